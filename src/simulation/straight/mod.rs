//! Random steps of a linear model with constant rates. Nothing is built for a location vector, so
//! a step takes microseconds even in a large network.

mod forms;

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;

use crate::algebra::{Atom, Formula, Stage, Var};
use crate::model::{Edge, Jump, Location, Model, VariableKind};
use forms::{Form, Span, pick};

pub use forms::Test;

const ANY: Span = (f64::NEG_INFINITY, f64::INFINITY);

/// A state in floats.
#[derive(Clone)]
pub struct Point {
    pub locations: Vec<usize>,
    pub values: Vec<f64>,
}

struct Site {
    /// The bounds on single rates, by variable, and the other constraints on rates.
    ranges: Vec<(usize, Span)>,
    coupled: Vec<Form>,
    stay: Test,
    /// What the stay condition says of single inputs.
    limits: Vec<Form>,
    /// The jumps out of it, in order of label.
    exits: Vec<(Option<usize>, usize)>,
    /// Those with no label, and one for each label that this automaton is the first to use.
    leads: Vec<(Option<usize>, usize)>,
}

impl Site {
    /// `exits` are sorted. `is_first_user` says whether the location's automaton is the first to use a label.
    fn new(
        location: &Location,
        exits: Vec<(Option<usize>, usize)>,
        is_first_user: impl Fn(usize) -> bool,
        inputs: &[usize],
        count: usize,
    ) -> Option<Site> {
        let mut leads = exits.clone();
        leads.dedup_by(|a, b| a.0.is_some() && a.0 == b.0);
        leads.retain(|(label, _)| label.is_none_or(&is_first_user));

        let zeros = vec![0.0; 3 * count];
        let (mut ranges, mut coupled) = (Vec::new(), Vec::new());
        for atom in &location.flow {
            let form = Form::new(atom, count)?;
            let index = form.subject().checked_sub(2 * count)?;
            if atom.poly.vars().len() == 1 { ranges.push((index, form.room(&zeros, ANY)?)) } else { coupled.push(form) }
        }

        let mut limits = Vec::new();
        for atom in location.stay.conjuncts().iter().filter_map(Formula::as_atom) {
            if only_variable(atom).is_some_and(|variable| inputs.contains(&variable)) {
                limits.push(Form::new(atom, count)?);
            }
        }
        Some(Site { stay: Test::new(&location.stay.split_cases(), count)?, limits, ranges, coupled, exits, leads })
    }
}

fn only_variable(atom: &Atom) -> Option<usize> {
    atom.poly.vars().into_iter().exactly_one().ok()?.index()
}

struct Move {
    guard: Test,
    update: Test,
    bounds: Vec<Form>,
}

impl Move {
    fn new(jump: &Jump, count: usize) -> Option<Move> {
        let atoms = jump.update.conjuncts().iter().filter_map(Formula::as_atom);
        let bounds = atoms.filter(|atom| atom.poly.mentions(|var| var.stage == Stage::NEXT));
        let bounds = bounds.map(|atom| Form::new(atom, count)).collect::<Option<_>>()?;
        let guard = Test::new(&jump.guard.split_cases(), count)?;
        let update = Test::new(&jump.update.split_cases(), count)?;
        Some(Move { guard, update, bounds })
    }
}

/// What a walk prefers. Each walk has its own taste, so that together they cover more.
pub struct Taste {
    /// The chance of jumping as early as possible, and of preferring the jump that comes first.
    pub haste: f64,
    /// The automata that move, unless they cannot.
    pub favoured: Vec<bool>,
}

pub struct Stepper<'a> {
    model: &'a Model,
    sites: Vec<Vec<Site>>,
    moves: Vec<Vec<Move>>,
    participants: Vec<Vec<usize>>,
    /// Variables that move freely, and those of them that set rates, which are held along a line.
    drifting: Vec<usize>,
    inputs: Vec<usize>,
}

/// A flow from a point, with its rates chosen.
pub struct Line<'a> {
    locations: &'a [usize],
    values: Vec<f64>,
    span: Span,
}

impl Line<'_> {
    pub fn meets(&self, test: &Test) -> bool {
        test.window(self.locations, &self.values, self.span).is_some()
    }
}

impl<'a> Stepper<'a> {
    /// `None` unless the model is linear, with rates that are constant or depend on inputs alone.
    pub fn new(model: &'a Model) -> Option<Stepper<'a>> {
        let driving = model.locations().flat_map(|(_, location)| &location.flow).flat_map(|atom| atom.poly.vars());
        let inputs =
            driving.filter(|var| var.stage == Stage::NOW).filter_map(Var::index).sorted().dedup().collect_vec();
        let governed: BTreeSet<usize> = model.locations().flat_map(|(_, location)| location.governed()).collect();
        if !inputs.iter().all(|input| model.variables[*input].drifts() && !governed.contains(input)) {
            return None;
        }
        let count = model.variables.len();
        let (mut sites, mut moves) = (Vec::new(), Vec::new());
        let participants: Vec<Vec<usize>> =
            (0..model.labels.len()).map(|label| model.participants(label).collect()).collect();
        for (number, automaton) in model.automata.iter().enumerate() {
            let mut exits = vec![Vec::new(); automaton.locations.len()];
            for (position, jump) in automaton.jumps.iter().enumerate() {
                exits[jump.source].push((jump.label, position));
            }
            let is_first_user = |label: usize| participants[label][0] == number;
            let mut of_automaton = Vec::new();
            for (location, mut exits) in automaton.locations.iter().zip(exits) {
                exits.sort();
                of_automaton.push(Site::new(location, exits, is_first_user, &inputs, count)?);
            }
            sites.push(of_automaton);
            moves.push(automaton.jumps.iter().map(|jump| Move::new(jump, count)).collect::<Option<_>>()?);
        }
        let drifting = model.variables.iter().positions(|variable| variable.drifts()).collect();
        Some(Stepper { model, sites, moves, participants, drifting, inputs })
    }

    fn active(&self, locations: &[usize]) -> impl Iterator<Item = &Site> {
        self.sites.iter().zip(locations).map(|(sites, location)| &sites[*location])
    }

    pub fn line<'p>(&self, point: &'p Point, rng: &mut Rng) -> Line<'p> {
        let (count, locations) = (point.values.len(), &point.locations[..]);
        let mut values = point.values.clone();
        values.resize(3 * count, 0.0);
        let urgent = self.model.automata.iter().zip(locations).any(|(automaton, at)| automaton.locations[*at].urgent);
        let mut open = vec![None; count];
        for (index, (low, high)) in self.active(locations).flat_map(|site| &site.ranges) {
            let known: &mut Span = open[*index].get_or_insert(ANY);
            *known = (known.0.max(*low), known.1.min(*high));
        }
        let limits = self.active(locations).flat_map(|site| &site.limits).collect();
        let steered = self.inputs.is_empty() || !urgent && fill(&mut values, 0, &vec![None; count], limits, rng);
        for variable in &self.drifting {
            if !self.inputs.contains(variable) && rng.bool() {
                open[*variable].get_or_insert(ANY);
            }
        }
        let coupled = self.active(locations).flat_map(|site| &site.coupled).collect();
        let flows = steered && !urgent && !self.model.discrete && fill(&mut values, 2 * count, &open, coupled, rng);
        let whole = (0.0, if flows { f64::INFINITY } else { 0.0 });
        let span = self.active(locations).try_fold(whole, |span, site| site.stay.window(locations, &values, span));
        Line { locations, span: (0.0, span.map_or(0.0, |(_, end)| end.max(0.0))), values }
    }

    /// Random jumps from somewhere on the line, each with the state after it.
    pub fn jumps(&self, line: &Line, taste: &Taste, most: usize, rng: &mut Rng) -> Vec<(Edge, Point)> {
        let mut actions: [Vec<(usize, Option<usize>, usize)>; 2] = Default::default();
        for (automaton, site) in self.active(line.locations).enumerate() {
            for (label, jump) in &site.leads {
                let favoured = match label {
                    Some(label) => self.participants[*label].iter().all(|participant| taste.favoured[*participant]),
                    None => taste.favoured[automaton],
                };
                actions[usize::from(!favoured)].push((automaton, *label, *jump));
            }
        }
        actions.iter_mut().for_each(|group| rng.shuffle(group));
        let hasty = rng.f64() < taste.haste;
        let spans = if hasty { &[(0.0, 0.0), line.span][..] } else { &[line.span] };
        let mut found = Vec::new();
        for &span in spans {
            for &(automaton, label, jump) in actions.iter().flatten() {
                if found.len() == most {
                    return found;
                }
                let enabled = match label {
                    None => self.window(automaton, jump, line, span).map(|span| (vec![(automaton, jump)], span)),
                    Some(label) => self.synchronise(label, line, span, rng),
                };
                let Some((jumps, span)) = enabled else { continue };
                let time = if hasty { span.0 } else { pick(span, rng) };
                let edge = Edge(jumps);
                if let Some(point) = self.land(line, time, &edge, rng) {
                    found.push((edge, point));
                }
            }
        }
        found
    }

    /// The part of `span` in which a jump's guard holds.
    fn window(&self, automaton: usize, jump: usize, line: &Line, span: Span) -> Option<Span> {
        self.moves[automaton][jump].guard.window(line.locations, &line.values, span)
    }

    fn synchronise(
        &self,
        label: usize,
        line: &Line,
        mut span: Span,
        rng: &mut Rng,
    ) -> Option<(Vec<(usize, usize)>, Span)> {
        let mut edge = Vec::new();
        for automaton in &self.participants[label] {
            let exits = &self.sites[*automaton][line.locations[*automaton]].exits;
            let exits = &exits[exits.partition_point(|exit| exit.0 < Some(label))
                ..exits.partition_point(|exit| exit.0 <= Some(label))];
            let first = rng.usize(..exits.len().max(1));
            let mut in_turn = exits[first..].iter().chain(&exits[..first]);
            let (jump, narrower) =
                in_turn.find_map(|&(_, jump)| Some((jump, self.window(*automaton, jump, line, span)?)))?;
            edge.push((*automaton, jump));
            span = narrower;
        }
        Some((edge, span))
    }

    fn land(&self, line: &Line, time: f64, edge: &Edge, rng: &mut Rng) -> Option<Point> {
        let (count, mut values, mut locations) = (line.values.len() / 3, line.values.clone(), line.locations.to_vec());
        for index in 0..count {
            values[index] += time * values[2 * count + index];
            values[count + index] = values[index];
        }

        // The jumps write their variables, and some of the inputs change too.
        let mut open = vec![None; count];
        for index in edge.jumps(self.model).flat_map(|jump| &jump.writes) {
            open[*index] = Some(ANY);
        }
        for index in &self.drifting {
            if self.model.variables[*index].kind == VariableKind::Input && rng.bool() {
                open[*index] = Some(ANY);
            }
        }
        let moves = || edge.0.iter().map(|(automaton, jump)| &self.moves[*automaton][*jump]);
        if !fill(&mut values, count, &open, moves().flat_map(|step| &step.bounds).collect(), rng) {
            return None;
        }
        if !moves().all(|step| step.guard.holds(&locations, &values) && step.update.holds(&locations, &values)) {
            return None;
        }

        for ((automaton, _), jump) in edge.0.iter().zip(edge.jumps(self.model)) {
            locations[*automaton] = jump.target;
        }
        let values = values[count..2 * count].to_vec();
        let inside = self.active(&locations).all(|site| site.stay.holds(&locations, &values));
        (inside && values.iter().all(|value| value.abs() < 1e7)).then_some(Point { locations, values })
    }
}

/// Gives values that the forms accept to their subjects, and to the slots from `first` that `open`
/// has a range for.
fn fill(values: &mut [f64], first: usize, open: &[Option<Span>], mut forms: Vec<&Form>, rng: &mut Rng) -> bool {
    for (slot, span) in (first..).zip(open) {
        let Some(span) = *span else { continue };
        let Some(value) = value_in(span, rng) else { return false };
        values[slot] = value;
    }
    forms.sort_by_key(|form| form.subject());
    for group in forms.chunk_by(|a, b| a.subject() == b.subject()) {
        let slot = group[0].subject();
        values[slot] = 0.0;
        let room = group.iter().try_fold(open[slot - first].unwrap_or(ANY), |span, form| form.room(values, span));
        let Some(value) = room.and_then(|room| value_in(room, rng)) else { return false };
        values[slot] = value;
    }
    true
}

fn value_in(span: Span, rng: &mut Rng) -> Option<f64> {
    if span.0 == span.1 {
        return Some(span.0);
    }
    (span.0 < span.1).then(|| pick(span, rng))
}
