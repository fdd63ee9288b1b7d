//! Each generator, on a small model that needs it.

use crate::algebra::{Formula, Value};
use crate::kernel::{Claim, Outcome, Proof, Step};
use crate::model::State;
use crate::search::curved::{candidate_lemmas, find_invariant, strengthen};
use crate::search::{Context, Draft, conclude};
use crate::smt::{Budget, Interrupt, Solver};
use crate::unit_tests::support::{case, formula, model};

/// Only a hung search would use this up.
const AMPLE_WORK: u64 = 300_000_000;

fn one_flow(vars: &str, flow: &str, rest: &str) -> String {
    format!("var {vars}; automaton plant {{ location run {{ flow {flow}; }} }} {rest}")
}

/// The generators that the proof used, once the kernel has said `safe`.
fn proved_with(text: &str) -> String {
    let solver = Solver::default();
    let context = Context::new(&solver, Budget::default().work(AMPLE_WORK));
    let mut found = find_invariant(&Proof::new(model(text)), &|_| {}, &context).expect("an invariant");
    conclude(&mut found.facts, &found.formula, &context).expect("the kernel accepts it");
    assert!(matches!(found.facts.proof().outcome(), Some(Outcome::Safe(_))));
    found.credit
}

#[track_caller]
fn assert_uses(text: &str, generator: &str) {
    let credits = proved_with(text);
    assert!(credits.contains(generator), "proved with {credits}");
}

#[test]
fn the_curved_cases_need_no_hints() {
    let names = ["ball", "circle_box", "circle_origin", "disturbed", "pendulum", "thermostat", "trap_leave_and_return"];
    names.into_iter().for_each(|name| assert!(!proved_with(&case(name)).is_empty(), "{name}"));
}

#[test]
fn a_right_hint_is_used_and_a_wrong_one_ignored() {
    let rest = "init x = 1 & y = 0; safe x <= 3; hint x >= 1; hint x^2 + 2*y^2 <= 1;";
    assert_eq!(proved_with(&one_flow("x, y", "x' = -2*y, y' = x", rest)), "hints");
}

#[test]
fn an_invariant_line_is_found_as_a_darboux_polynomial() {
    let flow = "x' = y^2 - 3*(x - 3*y - 1)*x*y, y' = y^2/3 + (x - 3*y - 1)*x";
    assert_uses(&one_flow("x, y", flow, "init x >= 3*y + 2; safe x^2 + (y - 1)^2 >= 1;"), "Darboux");
}

#[test]
fn bounds_that_hold_only_together_are_proven_together() {
    assert_uses(&one_flow("x, y", "x' = y^3 - x, y' = x - y^2", "init x = 2 & y = 3; safe x + y > 0;"), "conjunctions");
}

#[test]
fn a_disturbed_stable_system_stays_in_an_ellipse() {
    let text = "input u; var x, y;
        automaton plant { location run { flow x' = -x + 3*y + u, y' = -2*x - y; stay -1 <= u <= 1; } }
        init x = 0 & y = 0; safe x + y <= 2;";
    assert_uses(text, "Lyapunov");
}

#[test]
fn a_curved_wall_is_found_as_a_barrier() {
    let rest = "init (x - 3/2)^2 + y^2 <= 1/16; safe (x + 1)^2 + (y + 3/4)^2 >= 1/16;";
    assert_uses(&one_flow("x, y", "x' = y + x*y/5, y' = -x - y + x^3/4", rest), "barrier");
}
#[test]
fn a_cart_that_brakes_in_time_gets_its_stopping_distance() {
    let text = "param b, wall; assume b > 0; var x, v;
        automaton cart {
          location coast { flow x' = v; stay v^2 <= b*(wall - x); }
          location brake { flow x' = v, v' = -b; stay v >= 0; }
          jump coast -> brake;
        }
        init at(coast) & v >= 0; safe x <= wall;";
    assert!(!proved_with(text).is_empty());
}

#[test]
fn a_controller_is_proven_from_the_goal_alone() {
    let text = "var x, v, a, t;
        automaton cart {
          location drive { flow x' = v, v' = a, t' = 1; stay v >= 0 & t <= 1; }
          jump drive -> drive do a := -2, t := 0;
          jump drive -> drive when x + v + v^2/4 <= 10 do a := 0, t := 0;
        }
        init x = 0 & 0 <= v <= 3 & a = -2 & t = 0; safe x <= 10;";
    assert_uses(text, "preconditions");
}

#[test]
fn diffusion_keeps_a_common_bound() {
    let flow = "a' = b - a, b' = a - 2*b + c, c' = b - 2*c + d, d' = c - 2*d + e, e' = d - e";
    let rest = "init a <= 0.2 & b <= 0.4 & c <= 0.6 & d <= 0.8 & e <= 1; safe b <= 1;";
    assert_uses(&one_flow("a, b, c, d, e", flow, rest), "common bounds");
}

#[test]
fn an_invariant_may_need_a_clause_over_signs() {
    let rest = "init x > 1 & y < -1; safe x > 0 | y > 0 | x + y > -5;";
    assert_uses(&one_flow("x, y", "x' = -y, y' = x^3 - x*y^2 + y", rest), "sign clauses");
}

#[test]
fn flows_may_use_functions() {
    for (flow, rest) in [
        ("x' = 1 - sqrt(x), y' = 0", "init x = 4; safe 1/2 <= x <= 5;"),
        ("x' = exp(-x) - 1/2, y' = x", "init x = 0 & y = 0; safe x <= 1 & y >= 0;"),
        ("x' = -x + sin(y), y' = 1", "init x = 0; safe x <= 1.1;"),
        ("x' = y/(1 + x^2), y' = -x/(1 + x^2)", "init x = 1 & y = 0; safe y <= 1;"),
        ("x' = min(1, 2 - x), y' = abs(x) - y", "init x = 0 & y = 0; safe y <= 3;"),
        ("x' = -ln(x), y' = 0", "init x = 2; safe x >= 1/2;"),
    ] {
        assert!(!proved_with(&one_flow("x, y", flow, rest)).is_empty(), "{flow}");
    }
}

#[test]
fn the_search_ends_by_itself_on_an_unsafe_model() {
    let solver = Solver::default();
    for text in [case("trap_jump_breaks_hint"), one_flow("x", "x' = x^2", "init x = 1; safe x <= 50;")] {
        let context = Context::new(&solver, Budget::default().work(AMPLE_WORK));
        assert!(find_invariant(&Proof::new(model(&text)), &|_| {}, &context).is_err());
        assert!(!context.budget.is_spent());
    }
}

#[test]
fn an_interrupted_search_finds_nothing() {
    let (solver, interrupt) = (Solver::default(), Interrupt::default());
    interrupt.raise();
    let context = Context::new(&solver, Budget::default().until(&interrupt));
    assert!(find_invariant(&Proof::new(model(&case("ball"))), &|_| {}, &context).is_err());
}

#[test]
fn strengthening_adds_the_facts_that_a_lemma_needs() {
    let model = model(&one_flow("x, y", "x' = -y - x^3, y' = x - y", "init x = 1 & y = 0; safe y <= 2;"));
    let solver = Solver::default();
    let context = Context::new(&solver, Budget::default().work(AMPLE_WORK));
    let (mut draft, goal) = (Draft::new(&Proof::new(model.clone())), formula(&model, "y <= 2"));
    draft.apply(Step::Initialize, &context).unwrap();
    let step = Step::PropagateCont(Claim::from(goal.clone()));
    assert!(draft.apply(step.clone(), &context).is_err());
    assert!(strengthen(&mut draft, &model.init, &goal, &context));
    draft.apply(step, &context).unwrap();
}

#[test]
fn candidate_lemmas_exclude_the_state_and_no_initial_one() {
    let (model, solver) = (model(&case("circle_box")), Solver::default());
    let context = Context::new(&solver, Budget::default().work(AMPLE_WORK));
    let state = State { locations: vec![0], values: vec![Value::Rational(2.into()), Value::ZERO] };
    let lemmas = candidate_lemmas(&Proof::new(model.clone()), &state, &context);
    let entails = |premise: &Formula, lemma: &Formula| solver.entails(premise, lemma, &context.budget);
    assert!(!lemmas.is_empty());
    for lemma in &lemmas {
        assert!(entails(&model.init, lemma) && entails(&formula(&model, "x = 2 & y = 0"), &!lemma));
    }
}

#[test]
fn drag_is_left_out_of_a_bound_on_the_speed() {
    let text = "param g, k; assume g > 0 & k > 0; var v, t;
        automaton body { location fall { flow v' = k*v^2 - g, t' = 1; stay t <= 2; } }
        init v = 0 & t = 0; safe v >= -2*g;";
    assert!(!proved_with(text).is_empty());
}

#[test]
fn a_darboux_polynomial_may_need_an_assumed_equation() {
    let text = "param g, k, limit; assume k > 0 & limit > 0 & k*limit^2 = g; var v;
        automaton body { location fall { flow v' = g - k*v^2; } }
        init v = 0; safe v < 1.01*limit;";
    assert!(!proved_with(text).is_empty());
}

#[test]
fn a_quotient_may_be_conserved() {
    let rest = "init p = 12 & q = 2; safe q > 0 & p/q^2 <= 3;";
    assert!(!proved_with(&one_flow("p, q", "p' = 4*p, q' = 2*q", rest)).is_empty());
}

#[test]
fn a_bounded_number_of_jumps_is_followed_one_by_one() {
    // The first hop covers 23.0 and the second 14.7; with no bound on their number they cover 63.8.
    let text = "var x, y, t, s;
        automaton a { location m { flow x' = 0.7071*s, y' = 0.7071*s - 9.8*t, t' = 1; stay y >= 0; }
          jump m -> m when t >= 0.001 & y = 0 do t := 0, s := 0.8*s; }
        init x <= 0 & y = 0 & t = 0 & s = 15; safe x <= 40; bound jumps <= 1;";
    assert_uses(text, "bounds by jumps");
}

#[test]
fn lemmas_that_each_help_the_others_bound_end_no_search() {
    let text = "param ref; var ang, rate, wh, t;
        automaton s { location m {
          flow ang' = rate, rate' = 0.08*ref - 0.08*ang + 0.08/200*wh, wh' = -120*ref + 120*ang - 0.6*wh, t' = 1;
          stay 0 <= t <= 25; } }
        init ang = 0 & rate = 0 & wh = 0 & t = 0 & ref = 1; safe ang < 3;";
    let solver = Solver::default();
    let context = Context::new(&solver, Budget::default().work(4_000_000));
    let found = find_invariant(&Proof::new(model(text)), &|_| {}, &context);
    assert!(found.is_ok() || context.budget.is_spent());
}
