//! What a range and regions may learn.

use std::sync::Arc;

use super::table::{flowing, with_checker};
use crate::algebra::{Formula, Rational, Value, number};
use crate::formats::{Source, Usage, read_term};
use crate::kernel::studies::{Limit, Range, Reach, Regions, Side};
use crate::kernel::{Family, Leg, Proof, Run, RunMethod};
use crate::model::{Model, State};
use crate::search::{self, Context};
use crate::smt::{Budget, Solver};
use crate::unit_tests::support::{formula, model};

/// One flow, which lasts for a unit of time unless the terms say otherwise.
fn family(model: &Model, method: RunMethod, region: &str, terms: &[&str]) -> Family {
    let start = State { locations: vec![0], values: vec![Value::ZERO; model.variables.len()] };
    let run = Run { legs: vec![Leg { duration: Rational::ONE.into(), ..Leg::instant(start) }], method };
    let terms = terms.iter().map(|term| read_term(model, &Source::new("term", term), Usage::State).unwrap()).collect();
    Family { region: formula(model, region), run, terms }
}

fn takes(model: &Arc<Model>, method: RunMethod, region: &str, terms: &[&str]) -> bool {
    let family = family(model, method, region, terms);
    with_checker(|checker| Regions::new(model.clone()).learn_violating(&family, checker).is_ok())
}

fn solved(model: Model) -> Proof {
    let solver = Solver::default();
    search::solve(&Proof::new(Arc::new(model)), &Context::new(&solver, Budget::default())).draft.proof().clone()
}

#[test]
fn an_exact_family_needs_a_run_for_every_value() {
    let timer =
        model(&flowing("param p; var x", "flow x' = 1; stay x <= p", "assume p <= 9; init x = 0; safe x <= 2;"));
    // The duration, then the start, the end and the rate of x.
    let judge = |region, terms: [&str; 4]| takes(&timer, RunMethod::Exact, region, &terms);
    assert!(judge("p > 2", ["p", "0", "p", "0"]) && judge("p >= 3", ["3", "0", "3", "0"]));
    assert!(!judge("p >= 2", ["p", "0", "p", "0"]) && !judge("p > 2", ["3", "0", "3", "0"]));
    assert!(!judge("p > 2", ["0", "p", "p", "0"]) && !judge("p > 2", ["1", "0", "p", "0"]));
    assert!(!judge("p > 2 & x < x*x - 5", ["p", "0", "p", "0"]) && !judge("p > 2", ["x", "0", "p", "0"]));
    assert!(!takes(&timer, RunMethod::Exact, "p > 2", &["p", "0", "p"]));
    let whole = model(&flowing("param p; int n; var x", "flow x' = 1", "init n = p & x = 0; safe false;"));
    assert!(takes(&whole, RunMethod::Exact, "p = 2", &["2", "0", "0", "0", "0"]));
    assert!(!takes(&whole, RunMethod::Exact, "p >= 2", &["p", "0", "0", "0", "0"]));
}

#[test]
fn an_enclosed_family_needs_a_run_for_every_value() {
    // After a unit of time x is p*e^p, which is 2 at 0.8526.
    let growth = model(&flowing("param p; var x", "flow x' = p*x", "assume p <= 1; init x = p; safe x <= 2;"));
    let judge = |region, start| takes(&growth, RunMethod::Enclosed, region, &[start]);
    assert!(judge("0.97 <= p <= 1", "p"));
    assert!(!judge("0.85 <= p <= 0.86", "p") && !judge("0.97 <= p <= 1", "1") && !judge("p >= 0.97", "p"));
}

#[test]
fn a_safe_region_needs_its_own_proof() {
    let timer = model(&flowing("param p; var x", "flow x' = 1; stay x <= p", "init x = 0; safe x <= 2;"));
    let mut regions = Regions::new(timer.clone());
    let [small, large, moving] = ["p <= 2", "p <= 3", "x <= 2"].map(|text| formula(&timer, text));
    let [proof, refutation] = [&small, &large].map(|region| solved(regions.question(region)));
    assert!(regions.learn_safe(&large, &proof).is_err() && regions.learn_safe(&large, &refutation).is_err());
    assert!(regions.learn_safe(&moving, &solved(regions.question(&moving))).is_err());
    assert!(regions.learn_safe(&small, &proof).is_ok());
    let mut restates = |safe: &Formula, violating: Formula| {
        with_checker(|checker| regions.restate([safe.clone(), violating], checker).is_ok())
    };
    assert!(!restates(&large, Formula::False) && !restates(&small, !&large) && restates(&small, Formula::False));
}

#[test]
fn a_range_takes_only_the_verdict_of_its_own_question() {
    let timer = model(&flowing("var x", "flow x' = 1; stay x < 3", "init x = 0;"));
    let mut range = Range::new(timer.clone(), timer.var(0).into());
    let limit = |level: i64, is_strict| Limit { side: Side::High, level: level.into(), is_strict };
    let proof = solved(range.question(&limit(4, false)));
    assert!(range.learn(&limit(2, false), &proof).is_err() && range.learn(&limit(4, true), &proof).is_err());
    assert!(range.learn(&limit(4, false), &Proof::new(proof.model().clone())).is_err());
    for known in [limit(3, false), limit(3, true), limit(4, false), limit(3, false)] {
        range.learn(&known, &solved(range.question(&known))).unwrap();
    }
    assert_eq!((range.proven(Side::High), range.proven(Side::Low)), (Some(&limit(3, true)), None));
    let (open, _) = range.with_open_level(Side::High);
    let mut approaches = |region: &str| {
        let family = family(&open, RunMethod::Exact, region, &["range.level", "0", "range.level", "0"]);
        with_checker(|checker| range.learn_approach(Side::High, &family, checker).is_ok())
    };
    assert!(
        !approaches("range.level >= 1") && !approaches("1 <= range.level < 3.1") && !approaches("7 <= range.level < 7")
    );
    assert!(approaches("1 <= range.level < 3"));
    assert_eq!(*range.reached(Side::High), Reach::Level(number::ratio(3, 1), false));
}
