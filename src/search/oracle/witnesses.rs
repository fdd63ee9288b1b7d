//! Witnesses that are easy to read, and that show a real flow where there is one.

use itertools::Itertools;

use crate::algebra::{Formula, Rational, Stage, Valuation, Value, Var, number};
use crate::kernel::{Cause, Failure, Proof, Witness, WitnessShape, exact_flow};
use crate::model::{Edge, Model, Place, State};
use crate::search::Context;
use crate::simulation::{FloatFormula, FloatPoly, Flow, Layout, Reach, Region};

const SIMPLIFYING_WORK: u64 = 250_000;
const CONFIRMING_WORK: u64 = 1_500_000;
const MOST_SIMPLIFIED: usize = 8;
const SIMULATED_STARTS: usize = 24;
/// A simulation that misses its goal by less may only be rounding.
const CLEAR_MISS: f64 = 1e-7;

/// A solution of `query` in the locations of `found`, with values as simple as can quickly be had.
pub fn simplest(query: &Formula, found: Valuation, vars: &[Var], context: &Context) -> Valuation {
    let budget = context.budget.work(SIMPLIFYING_WORK);
    let mut best = found;
    let mut rest = query.choose(|choice| best.choices.get(&choice).copied());
    // Once a variable has its value it is gone from `rest`, where any other value would pass.
    for var in vars.iter().unique().take(MOST_SIMPLIFIED) {
        let current = best.real(*var);
        let rounded = [0.6, 0.06].map(|share| number::near(current.to_f64(), share * current.to_f64().abs()));
        let simple = [(0, 1), (1, 1), (-1, 1), (1, 2), (-1, 2), (2, 1), (-2, 1)]
            .map(|(above, below)| number::ratio(above, below));
        let tries = simple
            .into_iter()
            .chain(rounded.into_iter().flatten())
            .take_while(|value| Some(value) != current.as_rational());
        let with = |value: &Rational| rest.substitute(&|other| (other == *var).then(|| value.clone().into()));
        if let Some((value, others)) = tries
            .into_iter()
            .find_map(|value| Some((value.clone(), context.solver.check(&with(&value), &budget).witness()?)))
        {
            best = best.merged(others);
            best.reals.insert(*var, value.into());
        }
        rest = Valuation { reals: [(*var, best.real(*var))].into(), ..Valuation::default() }.constrain(&rest);
    }
    best
}

/// Makes a failure as telling as it can be. One that was only unproven becomes false if a flow of
/// no duration, a polynomial solution or a simulation shows it. That changes a message, no verdict.
pub fn sharpen(
    failure: Failure,
    from_and_goal: Option<(&Formula, &Formula)>,
    proof: &Proof,
    context: &Context,
) -> Failure {
    let (model, context) = (proof.model(), &context.work(CONFIRMING_WORK));
    let Some(witness) = failure.witness() else { return failure };
    let tidy = |query: Formula, values: Valuation| {
        let stage = if witness.shape == WitnessShape::State { Stage::NOW } else { Stage::OLD };
        let stated = query.vars();
        let vars = [Var::ELAPSED].into_iter().chain(model.vars().map(|var| var.at(stage))).chain(model.vars());
        let simple = simplest(&query, values.clone(), &vars.filter(|var| stated.contains(var)).collect_vec(), context);
        let witnesses = [simple, values].map(|values| Witness { shape: witness.shape, values, query: query.clone() });
        witnesses.into_iter().find(|witness| !witness.is_contradicted()).map(Box::new)
    };
    let real = |extra: Formula| {
        let query = witness.query.clone() & extra;
        let found = context.solver.check(&query, &context.budget.work(CONFIRMING_WORK / 3)).witness()?;
        tidy(query, witness.values.clone().merged(found))
    };
    let shown = match from_and_goal {
        _ if failure.is_false() && model.has_exact_flows() || witness.shape == WitnessShape::State => None,
        None => None,
        Some((from, goal)) => {
            let locations = State::read(model, &witness.values, Stage::NOW).locations;
            let solved = || real(Place::exactly(&locations).formula(model) & exact_flow(model, &locations)?);
            real(Formula::equal(Var::ELAPSED, 0))
                .or_else(solved)
                .or_else(|| simulated(witness, from, goal, model, context))
        }
    };
    let cause = match shown {
        Some(shown) => Cause::False(Some(shown)),
        None if failure.is_false() => Cause::False(tidy(witness.query.clone(), witness.values.clone())),
        None => failure.cause.clone(),
    };
    Failure { cause, ..failure }
}

/// A numerical flow from `from`, in the witness's locations and along its edge, that misses `goal`.
fn simulated(
    witness: &Witness,
    from: &Formula,
    goal: &Formula,
    model: &Model,
    context: &Context,
) -> Option<Box<Witness>> {
    let (start, layout) = (State::read(model, &witness.values, Stage::OLD), Layout::of(model));
    let place = Place::exactly(&start.locations);
    let edge = (witness.shape == WitnessShape::Step).then(|| Edge::read(model, &witness.values, Stage::NOW));
    let (way, missed) = match &edge {
        None => (Formula::True, !goal),
        Some(edge) => {
            let target = Place::exactly(&edge.target(model, &start.locations)?);
            let after = |formula: &Formula| target.specialize(formula).restage(Stage::NOW, Stage::NEXT);
            let way = edge.relation(model) & after(&model.state_space());
            (edge.pull_back(model, &way), edge.pull_back(model, &after(&!goal)))
        }
    };
    let escape = place.specialize(&(way & missed.clone()));
    let missed = FloatFormula::new(&place.specialize(&missed), layout);
    let source = place.specialize(&(from.clone() & model.state_space()));
    // A jump that chooses values cannot be judged from the flow alone.
    if escape.mentions(|var| var.stage == Stage::NEXT) {
        return None;
    }
    let escape = FloatFormula::new(&escape, layout);
    let flow = Flow::new(model, &start.locations);
    let region = Region::new(&source, model.vars().collect(), layout);
    let (mut point, mut rng) = (layout.spread(&start.floats()), fastrand::Rng::with_seed(context.seed));
    for _ in 0..SIMULATED_STARTS {
        context.budget.check().ok()?;
        let trajectory = flow.follow(&point, Reach { time: 1e4, steps: 300, backwards: false });
        let moment = trajectory.windows(&escape).first().map(|window| trajectory.deepest(&escape, window));
        let is_real = flow.dynamics.constraints == Formula::True && FloatFormula::new(&source, layout).holds(&point);
        if is_real
            && let Some(moment) = moment
            && moment.time > 0.0
            && missed.margin(&trajectory.state_at(moment.time)) > CLEAR_MISS
        {
            let end = trajectory.state_at(moment.time);
            let mut values = with_flow(&witness.values, &point, &end, edge.as_ref(), model)?;
            values.reals.insert(Var::ELAPSED, Value::approximately(moment.time)?);
            // Floats meet no equation exactly, and were checked above in their own way.
            return Some(Box::new(Witness { shape: witness.shape, values, query: Formula::True }));
        }
        if !region.sample(&mut point, &mut rng, context.solver, &context.budget) {
            return None;
        }
    }
    None
}

/// The values, with the two ends of a simulated flow put in, and what the edge then assigns.
fn with_flow(values: &Valuation, start: &[f64], end: &[f64], edge: Option<&Edge>, model: &Model) -> Option<Valuation> {
    let mut values = values.clone();
    let assignments = edge.map(|edge| edge.assignments(model)).unwrap_or_default();
    for (index, var) in model.vars().enumerate() {
        values.reals.insert(var, Value::approximately(end[index])?);
        values.reals.insert(var.at(Stage::OLD), Value::approximately(start[index])?);
    }
    for (var, term) in assignments {
        let assigned = FloatPoly::new(&term, Layout::of(model)).value(end);
        values.reals.insert(var, Value::approximately(assigned)?);
    }
    Some(values)
}
