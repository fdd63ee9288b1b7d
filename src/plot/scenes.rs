//! What there is to see in a location: sets, flows and states, in all of the model's variables.

use std::collections::HashSet;

use itertools::Itertools;

use super::figure::Role;
use crate::algebra::{Formula, Poly, Relation, Stage, Valuation, Value, Var};
use crate::kernel::{Frame, Outcome, Proof, Rule};
use crate::model::{Edge, Model, Place, State};
use crate::report::layout::{frame_name, shortened};
use crate::report::runs::is_crowded;
use crate::report::timeline::{Stretch, Timeline, smooth_times};
use crate::search::{Context, Question, oracle};
use crate::simulation::{Flow, FlowEnd, Layout, Reach, Region, Stop};

const QUERY_WORK: u64 = 300_000;
const MOST_EDGES: usize = 200;

/// A flow, in the order of time.
pub struct Path {
    pub role: Role,
    pub samples: Vec<(f64, Vec<f64>)>,
    /// It ends by itself, and was not just cut off.
    pub complete: bool,
}

pub struct Scene {
    pub title: String,
    pub locations: Vec<usize>,
    pub(super) flow: Flow,
    /// The state that the slice goes through, laid out with its rates.
    pub(super) anchor: Vec<f64>,
    /// The free variables that the stay condition gives as terms. They follow the axes, and are not sliced.
    pub(super) outputs: Vec<(Var, Poly)>,
    pub(super) sets: Vec<(Role, Formula)>,
    pub(super) paths: Vec<Path>,
    pub(super) marks: Vec<(Role, f64, Vec<f64>)>,
}

/// Scenes, with the names of their roles.
pub struct Staging {
    pub scenes: Vec<Scene>,
    pub(super) names: Vec<(Role, String)>,
    pub(super) notes: Vec<String>,
}

impl Scene {
    fn new(model: &Model, locations: &[usize], state: &[f64], context: &Context) -> Scene {
        let (layout, flow) = (Layout::of(model), Flow::new(model, locations));
        let mut anchor = layout.spread(state);
        let rates = flow.dynamics.constraints.vars().into_iter().filter(|var| var.stage == Stage::RATE).collect();
        Region::new(&flow.dynamics.constraints, rates, layout).enter(&mut anchor, context.solver, &context.budget);
        let (sets, title) = (vec![(Role::Outside, !&flow.dynamics.stay)], title(model, locations));
        let mut outputs = Vec::new();
        for atom in flow
            .dynamics
            .stay
            .conjuncts()
            .iter()
            .filter_map(Formula::as_atom)
            .filter(|atom| atom.relation == Relation::Eq)
        {
            let free = atom
                .poly
                .vars()
                .into_iter()
                .filter(|var| var.index().is_some_and(|index| model.variables[index].drifts()));
            outputs.extend(free.exactly_one().ok().and_then(|var| Some((var, atom.poly.solve_for(var)?))));
        }
        let mut scene = Scene {
            title,
            locations: locations.to_vec(),
            flow,
            anchor,
            outputs,
            sets,
            paths: Vec::new(),
            marks: Vec::new(),
        };
        scene.add(Role::Unsafe, &!model.property());
        scene
    }

    pub(super) fn without_outputs(&self, poly: &Poly) -> Poly {
        poly.substitute(&|var| self.outputs.iter().find(|(output, _)| *output == var).map(|(_, term)| term.clone()))
    }

    /// States exist only where the stay condition holds.
    fn add(&mut self, role: Role, set: &Formula) {
        self.sets.push((role, Place::exactly(&self.locations).specialize(set) & self.flow.dynamics.stay.clone()));
    }

    /// A guard that no flow here can change would fill the panel, and hide the others.
    fn add_guards(&mut self, model: &Model) {
        let dynamics = &self.flow.dynamics;
        let telling = |guard: &Formula| guard.mentions(|var| dynamics.urgent || !dynamics.conserves(&var.into()));
        let guards = model.edges_from(&self.locations).take(MOST_EDGES).map(|edge| edge.guard(model));
        self.add(Role::Guard, &Formula::any(guards.filter(telling)));
    }

    pub(super) fn follow(&self, role: Role, start: &[f64]) -> Path {
        let backwards = role == Role::Backward;
        let trajectory = self.flow.follow(start, Reach { time: 1e6, steps: 400, backwards });
        let sample = |time: f64| (if backwards { -time } else { time }, trajectory.state_at(time));
        let mut samples = smooth_times(&trajectory, trajectory.duration()).map(sample).collect_vec();
        if backwards {
            samples.reverse();
        }
        Path { role, samples, complete: trajectory.end == FlowEnd::Boundary }
    }

    /// Marks the anchor, and with `backwards` the flow that leads to it.
    fn accuse(&mut self, backwards: bool) {
        self.paths.extend(backwards.then(|| self.follow(Role::Backward, &self.anchor)));
        self.marks.push((Role::Culprit, 0.0, self.anchor.clone()));
    }
}

/// In a large network, only the automata that have left their first location are named.
fn title(model: &Model, locations: &[usize]) -> String {
    if !is_crowded(model) {
        return model.show_locations(locations);
    }
    match Place(locations.iter().map(|location| Some(*location).filter(|location| *location > 0)).collect()) {
        moved if moved.0.iter().all(Option::is_none) => "all in first locations".into(),
        moved => model.show_place(&moved),
    }
}

fn solve(query: &Formula, model: &Model, context: &Context) -> Option<State> {
    let context = context.work(QUERY_WORK);
    let found = context.solver.check(query, &context.budget).witness()?;
    // Up to two variables are all on the axes, where their values here do not matter.
    let vars = model.vars().filter(|_| (3..=12).contains(&model.variables.len())).collect_vec();
    Some(State::read(model, &oracle::simplest(query, found, &vars, &context), Stage::NOW))
}

fn names(particular: &[(Role, &str)]) -> Vec<(Role, String)> {
    let common = [(Role::Guard, "guard"), (Role::Unsafe, "unsafe"), (Role::Outside, "stay fails")];
    particular.iter().chain(&common).map(|(role, name)| (*role, name.to_string())).collect()
}

impl Staging {
    /// The location of CE, and for Conflict up to `most - 1` that jump to it.
    pub fn of_question(proof: &Proof, question: &Question, most: usize, context: &Context) -> Staging {
        let (model, here) = (&**proof.model(), &question.state.locations);
        let (frame, mut notes) = (Frame::Numbered(question.frame), Vec::new());
        let mut last = Scene::new(model, here, &question.state.floats(), context);
        let mut scenes = Vec::new();
        if question.rule == Rule::Conflict {
            let arrival = Valuation { choices: Default::default(), ..question.state.valuation(model, Stage::NEXT) };
            let ways = model.edges_into(here).take(MOST_EDGES).map(|(source, edge): (Vec<usize>, Edge)| {
                let query = Place::exactly(&source).specialize(&(edge.relation(model) & proof.space().clone()));
                (solve(&arrival.constrain(&query), model, context), source, edge)
            });
            let ways = ways.take(4 * most).sorted_by_key(|(before, ..)| before.is_none()).collect_vec();
            notes.extend((ways.len() >= most).then(|| "More jumps lead to the location of CE than are drawn.".into()));
            for (before, source, edge) in ways.into_iter().take(most - 1) {
                let mut scene =
                    Scene::new(model, &source, &before.as_ref().unwrap_or(&question.state).floats(), context);
                let from = if model.automata.len() > 1 { format!(", in {}", scene.title) } else { String::new() };
                scene.title = format!("before {}{from}", model.show_edge(&edge));
                scene.add(Role::Guard, &edge.guard(model));
                scene.add(Role::Known, &proof.frame(frame));
                before.inspect(|_| scene.accuse(true));
                scenes.push(scene);
            }
            last.title = format!("after, in {}", last.title);
            last.add(Role::Init, &model.init);
        } else {
            last.add_guards(model);
            last.add(Role::Known, &proof.frame(frame));
        }
        last.accuse(question.rule != Rule::Conflict);
        let culprit = if scenes.is_empty() { "CE" } else { "CE, and a state that jumps to it" };
        scenes.push(last);
        let names = names(&[
            (Role::Known, &format!("Pre ({})", frame_name(frame))),
            (Role::Onward, "flows from Pre"),
            (Role::Init, "Init"),
            (Role::Culprit, culprit),
            (Role::Backward, "flow into it"),
        ]);
        Staging { scenes, names, notes }
    }

    /// The invariant or the last frame, in up to `most` location vectors that satisfy `wish`.
    pub fn of_proof(proof: &Proof, wish: &Formula, most: usize, context: &Context) -> Staging {
        let model = &**proof.model();
        let known = match (proof.outcome(), proof.last_frame().filter(|last| *last > 0).map(Frame::Numbered)) {
            (Some(Outcome::Safe(safety)), _) => Some(("invariant".into(), proof.without_tubes(safety.invariant()))),
            (Some(Outcome::SafeIfAdmitted(invariant)), _) => {
                Some(("supposed invariant".into(), proof.without_tubes(invariant)))
            }
            (_, last) => last.map(|last| (frame_name(last), proof.frame(last))),
        };
        let possible = known.as_ref().map_or(Formula::True, |(_, set)| set.clone()) & proof.space().clone();
        let mut starts = [model.init.clone(), possible.clone(), Formula::True].into_iter();
        let start =
            starts.find_map(|set| solve(&Formula::all([set, wish.clone(), proof.space().clone()]), model, context));
        let (mut scenes, mut seen, mut pending) = (Vec::new(), HashSet::new(), Vec::new());
        pending.extend(start.clone());
        while scenes.len() <= most
            && seen.len() < 8 * most + 8
            && let Some(near) = pending.pop()
        {
            if !seen.insert(near.locations.clone()) {
                continue;
            }
            let here = Place::exactly(&near.locations).specialize(&(possible.clone() & wish.clone()));
            let found = state_like(&near, &here, model, context);
            let Some(state) = found.or(start.clone().filter(|_| scenes.is_empty())) else { continue };
            let mut scene = Scene::new(model, &near.locations, &state.floats(), context);
            scene.add_guards(model);
            if let Some((_, set)) = &known {
                scene.add(Role::Known, set);
            }
            scene.add(Role::Init, &model.init);
            scenes.push(scene);
            let targets = model.edges_from(&near.locations).take(MOST_EDGES);
            let targets = targets.filter_map(|edge| edge.target(model, &near.locations)).collect_vec();
            pending.extend(targets.into_iter().rev().map(|locations| State { locations, ..state.clone() }));
        }
        let more = scenes.len() > most || pending.iter().any(|state| !seen.contains(&state.locations));
        scenes.truncate(most);
        let name = known.map_or("Init".into(), |(name, _)| name);
        let onward = format!("flows from {}", if name.ends_with("invariant") { "it" } else { &name });
        let names = names(&[(Role::Known, &name), (Role::Onward, &onward), (Role::Init, "Init")]);
        Staging { scenes, names, notes: Vec::from_iter(more.then(|| "Not every location is drawn.".into())) }
    }

    /// A run, in the first `most` location vectors that it visits; or the last, if it ends unsafe.
    pub fn of_run(model: &Model, timeline: &Timeline, most: usize, context: &Context) -> Staging {
        let (mut visited, last) = (timeline.stretches.iter().collect_vec(), timeline.stretches.len() - 1);
        let harmed = timeline.stop == Stop::Unsafe;
        visited = visited.into_iter().unique_by(|stretch| &stretch.locations).collect();
        let notes = Vec::from_iter((visited.len() > most).then(|| "Not every location is drawn.".into()));
        if harmed && !visited.iter().take(most).any(|stretch| stretch.locations == timeline.stretches[last].locations) {
            visited[most - 1] = &timeline.stretches[last];
        }
        let scene = |first: &&Stretch| {
            let here = timeline.stretches.iter().filter(|stretch| stretch.locations == first.locations).collect_vec();
            let mut scene = Scene::new(model, &first.locations, &here[here.len() - 1].end, context);
            scene.add_guards(model);
            scene.add(Role::Init, &model.init);
            let paths = here.iter().map(|stretch| Path { role: Role::Run, samples: stretch.samples(), complete: true });
            scene.paths.extend(paths);
            let end = &timeline.stretches[last];
            let ends_here = harmed && end.locations == first.locations;
            scene.marks.extend(ends_here.then(|| (Role::Culprit, timeline.duration(), end.end.clone())));
            scene
        };
        let names = names(&[(Role::Run, "run"), (Role::Culprit, "unsafe state"), (Role::Init, "Init")]);
        Staging { scenes: visited.iter().take(most).map(scene).collect(), names, notes }
    }

    /// Moves each slice to the values that `wish` asks for.
    pub fn sliced_at(mut self, wish: &Formula, model: &Model, context: &Context) -> Staging {
        let Some(state) = (*wish != Formula::True).then(|| solve(wish, model, context)).flatten() else { return self };
        for scene in &mut self.scenes {
            wish.vars()
                .into_iter()
                .filter_map(Var::index)
                .for_each(|variable| scene.anchor[variable] = state.values[variable].to_f64());
        }
        self
    }

    /// Lays a formula over every scene.
    pub fn with_draft(mut self, draft: &Formula, model: &Model) -> Staging {
        for scene in &mut self.scenes {
            let here = Place::exactly(&scene.locations).specialize(draft);
            scene.sets.extend((here != Formula::True).then_some((Role::Draft, here)));
        }
        self.names.insert(0, (Role::Draft, shortened(&model.show(draft), 60)));
        self
    }

    pub fn with_note(mut self, note: Option<String>) -> Staging {
        self.notes.extend(note);
        self
    }
}

/// A state in `set` with all the values of `near`, or else with its parameters, or else any.
fn state_like(near: &State, set: &Formula, model: &Model, context: &Context) -> Option<State> {
    let pin = |(var, value): (Var, &Value)| value.pin(var);
    let values = || model.vars().zip(&near.values);
    let same_parameters = Formula::all(values().filter(|(var, _)| var.stage == Stage::FIXED).map(pin));
    let same_values = Formula::all(values().map(pin));
    [same_values, same_parameters, Formula::True]
        .into_iter()
        .find_map(|like| solve(&(set.clone() & like), model, context))
}
