//! One automaton's locations and jumps. Soundness-critical.

use std::collections::HashMap;

use itertools::Itertools;

use super::clocks::Periods;
use super::names::{Mention, Usage};
use super::scope::{Reading, Scope};
use super::updates::{Updates, shared_array};
use super::value::Written;
use crate::algebra::{Atom, Formula, Poly, Relation, Stage, Symbol, Var};
use crate::formats::Span;
use crate::formats::syntax::{self, Expr, Name};
use crate::model::{Jump, Location};

/// Label names, numbered as they are met.
#[derive(Default)]
pub struct Labels {
    numbers: HashMap<String, usize>,
    /// For a label and a variable, who writes it.
    writers: HashMap<(usize, usize), Vec<Writer>>,
}

struct Writer {
    automaton: Option<usize>,
    /// Where, if it does so through an index that is not constant.
    picked: Option<Span>,
}

impl Labels {
    pub fn number(&mut self, name: &str) -> usize {
        let next = self.numbers.len();
        *self.numbers.entry(name.into()).or_insert(next)
    }

    pub fn into_names(self) -> Vec<String> {
        self.numbers.into_iter().sorted_by_key(|(_, number)| *number).map(|(name, _)| name).collect()
    }

    /// Refuses updates that would block those of another automaton only by the entries that they keep.
    fn add_writer(&mut self, label: usize, automaton: Option<usize>, updates: &Updates) -> Reading<()> {
        for variable in &updates.writes {
            let (picked, writers) = (updates.picked.get(variable), self.writers.entry((label, *variable)).or_default());
            let mut partners = writers.iter().filter(|writer| writer.automaton != automaton);
            if let Some(span) = partners.find_map(|partner| picked.or(partner.picked.as_ref())) {
                return Err(shared_array(span, "a jump with the same label"));
            }
            if !writers
                .iter()
                .any(|writer| writer.automaton == automaton && writer.picked.is_some() == picked.is_some())
            {
                writers.push(Writer { automaton, picked: picked.cloned() });
            }
        }
        Ok(())
    }
}

pub fn location(scope: Scope, syntax: &syntax::Location) -> Reading<Location> {
    let mut flow = Vec::new();
    let ((), defined) = scope.apart(|| {
        let mut read = |scope: Scope, part: &Expr| flow_atoms(scope, part).map(|atoms| flow.extend(atoms));
        syntax.flow.iter().try_for_each(|part| Scope { usage: Usage::Flow, ..scope }.each_conjunct(part, &mut read))
    })?;
    let mut location =
        Location { name: syntax.name.text.clone(), urgent: syntax.urgent, flow, stay: Formula::True, defined };
    let stay: Vec<Written> = syntax.stay.iter().map(|part| scope.conjuncts(part)).flatten_ok().try_collect()?;
    restrict(&mut location, &stay);
    Ok(location)
}

/// Adds to the stay condition.
pub fn restrict(location: &mut Location, conditions: &[Written]) {
    location.stay = location.stay.clone() & Formula::all(conditions.iter().map(Written::possibly));
    location.defined = location.defined.clone() & Formula::all(conditions.iter().map(|part| part.defined.clone()));
}

fn flow_atoms(scope: Scope, expr: &Expr) -> Reading<Vec<Atom>> {
    let is_rate = |var: Var| var.stage == Stage::RATE;
    let linear_in_rates = |poly: &Poly| {
        poly.terms().iter().all(|(monomial, _)| {
            let moving = monomial.factors().iter().filter(|(symbol, _)| Poly::from(symbol.clone()).mentions(is_rate));
            matches!(moving.collect_vec()[..], [] | [(Symbol::Var(_), 1)])
        })
    };
    let not_a_flow = || expr.span.error("a flow must be equations x' = term, or linear bounds on derivatives");
    let atom = |part: &Formula| match part.as_atom() {
        Some(atom) if !atom.poly.mentions(is_rate) => Err(expr
            .span
            .error("this part of the flow has no derivative")
            .with_help("a condition on values belongs in `stay`")),
        Some(atom) if atom.relation != Relation::Ne && linear_in_rates(&atom.poly) => Ok(atom.clone()),
        _ => Err(not_a_flow()),
    };
    let (written, mentions) = scope.watching(|| scope.written(expr))?;
    let atoms = written.formula.conjuncts().iter().map(atom).try_collect()?;
    // Whether a derivative is mentioned decides whether its variable keeps its value.
    let remaining = written.formula.vars();
    for mention in mentions {
        if let Mention::Primed(var) = mention
            && !remaining.contains(&var.at(Stage::RATE))
            && let Some(variable) = scope.names.variable(var)
        {
            return Err(expr.span.error(format!("`{}'` cancels out of this part of the flow", variable.name)));
        }
    }
    // One link of a chain cannot excuse another here, as a flow meets them all.
    let excuses = |part: &Formula| part.mentions(is_rate);
    let needed = written.defined.map_leaves(&mut |leaf| if excuses(leaf) { Formula::False } else { leaf.clone() });
    if needed == Formula::False {
        return Err(not_a_flow());
    }
    scope.need(needed);
    Ok(atoms)
}

/// What the jumps of one automaton refer to.
pub struct Surroundings<'a> {
    pub locations: HashMap<&'a str, usize>,
    pub labels: &'a mut Labels,
    /// The range of each `int` that has one.
    pub ranges: &'a HashMap<Var, Formula>,
    pub periods: &'a mut Periods,
}

pub fn jump(scope: Scope, syntax: &syntax::Jump, around: &mut Surroundings) -> Reading<Jump> {
    let end = |name: &Name| {
        around.locations.get(name.text.as_str()).copied().ok_or_else(|| {
            let error = name.span.error(format!("this automaton has no location `{}`", name.text));
            error.suggesting(&name.text, around.locations.keys().copied())
        })
    };
    let updates = Updates::read(scope, &syntax.updates, around.ranges)?;
    let (source, target) = (end(&syntax.source)?, end(&syntax.target)?);
    let mut label = syntax.label.as_ref().map(|name| name.text.clone());
    for index in &syntax.label_indices {
        let index = scope.whole_number(index, "the index of a label")?;
        label = label.map(|label| format!("{label}[{index}]"));
    }
    let label = label.map(|label| around.labels.number(&label));
    if let Some(label) = label {
        around.labels.add_writer(label, scope.automaton, &updates)?;
    }
    let guard = syntax.guard.as_ref().map_or(Ok(Written::total(Formula::True)), |guard| scope.written(guard))?;
    let mut jump = Jump {
        source,
        target,
        label,
        defined: guard.defined & guard.formula.implies(Formula::all(updates.needs)),
        guard: guard.formula,
        update: Formula::all(updates.relations),
        writes: updates.writes,
    };
    if let Some(period) = &syntax.period {
        around.periods.schedule(scope, period, &mut jump)?;
    }
    Ok(jump)
}
