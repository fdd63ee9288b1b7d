//! What a proof knows once it has a tube.

use super::table::{check, flowing, with_checker};
use crate::algebra::{Formula, Interval, Rational};
use crate::kernel::tubes::{Aids, Method, Plan, Recipe, Settings, Tube, TubeClaim};
use crate::kernel::{Proof, Step, Trust};
use crate::unit_tests::support::{formula, model};

/// x rises towards 3, and may be set to -1 once it is past 2.
fn rising(property: &str) -> String {
    format!(
        "var x; automaton a {{ location p {{ flow x' = 3 - x; }} jump p -> p when x = 2 do x := -1; }}
        init x = 0; safe {property};"
    )
}

#[test]
fn a_tube_for_a_time_shows_the_goal_only_from_all_initial_states_and_with_jumps() {
    for (tubes, until) in [
        ("tube x = 0 holds x <= 5 for 1 \n tube -1 <= x <= 0 holds x <= 5 & x >= -2 for 2", Some(2)),
        ("tube x = 0 holds x <= 5 flows for 1", None),
        ("tube x = 0 holds x <= 6 for 1", None),
        ("tube x = 1 holds x <= 5 for 1", None),
    ] {
        let proof = check(&rising("x <= 5"), tubes);
        assert_eq!(with_checker(|checker| proof.safe_until(checker)), until.map(Rational::from), "{tubes}");
        assert!(proof.trusts().contains(&Trust::FloatingPoint));
    }
    let half = check(&rising("x <= 5 & x >= 1"), "tube x = 0 holds x <= 5 for 1");
    assert_eq!(with_checker(|checker| half.safe_until(checker)), None);
    let undefined = flowing("var x, y", "flow x' = 1", "init x = 0 & 1/y > 0; safe x <= 5;");
    let proof = check(&undefined, "tube x = 0 holds x <= 5 for 1");
    assert_eq!(with_checker(|checker| proof.safe_until(checker)), None);
}

#[test]
fn a_name_stands_for_its_claim_and_is_not_negated() {
    let proof = check(&rising("x <= 5"), "tube x = 0 holds x <= 4 \n tube x = 1 holds x >= -2");
    let read = |text| formula(proof.model(), text);
    assert_eq!(proof.without_tubes(&read("tube2 | tube1 & x >= 1")), read("x >= -2 | x <= 4 & x >= 1"));
    assert_eq!([Tube::name(1), !Tube::name(1), read("at(p)")].map(|name| Tube::named(&name)), [Some(1), None, None]);
}

#[test]
fn a_tube_helps_a_formula_only_where_runs_are_in_it() {
    check(
        &rising("x <= 5"),
        "initialize
        tube -1 <= x <= 0 holds x <= 4
        tube x >= 0 & x <= 0 & x <= 7 holds x >= -0.5 flows
        propagate-cont x <= 4.5 & tube1             => ok
        propagate-cont x >= -0.6 & tube2            => ok
        invariant tube1 & x <= 4.5                  => ok
        invariant tube1 & x >= -0.5                 => AfterStep(1) false or unproven
        invariant tube1 & (x <= 4.5 | tube2)        => ok
        invariant x <= 0 & tube2                    => AfterStep(1) false or unproven
        invariant tube1 | x = 9                     => AfterFlow(1) false or unproven",
    );
    // The start of the tube has one conjunct that is given, and one that is not.
    let text = flowing("var x, y", "flow x' = y - x", "init x = 0 & 0 <= y <= 9; safe x <= 2;");
    check(
        &text,
        "initialize \n tube x = 0 & y = 1 holds x <= 2 \n propagate-cont x <= 2 => AfterFlow(0) false or unproven",
    );
}

#[test]
fn flows_keep_to_the_claim_of_a_tube_for_as_long_as_it_lasts() {
    let text = flowing("var x, t", "flow x' = 1 - x, t' = 1; stay t <= 1", "init x = 0 & t = 0; safe x <= 0.7;");
    let propagates = |time: &str, result: &str| {
        check(
            &text,
            &format!(
                "initialize \n tube x = 0 & t = 0 holds x <= 0.7 for {time} \n propagate-cont x <= 0.7 => {result}"
            ),
        )
    };
    propagates("1", "ok");
    propagates("0.9", "AfterFlow(0) false or unproven");
}

#[test]
fn a_tube_whose_claim_holds_an_unsafe_state_does_not_exclude_it() {
    let text = flowing("var x", "flow x' = 3 - x", "init x = 0; safe x <= 5;");
    check(
        &text,
        "initialize \n tube x = 0 holds x <= 6 \n candidate-cont p(11/2) \n conflict-cont tube1 => Excludes false",
    );
}

#[test]
fn a_summary_adds_up_the_parts_of_a_plan() {
    let text = "var x; automaton a { location p { flow x' = 1; stay x <= 3; } location q { flow x' = -x; }
        jump p -> q when x = 3; } init at(p) & 0 <= x <= 2; safe true;";
    let model = model(text);
    let settings = Settings { method: Method::Sets, precision: 0, degree: 1 };
    let halves = Plan::Halves(
        0,
        Box::new([Plan::Whole(settings), Plan::Whole(Settings { degree: 12, precision: 1, ..settings })]),
    );
    let claim = TubeClaim { from: model.init.clone(), holds: Formula::True, jumps: true, duration: None };
    let recipe = Recipe { claim, aids: Aids::default(), plans: vec![halves], worked: None };
    let proof = with_checker(|checker| Proof::new(model.clone()).apply(&Step::Tube(recipe.clone()), checker)).unwrap();
    let (tube, cells) = (&proof.tubes()[0], recipe.plans[0].parts());
    assert!(*tube.recipe() == recipe && recipe != Recipe { plans: Vec::new(), ..recipe.clone() });
    let problem = tube.recipe().worked.as_ref().unwrap();
    let sides = [0, 1].map(|half| problem.cases()[0].sides(&cells[half].0)[0]);
    assert_eq!(sides, [Interval::new(-1.0, 0.0), Interval::new(0.0, 1.0)]);
    // An observer that ends every exploration does not matter to a part that has been shown.
    let [lower, upper] = [0, 1].map(|half| problem.enclose(0, &cells[half].0, cells[half].1, &mut |_| false).unwrap());
    let total = tube.summary();
    assert_eq!((total.parts, total.pieces, total.jumps), (2, lower.pieces + upper.pieces, lower.jumps + upper.jumps));
    assert!(total.has_returned && total.latest == lower.latest.max(upper.latest));
    assert!(problem.enclose(0, &Vec::new(), settings, &mut |_| false).is_err());
    assert!(problem.first_mode(0).unwrap().has_exits());
}

#[test]
fn settings_and_plans_are_taken_up_to_their_limits() {
    let takes = |size: usize, plan: Plan| {
        let model = model(&format!(
            "var x[{size}]; automaton a {{ urgent location p {{ }} }} init all(i in 1..{size}: 0 <= x[i] <= 1);"
        ));
        let holds = formula(&model, &format!("sum(i in 1..{size}: x[i]) <= 99"));
        let claim = TubeClaim { from: model.init.clone(), holds, jumps: true, duration: None };
        let step = Step::Tube(Recipe { claim, aids: Aids::default(), plans: vec![plan], worked: None });
        with_checker(|checker| Proof::new(model).apply(&step, checker)).is_ok()
    };
    let whole = |precision, degree| Plan::Whole(Settings { method: Method::Sets, precision, degree });
    assert!(takes(1, whole(10, 12)) && !takes(1, whole(11, 1)) && !takes(1, whole(0, 13)) && !takes(6, whole(0, 12)));
    let deep = |cuts| (0..cuts).fold(whole(0, 1), |plan, _| Plan::Halves(0, Box::new([plan, whole(0, 1)])));
    assert!(takes(1, deep(48)) && !takes(1, deep(49)));
}

#[test]
fn a_claim_is_about_states_and_looks_forwards() {
    check(
        &rising("x <= 5"),
        "tube x = 0 holds x <= 5 for -1        => WellFormed false
         tube x = 0 holds x <= 5 | old(x) > 9  => WellFormed false
         tube x = 0 & elapsed >= 0 holds x <= 5  => WellFormed false",
    );
}

#[test]
fn a_claim_holds_after_a_jump_from_states_that_are_plainly_in_the_start() {
    check(
        "var x, y; automaton a { location p { flow x' = 3 - x, y' = 1; stay y <= 1; }
        jump p -> p when y = 1 do x := -x, y := 0; }
         param k; init x = 0 & y = 0 & x <= k; safe true;",
        "initialize
         unfold
         induction 0 x >= -5  => AfterStep(0) false or unproven
         tube x = 0 & y = 0 holds x >= -4 for 9
         induction 0 x >= -5  => AfterStep(0) false or unproven
         tube x = 0 & y = 0 holds x >= -4
         induction 0 x >= -5  => ok
         induction 0 x >= -2  => AfterStep(0) false or unproven",
    );
}
