//! Covers the values of the parameters with boxes, the largest first. A run from the middle of a box says whether
//! to try a proof for all of it, or a family of runs.

use std::collections::VecDeque;
use std::sync::Arc;

use itertools::Itertools;

use super::{RegionStudy, TubeTurn, decide, decimals, families, proposed_run, quietly};
use crate::algebra::{Formula, Rational, Relation, Valuation, Var, number};
use crate::kernel::studies::Regions;
use crate::kernel::{Family, Proof};
use crate::search::Context;
use crate::search::refute::{self, Falsified};

const SIMULATING_WORK: u64 = 15_000;
/// For one proof or family, in a box that is a quarter of the range or more. Smaller boxes get more.
const BOX_WORK: u64 = 250_000;
const SAMPLES: usize = 4000;

/// For each parameter, its least and its greatest value.
pub type Sides = Vec<[Rational; 2]>;

/// The ranges that the model assumes, or else a parameter that has none.
pub fn bounding_box(regions: &Regions) -> Result<Sides, Var> {
    let side = |parameter: Var| match Family::bounds(&regions.assumed(), parameter) {
        [Some(low), Some(high)] => Ok([low, high]),
        _ => Err(parameter),
    };
    regions.parameters().into_iter().map(side).collect()
}

/// About how much of the assumed values is in neither region, if they are bounded.
pub fn undecided_share(regions: &Regions) -> Option<f64> {
    let (sides, assumed, parameters) = (bounding_box(regions).ok()?, regions.assumed(), regions.parameters());
    let decided = regions.safe().clone() | regions.violating().clone();
    let (mut inside, mut undecided, mut rng) = (0, 0, fastrand::Rng::with_seed(0));
    for sample in 0..SAMPLES {
        let mut point = Valuation::default();
        for (index, (parameter, [low, high])) in parameters.iter().zip(&sides).enumerate() {
            let slot = if index == 0 { sample } else { rng.usize(..SAMPLES) };
            let share = number::ratio(2 * slot as i64 + 1, 2 * SAMPLES as u64);
            point.reals.insert(*parameter, (low + (high - low) * share).into());
        }
        if point.truth_by_enclosure(&assumed) == Some(true) {
            inside += 1;
            undecided += i32::from(point.truth(&decided) != Some(true));
        }
    }
    (inside > 0).then(|| f64::from(undecided) / f64::from(inside))
}

fn formula(parameters: &[Var], sides: &Sides) -> Formula {
    let mut bounds = Vec::new();
    for (parameter, [low, high]) in parameters.iter().zip(sides) {
        bounds.push(Formula::compare(&(*parameter).into(), Relation::Ge, &low.clone().into()));
        bounds.push(Formula::compare(&(*parameter).into(), Relation::Le, &high.clone().into()));
    }
    Formula::all(bounds)
}

fn middle([low, high]: &[Rational; 2]) -> Rational {
    let margin = (high - low) * number::ratio(2, 5);
    decimals::between(&(low + &margin), &(high - &margin))
}

/// The length of each side, as a share of that of the whole box.
fn shares(sides: &Sides, whole: &Sides) -> Vec<f64> {
    let mut shares = Vec::new();
    for ([low, high], [least, most]) in sides.iter().zip(whole) {
        shares.push(if least < most { number::to_f64(&((high - low) / (most - least))) } else { 0.0 });
    }
    shares
}

/// Goes on until at most the share `tolerance` is undecided.
pub fn cover(study: &mut RegionStudy, whole: Sides, tolerance: f64, context: &Context) -> Result<(), String> {
    let parameters = study.regions.parameters();
    let volume = |sides: &Sides| shares(sides, &whole).into_iter().filter(|share| *share > 0.0).product::<f64>();
    let mut pending = VecDeque::from([whole.clone()]);
    while let Some(sides) = pending.pop_front() {
        context.budget.check().map_err(|limit| limit.to_string())?;
        let left = pending.iter().chain([&sides]).map(volume).sum::<f64>();
        if left < 0.9 * tolerance && undecided_share(&study.regions).is_none_or(|share| share <= tolerance) {
            break;
        }
        (context.progress)(&format!("{:.1}% of the values are decided", 100.0 * (1.0 - left)));
        let work = (BOX_WORK as f64 * volume(&sides).powf(-0.25).min(8.0)) as u64;
        if settle(study, &parameters, &sides, work, context) {
            continue;
        }
        let widths = shares(&sides, &whole);
        let widest =
            widths.iter().position_max_by(|left, right| left.total_cmp(right)).filter(|index| widths[*index] > 1e-9);
        let Some(widest) = widest else { return Err("no proof or counterexample was found for some values".into()) };
        for end in [1, 0] {
            let mut half = sides.clone();
            half[widest][end] = middle(&sides[widest]);
            pending.push_back(half);
        }
    }
    Ok(())
}

/// Returns whether all of the box is now decided.
fn settle(study: &mut RegionStudy, parameters: &[Var], sides: &Sides, work: u64, context: &Context) -> bool {
    let region = formula(parameters, sides);
    let open = |study: &RegionStudy| {
        context.solver.check(&(study.regions.undecided() & region.clone()), &context.budget.work(work))
    };
    if open(study).is_unsat() {
        return true;
    }
    let centre = formula(parameters, &sides.iter().map(|side| [middle(side), middle(side)]).collect());
    let at_centre = Proof::new(Arc::new(study.regions.question(&centre)));
    if let Falsified::Validated(run) = refute::approach(&at_centre, &quietly(context, SIMULATING_WORK)).1 {
        if study.widen(&run, &region, context) && open(study).is_unsat() {
            return true;
        }
        let family = families::enclosed(&run, region.clone(), study.regions.model(), parameters);
        return family.is_some_and(|family| study.learn_violating(family, &context.work(work)).is_ok());
    }
    let Ok(draft) = decide(study.regions.question(&region), work, TubeTurn::First, context) else { return false };
    let Some(run) = proposed_run(&draft) else {
        return study.learn_safe(region, draft).is_ok();
    };
    let family = families::enclosed(run, region.clone(), study.regions.model(), parameters);
    family.is_some_and(|family| study.learn_violating(family, &context.work(work)).is_ok())
}
