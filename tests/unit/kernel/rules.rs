//! Each rule's side conditions, and what it does to the configuration.

use super::notation::Notation;
use super::table::check;
use crate::kernel::{Frame, Outcome};
use crate::unit_tests::support::formula;

const COUNTER: &str = "var x; automaton a { location p { } jump p -> p when x <= 2 do x := x + 1; } init x = 0;";

const SAW: &str = "var x;
    automaton a {
      location p { flow x' = 1; stay x <= 2; }
      location q { flow x' = -1; stay x >= -1; }
      jump p -> q when x >= 1;
      jump q -> p when x <= 0;
    }
    init x = 0;";

fn with(model: &str, property: &str) -> String {
    format!("{model} safe {property};")
}

#[test]
fn nothing_but_facts_and_runs_comes_before_initialize() {
    check(
        &with(SAW, "x <= 1"),
        "unfold                    => Started false
         valid 1                   => Started false
         model                     => Started false
         candidate-cont p(2)       => Started false
         decide p(0) jump 0.0      => Started false
         decide-cont p(0)          => Started false
         conflict true             => Started false
         conflict-cont true        => Started false
         induction 0 true          => Started false
         propagate-cont true       => Started false
         fact x <= 3 by outside    => ok
         exact p(0) for 2 to (2)   => unsafe",
    );
}

#[test]
fn initialize() {
    check(SAW, "initialize => HasProperty false \n exact p(0) => HasProperty false \n fact x <= 3 by outside => ok");
    check(&with(SAW, "x != 0"), "initialize => Safe(0) false, State where x = 0 & at(p)");
    check(&with(SAW, "1/(x + 1) != 0 & 0*x = 0"), "initialize => ok");
    check(&with(SAW, "(1/x)^2 >= 0"), "initialize => Safe(0) false");
    check(
        &with(&SAW.replace("x = 0", "1/x = 1"), "true"),
        "initialize => InitDefined false, State where x = 0 \n invariant true => InitDefined false",
    );
    check(&with(&SAW.replace("x = 0", "x >= 0"), "x <= 2"), "initialize => ok // the rest is outside `stay`");
    check(
        &with(SAW, "x <= 2"),
        "interrupted initialize => Safe(0) undecided
         initialize
         frame 0    => at(p) & x = 0
         frame rem  => true
         initialize => NotStarted false",
    );
}

#[test]
fn unfold() {
    let proof = check(
        &with(SAW, "x <= 2"),
        "initialize
         unfold                  => Safe(rem) false, State where at(q) & x > 2
         propagate-cont at(p)
         unfold
         frame 1                 => true
         frame rem               => true
         induction 0 x <= 2
         unfold                  => Safe(rem) false // a safe frame says nothing of flows",
    );
    assert_eq!(proof.last_frame(), Some(1));
    check(
        &with(COUNTER, "x <= 3"),
        "initialize
         unfold
         unfold                  => Safe(1) false
         candidate p(4)
         induction 0 x <= 3
         trace                   => []
         unfold                  => ok",
    );
}

#[test]
fn valid() {
    let proof = check(
        &with(SAW, "x <= 2"),
        "initialize
         valid 0                 => FrameInRange { least: 1 } false
         propagate-cont at(p)
         unfold
         induction 0 x <= 2
         valid 1                 => FrameInRange { least: 1 } false
         propagate-cont x <= 2
         unfold
         valid 0                 => FrameInRange { least: 1 } false
         valid 1                 => Fixpoint(1) false
         induction 1 x <= 2
         valid 2                 => FrameInRange { least: 1 } false
         propagate-cont x < 3
         propagate-cont x <= 2
         unfold
         valid 2                 => safe
         valid 2
         unfold                  => NotFinished false
         fact true by outside    => NotFinished false",
    );
    let Some(Outcome::Safe(safety)) = proof.outcome() else { panic!("{:?}", proof.outcome()) };
    assert_eq!(proof.last_frame(), Some(3));
    let bound = formula(proof.model(), "x <= 2");
    assert_eq!((safety.invariant(), safety.closure()), (&bound, &bound));
}

#[test]
fn candidate() {
    check(
        &with(COUNTER, "x <= 3"),
        "initialize
         candidate p(4)          => StateIn(0) false
         unfold
         candidate-cont p(4)     => Hybrid false
         candidate p(3)          => StateUnsafe false
         candidate p(4, 4)       => WellFormed false
         candidate nowhere(4)    => WellFormed false
         candidate p(1..2: -2 0 1)  => StateUnsafe false
         candidate p(3..4: -10 0 1) => ok
         candidate p(4..5: -10 0 1) => StateIn(1) false // no such root
         interrupted candidate p(3..4: -10 0 1) => StateIn(1) undecided
         candidate p(4)
         trace                   => [1]
         candidate p(5)          => TraceEmpty false
         decide-cont p(4)        => Hybrid false
         conflict-cont x <= 3    => Hybrid false
         propagate-cont x <= 3   => Hybrid false",
    );
}

#[test]
fn candidate_cont() {
    check(
        &with(SAW, "x <= 1"),
        "initialize
         candidate p(2)          => Discrete false
         candidate-cont p(1)     => StateUnsafe false
         candidate-cont p(3)     => StateIn(rem) false // outside `stay`
         candidate-cont q(3)     => ok
         propagate-cont at(p)
         candidate-cont q(3)     => StateIn(rem) false
         candidate-cont p(2)
         trace                   => [rem]
         candidate-cont p(2)     => TraceEmpty false",
    );
}

#[test]
fn decide_and_model() {
    let proof = check(
        &with(SAW, "x >= 0"),
        "initialize
         propagate-cont x >= 0
         unfold
         decide-cont q(1)                       => TopInRemainder false
         decide p(0) jump 0.0                   => TopInLaterFrame false
         model                                  => TopInitial false
         candidate-cont q(-1)
         decide p(0) jump 0.0                   => TopInLaterFrame false
         decide-cont q(1) for 1 to (0)          => Reaches false // ends elsewhere
         decide-cont q(1) for 1 to (-1)         => Reaches false // too fast
         decide-cont q(1) for 2.00001 to (-1)   => Reaches false // a straight flow must be exact
         decide-cont q(0) for -1 to (-1)        => Reaches false
         decide-cont p(-1)                      => Reaches false // another location
         decide-cont q(-2) for 1 to (-1)        => StateIn(1) false
         decide-cont q(-1) jump 0.1             => WellFormed false
         decide-cont q(1) for 2 to (-1)
         trace                                  => [1, rem]
         model                                  => TopInitial false
         decide-cont q(1)                       => TopInRemainder false
         decide p(0) for 1 to (1)               => WellFormed false
         decide p(1) jump 0.0                   => StateIn(0) false
         decide p(0) for 2 to (2) jump 0.0      => Reaches false // the jump keeps x
         decide p(0) for 2 to (1) jump 0.0      => Reaches false
         decide p(0) for 1 to (1) jump 0.1      => Reaches false // leaves q
         decide p(0) for 1 to (1) jump 0.7      => Reaches false
         decide p(0) for 1 to (1) jump 0.0
         trace                                  => [0, 1, rem]
         decide p(0) jump 0.0                   => TopInLaterFrame false
         conflict x != 0                        => TopInLaterFrame false
         model exact p(0)                       => RunEndsUnsafe false
         model exact p(0) for 1 to (1) jump 0.0; q(1) for 2 to (-1) => unsafe
         model                                  => likely unsafe
         model",
    );
    let legs = ["p(0) for 1 to (1) jump 0.0", "q(1) for 2 to (-1)"].map(|leg| Notation(proof.model()).leg(leg));
    assert_eq!(proof.outcome(), Some(&Outcome::LikelyUnsafe(legs.into())));
}

#[test]
fn decide_keeps_parameters() {
    check(
        "param c; var x; automaton a { location p { } jump p -> p do x := 1; } init x = 0; safe x <= 0;",
        "initialize
         unfold
         candidate p(5, 1)
         decide p(6, 0) jump 0.0 => Reaches false
         decide p(5, 0) jump 0.0 => ok",
    );
}

#[test]
fn decide_along_a_curve_need_only_come_close() {
    check(
        "var x; automaton a { location p { flow x' = x; stay x <= 1.2 | x >= 2; } } init x >= 1 & x <= 2; safe x <= 2.5;",
        "initialize
         candidate-cont p(5.43656)
         decide-cont p(2) for 1 to (5.43656)          => ok
         decide-cont p(2) for 1.00007 to (5.43656)    => ok
         decide-cont p(2) for 1.0002 to (5.43656)     => Reaches false
         decide-cont p(2) to (5.43656)                => Reaches false
         decide-cont p(1) for 1.693147 to (5.43656)   => Reaches unproven // through the gap
         decide-cont p(2) for 1 to (5.43656)
         model exact p(2) for 1 to (5.43656)          => RunFollowsModel(0) unproven
         model enclosed p(2) for 1                    => unsafe",
    );
}

#[test]
fn decide_does_not_step_over_a_gap_on_a_straight_flow() {
    check(
        "var x; automaton a { location p { flow x' = 1; stay x != 1; } } init x = 0; safe x < 2;",
        "initialize \n candidate-cont p(2) \n decide-cont p(0) for 2 to (2) => Reaches false",
    );
}

#[test]
fn conflict() {
    check(
        &with(COUNTER, "x <= 3"),
        "initialize
         unfold
         conflict x <= 1         => TopInLaterFrame false
         candidate p(4)
         conflict x <= 4         => Excludes false
         conflict x = 1          => Contains(0) false, State where x = 0
         conflict x <= 0         => AfterStep(0) false, Step where x = 0
         conflict x <= old(x)    => WellFormed false
         conflict elapsed <= 0   => WellFormed false
         conflict x <= 1
         trace                   => []
         frame 1                 => x <= 1
         unfold
         candidate p(4)
         conflict x <= 1         => AfterStep(1) false
         conflict x <= 2
         frame 0                 => x = 0
         frame 1                 => x <= 1 & x <= 2
         frame 2                 => x <= 2",
    );
}

#[test]
fn conflict_cont() {
    check(
        &with(SAW, "x <= 2"),
        "initialize
         conflict-cont x <= 2    => TopInRemainder false
         candidate-cont q(3)
         conflict-cont x <= 3    => Excludes false
         conflict-cont x <= 1    => AfterFlow(0) false, Flow where old(x) = 0 & x > 1 & elapsed = x
         conflict-cont 0 < x < 3 => AfterFlow(0) false, Flow where elapsed = 0
         conflict-cont x <= 2
         trace                   => []
         frame rem               => x <= 2
         frame 1                 => true",
    );
}

#[test]
fn induction() {
    let proof = check(
        &with(COUNTER, "x <= 3"),
        "initialize
         induction 0 true        => FrameInRange { least: 0 } false
         unfold
         induction 1 true        => FrameInRange { least: 0 } false
         induction 0 x >= 1      => Contains(0) false
         induction 0 x <= 0      => AfterStep(0) false
         induction 0 x <= 3
         unfold
         frame 2                 => true
         induction 1 x >= 0      => ok // only since it is assumed before the jump too
         induction 1 x <= 1      => AfterStep(1) false
         induction 1 x <= 3
         induction 0 x <= 3
         induction 1 x <= 3
         induction 0 x <= 1
         induction 1 x >= 0
         frame 1                 => x <= 3 & x <= 1 & x >= 0
         frame 2                 => x <= 3 & x >= 0",
    );
    let origins: Vec<_> = proof.lemmas().map(|lemma| (lemma.frame, lemma.step)).collect();
    assert_eq!(origins, [(Frame::Numbered(2), 4), (Frame::Numbered(1), 7), (Frame::Numbered(2), 8)]);
}

#[test]
fn a_lemma_may_start_from_a_consequence_of_its_frame() {
    check(
        &with(SAW, "x <= 2"),
        "initialize
         propagate-cont x >= 0 via at(p) & x >= 0    => ok
         propagate-cont x >= 0 via x >= 0            => AfterFlow(0) false
         propagate-cont x >= 1 via at(p) & x >= 1    => Contains(0) false
         propagate-cont x >= 0 via old(x) >= 0       => WellFormed false
         propagate-cont x <= 2
         unfold
         induction 0 x <= 2 via x <= 2               => ok
         induction 0 x <= 0 via false                => Contains(0) false
         induction 0 x >= 0 via true                 => AfterStep(0) false",
    );
}

#[test]
fn propagate_cont() {
    check(
        &with(SAW, "x <= 1"),
        "initialize
         propagate-cont x <= 1   => AfterFlow(0) false
         interrupted propagate-cont x <= 2 => AfterFlow(0) undecided
         candidate-cont q(3)
         propagate-cont x >= 0
         trace                   => [rem]
         propagate-cont x <= 2
         trace                   => []
         frame rem               => x >= 0 & x <= 2",
    );
}

#[test]
fn a_lemma_of_the_remainder_leaves_the_same_one_in_its_frame() {
    check(
        &with(SAW, "x <= 2"),
        "initialize
         propagate-cont x <= 2
         unfold
         induction 0 x <= 2
         propagate-cont x <= 2
         frame 1                 => x <= 2
         frame rem               => x <= 2",
    );
}

#[test]
fn an_admitted_lemma_never_gives_safe() {
    let proof = check(
        &with(SAW, "x <= 1"),
        "initialize
         admit unfold                      => WellFormed false
         admit fact x <= 0 by outside      => WellFormed false
         admit admit propagate-cont false  => WellFormed false
         admit propagate-cont elapsed = 0  => WellFormed false
         admit induction 0 x = 0           => FrameInRange { least: 0 } false
         candidate-cont p(2)
         admit conflict-cont x <= 2        => Excludes false
         admit conflict-cont x <= 1
         unfold
         candidate-cont p(2)
         decide-cont p(2)
         admit conflict x <= 0             => ok
         admit induction 0 false
         propagate-cont false
         unfold
         invariant x <= 1                  => AfterStep(1) false
         exact p(0) for 2 to (2)           => unsafe
         valid 1                           => safe if admitted",
    );
    assert_eq!(proof.admitted(), ["x <= 1", "false"].map(|lemma| formula(proof.model(), lemma)));
}

#[test]
fn domains_that_are_put_off_are_checked_at_the_end() {
    for (rate, outcome) in [(1, "safe"), (-1, "safe if admitted")] {
        check(
            &format!(
                "var x, y; automaton a {{ location p {{ flow x' = {rate}, y' = 1 + 0/x; }} }} init x = 1 & y = 0; safe y >= 0;"
            ),
            &format!(
                "initialize
                 admit unfold => Safe(rem) false
                 propagate-cont y >= 0
                 unfold => Safe(rem) false
                 admit unfold
                 induction 0 x = 1 & y = 0
                 propagate-cont y >= 0
                 admit unfold
                 valid 1 => {outcome}"
            ),
        );
    }
}
