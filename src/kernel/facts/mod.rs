//! Flow facts: sets that no flow leaves. They are all that the kernel knows of curved flows.
//! Soundness-critical.

mod derivatives;
mod first_order;
mod sliding;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Checker, Condition, Evidence, Failure};
use crate::algebra::{Application, Formula, Poly, Relation, Var};
use crate::model::{Dynamics, Model, Place};

pub(super) use sliding::jumps_along;

/// How to show that no flow leaves a set. The first three treat each atom by itself, writing it
/// `p >= 0`, `p > 0`, `p = 0` or `p != 0`, and hold for every input and rate.
#[derive(Clone, Debug, PartialEq)]
pub enum FlowTest {
    /// `Lp >= g·p` for this `g`, or `Lp = g·p` for an equation. With 0: monotone, or conserved.
    Cofactor(Poly),
    /// `Lp >= 0` wherever `p < 0`, and in a conjunction, `p` is the least.
    Outside,
    /// `Lp > 0` wherever `p = 0` in the closure of the set.
    Boundary,
    /// The test of Liu, Zhan and Zhao, with chains of at most this many Lie derivatives.
    Derivatives(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct FactClaim {
    pub places: Vec<Place>,
    /// Earlier facts that the flow must also start in: a differential cut.
    pub given: Vec<usize>,
    pub set: Formula,
    pub test: FlowTest,
}

#[derive(Debug)]
pub struct Fact {
    claim: FactClaim,
    /// The facts that it rests on, directly or not.
    support: BTreeSet<usize>,
    whole: Formula,
}

impl Fact {
    pub(super) fn prove(
        claim: &FactClaim,
        model: &Model,
        earlier: &[Arc<Fact>],
        checker: Checker,
    ) -> Result<Fact, Failure> {
        let applies =
            |index: &usize| earlier.get(*index).is_some_and(|fact| claim.places.iter().all(|place| fact.covers(place)));
        let factor = match &claim.test {
            FlowTest::Cofactor(factor) => Formula::equal(factor.clone(), 0),
            _ => Formula::True,
        };
        let known = claim.places.iter().all(|place| model.has_place(place))
            && [&claim.set, &factor].into_iter().all(|formula| model.is_about_a_flow(formula));
        Condition::WellFormed.require(known && claim.given.iter().all(applies))?;
        let support: BTreeSet<usize> =
            claim.given.iter().flat_map(|index| earlier[*index].support.iter().chain([index])).copied().collect();
        let given = Formula::all(support.iter().map(|index| earlier[*index].claim.set.clone()));
        let check = || claim.places.iter().try_for_each(|place| check_in(place, claim, &given, model, checker));
        checker.bounded(&Condition::FlowStays, check)?;
        Ok(Fact { claim: claim.clone(), support, whole: given & claim.set.clone() })
    }

    pub fn claim(&self) -> &FactClaim {
        &self.claim
    }

    pub fn support(&self) -> &BTreeSet<usize> {
        &self.support
    }

    /// The set that no flow leaves: its own, and those of the facts that it rests on.
    pub fn whole(&self) -> &Formula {
        &self.whole
    }

    pub fn covers(&self, place: &Place) -> bool {
        self.claim
            .places
            .iter()
            .any(|known| known.0.iter().zip(&place.0).all(|(location, other)| location.is_none() || location == other))
    }

    /// A flow that starts in the set ends in it.
    pub(super) fn relation(&self, model: &Model) -> Formula {
        let here = Formula::any(self.claim.places.iter().map(|place| place.formula(model)));
        (here & Model::at_start(&Model::at_time_zero(&self.whole))).implies(self.claim.set.clone())
    }
}

/// No flow in `place` leaves the claim's set while `given` holds.
fn check_in(place: &Place, claim: &FactClaim, given: &Formula, model: &Model, checker: Checker) -> Result<(), Failure> {
    checker.note(|| Evidence::Place(place.clone()));
    let dynamics = Dynamics::new(model, place);
    let (set, given) = (place.specialize(&claim.set).split_cases(), place.specialize(given));
    let timed = (set.clone() & given.clone()).mentions(|var| var == Var::ELAPSED);
    let clock = if timed { Formula::atom(Var::ELAPSED.into(), Relation::Ge) } else { Formula::True };
    let domain = Formula::all([dynamics.stay.clone(), given, clock]).split_cases();
    match &claim.test {
        _ if dynamics.urgent => Ok(()),
        FlowTest::Derivatives(depth) => derivatives::check(&set, &domain, *depth, &dynamics, checker),
        test => first_order::check(&set, &domain, test, &dynamics, checker),
    }
}

/// Where the functions in `poly` whose arguments move are analytic. Piecewise ones are left to
/// [`Dynamics::lie`], which refuses to differentiate them.
fn smooth_where(poly: &Poly, dynamics: &Dynamics) -> Formula {
    let moves = |application: &&Arc<Application>| {
        application.arguments.iter().any(|term| term.mentions(|var| !dynamics.conserves(&var.into())))
    };
    Formula::all(poly.applications().iter().filter(moves).map(|application| application.analytic_domain()))
}
