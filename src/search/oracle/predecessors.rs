//! The states that Candidate, Decide and their continuous forms need.

use super::simplest;
use crate::algebra::{Formula, Stage, Valuation, Var, number};
use crate::kernel::{Condition, Failure, Frame, Leg, Proof, Step, exact_flow};
use crate::model::{Edge, Model, Place, State};
use crate::search::Context;
use crate::simulation::{FloatFormula, Flow, Layout, Reach, snap};
use crate::smt::Answer;

/// How many ends of the flow are tried for one edge, when its command has many preimages.
const ENDS_PER_EDGE: usize = 4;
const MOST_TRIES: usize = 64;

/// An unsafe state of the last frame that satisfies `wish`.
pub fn candidate(proof: &Proof, wish: &Formula, context: &Context) -> Result<Option<Step>, Failure> {
    let model = proof.model();
    let query = Formula::all([proof.frame(proof.frontier()), proof.space().clone(), !proof.goal(), wish.clone()]);
    let Some(found) = ask(&query, &Condition::StateUnsafe, context)? else { return Ok(None) };
    let state = State::read(model, &simplest(&query, found, &model.vars().collect::<Vec<_>>(), context), Stage::NOW);
    Ok(Some(if model.discrete { Step::Candidate(state) } else { Step::CandidateCont(state) }))
}

fn ask(query: &Formula, condition: &Condition, context: &Context) -> Result<Option<Valuation>, Failure> {
    match context.solver.check(query, &context.budget) {
        Answer::Sat(found) => Ok(Some(found)),
        Answer::Unsat => Ok(None),
        Answer::Unknown(reason) => Err(condition.clone().undecided(reason)),
    }
}

pub enum Predecessor {
    /// A Decide or DecideCont step that the kernel accepts.
    Found(Box<Step>),
    /// There is none, by the flow facts.
    Impossible,
    /// The facts allow one, but neither solving nor simulating backwards finds it.
    NotFound,
}

/// A state of the frame before that leads to the top of the trace. `wish` constrains that state,
/// and `edges` the jump.
pub fn predecessor(proof: &Proof, wish: &Formula, edges: &Formula, context: &Context) -> Result<Predecessor, Failure> {
    let model = &**proof.model();
    let jumps = proof.top().is_none_or(|top| top.frame != Frame::Remainder);
    let (index, target) = if jumps { proof.before_top()? } else { proof.before_remainder()? };
    let from = proof.frame(Frame::Numbered(index)) & wish.clone();
    let arrival = match jumps {
        true => proof.jump_relation() & edges.clone() & target.valuation(model, Stage::NEXT).pin(),
        false => target.valuation(model, Stage::NOW).pin(),
    };
    let mut query = Model::at_start(&from) & proof.flow_relation() & arrival;
    let mut tried: Vec<Formula> = Vec::new();
    while tried.len() < MOST_TRIES {
        let Some(found) = ask(&query, &Condition::Reaches, context)? else { break };
        let end = State::read(model, &found, Stage::NOW);
        let edge = jumps.then(|| Edge::read(model, &found, Stage::NOW));
        let route = Place::exactly(&end.locations).formula(model)
            & edge.as_ref().map_or(Formula::True, |edge| edge.taken(model));
        let flow = if model.has_exact_flows() { Some(Formula::True) } else { exact_flow(model, &end.locations) };
        let solved = |flow: Formula| {
            let exact = Formula::all([query.clone(), route.clone(), flow]);
            let found = context.solver.check(&exact, &context.budget.work(2_000_000)).witness()?;
            let vars: Vec<Var> = [Var::ELAPSED].into_iter().chain(model.vars().map(|var| var.at(Stage::OLD))).collect();
            Some(Leg::read(model, &simplest(&exact, found, &vars, context), None, edge.clone()))
        };
        let accepted = |leg: Leg| {
            let step = if jumps { Step::Decide(leg) } else { Step::DecideCont(leg) };
            proof.apply(&step, context.checker()).is_ok().then_some(step)
        };
        // Try the exact flow, then no flow at all, and then a simulation.
        let step = flow
            .clone()
            .and_then(solved)
            .and_then(accepted)
            .or_else(|| accepted(solved(Formula::equal(Var::ELAPSED, 0))?))
            .or_else(|| accepted(simulated_backwards(&end, edge.clone(), &from, model, context)?));
        if let Some(step) = step {
            return Ok(Predecessor::Found(Box::new(step)));
        }
        let exhausted =
            flow.is_some() || tried.iter().filter(|earlier| **earlier == route).count() + 1 == ENDS_PER_EDGE;
        query =
            query & !(if exhausted { route.clone() } else { route.clone() & end.valuation(model, Stage::NOW).pin() });
        tried.push(route);
    }
    context.budget.check().map_err(|reason| Condition::Reaches.undecided(reason))?;
    Ok(if tried.is_empty() { Predecessor::Impossible } else { Predecessor::NotFound })
}

/// The paper's Algorithm 3, except that it finds crossings of sets with no area, and never aborts.
fn simulated_backwards(
    end: &State,
    edge: Option<Edge>,
    from: &Formula,
    model: &Model,
    context: &Context,
) -> Option<Leg> {
    let (layout, flow) = (Layout::of(model), Flow::new(model, &end.locations));
    let source = Place::exactly(&end.locations).specialize(&(from.clone() & model.state_space()));
    let trajectory = flow.follow(&layout.spread(&end.floats()), Reach { time: 1e7, steps: 2000, backwards: true });
    let test = FloatFormula::new(&source, layout);
    trajectory.windows(&test).iter().take(4).find_map(|window| {
        let moment = trajectory.deepest(&test, window);
        let values = trajectory.state_at(moment.time);
        let constants = Valuation {
            reals: model.vars().zip(end.values.clone()).filter(|(var, _)| var.stage == Stage::FIXED).collect(),
            ..Valuation::default()
        };
        let point: Vec<(Var, f64)> = model.changing().map(|(index, var)| (var, values[index])).collect();
        let exact =
            snap(&constants.constrain(&source), &point, 1e-7, context.solver, &context.budget)?.merged(constants);
        let start = State { locations: end.locations.clone(), ..State::read(model, &exact, Stage::NOW) };
        let duration = number::near(moment.time, 1e-8 * moment.time)?.into();
        Some(Leg { start, duration, rates: Vec::new(), until: None, end: end.values.clone(), edge: edge.clone() })
    })
}
