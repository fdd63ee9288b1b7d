//! Generalizing the arithmetic of a lemma: Farkas interpolants, and weaker bounds.

use itertools::Itertools;

use super::Pdr;
use super::cube::{Bound, Cube, Literal};
use super::generalize::Trial;
use super::project::{implicant, project};
use crate::algebra::{Atom, Poly, Rational, Relation, Stage, Valuation, Var, number};
use crate::smt::Undecided;

const MOST_PAIRS: usize = 6;
const MOST_SLOPES: usize = 3;
const MOST_LEVELS: usize = 5;
/// Longer coefficients are a sign that a lemma fits one frame and no other.
const MOST_BITS: usize = 48;

impl Pdr<'_> {
    /// The values that `terms` take, as scratch variables, on a polyhedron of reachable states
    /// around the one that the solver found: after a step if `stepped`, and else initially.
    fn reached(&self, mut values: Valuation, stepped: bool, level: usize, within: &Cube, terms: &[Poly]) -> Vec<Bound> {
        let (system, mut atoms) = (self.system, Vec::new());
        if stepped {
            let frame = self.frames.around(level - 1, &self.start_of(&values));
            for part in [&system.start, &system.flow, &system.jump, &frame] {
                implicant(part, &values, &mut atoms);
            }
        } else {
            implicant(&system.init_after, &values, &mut atoms);
        }
        implicant(&within.formula(&system.model).restage(Stage::NOW, Stage::NEXT), &values, &mut atoms);
        for (index, term) in terms.iter().map(|term| term.restage(Stage::NOW, Stage::NEXT)).enumerate() {
            values.reals.extend(values.value_of(&term).map(|value| (Var::scratch(index), value.into())));
            atoms.push(Atom { poly: term - Poly::from(Var::scratch(index)), relation: Relation::Eq });
        }
        let shadow = project(atoms, &values, |var| (0..terms.len()).any(|index| var == Var::scratch(index)));
        system.cube(&shadow).bounds().cloned().collect()
    }

    /// Replaces two bounds by a positive combination of them, while that is still blocked. The
    /// Farkas coefficients come from the side of the reachable polyhedron that faces the corner.
    pub(super) fn interpolate(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Undecided> {
        let mut tried: Vec<(Bound, Bound)> = Vec::new();
        while tried.len() < MOST_PAIRS {
            let fresh = |pair: &(Bound, Bound)| pair.0.form != -&pair.1.form && !tried.contains(pair);
            let Some((first, second)) = cube.bounds().cloned().array_combinations().map(|[a, b]| (a, b)).find(fresh)
            else {
                break;
            };
            let rest = cube.without(|literal| literal.bound().is_some_and(|bound| *bound == first || *bound == second));
            let sides = [first.poly(), second.poly()];
            // A variable that both have with opposite signs is most likely meant to cancel.
            let cancelling = first.form.vars().into_iter().find_map(|var| {
                Some(-(first.form.coefficient(var)? / second.form.coefficient(var)?))
                    .filter(|ratio| number::sign(ratio).is_gt())
            });
            let mut slope = cancelling.unwrap_or(Rational::ONE);
            for _ in 0..MOST_SLOPES {
                let Some(sum) = Bound::new(&(&sides[0] + sides[1].scaled(&slope)), first.strict || second.strict)
                else {
                    break;
                };
                let wider = rest.with(Literal::Above(sum));
                let (values, stepped) = match self.try_block(&wider, level)? {
                    Trial::Blocked(larger) => {
                        cube = larger;
                        break;
                    }
                    Trial::Entered(values, stepped) => (values, stepped),
                    Trial::Sampled => break,
                };
                let facing = self.reached(values, stepped, level, &rest, &sides).iter().find_map(facing_slope);
                let Some(next) = facing.filter(|next| *next != slope && number::bits(next) <= MOST_BITS) else { break };
                slope = next;
            }
            tried.push((first, second));
        }
        Ok(cube)
    }

    /// Moves each bound as far towards the reachable states as it can go.
    pub(super) fn weaken_bounds(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Undecided> {
        for bound in cube.bounds().cloned().collect_vec() {
            let rest = cube.without(|literal| literal.bound() == Some(&bound));
            let mut weaker = self.samples.highest(&rest, &bound.form).filter(|sampled| !sampled.implies(&bound));
            for _ in 0..MOST_LEVELS {
                if !cube.bounds().contains(&bound) {
                    break;
                }
                let wider = weaker.iter().fold(rest.clone(), |rest, limit| rest.with(Literal::Above(limit.clone())));
                match self.try_block(&wider, level)? {
                    Trial::Blocked(larger) => cube = larger,
                    Trial::Sampled => break,
                    Trial::Entered(values, stepped) => {
                        let range = self.reached(values, stepped, level, &rest, std::slice::from_ref(&bound.form));
                        let upper = range.into_iter().find(|side| side.form == -Poly::from(Var::scratch(0)));
                        let next = upper.map(|side| Bound {
                            form: bound.form.clone(),
                            level: -side.level,
                            strict: !side.strict,
                        });
                        weaker = next.filter(|limit| !limit.implies(&bound) && number::bits(&limit.level) <= MOST_BITS);
                        if weaker.is_none() {
                            break;
                        }
                    }
                }
            }
        }
        Ok(cube)
    }
}

/// The ratio of the weights of two scratch variables in a bound, if both are negative and its level is not.
fn facing_slope(side: &Bound) -> Option<Rational> {
    let negative_weight =
        |index| side.form.coefficient(Var::scratch(index)).filter(|weight| number::sign(weight).is_lt());
    let slope = negative_weight(1)? / negative_weight(0)?;
    number::sign(&side.level).is_ge().then_some(slope)
}
