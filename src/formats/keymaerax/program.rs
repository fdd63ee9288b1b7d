//! A safety claim as one program, whose runs end in assertions. Soundness-critical.
//!
//! `A -> [p]G` becomes `?A; p; G`, `G & H` the choice `G ++ H`, and `\forall x G` becomes `x := *; G`.

use std::collections::HashSet;

use itertools::{Either, Itertools};

use super::definitions::{Definition, Sort};
use super::expand::{Expander, Scope};
use super::grammar::{Node, Rule};
use super::outside;
use crate::algebra::Relation;
use crate::formats::parsing::relation_of;
use crate::formats::syntax::{Expr, ExprKind, Fold, Name};
use crate::formats::{Diagnostic, Span};
use crate::model::VariableKind;

pub enum Program {
    /// With no value, `x := *`.
    Assign(Name, Option<Expr>),
    Test(Expr),
    /// A test that the claim makes, not the hybrid program.
    Assume(Expr),
    /// Ends the run.
    Assert(Expr),
    Sequence(Vec<Program>),
    Choice(Span, Vec<Program>),
    Loop {
        span: Span,
        body: Box<Program>,
        invariants: Vec<Expr>,
    },
    Ode {
        span: Span,
        /// Each derivative, and how it compares with a term.
        equations: Vec<(Name, Relation, Expr)>,
        domain: Vec<Expr>,
        invariants: Vec<Expr>,
    },
}

impl Program {
    fn then(self, rest: Program) -> Program {
        Program::Sequence(vec![self, rest])
    }

    /// Puts `property` in the place of each postcondition.
    pub fn require(&mut self, property: &Expr) {
        match self {
            Program::Assert(formula) => *formula = property.clone(),
            Program::Sequence(parts) | Program::Choice(_, parts) => {
                parts.iter_mut().for_each(|part| part.require(property))
            }
            _ => {}
        }
    }

    fn changes(&self, names: &HashSet<&str>) -> bool {
        match self {
            Program::Assign(name, _) => names.contains(name.text.as_str()),
            Program::Test(_) | Program::Assume(_) | Program::Assert(_) => false,
            Program::Sequence(parts) | Program::Choice(_, parts) => parts.iter().any(|part| part.changes(names)),
            Program::Loop { body, .. } => body.changes(names),
            Program::Ode { equations, .. } => equations.iter().any(|(name, _, _)| names.contains(name.text.as_str())),
        }
    }
}

type Reading = Result<Program, Diagnostic>;

impl<'a> Expander<'a> {
    pub fn claim(&self, node: Node<'a>, scope: &Scope<'a>) -> Reading {
        let node = node.innermost();
        self.nested(&node, || {
            let parts = node.parts().collect_vec();
            let claim = |part: &Node<'a>| self.claim(part.clone(), scope);
            match (node.rule(), &parts[..]) {
                (Rule::reversed | Rule::negation | Rule::product | Rule::group, [only]) => claim(only),
                (Rule::implication, [premises @ .., conclusion]) | (Rule::reversed, [conclusion, premises @ ..]) => {
                    let assumed =
                        premises.iter().map(|premise| self.assumption(premise.clone(), scope)).try_collect()?;
                    Ok(Program::Sequence(assumed).then(claim(conclusion)?))
                }
                (Rule::conjunction, _) => {
                    let claims: Vec<Program> = parts.iter().map(claim).try_collect()?;
                    Ok(match claims.iter().map(plain).collect::<Option<Vec<Expr>>>() {
                        Some(formulas) => Program::Assert(Expr::all(formulas, &node.span())),
                        None => Program::Choice(node.span(), claims),
                    })
                }
                (Rule::disjunction, _) => disjunction(&node, parts.iter().map(claim).try_collect()?),
                (Rule::negation, [prefixes @ .., body]) => self.prefixed(prefixes, body, scope),
                (Rule::call | Rule::name, _) => self.predicate(&node, scope),
                _ => self.whole(node.clone(), scope).map(|formula| self.assertion(formula)),
            }
        })
    }

    /// A run asserts once, so a variable that is unknown from the start serves for `\forall`.
    fn assertion(&self, formula: Expr) -> Program {
        Program::Assert(self.skolemized(formula, Fold::All, &mut Vec::new()))
    }

    /// `?\exists x F` is `x := *; ?F`, for a new `x`.
    fn test(&self, formula: Expr) -> Program {
        let mut freed = Vec::new();
        let test = Program::Test(self.skolemized(formula, Fold::Any, &mut freed));
        sequence(freed.into_iter().map(|name| Program::Assign(name, None)).collect(), test)
    }

    fn prefixed(&self, prefixes: &[Node<'a>], body: &Node<'a>, scope: &Scope<'a>) -> Reading {
        let (mut scope, mut steps) = (scope.clone(), Vec::new());
        for (index, prefix) in prefixes.iter().enumerate() {
            match prefix.rule() {
                Rule::always => steps.push(self.program(prefix.part(0), &scope)?),
                Rule::forall => steps.push(self.quantify(prefix, &mut scope)?),
                _ => {
                    let formula = self.quantified(&prefixes[index..], body, &scope)?.with_roots();
                    return Ok(sequence(steps, self.assertion(formula)));
                }
            }
        }
        Ok(sequence(steps, self.claim(body.clone(), &scope)?))
    }

    /// A program variable is forgotten; any other name becomes a new variable, unknown from the start.
    fn quantify(&self, quantifier: &Node<'a>, scope: &mut Scope<'a>) -> Reading {
        let mut steps = Vec::new();
        for name in quantifier.parts() {
            self.check_quantifiable(&name, scope)?;
            if self.definitions.get(name.text()).is_some()
                && quantifier.rule() == Rule::forall
                && scope.arguments.is_empty()
            {
                steps.push(Program::Assign(self.variable(&name, scope)?, None));
            } else {
                scope.bound.insert(name.text(), self.symbols.borrow_mut().fresh(&name.name(), VariableKind::State));
            }
        }
        Ok(Program::Sequence(steps))
    }

    /// `(\exists x A) -> G` is `A -> G`, for a new `x`.
    fn assumption(&self, node: Node<'a>, scope: &Scope<'a>) -> Reading {
        let node = node.innermost();
        self.nested(&node, || match (node.rule(), &node.parts().collect_vec()[..]) {
            (Rule::reversed | Rule::negation | Rule::product | Rule::group, [only]) => {
                self.assumption(only.clone(), scope)
            }
            (Rule::conjunction, parts) => {
                parts.iter().map(|part| self.assumption(part.clone(), scope)).try_collect().map(Program::Sequence)
            }
            (Rule::negation, [prefixes @ .., body]) if prefixes.iter().all(|prefix| prefix.rule() == Rule::exists) => {
                let mut scope = scope.clone();
                prefixes.iter().try_for_each(|prefix| self.quantify(prefix, &mut scope).map(drop))?;
                self.assumption(body.clone(), &scope)
            }
            _ => Ok(Program::Assume(self.skolemized(self.whole(node.clone(), scope)?, Fold::Any, &mut Vec::new()))),
        })
    }

    /// Its body may hold boxes.
    fn predicate(&self, node: &Node<'a>, scope: &Scope<'a>) -> Reading {
        let Some(definition @ Definition { sort: Sort::Predicate, .. }) =
            self.definitions.get(Expander::applied(node).0.text())
        else {
            return self.whole(node.clone(), scope).map(|formula| self.assertion(formula));
        };
        let inner = self.arguments(definition, node, scope)?.of_body(definition);
        let claim = self.inside(definition, &node.span(), |body| self.claim(body, &inner))?;
        if claim.changes(&inner.arguments.values().flat_map(Expr::names).collect()) {
            return Err(outside(&node.span(), "a predicate whose program changes its own arguments"));
        }
        let evaluated =
            inner.partial_arguments(definition).into_iter().map(|argument| Program::Assert(argument.defined()));
        Ok(match (evaluated.collect_vec(), plain(&claim)) {
            (none, _) if none.is_empty() => claim,
            (_, Some(_)) => self.assertion(self.whole(node.clone(), scope)?),
            (evaluated, None) => Program::Choice(node.span(), evaluated.into_iter().chain([claim]).collect()),
        })
    }

    fn program(&self, node: Node<'a>, scope: &Scope<'a>) -> Reading {
        self.nested(&node, || {
            let read = |part| self.program(part, scope);
            Ok(match node.rule() {
                Rule::program | Rule::sequence | Rule::block if node.parts().count() == 1 => read(node.part(0))?,
                Rule::program if let Some(choice) = node.all(Rule::demonic).next() => return Err(game(&choice)),
                Rule::program => Program::Choice(node.span(), node.parts().map(read).try_collect()?),
                Rule::sequence => Program::Sequence(node.parts().map(read).try_collect()?),
                Rule::statement => self.statement(&node, scope)?,
                Rule::test => self.test(self.whole(node.part(0), scope)?),
                Rule::branch => {
                    let condition = self.whole(node.part(0), scope)?;
                    let then = Program::Test(condition.clone()).then(read(node.part(1))?);
                    let otherwise = Program::Sequence(node.parts().skip(2).map(read).try_collect()?);
                    Program::Choice(node.span(), vec![then, Program::Test(condition.negated()).then(otherwise)])
                }
                Rule::assignment => match node.part(1) {
                    prime if prime.rule() == Rule::prime => {
                        return Err(outside(&node.span(), "an assignment to a derivative"));
                    }
                    star if star.rule() == Rule::star => Program::Assign(self.variable(&node.part(0), scope)?, None),
                    value => Program::Assign(self.variable(&node.part(0), scope)?, Some(self.whole(value, scope)?)),
                },
                Rule::ode => self.ode(&node, scope)?,
                _ => self.invocation(&node.part(0), scope)?,
            })
        })
    }

    fn statement(&self, node: &Node<'a>, scope: &Scope<'a>) -> Reading {
        if let Some(dual) = node.all(Rule::dual).next() {
            return Err(game(&dual));
        }
        let mut program = self.program(node.part(0), scope)?;
        if node.all(Rule::star).next().is_some() {
            program = Program::Loop { span: node.span(), body: program.into(), invariants: Vec::new() };
        }
        if let Program::Loop { invariants, .. } | Program::Ode { invariants, .. } = &mut program {
            for annotation in node.all(Rule::annotation).filter(|candidate| candidate.part(0).text() == "invariant") {
                let scope = Scope { annotation: true, ..scope.clone() };
                for item in annotation.parts().skip(1) {
                    match self.whole(item, &scope) {
                        Ok(invariant) => invariants.push(invariant),
                        Err(error) => self.unread.borrow_mut().push(error),
                    }
                }
            }
        }
        Ok(program)
    }

    fn ode(&self, node: &Node<'a>, scope: &Scope<'a>) -> Reading {
        let mut equations = Vec::new();
        for equation in node.all(Rule::equation) {
            let relation = equation.all(Rule::bounded).next().map_or(Relation::Eq, |bound| relation_of(bound.text()));
            let rate = equation.parts().next_back().expect("the grammar requires a term");
            equations.push((self.variable(&equation.part(0), scope)?, relation, self.whole(rate, scope)?));
        }
        let exact = equations.iter().filter(|(_, relation, _)| *relation == Relation::Eq);
        if let Some((twice, _, _)) = exact.duplicates_by(|(name, _, _)| &name.text).next() {
            return Err(twice.span.error(format!("`{}` has two equations in this ODE", twice.span.text())));
        }
        let domain = node.all(Rule::expression).map(|domain| self.whole(domain, scope)).try_collect()?;
        Ok(Program::Ode { span: node.span(), equations, domain, invariants: Vec::new() })
    }

    fn invocation(&self, name: &Node<'a>, scope: &Scope<'a>) -> Reading {
        // It would be unclear whether a name in the program means the parameter or the variable.
        let itself = |parameter: &str, value: &Expr| matches!(&value.kind, ExprKind::Name(given) if given == parameter);
        let hides = |parameter: &str| !self.definitions.lists_variables || self.definitions.get(parameter).is_some();
        if scope.arguments.iter().any(|(parameter, value)| hides(parameter) && !itself(parameter, value)) {
            return Err(outside(&name.span(), "a named program in a predicate whose parameter hides a variable"));
        }
        match self.definitions.get(name.text()) {
            Some(definition @ Definition { sort: Sort::Program, .. }) => {
                self.inside(definition, &name.span(), |body| self.program(body, scope))
            }
            _ => Err(self.unknown(name, &format!("there is no program `{}`", name.text()))),
        }
    }
}

fn game(operator: &Node) -> Diagnostic {
    outside(&operator.span(), &format!("a game (`{}`)", operator.text()))
}

fn sequence(steps: Vec<Program>, last: Program) -> Program {
    if steps.is_empty() { last } else { Program::Sequence(steps).then(last) }
}

/// The formula that a claim is, if it runs no program.
fn plain(claim: &Program) -> Option<Expr> {
    fn assumed(program: &Program) -> Option<Vec<Expr>> {
        match program {
            Program::Assume(formula) => Some(vec![formula.clone()]),
            Program::Sequence(parts) => parts.iter().map(assumed).collect::<Option<Vec<_>>>().map(|all| all.concat()),
            _ => None,
        }
    }
    match claim {
        Program::Assert(formula) => Some(formula.clone()),
        Program::Sequence(parts) => {
            let (last, premises) = parts.split_last()?;
            let premises: Vec<Vec<Expr>> = premises.iter().map(assumed).collect::<Option<_>>()?;
            let conclusion = plain(last)?;
            Some(Expr::all(premises.concat(), &conclusion.span).implies(conclusion))
        }
        _ => None,
    }
}

/// `F | G` is `!F -> G`, which needs all parts but one to run no program.
fn disjunction(node: &Node, claims: Vec<Program>) -> Reading {
    let (formulas, mut modal): (Vec<Expr>, Vec<Program>) =
        claims.into_iter().partition_map(|claim| plain(&claim).map_or(Either::Right(claim), Either::Left));
    let either = Expr::any(formulas, &node.span());
    match (modal.pop(), modal.is_empty()) {
        (None, _) => Ok(Program::Assert(either)),
        (Some(claim), true) => Ok(Program::Test(either.negated()).then(claim)),
        (Some(_), false) => Err(outside(&node.span(), "a disjunction of several boxes")),
    }
}
