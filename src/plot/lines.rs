//! Polylines: clipping, joining and thinning.

use std::collections::HashMap;

use itertools::Itertools;

use super::geometry::Point;

pub fn between(from: Point, to: Point, share: f64) -> Point {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

pub fn distance(from: Point, to: Point) -> f64 {
    (to[0] - from[0]).hypot(to[1] - from[1])
}

pub fn is_in_panel(point: Point) -> bool {
    point.iter().all(|coordinate| (-1e-6..=1.0 + 1e-6).contains(coordinate))
}

/// The parts that are in the panel, by the method of Liang and Barsky.
pub fn clipped(line: &[Point]) -> Vec<Vec<Point>> {
    let (mut parts, mut unbroken) = (Vec::<Vec<Point>>::new(), false);
    for (from, to) in line.iter().copied().tuple_windows() {
        let (mut enters, mut leaves) = (0.0f64, 1.0f64);
        for axis in 0..2 {
            let [low, high] = [-1e-9, 1.0 + 1e-9].map(|side| (side - from[axis]) / (to[axis] - from[axis]));
            (enters, leaves) = (enters.max(low.min(high)), leaves.min(low.max(high)));
        }
        let ends = [enters, leaves].map(|share| between(from, to, share));
        let visible = enters <= leaves && ends.into_iter().all(is_in_panel);
        match parts.last_mut() {
            Some(part) if visible && unbroken => part.push(ends[1]),
            _ if visible => parts.push(ends.to_vec()),
            _ => {}
        }
        unbroken = visible && leaves == 1.0;
    }
    parts.iter().map(|part| thinned(part)).collect()
}

/// Joins segments that share an end.
pub fn joined(segments: &[[Point; 2]]) -> Vec<Vec<Point>> {
    let key = |point: Point| point.map(|coordinate| (coordinate * 1e7).round() as i64);
    let ends = segments.iter().enumerate().flat_map(|(index, ends)| ends.map(|end| (key(end), index)));
    let touching: HashMap<_, Vec<usize>> = ends.into_group_map();
    let (mut used, mut lines) = (vec![false; segments.len()], Vec::new());
    for (first, ends) in segments.iter().enumerate() {
        if std::mem::replace(&mut used[first], true) {
            continue;
        }
        let mut line = ends.to_vec();
        for _ in 0..2 {
            while let Some(next) = touching[&key(line[line.len() - 1])].iter().find(|index| !used[**index]) {
                let [one, other] = segments[*next];
                line.push(if key(one) == key(line[line.len() - 1]) { other } else { one });
                used[*next] = true;
            }
            line.reverse();
        }
        lines.push(line);
    }
    lines
}

/// Without the points that make no visible difference, by the method of Douglas and Peucker.
pub fn thinned(line: &[Point]) -> Vec<Point> {
    let mut kept = vec![line[0]];
    let mut pending = vec![(0, line.len() - 1)];
    while let Some((first, last)) = pending.pop() {
        let (from, to) = (line[first], line[last]);
        let error = |index: usize| {
            let along: f64 = (0..2).map(|axis| (line[index][axis] - from[axis]) * (to[axis] - from[axis])).sum();
            let share = (along / distance(from, to).powi(2).max(1e-30)).clamp(0.0, 1.0);
            (distance(line[index], between(from, to, share)), index)
        };
        match (first + 1..last).map(error).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((error, index)) if error > 3e-4 => pending.extend([(index, last), (first, index)]),
            _ => kept.push(to),
        }
    }
    kept
}

pub fn length(line: &[Point]) -> f64 {
    line.iter().tuple_windows().map(|(from, to)| distance(*from, *to)).sum()
}

/// The point `share` of the way along, and the direction there.
pub fn along(line: &[Point], share: f64) -> Option<(Point, Point)> {
    let mut left = share * length(line);
    line.iter().copied().tuple_windows().find_map(|(from, to)| {
        let step = distance(from, to);
        left -= step;
        (left <= 0.0 && step > 0.0).then(|| (between(to, from, -left / step), [to[0] - from[0], to[1] - from[1]]))
    })
}
