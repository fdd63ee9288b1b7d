//! A flow that slides along the boundary of an `if` or a `sign` would make a solver chatter. With a
//! steep ramp in place of each jump, it follows the boundary closely instead.

use crate::algebra::{Function, Poly, Rational, Relation, Symbol, number};
use crate::model::Dynamics;

/// The inverse of a ramp's width, in units of the variables that its test compares.
const STEEPNESS: i64 = 10_000_000;

pub fn smoothed(rate: &Poly, dynamics: &Dynamics) -> Poly {
    rate.replace(&|symbol| {
        let Symbol::Apply(application) = symbol else { return None };
        if !application.function.jumps() || dynamics.conserves(&application.arguments[0]) {
            return None;
        }
        let parts: Vec<Poly> = application.arguments.iter().map(|argument| smoothed(argument, dynamics)).collect();
        let largest = parts[0].without_constant().terms().iter().map(|(_, scale)| number::abs(scale)).max()?;
        let ramp = Poly::apply(Function::Tanh, vec![parts[0].scaled(&(Rational::from(STEEPNESS) / largest))]);
        let (above, below) = match (application.function, &parts[1..]) {
            (Function::Sign, _) => return Some(ramp),
            (Function::If(Relation::Gt | Relation::Ge), [then, otherwise]) => (then, otherwise),
            (Function::If(Relation::Lt | Relation::Le), [then, otherwise]) => (otherwise, then),
            (Function::If(Relation::Eq), [_, apart]) | (Function::If(Relation::Ne), [apart, _]) => (apart, apart),
            _ => return None,
        };
        Some((above + below + (above - below) * ramp).scaled(&number::ratio(1, 2)))
    })
}
