//! Splits the values of the parameters. Each counterexample is widened to all the values that allow its path, and
//! those are left out of the next question (Cimatti, Griggio, Mover and Tonetta, FMCAD 2013). What that leaves
//! undecided is covered with boxes.

use super::region_study::{RegionStudy, WHOLE_WORK};
use super::{TubeTurn, boxes, decide, proposed_run, shorten};
use crate::search::Context;
use crate::smt::Budget;

/// With curved flows each family is thin, so after this many paths boxes do better.
const CURVED_PATHS: usize = 3;
const SHORTENING_WORK: u64 = 1_000_000;

impl RegionStudy {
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
            let draft = decide(self.regions.question(&rest), work, TubeTurn::First, context)?;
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

    fn shorten(&mut self, context: &Context) {
        let assumed = self.regions.assumed();
        let short = [self.regions.safe(), self.regions.violating()]
            .map(|region| shorten::within(region, &assumed, &context.work(SHORTENING_WORK)));
        let _ = self.regions.restate(short, context.work(SHORTENING_WORK).checker());
    }
}
