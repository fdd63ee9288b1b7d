//! From a trace, a path or a simulation to a run that the kernel accepts.

use itertools::Itertools;

use super::Path;
use crate::algebra::{Formula, Relation, Stage, Valuation, Value, Var, number};
use crate::kernel::{Leg, Proof, Run, RunMethod, Step, exact_flow};
use crate::model::{Dynamics, Edge, Model, Place, State};
use crate::search::Context;
use crate::simulation::{FloatFormula, Layout, Segment, Simulator, snap};

/// The locations of a flow, and the jump that ends it. With none, the next piece carries it on.
type Piece = (Vec<usize>, Option<Edge>);

fn accepted(run: Run, proof: &Proof, context: &Context) -> Option<Run> {
    proof.apply(&Step::Refute(run.clone()), context.checker()).is_ok().then_some(run)
}

/// A validated run along a trace that has reached `R_0`.
pub fn run_from_trace(proof: &Proof, context: &Context) -> Option<Run> {
    let model = proof.model();
    let mut legs: Vec<Leg> = proof.trace().filter_map(|obligation| obligation.leg.clone()).collect();
    if legs.last().is_none_or(|leg| leg.edge.is_some()) {
        legs.push(Leg::instant(proof.trace().last()?.state.clone()));
    }
    if let Some(run) = accepted(Run { legs: legs.clone(), method: RunMethod::Exact }, proof, context) {
        return Some(run);
    }
    // The kernel does not take the legs as they are, so simulate a run with the same durations and jumps.
    let mut plan = Vec::new();
    for (index, leg) in legs.iter().enumerate() {
        let after = legs.get(index + 1).map_or_else(Vec::new, |next| next.start.floats());
        plan.push((leg.duration.to_f64(), leg.edge.clone(), after));
    }
    let segments = Simulator::new(model, context.solver, &context.budget).retrace(&legs[0].start, &plan)?;
    from_segments(&segments, proof, context)
}

/// A validated run close to a simulated one that ends in an unsafe state.
pub fn from_segments(segments: &[Segment], proof: &Proof, context: &Context) -> Option<Run> {
    let model = proof.model();
    let enclosed = |tolerance: f64| {
        accepted(
            Run { legs: rounded(segments, tolerance, model, context)?, method: RunMethod::Enclosed },
            proof,
            context,
        )
    };
    let exact = || {
        along_path(
            &pieces(segments, model),
            proof,
            &context.work(if model.has_exact_flows() { 5_000_000 } else { 400_000 }),
        )
    };
    // Short numbers read better, where the run has the room for them.
    exact().or_else(|| [1e-3, 1e-7, 1e-12].into_iter().find_map(enclosed))
}

/// One piece for each flow, and one more for each time that it grazes its stay condition: the kernel
/// can show that a polynomial stays positive only if it is zero nowhere but at the ends.
fn pieces(segments: &[Segment], model: &Model) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for (index, segment) in segments.iter().enumerate() {
        let stay =
            FloatFormula::new(&Place::exactly(&segment.locations).specialize(&model.state_space()), Layout::of(model));
        for (_, poly) in stay.polys() {
            for time in segment.trajectory.near_misses(poly) {
                if poly.rounded(&segment.trajectory.state_at(time)) == 0.0 {
                    pieces.push((segment.locations.clone(), None));
                }
            }
        }
        // Inputs take one value for each flow, so a change of them needs no piece.
        if segment.edge.is_some() || index + 1 == segments.len() {
            pieces.push((segment.locations.clone(), segment.edge.clone()));
        }
    }
    pieces
}

pub fn rounded(segments: &[Segment], tolerance: f64, model: &Model, context: &Context) -> Option<Vec<Leg>> {
    let round = |value: f64| number::near(value, tolerance * (value.abs() + 1e-4));
    let values = |state: &[f64]| state.iter().map(|value| round(*value).map(Value::from)).collect::<Option<Vec<_>>>();
    let leg = |segment: &Segment| {
        let duration = segment.trajectory.duration();
        Some(Leg {
            start: State { locations: segment.locations.clone(), values: values(&segment.trajectory.states[0])? },
            duration: number::near(duration, duration * if segment.until.is_some() { 1e-9 } else { tolerance })?.into(),
            rates: segment.rates.iter().map(|(index, rate)| Some((*index, round(*rate)?))).collect::<Option<_>>()?,
            until: segment.until.clone().filter(|_| duration > 0.0),
            end: values(segment.trajectory.last())?,
            edge: segment.edge.clone(),
        })
    };
    // A change of inputs that is followed by no flow changes nothing.
    let mut legs: Vec<Leg> = Vec::new();
    for next in segments.iter().map(leg) {
        match (legs.last_mut(), next?) {
            (Some(last), next) if last.edge.is_none() && next.duration == Value::ZERO => last.edge = next.edge,
            (_, next) => legs.push(next),
        }
    }
    let first = segments.first()?;
    let initial = Place::exactly(&first.locations).specialize(&(model.init.clone() & model.state_space()));
    let point: Vec<(Var, f64)> = model.vars().zip(first.trajectory.states[0].clone()).collect();
    legs[0].start.values =
        State::read(model, &snap(&initial, &point, tolerance, context.solver, &context.budget)?, Stage::NOW).values;
    let first = legs[0].start.values.clone();
    for leg in &mut legs {
        for index in model.variables.iter().positions(|variable| variable.fixed) {
            (leg.start.values[index], leg.end[index]) = (first[index].clone(), first[index].clone());
        }
    }
    Some(legs)
}

/// A validated exact run that takes these edges.
pub fn along_edges((start, edges): &Path, proof: &Proof, context: &Context) -> Option<Run> {
    let (mut path, mut locations) = (Vec::new(), start.clone());
    for edge in edges {
        let target = edge.target(proof.model(), &locations)?;
        path.push((std::mem::replace(&mut locations, target), Some(edge.clone())));
    }
    path.push((locations, None));
    let curved = !proof.model().has_exact_flows();
    along_path(
        &path,
        proof,
        &if curved {
            context.work(if proof.facts().is_empty() { 300_000 } else { 3_000_000 })
        } else {
            context.clone()
        },
    )
}

/// A validated exact run through these locations and edges, if their flows have polynomial solutions.
/// Inputs take one value for each flow.
fn along_path(path: &[Piece], proof: &Proof, context: &Context) -> Option<Run> {
    let model = &**proof.model();
    let Some((_, None)) = path.last() else { return None };
    let exact = unrolled(path, proof, &|locations| exact_flow(model, locations))?;
    let found = match with_rough_durations(path, &exact, proof, context) {
        Some(found) => found,
        None => context.solver.check(&exact, &context.budget).witness()?,
    };
    let mut legs = Vec::new();
    for (index, (locations, edge)) in path.iter().enumerate() {
        let flow = Leg::read(model, &found, Some(2 * index + 1), edge.clone());
        let arrival = State { locations: locations.clone(), ..Leg::read(model, &found, Some(2 * index), None).start };
        if arrival != flow.start {
            legs.push(Leg::instant(arrival));
        }
        legs.push(flow);
    }
    accepted(Run { legs, method: RunMethod::Exact }, proof, context)
}

/// The runs along a path that end in an unsafe state. `flow` gives the relation for each location vector.
/// Step 2i is the instant of arrival, after which inputs may change, and step 2i + 1 is the flow.
fn unrolled(path: &[Piece], proof: &Proof, flow: &dyn Fn(&[usize]) -> Option<Formula>) -> Option<Formula> {
    let model = &**proof.model();
    let start = Place::exactly(&path[0].0).specialize(&Model::at_start(&model.init)).surely();
    let mut parts = vec![in_step(&start, 0)];
    for (index, (locations, edge)) in path.iter().enumerate() {
        let place = Place::exactly(locations);
        let rates = Dynamics::new(model, &place).rates;
        let exit = match edge {
            Some(edge) => edge.relation(model),
            None if index + 1 == path.len() => !model.property(),
            None => Formula::all(model.changing().map(|(_, var)| Formula::equal(var.at(Stage::NEXT), var))),
        };
        let waits = Formula::atom(Var::ELAPSED.at(Stage::NOW.in_step(2 * index + 1)).into(), Relation::Gt);
        let carries_on = index > 0 && path[index - 1].1.is_none();
        if carries_on {
            parts.push(waits.clone());
        }
        // Between arrival and flow only a variable with no rate may change, and only if time then passes.
        for (variable, var) in model.changing() {
            let [before, after] = [0, 1].map(|half| var.at(Stage::OLD.in_step(2 * index + half)));
            let changes = if rates[variable].is_none() && !carries_on { waits.clone() } else { Formula::False };
            parts.push(Formula::equal(before, after) | changes);
        }
        parts.push(in_step(&place.specialize(&Model::at_start(proof.space())).surely(), 2 * index));
        let onward = place.specialize(&(flow(locations)? & exit)).surely() & place.formula(model);
        parts.push(in_step(&onward, 2 * index + 1));
    }
    Some(Formula::all(parts))
}

fn in_step(formula: &Formula, step: usize) -> Formula {
    formula.map_stages(|stage| if stage == Stage::NEXT { Stage::OLD.in_step(step + 1) } else { stage.in_step(step) })
}

/// A solution of `exact` with the durations of a run that the flow facts allow. What is then left is often linear.
fn with_rough_durations(path: &[Piece], exact: &Formula, proof: &Proof, context: &Context) -> Option<Valuation> {
    let relation = proof.flow_relation();
    if !relation.is_linear() || proof.facts().is_empty() || exact.is_linear() {
        return None;
    }
    let relaxed = unrolled(path, proof, &|_| Some(relation.clone()))?;
    let rough = context.solver.check(&relaxed, &context.budget).witness()?;
    let reals = rough.reals.into_iter().filter(|(var, _)| var.index().is_none()).collect();
    let durations = Valuation { reals, ..Valuation::default() };
    Some(context.solver.check(&durations.constrain(exact), &context.budget).witness()?.merged(durations))
}
