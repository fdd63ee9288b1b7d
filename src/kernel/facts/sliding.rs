//! Flows with `if` or `sign`. Soundness-critical.
//!
//! Where a moving test is on its boundary, the derivative is any mixture of those on the two sides
//! and on the boundary itself (Filippov, Krasovskii). A Lie derivative is linear in that mixture,
//! so a bound on it holds for all of them if it holds for each side, up to the boundary.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::algebra::{Application, Formula, Function, Poly, Relation, Symbol};
use crate::model::Dynamics;

const MOST_SIDES: usize = 256;

/// One choice of branches.
#[derive(Clone, PartialEq)]
pub struct Side {
    /// The Lie derivative, with that choice.
    pub change: Poly,
    /// Where the choice counts, and what the flow then says of the open rates.
    pub constraints: Formula,
}

/// Whether `poly` can jump in the middle of a flow.
pub fn jumps_along(poly: &Poly, dynamics: &Dynamics) -> bool {
    poly.applications().iter().any(|application| switches(application, dynamics))
}

fn switches(application: &Application, dynamics: &Dynamics) -> bool {
    application.function.jumps() && application.arguments[0].mentions(|var| !dynamics.conserves(&var.into()))
}

/// `None` if there are too many.
pub fn sides(change: Poly, dynamics: &Dynamics) -> Option<Vec<Side>> {
    let (mut pending, mut sides) = (vec![Side { change, constraints: dynamics.constraints.clone() }], Vec::new());
    for _ in 0..2 * MOST_SIDES {
        let Some(side) = pending.pop() else { return Some(sides) };
        // The innermost comes first, so its test is continuous.
        let mut applications = side.change.applications().into_iter().chain(side.constraints.applications());
        let Some(switch) = applications.find(|application| switches(application, dynamics)) else {
            sides.push(side);
            continue;
        };
        if !switch.function.is_piecewise() {
            return None;
        }
        let level = &switch.arguments[0];
        let [below, on, above] = [Less, Equal, Greater].map(|sign| Side {
            change: resolved(&side.change, level, sign),
            constraints: side.constraints.map_polys(|poly| resolved(poly, level, sign)),
        });
        let on = (on != below && on != above).then_some((on, Relation::Eq));
        for (side, relation) in [(below, Relation::Le), (above, Relation::Ge)].into_iter().chain(on) {
            pending.push(Side { constraints: side.constraints & Formula::atom(level.clone(), relation), ..side });
        }
    }
    None
}

/// `poly`, with the branches that are taken where `level` has this sign.
fn resolved(poly: &Poly, level: &Poly, sign: Ordering) -> Poly {
    poly.replace(&|symbol| {
        let Symbol::Apply(application) = symbol else { return None };
        match (application.function, &application.arguments[..]) {
            (Function::Sign, [tested]) if tested == level => Some((sign as i64).into()),
            (Function::If(relation), [tested, then, otherwise]) if tested == level => {
                Some(resolved(if relation.accepts(sign) { then } else { otherwise }, level, sign))
            }
            _ => None,
        }
    })
}
