//! `assume`, `init`, `safe`, `hint` and `bound`. Soundness-critical.

use std::collections::HashSet;

use super::names::{Mention, Names, Usage};
use super::scope::Reading;
use super::value::Written;
use crate::algebra::{Formula, Function, Poly, Relation, Signs, Stage, Symbol, number};
use crate::formats::syntax::{BoundKind, Document, Expr, Item, StatementKind};
use crate::formats::{Diagnostic, Span};
use crate::model::{Bounds, Model};

#[derive(Default)]
pub struct Statements {
    pub assumed: Vec<Written>,
    pub init: Vec<Written>,
    pub safe: Option<Vec<Written>>,
    pub hints: Vec<Formula>,
    pub bounds: Bounds,
    /// The automata whose locations `init` mentions.
    pub placed: HashSet<usize>,
    /// The equations of `assume` and `init` that have a root, each with its place.
    rooted: Vec<(Poly, Span)>,
}

impl Statements {
    pub fn read(document: &Document, names: &Names) -> Reading<Statements> {
        let (mut read, scope) = (Statements::default(), names.scope(Usage::State));
        for item in &document.items {
            match item {
                Item::Statement(StatementKind::Hint, expr) => {
                    read.hints.push(names.scope(Usage::FactShape).written(expr)?.formula)
                }
                Item::Statement(StatementKind::Safe, expr) => {
                    read.safe.get_or_insert_default().extend(scope.conjuncts(expr)?)
                }
                Item::Statement(StatementKind::Init, expr) => {
                    let (conjuncts, mentions) = scope.watching(|| read.start(names, expr))?;
                    read.init.extend(conjuncts);
                    read.placed.extend(mentions.into_iter().filter_map(|mention| {
                        if let Mention::Located(automaton) = mention { Some(automaton) } else { None }
                    }));
                }
                Item::Statement(StatementKind::Assume, expr) => {
                    let conjuncts = read.start(names, expr)?;
                    check_timeless(&conjuncts, &expr.span)?;
                    read.assumed.extend(conjuncts);
                }
                Item::Bound(kind, expr) => {
                    let limit = scope.constant(expr)?;
                    if number::sign(&limit).is_lt() || *kind == BoundKind::Jumps && !limit.is_int() {
                        return Err(expr.span.error("a bound cannot be negative, and one on jumps is a whole number"));
                    }
                    let slot = if *kind == BoundKind::Time { &mut read.bounds.time } else { &mut read.bounds.jumps };
                    *slot = slot.take().into_iter().chain([limit]).min();
                }
                _ => {}
            }
        }
        Ok(read)
    }

    fn start(&mut self, names: &Names, expr: &Expr) -> Reading<Vec<Written>> {
        let mut conjuncts = Vec::new();
        names.scope(Usage::State).each_conjunct(expr, &mut |scope, part| {
            let written = scope.written(part)?;
            let equation = written
                .formula
                .as_atom()
                .filter(|atom| atom.relation == Relation::Eq && written.defined != Formula::True);
            self.rooted.extend(equation.map(|atom| (atom.poly.clone(), part.span.clone())));
            conjuncts.push(written);
            Ok(())
        })?;
        Ok(conjuncts)
    }

    /// What is plain from the parts of `assume` and `init` that have a truth value everywhere.
    pub fn plain_at_start(&self) -> Signs {
        let total = self.assumed.iter().chain(&self.init).filter(|part| part.defined == Formula::True);
        Signs::default().assuming(&Formula::all(total.map(|part| part.formula.clone())))
    }

    /// An equation with a root, as in `v = sqrt(2*g*h)`, holds only where that root exists, and is
    /// not 0 if it divides. Adds this to `init`, unless it is plainly true or false, with a warning.
    pub fn assume_roots(&mut self, model: &Model) -> Vec<Diagnostic> {
        if self.rooted.is_empty() {
            return Vec::new();
        }
        let (known, mut warnings) = (self.plain_at_start(), Vec::new());
        for (equation, span) in &self.rooted {
            let applications = equation.applications();
            if applications.iter().any(|application| matches!(application.function, Function::If(_))) {
                continue;
            }
            for root in applications.iter().filter(|application| application.function == Function::Sqrt) {
                let (radicand, value) = (&root.arguments[0], Poly::from(Symbol::Apply(root.clone())));
                let divides =
                    applications.iter().any(|other| other.function == Function::Inverse && other.arguments[0] == value);
                let exists =
                    known.simplify(&Formula::atom(radicand.clone(), if divides { Relation::Gt } else { Relation::Ge }));
                if exists.as_atom().is_some()
                    && radicand.domain() == Formula::True
                    && self.init.iter().all(|part| part.formula != exists)
                {
                    warnings.push(
                        span.error(format!(
                            "this equation is taken to say that its root exists: {}",
                            model.show(&exists)
                        )),
                    );
                    self.init.push(Written::total(exists));
                }
            }
        }
        warnings
    }
}

pub fn check_timeless(parts: &[Written], span: &Span) -> Reading<()> {
    let is_timeless =
        |part: &Written| !part.formula.mentions(|var| var.stage != Stage::FIXED) && part.formula.choices().is_empty();
    if parts.iter().all(is_timeless) {
        return Ok(());
    }
    let error = span.error("`assume` can only speak of parameters");
    Err(error.with_help("use `init` for the first state, or `stay` for all of a location's"))
}
