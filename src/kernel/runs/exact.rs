//! Runs whose flows have polynomial solutions, checked in exact arithmetic. Soundness-critical.

use std::collections::HashMap;

use super::Leg;
use crate::algebra::{Formula, Poly, Rational, Relation, Stage, Valuation, Value, Var};
use crate::kernel::{Checker, Condition, Failure};
use crate::model::{Dynamics, Model, Place};

/// Real flows in these locations, from `Stage::OLD` to `Stage::NOW`: a straight line, or the
/// polynomial solution with constant `Stage::RATE` values. `None` if there is no such solution.
pub fn exact_flow(model: &Model, locations: &[usize]) -> Option<Formula> {
    let place = Place::exactly(locations);
    let dynamics = Dynamics::new(model, &place);
    if dynamics.urgent {
        return Some(no_flow(model, &dynamics));
    }
    // The path is a polynomial in the fraction of the flow that has passed.
    let (fraction, elapsed) = (Var::scratch(0), Poly::from(Var::ELAPSED));
    let mut path = HashMap::new();
    let mut parts = vec![Formula::atom(elapsed.clone(), Relation::Ge)];
    for (_, var) in model.changing() {
        let start = Poly::from(var.at(Stage::OLD));
        if dynamics.straight {
            path.insert(var, &start + (Poly::from(var) - &start) * Poly::from(fraction));
        } else {
            let solution = Dynamics::polynomial_solution(var, &|moving| Some(dynamics.steady_rate(moving)))?;
            path.insert(var, solution.with(Var::ELAPSED, &(&elapsed * Poly::from(fraction))));
            parts.push(Formula::equal(var, solution));
        }
    }
    // Domains are taken first: a case or a substitution can cancel a term that has no value.
    let along = |formula: &Formula| {
        throughout(&formula.surely().split_cases().substitute(&|var| path.get(&var).cloned()), fraction)
    };
    parts.extend([along(&dynamics.stay), along(&model.flows_defined(locations))]);
    parts.push(match dynamics.straight {
        true => place.specialize(&model.flow_relation()),
        false => Formula::atom(elapsed, Relation::Le) | along(&dynamics.constraints),
    });
    Some(Formula::all(parts))
}

fn no_flow(model: &Model, dynamics: &Dynamics) -> Formula {
    let unchanged = model.changing().map(|(_, var)| Formula::equal(var, var.at(Stage::OLD)));
    Formula::all(unchanged) & Formula::equal(Var::ELAPSED, 0) & dynamics.stay.surely()
}

/// Implies that `formula` holds for every `fraction` in [0, 1]: a polynomial lies between its
/// Bernstein coefficients there, and takes the first and the last at the ends.
fn throughout(formula: &Formula, fraction: Var) -> Formula {
    formula.map_atoms(|atom| {
        let Some(coefficients) = atom.poly.coefficients_in(fraction) else { return Formula::False };
        let degree = coefficients.len() - 1;
        let bernstein = |index: usize| -> Poly {
            let mut weight = Rational::ONE;
            let terms = coefficients[..=index].iter().enumerate().map(|(power, coefficient)| {
                if power > 0 {
                    weight = &weight * Rational::from(index + 1 - power) / Rational::from(degree + 1 - power);
                }
                coefficient.scaled(&weight)
            });
            terms.sum()
        };
        let everywhere = |relation: Relation| {
            Formula::all((0..=degree).map(|index| {
                let bound = Formula::atom(bernstein(index), relation);
                if index == 0 || index == degree { bound } else { bound.relaxed() }
            }))
        };
        if atom.relation == Relation::Ne {
            everywhere(Relation::Lt) | everywhere(Relation::Gt)
        } else {
            everywhere(atom.relation)
        }
    })
}

/// The leg's flow as a formula, and the values that it gives.
fn flow_of(leg: &Leg, model: &Model) -> Option<(Formula, Valuation)> {
    let instant = || no_flow(model, &leg.dynamics(model));
    let flow = if leg.duration == Value::ZERO { instant() } else { exact_flow(model, &leg.start.locations)? };
    let mut values = leg.end_state().valuation(model, Stage::NOW).merged(leg.start.valuation(model, Stage::OLD));
    values.reals.insert(Var::ELAPSED, leg.duration.clone());
    values.reals.extend(leg.rates.iter().map(|(index, rate)| (Var::new(*index, Stage::RATE), rate.clone().into())));
    Some((flow, values))
}

pub fn check_flow(leg: &Leg, model: &Model, checker: Checker) -> Result<(), Failure> {
    let (flow, values) = flow_of(leg, model).ok_or(Condition::Reaches.unproven())?;
    checker.satisfy(&Condition::Reaches, &values, &flow)
}

/// What the leg with this index must satisfy, in the variables of an unrolled run.
pub fn conditions(legs: &[Leg], index: usize, flow: &Formula, model: &Model) -> Vec<(Condition, Formula)> {
    let (leg, condition) = (&legs[index], Condition::RunFollowsModel(index));
    let staged = |formula: &Formula| {
        let stage =
            |stage: Stage| if stage == Stage::NEXT { Stage::OLD.in_step(index + 1) } else { stage.in_step(index) };
        Place::exactly(&leg.start.locations).specialize(formula).surely().map_stages(stage)
    };
    let mut parts = Vec::new();
    if index == 0 {
        parts.push((Condition::RunStartsInitially, staged(&Model::at_start(&model.init))));
    }
    parts.push((condition.clone(), staged(flow)));
    parts.push(match &leg.edge {
        Some(edge) => (condition, staged(&edge.relation(model))),
        None if index + 1 == legs.len() => (Condition::RunEndsUnsafe, staged(&!model.property())),
        None => {
            let dynamics = leg.dynamics(model);
            let kept = model.changing().filter(|(variable, _)| dynamics.rates[*variable].is_some());
            (condition, staged(&Formula::all(kept.map(|(_, var)| Formula::equal(var.at(Stage::NEXT), var)))))
        }
    });
    parts
}

/// Each part is checked by itself, to say which fails. Irrational values are only pinned to an
/// interval, so with those the whole run is also checked at once.
pub fn validate(legs: &[Leg], model: &Model, checker: Checker) -> Result<(), Failure> {
    let mut values = Valuation::default();
    let mut parts: Vec<(Condition, Formula)> = Vec::new();
    for (index, leg) in legs.iter().enumerate() {
        let condition = Condition::RunFollowsModel(index);
        let (flow, flow_values) = flow_of(leg, model).ok_or(condition.clone().unproven())?;
        // A fixed variable has one value, in every state of every leg.
        for (var, value) in flow_values.reals.into_iter().chain(model.vars().zip(leg.end.iter().cloned())) {
            let earlier = values.reals.insert(var.at(var.stage.in_step(index)), value.clone());
            condition.clone().require(earlier.is_none_or(|earlier| earlier == value))?;
        }
        parts.extend(conditions(legs, index, &flow, model));
    }
    for (condition, formula) in &parts {
        let reals = formula.vars().into_iter().filter_map(|var| Some((var, values.reals.get(&var)?.clone())));
        checker.satisfy(condition, &Valuation { reals: reals.collect(), ..Valuation::default() }, formula)?;
    }
    if values.is_rational() {
        return Ok(());
    }
    checker.satisfy(&Condition::RunEndsUnsafe, &values, &Formula::all(parts.into_iter().map(|(_, formula)| formula)))
}
