//! Coordinates in which numbers are near 1, as polynomial optimisation needs.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::algebra::{Atom, Formula, Monomial, Poly, Rational, Relation, Symbol, Var, number};

/// `x = centre + radius·z`, with `z` going by the name of `x`.
#[derive(Clone, Default)]
pub struct Scaling(BTreeMap<Var, (Rational, Rational)>);

impl Scaling {
    /// Takes each range roughly to `[-1, 1]`, with short numbers.
    pub fn new(ranges: impl IntoIterator<Item = (Var, (f64, f64))>) -> Scaling {
        let axis = |(var, (low, high)): (Var, (f64, f64))| {
            let radius = Some(((high - low) / 2.0).log2().round().exp2()).filter(|radius| radius.is_normal())?;
            let centre = ((low + high) / radius).round() * radius / 2.0;
            Some((var, (Rational::try_from(centre).ok()?, Rational::try_from(radius).ok()?)))
        };
        Scaling(ranges.into_iter().filter_map(axis).collect())
    }

    /// The `z` for a value of `x`.
    pub fn coordinate(&self, var: Var, value: f64) -> f64 {
        self.0.get(&var).map_or(value, |(centre, radius)| (value - number::to_f64(centre)) / number::to_f64(radius))
    }

    /// The same function, of `z`.
    pub fn inward(&self, poly: &Poly) -> Poly {
        let value = |var: Var, (centre, radius): &(Rational, Rational)| {
            Poly::from(var).scaled(radius) + Poly::from(centre.clone())
        };
        poly.substitute(&|var| Some(value(var, self.0.get(&var)?)))
    }

    /// The same function, of `x`.
    pub fn outward(&self, poly: &Poly) -> Poly {
        let value = |var: Var, (centre, radius): &(Rational, Rational)| {
            (Poly::from(var) - Poly::from(centre.clone())).scaled(&(Rational::ONE / radius))
        };
        poly.substitute(&|var| Some(value(var, self.0.get(&var)?)))
    }
}

/// The bounds on single variables that the atoms plainly give, as boxes or as axis-parallel ellipsoids.
pub fn ranges<'a>(atoms: impl IntoIterator<Item = &'a Atom>) -> BTreeMap<Var, (f64, f64)> {
    let mut ranges = BTreeMap::new();
    for side in atoms.into_iter().filter_map(Atom::positive_side) {
        for (var, low, high) in bounds_of(&side).unwrap_or_default() {
            let range: &mut (f64, f64) = ranges.entry(var).or_insert((f64::NEG_INFINITY, f64::INFINITY));
            *range = (range.0.max(low), range.1.min(high));
        }
    }
    ranges.retain(|_, (low, high)| (*high - *low).is_finite());
    ranges
}

fn bounds_of(side: &Poly) -> Option<Vec<(Var, f64, f64)>> {
    // Each variable, with the coefficients of its powers from the first up. They must be constants.
    let mut axes: Vec<(Var, Vec<f64>)> = Vec::new();
    for var in side.vars() {
        let mut factors = Vec::new();
        for power in &side.coefficients_in(var)?[1..] {
            factors.push(number::to_f64(&power.as_constant()?));
        }
        axes.push((var, factors));
    }
    let constant = number::to_f64(&side.constant_term());
    if let [(var, factors)] = &axes[..]
        && let [slope] = factors[..]
    {
        let edge = -constant / slope;
        return Some(vec![if slope > 0.0 { (*var, edge, f64::INFINITY) } else { (*var, f64::NEG_INFINITY, edge) }]);
    }
    let is_ellipsoid = axes.iter().all(|(_, factors)| matches!(factors[..], [_, bend] if bend < 0.0));
    if !is_ellipsoid {
        return None;
    }
    let top =
        constant - axes.iter().map(|(_, quadratic)| quadratic[0] * quadratic[0] / quadratic[1] / 4.0).sum::<f64>();
    let bounds = axes.iter().map(|(var, quadratic)| {
        let (centre, radius) = (-quadratic[0] / quadratic[1] / 2.0, (top / -quadratic[1]).sqrt());
        (*var, centre - radius, centre + radius)
    });
    Some(bounds.collect())
}

/// The variables that a conjunct equates with a number.
pub fn pinned_values(formula: &Formula) -> BTreeMap<Var, Poly> {
    let equations =
        formula.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| atom.relation == Relation::Eq);
    let pin = |atom: &Atom| Some((atom.poly.without_constant().as_var()?, Poly::from(-atom.poly.constant_term())));
    equations.filter_map(pin).collect()
}

/// All of them up to the degree, lowest first.
pub fn monomials(symbols: &[Symbol], degree: u32) -> impl Iterator<Item = Monomial> {
    let product = |factors: Vec<&Symbol>| {
        factors
            .into_iter()
            .fold(Monomial::default(), |product, symbol| product.times(&Monomial::power(symbol.clone(), 1)))
    };
    let of_degree = move |degree: u32| symbols.iter().combinations_with_replacement(degree as usize).map(product);
    std::iter::once(Monomial::default()).chain((1..=degree).flat_map(of_degree))
}
