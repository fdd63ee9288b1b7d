//! A sampled flow, and the times at which a formula holds along it.
//!
//! `diffsol`'s root finder compares signs only at the ends of steps, so crossings are found here:
//! between samples, and at the dips of each polynomial towards zero.

use itertools::Itertools;

use super::{FloatFormula, FloatPoly};
use crate::algebra::Poly;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FlowEnd {
    /// The time asked for has passed.
    Horizon,
    /// The stay condition allows no more.
    Boundary,
    BlowUp,
    OutOfSteps,
}

#[derive(Clone, Debug)]
pub struct Trajectory {
    pub times: Vec<f64>,
    pub states: Vec<Vec<f64>>,
    velocities: Vec<Vec<f64>>,
    pub end: FlowEnd,
    /// The polynomial of the stay condition whose zero ends it.
    boundary: Option<Poly>,
}

/// A time on a trajectory, with the polynomial that crosses zero then, if that is what marks it.
#[derive(Clone, Debug)]
pub struct Moment {
    pub time: f64,
    pub zero: Option<Poly>,
}

/// A stretch of time, perhaps a single instant, in which a formula holds.
#[derive(Clone, Debug)]
pub struct Window {
    pub from: Moment,
    pub to: Moment,
}

/// Between `from` and `to` a polynomial with this sign is closest to the other sign at `time`.
struct Dip {
    from: f64,
    time: f64,
    to: f64,
    sign: f64,
}

impl Window {
    pub fn length(&self) -> f64 {
        self.to.time - self.from.time
    }

    /// The moment `share` of the way through.
    pub fn moment(&self, share: f64) -> Moment {
        match share {
            _ if share <= 0.0 || self.length() <= 0.0 => self.from.clone(),
            _ if share >= 1.0 => self.to.clone(),
            _ => Moment { time: self.from.time + share * self.length(), zero: None },
        }
    }
}

impl Trajectory {
    pub(super) fn starting_at(state: &[f64], rate: &impl Fn(&[f64], &mut [f64])) -> Trajectory {
        let mut trajectory = Trajectory {
            times: Vec::new(),
            states: Vec::new(),
            velocities: Vec::new(),
            end: FlowEnd::Horizon,
            boundary: None,
        };
        trajectory.push(0.0, state.to_vec(), rate);
        trajectory
    }

    pub(super) fn push(&mut self, time: f64, state: Vec<f64>, rate: &impl Fn(&[f64], &mut [f64])) {
        let mut velocity = vec![0.0; state.len()];
        rate(&state, &mut velocity);
        self.times.push(time);
        self.states.push(state);
        self.velocities.push(velocity);
    }

    pub fn duration(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    pub fn last(&self) -> &[f64] {
        &self.states[self.states.len() - 1]
    }

    pub(super) fn recent_spacing(&self) -> f64 {
        let back = self.times.len().min(20);
        (self.duration() - self.times[self.times.len() - back]) / back as f64
    }

    /// By cubic Hermite interpolation between the samples.
    pub fn state_at(&self, time: f64) -> Vec<f64> {
        let next = self.times.partition_point(|sampled| *sampled < time).min(self.times.len() - 1);
        if next == 0 || self.times[next] <= time {
            return self.states[next].clone();
        }
        let length = self.times[next] - self.times[next - 1];
        let s = (time - self.times[next - 1]) / length;
        let value = |index: usize| {
            let (from, change) =
                (self.states[next - 1][index], self.states[next][index] - self.states[next - 1][index]);
            let (leaving, arriving) =
                (length * self.velocities[next - 1][index], length * self.velocities[next][index]);
            from + s * (change + (1.0 - s) * ((1.0 - s) * (leaving - change) - s * (arriving - change)))
        };
        (0..self.states[0].len()).map(value).collect()
    }

    /// Drops all that comes after `time`.
    pub fn cut(&mut self, time: f64) {
        if time >= self.duration() {
            return;
        }
        let (state, kept) = (self.state_at(time), self.times.partition_point(|sampled| *sampled < time));
        // The slope at the cut, from a step that is short against the samples.
        let nudge = 1e-5 * (self.times[kept.max(1)] - self.times[kept.max(1) - 1]);
        let slope = self
            .state_at(time - nudge)
            .into_iter()
            .zip(&state)
            .map(|(before, now)| (now - before) / nudge)
            .collect_vec();
        self.times.truncate(kept);
        self.states.truncate(kept);
        self.velocities.truncate(kept);
        self.push(time, state, &|_, out| out.copy_from_slice(&slope));
        self.boundary = None;
    }

    pub(super) fn keep_within(&mut self, stay: &FloatFormula) {
        let first = self.windows(stay).into_iter().next().filter(|window| window.from.time == 0.0);
        let mut last = first.map_or(Moment { time: 0.0, zero: None }, |window| window.to);
        // A flow that leaves from the boundary itself has no change of sign to mark that.
        if last.zero.is_none() && last.time > 0.0 && !stay.holds(&self.state_at(last.time)) {
            (last.time, _) = bisected(|time| stay.holds(&self.state_at(time)), 0.0, last.time);
        }
        if last.time < self.duration() {
            self.cut(last.time);
            (self.end, self.boundary) = (FlowEnd::Boundary, last.zero);
        }
    }

    fn crossings(&self, poly: &FloatPoly) -> Vec<f64> {
        let values: Vec<f64> = self.states.iter().map(|state| poly.rounded(state)).collect();
        let at = |time: f64| poly.value(&self.state_at(time));
        let bisect = |inside: f64, outside: f64, sign: f64| bisected(|time| at(time) * sign > 0.0, inside, outside).1;
        let mut found = Vec::new();
        let signed = (0..values.len()).filter(|index| values[*index] != 0.0).collect_vec();
        for (before, after) in signed.iter().copied().tuple_windows() {
            if values[before] * values[after] < 0.0 {
                found.push(bisect(self.times[before], self.times[after], values[before]));
            }
        }
        // A hop that starts at zero can be over before the first sample that has a sign.
        if let Some(first) = signed.first().copied().filter(|first| *first > 0) {
            let sign = values[first].signum();
            let top = lowest(|time| at(time) * sign, 0.0, self.times[first]);
            if poly.rounded(&self.state_at(top)) * sign < 0.0 {
                found.push(bisect(top, self.times[first], -sign));
            }
        }
        for dip in self.dips(poly, &values) {
            let depth = poly.rounded(&self.state_at(dip.time)) * dip.sign;
            if depth < 0.0 {
                found.extend([bisect(dip.from, dip.time, dip.sign), bisect(dip.to, dip.time, dip.sign)]);
            } else if depth == 0.0 {
                found.push(dip.time);
            }
        }
        found
    }

    /// Where the polynomial, with these `values` at the samples, turns back close to zero.
    fn dips(&self, poly: &FloatPoly, values: &[f64]) -> Vec<Dip> {
        let mut dips = Vec::new();
        for index in 1..values.len().saturating_sub(1) {
            let sign = values[index - 1].signum();
            let [left, here, right] = [index - 1, index, index + 1].map(|sample| values[sample] * sign);
            if here >= 0.0 && here < left && here <= right && right > 0.0 && here < 2.0 * (left.max(right) - here) {
                let (from, to) = (self.times[index - 1], self.times[index + 1]);
                let time = lowest(|time| poly.value(&self.state_at(time)) * sign, from, to);
                dips.push(Dip { from, time, to, sign });
            }
        }
        dips
    }

    /// The times at which the polynomial turns back close to zero.
    pub fn near_misses(&self, poly: &FloatPoly) -> Vec<f64> {
        let values: Vec<f64> = self.states.iter().map(|state| poly.rounded(state)).collect();
        self.dips(poly, &values).into_iter().map(|dip| dip.time).collect()
    }

    /// The two ends, and between them each time at which a polynomial of `formula` is zero, in order.
    fn turning_points(&self, formula: &FloatFormula) -> Vec<Moment> {
        let mut moments = vec![Moment { time: 0.0, zero: None }];
        for (poly, float) in formula.polys().iter() {
            for time in self.crossings(float) {
                let is_the_end = self.boundary.is_some() && time > self.duration() * (1.0 - 1e-12);
                if !is_the_end {
                    moments.push(Moment { time, zero: Some(poly.clone()) });
                }
            }
        }
        moments[1..].sort_by(|a, b| a.time.total_cmp(&b.time));
        if self.duration() > 0.0 {
            moments.push(Moment { time: self.duration(), zero: self.boundary.clone() });
        }
        moments
    }

    /// When `formula` holds, in order.
    pub fn windows(&self, formula: &FloatFormula) -> Vec<Window> {
        let polys = formula.polys();
        let moments = self.turning_points(formula);
        let holds = |moment: &Moment| {
            let state = self.state_at(moment.time);
            formula.holds_with(&|index| {
                if moment.zero.as_ref() == Some(&polys[index].0) { 0.0 } else { polys[index].1.rounded(&state) }
            })
        };
        let mut windows: Vec<Window> = Vec::new();
        let mut open = false;
        let mut extend = |truth: bool, from: &Moment, to: &Moment| {
            match windows.last_mut() {
                Some(window) if truth && open => window.to = to.clone(),
                _ if truth => windows.push(Window { from: from.clone(), to: to.clone() }),
                _ => {}
            }
            open = truth;
        };
        for (index, moment) in moments.iter().enumerate() {
            extend(holds(moment), moment, moment);
            if let Some(next) = moments.get(index + 1) {
                extend(holds(&Moment { time: (moment.time + next.time) / 2.0, zero: None }), moment, next);
            }
        }
        windows
    }

    /// The moment in `window` that is deepest inside `formula`, or else its middle.
    pub fn deepest(&self, formula: &FloatFormula, window: &Window) -> Moment {
        // A long window is cut short: a shorter run is easier to validate and to read.
        let reach = window.length().min(window.from.time.max((1e-3 * window.length()).min(1.0)).max(1e-9));
        let share = |step: usize| step as f64 / 8.0 * reach / window.length().max(f64::MIN_POSITIVE);
        let margin = |moment: &Moment| formula.margin(&self.state_at(moment.time));
        let moments = [1, 2, 3, 5, 6, 7, 4].map(|step| window.moment(share(step)));
        moments.into_iter().max_by(|a, b| margin(a).total_cmp(&margin(b))).unwrap_or_else(|| window.moment(0.5))
    }
}

/// The last time found inside and the first found outside, on the way from one to the other.
fn bisected(is_inside: impl Fn(f64) -> bool, mut inside: f64, mut outside: f64) -> (f64, f64) {
    for _ in 0..60 {
        let middle = (inside + outside) / 2.0;
        if is_inside(middle) { inside = middle } else { outside = middle }
    }
    (inside, outside)
}

/// Where a function with one dip is lowest, by ternary search.
fn lowest(function: impl Fn(f64) -> f64, mut from: f64, mut to: f64) -> f64 {
    for _ in 0..30 {
        let third = (to - from) / 3.0;
        if function(from + third) < function(to - third) { to -= third } else { from += third }
    }
    (from + to) / 2.0
}
