//! Over what ranges to draw two variables.

use itertools::Itertools;

use super::figure::{ASPECT, Role};
use super::geometry::{Point, Range};
use super::scenes::Scene;
use super::set::sign_change;
use super::view::{Wishes, coordinate, project, witness};
use crate::algebra::{Formula, Var};
use crate::search::Context;
use crate::simulation::{FloatFormula, Layout};

fn moved(mut point: Point, axis: usize, to: f64) -> Point {
    point[axis] = to;
    point
}

/// Where the line through `base` along an axis meets each boundary, the nearest two times.
fn crossings(set: &FloatFormula, base: Point, axis: usize) -> Vec<f64> {
    let mut found = Vec::new();
    for (poly, float) in set.polys().iter().filter(|(poly, _)| poly.mentions(|var| var == coordinate(axis))) {
        let growth: f64 = if poly.is_linear() { 1e6 } else { 1.25 };
        let offsets =
            || std::iter::successors(Some(1e-5), |offset| Some(offset * growth)).take_while(|offset| *offset < 1e8);
        let below = offsets().map(|offset| -offset).collect_vec();
        let stops = below.into_iter().rev().chain(offsets());
        let mut roots = Vec::new();
        for (low, high) in stops.map(|offset| base[axis] + offset).tuple_windows() {
            let between = Range { low, high };
            if let Some(share) = sign_change(|share| float.value(&moved(base, axis, between.at(share)))) {
                roots.push(between.at(share));
            }
        }
        roots.sort_by(|a, b| (a - base[axis]).abs().total_cmp(&(b - base[axis]).abs()));
        found.extend(roots.into_iter().take(2));
    }
    found.into_iter().map(|root| (root * 1e6).round() / 1e6).collect()
}

/// Values on each axis that a picture of a sliced set should include: where lines through one of
/// its points meet its boundaries. Moving to the middle of those finds the extent of a disc.
pub fn landmarks(set: &Formula, layout: Layout, context: &Context) -> [Vec<f64>; 2] {
    let mut found = [Vec::new(), Vec::new()];
    let Some(mut base) = witness(set, context) else { return found };
    let floats = FloatFormula::new(set, layout);
    for axis in [0, 1].into_iter().cycle().take(if set.is_linear() { 2 } else { 4 }) {
        let (roots, across) = (crossings(&floats, base, axis), 1 - axis);
        let Some(range) = Range::around(roots.iter().copied()) else { continue };
        // Following a straight side leads to its corners.
        for side in [range.low, range.high].map(|end| moved(base, axis, end)) {
            let on_set = |root: &f64| floats.margin(&moved(side, across, *root)) > -1e-5;
            found[across].extend(crossings(&floats, side, across).into_iter().filter(on_set));
        }
        if range.is_drawable() {
            base[axis] = range.at(0.5);
        }
        found[axis].extend(roots);
    }
    found
}

/// Ranges that hold the landmarks and marks, and the flows that do not run away.
fn hull_of_contents(scenes: &[Scene], axes: [Var; 2], landmarks: &[Vec<f64>; 2]) -> [Range; 2] {
    let mut values = landmarks.clone();
    let include = |values: &mut [Vec<f64>; 2], point: Point| (0..2).for_each(|axis| values[axis].push(point[axis]));
    for (_, time, state) in scenes.iter().flat_map(|scene| &scene.marks) {
        include(&mut values, project(axes, *time, state));
    }
    let anchor = project(axes, 0.0, &scenes[0].anchor);
    let hull = |values: &[Vec<f64>; 2]| {
        [0, 1]
            .map(|axis| Range::around(values[axis].clone()).unwrap_or(Range { low: anchor[axis], high: anchor[axis] }))
    };
    let size = hull(&values).iter().map(|range| range.length()).fold(0.0, f64::max);
    let size = if size > 0.0 { size } else { anchor[0].hypot(anchor[1]).max(1.0) };
    for path in scenes.iter().flat_map(|scene| &scene.paths) {
        let points = path.samples.iter().map(|(time, state)| project(axes, *time, state)).collect_vec();
        let [Some(wide), Some(high)] = [0, 1].map(|axis| Range::around(points.iter().map(|point| point[axis]))) else {
            continue;
        };
        let room = if path.complete { 50.0 * size } else { 4.0 * size };
        let fits =
            |axis: usize| if axes[axis] == Var::ELAPSED { path.complete } else { [wide, high][axis].length() <= room };
        if path.role == Role::Run || fits(0) && fits(1) {
            include(&mut values, [wide.low, high.low]);
            include(&mut values, [wide.high, high.high]);
        }
    }
    hull(&values)
}

/// Ranges around what there is to see, in proportions that can be drawn, unless the user has chosen them.
pub fn choose_ranges(
    layout: Layout,
    scenes: &[Scene],
    axes: [Var; 2],
    landmarks: &[Vec<f64>; 2],
    wishes: &Wishes,
) -> [Range; 2] {
    let mut ranges = hull_of_contents(scenes, axes, landmarks);
    // An axis on which all is at one point takes its length from the other.
    for axis in 0..2 {
        let other = ranges[1 - axis].padded();
        if axes[axis] == Var::ELAPSED {
            let drawable = ranges[axis].is_drawable();
            let length = if drawable { ranges[axis].length() } else { crossing_time(scenes, axes[1 - axis], other) };
            let backwards = scenes.iter().flat_map(|scene| &scene.paths).any(|path| path.role == Role::Backward);
            let low = ranges[axis].low.min(if backwards { -length / 2.0 } else { 0.0 });
            ranges[axis] = Range { low, high: if drawable { ranges[axis].high } else { length } };
        } else if !ranges[axis].is_drawable() && !axes.contains(&Var::ELAPSED) {
            ranges[axis] = ranges[axis].with_length(other.length() / 1.5);
        }
    }
    let mut ranges = ranges.map(Range::padded);
    // Where the two scales are alike, circles are drawn round.
    let [wide, high] = ranges.map(Range::length);
    if !axes.contains(&Var::ELAPSED) && (0.33..3.3).contains(&(wide / high / ASPECT)) {
        let (axis, length) = if wide < high * ASPECT { (0, high * ASPECT) } else { (1, wide / ASPECT) };
        ranges = widened(scenes, ranges, axis, length, layout);
    }
    [0, 1].map(|axis| wishes.ranges.iter().rfind(|(var, _)| *var == axes[axis]).map_or(ranges[axis], |wish| wish.1))
}

/// With one range grown to `length`, on the side where the stay conditions leave more to see.
fn widened(scenes: &[Scene], ranges: [Range; 2], axis: usize, length: f64, layout: Layout) -> [Range; 2] {
    let outside = scenes.iter().flat_map(|scene| &scene.sets).filter(|(role, _)| *role == Role::Outside);
    let outside = outside.map(|(_, set)| FloatFormula::new(set, layout)).collect_vec();
    let wasted = |ranges: &[Range; 2]| {
        let shares = || (0..12).map(|step| (f64::from(step) + 0.5) / 12.0);
        let points = shares().cartesian_product(shares()).map(|(x, y)| [ranges[0].at(x), ranges[1].at(y)]);
        points.filter(|point| outside.iter().all(|set| set.holds(point))).count()
    };
    let options = [0.5, 0.0, 1.0].map(|share| {
        let (mut option, low) = (ranges, ranges[axis].low - share * (length - ranges[axis].length()));
        option[axis] = Range { low, high: low + length };
        option
    });
    options.into_iter().min_by_key(wasted).unwrap_or(ranges)
}

/// About as long as the variable takes to cross its range.
fn crossing_time(scenes: &[Scene], var: Var, range: Range) -> f64 {
    let Some(index) = var.index() else { return 1.0 };
    let mut speeds = Vec::new();
    for (scene, share) in scenes.iter().cartesian_product([0.1, 0.3, 0.5, 0.7, 0.9]) {
        let mut values = scene.anchor.clone();
        values[index] = range.at(share);
        let speed = scene.flow.velocity(&values)[index].abs();
        if speed.is_normal() {
            speeds.push(speed);
        }
    }
    speeds.sort_by(f64::total_cmp);
    speeds.get(speeds.len() / 2).map_or(1.0, |speed| (range.length() / speed).clamp(1e-9, 1e6))
}
