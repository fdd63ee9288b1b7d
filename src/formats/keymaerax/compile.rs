//! A program as a graph with few locations: one for each ODE and each loop, and one more wherever
//! the discrete code between them does not fit in a jump. Soundness-critical.

use std::collections::HashSet;
use std::rc::Rc;

use itertools::Itertools;

use super::path::Path;
use super::program::Program;
use crate::algebra::Relation;
use crate::formats::rewrite::Namer;
use crate::formats::syntax::{Expr, ExprKind, Location, Name};
use crate::formats::{Diagnostic, Span, limits};

/// More paths than this meet in a location before they branch again.
const MOST_PATHS: usize = 32;
/// How many jumps may be copied to save the way through a loop's head.
const MOST_COPIES: usize = 64;

#[derive(Default)]
pub struct Graph {
    pub locations: Vec<Location>,
    /// Each with its target.
    pub edges: Vec<(Path, usize)>,
    /// What must hold at the source of each path, if its tests do.
    pub assertions: Vec<(Path, Expr)>,
    /// What is evaluated at the source of each path if its tests hold, but shows in no jump so.
    pub obligations: Vec<(Path, Expr)>,
    /// Each with the locations where it is said to hold.
    pub hints: Vec<(Vec<usize>, Expr)>,
}

/// `line_starts` are those of the archive, after whose lines the locations are named.
pub fn compile(program: &Program, line_starts: &[usize]) -> Result<Graph, Diagnostic> {
    let mut compiler = Compiler {
        graph: Graph::default(),
        line_starts,
        namer: Namer::default(),
        spent: 0,
        required: HashSet::new(),
        kept: Vec::new(),
    };
    compiler.run(program, vec![Path::default()])?;
    Ok(compiler.graph)
}

struct Compiler<'a> {
    graph: Graph,
    line_starts: &'a [usize],
    namer: Namer,
    spent: usize,
    /// The obligations so far, by their source and address, and what keeps those addresses in use.
    required: HashSet<(Option<usize>, *const Expr)>,
    kept: Vec<Rc<Expr>>,
}

type Paths = Result<Vec<Path>, Diagnostic>;

impl Compiler<'_> {
    /// The paths that lead to the end of `program`, from those that lead to its start.
    fn run(&mut self, program: &Program, paths: Vec<Path>) -> Paths {
        match program {
            Program::Assign(name, value) => {
                self.spend(paths.len() * value.as_ref().map_or(1, |term| term.descendants().count()), &name.span)?;
                self.extend(paths, &name.span, |path| path.assign(name, value.as_ref()))
            }
            Program::Test(formula) | Program::Assume(formula) => {
                self.spend(paths.len() * formula.descendants().count(), &formula.span)?;
                let conjuncts = formula.clone().into_conjuncts().into_iter().map(Rc::new).collect_vec();
                self.extend(paths, &formula.span, |path| path.test(&conjuncts, matches!(program, Program::Test(_))))
            }
            Program::Assert(formula) => self.assert(formula, paths),
            Program::Sequence(steps) => steps.iter().try_fold(paths, |paths, step| self.run(step, paths)),
            Program::Choice(span, branches) => {
                let crowded = paths.len() > 1 && paths.len() * branches.len() > MOST_PATHS;
                let paths = if crowded { vec![self.gather(paths, "line", span)?] } else { paths };
                self.spend(branches.len() * paths.iter().map(|path| 1 + path.tests.len() / 8).sum::<usize>(), span)?;
                branches.iter().map(|branch| self.run(branch, paths.clone())).flatten_ok().collect()
            }
            Program::Loop { span, body, invariants } => self.repeat(span, body, invariants, paths),
            Program::Ode { span, equations, domain, invariants } => {
                let exit = self.gather(paths, "ode", span)?;
                let index = self.graph.locations.len() - 1;
                let flow = equations
                    .iter()
                    .map(|(name, relation, rate)| name.primed().compared(*relation, rate.clone()))
                    .collect();
                let location = &mut self.graph.locations[index];
                (location.urgent, location.flow, location.stay) = (false, flow, domain.clone());
                // `(x' = a -> F)` claims F of the flows in which x has that rate.
                let rate = |part: &Expr| {
                    let ExprKind::Primed(name) = &part.kind else { return None };
                    let found =
                        equations.iter().find(|(moved, relation, _)| moved.text == *name && *relation == Relation::Eq);
                    found.map(|(_, _, rate)| rate.clone())
                };
                for invariant in invariants {
                    let rates = invariant.descendants().filter_map(rate);
                    rates.into_iter().try_for_each(|rate| self.spend(rate.descendants().count(), span))?;
                    self.graph.hints.push((vec![index], invariant.replace(rate)));
                }
                Ok(vec![exit])
            }
        }
    }

    fn spend(&mut self, amount: usize, span: &Span) -> Result<(), Diagnostic> {
        self.spent += amount;
        if self.spent > limits::WRITTEN_OUT {
            return Err(span.error(format!("compiling the program passes the limit of {} parts", limits::WRITTEN_OUT)));
        }
        Ok(())
    }

    /// Ends the paths in a new urgent location, and starts one there.
    fn gather(&mut self, paths: Vec<Path>, kind: &str, span: &Span) -> Result<Path, Diagnostic> {
        let line = self.line_starts.partition_point(|start| *start <= span.start);
        let name = Name::new(self.namer.fresh(&format!("{kind}_{line}")), span);
        let index = self.graph.locations.len();
        self.graph.locations.push(Location { name, urgent: true, flow: Vec::new(), stay: Vec::new() });
        paths.into_iter().try_for_each(|path| self.connect(path, index, span))?;
        Ok(Path::from(index))
    }

    fn connect(&mut self, path: Path, target: usize, span: &Span) -> Result<(), Diagnostic> {
        self.spend(8 + path.size(), span)?;
        self.require_values(&path, true, span)?;
        self.graph.edges.push((path, target));
        Ok(())
    }

    /// Keeps what the path evaluates from vanishing in it. A jump shows some of that by itself.
    fn require_values(&mut self, path: &Path, as_jump: bool, span: &Span) -> Result<(), Diagnostic> {
        for (before, evaluated) in path.evaluations(as_jump) {
            if self.required.insert((before.source, Rc::as_ptr(&evaluated))) {
                self.spend(before.size() + evaluated.descendants().count(), span)?;
                self.graph.obligations.push((before, Expr::clone(&evaluated)));
                self.kept.push(evaluated);
            }
        }
        Ok(())
    }

    /// Takes one more step on each path, after a new location on those that have no room for it.
    fn extend(&mut self, mut paths: Vec<Path>, span: &Span, step: impl Fn(&mut Path) -> bool) -> Paths {
        let full = paths.extract_if(.., |path| !step(path)).collect_vec();
        if !full.is_empty() {
            let mut fresh = self.gather(full, "line", span)?;
            assert!(step(&mut fresh), "an empty path has room for any step");
            paths.push(fresh);
        }
        Ok(paths)
    }

    fn assert(&mut self, formula: &Expr, paths: Vec<Path>) -> Paths {
        let mut open = Vec::new();
        for path in paths {
            match path.evaluate(formula).filter(|_| !path.chooses()) {
                Some(required) => {
                    self.spend(path.size() + required.descendants().count(), &formula.span)?;
                    self.require_values(&path, false, &formula.span)?;
                    self.graph.assertions.push((path, required));
                }
                None => open.push(path),
            }
        }
        if !open.is_empty() {
            let end = self.gather(open, "end", &formula.span)?;
            self.graph.assertions.push((end, formula.clone()));
        }
        Ok(Vec::new())
    }

    /// Where the body ends in a location, that location serves as the head from then on.
    fn repeat(&mut self, span: &Span, body: &Program, invariants: &[Expr], paths: Vec<Path>) -> Paths {
        let entry = self.gather(paths, "loop", span)?;
        let (head, first_edge) = (self.graph.locations.len() - 1, self.graph.edges.len());
        let first_hint = self.graph.hints.len();
        let (arrived, returning): (Vec<Path>, Vec<Path>) =
            self.run(body, vec![entry])?.into_iter().partition(Path::is_empty);
        for path in returning {
            self.connect(path, head, span)?;
        }
        let twins =
            arrived.iter().filter_map(|path| path.source).filter(|origin| *origin != head).unique().collect_vec();
        let leaving =
            self.graph.edges[first_edge..].iter().filter(|(path, _)| path.source == Some(head)).cloned().collect_vec();
        let copying = twins.len() * leaving.len() <= MOST_COPIES;
        for twin in &twins {
            if !copying {
                self.connect(Path::from(*twin), head, span)?;
                continue;
            }
            for (mut path, target) in leaving.iter().cloned() {
                path.source = Some(*twin);
                // Two flows of one ODE in a row are one flow.
                if !path.is_empty() || target != *twin {
                    self.connect(path, target, span)?;
                }
            }
        }
        let heads = std::iter::once(head).chain(twins).collect_vec();
        let usable = invariants.iter().filter_map(without_old);
        self.graph.hints.splice(first_hint..first_hint, usable.map(|hint| (heads.clone(), hint)));
        Ok(heads.into_iter().take(if copying { usize::MAX } else { 1 }).map(Path::from).collect())
    }
}

/// In a loop's invariant `old` would mean the start of the loop, which no formula here can name.
fn without_old(invariant: &Expr) -> Option<Expr> {
    let is_old = |part: &Expr| matches!(&part.kind, ExprKind::Call(name, _) if name == "old");
    let parts = invariant.clone().into_conjuncts().into_iter();
    let usable = parts.filter(|part| !part.descendants().any(is_old)).collect_vec();
    (!usable.is_empty()).then(|| Expr::all(usable, &invariant.span))
}
