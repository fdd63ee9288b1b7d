//! One SMT-LIB 2.6 script, with names and comments that no text of a model can break.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;

use crate::algebra::{
    Choice, Formula, Function, Monomial, Poly, Rational, Relation, Stage, Subject, Symbol, Var, number,
};
use crate::model::Model;
use crate::report::layout::shortened;
use crate::smt::Purifier;

const LINE: usize = 110;

pub struct Script<'a> {
    model: &'a Model,
    purifier: Purifier,
    /// What is known of the stand-ins for functions.
    axioms: Formula,
    /// Each product of variables is an unknown of its own.
    opaque_products: bool,
    nonlinear: bool,
    has_whole_numbers: bool,
    reals: HashMap<Monomial, String>,
    choices: BTreeMap<Choice, Vec<String>>,
    taken: HashSet<String>,
    declarations: Vec<String>,
    assertions: Vec<String>,
}

pub fn comment(text: &str) -> String {
    let plain = |letter: char| if letter.is_control() || letter.is_whitespace() { ' ' } else { letter };
    text.lines().map(|line| format!("; {}", line.chars().map(plain).collect::<String>())).join("\n")
}

/// `(operator operands…)`, where `unit` stands for no operands.
pub fn apply(operator: &str, unit: &str, operands: Vec<String>) -> String {
    match &operands[..] {
        [] => unit.into(),
        [only] => only.clone(),
        _ if operands.iter().map(String::len).sum::<usize>() <= LINE => format!("({operator} {})", operands.join(" ")),
        _ => format!("({operator}\n{})", operands.join("\n")).replace('\n', "\n  "),
    }
}

/// With a point, as a logic that has integers takes no other numeral for a real.
pub fn numeral(value: &Rational) -> String {
    let size = number::abs(value);
    let (above, below) = (size.numerator(), size.denominator());
    let text = if below.is_one() { format!("{above}.0") } else { format!("(/ {above}.0 {below}.0)") };
    if number::sign(value).is_lt() { format!("(- {text})") } else { text }
}

impl<'a> Script<'a> {
    pub fn new(model: &'a Model) -> Script<'a> {
        Script {
            model,
            purifier: Purifier::default(),
            axioms: Formula::True,
            opaque_products: false,
            nonlinear: false,
            has_whole_numbers: false,
            reals: HashMap::new(),
            choices: BTreeMap::new(),
            taken: HashSet::new(),
            declarations: Vec::new(),
            assertions: Vec::new(),
        }
    }

    pub fn with_opaque_products(model: &'a Model) -> Script<'a> {
        Script { opaque_products: true, ..Script::new(model) }
    }

    /// Gives the functions in `formula` the stand-ins that the solver gave them, and asserts the
    /// `bounds` on those that it used.
    pub fn define_functions(&mut self, formula: &Formula, bounds: &Formula) {
        self.axioms = self.axioms.clone() & self.purifier.purify(formula).1 & bounds.clone();
    }

    pub fn assert(&mut self, meaning: &str, formula: &Formula) {
        if *formula != Formula::True {
            let term = self.formula(formula);
            self.assert_term(meaning, &term);
        }
    }

    pub fn assert_term(&mut self, meaning: &str, term: &str) {
        self.assertions.push(format!("{}\n(assert {term})", comment(meaning)));
    }

    /// Says that two terms differ. They may hold products that are not multiplied out.
    pub fn assert_distinct(&mut self, meaning: &str, left: String, right: String) {
        self.nonlinear = true;
        self.assert_term(meaning, &apply("distinct", "", vec![left, right]));
    }

    pub fn finish(mut self, title: &str) -> String {
        let axioms = self.axioms.clone();
        self.assert("True statements about the functions that the stand-ins replace.", &axioms);
        let logic =
            format!("QF_{}{}RA", if self.nonlinear { "N" } else { "L" }, if self.has_whole_numbers { "I" } else { "" });
        let head = format!("{}\n(set-info :smt-lib-version 2.6)\n(set-logic {logic})", comment(title));
        let parts = [head, self.declarations.join("\n")].into_iter().chain(self.assertions);
        parts.filter(|part| !part.is_empty()).join("\n\n") + "\n\n(check-sat)\n(exit)\n"
    }

    fn formula(&mut self, formula: &Formula) -> String {
        match formula {
            Formula::True => "true".into(),
            Formula::False => "false".into(),
            Formula::And(parts) => apply("and", "true", parts.iter().map(|part| self.formula(part)).collect()),
            Formula::Or(parts) => apply("or", "false", parts.iter().map(|part| self.formula(part)).collect()),
            Formula::Is { choice, value, holds } => {
                let name = &self.choice(*choice)[*value as usize];
                if *holds { name.clone() } else { format!("(not {name})") }
            }
            Formula::Atom(atom) => {
                let operator = if atom.relation == Relation::Ne { "distinct" } else { atom.relation.spelling() };
                let left = self.poly(&atom.poly.without_constant());
                format!("({operator} {left} {})", numeral(&-atom.poly.constant_term()))
            }
        }
    }

    pub fn poly(&mut self, poly: &Poly) -> String {
        let mut term = |(monomial, coefficient): &(Monomial, Rational)| {
            let mut factors = Vec::from_iter((!coefficient.is_one()).then(|| numeral(coefficient)));
            if self.opaque_products && monomial.degree() > 1 {
                factors.push(self.real(monomial));
            } else {
                self.nonlinear |= monomial.degree() > 1;
                for (symbol, power) in monomial.factors() {
                    let name = self.real(&Monomial::power(symbol.clone(), 1));
                    factors.extend(std::iter::repeat_n(name, *power as usize));
                }
            }
            apply("*", "1.0", factors)
        };
        apply("+", "0.0", poly.terms().iter().map(&mut term).collect())
    }

    /// A simple symbol that is new. Its suffix keeps it apart from every word of SMT-LIB.
    fn fresh(&mut self, readable: &str, suffix: &str) -> String {
        let plain = |letter: char| if letter.is_ascii_alphanumeric() || letter == '.' { letter } else { '_' };
        let stem: String = readable.chars().take(60).map(plain).collect();
        let stem =
            if stem.starts_with(|letter: char| letter.is_ascii_alphabetic()) { stem } else { format!("v{stem}") };
        let name = |count| if count == 1 { format!("{stem}.{suffix}") } else { format!("{stem}~{count}.{suffix}") };
        (1..).map(name).find(|name| self.taken.insert(name.clone())).unwrap_or_default()
    }

    fn real(&mut self, monomial: &Monomial) -> String {
        let is_whole = monomial.as_var().is_some_and(Var::is_whole);
        let stand_in =
            monomial.as_var().and_then(|var| self.purifier.stand_ins().find(|(standing, _)| *standing == var));
        let monomial = stand_in.map_or(monomial.clone(), |(_, term)| term.terms()[0].0.clone());
        if let Some(name) = self.reals.get(&monomial) {
            return name.clone();
        }
        let meaning = self.model.show_poly(&Poly::term(monomial.clone(), Rational::ONE));
        let (stem, suffix) = match monomial.factors() {
            [(Symbol::Var(var), 1)] => match var.index() {
                Some(index) => (self.model.variables[index].name.clone(), stage_name(var.stage)),
                None if *var == Var::ELAPSED => ("elapsed".into(), "time"),
                None => ("unknown".into(), "value"),
            },
            [(Symbol::Apply(application), 1)] => (application.function.name().replace("1/", "inverse"), "value"),
            _ => ("product".into(), "value"),
        };
        let name = self.fresh(&stem, suffix);
        let remark = match name.split_once(&stem) {
            Some(("", rest)) if rest.starts_with('.') && suffix != "value" => String::new(),
            _ => format!(" {}", comment(&shortened(&meaning, 400))),
        };
        self.declarations.push(format!("(declare-const {name} Real){remark}"));
        if is_whole
            || matches!(monomial.factors(), [(Symbol::Apply(application), 1)] if application.function == Function::Floor)
        {
            self.has_whole_numbers = true;
            self.declarations.push(format!("(assert (is_int {name}))"));
        }
        self.reals.insert(monomial, name.clone());
        name
    }

    /// A name for each value. Each is a different pattern of bits, so no two hold together.
    fn choice(&mut self, choice: Choice) -> &[String] {
        if !self.choices.contains_key(&choice) {
            let (subject, values) = describe(self.model, choice);
            let stage = stage_name(choice.stage);
            let width = choice.size.next_power_of_two().ilog2();
            let bits = (0..width).map(|bit| self.fresh(&format!("{subject}.bit{bit}"), stage)).collect_vec();
            let names = values.iter().map(|value| self.fresh(&format!("{subject}.{value}"), stage)).collect_vec();
            self.declarations.extend(bits.iter().map(|bit| format!("(declare-const {bit} Bool)")));
            for (value, name) in names.iter().enumerate() {
                let digit = |(place, bit): (usize, &String)| match value >> place & 1 {
                    1 => bit.clone(),
                    _ => format!("(not {bit})"),
                };
                let pattern = apply("and", "true", bits.iter().enumerate().map(digit).collect());
                self.declarations.push(format!("(define-fun {name} () Bool {pattern})"));
            }
            self.declarations.push(format!("(assert {})", apply("or", "false", names.clone())));
            self.choices.insert(choice, names);
        }
        &self.choices[&choice]
    }
}

fn stage_name(stage: Stage) -> &'static str {
    match stage {
        Stage::OLD => "old",
        Stage::NEXT => "next",
        Stage::RATE => "rate",
        Stage::FIXED => "fixed",
        _ => "now",
    }
}

/// What a choice decides, and what its values mean.
fn describe(model: &Model, choice: Choice) -> (String, Vec<String>) {
    match choice.subject {
        Subject::Location(index) => {
            let automaton = &model.automata[index as usize];
            (
                format!("at.{}", automaton.name),
                automaton.locations.iter().map(|location| location.name.clone()).collect(),
            )
        }
        Subject::Jump(index) => {
            let jumps = (1..choice.size).map(|jump| format!("jump{jump}"));
            (format!("takes.{}", model.automata[index as usize].name), jumps.chain(["none".into()]).collect())
        }
        Subject::Action => {
            let alone = model.automata.iter().map(|automaton| format!("{}.alone", automaton.name));
            ("fires".into(), model.labels.iter().cloned().chain(alone).collect())
        }
        Subject::Switch(_) | Subject::Tube(_) => {
            ("switch".into(), (0..choice.size).map(|value| value.to_string()).collect())
        }
    }
}
