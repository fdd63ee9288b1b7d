//! Straight-line code, composed into what one jump can do. Soundness-critical.

use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

use crate::algebra::number;
use crate::formats::syntax::{Expr, ExprKind, Form, Name, Update};

/// Beyond these, composing by substitution would make a jump harder than two.
const MOST_PARTS: usize = 1500;
const MOST_DEPTH: usize = 40;
const MOST_DEGREE: usize = 16;
const MOST_STEPS: usize = 400;

/// In its formulas `x` is the value at the source, and `x'` the one that `x := *` chose.
#[derive(Clone, Default)]
pub struct Path {
    /// A location, or `None` for the start of the claim.
    pub source: Option<usize>,
    /// Shared between the paths that have them in common.
    pub tests: Vec<Rc<Expr>>,
    /// What is assigned, with its value now.
    values: BTreeMap<String, Rc<(Name, Expr)>>,
    partial: Vec<Evaluation>,
}

/// A test or an assigned term that may have no value.
#[derive(Clone)]
struct Evaluation {
    expr: Rc<Expr>,
    /// How many of the path's tests come before it, and how many it had once this step was done.
    tests: (usize, usize),
    /// The variable that holds the term, until that is overwritten. `None` for a test.
    holder: Option<Weak<(Name, Expr)>>,
}

impl Path {
    pub fn from(location: usize) -> Path {
        Path { source: Some(location), ..Path::default() }
    }

    pub fn assigns(&self) -> bool {
        !self.values.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.tests.is_empty() && !self.assigns()
    }

    fn formulas(&self) -> impl Iterator<Item = &Expr> {
        self.tests.iter().map(|test| &**test).chain(self.values.values().map(|assigned| &assigned.1))
    }

    pub fn size(&self) -> usize {
        self.formulas().flat_map(Expr::descendants).count()
    }

    /// Whether it has a choice that no state at its source determines.
    pub fn chooses(&self) -> bool {
        self.formulas().any(Expr::has_primes)
    }

    /// `expr` at the end of the path, in terms of its source. `None` if one jump cannot say that.
    pub fn evaluate(&self, expr: &Expr) -> Option<Expr> {
        if !self.assigns() {
            return Some(expr.clone());
        }
        let value = |name: &str| self.values.get(name).map(|assigned| &assigned.1);
        let mut copied = expr.names().filter_map(value).flat_map(Expr::descendants);
        if self.tests.len() + self.values.len() > MOST_STEPS || copied.nth(MOST_PARTS).is_some() {
            return None;
        }
        let result =
            expr.replace(|part| if let ExprKind::Name(name) = &part.kind { value(name).cloned() } else { None });
        let modest = result.depth() <= MOST_DEPTH.max(expr.depth()) && degree(&result) <= MOST_DEGREE.max(degree(expr));
        (modest && !result.descendants().any(is_partial_in_a_choice)).then_some(result)
    }

    /// Whether it could; if not, the path is as it was.
    /// The claim's assumptions are one conjunction, but the program's tests are run `in_order`.
    pub fn test(&mut self, conjuncts: &[Rc<Expr>], in_order: bool) -> bool {
        let evaluate =
            |later: &Rc<Expr>| if self.assigns() { self.evaluate(later).map(Rc::new) } else { Some(later.clone()) };
        let Some(tests) = conjuncts.iter().map(evaluate).collect::<Option<Vec<_>>>() else { return false };
        if conjuncts.iter().any(|conjunct| conjunct.is_partial()) && in_order {
            let expr = Rc::new(at_source(Expr::all(tests.iter().map(|test| Expr::clone(test)), &tests[0].span)));
            self.partial.push(Evaluation {
                expr,
                tests: (self.tests.len(), self.tests.len() + tests.len()),
                holder: None,
            });
        }
        self.tests.extend(tests);
        true
    }

    /// What it evaluates that may have no value, each with the tests that come before. `as_jump`
    /// leaves out what its jump evaluates in just the same states.
    pub fn evaluations(&self, as_jump: bool) -> Vec<(Path, Rc<Expr>)> {
        let is_held = |holder: &Weak<_>| self.values.values().any(|value| Rc::as_ptr(value) == holder.as_ptr());
        let shown =
            |step: &Evaluation| as_jump && step.tests.1 == self.tests.len() && step.holder.as_ref().is_none_or(is_held);
        let before = |step: &Evaluation| Path {
            source: self.source,
            tests: self.tests[..step.tests.0].into(),
            ..Path::default()
        };
        self.partial.iter().filter(|step| !shown(step)).map(|step| (before(step), step.expr.clone())).collect()
    }

    /// Whether it could; if not, the path is as it was.
    pub fn assign(&mut self, name: &Name, value: Option<&Expr>) -> bool {
        let mentions_choice = |expr: &Expr| expr.primes().any(|primed| primed == name.text);
        let evaluated = match value.map(|value| self.evaluate(value)) {
            Some(None) => return false,
            Some(Some(value)) if mentions_choice(&value) => return false,
            Some(Some(value)) => value,
            None => name.primed(),
        };
        // `x'` can name an earlier choice only as long as `x` keeps it.
        if self.values.contains_key(&name.text) {
            let others =
                self.values.iter().filter(|(variable, _)| **variable != name.text).map(|(_, assigned)| &assigned.1);
            if others.chain(self.tests.iter().map(|test| &**test)).any(mentions_choice) {
                return false;
            }
        } else if self.values.len() > MOST_STEPS {
            return false;
        }
        let assigned = Rc::new((name.clone(), evaluated));
        if value.is_some_and(Expr::is_partial) {
            let (expr, tests) = (Rc::new(at_source(assigned.1.clone())), (self.tests.len(), self.tests.len()));
            self.partial.push(Evaluation { expr, tests, holder: Some(Rc::downgrade(&assigned)) });
        }
        self.values.insert(name.text.clone(), assigned);
        true
    }

    /// The conjuncts of a jump's guard, and its updates.
    pub fn jump(&self) -> (Vec<Expr>, Vec<Update>) {
        let (related, guard): (Vec<Expr>, _) =
            self.tests.iter().map(|test| Expr::clone(test)).partition(Expr::has_primes);
        let mut updates = Vec::new();
        for assigned in self.values.values() {
            let (name, value) = &**assigned;
            updates.push(match &value.kind {
                ExprKind::Primed(primed) if *primed == name.text => Update::Forget(name.clone()),
                _ if value.has_primes() => Update::Relate(name.primed().equals(value.clone())),
                _ => Update::Assign(name.clone(), value.clone()),
            });
        }
        updates.extend(related.into_iter().map(Update::Relate));
        (guard, updates)
    }

    /// Whether the states at its end can be described without those at its source.
    pub fn overwrites_only_unread(&self) -> bool {
        !self.formulas().flat_map(Expr::names).any(|name| self.values.contains_key(name))
    }

    /// The conjuncts that describe those states.
    pub fn image(&self) -> Vec<Expr> {
        let equations = self.values.values().filter_map(|assigned| match &assigned.1.kind {
            ExprKind::Primed(name) if *name == assigned.0.text => None,
            _ => Some(assigned.0.term().equals(unprimed(&assigned.1))),
        });
        self.tests.iter().map(|test| unprimed(test)).chain(equations).collect()
    }
}

fn unprimed(expr: &Expr) -> Expr {
    expr.replace(|part| match &part.kind {
        ExprKind::Primed(name) => Some(Name::new(name, &part.span).term()),
        _ => None,
    })
}

/// What has a value at the source only if `expr` has one for every choice. No divisor holds a
/// choice, so the choices matter only in that one comparison can excuse another.
fn at_source(expr: Expr) -> Expr {
    let of_parts = || Expr::all(expr.children().into_iter().map(|part| at_source(part.clone()).defined()), &expr.span);
    match &expr.kind {
        _ if !expr.has_primes() => expr,
        ExprKind::Compound(form @ Form::Quantifier(..), _) => {
            ExprKind::Compound(form.clone(), vec![of_parts()]).at(&expr.span)
        }
        ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Implies(_) | ExprKind::Iff(..) | ExprKind::Not(_) => of_parts(),
        ExprKind::Compound(Form::If, _) => of_parts(),
        _ => unprimed(&expr),
    }
}

fn degree(expr: &Expr) -> usize {
    let parts = || expr.children().into_iter().map(degree);
    match &expr.kind {
        ExprKind::Number(_) | ExprKind::Name(_) | ExprKind::Primed(_) => 1,
        ExprKind::Product(factors) => {
            let variable = factors.iter().filter(|(_, factor)| !matches!(factor.kind, ExprKind::Number(_)));
            variable.map(|(_, factor)| degree(factor)).fold(0, usize::saturating_add)
        }
        ExprKind::Power(base, exponent) => match &exponent.kind {
            ExprKind::Number(count) => degree(base).saturating_mul(number::to_f64(count) as usize),
            _ => degree(base).saturating_mul(2),
        },
        _ => parts().max().unwrap_or(0),
    }
}

/// `.ha` does not let a value after a jump be a divisor, or stand under a root.
fn is_partial_in_a_choice(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Product(factors) => factors.iter().any(|(divides, factor)| *divides && factor.has_primes()),
        ExprKind::Power(base, exponent) => !matches!(exponent.kind, ExprKind::Number(_)) && base.has_primes(),
        ExprKind::Call(name, _) => (name == "sqrt" || name == "tan") && expr.has_primes(),
        _ => false,
    }
}
