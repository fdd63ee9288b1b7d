//! Phase portraits: scenes, cut down to two variables.

use itertools::Itertools;

use super::figure::{Axis, Field, Figure, Layer, Panel, Role};
use super::framing;
use super::geometry::{Pen, Point, Range};
use super::lines::{along, clipped, distance, is_in_panel, length};
use super::ranges;
use super::scenes::{Scene, Staging};
use super::set::PlaneSet;
use super::view::{self, Wishes, coordinate, exact, project};
use crate::algebra::number::{self, show_float};
use crate::algebra::{Formula, Relation, Stage, Var};
use crate::formats::Diagnostic;
use crate::model::Model;
use crate::report::layout::shortened;
use crate::report::runs::is_crowded;
use crate::search::Context;
use crate::simulation::{FloatFormula, FloatPoly, Layout};

/// How many flows are drawn from a set.
const SEEDS: usize = 4;
/// Of such a flow, in widths of the panel. More would be a tangle.
const MOST_LENGTH: f64 = 2.0;

struct View<'a> {
    model: &'a Model,
    layout: Layout,
    axes: [Var; 2],
    ranges: [Range; 2],
}

pub fn portrait(model: &Model, staging: Staging, wishes: &Wishes, context: &Context) -> Result<Figure, Diagnostic> {
    let Staging { mut scenes, names, mut notes } = staging;
    if scenes.is_empty() {
        return Err(Diagnostic::plain("no state was found to draw, within the stay conditions"));
    }
    let (layout, axes) = (Layout::of(model), view::choose_axes(model, &scenes, wishes)?);
    if let Some((var, _)) = wishes.ranges.iter().find(|(var, _)| !axes.contains(var)) {
        return Err(Diagnostic::plain(format!("`{}` has a range, but is on neither axis", model.show_var(*var))));
    }
    for scene in &mut scenes {
        scene.outputs.retain(|(output, _)| !axes.contains(output));
        for index in 0..scene.sets.len() {
            let set = scene.sets[index].1.map_polys(|poly| scene.without_outputs(poly));
            scene.sets[index].1 = view::slice(&set, axes, &scene.anchor, layout);
        }
    }

    // Choose the ranges. The initial set's landmarks stay in view even if others are cropped.
    let mut landmarks = [Vec::new(), Vec::new()];
    let mut of_init = [Vec::new(), Vec::new()];
    for (role, set) in scenes.iter().flat_map(|scene| &scene.sets).unique() {
        let known = if *role == Role::Init { &mut of_init } else { &mut landmarks };
        add_landmarks(known, ranges::landmarks(set, layout, context));
    }
    // The picture of a question or of a run has states of its own to show.
    let is_overview = scenes.iter().all(|scene| scene.marks.is_empty() && scene.paths.is_empty());
    let runs = if is_overview { framing::add_runs(model, &mut scenes, axes, context) } else { None };
    let has_draft = names.iter().any(|(role, _)| *role == Role::Draft);
    let is_cropped = runs.is_some_and(|runs| !has_draft && framing::keep_near(&mut landmarks, runs));
    add_landmarks(&mut landmarks, of_init);
    let mut view =
        View { model, layout, axes, ranges: ranges::choose_ranges(layout, &scenes, axes, &landmarks, wishes) };
    if let Some(source) = source_role(&scenes)
        && names.iter().any(|(role, _)| *role == Role::Onward)
    {
        for scene in &mut scenes {
            view.sow(scene, source, context);
        }
        view.ranges = ranges::choose_ranges(layout, &scenes, axes, &landmarks, wishes);
    }

    let panels = scenes.iter().map(|scene| view.panel(scene, context)).collect_vec();
    notes.splice(0..0, view.slice_notes(&scenes));
    if scenes.iter().any(|scene| scene.flow.dynamics.constraints.mentions(|var| var.stage == Stage::RATE)) {
        notes.push("Where a rate has a range, one of its values is drawn.".into());
    }
    if is_crowded(model) {
        notes.push("Automata that are not named are in their first locations.".into());
    }
    for (role, name) in &names {
        let matters = [Role::Known, Role::Draft, Role::Culprit].contains(role) || is_cropped && *role == Role::Unsafe;
        if matters && is_hidden(*role, &panels) {
            let reason = if is_empty(*role, &scenes) { "Empty here" } else { "Not in view" };
            notes.push(format!("{reason}: {name}."));
        }
    }
    Ok(Figure { panels, stacked: false, names, notes })
}

fn add_landmarks(landmarks: &mut [Vec<f64>; 2], found: [Vec<f64>; 2]) {
    for (on_axis, found) in landmarks.iter_mut().zip(found) {
        on_axis.extend(found);
    }
}

/// The role has layers, and none can be seen.
fn is_hidden(role: Role, panels: &[Panel]) -> bool {
    let layers = panels.iter().flat_map(|panel| &panel.layers).filter(|layer| layer.role == role);
    layers.map(Layer::is_visible).max() == Some(false)
}

/// The role has sets, and all are empty.
fn is_empty(role: Role, scenes: &[Scene]) -> bool {
    let mut sets = scenes.iter().flat_map(|scene| &scene.sets).filter(|(drawn, _)| *drawn == role).peekable();
    sets.peek().is_some() && sets.all(|(_, set)| *set == Formula::False)
}

/// The set that flows are drawn from.
fn source_role(scenes: &[Scene]) -> Option<Role> {
    let present = |role: &Role| scenes.iter().flat_map(|scene| &scene.sets).any(|(drawn, _)| drawn == role);
    [Role::Known, Role::Init].into_iter().find(present)
}

impl View<'_> {
    fn place(&self, point: Point) -> Point {
        [0, 1].map(|axis| self.ranges[axis].share(point[axis]))
    }

    fn layer(&self, role: Role, set: &Formula, context: &Context) -> Layer {
        let mut layer = PlaneSet::new(set, self.layout, self.ranges).into_layer(role);
        // Curves that only touch have a point in common, which tracing cannot find.
        if !layer.is_visible() && !set.is_linear() {
            let bound = |axis, relation, value| Formula::compare(&coordinate(axis).into(), relation, &exact(value));
            let within = self
                .ranges
                .iter()
                .enumerate()
                .map(|(axis, range)| bound(axis, Relation::Ge, range.low) & bound(axis, Relation::Le, range.high));
            layer
                .dots
                .extend(view::witness(&(set.surely() & Formula::all(within)), context).map(|point| self.place(point)));
        }
        layer
    }

    /// The corners of a layer, or points spread along its boundary, away from the panel's edge and from each other.
    fn seeds(&self, layer: &Layer) -> Vec<Point> {
        let mut seeds = layer.dots.clone();
        for (_, line) in &layer.lines {
            if (3..=6).contains(&line.len()) {
                seeds.extend(line);
            } else {
                let shares = (0..SEEDS).map(|seed| (seed as f64 + 0.5) / SEEDS as f64);
                seeds.extend(shares.filter_map(|share| along(line, share)).map(|(point, _)| point));
            }
        }
        seeds.retain(|seed| seed.iter().all(|coordinate| (0.01..0.99).contains(coordinate)));
        let time = self.axes.iter().position(|axis| *axis == Var::ELAPSED);
        let cell = |seed: &Point| [0, 1].map(|axis| if time == Some(axis) { 0 } else { (seed[axis] * 200.0) as i64 });
        seeds.into_iter().unique_by(cell).collect()
    }

    /// Adds flows from the set that has this role.
    fn sow(&self, scene: &mut Scene, source: Role, context: &Context) {
        let Some((_, set)) = scene.sets.iter().find(|(role, _)| *role == source) else { return };
        let seeds = self.seeds(&self.layer(source, set, context));
        for seed in seeds.iter().step_by(seeds.len().div_ceil(SEEDS + 2).max(1)) {
            let mut start = scene.anchor.clone();
            for (axis, var) in self.axes.iter().enumerate() {
                // A seed on the edge of the stay condition must not be rounded across it.
                let (value, grain) = (self.ranges[axis].at(seed[axis]), 1e-9 * self.ranges[axis].length());
                let simple = number::near(value, grain).unwrap_or_default();
                start[self.layout.slot(*var)] = number::to_f64(&simple);
            }
            for (output, term) in &scene.outputs {
                start[self.layout.slot(*output)] = FloatPoly::new(term, self.layout).value(&start);
            }
            let mut path = scene.follow(Role::Onward, &start);
            let points = path.samples.iter().map(|(time, state)| self.place(project(self.axes, *time, state)));
            let mut covered = 0.0;
            let kept = points.tuple_windows().take_while(|(from, to)| {
                covered += if is_in_panel(*to) { distance(*from, *to) } else { 0.0 };
                covered < MOST_LENGTH
            });
            let kept = kept.count();
            path.samples.truncate(kept + 1);
            scene.paths.push(path);
        }
    }

    fn panel(&self, scene: &Scene, context: &Context) -> Panel {
        let mut layers = scene.sets.iter().map(|(role, set)| self.layer(*role, set, context)).collect_vec();
        let place = |time: f64, state: &[f64]| self.place(project(self.axes, time, state));
        for path in &scene.paths {
            let points = path.samples.iter().map(|(time, state)| place(*time, state)).collect_vec();
            let lines = clipped(&points).into_iter().filter(|line| length(line) > 1e-3);
            let lines = lines.map(|line| (Pen::Path, line)).collect_vec();
            let instant =
                points.first().filter(|point| path.role == Role::Run && lines.is_empty() && is_in_panel(**point));
            layers.push(Layer { dots: instant.into_iter().copied().collect(), lines, ..Layer::new(path.role) });
        }
        layers.extend(scene.marks.iter().map(|(role, time, state)| Layer {
            dots: [place(*time, state)].into_iter().filter(|dot| is_in_panel(*dot)).collect(),
            ..Layer::new(*role)
        }));
        layers.sort_by_key(|layer| layer.role);
        let name = |var: Var| if var == Var::ELAPSED { "time".into() } else { self.model.show_var(var) };
        let axes = [0, 1].map(|axis| Axis::new(name(self.axes[axis]), self.ranges[axis]));
        Panel {
            title: scene.title.clone(),
            axes,
            layers,
            field: (!scene.flow.dynamics.urgent).then(|| self.field(scene)),
        }
    }

    fn field(&self, scene: &Scene) -> Field {
        let (dynamics, ranges, anchor) = (&scene.flow.dynamics, self.ranges, scene.anchor.clone());
        let rates =
            self.axes.map(|var| FloatPoly::new(&scene.without_outputs(&dynamics.steady_rate(var)), self.layout));
        let stay = dynamics.stay.map_polys(|poly| scene.without_outputs(poly));
        let stay = FloatFormula::new(&view::slice(&stay, self.axes, &anchor, self.layout), self.layout);
        let slots = self.axes.map(|var| self.layout.slot(var));
        Box::new(move |point| {
            let (here, mut values) = ([0, 1].map(|axis| ranges[axis].at(point[axis])), anchor.clone());
            (0..2).for_each(|axis| values[slots[axis]] = here[axis]);
            let direction = [0, 1].map(|axis| rates[axis].value(&values) / ranges[axis].length());
            (stay.holds(&here) && direction[0].hypot(direction[1]).is_normal()).then_some(direction)
        })
    }

    fn slice_notes(&self, scenes: &[Scene]) -> Vec<String> {
        // The variables that the picture holds at one value.
        let mut sliced = Vec::new();
        for (index, var) in self.model.vars().enumerate() {
            let is_output = scenes.iter().all(|scene| scene.outputs.iter().any(|(output, _)| *output == var));
            if !self.axes.contains(&var) && !is_output && !self.model.bounds.added(&self.model.variables[index].name) {
                sliced.push(index);
            }
        }
        let (shared, differing): (Vec<usize>, Vec<usize>) =
            sliced.iter().partition(|index| scenes.iter().map(|scene| scene.anchor[**index]).all_equal());

        let mut parts = Vec::new();
        if !shared.is_empty() {
            parts.push(self.anchor_values(&scenes[0], &shared));
        }
        if !differing.is_empty() {
            let by_panel = scenes.iter().map(|scene| self.anchor_values(scene, &differing)).join("; ");
            parts.push(format!("{by_panel} (panel by panel)"));
        }
        let mut notes = Vec::new();
        if !parts.is_empty() {
            notes.push(format!("The slice is at {}.", parts.join(" and ")));
        }
        if scenes.iter().any(|scene| leaves_slice(scene, &sliced)) {
            notes.push("Flows leave the slice, and are projected onto it.".into());
        }
        notes
    }

    /// `x = y = 0, z = 1`
    fn anchor_values(&self, scene: &Scene, variables: &[usize]) -> String {
        let name = |index: usize| self.model.show_var(self.model.var(index));
        let by_value = variables.iter().map(|index| (show_float(scene.anchor[*index]), name(*index))).into_group_map();
        let groups = by_value.into_iter().sorted_by(|a, b| a.1.cmp(&b.1));
        shortened(&groups.map(|(value, names)| format!("{} = {value}", names.join(" = "))).join(", "), 300)
    }
}

fn leaves_slice(scene: &Scene, sliced: &[usize]) -> bool {
    let mut samples = scene.paths.iter().flat_map(|path| &path.samples);
    samples.any(|(_, state)| sliced.iter().any(|index| (state[*index] - scene.anchor[*index]).abs() > 1e-9))
}
