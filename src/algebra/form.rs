//! Homogeneous polynomials with whole coefficients, on a cone. Soundness-critical.
//!
//! A point of the cone is `Σ t_i·corner_i` with every `t_i >= 0`, and the form is written in the
//! `t_i`. Its coefficients are then Bernstein's, up to positive factors: if none is positive, the
//! form is nowhere positive on the cone.

use dashu_int::IBig;

use super::terms::sum_like_terms;
use super::{Poly, Symbol, Var, effort, number};

/// One more than the number of variables.
pub const MOST_CORNERS: usize = 8;
const MOST_DEGREE: u32 = 60;

/// Of each corner's `t`.
pub type Exponents = [u8; MOST_CORNERS];

#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    degree: u8,
    /// Sorted, and with no zero coefficient.
    terms: Vec<(Exponents, IBig)>,
}

/// The first coordinate of each corner of a cone, which is zero at infinity.
#[derive(Clone, Debug)]
pub struct Heights(Vec<IBig>);

impl Heights {
    /// Of the cone on which [`Form::homogenized`] is written.
    pub fn of_orthant(corners: usize) -> Heights {
        Heights((0..corners).map(|corner| IBig::from(corner == 0)).collect())
    }

    /// As in [`Form::moved`].
    pub fn moved(&self, (corner, kept): (usize, u64), (other, gained): (usize, u64)) -> Heights {
        let mut heights = self.0.clone();
        heights[corner] = &self.0[corner] * kept + &self.0[other] * gained;
        Heights(heights)
    }

    pub fn finite_corners(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|corner| !self.0[*corner].is_zero())
    }

    /// The coefficients of a linear form that is positive all over the cone. Where the height
    /// itself will do, multiplying by it leaves the polynomial just as it was.
    fn positive_form(&self) -> Vec<IBig> {
        if self.0.contains(&IBig::ZERO) { vec![IBig::ONE; self.0.len()] } else { self.0.clone() }
    }
}

impl Form {
    /// A positive multiple of `t_0^degree · poly(t_1/t_0, t_2/t_0, …)`. `None` if `poly` is too
    /// large, or is no polynomial in `vars`.
    pub fn homogenized(poly: &Poly, vars: &[Var]) -> Option<Form> {
        if vars.len() >= MOST_CORNERS || poly.degree() > MOST_DEGREE {
            return None;
        }
        let scale = number::integer_scale(poly.terms().iter().map(|(_, coefficient)| coefficient));
        let mut terms = Vec::new();
        for (monomial, coefficient) in poly.terms() {
            let mut exponents = Exponents::default();
            exponents[0] = (poly.degree() - monomial.degree()) as u8;
            for (symbol, power) in monomial.factors() {
                exponents[1 + vars.iter().position(|var| *symbol == Symbol::Var(*var))?] = *power as u8;
            }
            terms.push((exponents, (coefficient * &scale).numerator().clone()));
        }
        Some(Form::of_terms(poly.degree() as u8, terms))
    }

    fn of_terms(degree: u8, mut terms: Vec<(Exponents, IBig)>) -> Form {
        effort::hold(terms.len());
        effort::spend(terms.iter().map(|(_, coefficient)| 2 + coefficient.as_sign_words().1.len() / 2).sum());
        terms.sort_by_key(|(exponents, _)| u64::from_be_bytes(*exponents));
        sum_like_terms(&mut terms, IBig::is_zero);
        Form { degree, terms }
    }

    pub fn degree(&self) -> u8 {
        self.degree
    }

    pub fn terms(&self) -> &[(Exponents, IBig)] {
        &self.terms
    }

    /// The value at a corner.
    pub fn at_corner(&self, corner: usize) -> IBig {
        let term = self.terms.iter().find(|(exponents, _)| exponents[corner] == self.degree);
        term.map_or(IBig::ZERO, |(_, coefficient)| coefficient.clone())
    }

    /// The same function, on the cone in which `corner` is replaced by `kept·corner + gained·other`.
    pub fn moved(&self, (corner, kept): (usize, u64), (other, gained): (usize, u64)) -> Form {
        let powers = |base: u64| (0..=self.degree).map(|power| IBig::from(base).pow(power.into())).collect::<Vec<_>>();
        let (kept, gained) = (powers(kept), powers(gained));
        // t_corner becomes kept·t_corner, and t_other becomes t_other + gained·t_corner.
        let mut terms = Vec::new();
        for (exponents, coefficient) in &self.terms {
            let (scaled, power) = (coefficient * &kept[usize::from(exponents[corner])], exponents[other]);
            let mut binomial: u64 = 1;
            for taken in 0..=power {
                let mut shifted = *exponents;
                shifted[other] -= taken;
                shifted[corner] += taken;
                terms.push((shifted, &scaled * (&gained[usize::from(taken)] * binomial)));
                binomial = binomial * u64::from(power - taken) / u64::from(taken + 1);
            }
        }
        Form::of_terms(self.degree, terms)
    }

    /// Times a positive linear form until it has at least this degree, which changes no sign on the cone.
    pub fn elevated(&self, degree: u8, heights: &Heights) -> Form {
        let (mut form, factor) = (self.clone(), heights.positive_form());
        while form.degree < degree {
            let mut terms = Vec::new();
            for (exponents, coefficient) in &form.terms {
                for (corner, weight) in factor.iter().enumerate() {
                    let mut raised = *exponents;
                    raised[corner] += 1;
                    terms.push((raised, coefficient * weight));
                }
            }
            form = Form::of_terms(form.degree + 1, terms);
        }
        form
    }

    /// `Σ weight·form` for forms on one cone, each elevated to the highest of their degrees.
    pub fn combination(parts: &[(&IBig, &Form)], heights: &Heights) -> Option<Form> {
        let degree = parts.iter().map(|(_, form)| form.degree).max()?;
        let mut terms = Vec::new();
        for (weight, form) in parts {
            terms.extend(
                form.elevated(degree, heights).terms.into_iter().map(|(exponents, value)| (exponents, value * *weight)),
            );
        }
        Some(Form::of_terms(degree, terms))
    }
}
