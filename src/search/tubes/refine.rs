//! Finds a recipe for a claim: coarse at first, then finer or in smaller parts where the claim is in doubt.
//!
//! When a part fails, the runs from one point of it tell why. If they fail too, the settings are too coarse or the
//! claim is false. If they pass, the part is too wide.

use std::sync::Arc;

use super::aids;
use super::watch::Watch;
use crate::algebra::sets::Basis;
use crate::algebra::{Interval, Poly, effort};
use crate::kernel::tubes::{
    Aids, Cause, Cell, Gap, MOST_CUTS, Method, Mode, Plan, Problem, Recipe, Settings, TubeClaim,
};
use crate::model::Model;

/// Sets are dense, so they are not tried on more coordinates than this.
const MOST_COORDINATES: usize = 300;
const FINEST: u8 = 6;
/// What one product of polynomials may cost.
const BASIS_COST: f64 = 750.0;
const MOST_DEGREE: u8 = 6;
/// What linearized steps get on a flow that seems stiff, before Taylor models have it again.
const LINEARIZING_WORK: u64 = 1_500_000;

/// Why no recipe was found.
pub struct Stuck {
    pub gap: Gap,
    pub problem: Option<Arc<Problem>>,
    pub case: usize,
    /// Values of the case's factors from which even a thin tube meets the violation.
    pub point: Option<Vec<f64>>,
    /// The steps were far shorter than the time that they had to cover.
    pub is_stiff: bool,
    /// The budget ended the search.
    pub is_unfinished: bool,
}

impl Stuck {
    pub fn new(gap: Gap) -> Stuck {
        Stuck { gap, problem: None, case: 0, point: None, is_stiff: false, is_unfinished: false }
    }
}

/// How the search is going.
#[derive(Clone, Copy)]
pub struct Progress {
    pub parts: usize,
    /// The share of the start that is done.
    pub share: f64,
    pub time: f64,
    /// The earliest time at which the latest part that failed was in doubt.
    pub doubt: Option<f64>,
    /// Whether that is further than before.
    pub has_advanced: bool,
    pub is_stiff: bool,
}

enum Stop {
    Stuck(Box<Stuck>),
    Circles(Poly),
    /// The steps are far shorter than the motion needs.
    Crawls,
}

struct Refiner<'a> {
    problem: Arc<Problem>,
    case: usize,
    wants_section: bool,
    is_stiff: bool,
    /// Another method is waiting, should this one crawl.
    is_impatient: bool,
    progress: Progress,
    report: &'a dyn Fn(&Progress),
}

pub fn find_recipe(model: &Arc<Model>, claim: &TubeClaim, report: &dyn Fn(&Progress)) -> Result<Recipe, Box<Stuck>> {
    let mut aids = if claim.duration.is_some() { Aids::default() } else { aids::of(model, &claim.holds) };
    'sections: loop {
        let problem = Problem::new(model, claim, &aids, &[])
            .map(Arc::new)
            .map_err(|cause| Box::new(Stuck::new(Gap::new(cause, Interval::ZERO))))?;
        let mut plans = Vec::new();
        let mut refiner = Refiner {
            problem: problem.clone(),
            case: 0,
            is_stiff: false,
            is_impatient: false,
            wants_section: aids.section.is_none()
                && aids.period.is_none()
                && claim.duration.is_none()
                && model.bounds.time.is_none(),
            progress: Progress { parts: 0, share: 0.0, time: 0.0, doubt: None, has_advanced: false, is_stiff: false },
            report,
        };
        for case in 0..problem.cases().len() {
            refiner.case = case;
            match refiner.plan_case() {
                Ok(plan) => plans.push(plan),
                Err(Stop::Stuck(stuck)) => return Err(stuck),
                Err(Stop::Crawls) => unreachable!("the last method is not given up for crawling"),
                Err(Stop::Circles(plane)) => {
                    aids.section = Some(plane);
                    continue 'sections;
                }
            }
        }
        return Ok(problem.recipe(plans));
    }
}

impl Refiner<'_> {
    fn factors(&self) -> usize {
        self.problem.cases()[self.case].factors.len()
    }

    fn is_bounded(&self) -> bool {
        self.problem.claim().duration.is_some() || self.problem.model().bounds.time.is_some()
    }

    fn stuck(&self, gap: Gap, point: Option<Vec<f64>>) -> Stop {
        Stop::Stuck(Box::new(Stuck {
            problem: Some(self.problem.clone()),
            case: self.case,
            point,
            is_stiff: self.is_stiff,
            ..Stuck::new(gap)
        }))
    }

    fn plan_case(&mut self) -> Result<Plan, Stop> {
        let problem = self.problem.clone();
        let case = &problem.cases()[self.case];
        let first = problem.first_mode(self.case).ok();
        // Directions do not decay along a line of equilibria, so they would never end.
        let may_not_decay = |mode: &Mode| !self.is_bounded() && !mode.planes_of_rest().is_empty();
        if let Some(first) = first.filter(|mode| mode.linear.is_some() && !mode.has_exits() && !may_not_decay(mode)) {
            let levels = if first.resolution.noise.is_empty() { 0..1 } else { 0..4 };
            let mut last_gap = None;
            for precision in levels {
                let settings = Settings { method: Method::Directions, precision, degree: 1 };
                match self.attempt(&Cell::new(), settings).0 {
                    Ok(()) => return Ok(Plan::Whole(settings)),
                    Err(gap) => last_gap = Some(gap),
                }
                if last_gap.as_ref().is_some_and(|gap| gap.cause != Cause::Claim) {
                    break;
                }
            }
            if let Some(gap) = last_gap.filter(|_| case.coordinates.len() > MOST_COORDINATES / 8) {
                return Err(self.stuck(*gap, None));
            }
        } else if case.coordinates.len() > MOST_COORDINATES {
            return Err(self.stuck(Gap::new(Cause::TooLarge, Interval::ZERO), None));
        }
        if case.is_affine(problem.model()) {
            return self.plan(Cell::new(), &mut Settings { method: Method::Sets, precision: 0, degree: 1 });
        }
        self.plan_curved()
    }

    /// By Taylor models, unless those crawl and linearized steps do.
    fn plan_curved(&mut self) -> Result<Plan, Stop> {
        let is_affordable = |degree: &u8| Basis::cost(self.factors(), usize::from(*degree)) <= BASIS_COST;
        let degree = (2..=MOST_DEGREE).take_while(is_affordable).last().unwrap_or(1);
        let (models, before) = (Settings { method: Method::Sets, precision: 0, degree }, self.progress);
        self.is_impatient = true;
        let first = self.plan(Cell::new(), &mut models.clone());
        self.is_impatient = false;
        if !matches!(first, Err(Stop::Crawls)) {
            return first;
        }
        self.progress = before;
        let (mut linearized, limit) =
            (Settings { method: Method::Linearized, degree: 1, ..models }, effort::done() + LINEARIZING_WORK);
        match effort::watched(move || effort::done() > limit, || self.plan(Cell::new(), &mut linearized)) {
            Ok(Err(Stop::Stuck(stuck))) if stuck.point.is_none() => {}
            Ok(result) => return result,
            Err(_) => {}
        }
        self.progress = before;
        self.plan(Cell::new(), &mut models.clone())
    }

    fn attempt(&mut self, cell: &Cell, settings: Settings) -> (Result<(), Box<Gap>>, Watch) {
        let mut watch = Watch::new(self.wants_section);
        let (is_bounded, is_impatient) = (self.is_bounded(), self.is_impatient);
        let (progress, report) = (&mut self.progress, self.report);
        let result = self.problem.enclose(self.case, cell, settings, &mut |sight| {
            if watch.pieces % 4096 == 4095 {
                report(&Progress {
                    time: watch.latest,
                    has_advanced: is_bounded,
                    is_stiff: watch.is_crawling(),
                    doubt: progress.doubt.or(Some(watch.latest)),
                    ..*progress
                });
            }
            watch.see(sight) && !(is_impatient && watch.is_crawling())
        });
        progress.has_advanced = result.is_ok() || watch.latest > 1.05 * progress.time;
        progress.time = progress.time.max(watch.latest);
        if let Err(gap) = &result {
            progress.doubt = Some(gap.time.low());
        } else {
            progress.parts += 1;
            progress.share += 1.0 / (1u64 << cell.len()) as f64 / self.problem.cases().len() as f64;
        }
        report(progress);
        (result.map(drop), watch)
    }

    /// `settings` may come back finer, as what one part needed its neighbour will need too.
    fn plan(&mut self, cell: Cell, settings: &mut Settings) -> Result<Plan, Stop> {
        loop {
            let (result, watch) = self.attempt(&cell, *settings);
            let Err(gap) = result else { return Ok(Plan::Whole(*settings)) };
            if let Some(section) = watch.section(&self.problem.cases()[self.case].coordinates) {
                return Err(Stop::Circles(section));
            }
            if self.is_impatient && watch.is_crawling() {
                return Err(Stop::Crawls);
            }
            let is_unfit = matches!(gap.cause, Cause::Unbounded(_) | Cause::Undefined) && gap.time == Interval::ZERO;
            if is_unfit || gap.cause == Cause::Endless && !watch.has_stalled() {
                self.is_stiff = watch.is_crawling();
                return Err(self.stuck(*gap, None));
            }
            let before = *settings;
            if cell.len().is_multiple_of(3) || gap.cause == Cause::Claim && cell.len() < 3 {
                self.settle_point(&cell, &gap, settings)?;
            }
            if *settings != before {
                continue;
            }
            let by_bending = |left: &usize, right: &usize| watch.bending[*left].total_cmp(&watch.bending[*right]);
            let factor = (0..watch.bending.len())
                .max_by(by_bending)
                .filter(|_| cell.len() < MOST_CUTS.min(8 + 5 * self.factors()));
            let is_due = usize::from(settings.precision) <= cell.len() / (2 * self.factors()).clamp(2, 8);
            match factor {
                Some(factor) if !is_due || settings.precision == FINEST => {
                    let lower = self.plan([&cell[..], &[(factor, false)]].concat(), &mut settings.clone())?;
                    let upper = self.plan([&cell[..], &[(factor, true)]].concat(), &mut settings.clone())?;
                    return Ok(Plan::Halves(factor, Box::new([lower, upper])));
                }
                _ if settings.precision < FINEST => settings.precision += 1,
                _ => return Err(self.stuck(*gap, None)),
            }
        }
    }

    /// Refines the settings until the runs from the most doubtful point of the cell pass.
    fn settle_point(&mut self, cell: &Cell, gap: &Gap, settings: &mut Settings) -> Result<(), Stop> {
        let problem = self.problem.clone();
        let case = &problem.cases()[self.case];
        let point = worst_point(&case.sides(cell), gap);
        let sides: Vec<Interval> = point.iter().copied().map(Interval::point).collect();
        let mut times = Vec::new();
        loop {
            let mut watch = Watch::new(self.wants_section);
            let result = match sides.is_empty() {
                true => problem.enclose(self.case, cell, *settings, &mut |sight| watch.see(sight)),
                false => problem.probe(self.case, &sides, *settings, f64::INFINITY, &mut |sight| watch.see(sight)),
            };
            let Err(gap) = result else { return Ok(()) };
            if let Some(section) = watch.section(&case.coordinates) {
                return Err(Stop::Circles(section));
            }
            // A failure that finer settings do not put off is the model's.
            times.push(gap.time.low());
            let is_real = matches!(times[..], [.., first, _, last] if (last - first).abs() <= 2e-3 * last);
            if is_real || settings.precision == FINEST || gap.cause == Cause::Endless {
                let point = (gap.cause == Cause::Claim).then_some(point);
                return Err(self.stuck(*gap, point));
            }
            settings.precision += 1;
        }
    }
}

/// The corner that leans furthest towards the violation, or else the middle.
fn worst_point(sides: &[Interval], gap: &Gap) -> Vec<f64> {
    let mut point: Vec<f64> = sides.iter().map(|side| side.middle()).collect();
    let Some(set) = gap.set.as_ref().filter(|_| gap.cause == Cause::Claim) else { return point };
    for (factor, column) in set.columns().skip(1).take(set.basis().factors).enumerate() {
        let lean: f64 =
            gap.towards.iter().flat_map(|form| &form.terms).map(|(row, weight)| weight * column[*row]).sum();
        if lean != 0.0 {
            point[factor] = if lean > 0.0 { sides[factor].high() } else { sides[factor].low() };
        }
    }
    point
}
