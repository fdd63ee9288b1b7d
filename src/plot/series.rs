//! A run over time: a panel for each variable, and for each automaton that moves.

use itertools::Itertools;

use super::figure::{Axis, Figure, Layer, Panel, Role};
use super::geometry::{Pen, Point, Range};
use super::lines::clipped;
use super::set::PlaneSet;
use super::view::{coordinate, exact, slice};
use crate::algebra::{Formula, Relation, Stage, Var};
use crate::model::{Model, Place};
use crate::report::timeline::Timeline;
use crate::simulation::{Layout, Stop};

/// More than this would be a blur.
const MOST_MARKED_JUMPS: usize = 40;
const MOST_LOCATIONS: usize = 12;

struct Plotter<'a> {
    model: &'a Model,
    timeline: &'a Timeline,
    /// For each stretch, its positions on the horizontal axis with the states there.
    samples: Vec<Vec<(f64, Vec<f64>)>>,
    horizontal: Axis,
}

/// With no `variables` given, up to `most` of those that change, the property's first.
pub fn series(model: &Model, timeline: &Timeline, variables: &[usize], most: usize) -> Figure {
    let timed = Range { low: 0.0, high: timeline.duration() }.is_drawable();
    let samples = timeline.stretches.iter().enumerate().map(|(index, stretch)| match timed {
        true => stretch.samples(),
        false => vec![(index as f64, stretch.state_at(0.0)), (index as f64 + 1.0, stretch.end.clone())],
    });
    let (name, end) = if timed { ("time", timeline.duration()) } else { ("jumps", timeline.stretches.len() as f64) };
    let horizontal = Axis::new(name, Range { low: -0.01 * end, high: 1.02 * end });
    let plotter = Plotter { model, timeline, samples: samples.collect(), horizontal };

    // The automata that move. Those that the violation speaks of have the first claim to a panel.
    let harm = !model.property();
    let last = Place::exactly(&timeline.stretches[timeline.stretches.len() - 1].locations);
    let possible = harm.disjuncts().iter().filter(|part| last.specialize(part) != Formula::False);
    let culprits = Formula::all(possible.cloned()).choices();
    let moves = |index: &usize| !timeline.stretches.iter().map(|stretch| stretch.locations[*index]).all_equal();
    let moving = (0..model.automata.len()).filter(moves).collect_vec();
    let mut automata = moving.clone();
    automata.sort_by_key(|index| !culprits.contains(&model.location_choice(*index)));
    automata.truncate(most.saturating_sub(2));

    let lively = lively_variables(model, timeline, &harm, &automata);
    let room = if automata.len() > 1 { most.min(3) } else { most };
    let chosen = match variables {
        [] if lively.is_empty() && automata.is_empty() => (0..model.variables.len()).take(room).collect_vec(),
        [] => lively.iter().copied().take(room).sorted().collect(),
        _ => variables.to_vec(),
    };
    let mut panels = automata.iter().sorted().filter_map(|automaton| plotter.locations(*automaton)).collect_vec();
    let cut = moving.len() > panels.len() || variables.is_empty() && lively.len() > room;
    panels.extend(chosen.into_iter().map(|index| plotter.variable(index)));
    let names = [(Role::Run, "run"), (Role::Jump, "jump"), (Role::Unsafe, "unsafe"), (Role::Culprit, "unsafe state")];
    let notes = if cut { vec!["Not all that changes is drawn.".into()] } else { Vec::new() };
    Figure { panels, stacked: true, names: names.map(|(role, name)| (role, name.into())).into(), notes }
}

/// The variables of `harm`, and then others that change. Among each, the shared ones come first, and then
/// those of the automata that are `shown`.
fn lively_variables(model: &Model, timeline: &Timeline, harm: &Formula, shown: &[usize]) -> Vec<usize> {
    let property = harm.vars();
    let matters = |index: &usize| property.contains(&model.var(*index));
    let rank = |index: &usize| {
        let owner = model.automata.iter().position(|automaton| automaton.locals.contains(index))?;
        Some(shown.iter().position(|automaton| *automaton == owner).unwrap_or(shown.len()))
    };
    let lively = model.changing().map(|(index, _)| index).filter(|index| matters(index) || timeline.changes(*index));
    lively.sorted_by_key(|index| (!matters(index), rank(index))).collect()
}

impl Plotter<'_> {
    fn panel(&self, vertical: Axis, value: impl Fn(usize, &[f64]) -> f64) -> Panel {
        let mut points: Vec<Point> = Vec::new();
        for (stretch, samples) in self.samples.iter().enumerate() {
            for (time, state) in samples {
                points.push([self.horizontal.range.share(*time), vertical.range.share(value(stretch, state))]);
            }
        }
        let mut layers = [Role::Jump, Role::Run, Role::Culprit].map(Layer::new);
        let jumps =
            self.samples.iter().skip(1).zip(&self.timeline.stretches).filter(|(_, before)| before.edge.is_some());
        let times = jumps.map(|(samples, _)| self.horizontal.range.share(samples[0].0));
        let times = times.dedup_by(|a, b| b - a < 0.004).collect_vec();
        if times.len() <= MOST_MARKED_JUMPS {
            layers[0].lines.extend(times.into_iter().map(|time| (Pen::Open, vec![[time, 0.0], [time, 1.0]])));
        }
        layers[1].lines.extend(clipped(&points).into_iter().map(|line| (Pen::Path, line)));
        layers[2].dots.extend(points.last().filter(|_| self.timeline.stop == Stop::Unsafe));
        Panel { title: String::new(), axes: [self.horizontal.clone(), vertical], layers: layers.into(), field: None }
    }

    fn locations(&self, automaton: usize) -> Option<Panel> {
        let (stretches, owner) = (&self.timeline.stretches, &self.model.automata[automaton]);
        let visited = stretches.iter().map(|stretch| stretch.locations[automaton]).sorted().dedup().collect_vec();
        let categories = visited.iter().map(|location| owner.locations[*location].name.clone()).collect();
        let axis = Axis { categories, ..Axis::new(&owner.name, Range { low: -0.5, high: visited.len() as f64 - 0.5 }) };
        if visited.len() > MOST_LOCATIONS {
            return None;
        }
        let level = |stretch: usize| visited.partition_point(|other| *other < stretches[stretch].locations[automaton]);
        Some(self.panel(axis, |stretch, _| level(stretch) as f64))
    }

    fn variable(&self, index: usize) -> Panel {
        let values = self.samples.iter().flatten().map(|(_, state)| state[index]);
        let range = Range::around(values).unwrap_or(Range::UNIT).padded();
        let mut panel = self.panel(Axis::new(&self.model.variables[index].name, range), |_, state| state[index]);
        let set = PlaneSet::new(&self.unsafe_values(index), Layout::of(self.model), [self.horizontal.range, range]);
        panel.layers.insert(0, set.into_layer(Role::Unsafe));
        panel
    }

    /// The times and values at which this variable alone makes the state unsafe.
    fn unsafe_values(&self, index: usize) -> Formula {
        let (model, var) = (self.model, self.model.var(index));
        let (layout, harm) = (Layout::of(model), !model.property());
        let anchor = layout.spread(&self.samples[0][0].1);
        let alone = |part: &Formula| {
            part.mentions(|other| other == var) && !part.mentions(|other| other != var && other.stage != Stage::FIXED)
        };
        let sets = self.timeline.stretches.iter().zip(&self.samples).dedup_by(|a, b| a.0.locations == b.0.locations);
        let sets = sets.map(|(stretch, samples)| {
            let here = Place::exactly(&stretch.locations).specialize(&harm);
            let here = Formula::any(here.disjuncts().iter().filter(|part| alone(part)).cloned());
            (samples[0].0, slice(&here, [Var::ELAPSED, var], &anchor, layout))
        });
        let sets = sets.dedup_by(|a, b| a.1 == b.1).take(MOST_MARKED_JUMPS + 1).collect_vec();
        let time = |relation, value: f64| Formula::compare(&coordinate(0).into(), relation, &exact(value));
        Formula::any(sets.iter().enumerate().take(MOST_MARKED_JUMPS).map(|(index, (begins, set))| {
            let mut parts = Vec::new();
            if index > 0 {
                parts.push(time(Relation::Ge, *begins));
            }
            if let Some((ends, _)) = sets.get(index + 1) {
                parts.push(time(Relation::Le, *ends));
            }
            parts.push(set.clone());
            Formula::all(parts)
        }))
    }
}
