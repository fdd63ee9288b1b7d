//! Splits the values of the parameters. Each counterexample is widened to all the values that allow its path, and
//! those are left out of the next question (Cimatti, Griggio, Mover and Tonetta, FMCAD 2013). What that leaves
//! undecided is covered with boxes.

use super::{boxes, decide, families, proposed_run, shorten};
use crate::algebra::Formula;
use crate::kernel::studies::Regions;
use crate::kernel::{Failure, Family, Run, RunMethod};
use crate::search::{Context, Draft};
use crate::smt::Budget;

/// For all values at once, where boxes can follow.
const WHOLE_WORK: u64 = 1_500_000;
const PIECES_A_PATH: usize = 40;
/// With curved flows each family is thin, so after this many paths boxes do better.
const CURVED_PATHS: usize = 3;
const SHORTENING_WORK: u64 = 1_000_000;

/// Regions, with the evidence for them.
#[derive(Clone)]
pub struct RegionStudy {
    pub regions: Regions,
    pub proofs: Vec<(Formula, Draft)>,
    pub families: Vec<Family>,
    /// Every value is in one of the regions.
    pub is_complete: bool,
    /// What stopped the search short of its tolerance.
    pub obstacle: Option<String>,
}

impl RegionStudy {
    pub fn new(regions: Regions) -> RegionStudy {
        RegionStudy { regions, proofs: Vec::new(), families: Vec::new(), is_complete: false, obstacle: None }
    }

    pub fn learn_safe(&mut self, region: Formula, draft: Draft) -> Result<(), Failure> {
        self.regions.learn_safe(&region, draft.proof())?;
        self.proofs.push((region, draft));
        Ok(())
    }

    pub fn learn_violating(&mut self, family: Family, context: &Context) -> Result<(), Failure> {
        self.regions.learn_violating(&family, context.checker())?;
        self.families.push(family);
        Ok(())
    }

    /// `tolerance` is the share of the values that may stay undecided.
    pub fn search(&mut self, tolerance: f64, context: &Context) {
        let sides = boxes::bounding_box(&self.regions);
        let whole = match &sides {
            Ok(_) if !self.regions.model().has_exact_flows() => context.work(3 * WHOLE_WORK),
            Ok(_) => Context {
                budget: context
                    .budget
                    .at_most(context.budget.remaining().map_or(std::time::Duration::MAX, |left| left / 2)),
                ..context.clone()
            },
            Err(_) => context.clone(),
        };
        self.obstacle = self.exclude_paths(sides.is_ok(), &whole).err();
        match (&self.obstacle, sides) {
            (None, _) => {}
            (Some(_), Ok(sides)) => self.obstacle = boxes::cover(self, sides, tolerance, context).err(),
            (Some(reason), Err(parameter)) => {
                let name = self.regions.model().show_var(parameter);
                self.obstacle = Some(format!(
                    "{reason}. To try its values box by box, give `{name}` a range, as in `assume 0 <= {name} <= 10;`"
                ));
            }
        }
        // The result is wanted even when time is up.
        let unhurried = Context::new(context.solver, Budget::default());
        self.shorten(&unhurried);
        self.note_completeness(&unhurried);
    }

    pub fn note_completeness(&mut self, context: &Context) {
        self.is_complete = self.regions.confirm_complete(context.work(SHORTENING_WORK).checker()).is_ok();
    }

    fn exclude_paths(&mut self, has_boxes: bool, context: &Context) -> Result<(), String> {
        let is_curved = !self.regions.model().has_exact_flows();
        for paths in 0.. {
            (context.progress)(&format!("{paths} paths to a violation are excluded"));
            let rest = !self.regions.violating();
            let work = if has_boxes && is_curved { WHOLE_WORK } else { u64::MAX / 4 };
            let draft = decide(self.regions.question(&rest), work, context)?;
            let Some(run) = proposed_run(&draft) else {
                return self.learn_safe(rest, draft).map_err(|_| "the kernel did not take the proof".into());
            };
            if !self.widen(run, &rest, context) || has_boxes && is_curved && paths == CURVED_PATHS {
                break;
            }
            self.shorten(context);
        }
        Err("some values have a counterexample, but no formula was found for all that do".into())
    }

    /// Adds the values within `among` that allow a run like this one. Returns whether there were any.
    pub(super) fn widen(&mut self, run: &Run, among: &Formula, context: &Context) -> bool {
        let (model, parameters) = (self.regions.model().clone(), self.regions.parameters());
        let Some(path) = Family::path(run, &model).filter(|_| run.method == RunMethod::Exact) else { return false };
        let before = self.families.len();
        for _ in 0..if path.is_linear() { PIECES_A_PATH } else { 2 } {
            let query = Formula::all([path.clone(), among.clone(), !self.regions.violating()]);
            let point = context.solver.check(&query, &context.budget.work(WHOLE_WORK)).witness();
            let family = point.and_then(|point| families::around(&point, &path, run, &model, &parameters));
            if family.is_none_or(|family| self.learn_violating(family, context).is_err()) {
                break;
            }
        }
        self.families.len() > before
    }

    fn shorten(&mut self, context: &Context) {
        let assumed = self.regions.assumed();
        let short = [self.regions.safe(), self.regions.violating()]
            .map(|region| shorten::within(region, &assumed, &context.work(SHORTENING_WORK)));
        let _ = self.regions.restate(short, context.work(SHORTENING_WORK).checker());
    }
}
