//! Subdivisions, certificates, and the review that comes before `safe`.

use super::notation::{Notation, cut};
use super::table::{check, flowing, with_checker};
use crate::algebra::{Formula, Poly, Var, number};
use crate::kernel::{Axis, Cause, Cell, Certificate, Checker, Failure, Outcome, Proof, Refutation, Step};
use crate::kernel::{Subdivision, Trust};
use crate::model::Model;
use crate::smt::{Budget, Solver, Undecided, z3_version};
use crate::unit_tests::support::{formula, model};

/// `PREMISES on VAR CENTRE UNIT, … by CELL; …`. A split is `CORNER*WEIGHT + CORNER*WEIGHT`, and an
/// empty cell lists `PREMISE:WEIGHT`.
fn subdivision(model: &Model, text: &str) -> Subdivision {
    let (head, cells) = cut(text, " by ");
    let (premises, axes) = cut(head, " on ");
    let axis = |text: &str| {
        let words: Vec<&str> = text.split_whitespace().collect();
        let var = *formula(model, &format!("{} = 0", words[0])).vars().first().unwrap();
        Axis { var, centre: number::parse(words[1]).unwrap(), unit: number::parse(words[2]).unwrap() }
    };
    let corner = |text: &str| (cut(text, "*").0.parse().unwrap(), cut(text, "*").1.parse().unwrap());
    let weight = |text: &str| (cut(text, ":").0.parse().unwrap(), cut(text, ":").1.parse().unwrap());
    let cell = |text: &str| match cut(text, "+") {
        (weights, "") => Cell::Empty(weights.split_whitespace().map(weight).collect()),
        (first, second) => Cell::Split([corner(first), corner(second)]),
    };
    Subdivision {
        premises: premises.split(',').map(|text| formula(model, text).as_atom().unwrap().clone()).collect(),
        axes: if axes.is_empty() { "x 0 1" } else { axes }.split(',').map(axis).collect(),
        cells: cells.split(';').map(cell).collect(),
    }
}

fn summary(checked: Result<(), Failure>) -> String {
    checked.map_or_else(|failure| format!("{:?}", failure.condition), |()| "ok".into())
}

#[test]
fn every_cell_of_a_subdivision_must_break_a_premise() {
    let model = model(&flowing("var x, y", "flow x' = 1, y' = 1", "safe true;"));
    let rows = "
        x^2 + 1 <= 0 by 0:1; 0:1                                    => ok
        x^2 + 1 <= 0 by 0:1                                         => Contradiction // an orthant is left
        x <= -1 by 0:1; 0:1                                         => Contradiction // the second orthant
        x >= 1 by 0:1; 0:1                                          => Contradiction // the first
        x^2 < 0 by 0:1; 0:1                                         => ok // strict
        x^2 <= 0 by 0:1; 0:1                                        => Contradiction // the centre
        x^2 - x + 1 <= 0 by 0:1; 0:1                                => Contradiction // too coarse
        x^2 - x + 1 <= 0 by 0*1 + 1*1; 0:1; 0:1; 0:1                => ok
        x^2 - x + 1 <= 0 by 0*1 + 1*1; 0:1; 0:1                     => Contradiction // a half is left
        x^2 - x + 1 <= 0 on x 1/2 3 by 0:1; 0:1                     => ok
        (2*x - 3)^2 < 0 by 0*2 + 1*3; 0:1; 0:1; 0:1                 => ok // touches at the new corner
        (2*x - 3)^2 < 0 by 0*3 + 1*2; 0:1; 0:1; 0:1                 => Contradiction
        (2*x - 3)^2 < 0 on x 0 3/2 by 0*1 + 1*1; 0:1; 0:1; 0:1      => ok
        (2*x - 3)^2 <= 0 by 0*2 + 1*3; 0:1; 0:1; 0:1                => Contradiction // that corner is finite
        x >= 1, x <= 1, x^2 < 1 by 0*1 + 1*1; 2:1; 0:1; 0:1         => Contradiction // in either half
        x >= 1, x <= 1, x^2 > 1 by 0*1 + 1*1; 1:1; 2:1; 0:1         => Contradiction
        x >= 1, x <= 0 by 0:1 1:1; 0:1 1:1                          => ok // zero only at infinity
        x > 0, x <= 0 by 0:1 1:1; 0:1 1:1                           => ok
        x >= 0, x <= 0 by 0:1 1:1; 0:1 1:1                          => Contradiction
        x >= 0, x <= 0, x > -1 by 0:1 1:1; 0:1 1:1                  => Contradiction // the strict one is not used
        4*x^2 <= 1, x >= 1 by 0:1 1:2; 1:1                          => ok // of two degrees
        4*x^2 <= 1, x >= 1 by 0:1 1:5; 1:1                          => Contradiction
        x^2 <= 1, x > 1 by 0*1 + 1*1; 0:1 1:1; 0:1 1:2; 1:1        => ok // with the height on a finite cell
        x^2 <= 1, x >= 1 by 0*1 + 1*1; 0:1 1:1; 0:1 1:2; 1:1       => Contradiction
        x^2 + 1 = 0 by 0:-1; 0:-1                                   => ok
        x^2 + 1 = 0 by 0:1; 0:1                                     => Contradiction
        x = 0 by 0:0; 0:0                                           => Contradiction
        x^2 + y^2 + 1 <= 0 on x 0 1, y 0 1 by 0:1; 0:1; 0:1; 0:1    => ok
        x*y >= 1, x^2 + y^2 <= 1 on x 0 1, y 0 1 by 1*1 + 2*1; 0:2 1:1; 0:2 1:1; 0:1; 0:1; 2*1 + 1*1; 0:2 1:1; 0:2 1:1 => ok
        x*y >= 1, x^2 + y^2 <= 2 on x 0 1, y 0 1 by 1*1 + 2*1; 0:2 1:1; 0:2 1:1; 0:1; 0:1; 2*1 + 1*1; 0:2 1:1; 0:2 1:1 => Contradiction
        x^2 + 1 >= 0 by 0:-1; 0:-1                                  => WellFormed
        x > 0 by 0:0; 0:0                                           => WellFormed
        x^2 + 1 != 0 by 0:-1; 0:-1                                  => WellFormed
        x > 0 by ;                                                  => WellFormed
        x > 0 by 1:1; 1:1                                           => WellFormed
        x >= 1 on x 0 0 by 0:1; 0:1                                 => WellFormed
        x >= 1 on x 0 0, y 0 1 by 0:1; 0:1; 0:1; 0:1                => WellFormed
        x^2 + y^2 + 1 <= 0 by 0:1; 0:1                              => WellFormed // no axis for y
        exp(x) + 1 <= 0 by 0:1; 0:1                                 => WellFormed
        x >= 1 by 0*0 + 1*1; 0:1; 0:1; 0:1                          => WellFormed
        x >= 1 by 0*1 + 1*0; 0:1; 0:1; 0:1                          => WellFormed
        x >= 1 by 1*1 + 1*1; 0:1; 0:1; 0:1                          => WellFormed
        x >= 1 by 0*1 + 2*1; 0:1; 0:1; 0:1                          => WellFormed";
    for (text, expected) in rows.trim().lines().map(|row| cut(cut(row, "//").0, "=>")) {
        let subdivision = subdivision(&model, text);
        let premises = Formula::all(subdivision.premises.iter().map(|atom| atom.formula()));
        let certificate = Certificate { subdivisions: vec![subdivision], ..Certificate::default() };
        assert_eq!(summary(with_checker(|checker| certificate.refutes(&premises, checker))), expected, "{text}");
    }
}

fn sum(model: &Model, text: &str) -> Refutation {
    let Step::Arithmetic(refutation) = Notation(model).step(&format!("arithmetic {text}")) else { unreachable!() };
    refutation
}

#[test]
fn a_certificate_refutes_only_what_follows_linearly_from_true_lemmas() {
    let model = model(&flowing("var x, y", "flow x' = 1, y' = 1", "safe true;"));
    let square = "x^2 < 0 by 1: x; 1: 1 times 0";
    for (query, lemma, expected) in [
        ("x^2 + y < 0 & (y = 1 | y = 2)", square, "ok"),
        ("x^2 + y < 0 & (y = 1 | y = -2)", square, "Contradiction"),
        ("y^2 < 0", square, "Contradiction"),
        ("x^2 <= 0", "x^2 <= 0 by 1: x; 1: 1 times 0", "Contradiction"),
        // As a step, this would be put to Z3.
        ("x^2 < 0", "x^2 < 0", "Contradiction"),
    ] {
        let certificate = Certificate { sums: vec![sum(&model, lemma)], ..Certificate::default() };
        let checked = with_checker(|checker| certificate.refutes(&formula(&model, query), checker));
        assert_eq!(summary(checked), expected, "{query} by {lemma}");
    }
}

/// Just before Valid, in a proof whose only nonlinear query is the negated property.
fn all_but_valid(property: &str) -> Proof {
    let mut proof = Proof::new(model(&format!("param x, y, z; automaton a {{ location p {{ }} }} safe {property};")));
    for step in ["initialize", "unfold", "unfold"] {
        let step = Notation(proof.model()).step(step);
        proof = with_checker(|checker| proof.apply(&step, checker)).unwrap();
    }
    proof
}

fn review(proof: &Proof, step: &Step, solver: &Solver, budget: &Budget) -> Result<Vec<Trust>, Cause> {
    let next = proof.apply(step, Checker::new(solver, budget)).map_err(|refusal| refusal.failure.cause)?;
    assert!(matches!(next.outcome(), Some(Outcome::Safe(_))));
    Ok(next.trusts().iter().copied().collect())
}

#[test]
fn each_doubt_needs_a_certificate_or_a_z3_that_deserves_trust() {
    let (proof, ample) = (all_but_valid("x^2 >= 0"), Budget::default());
    let doubts = with_checker(|checker| proof.doubts_after(&Step::Valid(1), checker)).unwrap();
    let [doubt] = &doubts[..] else { panic!("{doubts:?}") };
    let x: Var = *doubt.polynomial().vars().first().unwrap();
    let mut lemma = sum(proof.model(), "x^2 < 0 by 1: x; 1: 1 times 0");
    lemma.premises = vec![doubt.polynomial().as_atom().unwrap().clone()];
    lemma.summands[0] = crate::kernel::Summand::Squares { premises: vec![], squares: vec![(1.into(), Poly::from(x))] };
    let with = |sums| Step::Certified(Box::new(Step::Valid(1)), vec![Some(Certificate { sums, subdivisions: vec![] })]);
    let (ordinary, certified) = (Solver::default(), Solver::new(true));
    for solver in [&ordinary, &certified] {
        assert_eq!(review(&proof, &with(vec![lemma.clone()]), solver, &ample).unwrap(), [Trust::LinearSolver]);
        assert!(matches!(review(&proof, &with(vec![]), solver, &ample), Err(Cause::False(None))));
    }
    for step in [Step::Valid(1), Step::Certified(Box::new(Step::Valid(1)), vec![None])] {
        assert!(matches!(review(&proof, &step, &certified, &ample), Err(Cause::Undecided(Undecided::Uncertified))));
    }
    let reliable = ordinary.is_reliable(&ample).unwrap();
    let trust = if reliable { Trust::NonlinearSolver } else { Trust::ConfirmedNonlinearSolver };
    assert_eq!(review(&proof, &Step::Valid(1), &ordinary, &ample).unwrap(), [Trust::LinearSolver, trust]);
    // A second opinion that could not finish has not passed.
    assert_eq!(review(&proof, &Step::Valid(1), &ordinary, &ample.work(0)).is_ok(), reliable);
}

#[test]
fn a_doubt_keeps_whole_numbers_whole_and_others_real() {
    for (sort, is_whole) in [("int", true), ("var", false)] {
        let text = format!("{sort} n; automaton a {{ location p {{ }} }} safe n^2 >= 0;");
        let proof = check(&text, "initialize");
        let vars = proof.doubts()[0].polynomial().vars();
        assert_eq!(Vec::from_iter(vars.into_iter().map(Var::is_whole)), [is_whole]);
    }
}

#[test]
fn the_probe_tells_the_faulty_z3_from_the_current_one() {
    let reliable = Solver::default().is_reliable(&Budget::default()).unwrap();
    match z3_version() {
        old if old.starts_with("4.8.") => assert!(!reliable),
        new => assert!(reliable || new.starts_with("4."), "{new}"),
    }
}
