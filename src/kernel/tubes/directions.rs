//! An affine flow that no jump leaves, followed only in the directions that its conditions read.
//! Soundness-critical.

use super::conditions::{Signs, View};
use super::explore::{Entry, Exploration};
use super::mode::Mode;
use super::{Cause, Gap, Sight, SightKind};
use crate::algebra::Interval;
use crate::algebra::sets::{Adjoint, Direction, Form, LinearSystem, Region};

/// A step is cut into parts, four times as many while the claim is in doubt.
const FEWEST_PARTS: usize = 4;
const MOST_PARTS: usize = 1024;

/// How to get a term's range from those of the directions.
enum Reading {
    /// A direction, if any, plus a clock: its range at the start, and its rate.
    Affine { direction: Option<usize>, clock: (Interval, Interval) },
    /// By interval arithmetic, from a direction for each row.
    Curved(Vec<(usize, usize)>),
}

struct Readings<'a> {
    mode: &'a Mode,
    forms: Vec<Form>,
    /// For the tested terms, then the watched ones.
    readings: Vec<(usize, Reading)>,
}

impl<'a> Readings<'a> {
    fn new(entry: &'a Entry, system: &LinearSystem, bounds: &[f64]) -> Readings<'a> {
        let mode = &*entry.mode;
        let sides: Vec<Interval> = bounds.iter().map(|bound| Interval::new(-bound, *bound)).collect();
        let mut forms: Vec<Form> = Vec::new();
        let mut direction = |terms: Vec<(usize, f64)>| {
            forms.iter().position(|form| form.terms == terms).unwrap_or_else(|| {
                forms.push(Form { terms, offset: Interval::ZERO });
                forms.len() - 1
            })
        };
        let mut readings = Vec::new();
        for index in (0..mode.terms.tested).chain(mode.watched.iter().flatten().copied()) {
            let term = &mode.terms.list[index];
            if !term.tape.is_affine() {
                readings.push((
                    index,
                    Reading::Curved(term.rows.iter().map(|row| (*row, direction(vec![(*row, 1.0)]))).collect()),
                ));
                continue;
            }
            let Form { terms, offset } = term.tape.form(&sides);
            let (clocks, rest): (Vec<_>, Vec<_>) =
                terms.into_iter().partition(|(row, _)| system.clock_rate(*row).is_some());
            let rates =
                clocks.iter().filter_map(|(row, factor)| Some(Interval::point(*factor) * system.clock_rate(*row)?));
            let rate = rates.fold(Interval::ZERO, |sum, rate| sum + rate);
            let at_start = Region::of(&entry.set).range(&Form { terms: clocks, offset });
            readings.push((
                index,
                Reading::Affine { direction: (!rest.is_empty()).then(|| direction(rest)), clock: (at_start, rate) },
            ));
        }
        Readings { mode, forms, readings }
    }

    /// The terms' ranges, from those of the directions during a time.
    fn ranges(&self, of_direction: &dyn Fn(usize) -> Interval, elapsed: Interval) -> Vec<Option<Interval>> {
        let range = |(term, reading): &(usize, Reading)| match reading {
            Reading::Affine { direction, clock: (at_start, rate) } => {
                Some(direction.map_or(Interval::ZERO, of_direction) + *at_start + *rate * elapsed)
            }
            Reading::Curved(rows) => {
                let mut sides = vec![Interval::WHOLE; self.mode.constant_rates.len()];
                rows.iter().for_each(|(row, direction)| sides[*row] = of_direction(*direction));
                self.mode.terms.range_on(*term, &sides)
            }
        };
        self.readings.iter().map(range).collect()
    }

    /// Whether a run may be there, and whether it may break the claim.
    fn judge(&self, ranges: &[Option<Interval>]) -> (bool, bool) {
        let view = View::of_ranges(&ranges[..self.mode.terms.tested]);
        (view.allows(&[&self.mode.stay]), view.allows(&[&self.mode.stay, &self.mode.violation]))
    }

    fn sight<'s>(&'s self, kind: SightKind, time: Interval, ranges: &[Option<Interval>]) -> Sight<'s> {
        let mut found = ranges[self.mode.terms.tested..].iter().copied();
        let watched = self.mode.watched.iter().map(|term| term.and_then(|_| found.next()?).unwrap_or(Interval::WHOLE));
        Sight { kind, locations: &self.mode.locations, time, set: None, watched: watched.collect() }
    }
}

/// A time after which no run is left in the mode, or none need be followed.
fn horizon(entry: &Entry, exploration: &Exploration) -> f64 {
    let (mode, region) = (&entry.mode, Region::of(&entry.set));
    let mut horizon = exploration.time_left(entry.time).map_or(f64::INFINITY, |left| Interval::from(&left).high());
    for (index, signs) in mode.staying_signs().into_iter().enumerate().take(mode.terms.tested) {
        let Some(rate) = mode.terms.list[index].rate.as_ref().map(Interval::from) else { continue };
        if let (Some(slowness), Some((start, _))) = (rate.inverse(), mode.terms.range(index, &region))
            && !signs.meets(Signs::of(rate))
        {
            horizon = horizon.min((-start * slowness).high());
        }
    }
    horizon.max(0.0)
}

pub fn follow(entry: &Entry, exploration: &mut Exploration) -> Result<(), Box<Gap>> {
    let mut elapsed = Interval::ZERO;
    let result = advance(entry, exploration, &mut elapsed);
    result.map_err(|cause| Box::new(Gap::new(cause, entry.time + elapsed)))
}

fn advance(entry: &Entry, exploration: &mut Exploration, elapsed: &mut Interval) -> Result<(), Cause> {
    let system = entry.mode.linear.as_ref().ok_or(Cause::Stalls)?;
    let (horizon, tested) = (horizon(entry, exploration), entry.mode.terms.tested);
    let mut seen = vec![0.0; entry.mode.watched.len()];
    let bounds = system.bounds(&entry.set.magnitudes(), horizon).ok_or(Cause::Explodes)?;
    let (pace, mut step) = (system.pace(), 1024.0);
    while step * pace > 2.0
        || step > FEWEST_PARTS as f64 * exploration.longest_step
        || step > horizon / 8.0 && step > 1e-20
    {
        step /= 2.0;
    }
    let adjoint = Adjoint::new(system, &entry.set, &bounds, step, 16 << exploration.settings.precision);
    let readings = Readings::new(entry, system, &bounds);
    let mut directions: Vec<Direction> = readings.forms.iter().map(|form| adjoint.direction(form)).collect();
    for count in 0.. {
        let began = Interval::point(f64::from(count)) * Interval::point(step);
        if began.low() > horizon {
            break;
        }
        directions.iter_mut().for_each(|direction| adjoint.advance(direction));
        let mut parts = FEWEST_PARTS;
        let checked = loop {
            match check_step(&readings, &directions, (began, step), parts, horizon) {
                Err(time) if parts >= MOST_PARTS => {
                    *elapsed = time;
                    return Err(Cause::Claim);
                }
                Err(_) => parts *= 4,
                Ok(checked) => break checked,
            }
        };
        *elapsed = began;
        for (time, ranges) in &checked {
            exploration.show(&readings.sight(SightKind::Piece, entry.time + *time, ranges))?;
        }
        if checked.len() < parts {
            break;
        }
        let later = began + Interval::new(step, f64::INFINITY);
        let rests: Vec<Interval> = directions.iter().map(|direction| adjoint.rest(direction)).collect();
        let ranges = readings.ranges(&|direction| rests[direction], later);
        if !readings.judge(&ranges).1 && is_thin(&ranges[tested..], &checked[parts - 1].1[tested..], &mut seen) {
            exploration.summary.has_returned = true;
            return exploration.show(&readings.sight(SightKind::Closing, entry.time + later, &ranges));
        }
    }
    Ok(())
}

/// Whether the watched terms' ranges for the rest of time say about as much as those so far, whose greatest
/// magnitudes are `seen`. With none watched, the claim is all that matters.
fn is_thin(rest: &[Option<Interval>], last: &[Option<Interval>], seen: &mut [f64]) -> bool {
    let mut is_thin = true;
    for ((rest, last), seen) in rest.iter().zip(last).zip(seen) {
        let (Some(rest), Some(last)) = (rest, last) else { continue };
        *seen = seen.max(last.magnitude());
        is_thin &= !rest.is_bounded() || rest.width() <= last.width() + 1e-3 * *seen;
    }
    is_thin
}

type Part = (Interval, Vec<Option<Interval>>);

/// The parts of the last step that a run may reach, with their times and ranges; or the time of one in doubt.
fn check_step(
    readings: &Readings,
    directions: &[Direction],
    (began, step): (Interval, f64),
    parts: usize,
    horizon: f64,
) -> Result<Vec<Part>, Interval> {
    let by_direction: Vec<Vec<Interval>> = directions.iter().map(|direction| direction.ranges(parts)).collect();
    let range = |direction: usize, part: usize| by_direction[direction][part];
    let mut checked = Vec::new();
    for part in 0..parts {
        let time = began + Interval::new(part as f64, (part + 1) as f64) * Interval::point(step / parts as f64);
        let Some(time) = time.intersection(Interval::new(0.0, horizon)) else { break };
        let ranges = readings.ranges(&|direction| range(direction, part), time);
        match readings.judge(&ranges) {
            (false, _) => break,
            (true, true) => return Err(time),
            (true, false) => checked.push((time, ranges)),
        }
    }
    Ok(checked)
}
