//! Contradictions shown by sums of squares.

use super::table::{check, flowing};
use crate::kernel::{Checker, Step};
use crate::smt::{Budget, Solver};

#[test]
fn summands_must_add_up_to_a_contradiction() {
    check(
        &flowing("var x, y", "flow x' = 1, y' = 1", "safe true;"),
        "arithmetic x^2 + 1 <= 0 by 1: x; 1: 1 times 0                  => ok // -1
         arithmetic x^2 < 0 by 1: x; 1: 1 times 0                       => ok // 0, and strict
         arithmetic x^2 + 1 <= 0 by 1: x, 1: 1; 1: 1 times 0            => ok // 0, with a positive constant
         arithmetic x = 0, x*y >= 1 by -y of 0; 1: 1 times 1            => ok
         arithmetic x > 0, y > 0, x*y <= 0 by 1: 1 times 0 1; 1: 1 times 2   => ok
         arithmetic x > 0, y >= 0, x*y <= 0 by 1: 1 times 0 1; 1: 1 times 2  => Contradiction false
         arithmetic x^2 <= 0 by 1: x; 1: 1 times 0                      => Contradiction false
         arithmetic x^2 <= 1 by 1: x; 1: 1 times 0                      => Contradiction false
         arithmetic x^2 < 1 by 1: x; 1: 1 times 0                       => Contradiction false
         arithmetic x < -1 by 1: 1 times 0                              => Contradiction false // no constant
         arithmetic x > 0 by 1: 0 times 0                               => Contradiction false
         arithmetic x > 0, x*y^2 <= 0 by 1: y times 0; 1: 1 times 1     => Contradiction false // y may be 0
         arithmetic x > 0                                               => Contradiction false
         arithmetic x = 0 by 0 of 0                                     => Contradiction false
         arithmetic x > 0 by 1: 0, -1: 1                                => WellFormed false
         arithmetic x > 0 by -1: 1                                      => WellFormed false
         arithmetic x > 0 by 0: 1                                       => WellFormed false
         arithmetic x > 0 by 1: 1 times 1                               => WellFormed false
         arithmetic x > 0 by -1 of 0; 1: 1 times 0                      => WellFormed false
         arithmetic x != 0 by 1: 1 times 0                              => WellFormed false
         arithmetic x = 0 by 1: 1 times 0                               => WellFormed false
         arithmetic x = 0 by 1 of 1                                     => WellFormed false",
    );
}

#[test]
fn a_theorem_settles_only_what_follows_from_it() {
    let model = |property| flowing("var x, y", "flow x' = 1, y' = 1", &format!("safe {property};"));
    let theorem = "arithmetic x^2 - 2*x*y + y^2 < 0 by 1: x - y; 1: 1 times 0";
    let proof = check(&model("x^2 + y^2 + 1 > 2*x*y"), theorem);
    let solver = Solver::default();
    proof.apply(&Step::Initialize, Checker::new(&solver, &Budget::default())).unwrap();
    assert_eq!(solver.bounds_used(&!proof.goal()), None, "Z3 was given the nonlinear query");
    check(&model("x^2 + y^2 > 2*x*y"), &format!("{theorem} \n initialize => Safe(0) false, State where x = y"));
    check(&model("x^2 + 1 >= 2*x*y"), &format!("{theorem} \n initialize => Safe(0) false"));
}

#[test]
fn with_no_summands_the_solver_must_refute_the_premises() {
    check(
        &flowing("var x, y", "flow x' = 1, y' = 1", "safe x^2 + y^2 < 2*x*y;"),
        "arithmetic x^2 + y^2 <= 2*x*y  => Contradiction false, State where x = y
         arithmetic x^2 + y^2 < 2*x*y
         initialize                     => Safe(0) false",
    );
}
