//! What a range and regions may learn.

use std::sync::Arc;

use super::notation::Notation;
use super::table::{flowing, with_checker};
use crate::algebra::{Formula, Rational, Value, number};
use crate::formats::{Source, Usage, read_term};
use crate::kernel::studies::{Limit, Range, Reach, Regions, Side};
use crate::kernel::{Family, Leg, Proof, Run, RunMethod, Step, Trust};
use crate::model::{Model, State};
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

fn after(model: Model, steps: &[Step]) -> Proof {
    let apply = |proof: Proof, step| with_checker(|checker| proof.apply(step, checker)).unwrap();
    steps.iter().fold(Proof::new(Arc::new(model)), apply)
}

/// For a model with no jumps, whose flows plainly keep the property.
fn solved(model: Model) -> Proof {
    let (flows, starts) = (Step::PropagateCont(model.property().into()), || model.init.clone().into());
    let mut steps = vec![Step::Initialize, flows.clone(), Step::Unfold];
    for frame in 0..2 {
        steps.extend([Step::Induction(frame, starts()), flows.clone(), Step::Unfold]);
    }
    steps.push(Step::Valid(2));
    after(model, &steps)
}

fn refuted(model: Model, run: &str) -> Proof {
    let step = Notation(&model).step(run);
    after(model, &[step])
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
    assert!(!judge("p > 2", ["abs(p)", "0", "p", "0"]) && !judge("p > 2", ["p + 0*x", "0", "p", "x"]));
    assert!(!judge("p > 2 & exp(p) > 1", ["p", "0", "p", "0"]));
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
    let proof = solved(regions.question(&small));
    let refutation = refuted(regions.question(&large), "exact p(3, 0) for 3 to (3, 3)");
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

#[test]
fn a_range_reaches_the_end_of_a_counterexample() {
    let growth = model(&flowing("var x", "flow x' = x", "init x = 1 | x = -1;"));
    let mut range = Range::new(growth.clone(), growth.var(0).into());
    let mut reached = |side, run: &str| {
        let limit = Limit { side, level: number::ratio(1, 2), is_strict: false };
        range.learn(&limit, &refuted(range.question(&limit), run)).unwrap();
        let Reach::Level(level, true) = range.reached(side) else { panic!("{range:?}") };
        level.clone()
    };
    assert_eq!(reached(Side::High, "enclosed p(1)"), Rational::ONE);
    let below_e = number::parse("2.718281828459045235").unwrap();
    for (side, run) in [(Side::High, "enclosed p(1) for 1"), (Side::Low, "enclosed p(-1) for 1")] {
        let level = reached(side, run);
        assert!(number::ratio(2718, 1000) < level && level <= below_e, "{level}");
    }
    assert!(reached(Side::High, "enclosed p(1)") > Rational::from(2));
    assert!(range.trusts().contains(&Trust::FloatingPoint));
}

#[test]
fn runs_for_all_levels_show_that_there_is_no_end() {
    let approach = |statements: &str| {
        let timer = model(&flowing("var x; param k", "flow x' = 1", statements));
        let mut range = Range::new(timer.clone(), timer.var(0).into());
        let terms = ["1", "range.level", "0", "range.level", "0"];
        let family = family(&range.with_open_level(Side::High).0, RunMethod::Exact, "range.level >= 1", &terms);
        let is_taken = with_checker(|checker| range.learn_approach(Side::High, &family, checker).is_ok());
        is_taken.then(|| range.reached(Side::High).clone())
    };
    assert_eq!(
        [approach("assume k > 0; init x = 0;"), approach("assume 1 > 2; init x = 0;")],
        [Some(Reach::Unbounded), None]
    );
}

#[test]
fn the_bounds_of_a_region_are_its_tightest() {
    let model = model("param p, q; automaton a { location l { } }");
    let bounds =
        |region| Family::bounds(&formula(&model, region), model.var(0)).map(|end| end.map(|end| number::to_f64(&end)));
    assert_eq!(bounds("1 <= p < 7 & 2 < p <= 5 & q <= 3 & p <= q"), [Some(2.0), Some(5.0)]);
    assert_eq!([bounds("p = 3"), bounds("p != 3"), bounds("p <= 3")], [[Some(3.0); 2], [None; 2], [None, Some(3.0)]]);
}

#[test]
fn regions_are_complete_once_every_assumed_value_is_in_one() {
    let timer =
        model(&flowing("param p; var x", "flow x' = 1; stay x <= p", "assume p <= 9; init x = 0; safe x <= 2;"));
    let mut regions = Regions::new(timer.clone());
    let is_complete = |regions: &mut Regions| with_checker(|checker| regions.confirm_complete(checker).is_ok());
    let small = formula(&timer, "p <= 2");
    regions.learn_safe(&small, &solved(regions.question(&small))).unwrap();
    assert!(regions.trusts().contains(&Trust::LinearSolver) && !is_complete(&mut regions));
    for region in ["2 < p <= 5", "5 < p <= 9"] {
        let family = family(&timer, RunMethod::Exact, region, &["p", "0", "p", "0"]);
        with_checker(|checker| regions.learn_violating(&family, checker)).unwrap();
    }
    assert!(is_complete(&mut regions));
    let mut restates = |texts: [&str; 2]| {
        with_checker(|checker| regions.restate(texts.map(|text| formula(&timer, text)), checker).is_ok())
    };
    assert!(!restates(["p <= 2 & x <= 0", "p > 2"]) && !restates(["p <= 2 & exp(p) > 1", "p > 2"]));
    assert!(restates(["p <= 1", "p > 2"]) && !is_complete(&mut regions));
    assert_eq!((regions.safe(), regions.violating()), (&formula(&timer, "p <= 1"), &formula(&timer, "p > 2")));
}

#[test]
fn a_family_says_what_it_trusts() {
    let trusts = |location: &str, method, region: &str, terms: &[&str]| {
        let model = model(&flowing("param p; var x", location, "init x = 0; safe x <= 0.5;"));
        let (mut regions, family) = (Regions::new(model.clone()), family(&model, method, region, terms));
        with_checker(|checker| regions.learn_violating(&family, checker)).unwrap();
        Vec::from_iter(regions.trusts().iter().copied())
    };
    assert_eq!(trusts("flow x' = 1", RunMethod::Exact, "p >= 1", &["p", "0", "p", "0"]), [Trust::LinearSolver]);
    assert!(trusts("flow x' = p - x", RunMethod::Enclosed, "1 <= p <= 1.01", &["0"]).contains(&Trust::FloatingPoint));
    let squared = trusts("flow x' = 1", RunMethod::Exact, "p >= 1", &["p^2", "0", "p^2", "0"]);
    assert!(matches!(squared[..], [Trust::LinearSolver, Trust::NonlinearSolver | Trust::ConfirmedNonlinearSolver]));
}

#[test]
fn the_legs_of_a_family_are_joined_by_jumps() {
    let timer = model(&flowing("param p; var x", "flow x' = 1", "init x = 0; safe true;"));
    let mut family = family(&timer, RunMethod::Exact, "p > 2", &[]);
    let leg = family.run.legs.remove(0);
    assert!(with_checker(|checker| Regions::new(timer.clone()).learn_violating(&family, checker)).is_err());
    let paths =
        [1, 2].map(|count| Family::path(&Run { legs: vec![leg.clone(); count], ..family.run }, &timer).is_some());
    assert_eq!(paths, [true, false]);
}

#[test]
fn a_restated_region_adds_what_its_check_trusts() {
    let timer = model(&flowing("param p, q; var x", "flow x' = 1", "init x = 0; safe true;"));
    let (mut regions, empty) = (Regions::new(timer.clone()), formula(&timer, "p < q & q < 0 & 0 < p"));
    with_checker(|checker| regions.restate([empty, Formula::False], checker)).unwrap();
    assert!(regions.trusts().contains(&Trust::LinearSolver));
}
