//! Validation of runs: `unsafe` is a proof too. Soundness-critical: every relation here must
//! contain only real flows.

mod enclosed;
mod exact;
mod family;
mod integrator;
mod known;

use super::facts::jumps_along;
use super::{Checker, Condition, Failure};
use crate::algebra::{Formula, Poly, Rational, Stage, Valuation, Value, Var, number};
use crate::model::{Dynamics, Edge, Model, Place, State};

pub use exact::exact_flow;
pub use family::Family;

/// A flow, and the jump that follows it. With no jump, the next leg goes on in the same
/// locations, and only free variables and inputs may take new values.
#[derive(Clone, Debug, PartialEq)]
pub struct Leg {
    pub start: State,
    pub duration: Value,
    /// Constant rates for variables whose derivative is left open. One that is not listed is zero,
    /// or in an exact run whatever fits.
    pub rates: Vec<(usize, Rational)>,
    /// If given, the flow ends where this crosses zero, and `duration` only says about when.
    /// It must be continuous, as a term that jumps can change sign without a zero.
    pub until: Option<Poly>,
    pub end: Vec<Value>,
    pub edge: Option<Edge>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunMethod {
    /// Every value is exact, and every flow has a polynomial solution.
    Exact,
    /// The first state is exact. Later values are computed, as intervals, except those that the
    /// model leaves open.
    Enclosed,
}

/// The unsafe state is the end of the last leg, which has no jump.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub legs: Vec<Leg>,
    pub method: RunMethod,
}

impl Leg {
    /// The flow of no duration.
    pub fn instant(state: State) -> Leg {
        Leg {
            end: state.values.clone(),
            start: state,
            duration: Value::ZERO,
            rates: Vec::new(),
            until: None,
            edge: None,
        }
    }

    /// The leg in a solver's answer; `step` says which, if the answer is to an unrolled run.
    pub fn read(model: &Model, values: &Valuation, step: Option<usize>, edge: Option<Edge>) -> Leg {
        let value_of = |var: Var| values.real(step.map_or(var, |step| var.at(var.stage.in_step(step))));
        let at = |stage| model.vars().map(|var| value_of(var.at(stage))).collect();
        let locations = State::read(model, values, step.map_or(Stage::NOW, |step| Stage::NOW.in_step(step))).locations;
        let rates = model
            .changing()
            .filter_map(|(index, var)| Some((index, value_of(var.at(Stage::RATE)).as_rational()?.clone())));
        let rates = rates.filter(|(_, rate)| !rate.is_zero()).collect();
        Leg {
            start: State { locations, values: at(Stage::OLD) },
            duration: value_of(Var::ELAPSED),
            rates,
            until: None,
            end: at(Stage::NOW),
            edge,
        }
    }

    pub fn end_state(&self) -> State {
        State { locations: self.start.locations.clone(), values: self.end.clone() }
    }

    fn dynamics(&self, model: &Model) -> Dynamics {
        Dynamics::new(model, &Place::exactly(&self.start.locations))
    }

    /// Its shape fits the model, and it ends in the locations of `next`.
    fn leads_to(&self, next: &State, model: &Model) -> bool {
        let fits = model.has_state(&self.start) && model.has_state(&self.end_state()) && model.has_state(next);
        let after = || {
            self.edge
                .as_ref()
                .map_or(Some(self.start.locations.clone()), |edge| edge.target(model, &self.start.locations))
        };
        fits && self.rates.iter().all(|(index, _)| *index < model.variables.len())
            && self.until.iter().all(|poly| model.is_about_a_state(&Formula::equal(poly.clone(), 0)))
            && self.until.iter().all(|poly| !jumps_along(poly, &self.dynamics(model)))
            && after().as_ref() == Some(&next.locations)
    }
}

/// Its legs fit the model, and each leads to the next.
fn check_shape(run: &Run, model: &Model) -> Result<(), Failure> {
    let last = run.legs.last().filter(|last| last.edge.is_none()).ok_or(Condition::WellFormed.fails())?;
    for (index, leg) in run.legs.iter().enumerate() {
        let next = run.legs.get(index + 1);
        // An input cannot take two values at one instant.
        let lasts = |next: &Leg| next.duration.enclosure().low() > 0.0;
        let joined = leg.edge.is_some() || next.is_none_or(lasts);
        Condition::RunFollowsModel(index).require(joined && leg.leads_to(&next.unwrap_or(last).start, model))?;
    }
    Ok(())
}

pub(super) fn validate(run: &Run, model: &Model, checker: Checker) -> Result<Run, Failure> {
    check_shape(run, model)?;
    let model = &*model.where_defined();
    match run.method {
        RunMethod::Exact => exact::validate(&run.legs, model, checker).map(|()| run.clone()),
        RunMethod::Enclosed => {
            enclosed::validate(&run.legs, model, checker).map(|legs| Run { legs, method: run.method })
        }
    }
}

/// The side condition of Decide. No verdict rests on it, so a curved flow need only come close.
pub(super) fn check_link(leg: &Leg, target: &State, model: &Model, checker: Checker) -> Result<(), Failure> {
    let forwards = leg.duration.as_rational().is_none_or(|duration| number::sign(duration).is_ge());
    Condition::Reaches.require(forwards && leg.leads_to(target, model))?;
    let place = Place::exactly(&leg.start.locations);
    let arrives = match &leg.edge {
        Some(edge) => place.specialize(&(edge.relation(model) & model.state_space())),
        None => (leg.end == target.values).into(),
    };
    let ends = leg.end_state().valuation(model, Stage::NOW).merged(target.valuation(model, Stage::NEXT));
    let parameters = model.vars().enumerate().filter(|(_, var)| var.stage == Stage::FIXED);
    Condition::Reaches
        .require(parameters.into_iter().all(|(index, _)| leg.start.values[index] == target.values[index]))?;
    checker.satisfy(&Condition::Reaches, &ends, &arrives)?;
    match exact::check_flow(leg, model, checker) {
        Err(_) if !model.has_exact_flows() && !leg.dynamics(model).straight => {
            enclosed::comes_close(leg, model, checker)
        }
        checked => checked,
    }
}
