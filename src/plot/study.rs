//! A range as an envelope over time with its extreme runs, and regions in the plane of their parameters.

use itertools::Itertools;

use super::figure::{Axis, Figure, Layer, Panel, Role};
use super::geometry::{Pen, Range};
use super::lines::clipped;
use super::set::PlaneSet;
use super::tube::envelope;
use super::view::coordinate;
use crate::algebra::{Formula, Poly, Var, number};
use crate::kernel::studies::{Regions, Side};
use crate::kernel::{Family, Outcome};
use crate::report::timeline::Timeline;
use crate::search::Context;
use crate::search::studies::{RangeStudy, counterexample};
use crate::session::{Study, Subject};
use crate::simulation::{FloatPoly, Layout};

/// `None` if there is nothing to see, or there are more than two parameters.
pub fn study_figure(study: &Study, context: &Context) -> Option<Figure> {
    match &study.subject {
        Subject::Range(name, found) => over_time(name, found, context),
        Subject::Regions(found) => in_plane(&found.regions),
    }
}

fn over_time(name: &str, study: &RangeStudy, context: &Context) -> Option<Figure> {
    let (model, term) = (study.range.model(), study.range.height(Side::High));
    let (layout, mut runs) = (Layout::of(model), Vec::new());
    let height = FloatPoly::new(&term, layout);
    for run in study.proofs.iter().filter_map(|(_, draft)| counterexample(draft)) {
        let samples =
            Timeline::along(model, &run.legs)?.stretches.iter().flat_map(|stretch| stretch.samples()).collect_vec();
        runs.push(samples.iter().map(|(time, state)| [*time, height.value(state)]).collect_vec());
    }
    let limits =
        Side::BOTH.iter().filter_map(|side| Some(number::to_f64(&(&study.range.proven(*side)?.level * side.sign()))));
    let limits = limits.collect_vec();
    let values = Range::around(runs.iter().flatten().map(|[_, value]| *value).chain(limits.iter().copied()))?.padded();
    let longest = runs.iter().flatten().map(|[time, _]| *time).fold(0.0, f64::max);
    let mut proofs = study.proofs.iter().sorted_by_key(|(limit, _)| limit.side).rev().map(|(_, draft)| draft.proof());
    let with_tube = proofs.find(|proof| matches!(proof.outcome(), Some(Outcome::Safe(_))) && !proof.tubes().is_empty());
    let (time, mut layers, notes) = match with_tube {
        Some(proof) => envelope(proof.model(), &proof.tubes()[0], &term, values, 1.1 * longest, context),
        None => {
            let time = Range { low: -0.01 * longest, high: 1.05 * longest };
            if !time.is_drawable() {
                return None;
            }
            (time, Vec::new(), Vec::new())
        }
    };
    let [mut bounds, mut paths] = [Role::Unsafe, Role::Backward].map(Layer::new);
    for limit in limits {
        bounds.lines.push((Pen::Thin, vec![[0.0, values.share(limit)], [1.0, values.share(limit)]]));
    }
    for run in &runs {
        let points = run.iter().map(|[at, value]| [time.share(*at), values.share(*value)]).collect_vec();
        paths.lines.extend(clipped(&points).into_iter().map(|line| (Pen::Path, line)));
        paths.dots.extend(points.last());
    }
    layers.insert(0, bounds);
    layers.push(paths);
    let names = [(Role::Known, "all runs"), (Role::Backward, "extreme run"), (Role::Unsafe, "proven limit")];
    let panel =
        Panel { title: String::new(), axes: [Axis::new("time", time), Axis::new(name, values)], layers, field: None };
    Some(Figure {
        panels: vec![panel],
        stacked: true,
        names: names.map(|(role, name)| (role, name.into())).into(),
        notes,
    })
}

/// The assumed range. An open end goes well past every number in the regions.
fn shown_range(regions: &Regions, parameter: Var) -> Range {
    let borders = regions.safe().clone() & regions.assumed();
    let crossing = |poly: &Poly| poly.solve_for(parameter).map(|rest| number::to_f64(&rest.constant_term()).abs());
    let reach = 2.0 * borders.atoms().filter_map(|atom| crossing(&atom.poly)).fold(1.0, f64::max);
    let [low, high] = Family::bounds(&regions.assumed(), parameter).map(|end| end.as_ref().map(number::to_f64));
    let range = Range { low: low.unwrap_or(-reach), high: high.unwrap_or(reach) };
    if range.is_drawable() { range.with_length(1.06 * range.length()) } else { range.padded() }
}

fn in_plane(regions: &Regions) -> Option<Figure> {
    let (model, parameters) = (regions.model(), Some(regions.parameters()).filter(|all| all.len() <= 2)?);
    let axis = |index: usize| match parameters.get(index) {
        Some(parameter) => Axis::new(model.show_var(*parameter), shown_range(regions, *parameter)),
        None => Axis { categories: vec![String::new()], ..Axis::new("", Range { low: -1.0, high: 1.0 }) },
    };
    let axes = [axis(0), axis(1)];
    let layer = |region: Formula, role| {
        let placed =
            region.substitute(&|var| Some(coordinate(parameters.iter().position(|other| *other == var)?).into()));
        PlaneSet::new(&placed, Layout::of(model), [axes[0].range, axes[1].range]).into_layer(role)
    };
    let layers = vec![
        layer(!regions.assumed(), Role::Outside),
        layer(regions.violating().clone() & regions.assumed(), Role::Unsafe),
        layer(regions.safe().clone() & regions.assumed(), Role::Known),
    ];
    let names = [(Role::Known, "safe"), (Role::Unsafe, "unsafe"), (Role::Outside, "not assumed")];
    Some(Figure {
        panels: vec![Panel { title: String::new(), axes, layers, field: None }],
        stacked: parameters.len() == 1,
        names: names.map(|(role, name)| (role, name.into())).into(),
        notes: Vec::new(),
    })
}
