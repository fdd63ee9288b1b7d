//! Numbers for the `?`s in a formula.
//!
//! Simulations give `examples` of what the formula must and must not hold. A hole that only moves
//! a bound is a *level*, and gets the tightest short decimal that the examples allow (`levels`). The
//! others are `coefficients`. The kernel then checks the result, and its witness is the next example.

mod coefficients;
mod examples;
mod levels;
mod separate;
mod shape;

use std::collections::{BTreeMap, HashSet};

use super::oracle::{Effort, Goal};
use super::{Context, Draft};
use crate::algebra::{Formula, Monomial, Poly, Rational, Symbol, Var, effort};
use crate::kernel::{Cause, Condition, Proof, Refusal};
use examples::Examples;
use levels::Precision;
use shape::Shape;

pub use separate::Inseparable;

const CHECKING_WORK: u64 = 1_500_000;
/// For each of the few fillings that the easy flow facts neither prove nor refute.
const PROVING_WORK: u64 = 4_000_000;
const MOST_PROVEN_HARD: usize = 2;
/// Limits on the rounds of fitting coefficients, of the kernel's witnesses, and of simulations.
const MOST_FITS: usize = 6;
const MOST_WITNESSES: usize = 10;
const MOST_PROBINGS: usize = 8;

pub type Numbers = BTreeMap<Var, Rational>;

pub struct Filled {
    pub numbers: Numbers,
    pub formula: Formula,
    /// The steps that take it for its goal.
    pub draft: Draft,
}

pub enum Unfilled {
    /// A hole is an argument of a function, or in a divisor.
    Buried,
    /// The rule would not apply whatever the numbers were.
    Inapplicable(Refusal),
    /// A simulated run from an initial state breaks the property.
    UnsafeRun,
    Inseparable(Inseparable),
    /// With the filling that came closest, if there was one.
    NotFound(Option<(Formula, Refusal)>),
}

pub fn has_holes(formula: &Formula) -> bool {
    formula.mentions(Var::is_hole)
}

pub fn fill(proof: &Proof, template: &Formula, goal: Goal, context: &Context) -> Result<Filled, Box<Unfilled>> {
    let mut is_buried = false;
    for atom in template.split_cases().atoms() {
        atom.poly.visit_symbols(&mut |symbol| {
            is_buried |= matches!(symbol, Symbol::Apply(_)) && Poly::from(symbol.clone()).mentions(Var::is_hole);
        });
    }
    if is_buried {
        return Err(Box::new(Unfilled::Buried));
    }
    goal.check_applies(proof).map_err(Unfilled::Inapplicable)?;
    let mut filler = Filler { proof, template, goal, context, tried: HashSet::new(), open: Vec::new(), refused: None };
    let budget = context.budget.clone();
    effort::watched(move || budget.is_spent(), || filler.search()).unwrap_or_else(|_| Err(filler.not_found()))
}

struct Filler<'a> {
    proof: &'a Proof,
    template: &'a Formula,
    goal: Goal,
    context: &'a Context<'a>,
    tried: HashSet<Formula>,
    /// Fillings that were neither proven nor refuted.
    open: Vec<Numbers>,
    refused: Option<(Formula, Refusal)>,
}

/// A shape in which some of the template's holes have become terms in the others.
struct Variant {
    shape: Shape,
    tied: BTreeMap<Var, Poly>,
}

impl Filler<'_> {
    fn search(&mut self) -> Result<Filled, Box<Unfilled>> {
        let model = self.proof.model();
        // A set that flows keep is its own flow fact, so with curved flows it is the easiest to prove.
        // But a lemma that is only bounds says more if it is tighter than that.
        let is_constant = |(holes, factor): (Monomial, Poly)| holes.is_one() || factor.as_constant().is_some();
        let is_only_bounds = self.template.atoms().flat_map(|atom| shape::by_holes(&atom.poly)).all(is_constant);
        let modes: &[bool] = match self.goal {
            Goal::Fact => &[true],
            _ if model.has_exact_flows() => &[false],
            goal if goal != Goal::Invariant && is_only_bounds => &[false, true],
            _ => &[true, false],
        };
        for throughout in modes {
            let mut examples = Examples::gather(self.proof, self.goal, *throughout, self.context);
            if examples.has_unsafe_run() {
                return Err(Box::new(Unfilled::UnsafeRun));
            }
            for tied in coefficients::ties(self.template, model) {
                let formula = self.template.substitute(&|var| tied.get(&var).cloned());
                let variant = Variant { shape: Shape::new(formula, model, &examples), tied };
                if let Some(filled) = self.try_variant(&variant, &mut examples) {
                    return Ok(filled);
                }
                if self.open.is_empty()
                    && let Some(pair) = separate::inseparable(self.template, &mut examples, self.context)
                {
                    return Err(Box::new(Unfilled::Inseparable(pair)));
                }
            }
        }
        for numbers in std::mem::take(&mut self.open).into_iter().take(MOST_PROVEN_HARD) {
            if let Ok(filled) = self.check(numbers, Effort::Full, PROVING_WORK) {
                return Ok(filled);
            }
        }
        Err(self.not_found())
    }

    fn not_found(&mut self) -> Box<Unfilled> {
        Box::new(Unfilled::NotFound(self.refused.take()))
    }

    fn try_variant(&mut self, variant: &Variant, examples: &mut Examples) -> Option<Filled> {
        if !variant.shape.has_coefficients() {
            return self.try_levels(variant, &Numbers::new(), &Precision::ALL, examples);
        }
        for round in 0..MOST_FITS {
            for numbers in coefficients::fit(&variant.shape, examples, round as u64) {
                if let Some(filled) = self.try_levels(variant, &numbers, &Precision::ALL[..3], examples) {
                    return Some(filled);
                }
            }
            if self.open.len() >= 2 * MOST_FITS {
                break;
            }
        }
        None
    }

    fn try_levels(
        &mut self,
        variant: &Variant,
        coefficients: &Numbers,
        precisions: &[Precision],
        examples: &mut Examples,
    ) -> Option<Filled> {
        let known_open = self.open.len();
        for precision in precisions {
            // More digits do not help a set that is true, but too tight to prove.
            if self.open.len() > known_open && !matches!(precision, Precision::Slack(_)) {
                continue;
            }
            for _ in 0..MOST_WITNESSES {
                self.context.budget.check().ok()?;
                let Some(numbers) = self.settle(variant, coefficients, *precision, examples) else { break };
                if !self.tried.insert(put_in(self.template, &numbers)) {
                    break;
                }
                match self.check(numbers.clone(), Effort::Telling, CHECKING_WORK) {
                    Ok(filled) => return Some(filled),
                    Err(refusal) if refusal.failure.is_false() => examples.learn(&refusal.failure),
                    Err(_) => {
                        self.open.push(numbers);
                        break;
                    }
                }
            }
        }
        None
    }

    /// Levels that survive simulations from the set that they give.
    fn settle(
        &self,
        variant: &Variant,
        coefficients: &Numbers,
        precision: Precision,
        examples: &mut Examples,
    ) -> Option<Numbers> {
        let mut numbers = levels::tightest(&variant.shape, coefficients, precision, examples)?;
        for _ in 0..MOST_PROBINGS {
            examples.probe(&put_in(&variant.shape.formula, &numbers));
            let next = levels::tightest(&variant.shape, coefficients, precision, examples)?;
            if std::mem::replace(&mut numbers, next) == numbers {
                break;
            }
        }
        // A hole that has cancelled out may be anything.
        for hole in self.template.vars().into_iter().filter(|var| var.is_hole() && !variant.tied.contains_key(var)) {
            numbers.entry(hole).or_insert(Rational::ONE);
        }
        for (hole, term) in &variant.tied {
            let value = term.substitute(&|var| numbers.get(&var).cloned().map(Poly::from)).as_constant()?;
            numbers.insert(*hole, value);
        }
        Some(numbers)
    }

    fn check(&mut self, numbers: Numbers, effort: Effort, work: u64) -> Result<Filled, Refusal> {
        let (formula, mut draft) = (put_in(self.template, &numbers), Draft::new(self.proof));
        (self.context.progress)(&format!("trying {}", self.proof.model().show(&formula)));
        let refusal = match self.goal.attempt(&mut draft, &formula, effort, &self.context.work(work)) {
            Ok(()) => return Ok(Filled { numbers, formula, draft }),
            Err(refusal) => refusal,
        };
        // One that may yet be true says more than one that is false.
        let rank = |refusal: &Refusal| match refusal.failure.cause {
            _ if refusal.failure.condition == Condition::Excludes => 0,
            Cause::False(_) => 1,
            Cause::Undecided(_) => 2,
            Cause::Unproven(_) => 3,
        };
        if self.refused.as_ref().is_none_or(|(_, earlier)| rank(earlier) < rank(&refusal)) {
            self.refused = Some((formula, refusal.clone()));
        }
        Err(refusal)
    }
}

fn put_in(template: &Formula, numbers: &Numbers) -> Formula {
    template.substitute(&|var| numbers.get(&var).cloned().map(Poly::from))
}
