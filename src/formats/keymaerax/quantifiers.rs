//! Quantifiers in formulas that have no modality. Soundness-critical.
//!
//! One that asks for a single value becomes a variable, which is Skolemization. The others stay, and
//! are eliminated when the model is expanded.

use super::definitions::Sort;
use super::expand::{Expander, Scope, misplaced};
use super::grammar::{Node, Rule};
use crate::formats::syntax::{Expr, ExprKind, Fold, Form, Name};
use crate::formats::{Diagnostic, limits};
use crate::model::VariableKind;

impl<'a> Expander<'a> {
    /// `body` under negations and quantifiers. Each bound name is new, so nothing can capture it.
    pub fn quantified(&self, prefixes: &[Node<'a>], body: &Node<'a>, scope: &Scope<'a>) -> Result<Expr, Diagnostic> {
        if prefixes.is_empty() {
            return self.expression(body.clone(), scope);
        }
        let (mut scope, mut binders, mut negated) = (scope.clone(), Vec::new(), false);
        for prefix in prefixes {
            let fold = match prefix.rule() {
                Rule::not => {
                    negated = !negated;
                    continue;
                }
                Rule::forall | Rule::exists if (prefix.rule() == Rule::forall) != negated => Fold::All,
                Rule::forall | Rule::exists => Fold::Any,
                _ => return Err(misplaced(prefix)),
            };
            for name in prefix.parts() {
                self.check_quantifiable(&name, &scope)?;
                if scope.bound.len() + binders.len() >= limits::NESTING {
                    return Err(name.span().error(limits::too_deep("quantifiers are")));
                }
                let bound = self.symbols.borrow_mut().bound(&name.name());
                scope.bound.insert(name.text(), bound.clone());
                binders.push((Form::Quantifier(fold, bound), prefix.span()));
            }
        }
        let (formula, whole) = (self.expression(body.clone(), &scope)?, prefixes[0].span().to(&body.span()));
        let formula = if negated { ExprKind::Not(formula.into()).at(&whole) } else { formula };
        Ok(binders
            .into_iter()
            .rev()
            .fold(formula, |inner, (form, span)| ExprKind::Compound(form, vec![inner]).at(&span.to(&whole))))
    }

    pub fn check_quantifiable(&self, name: &Node<'a>, scope: &Scope<'a>) -> Result<(), Diagnostic> {
        self.spend(scope.bound.len(), &name.span())?;
        if self.definitions.get(name.text()).is_some_and(|definition| definition.sort != Sort::Variable) {
            return Err(name.span().error(format!("`{}` is a definition, so it cannot be quantified", name.text())));
        }
        Ok(())
    }

    /// Declares the variables of the quantifiers that act as `fold` on the whole formula, and are
    /// under no other kind. Returns the formula without those, and adds their names to `freed`.
    pub fn skolemized(&self, formula: Expr, fold: Fold, freed: &mut Vec<Name>) -> Expr {
        let opposite = if fold == Fold::All { Fold::Any } else { Fold::All };
        let mut each = |parts: Vec<Expr>, negated: usize| {
            let with_fold =
                |(position, part)| self.skolemized(part, if position < negated { opposite } else { fold }, freed);
            parts.into_iter().enumerate().map(with_fold).collect::<Vec<Expr>>()
        };
        let kind = match formula.kind {
            ExprKind::And(parts) => ExprKind::And(each(parts, 0)),
            ExprKind::Or(parts) => ExprKind::Or(each(parts, 0)),
            ExprKind::Implies(parts) => {
                let premises = parts.len() - 1;
                ExprKind::Implies(each(parts, premises))
            }
            ExprKind::Not(operand) => ExprKind::Not(each(vec![*operand], 1).remove(0).into()),
            ExprKind::Compound(Form::Quantifier(kind, name), body) if kind == fold => {
                let body = each(body, 0).remove(0);
                self.symbols.borrow_mut().variables.push((VariableKind::State, name.clone()));
                freed.push(name);
                return body;
            }
            other => other,
        };
        kind.at(&formula.span)
    }
}
