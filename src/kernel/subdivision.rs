//! Contradictions shown by cutting all of space into cells, each of which breaks a premise.
//! Soundness-critical.
//!
//! The point `x = centre + unit·t_i/t_0` is taken for the ray through `t`, where `t_0 > 0`. An
//! orthant is then a cone with finitely many corners, some of them at infinity, so no premise need
//! bound the variables. The arithmetic is exact, so premises may touch at a corner.

use dashu_int::IBig;

use super::{Condition, Failure};
use crate::algebra::{Atom, Form, Formula, Heights, MOST_CORNERS, Poly, Rational, Relation, Var};

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub var: Var,
    pub centre: Rational,
    pub unit: Rational,
}

/// What is done with the next cell.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// It is cut in two at this weighted sum of two corners. The half that has lost the first of
    /// them comes next.
    Split([(usize, u64); 2]),
    /// This weighted sum of premises is too small everywhere in it.
    Empty(Vec<(usize, IBig)>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Subdivision {
    pub premises: Vec<Atom>,
    pub axes: Vec<Axis>,
    /// Orthant by orthant, depth first.
    pub cells: Vec<Cell>,
}

struct Cone {
    forms: Vec<Form>,
    heights: Heights,
}

/// The premises in the orthant where the axes of the bits of `flipped` point backwards.
pub fn orthant_forms(premises: &[Atom], axes: &[Axis], flipped: usize) -> Option<Vec<Form>> {
    let vars: Vec<Var> = axes.iter().map(|axis| axis.var).collect();
    let coordinate = |var: Var| {
        let index = vars.iter().position(|known| *known == var)?;
        let Axis { centre, unit, .. } = &axes[index];
        let offset = Poly::from(var).scaled(unit);
        Some(Poly::from(centre.clone()) + if flipped >> index & 1 == 1 { -offset } else { offset })
    };
    let form = |premise: &Atom| {
        let side = if premise.relation == Relation::Eq { premise.poly.clone() } else { premise.positive_side()? };
        Form::homogenized(&side.substitute(&coordinate), &vars)
    };
    premises.iter().map(form).collect()
}

impl Subdivision {
    /// The valid formula that it proves: not all of the premises hold.
    pub(super) fn theorem(&self) -> Result<Formula, Failure> {
        let corners = self.axes.len() + 1;
        Condition::WellFormed.require(corners <= MOST_CORNERS && self.axes.iter().all(|axis| !axis.unit.is_zero()))?;
        let mut cells = self.cells.iter();
        for flipped in 0..1 << self.axes.len() {
            let forms = orthant_forms(&self.premises, &self.axes, flipped).ok_or(Condition::WellFormed.fails())?;
            let mut pending = vec![Cone { forms, heights: Heights::of_orthant(corners) }];
            while let Some(cone) = pending.pop() {
                match cells.next().ok_or(Condition::Contradiction.fails())? {
                    Cell::Split([first, second]) => {
                        let is_corner = |(corner, weight): &(usize, u64)| *corner < corners && *weight > 0;
                        Condition::WellFormed.require(is_corner(first) && is_corner(second) && first.0 != second.0)?;
                        pending.extend([cone.half(*second, *first), cone.half(*first, *second)]);
                    }
                    Cell::Empty(weights) => {
                        let is_empty = self.excludes(&cone, weights).ok_or(Condition::WellFormed.fails())?;
                        Condition::Contradiction.require(is_empty)?;
                    }
                }
            }
        }
        Ok(!Formula::all(self.premises.iter().map(Atom::formula)))
    }

    /// The premises keep the sum from being negative, and a strict one makes it positive. Yet with
    /// no positive coefficient it is not positive, and every real point has a share of a finite corner.
    fn excludes(&self, cone: &Cone, weights: &[(usize, IBig)]) -> Option<bool> {
        let (mut parts, mut strict) = (Vec::new(), false);
        for (index, weight) in weights {
            let relation = self.premises.get(*index)?.relation;
            if relation != Relation::Eq && *weight <= IBig::ZERO {
                return None;
            }
            strict |= relation.is_strict();
            parts.push((weight, &cone.forms[*index]));
        }
        let sum = Form::combination(&parts, &cone.heights)?;
        let never_positive = sum.terms().iter().all(|(_, coefficient)| *coefficient < IBig::ZERO);
        let mut finite_corners = cone.heights.finite_corners();
        Some(never_positive && (strict || finite_corners.all(|corner| sum.at_corner(corner) < IBig::ZERO)))
    }
}

impl Cone {
    fn half(&self, lost: (usize, u64), other: (usize, u64)) -> Cone {
        let forms = self.forms.iter().map(|form| form.moved(lost, other)).collect();
        Cone { forms, heights: self.heights.moved(lost, other) }
    }
}
