//! Induction by symmetry: what it accepts, and each way in which a claimed symmetry can be false.

use super::table::with_checker;
use crate::algebra::Rational;
use crate::kernel::{Claim, Condition, Frame, Proof, Step, Symmetries};
use crate::model::{Permutation, Renaming};
use crate::unit_tests::support::{formula, model};

/// Two processes with a lock. The variables are `lock`, `p.x` and `q.x`.
fn network(p_limit: &str, q_limit: &str, q_guard: &str, init: &str) -> String {
    let process = |name: &str, id: u32, limit: &str, guard: &str| {
        format!(
            "automaton {name} {{ var x; location idle {{ flow x' = 0; }} location busy {{ flow x' = 1; stay x <= {limit}; }}
               jump idle -> busy when {guard} do lock := {id}, x := 0; jump busy -> idle do lock := 0; }}"
        )
    };
    let (p, q) = (process("p", 1, p_limit, "lock = 0"), process("q", 2, q_limit, q_guard));
    format!("var lock; {p} {q} init {init}; safe true;")
}

const START: &str = "lock = 0 & p.x = 0 & q.x = 0";
const HOLDS_LOCK: &str = "at(p.busy) -> lock = 1";

fn alike() -> String {
    network("1", "1", "lock = 0", START)
}

fn swap<T: Ord + Clone>(first: T, second: T) -> Permutation<T> {
    [(first.clone(), second.clone()), (second, first)].into()
}

fn exchange() -> Renaming {
    let values = [(0, swap(Rational::from(1), Rational::from(2)))].into();
    Renaming { variables: swap(1, 2), automata: swap(0, 1), values, ..Renaming::default() }
}

/// The conjuncts that `R_1` gains, or the condition that fails.
fn induct(text: &str, lemma: &str, renaming: Renaming, loosened: &[(&str, &str)]) -> Result<Vec<String>, Condition> {
    let model = model(text);
    let loosened = loosened.iter().map(|(tight, loose)| (formula(&model, tight), formula(&model, loose))).collect();
    let step = Step::SymmetricInduction(0, formula(&model, lemma), Symmetries { renamings: vec![renaming], loosened });
    let mut proof = Proof::new(model.clone());
    for step in [Step::Initialize, Step::PropagateCont(Claim::from(model.goal())), Step::Unfold, step] {
        proof = with_checker(|checker| proof.apply(&step, checker)).map_err(|refusal| refusal.failure.condition)?;
    }
    Ok(proof.frame(Frame::Numbered(1)).conjuncts().iter().map(|part| model.show(part)).collect())
}

#[track_caller]
fn assert_gains(found: Result<Vec<String>, Condition>, text: &str, expected: &[&str]) {
    let model = model(text);
    assert_eq!(found, Ok(expected.iter().map(|part| model.show(&formula(&model, part))).collect()));
}

#[test]
fn a_lemma_comes_with_its_images_and_may_lean_on_them() {
    assert_gains(induct(&alike(), HOLDS_LOCK, exchange(), &[]), &alike(), &[HOLDS_LOCK, "at(q.busy) -> lock = 2"]);
    assert_eq!(induct(&alike(), HOLDS_LOCK, Renaming::default(), &[]), Err(Condition::AfterStep(Frame::Numbered(0))));
}

#[test]
fn the_lemma_itself_is_checked() {
    assert_eq!(induct(&alike(), "p.x >= 1", exchange(), &[]), Err(Condition::Contains(Frame::Numbered(0))));
    assert_eq!(induct(&alike(), "p.x <= 1/2", exchange(), &[]), Err(Condition::AfterStep(Frame::Numbered(0))));
}

#[test]
fn every_difference_between_the_instances_is_noticed() {
    for text in [
        network("1", "2", "lock = 0", START),
        network("1", "1", "lock != 2", START),
        network("1", "1", "lock = 0", "lock = 0 & p.x = 0 & q.x = 5"),
        network("1", "1", "lock = 0", &format!("{START} & at(q.busy)")),
        alike().replacen("x' = 1", "x' = 2", 1),
        alike().replacen("location idle", "urgent location idle", 1).replacen("{ flow x' = 0; }", "{ }", 1),
    ] {
        assert_eq!(induct(&text, "p.x <= 1", exchange(), &[]), Err(Condition::Symmetric), "{text}");
    }
    let forgetful = Renaming { values: Default::default(), ..exchange() };
    assert_eq!(induct(&alike(), "p.x <= 1", forgetful, &[]), Err(Condition::Symmetric));
}

#[test]
fn permuted_values_may_only_be_compared() {
    let lemma = |text: &str| induct(&alike(), text, exchange(), &[]);
    assert_gains(lemma("lock <= 2"), &alike(), &["lock <= 2"]);
    for computing in ["at(p.busy) -> lock <= 1", "lock + p.x >= 0", "lock^2 != 9"] {
        assert_eq!(lemma(computing), Err(Condition::Symmetric), "{computing}");
    }
    let counting = alike().replace("lock := 0", "lock := lock - 1");
    assert_eq!(induct(&counting, "p.x <= 1", exchange(), &[]), Err(Condition::Symmetric));
}

#[test]
fn bounds_may_be_loosened_but_not_tightened() {
    let text = network("1", "2", "lock = 0", START);
    let (looser, tighter) = ([("p.x <= 1", "p.x <= 2")], [("q.x <= 2", "q.x <= 1")]);
    assert_gains(induct(&text, "p.x <= 2", exchange(), &looser), &text, &["p.x <= 2", "q.x <= 2"]);
    assert_eq!(induct(&text, "p.x <= 1", exchange(), &looser), Err(Condition::AfterStep(Frame::Numbered(0))));
    assert_eq!(induct(&text, "p.x <= 1", exchange(), &tighter), Err(Condition::Symmetric));
}

#[test]
fn a_renaming_must_permute_the_models_own_parts() {
    let collapsing = [(0, [(Rational::from(1), Rational::from(2))].into())].into();
    for renaming in [
        Renaming { variables: [(1, 2)].into(), ..exchange() },
        Renaming { variables: swap(1, 3), ..exchange() },
        Renaming { automata: swap(0, 2), ..exchange() },
        Renaming { labels: swap(0, 1), ..exchange() },
        Renaming { values: collapsing, ..exchange() },
        Renaming { values: [(7, Permutation::new())].into(), ..exchange() },
        Renaming { locations: [(0, swap(0, 2))].into(), ..exchange() },
        Renaming { jumps: [(0, swap(1, 2))].into(), ..exchange() },
        Renaming { jumps: [(2, swap(0, 1))].into(), ..exchange() },
    ] {
        assert_eq!(induct(&alike(), "p.x <= 1", renaming.clone(), &[]), Err(Condition::WellFormed), "{renaming:?}");
    }
    let with_parameter = alike().replace("init", "param k; init");
    let parameter = model(&with_parameter).variables.iter().position(|variable| variable.name == "k").unwrap();
    let mixing = Renaming { variables: swap(0, parameter), ..Renaming::default() };
    assert_eq!(induct(&with_parameter, "true", mixing, &[]), Err(Condition::WellFormed));
}
