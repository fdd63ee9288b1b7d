//! The area, the boundary and the isolated points of a set in the plane.
//!
//! Sampling would miss `y = 0`. So the zeros of each polynomial are traced, cut where another
//! changes sign, and the formula is asked about each piece and about both its sides.

use itertools::Itertools;

use super::geometry::{Line, Pen, Point, Range};
use super::lines::{between, clipped, distance, is_in_panel, joined, thinned};
use crate::algebra::Formula;
use crate::simulation::{FloatFormula, Layout};

/// Cells along each side, where some boundary is curved.
const CELLS: usize = 72;
const HAIR: f64 = 1e-6;

pub struct PlaneSet {
    formula: FloatFormula,
    ranges: [Range; 2],
    cells: usize,
}

/// Where between 0 and 1 the sign of `value` changes, if it differs at the two.
pub fn sign_change(value: impl Fn(f64) -> f64) -> Option<f64> {
    let (first, last) = (value(0.0), value(1.0));
    ((first < 0.0) != (last < 0.0) && !(first + last).is_nan()).then(|| {
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..44 {
            let middle = (low + high) / 2.0;
            if (value(middle) < 0.0) == (first < 0.0) { low = middle } else { high = middle }
        }
        (low + high) / 2.0
    })
}

impl PlaneSet {
    /// `formula` speaks of the first two variables alone.
    pub fn new(formula: &Formula, layout: Layout, ranges: [Range; 2]) -> PlaneSet {
        PlaneSet {
            formula: FloatFormula::new(formula, layout),
            ranges,
            cells: if formula.is_linear() { 1 } else { CELLS },
        }
    }

    fn polys(&self) -> std::ops::Range<usize> {
        0..self.formula.polys().len()
    }

    fn values_at(&self, point: Point) -> Point {
        [0, 1].map(|axis| self.ranges[axis].at(point[axis]))
    }

    fn value(&self, poly: usize, point: Point) -> f64 {
        self.formula.polys()[poly].1.value(&self.values_at(point))
    }

    fn gradient(&self, poly: usize, [x, y]: Point) -> Point {
        let slope = |dx, dy| (self.value(poly, [x + dx, y + dy]) - self.value(poly, [x - dx, y - dy])) / (2.0 * HAIR);
        [slope(HAIR, 0.0), slope(0.0, HAIR)]
    }

    pub fn contains(&self, point: Point) -> bool {
        self.formula.holds_with(&|poly| self.value(poly, point))
    }

    /// Whether it would hold at the point, if the `given` polynomials had that value.
    fn holds_if(&self, point: Point, given: &[usize], value: f64) -> bool {
        let rounded = |poly: usize| self.formula.polys()[poly].1.rounded(&self.values_at(point));
        self.formula.holds_with(&|poly| if given.contains(&poly) { value } else { rounded(poly) })
    }

    /// A zero within a cell of the point, by Newton's method.
    fn zero_near(&self, poly: usize, start: Point) -> Option<Point> {
        let mut point = start;
        for _ in 0..60 {
            let (value, [dx, dy]) = (self.value(poly, point), self.gradient(poly, point));
            let step = if value == 0.0 { 0.0 } else { value / (dx * dx + dy * dy) };
            let next = [point[0] - step * dx, point[1] - step * dy];
            let is_near = distance(next, start) < 1.5 / self.cells as f64;
            if !is_near {
                return None;
            }
            if distance(next, point) < HAIR / 10.0 {
                return Some(next);
            }
            point = next;
        }
        None
    }

    /// Marching squares. Also the zeros at which the sign does not change, as for `x^2 + y^2`.
    fn zeros(&self, poly: usize) -> (Vec<[Point; 2]>, Vec<Point>) {
        // Uneven margins keep round numbers off the grid's lines.
        let line = |index: usize, margin: f64| -margin + index as f64 / self.cells as f64 * (1.0 + 2.3 * margin);
        let node = |(column, row): (usize, usize)| [line(column, 0.003_141), line(row, 0.002_718)];
        let side = self.cells + 1;
        let values = (0..side * side).map(|index| self.value(poly, node((index % side, index / side)))).collect_vec();
        let value = |(column, row): (usize, usize)| values[row * side + column];
        let (mut segments, mut touches) = (Vec::<[Point; 2]>::new(), Vec::new());
        for (column, row) in (0..self.cells).cartesian_product(0..self.cells) {
            let [here, right, up] = [(column, row), (column + 1, row), (column, row + 1)];
            let edges = [(here, right), (right, (column + 1, row + 1)), (up, (column + 1, row + 1)), (here, up)];
            let mut crossings = Vec::new();
            for (from, to) in edges {
                let at = |share| between(node(from), node(to), share);
                if (value(from) < 0.0) != (value(to) < 0.0)
                    && let Some(share) = sign_change(|share| self.value(poly, at(share)))
                {
                    crossings.push(at(share));
                }
            }
            segments.extend(crossings.into_iter().tuples().map(|(from, to)| [from, to]));
            // A node that is nearer to zero than its neighbours, with the same sign, may be beside a touch.
            if column > 0 && row > 0 {
                let ratios =
                    [(column - 1, row), right, (column, row - 1), up].map(|neighbour| value(neighbour) / value(here));
                let dips = ratios.chunks(2).any(|pair| pair[0] > 1.0 && pair[1] >= 1.0);
                if dips && ratios.iter().all(|ratio| *ratio > 0.0) {
                    touches.extend(self.zero_near(poly, node(here)));
                }
            }
        }
        let traced = |touch: &Point| segments.iter().any(|[end, _]| distance(*end, *touch) < 2.0 / CELLS as f64);
        touches.retain(|touch| !traced(touch));
        (segments, touches)
    }

    /// How to draw a piece of the zeros of `poly`, and whether it is in the set or next to it.
    fn pen(&self, poly: usize, [from, to]: [Point; 2]) -> (Option<Pen>, bool) {
        let middle = between(from, to, 0.5);
        let Some(zero) = self.zero_near(poly, middle) else { return (None, true) };
        let [dx, dy] = self.gradient(poly, zero);
        let reach = HAIR / dx.hypot(dy);
        let sides = [reach, -reach].map(|reach| self.contains([zero[0] + reach * dx, zero[1] + reach * dy]));
        let holds = |value| self.holds_if(zero, &[poly], value);
        let pen = match (sides, holds(0.0)) {
            ([true, true], true) => None,
            ([false, false], on) => (on || holds(1.0) || holds(-1.0)).then_some(Pen::Thin),
            (_, true) => Some(Pen::Closed),
            (_, false) => Some(Pen::Open),
        };
        (pen, pen.is_some() || sides[0])
    }

    /// A zero with no change of sign is a dot, if it is in the set and its surroundings are not.
    fn is_speck(&self, poly: usize, point: Point) -> bool {
        let slope = |other: usize| distance([0.0; 2], self.gradient(other, point));
        let vanish = self
            .polys()
            .filter(|other| *other == poly || self.value(*other, point).abs() <= 10.0 * HAIR * slope(*other));
        self.holds_if(point, &vanish.collect_vec(), 0.0) && !self.contains([point[0] + 0.007, point[1] + 0.003])
    }

    /// In order, the shares of the way along a segment of `poly`'s zeros at which it ends or another polynomial
    /// changes sign, each with that polynomial.
    fn cuts(&self, poly: usize, from: Point, to: Point) -> Vec<(f64, usize)> {
        let mut cuts = Vec::new();
        for other in self.polys().filter(|other| *other != poly) {
            if let Some(share) = sign_change(|share| self.value(other, between(from, to, share))) {
                cuts.push((share, other));
            }
        }
        cuts.extend([(0.0, poly), (1.0, poly)]);
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts
    }

    /// Its boundary, and its isolated points.
    pub fn outline(&self) -> (Vec<Line>, Vec<Point>) {
        let (mut lines, mut dots, mut pieces) = (Vec::new(), Vec::new(), Vec::new());
        for poly in self.polys() {
            let (segments, touches) = self.zeros(poly);
            dots.extend(touches.into_iter().filter(|point| self.is_speck(poly, *point)));
            for [from, to] in segments {
                let cuts = self.cuts(poly, from, to).into_iter();
                let mut after_nothing = false;
                for ((begins, other), (ends, _)) in cuts.tuple_windows().filter(|(a, b)| b.0 - a.0 > 1e-10) {
                    let piece = [begins, ends].map(|share| between(from, to, share));
                    let (pen, near) = self.pen(poly, piece);
                    pieces.extend(pen.map(|pen| (pen, piece)));
                    if after_nothing && !near && self.holds_if(piece[0], &[poly, other], 0.0) {
                        dots.push(piece[0]);
                    }
                    after_nothing = !near;
                }
            }
        }
        for pen in [Pen::Open, Pen::Closed, Pen::Thin] {
            let segments = pieces.iter().filter(|(drawn, _)| *drawn == pen).map(|(_, piece)| *piece).collect_vec();
            lines.extend(joined(&segments).iter().flat_map(|line| clipped(line)).map(|line| (pen, line)));
        }
        let apart = |dot: &Point| dot.map(|coordinate| (coordinate * 500.0 + 0.371).round() as i64);
        (lines, dots.into_iter().filter(|dot| is_in_panel(*dot)).unique_by(apart).collect())
    }

    /// The stretches of a horizontal line that are in the set.
    fn spans(&self, y: f64) -> Vec<(f64, f64)> {
        let mut cuts = Vec::new();
        for (poly, cell) in self.polys().cartesian_product(0..self.cells) {
            let x = |share: f64| (cell as f64 + share) / self.cells as f64;
            if let Some(share) = sign_change(|share| self.value(poly, [x(share), y])) {
                cuts.push(x(share));
            }
        }
        cuts.extend([0.0, 1.0]);
        cuts.sort_by(f64::total_cmp);

        let mut spans: Vec<(f64, f64)> = Vec::new();
        for (from, to) in cuts.into_iter().tuple_windows() {
            if !self.contains([(from + to) / 2.0, y]) {
                continue;
            }
            match spans.last_mut() {
                Some((_, end)) if from - *end < HAIR => *end = to,
                _ => spans.push((from, to)),
            }
        }
        spans
    }

    /// Polygons that fill the area, each made of spans that lie one above the other.
    pub fn polygons(&self, rows: usize) -> Vec<Vec<Point>> {
        let mut stacks: Vec<Stack> = Vec::new();
        for row in 0..rows {
            for span in self.spans((row as f64 + 0.499) / rows as f64) {
                match stacks.iter_mut().find(|stack| stack.carries(row, span)) {
                    Some(stack) => stack.spans.push(span),
                    None => stacks.push(Stack { first_row: row, spans: vec![span] }),
                }
            }
        }
        stacks.iter().map(|stack| stack.polygon(rows)).collect()
    }
}

/// Spans in rows that follow each other, from the bottom up.
struct Stack {
    first_row: usize,
    spans: Vec<(f64, f64)>,
}

impl Stack {
    /// Whether a span in this row lies on top of it.
    fn carries(&self, row: usize, span: (f64, f64)) -> bool {
        self.first_row + self.spans.len() == row
            && self.spans.last().is_some_and(|top| top.0 < span.1 && span.0 < top.1)
    }

    /// Up the left side and down the right, in a panel of this many rows.
    fn polygon(&self, rows: usize) -> Vec<Point> {
        let mut levels = vec![(0.0, self.spans[0])];
        levels.extend(self.spans.iter().enumerate().map(|(index, span)| (index as f64 + 0.5, *span)));
        levels.push((self.spans.len() as f64, self.spans[self.spans.len() - 1]));
        let height = |level: f64| (self.first_row as f64 + level) / rows as f64;
        let (mut left, mut right) = (Vec::new(), Vec::new());
        for (level, (from, to)) in levels {
            left.push([from, height(level)]);
            right.push([to, height(level)]);
        }
        thinned(&left).into_iter().chain(thinned(&right).into_iter().rev()).collect()
    }
}
