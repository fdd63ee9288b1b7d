//! Phase portraits: scenes, cut down to two variables.

use itertools::Itertools;

use super::figure::{Axis, Field, Figure, Layer, Panel, Role};
use super::framing;
use super::geometry::{Pen, Point, Range};
use super::lines::{along, clipped, distance, is_in_panel, length};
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
    let mut landmarks = [Vec::new(), Vec::new()];
    for scene in &mut scenes {
        scene.outputs.retain(|(output, _)| !axes.contains(output));
        for index in 0..scene.sets.len() {
            let set = scene.sets[index].1.map_polys(|poly| scene.without_outputs(poly));
            scene.sets[index].1 = view::slice(&set, axes, &scene.anchor, layout);
        }
    }
    let mut of_init = [Vec::new(), Vec::new()];
    for (role, set) in scenes.iter().flat_map(|scene| &scene.sets).unique() {
        let known = if *role == Role::Init { &mut of_init } else { &mut landmarks };
        known.iter_mut().zip(view::landmarks(set, layout, context)).for_each(|(all, found)| all.extend(found));
    }
    // The picture of a question or of a run has states of its own to show.
    let is_overview = scenes.iter().all(|scene| scene.marks.is_empty() && scene.paths.is_empty());
    let runs = if is_overview { framing::add_runs(model, &mut scenes, axes, context) } else { None };
    let has_draft = names.iter().any(|(role, _)| *role == Role::Draft);
    let is_cropped = runs.is_some_and(|runs| !has_draft && framing::keep_near(&mut landmarks, runs));
    landmarks.iter_mut().zip(of_init).for_each(|(all, found)| all.extend(found));
    let mut view = View { model, layout, axes, ranges: view::choose_ranges(layout, &scenes, axes, &landmarks, wishes) };
    if let Some(source) = source_role(&scenes).filter(|_| names.iter().any(|(role, _)| *role == Role::Onward)) {
        scenes.iter_mut().for_each(|scene| view.sow(scene, source, context));
        view.ranges = view::choose_ranges(layout, &scenes, axes, &landmarks, wishes);
    }
    let panels = scenes.iter().map(|scene| view.panel(scene, context)).collect_vec();
    notes.splice(0..0, view.slice_notes(&scenes));
    if scenes.iter().any(|scene| scene.flow.dynamics.constraints.mentions(|var| var.stage == Stage::RATE)) {
        notes.push("Where a rate has a range, one of its values is drawn.".into());
    }
    notes.extend(is_crowded(model).then(|| "Automata that are not named are in their first locations.".into()));
    let layers = || panels.iter().flat_map(|panel| &panel.layers);
    let hidden = |role: Role| layers().filter(|layer| layer.role == role).map(Layer::is_visible).max() == Some(false);
    let matters =
        |role: Role| [Role::Known, Role::Draft, Role::Culprit].contains(&role) || is_cropped && role == Role::Unsafe;
    let missed = names.iter().filter(|(role, _)| matters(*role) && hidden(*role));
    notes.extend(missed.map(|(role, name)| {
        let mut sets = scenes.iter().flat_map(|scene| &scene.sets).filter(|(drawn, _)| drawn == role).peekable();
        let empty = sets.peek().is_some() && sets.all(|(_, set)| *set == Formula::False);
        format!("{}: {name}.", if empty { "Empty here" } else { "Not in view" })
    }));
    Ok(Figure { panels, stacked: false, names, notes })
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

    /// Adds flows from the corners of a set, or from points spread along its boundary.
    fn sow(&self, scene: &mut Scene, source: Role, context: &Context) {
        let Some((_, set)) = scene.sets.iter().find(|(role, _)| *role == source) else { return };
        let layer = self.layer(source, set, context);
        let spread = |(_, line): &(Pen, Vec<Point>)| match line.len() {
            3..=6 => line.clone(),
            _ => (0..SEEDS).filter_map(|seed| Some(along(line, (seed as f64 + 0.5) / SEEDS as f64)?.0)).collect(),
        };
        let time = self.axes.iter().position(|axis| *axis == Var::ELAPSED);
        let seeds = layer.dots.iter().copied().chain(layer.lines.iter().flat_map(spread));
        let seeds = seeds.filter(|seed| seed.iter().all(|coordinate| (0.01..0.99).contains(coordinate)));
        let key = |seed: &Point| [0, 1].map(|axis| if time == Some(axis) { 0 } else { (seed[axis] * 200.0) as i64 });
        let seeds = seeds.unique_by(key).collect_vec();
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
        let is_sliced = |(index, var): &(usize, Var)| {
            let is_output = scenes.iter().all(|scene| scene.outputs.iter().any(|(output, _)| output == var));
            !self.axes.contains(var) && !is_output && !self.model.bounds.added(&self.model.variables[*index].name)
        };
        let others = self.model.vars().enumerate().filter(is_sliced).collect_vec();
        let values = |scene: &Scene, vars: &[(usize, Var)]| {
            let pair = |(index, var): &(usize, Var)| (show_float(scene.anchor[*index]), self.model.show_var(*var));
            let groups = vars.iter().map(pair).into_group_map().into_iter().sorted_by(|a, b| a.1.cmp(&b.1));
            shortened(&groups.map(|(value, names)| format!("{} = {value}", names.join(" = "))).join(", "), 300)
        };
        let (shared, differing): (Vec<_>, Vec<_>) =
            others.iter().partition(|(index, _)| scenes.iter().map(|scene| scene.anchor[*index]).all_equal());
        let by_panel =
            || format!("{} (panel by panel)", scenes.iter().map(|scene| values(scene, &differing)).join("; "));
        let parts = [(!shared.is_empty()).then(|| values(&scenes[0], &shared)), (!differing.is_empty()).then(by_panel)];
        let parts = parts.into_iter().flatten().join(" and ");
        let mut notes = Vec::from_iter((!parts.is_empty()).then(|| format!("The slice is at {parts}.")));
        let leaves = |scene: &Scene| {
            let mut states = scene.paths.iter().flat_map(|path| &path.samples);
            states.any(|(_, state)| others.iter().any(|(index, _)| (state[*index] - scene.anchor[*index]).abs() > 1e-9))
        };
        notes.extend(scenes.iter().any(leaves).then(|| "Flows leave the slice, and are projected onto it.".into()));
        notes
    }
}
