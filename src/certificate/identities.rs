//! Polynomial identities. Their products are left for the solver to multiply out.

use itertools::Itertools;

use super::smtlib::{Script, apply, numeral};
use crate::algebra::{Formula, Poly};
use crate::kernel::{Refutation, Summand};
use crate::model::{Dynamics, Model};

const EXPECTED: &str = "This asks where the two sides differ, so the answer must be unsat.";

fn sum_of_products(script: &mut Script, pairs: &[(Poly, Poly)]) -> String {
    let product = |(left, right): &(Poly, Poly)| apply("*", "1", vec![script.poly(left), script.poly(right)]);
    apply("+", "0", pairs.iter().map(product).collect())
}

/// Says that the Lie derivative of `poly` is the sum of the `products`.
pub fn derivative(model: &Model, dynamics: &Dynamics, poly: &Poly, products: &[(Poly, Poly)], claim: &str) -> String {
    let moving =
        poly.vars().into_iter().filter_map(|var| Some((var, dynamics.rate(var).filter(|rate| !rate.is_zero())?)));
    let chain_rule: Option<Vec<_>> = moving.map(|(var, rate)| Some((poly.partial(var)?, rate))).collect();
    // `abs` of a conserved term has a Lie derivative, but no partial ones.
    let left = chain_rule.unwrap_or_else(|| dynamics.lie(poly).map(|whole| (whole, 1.into())).into_iter().collect());
    let mut script = Script::new(model);
    let sides = (sum_of_products(&mut script, &left), sum_of_products(&mut script, products));
    script.assert_distinct("First, each partial derivative times its variable's rate.", sides.0, sides.1);
    script.finish(&format!("{claim}.\n{EXPECTED}"))
}

pub fn premises(refutation: &Refutation) -> Formula {
    Formula::all(refutation.premises.iter().map(|premise| premise.formula()))
}

/// Says that the summands of a refutation that the kernel has accepted add up to their constant.
pub fn sum_of_squares(model: &Model, refutation: &Refutation, claim: &str) -> String {
    let (mut script, mut total, mut terms) = (Script::new(model), Poly::ZERO, Vec::new());
    for summand in &refutation.summands {
        let (mut product, first, factors) = match summand {
            Summand::Multiple { premise, factor } => {
                (factor.clone(), script.poly(factor), vec![refutation.premises[*premise].poly.clone()])
            }
            Summand::Squares { premises, squares } => {
                let sides = premises.iter().filter_map(|index| refutation.premises[*index].positive_side());
                let written = squares.iter().map(|(weight, base)| {
                    let base = script.poly(base);
                    apply("*", "1.0", vec![numeral(weight), base.clone(), base])
                });
                let sum = squares.iter().map(|(weight, base)| base.pow(2).scaled(weight)).sum();
                (sum, apply("+", "0", written.collect()), sides.collect_vec())
            }
        };
        factors.iter().for_each(|factor| product = &product * factor);
        total = total + product;
        terms.push(apply(
            "*",
            "1",
            [first].into_iter().chain(factors.iter().map(|factor| script.poly(factor))).collect(),
        ));
    }
    let meaning = "Each summand is a multiple of an equation, or a sum of squares times sides that the premises keep\n\
                   from being negative. Yet the total is negative, or is zero though one summand is positive.";
    script.assert_distinct(meaning, apply("+", "0.0", terms), numeral(&total.constant_term()));
    script.finish(&format!("{claim}.\n{EXPECTED}"))
}
