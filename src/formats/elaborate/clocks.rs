//! The variables that the reader adds: for `every`, `time`, the bounds, and locations inside terms.
//! Soundness-critical.

use std::collections::BTreeSet;

use super::names::Names;
use super::scope::{Reading, Scope};
use crate::algebra::{Formula, Poly, Relation, Signs, Stage, Var};
use crate::formats::syntax::Expr;
use crate::formats::{Diagnostic, Span};
use crate::model::{Automaton, Bounds, Jump, Location, Model, Sort, Variable, VariableKind};

/// The jumps of one automaton that have the same period share a clock, which counts up to that.
pub struct Period {
    pub clock: Var,
    length: Poly,
    defined: Formula,
    span: Span,
    /// The source and the guard of each jump.
    jumps: Vec<(usize, Formula)>,
}

#[derive(Default)]
pub struct Periods(pub Vec<Period>);

impl Periods {
    /// Lets `jump` be taken only when its clock is due, and restart that.
    pub fn schedule(&mut self, scope: Scope, period: &Expr, jump: &mut Jump) -> Reading<()> {
        let (length, defined) = scope.apart(|| scope.term(period))?;
        if length.mentions(|var| var.stage != Stage::FIXED) {
            return Err(period.span.error("a period must be made of constants and parameters"));
        }
        if self.0.iter().all(|known| known.length != length) {
            let name = scope.names.unused_name(scope.automaton.expect("a jump is in an automaton"), "clock");
            let clock = scope.names.add_variable(name, VariableKind::State, Sort::Real, &period.span)?;
            let span = period.span.clone();
            self.0.push(Period { clock, length: length.clone(), defined: Formula::True, span, jumps: Vec::new() });
        }
        let period = self.0.iter_mut().find(|known| known.length == length).expect("it was just added");
        period.defined = period.defined.clone() & defined;
        period.jumps.push((jump.source, jump.guard.clone()));
        period.attach(jump);
        Ok(())
    }
}

impl Period {
    fn attach(&self, jump: &mut Jump) {
        let due = Formula::compare(&self.clock.into(), Relation::Ge, &self.length);
        jump.defined = due.implies(jump.defined.clone());
        jump.guard = due & jump.guard.clone();
        jump.update = jump.update.clone() & Formula::equal(self.clock.at(Stage::NEXT), 0);
        jump.writes.extend(self.clock.index());
    }

    /// Runs the clock in every location. Where none of its jumps is enabled, it restarts by itself.
    pub fn install(&self, automaton: &mut Automaton) {
        automaton.locals.extend(self.clock.index());
        for (index, location) in automaton.locations.iter_mut().enumerate() {
            run_clock(location, self.clock);
            location.stay = location.stay.clone() & Formula::compare(&self.clock.into(), Relation::Le, &self.length);
            let guard =
                !Formula::any(self.jumps.iter().filter(|(source, _)| *source == index).map(|(_, guard)| guard.clone()));
            if guard != Formula::False {
                let (update, defined, writes) = (Formula::True, Formula::True, BTreeSet::new());
                let mut idle = Jump { source: index, target: index, label: None, guard, update, writes, defined };
                self.attach(&mut idle);
                automaton.jumps.push(idle);
            }
        }
    }

    /// With any other period, the runs would vanish in silence.
    pub fn check_positive(&self, assumed: &Signs) -> Reading<()> {
        if assumed.simplify(&(self.defined.clone() & Formula::atom(self.length.clone(), Relation::Gt))) == Formula::True
        {
            return Ok(());
        }
        let error = self.span.error("a period must be positive");
        Err(if self.length.vars().is_empty() { error } else { error.with_help("give its parameters a positive range") })
    }
}

fn run_clock(location: &mut Location, clock: Var) {
    location.flow.extend(Formula::equal(clock.at(Stage::RATE), 1).atoms().cloned());
}

/// The automata in whose locations to put what holds everywhere. Instances are treated alike, to
/// keep them symmetric.
pub fn hosts(automata: &[Automaton]) -> Vec<usize> {
    let plain = automata.iter().enumerate().filter(|(_, automaton)| automaton.template.is_none());
    match plain.min_by_key(|(_, automaton)| automaton.locations.len()) {
        Some((smallest, _)) => vec![smallest],
        None => (0..automata.len()).collect(),
    }
}

/// Keeps `mirror` at the number of the automaton's location.
pub fn add_mirror(automaton: &mut Automaton, mirror: Var) {
    automaton.locals.extend(mirror.index());
    for (index, location) in automaton.locations.iter_mut().enumerate() {
        location.stay = location.stay.clone() & Formula::equal(mirror, index as i64 + 1);
    }
    for jump in &mut automaton.jumps {
        jump.update = jump.update.clone() & Formula::equal(mirror.at(Stage::NEXT), jump.target as i64 + 1);
        jump.writes.extend(mirror.index());
    }
}

/// A bound is a clock or a counter that stops every run at its limit. `time` is that same clock.
pub fn add_time_and_bounds(model: &mut Model, names: &Names) -> Reading<()> {
    let counter = |model: &mut Model, name: &str| {
        if names.meanings.contains_key(name) || names.is_automaton(name) {
            return Err(Diagnostic::plain(format!("a bound needs the name `{name}`, which the model uses")));
        }
        model.variables.push(Variable { name: name.into(), kind: VariableKind::State, sort: Sort::Real, fixed: false });
        let var = model.var(model.variables.len() - 1);
        model.init = model.init.clone() & Formula::equal(var, 0);
        Ok(var)
    };
    if let Some(limit) = model.bounds.jumps.clone() {
        let count = counter(model, Bounds::COUNTER)?;
        let next = Poly::from(count) + Poly::from(1);
        let allowed = Formula::compare(&next, Relation::Le, &limit.into());
        for jump in model.automata.iter_mut().flat_map(|automaton| &mut automaton.jumps) {
            jump.guard = jump.guard.clone() & allowed.clone();
            jump.defined = allowed.implies(jump.defined.clone());
            jump.update = jump.update.clone() & Formula::equal(count.at(Stage::NEXT), next.clone());
            jump.writes.extend(count.index());
        }
    }
    let time = names.time.get().copied();
    model.init = model.init.clone() & Formula::all(time.map(|clock| Formula::equal(clock, 0)));
    if let Some(limit) = model.bounds.time.clone().filter(|_| !model.discrete) {
        let clock = time.map_or_else(|| counter(model, Bounds::CLOCK), Ok)?;
        let stay = Formula::compare(&clock.into(), Relation::Le, &limit.into());
        let mut ticking =
            Location { name: "ticking".into(), urgent: false, flow: Vec::new(), stay, defined: Formula::True };
        run_clock(&mut ticking, clock);
        model.automata.push(Automaton {
            name: Bounds::CLOCK.into(),
            template: None,
            locals: Vec::new(),
            labels: Default::default(),
            locations: vec![ticking],
            jumps: Vec::new(),
        });
    } else if let Some(clock) = time {
        for host in hosts(&model.automata) {
            model.automata[host].locations.iter_mut().for_each(|location| run_clock(location, clock));
        }
    }
    Ok(())
}
