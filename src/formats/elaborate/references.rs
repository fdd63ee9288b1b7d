//! Names, indices and primes. Soundness-critical.

use std::sync::Arc;

use itertools::Itertools;

use super::names::{Meaning, Mention, Usage};
use super::scope::{Reading, Scope};
use super::value::Value;
use crate::algebra::{Choice, Formula, Poly, Relation, Stage, Subject, Var};
use crate::formats::syntax::{Expr, ExprKind, Form};
use crate::formats::{Diagnostic, Span};
use crate::model::{Array, Sort, VariableKind};

/// What these mean where the model does not declare them.
pub const PREDEFINED: [&str; 4] = ["?", "elapsed", "pi", "time"];

impl Scope<'_> {
    pub fn lookup(&self, name: &str) -> Option<Meaning> {
        if let Some(binding) =
            std::iter::successors(self.bindings, |inner| inner.outer).find(|binding| binding.name == name)
        {
            return Some(Meaning::Value(binding.value.clone(), Formula::True));
        }
        let local = self.automaton.and_then(|automaton| self.names.locals[automaton].get(name));
        local.or_else(|| self.names.meanings.get(name)).cloned()
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.lookup(name).is_some()
    }

    pub fn named(&self, name: &str, span: &Span) -> Reading<Value> {
        let term = match (self.lookup(name), name) {
            (Some(Meaning::Definition(definition)), _) => return self.expand_definition(&definition, &[], span),
            (Some(Meaning::Value(value, defined)), _) => {
                self.need(defined);
                self.mention_locations(&value);
                return self.copied(value, span);
            }
            (Some(Meaning::Pending), _) => {
                let cause = "its argument is not constant, or depends on itself";
                return Err(span.error(format!("`{name}` has no value yet: {cause}")));
            }
            (None, "pi" | "time") if self.names.announced.contains(name) => return Err(self.undeclared(name, span)),
            (None, "?") => self.hole(span)?.into(),
            (None, "elapsed") => self.in_fact("elapsed", span).map(|()| Var::ELAPSED.into())?,
            (None, "time") => self.time(span)?.into(),
            (None, "pi") => {
                self.names.uses_pi.set(true);
                Poly::pi()
            }
            (None, _) => return self.tube(name).map(Value::Formula).ok_or_else(|| self.undeclared(name, span)),
        };
        Ok(Value::Term(term))
    }

    /// An argument that speaks of a location does so wherever its parameter is used.
    fn mention_locations(&self, value: &Value) {
        let mut mentions = self.names.mentions.borrow_mut();
        let formula = if let Value::Formula(formula) = value { formula } else { &Formula::True };
        for choice in formula.choices() {
            if let Subject::Location(automaton) = choice.subject {
                mentions.push(Mention::Located(automaton as usize));
            }
        }
        for (automaton, mirror) in self.names.mirrors.borrow().iter() {
            let is_mirror = |var: Var| var == *mirror;
            if formula.mentions(is_mirror) || value.entries().iter().any(|entry| entry.mentions(is_mirror)) {
                mentions.push(Mention::Located(*automaton));
            }
        }
    }

    /// An array is shared, and counts only when something is made of it.
    pub fn copied(&self, value: Value, span: &Span) -> Reading<Value> {
        if !matches!(value, Value::Array(_)) {
            self.names.spend(value.weight(), span)?;
        }
        Ok(value)
    }

    pub fn undeclared(&self, name: &str, span: &Span) -> Diagnostic {
        let locals = self.automaton.iter().flat_map(|automaton| self.names.locals[*automaton].keys());
        let known = locals.chain(self.names.meanings.keys()).map(String::as_str);
        span.error(format!("`{name}` is not declared")).suggesting(name, known)
    }

    /// In a lemma, `tube1` names the proof's first tube.
    fn tube(&self, name: &str) -> Option<Formula> {
        if !self.names.finished || !matches!(self.usage, Usage::State | Usage::StateShape) {
            return None;
        }
        let index = name.strip_prefix("tube")?.trim_start_matches('_').parse::<u32>().ok()?.checked_sub(1)?;
        Some(Choice::in_tube(index))
    }

    fn hole(&self, span: &Span) -> Reading<Var> {
        if matches!(self.usage, Usage::StateShape | Usage::FactShape) {
            return Ok(Var::hole(span.start));
        }
        let error = span.error("`?` can only stand in a lemma, a flow fact or a hint");
        Err(error.with_help("for a value that is not known, declare a `param`"))
    }

    fn time(&self, span: &Span) -> Reading<Var> {
        if let Some(clock) = self.names.time.get() {
            return Ok(*clock);
        }
        if self.names.finished {
            let error = span.error("this model does not keep the `time`");
            return Err(error.with_help("it does once it mentions it: add `hint time >= 0;`, or give --horizon"));
        }
        let clock = self.names.add_variable("time".into(), VariableKind::State, Sort::Real, span)?;
        Ok(*self.names.time.get_or_init(|| clock))
    }

    pub fn in_fact(&self, word: &str, span: &Span) -> Reading<()> {
        if matches!(self.usage, Usage::Fact | Usage::FactShape | Usage::Step) {
            return Ok(());
        }
        let error = span.error(format!("`{word}` can only be used in a flow fact"));
        Err(error.with_help("flow facts follow `fact`, `using` or `hint`"))
    }

    /// `name` is how the value is written.
    pub fn primed(&self, value: Value, name: &str, span: &Span) -> Reading<Value> {
        let stage = match self.usage {
            Usage::Flow => Stage::RATE,
            Usage::Update => Stage::NEXT,
            Usage::Step if !value.entries().is_empty() => {
                return Ok(value.map(|entry| entry.restage(Stage::NOW, Stage::NEXT)));
            }
            _ => return Err(span.error(format!("`{name}'` can only be used after `flow` or `do`"))),
        };
        let vars = self.changeable(&value, name, span)?;
        if stage == Stage::RATE
            && let Some(whole) = vars.iter().find(|var| var.is_whole())
        {
            let what = if self.names.is_bool(&(*whole).into()) { "a bool" } else { "an int" };
            let error = span.error(format!("`{name}` is {what}, but only a real variable has a derivative"));
            return Err(error.with_help("change it in a jump, or declare it with `var`"));
        }
        self.names.mentions.borrow_mut().extend(vars.iter().copied().map(Mention::Primed));
        Ok(value.with_entries(vars.iter().map(|var| var.at(stage).into()).collect()))
    }

    /// The variables that a flow or a jump changes under this name.
    pub fn changeable(&self, value: &Value, name: &str, span: &Span) -> Reading<Vec<Var>> {
        let refusal = |what: &str| {
            span.error(format!("`{name}` is {what}, so the model cannot change it")).with_help("declare it with `var`")
        };
        if value.entries().is_empty() {
            return Err(refusal("a formula"));
        }
        self.names.spend(value.entries().len(), span)?;
        let changeable = |entry: &Poly| {
            let var = entry.as_var().filter(|var| var.stage != Stage::OLD);
            match (var, var.and_then(|var| self.names.variable(var)).map(|variable| variable.kind)) {
                (Some(var), _) if self.names.time.get() == Some(&var) => Err(refusal("the time since the start")),
                (Some(var), Some(VariableKind::State | VariableKind::Free)) if var.stage == Stage::NOW => Ok(var),
                (_, Some(VariableKind::Parameter)) => Err(refusal("a parameter")),
                (_, Some(VariableKind::Input)) => Err(refusal("an input")),
                _ if entry.vars().is_empty() => Err(refusal("a constant")),
                _ => Err(refusal("a term")),
            }
        };
        value.entries().iter().map(changeable).collect()
    }

    /// `p[3].x`, for the instance `p[i]` and the member `x`.
    pub fn member_name(&self, instance: &Expr, member: &str) -> Reading<String> {
        let name = self.instance_name(instance)?;
        if self.names.is_automaton(&name) {
            return Ok(format!("{name}.{member}"));
        }
        let family = format!("{}[", name.split('[').next().unwrap_or_default());
        let members = self.names.automaton_names().filter(|known| known.starts_with(&family)).collect_vec();
        Err(instance.span.error(match &members[..] {
            [] => format!("there is no instance `{name}`"),
            [only] => format!("`{name}` is out of range: the family has only `{only}`"),
            [first, .., last] => format!("`{name}` is out of range: the family goes from `{first}` to `{last}`"),
        }))
    }

    fn instance_name(&self, instance: &Expr) -> Reading<String> {
        match &instance.kind {
            ExprKind::Name(family) => Ok(family.clone()),
            ExprKind::Compound(Form::Index, parts) => Ok(format!(
                "{}[{}]",
                self.instance_name(&parts[0])?,
                self.whole_number(&parts[1], "the index of an instance")?
            )),
            _ => Err(instance.span.error("only an instance has members")),
        }
    }

    pub fn indexed(&self, base: &Expr, index: &Expr, span: &Span) -> Reading<Value> {
        let (array, position) = self.array_and_position(base, index)?;
        let first = part(&array, 0);
        let Some(constant) = position.as_constant() else {
            let entries = (0..first.entries().len()).map(|offset| {
                let options = (0..length(&array)).map(|at| array.entries[at * first.entries().len() + offset].clone());
                self.picked(&position, 1, &options.collect_vec(), span)
            });
            let picked = first.with_entries(entries.try_collect()?);
            return Ok(match &picked {
                Value::Term(bit) if self.names.is_bool(&array.entries[0]) => {
                    Value::Formula(Formula::compare(bit, Relation::Ge, &1.into()))
                }
                _ => picked,
            });
        };
        let part = part(&array, usize::try_from(constant.numerator()).expect("it was checked to be in range") - 1);
        self.names.spend(part.entries().len(), span)?;
        self.copied(part, span)
    }

    /// An index that is not constant has a value only within the array.
    pub fn array_and_position(&self, base: &Expr, index: &Expr) -> Reading<(Arc<Array>, Poly)> {
        let name = base.span.text();
        if let ExprKind::Name(family) = &base.kind
            && !self.is_declared(family)
            && self.names.automaton_names().any(|known| known.starts_with(&format!("{family}[")))
        {
            let error = base.span.error(format!("`{family}` is a family of automata, not a vector"));
            return Err(
                error.with_help(format!("name a variable or a location, as in {family}[1].x or at({family}[1].idle)"))
            );
        }
        let array = match self.value(base)? {
            Value::Array(array) => array,
            other => {
                return Err(base
                    .span
                    .error(format!("only a vector or a matrix has entries, but this is {}", self.describe(&other))));
            }
        };
        let (position, length) = (self.term(index)?, Poly::from(length(&array) as i64));
        if !position.is_whole() {
            let found = position.as_constant().map_or("a real number".into(), |constant| constant.to_string());
            return Err(index.span.error(format!("an index must be a whole number, but this is {found}")));
        }
        match Formula::compare(&position, Relation::Ge, &1.into()) & Formula::compare(&position, Relation::Le, &length)
        {
            Formula::False => {
                let (position, what) = (position.constant_term(), self.describe(&Value::Array(array)));
                let error = index.span.error(format!("the index {position} is out of range: `{name}` is {what}"));
                Err(if position.is_zero() { error.with_help("indices count from 1") } else { error })
            }
            within => {
                self.need_domain(None, &position, within);
                Ok((array, position))
            }
        }
    }

    /// The option that `position` names, if the first is number `first`.
    fn picked(&self, position: &Poly, first: usize, options: &[Poly], span: &Span) -> Reading<Poly> {
        let (lower, upper) = options.split_at(options.len() / 2);
        if lower.is_empty() {
            return Ok(upper[0].clone());
        }
        let middle = first + lower.len();
        let test = Formula::compare(position, Relation::Ge, &(middle as i64).into());
        self.select(
            &test,
            &self.picked(position, middle, upper, span)?,
            &self.picked(position, first, lower, span)?,
            span,
        )
    }
}

/// How many values its index takes.
pub fn length(array: &Array) -> usize {
    if array.is_matrix { array.rows } else { array.entries.len() }
}

/// The entry or the row at this offset.
pub fn part(array: &Array, offset: usize) -> Value {
    if !array.is_matrix {
        return Value::Term(array.entries[offset].clone());
    }
    let entries = array.entries[offset * array.columns..][..array.columns].to_vec();
    Value::Array(Arc::new(Array { rows: 1, columns: array.columns, is_matrix: false, entries }))
}
