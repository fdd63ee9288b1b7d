//! A tube of all runs as the invariant, or its most doubtful run as the counterexample.

use std::sync::Arc;

use crate::algebra::Formula;
use crate::kernel::tubes::{Cause, Tube, TubeClaim};
use crate::kernel::{Proof, Step};
use crate::model::Model;
use crate::search::engine::{Engine, Found, Plan, Start, Task, Turn};
use crate::search::tubes::{self, Progress};
use crate::search::{Context, Draft, conclude, curved};

/// Most tubes take less work than this.
const USUAL_WORK: u64 = 500_000;
/// A short formula is easier to read than a tube, and a second solver can check it. So where there may well be
/// one, the other engines get this much work first.
const HEAD_START: u64 = 300_000;
const FEW_VARIABLES: usize = 4;

pub struct Tubes;

impl Engine for Tubes {
    fn name(&self) -> &'static str {
        "tubes"
    }

    fn plan(&self, task: &Task) -> Result<Plan, String> {
        let model = task.proof.model();
        if model.has_exact_flows() {
            return Err("every rate is constant, which linear PDR decides".into());
        }
        let is_small = model.changing().count() <= FEW_VARIABLES && model.bounds.time.is_none();
        let start = Start::After(if is_small || task.linear_flows { HEAD_START } else { 0 });
        Ok(Plan { proves: true, refutes: true, start, favoured_for: USUAL_WORK })
    }

    fn search(&self, task: &Task, turn: &dyn Turn, context: &Context) -> Found {
        let (proof, model) = (task.proof, task.proof.model());
        let claim = TubeClaim { from: model.init.clone(), holds: proof.goal().clone(), jumps: true, duration: None };
        let report = |progress: &Progress| {
            if progress.has_advanced {
                turn.progress();
                (context.progress)(&progress.to_string());
            }
        };
        let (mut draft, name) = (Draft::new(proof), Tube::name(proof.tubes().len()));
        let stuck = match tubes::prove(proof, &claim, &report, context) {
            Ok(recipe) => {
                return match draft
                    .apply(Step::Tube(recipe), context)
                    .and_then(|()| conclude(&mut draft, &name, context))
                {
                    Ok(()) => Found::Verdict(Box::new(draft), "a tube".into()),
                    Err(_) => Found::nothing("found a tube, but the kernel did not confirm that it holds the start"),
                };
            }
            Err(stuck) => stuck,
        };
        if let Some(run) = tubes::counterexample(&stuck, proof, context) {
            return Found::Run(run);
        }
        if stuck.gap.cause == Cause::Claim
            && let Some(recipe) = tubes::prove_parts(proof, &claim, context)
            && draft.apply(Step::Tube(recipe), context).is_ok()
        {
            turn.share(&draft);
            if let Some(credit) = prove_the_rest(&mut draft, &name, context) {
                return Found::Verdict(Box::new(draft), format!("a tube, {credit}"));
            }
        }
        Found::nothing(tubes::why_stuck(model, &stuck))
    }
}

/// Has the generators prove what the draft's last tube does not. Returns their credit.
fn prove_the_rest(draft: &mut Draft, tube: &Formula, context: &Context) -> Option<String> {
    let (model, shown) = (draft.model().clone(), draft.proof().without_tubes(tube));
    let rest = model
        .property()
        .conjuncts()
        .iter()
        .filter(|part| !shown.conjuncts().contains(part))
        .cloned()
        .collect::<Vec<_>>();
    let smaller = Proof::new(Arc::new(Model { safe: Some(Formula::all(rest)), ..(*model).clone() }));
    let invariant = curved::find_invariant(&smaller, &|_| {}, context).ok()?;
    draft.adopt(&invariant.facts, context);
    conclude(draft, &(invariant.formula & tube.clone()), context).ok().map(|()| invariant.credit)
}
