//! The files behind `safe`: all that the kernel relies on when it checks the invariant afresh.

use std::collections::HashMap;

use itertools::Itertools;

use super::folder::File;
use super::smtlib::Script;
use super::{conditions, identities, tubes};
use crate::algebra::{Formula, Poly};
use crate::formats::Diagnostic;
use crate::kernel::{Condition, Evidence, FlowTest, Proof, Step};
use crate::model::{Dynamics, Model, Place};
use crate::report::configuration::fact;
use crate::report::formulas::by_location;
use crate::report::layout::{indented, shortened};
use crate::report::refusal::explain_invariant;
use crate::search::Context;
use crate::session::Session;

/// A condition that was checked in cases is also written whole, if its cases make it this easy.
const WHOLE_WORK: u64 = 1_000_000;

const INTRODUCTION: &str = "\
Each .smt2 file asks for an exception to one claim, and any solver should answer `unsat`. Together they show
that the invariant holds at the start and after every jump, and that no flow from it is unsafe.

x.old is the value of x where a flow starts, x.now where it ends, x.next after the jump, and x.rate is its
derivative. A solver vouches for the arithmetic. That the files state this model and the right partial
derivatives, and that the signs asked for keep a flow inside a set, is for the reader to check.";

struct Writer<'a> {
    proof: &'a Proof,
    model: &'a Model,
    context: &'a Context<'a>,
    /// What the sums of squares prove.
    theorems: Formula,
    files: Vec<File>,
    /// The file of each script, so that one that serves in several locations is written once.
    written: HashMap<String, String>,
    counts: HashMap<String, usize>,
    index: Vec<String>,
}

/// The index, and the files that it speaks of.
pub fn files(session: &Session, invariant: &Formula, context: &Context) -> Result<(String, Vec<File>), Diagnostic> {
    let (proof, model) = (session.proof(), &**session.proof().model());
    let evidence = proof.evidence(invariant, context.checker()).map_err(|failure| {
        Diagnostic::plain(format!("no certificate was written. {}", explain_invariant(proof, &failure)))
    })?;
    let squares = session.steps().filter_map(|step| if let Step::Arithmetic(sum) = step { Some(sum) } else { None });
    let squares = squares.collect_vec();
    let introduction = if proof.tubes().is_empty() { INTRODUCTION.into() } else { tubes::introduction(proof) };
    let mut writer = Writer {
        proof,
        model,
        context,
        theorems: Formula::all(squares.iter().map(|refutation| !identities::premises(refutation))),
        files: Vec::new(),
        written: HashMap::new(),
        counts: HashMap::new(),
        index: vec![format!("{introduction}\n\nThe invariant\n\n{}", indented(&by_location(model, invariant), 4))],
    };
    let topics = evidence.split(|item| matches!(item, Evidence::Topic)).skip(1).collect_vec();
    if proof.tubes().is_empty() {
        writer.invariant(invariant, topics[proof.facts().len()]);
    } else {
        writer.beside_tubes(topics[proof.facts().len()]);
        writer.files.push(tubes::session_file(session));
    }
    (0..proof.facts().len()).for_each(|index| writer.fact(index, topics[index]));
    writer.index.extend((!squares.is_empty()).then(|| "\nArithmetic that the files above may assume\n".into()));
    for refutation in squares {
        if refutation.summands.is_empty() {
            let (premises, known) =
                (identities::premises(refutation), std::mem::replace(&mut writer.theorems, Formula::True));
            writer.query("squares", &format!("{} has no solution", model.show(&premises)), None, &premises);
            writer.theorems = known;
            continue;
        }
        let claim = format!("By a sum of squares, {} has no solution", model.show(&identities::premises(refutation)));
        let script = identities::sum_of_squares(model, refutation, &claim);
        writer.add("squares", &claim, script);
    }
    Ok((writer.index.join("\n"), writer.files))
}

fn topic(condition: &Condition) -> &'static str {
    match condition {
        Condition::InitDefined => "defined",
        Condition::Contains(_) => "initiation",
        Condition::AfterStep(_) => "consecution",
        _ => "safety",
    }
}

/// Each piece of evidence, with the place that it is about.
fn placed(evidence: &[Evidence]) -> impl Iterator<Item = (Option<&Place>, &Evidence)> {
    evidence.iter().scan(None, |place, item| {
        if let Evidence::Place(next) = item {
            *place = Some(next);
        }
        Some((*place, item))
    })
}

impl Writer<'_> {
    fn add(&mut self, stem: &str, claim: &str, script: String) -> String {
        let name = self.written.entry(script).or_insert_with_key(|script| {
            let count = self.counts.entry(stem.into()).or_default();
            *count += 1;
            let name = format!("{stem}-{count}.smt2");
            self.files.push(File::marked(name.clone(), script));
            name
        });
        self.index.push(format!("    {name:24} {}.", shortened(claim, 400)));
        name.clone()
    }

    fn whereabouts(&self, place: Option<&Place>) -> String {
        let named = place.map(|place| self.model.show_place(place)).filter(|name| name != "anywhere");
        named.map(|name| format!(", in {name}")).unwrap_or_default()
    }

    /// The bounds on functions that refute `query`; `None` if the solver does not refute it.
    fn refutation(&self, query: &Formula, context: &Context) -> Option<Formula> {
        let refuted = context.solver.check(query, &context.budget).is_unsat();
        refuted.then(|| context.solver.bounds_used(query).unwrap_or(Formula::True))
    }

    fn follows_from_theorems(&self, query: &Formula) -> bool {
        self.theorems != Formula::True
            && self.context.solver.bounds_used(query).is_none()
            && self.refutation(&(self.theorems.clone() & query.clone()).linearized(), self.context).is_some()
    }

    /// One of the kernel's own queries. Returns its file's name.
    fn query(&mut self, stem: &str, claim: &str, place: Option<&Place>, query: &Formula) -> String {
        let mut script = Script::new(self.model);
        if self.follows_from_theorems(query) {
            script = Script::with_opaque_products(self.model);
            script.assert("Shown by the squares-N.smt2 files. Products are taken for new unknowns.", &self.theorems);
        } else {
            script.define_functions(query, &self.refutation(query, self.context).unwrap_or(Formula::True));
        }
        for part in query.conjuncts() {
            script.assert(&shortened(&self.model.show(part), 200), part);
        }
        let script = script.finish(&format!("{claim}.\nThis asks for an exception, so the answer must be unsat."));
        self.add(stem, &format!("{claim}{}", self.whereabouts(place)), script)
    }

    fn invariant(&mut self, invariant: &Formula, evidence: &[Evidence]) {
        let queries = |name: &'static str| {
            placed(evidence).filter_map(move |(place, item)| {
                let Evidence::Unsatisfiable(condition, query) = item else { return None };
                (topic(condition) == name && *query != Formula::False).then_some((place, query))
            })
        };
        self.index.push("\nThe three conditions\n".into());
        for mut condition in conditions(self.proof, invariant) {
            let (name, mut cases) = (condition.name, Vec::new());
            let line = self.index.len();
            if !condition.query().is_linear() {
                for (place, query) in queries(name).filter(|(_, query)| !is_plain_contradiction(query)) {
                    let place = place.filter(|_| query.choices().is_empty());
                    cases.push((self.query(name, &format!("A case of {name}"), place, query), !query));
                }
            }
            let lemmas = cases.iter().unique().map(|(file, lemma)| (format!("Shown by {file}."), lemma.clone()));
            condition.parts.extend(lemmas);
            let (query, file) = (condition.query(), format!("{name}.smt2"));
            let bounds = match cases.is_empty() {
                true => Some(self.context.solver.bounds_used(&query).unwrap_or(Formula::True)),
                false => self.refutation(&query, &self.context.work(WHOLE_WORK)),
            };
            let (label, remark) = match bounds {
                Some(_) if cases.is_empty() => (&*file, ""),
                Some(_) => (&*file, ", given these cases"),
                None => ("(no file)", ". No file shows that these cases cover it"),
            };
            self.index.insert(line, format!("    {label:24} {}{remark}.", condition.claim));
            self.files.extend(bounds.map(|bounds| File::marked(file, &condition.script(self.model, &bounds))));
        }
        for (_, query) in queries("defined") {
            self.query("defined", "The terms of `init` and `assume` have a value", None, query);
        }
    }

    /// The queries that the kernel still had to ask, once the tubes had said their part.
    fn beside_tubes(&mut self, evidence: &[Evidence]) {
        self.index.push("\nWhat is left to show\n".into());
        let lines = self.index.len();
        for (place, evidence) in placed(evidence) {
            if let Evidence::Unsatisfiable(condition, query) = evidence
                && *query != Formula::False
                && !is_plain_contradiction(query)
            {
                let name = topic(condition);
                self.query(name, &format!("A case of {name}"), place.filter(|_| query.choices().is_empty()), query);
            }
        }
        if self.index.len() == lines {
            self.index.push("    Nothing: the tubes show it all.".into());
        }
    }

    fn fact(&mut self, index: usize, evidence: &[Evidence]) {
        let (model, claim) = (self.model, self.proof.facts()[index].claim());
        let stem = format!("fact{}", index + 1);
        self.index.push(format!("\nFlow fact {}: {}\n", index + 1, fact(model, claim)));
        let (lines, first_order) = (self.index.len(), !matches!(claim.test, FlowTest::Derivatives(_)));
        for (place, item) in placed(evidence).filter_map(|(place, item)| Some((place?, item))) {
            match item {
                Evidence::Place(_) if first_order => {
                    let (dynamics, set) = (Dynamics::new(model, place), place.specialize(&claim.set).split_cases());
                    for atom in set.atoms().filter(|_| !dynamics.urgent) {
                        let poly = atom.positive_side().unwrap_or_else(|| atom.poly.clone());
                        let Some(change) = dynamics.lie(&poly) else { continue };
                        self.identity(&stem, place, &poly, &model.show_poly(&change), &[(change, 1.into())]);
                    }
                }
                Evidence::Identity { cofactors, earlier } if !first_order => {
                    let products = cofactors.iter().cloned().zip(earlier.iter().cloned()).collect_vec();
                    let value = "in the ideal of it and the earlier derivatives, which ends their chain";
                    earlier.last().inspect(|last| self.identity(&stem, place, last, value, &products));
                }
                Evidence::Unsatisfiable(condition, query) if *query != Formula::False => {
                    let claim = match condition {
                        Condition::Smooth => "The set's terms are differentiable",
                        Condition::FlowNeverArrivesOutside => "No flow arrives outside the set from within",
                        _ => "The derivatives have the signs that keep a flow in the set",
                    };
                    self.query(&stem, claim, Some(place), query);
                }
                _ => {}
            }
        }
        if self.index.len() == lines {
            self.index.push("    No time passes there, or its conditions simplify to true.".into());
        }
    }

    fn identity(&mut self, stem: &str, place: &Place, poly: &Poly, value: &str, products: &[(Poly, Poly)]) {
        let claim = format!("The derivative of {} is {value}", shortened(&self.model.show_poly(poly), 150));
        let script = identities::derivative(self.model, &Dynamics::new(self.model, place), poly, products, &claim);
        self.add(stem, &format!("{claim}{}", self.whereabouts(Some(place))), script);
    }
}

/// `A & !A`, which the kernel notes where a goal is among its premises.
fn is_plain_contradiction(query: &Formula) -> bool {
    matches!(query.conjuncts(), [first, second] if !first == *second)
}
