//! What is known so far of the parameters' values. `regions` and `boxes` both add to it.

use super::families;
use crate::algebra::Formula;
use crate::kernel::studies::Regions;
use crate::kernel::{Failure, Family, Run, RunMethod};
use crate::search::{Context, Draft};

/// For all values at once, where boxes can follow.
pub(super) const WHOLE_WORK: u64 = 1_500_000;
const PIECES_A_PATH: usize = 40;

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
}
