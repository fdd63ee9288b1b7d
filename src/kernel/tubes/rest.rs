//! Closure for all time, for runs that come to rest: they can only get so far from where they are, and nothing
//! within that reach breaks the claim or enables a jump. Soundness-critical.

use super::conditions::View;
use super::mode::Mode;
use crate::algebra::Interval;
use crate::algebra::sets::{Region, Zonotope};

/// Most flows that end in a jump take fewer steps than this.
const FIRST_LOOK: usize = 24;
/// For someone who watches, the reach should be about this share of the scale at most.
const THIN: f64 = 0.005;

pub struct Rest {
    steps: usize,
    next_look: usize,
    /// How often the flow was followed further only to make the reach thinner.
    delays: u32,
}

impl Rest {
    pub fn new() -> Rest {
        Rest { steps: 0, next_look: FIRST_LOOK, delays: 0 }
    }

    /// To be called after each step. If the flow needs no more, the ranges of the watched terms for all later time.
    pub fn closes(&mut self, mode: &Mode, set: &Zonotope, scales: &[f64]) -> Option<Vec<Interval>> {
        self.steps += 1;
        if self.steps < self.next_look {
            return None;
        }
        self.next_look = self.steps + self.steps / 2;
        let reach = mode.decays().iter().find_map(|decay| decay.reach(set))?;
        let ranges = ranges_within(&reach, mode, set);
        let view = View::of_ranges(&ranges[..mode.terms.tested]);
        let mut jumps = mode.exits.iter().filter(|exit| exit.section().is_none());
        if view.allows(&[&mode.stay, &mode.violation]) || jumps.any(|exit| view.allows(&[&mode.stay, &exit.enabled])) {
            return None;
        }
        let share = THIN * f64::from(1 << self.delays.min(20));
        let is_wide = |(reach, scale): (&Interval, &f64)| reach.is_bounded() && reach.magnitude() > share * scale;
        if !mode.watched.is_empty() && reach.iter().zip(scales).any(is_wide) {
            self.delays += 1;
            return None;
        }
        Some(mode.watched.iter().map(|term| term.and_then(|term| ranges[term]).unwrap_or(Interval::WHOLE)).collect())
    }
}

/// Each term's range on the points that are within this reach of the set.
fn ranges_within(reach: &[Interval], mode: &Mode, set: &Zonotope) -> Vec<Option<Interval>> {
    let sides: Vec<Interval> = set.ranges().iter().zip(reach).map(|(side, reach)| *side + *reach).collect();
    let margins: Vec<f64> =
        reach.iter().map(|reach| if reach.is_bounded() { reach.magnitude() } else { 0.0 }).collect();
    let mut widened = set.clone();
    widened.widen(&margins);
    let region = Region::of(&widened);
    let mut ranges = Vec::new();
    for (index, term) in mode.terms.list.iter().enumerate() {
        ranges.push(match term.rows.iter().all(|row| reach[*row].is_bounded()) {
            true => mode.terms.range(index, &region).map(|(range, _)| range),
            false => mode.terms.range_on(index, &sides),
        });
    }
    ranges
}
