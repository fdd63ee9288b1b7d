//! The four tests that no flow leaves a set.

use super::table::{check, flowing};

#[track_caller]
fn check_flow(declarations: &str, location: &str, rows: &str) {
    check(&flowing(declarations, location, ""), rows);
}

#[test]
fn cofactor() {
    check_flow(
        "var x, y, t",
        "flow x' = -x, y' = x*y, t' = 1",
        "fact x >= 0 by cofactor -1                 => ok
         fact x < 0 by cofactor -1                  => ok
         fact x = 0 | x != 0 by cofactor -1         => ok
         fact y > 0 by cofactor x                   => ok
         fact t >= 0 by cofactor 0                  => ok
         fact t = old(t) + elapsed by cofactor 5    => ok
         fact x*exp(t) = old(x*exp(t)) by cofactor 0 => ok
         fact x >= 0 by cofactor 0                  => FlowStays unproven, State where x > 0
         fact t <= 0 by cofactor 0                  => FlowStays unproven
         fact t = 0 by cofactor 0                   => FlowStays unproven
         fact t != 0 by cofactor 0                  => FlowStays unproven
         fact t >= 0 & x >= 1 by cofactor 0         => FlowStays unproven
         fact t <= 0 | t >= 1 by cofactor 0         => FlowStays unproven
         interrupted fact x >= 0 by cofactor 0      => FlowStays undecided",
    );
}

#[test]
fn a_cofactor_may_not_blow_up() {
    // x = t^2 leaves 0, although x' = 2*sqrt(x) is a multiple of x wherever x > 0.
    check_flow("var x", "flow x' = 2*sqrt(x); stay x >= 0", "fact x <= 0 by cofactor 2/sqrt(x) => FlowStays unproven");
    check_flow("var x", "flow x' = -x*(1/x)", "fact x > 0 by cofactor -1/x => FlowStays unproven");
    check_flow("var x; input u", "flow x' = x/u", "fact x > 0 by cofactor 1/u => FlowStays unproven");
    check_flow("var x; input u", "flow x' = x*u", "fact x > 0 by cofactor u => ok");
    check_flow("var x; param c", "flow x' = x/c", "fact x > 0 by cofactor 1/c => ok");
}

#[test]
fn only_a_disjunct_in_which_nothing_moves_is_spared_the_test() {
    check_flow(
        "var x, t; param c",
        "flow x' = c, t' = 1",
        "fact c < 0 | x >= 0 by cofactor 0    => ok
         fact c > 0 | x >= 0 by cofactor 0    => FlowStays unproven, State where c < 0
         fact c*t < 0 | x >= 0 by cofactor 0  => FlowStays unproven",
    );
}

#[test]
fn outside() {
    check_flow(
        "var x, y",
        "flow x' = 1 - x, y' = -1",
        "fact x <= 1 by outside        => ok
         fact 0 <= x <= 2 by outside   => ok
         fact x <= 1/2 by outside      => FlowStays unproven, State where 1/2 < x < 1
         fact x < 1 by outside         => FlowStays unproven
         fact x = 1 by outside         => FlowStays unproven
         fact y^2 <= 0 by outside      => FlowStays unproven",
    );
    // Nothing is asked where p >= 0, so a flow may run into p = 0 and rest there.
    check_flow(
        "var x",
        "flow x' = -1; stay x >= 0",
        "fact x >= 0 by outside => ok \n fact x > 0 by outside => FlowStays unproven",
    );
}

#[test]
fn boundary() {
    check_flow(
        "var x, y",
        "flow x' = y - x, y' = -y^3",
        "fact -1 <= y < 1 by boundary            => ok
         fact x <= 2 & y <= 1 by boundary        => ok
         fact x < 2 & y < 1 by boundary          => ok
         fact x <= 2 by boundary                 => FlowStays unproven, State where x = 2 & y >= 2
         fact x <= 1 & y < 1 by boundary         => FlowStays unproven // the corner is in the closure
         fact y >= 0 by boundary                 => FlowStays unproven
         fact y = 1 by boundary                  => FlowStays unproven
         fact y != 1 by boundary                 => FlowStays unproven",
    );
    check_flow("var x", "flow x' = 1", "fact x^2 <= 0 by boundary => FlowStays unproven");
}

#[test]
fn boundary_takes_the_closure_of_what_inputs_may_do() {
    // Both let x fall through 0: at that one instant, the input is 1.
    let falls = "fact x >= 0 by boundary => FlowStays unproven";
    check_flow("var x; input u", "flow x' = u; stay u = 1 | (x != 0 & u = -1)", falls);
    check_flow("var x; input u", "flow x' = u; stay u = 1 | (x*(1/x) = 1 & u = -1)", falls);
    check_flow("var x; input u", "flow x' = u; stay u > 0", falls);
    check_flow("var x; input u", "flow x' = u; stay u >= 1", "fact x >= 0 by boundary => ok");
    check_flow("var x", "flow x' = 1 - x/sqrt(x^2) - 2*x^2*(1/x)^2", falls);
}

#[test]
fn rates_and_inputs_take_every_allowed_value() {
    check_flow(
        "var x, y; input u",
        "flow 1 <= x' <= 2, y' = u - y; stay -1 <= u <= 1",
        "fact x >= old(x) + elapsed by cofactor 0      => ok
         fact x <= old(x) + elapsed by cofactor 0      => FlowStays unproven
         fact y <= 1 by outside                        => ok
         fact y <= 1/2 by outside                      => FlowStays unproven
         fact u <= 0 by outside                        => Smooth unproven
         fact u = old(u) by cofactor 0                 => Smooth unproven
         fact u <= 0 by derivatives 2                  => FlowStays unproven
         fact y <= 0 by derivatives 2                  => FlowStays unproven
         fact x <= 0 by derivatives 2                  => FlowStays unproven",
    );
}

#[test]
fn a_free_variable_moves_smoothly_only_where_something_ties_it() {
    check(
        "var x; free y; automaton a {
           location tied { flow x' = 1; stay y = 2*x; }
           location driven { flow y' = 1; }
           location loose { flow x' = 1; stay y <= 2*x; }
         }",
        "fact y >= 0 by cofactor 0 in tied, driven   => ok
         fact y <= 0 by cofactor 0 in tied           => FlowStays unproven
         fact y >= 0 by cofactor 0 in loose          => Smooth unproven
         fact y >= 0 by cofactor 0                   => Smooth unproven",
    );
}

#[test]
fn derivatives() {
    check_flow(
        "var x, y",
        "flow x' = -y, y' = x",
        "fact x^2 + y^2 <= 1 by derivatives 0            => ok
         fact x^2 + y^2 != 1 by derivatives 0            => ok
         fact x = 0 & y = 0 by derivatives 1             => ok
         fact x = 0 & y = 0 by derivatives 0             => FlowStays unproven
         fact x = 0 by derivatives 1                     => FlowStays false, State where x = 0 & y != 0
         fact x >= 0 by derivatives 1                    => FlowStays false, State where x = 0 & y > 0
         fact x > 0 by derivatives 1                     => FlowNeverArrivesOutside false, State where x = 0 & y > 0
         fact x != 0 by derivatives 1                    => FlowNeverArrivesOutside false
         interrupted fact x > 0 by derivatives 1         => FlowStays undecided",
    );
}

#[test]
fn a_chain_cut_short_proves_nothing_where_it_is_zero() {
    check_flow(
        "var x",
        "flow x' = 1",
        "fact x^3 <= 0 by derivatives 2     => FlowStays unproven
         fact x^3 <= 0 by derivatives 3     => FlowStays false
         fact x^3 >= 0 by derivatives 2     => FlowStays unproven
         fact x^3 >= 0 by derivatives 3     => ok
         fact x^3 > 0 by derivatives 3      => ok
         fact x^2 > 0 by derivatives 2      => FlowNeverArrivesOutside false
         fact x^2 <= 0 by derivatives 2     => FlowStays false
         fact x^13 >= 0 by derivatives 99   => FlowStays unproven",
    );
    // Where the stay condition's chain is cut short, the flow must be taken to go on.
    check_flow(
        "var x",
        "flow x' = 1; stay x^3 <= 0",
        "fact x <= 0 by derivatives 1 => FlowStays unproven \n fact x <= 0 by derivatives 3 => ok",
    );
    check_flow("var x", "flow x' = 1; stay x^3 >= 0", "fact x <= 0 by derivatives 1 => FlowStays unproven");
}

#[test]
fn the_stay_condition_holds_at_both_ends_of_a_flow() {
    check_flow(
        "var x",
        "flow x' = 1; stay x <= 0",
        "fact x < 0 by derivatives 1 => FlowNeverArrivesOutside false \n fact x <= 0 by derivatives 1 => ok",
    );
    check_flow("var x", "flow x' = 1; stay x != 0", "fact x < 0 by derivatives 1 => ok");
    check_flow("var x", "flow x' = 1; stay x <= 0 | x >= 1", "fact x <= 0 by derivatives 1 => ok");
    check_flow("var x", "flow x' = 1; stay x <= 0 | x > 0", "fact x <= 0 by derivatives 1 => FlowStays false");
}

#[test]
fn a_field_that_is_not_smooth_ends_no_chain() {
    let leaves = "fact x <= 0 by derivatives 4 => FlowStays unproven";
    check_flow("var x", "flow x' = sqrt(x); stay x >= 0", leaves);
    check_flow("var x", "flow x' = x/sqrt(x); stay x >= 0", leaves);
    check_flow("var x; input u", "flow x' = x*u", leaves);
    check_flow("var x, y", "flow x' = x/y, y' = 1; stay y >= 0", leaves);
    check_flow("var x, y", "flow x' = x/y, y' = 1; stay y >= 1", "fact x <= 0 by derivatives 1 => ok");
}

#[test]
fn the_terms_of_a_set_must_be_smooth() {
    check_flow(
        "var x, y; param c",
        "flow x' = 1, y' = -1; stay y > 0",
        "fact 1/x <= 0 by cofactor 0                 => Smooth unproven, State where x = 0
         fact 1/x <= 0 by derivatives 2              => FlowStays unproven
         fact sqrt(x) >= 1 by cofactor 0             => Smooth unproven
         fact ln(y) <= 0 by cofactor 0               => ok
         fact sqrt(y) <= 1 by cofactor 0             => ok
         fact x >= 1/c by cofactor 0                 => ok
         fact abs(x) >= 1 by derivatives 1           => FlowStays false, State where x = -1
         fact max(x, 0) >= 1 by derivatives 1        => ok",
    );
}

#[test]
fn elapsed_is_not_negative_and_old_values_rest() {
    check_flow(
        "var x, t",
        "flow x' = 1, t' = 1",
        "fact x + elapsed^2 >= 0 by cofactor 0       => ok
         fact x >= old(x) by cofactor 0              => ok
         fact elapsed^2 >= 1 by cofactor 0           => ok
         fact x + old(x)*elapsed >= 0 by cofactor 0  => FlowStays unproven
         fact elapsed <= 1 by derivatives 1          => FlowStays false",
    );
}

const TWO_SPEEDS: &str = "var x, v;
    automaton a {
      location p { flow x' = v, v' = 1; }
      location q { flow x' = v, v' = -1; }
      urgent location r { flow x' = -1; }
    }
    automaton b { location on { } location off { } }";

#[test]
fn a_fact_holds_only_in_its_places() {
    check(
        TWO_SPEEDS,
        "fact v >= 0 by cofactor 0 in p._             => ok
         fact v >= 0 by cofactor 0 in p.on, q.on      => FlowStays unproven
         fact v >= 0 by cofactor 0                    => FlowStays unproven
         fact x >= 0 by cofactor 0 in r._             => ok // no time passes
         fact at(q) | v >= 0 by cofactor 0 in q._     => ok
         fact true by outside in p                    => WellFormed false
         fact true by outside in nowhere.on           => WellFormed false",
    );
}

#[test]
fn a_cut_needs_an_earlier_fact_of_the_same_places() {
    let proof = check(
        TWO_SPEEDS,
        "fact x >= 0 by cofactor 0 in p._             => FlowStays unproven
         fact x >= 0 by cofactor 0 in p._ given 0     => WellFormed false
         fact v >= 0 by cofactor 0 in p._
         fact x >= 0 by cofactor 0 in q._ given 0     => WellFormed false
         fact x >= 0 by cofactor 0 in p._, q._ given 0 => WellFormed false
         fact x >= 0 by cofactor 0 given 0            => WellFormed false
         fact x >= 0 by cofactor 0 in p.on given 0
         fact x*v >= 0 by cofactor 0 in p._ given 1   => WellFormed false
         fact x + v*x >= 0 by cofactor 0 in p.on given 1",
    );
    assert_eq!(proof.facts()[2].support(), &[0, 1].into());
}

#[test]
fn on_the_boundary_of_a_moving_test_both_sides_count() {
    // x = -t solves the first at almost every instant.
    check_flow(
        "var x",
        "flow x' = if x >= 0 then 1 else -1",
        "fact x >= 0 by boundary      => FlowStays unproven
         fact x >= 0 by derivatives 3 => FlowStays unproven
         fact x >= 1 by boundary      => ok",
    );
    // Sliding along x = 0, y rises at 1/2, which is the rate of neither branch there.
    check_flow(
        "var x, y",
        "flow x' = if x > 0 then -1 else 1, y' = if x > 0 then 1 else 0; stay x = 0",
        "fact y <= 0 by cofactor 0    => FlowStays unproven
         fact y <= 0 by derivatives 3 => FlowStays unproven
         fact y >= 0 by cofactor 0    => ok
         fact x + 2*y = old(x + 2*y) + elapsed by cofactor 0 => ok",
    );
    check_flow(
        "var x",
        "flow x' = -sign(x)",
        "fact x^2 <= old(x)^2 by cofactor 0 => ok \n fact x >= 0 by outside => ok",
    );
}

#[test]
fn a_test_that_does_not_move_picks_one_branch() {
    check_flow(
        "var x, u",
        "flow x' = if u >= 0 then 1 else -x",
        "fact u < 0 | x >= 1 by cofactor 0 => ok
         fact u > 0 | x >= 1 by cofactor 0 => FlowStays unproven
         fact (if u >= 0 then x else 1) > 0 by derivatives 3 => ok",
    );
}

#[test]
fn outside_a_conjunction_only_its_least_part_must_not_fall() {
    check_flow(
        "var x, y, z",
        "flow x' = y - x, y' = x - 2*y + z, z' = y - z",
        "fact x >= 0 & y >= 0 & z >= 0 by outside   => ok
         fact x <= 1 & y <= 1 & z <= 1 by outside   => ok
         fact x >= 0 & y >= 0 by outside            => FlowStays unproven
         fact x >= 1 & y >= 0 & z >= 0 by outside   => FlowStays unproven
         fact x >= 0 & y > 0 & z >= 0 by outside    => FlowStays unproven
         fact x >= 0 & (y >= 0 | z >= 0) by outside => FlowStays unproven",
    );
}
