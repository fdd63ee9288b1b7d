//! Looks on while a tube is computed: ends it when it is going nowhere, and notes what to try next.

use crate::algebra::sets::Zonotope;
use crate::algebra::{Interval, Poly, Var, number};
use crate::kernel::tubes::{Sight, SightKind};

const MOST_PIECES: u64 = 1_000_000;
/// If this many pieces add less than a hundredth to the time, the runs are Zeno or the sets are branching out.
const STALLING: u64 = 20_000;
/// Fewer pieces than this are too few to tell that the steps are too short, or for it to matter.
const CRAWLING: u64 = 3000;
/// The sets are looked at once in this many pieces.
const GLANCE: u64 = 4;
/// Whether the runs circle is first asked after this many pieces with no jump.
const FIRST_CIRCLING: usize = 512;

pub struct Watch {
    pub pieces: u64,
    pub latest: f64,
    /// The time when it was last asked whether time goes on, and the answer.
    checkpoint: f64,
    has_stalled: bool,
    /// The centre at the last glance, and how many glances in a row have found it hardly moved.
    last: Vec<f64>,
    still: u64,
    /// For each factor, how much it has bent the sets.
    pub bending: Vec<f64>,
    /// The range of each row's centre and polynomial so far.
    seen: Vec<Interval>,
    /// The centres since the last jump, if a section is wanted.
    centres: Option<Vec<Vec<f64>>>,
    /// A row, and a level that it crosses again and again.
    circling: Option<(usize, f64)>,
}

impl Watch {
    pub fn new(wants_section: bool) -> Watch {
        let centres = wants_section.then(Vec::new);
        Watch {
            still: 0,
            last: Vec::new(),
            checkpoint: 0.0,
            has_stalled: false,
            pieces: 0,
            latest: 0.0,
            bending: Vec::new(),
            seen: Vec::new(),
            centres,
            circling: None,
        }
    }

    /// Whether to go on.
    pub fn see(&mut self, sight: &Sight) -> bool {
        self.pieces += 1;
        self.latest = self.latest.max(sight.time.low());
        if self.pieces.is_multiple_of(STALLING) {
            let earlier = std::mem::replace(&mut self.checkpoint, sight.time.low());
            self.has_stalled = self.checkpoint < 1.01 * earlier;
        }
        let Some(set) = sight.set else { return self.pieces < MOST_PIECES };
        if self.pieces % GLANCE == 1 || sight.kind == SightKind::Entry {
            self.weigh_factors(set);
        }
        if let Some(centres) = &mut self.centres {
            if sight.kind == SightKind::Entry {
                centres.clear();
            }
            centres.push(set.centre().to_vec());
            if centres.len() >= FIRST_CIRCLING && centres.len().is_power_of_two() {
                self.circling = circling(centres);
            }
        }
        self.pieces < MOST_PIECES && self.circling.is_none() && !self.has_stalled
    }

    pub fn has_stalled(&self) -> bool {
        self.has_stalled
    }

    /// Whether the steps have long been far shorter than the motion that they follow.
    pub fn is_crawling(&self) -> bool {
        self.pieces > CRAWLING && self.still * GLANCE > CRAWLING / 3
    }

    /// The terms of the highest degree are most like those that are dropped.
    fn weigh_factors(&mut self, set: &Zonotope) {
        let (basis, sides) = (set.basis(), set.ranges());
        self.bending.resize(basis.factors, 0.0);
        self.seen.extend_from_slice(&sides[self.seen.len()..]);
        self.seen.iter_mut().zip(&sides).for_each(|(seen, side)| *seen = seen.hull(*side));
        let is_still = |((last, now), seen): ((&f64, &f64), &Interval)| (now - last).abs() <= 2e-3 * seen.width();
        let is_still = self.last.iter().zip(set.centre()).zip(&self.seen).all(is_still);
        self.still = if is_still { self.still + 1 } else { 0 };
        self.last = set.centre().to_vec();
        let highest = basis.of_degree(basis.degree);
        for (index, column) in set.columns().enumerate().take(highest.end).skip(highest.start) {
            let size: f64 =
                column.iter().zip(&self.seen).map(|(entry, seen)| entry.abs() / (seen.width() + 1e-12)).sum();
            basis.monomial(index).iter().for_each(|factor| self.bending[*factor] += size);
        }
    }

    /// The plane to gather the runs at, if they were seen to circle.
    pub fn section(&self, coordinates: &[Var]) -> Option<Poly> {
        let (row, level) = self.circling?;
        Some(Poly::from(coordinates[row]) - Poly::from(number::near(level, self.seen[row].width() / 100.0)?))
    }
}

/// The row that crosses its middle least often, though several times, in swings that do not die down.
fn circling(centres: &[Vec<f64>]) -> Option<(usize, f64)> {
    let (earlier, later) = (&centres[centres.len() / 4..centres.len() / 2], &centres[centres.len() * 3 / 4..]);
    let mut best: Option<(usize, usize, f64)> = None;
    for row in 0..centres[0].len() {
        let swing =
            |centres: &[Vec<f64>]| centres.iter().map(|centre| Interval::point(centre[row])).reduce(Interval::hull);
        let (before, now) = (swing(earlier)?, swing(later)?);
        let crossings =
            later.windows(2).filter(|pair| pair[0][row] < now.middle() && now.middle() <= pair[1][row]).count();
        let is_steady = (now.width() / before.width() - 1.0).abs() < 0.02 && now.width() > 1e-6 * now.magnitude();
        if is_steady && crossings >= 2 && best.is_none_or(|(fewest, ..)| crossings < fewest) {
            best = Some((crossings, row, now.middle()));
        }
    }
    best.map(|(_, row, level)| (row, level))
}
