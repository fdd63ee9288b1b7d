//! Where flows and jumps can lead, as the rules see it.

use super::notation::Notation;
use super::table::{check, flowing, with_checker};
use crate::algebra::Stage;
use crate::kernel::{Condition, Evidence, Frame};
use crate::model::{Edge, State};
use crate::unit_tests::support::formula;

#[test]
fn constant_rates_need_no_fact() {
    check(
        &flowing("var x, t, k; input u", "flow 1 < x' <= 2, t' = 1", "init x = 0 & t = 0 & u = 0; safe true;"),
        "initialize
         propagate-cont t <= x <= 2*t          => ok
         propagate-cont t = 0 | x > t          => ok
         propagate-cont x > t                  => AfterFlow(0) false, Flow where elapsed = 0
         propagate-cont x < 2*t | t = 0        => AfterFlow(0) false
         propagate-cont t > 0 | u = 0          => ok
         propagate-cont u = 0                  => AfterFlow(0) false",
    );
}

#[test]
fn a_gap_in_the_stay_condition_takes_a_fact() {
    check(
        &flowing("var x", "flow x' = 1; stay x != 1", "init x = 0; safe true;"),
        "initialize
         propagate-cont x < 1       => AfterFlow(0) unproven
         propagate-cont x > 0       => AfterFlow(0) false, Flow where elapsed = 0
         fact x < 1 by derivatives 1
         propagate-cont x < 1       => ok",
    );
}

#[test]
fn no_time_passes_in_an_urgent_location() {
    check(
        "var x; free y; automaton a { urgent location p { } location q { } jump p -> q; }
         automaton b { location r { flow x' = 1; } } init x = 0 & y = 0; safe true;",
        "invariant x = 0 & y = 0                   => ok
         initialize
         propagate-cont x = 0 & y = 0              => ok
         propagate-cont x^2 + y^2 = 0              => ok
         propagate-cont true
         unfold
         induction 0 x = 0 & y = 0
         propagate-cont x^2 = 0                    => AfterFlow(1) false, Flow where at(q)
         propagate-cont y^2 = 0                    => AfterFlow(1) false",
    );
}

#[test]
fn a_fact_serves_only_flows_that_start_in_it_and_in_its_cuts() {
    let model = |init| flowing("var x, v", "flow x' = v, v' = v^2", &format!("init {init}; safe true;"));
    let facts = "fact v >= 0 by cofactor 0 \n fact x >= 0 by cofactor 0 given 0 \n initialize";
    for (init, result) in [("x >= 0 & v >= 0", "ok"), ("x >= 0", "AfterFlow(0) unproven")] {
        let goals = format!("propagate-cont x >= 0 => {result} \n propagate-cont x^3 >= 0 => {result}");
        check(&model(init), &format!("{facts} \n {goals}"));
    }
}

#[test]
fn a_fact_serves_only_in_its_places() {
    check(
        "var x; automaton a { location p { flow x' = x^2; } location q { flow x' = -1 - x^2; } }
         init (at(p) | at(q)) & x >= 0; safe true;",
        "fact x >= 0 by cofactor 0 in p
         initialize
         propagate-cont at(p) -> x >= 0        => ok
         propagate-cont at(p) -> x^3 >= 0      => ok
         propagate-cont x >= 0                 => AfterFlow(0) unproven, Flow where at(q)
         propagate-cont x^3 >= 0               => AfterFlow(0) unproven, Flow where at(q)",
    );
}

#[test]
fn a_fact_about_old_values_is_started_at_time_zero() {
    check(
        &flowing("var x, v", "flow x' = v, v' = -2; stay x >= 0", "init x = 0 & (v = 2 | v = 4); safe true;"),
        "initialize
         fact v = old(v) - 2*elapsed by cofactor 0
         fact x = old(x) + v*elapsed + elapsed^2 by cofactor 0
         fact elapsed >= 1 by cofactor 0
         fact x + v^2/4 = old(x + v^2/4) + 1 by cofactor 0
         propagate-cont x <= 4      => ok
         propagate-cont x <= 1      => AfterFlow(0) unproven, Flow where old(v) = 4
         propagate-cont v < 4       => AfterFlow(0) false",
    );
}

/// The same questions, put in one query if they are linear and by cases if they are not.
#[test]
fn jumps_keep_what_they_do_not_write_and_end_in_the_stay_condition() {
    let rows = "
        invariant X >= 0 & (at(p) | X = 1)       => ok
        invariant X >= 0 & Y = 1                 => ok
        invariant Y = 1                          => AfterStep(1) false, Step where x < 0
        invariant U = 0 & X >= 0                 => AfterStep(1) false, Step where at(p) & at(r)
        invariant at(p) | 0 <= Z <= 1            => ok
        invariant at(p) | Z = 0                  => AfterStep(1) false
        invariant (at(p) <-> at(r)) & X >= 0     => ok
        invariant at(r) & X >= 0                 => AfterStep(1) false
        invariant X = 1                          => Contains(0) false, State where at(p) & x = 0";
    let model = "var x, y, z; input u;
        automaton a {
          urgent location p { }
          urgent location q { stay z <= 1; }
          jump p -> q on go do x := 1;
          jump p -> q on never do x := -1;
          jump p -> p when x < 0 do y := 0;
        }
        automaton b { labels never; location r { } location s { } jump r -> s on go do z' >= 0; }
        init x = 0 & y = 1 & z = 0 & u = 0; safe true;";
    for power in ["", "^3"] {
        let term = |rows: String, name: &str| rows.replace(name, &format!("{}{power}", name.to_lowercase()));
        check(model, &["X", "Y", "Z", "U"].into_iter().fold(rows.into(), term));
    }
}

#[test]
fn every_term_that_a_reachable_state_evaluates_must_have_a_value() {
    let model = |location: &str, jump: &str| {
        format!(
            "var x, y; automaton a {{ location p {{ flow x' = -1; {location} }} jump p -> p {jump}; }}
             init x = 1; safe true;"
        )
    };
    let undefined = "invariant x = 1 => AfterFlow(1) false, Flow where x <= 0";
    check(&model("stay x >= 0;", "do x := 1, y := 1/x"), undefined);
    check(&model("stay x >= 0;", "when x > 0 do x := 1, y := 1/x"), "invariant x = 1 => ok");
    check(&model("stay x >= 0;", "when 1/x > 9 do x := 1"), undefined);
    check(&model("stay x >= 0;", "when x > 0 & 1/x > 9 do x := 1"), "invariant x = 1 => ok");
    check(&model("", "do x := 1, y := sqrt(x)"), undefined);
    check(&model("stay sqrt(x) >= 0;", "do x := 1"), undefined);
    let undefined = "invariant x = 1 => AfterFlow(1) unproven, Flow where x <= 0";
    check(&model("stay sqrt(x) <= 2;", "do x := 1"), undefined);
    check(&model("flow y' = 1/x; stay x >= 0;", "do x := 1"), undefined);
}

#[test]
fn premises_that_share_no_variable_with_the_goal_still_count() {
    check(
        "var x, y, z; automaton a { location p { } jump p -> p do x := *, y := *, z := *; }
         init x = y^2 & y = z^2 & z^2 = 2; safe x = 4;",
        "initialize => ok",
    );
    check(
        "var x, y; automaton a { location p { } jump p -> p do x := *, y := *; } init y^2 < 0; safe x^2 = 4;",
        "initialize => ok",
    );
}

#[test]
fn a_witness_from_one_case_still_shows_the_whole_step() {
    let proof = check(
        "var x; automaton a { location p { } location q { } jump p -> p do x := 1; jump p -> q do x := x + 5; }
         init x = 1; safe true;",
        "",
    );
    let (model, invariant) = (proof.model(), formula(proof.model(), "x^3 = 1"));
    let failure = with_checker(|checker| proof.check_invariant(&invariant, checker)).unwrap_err();
    let witness = failure.witness().unwrap();
    assert_eq!(Edge::read(model, &witness.values, Stage::NOW), Edge(vec![(0, 1)]));
    assert_eq!(State::read(model, &witness.values, Stage::NEXT), Notation(model).leg("q(6)").start);
    assert!(witness.query.conjuncts().contains(&model.at(0, 0)));
}

#[test]
fn evidence_lists_each_fact_and_then_the_invariant() {
    let proof = check(
        &flowing("var x", "flow x' = -x", "init x = 1; safe x^3 >= 0;"),
        "fact x >= 0 by derivatives 1 \n fact x^3 >= 0 by outside",
    );
    let evidence = |text| with_checker(|checker| proof.evidence(&formula(proof.model(), text), checker));
    let found = evidence("x >= 0").unwrap();
    assert_eq!(found.iter().filter(|item| matches!(item, Evidence::Topic)).count(), proof.facts().len() + 1);
    assert!(
        found.iter().any(|item| matches!(item, Evidence::Identity { cofactors, .. } if *cofactors == [(-1).into()]))
    );
    assert!(matches!(found.last(), Some(Evidence::Unsatisfiable(Condition::AfterFlow(_), _))));
    for item in evidence("x^3 >= 0").unwrap() {
        let Evidence::Unsatisfiable(_, query) = item else { continue };
        assert!(with_checker(|checker| checker.solver.check(&query, checker.budget)).is_unsat(), "{query:?}");
    }
    assert_eq!(evidence("x >= -1").unwrap_err().condition, Condition::AfterFlow(Frame::Numbered(1)));
}
