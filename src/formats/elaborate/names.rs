//! What the names of a model stand for, and what has been gathered while expanding it.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use super::value::Value;
use crate::algebra::{Choice, Formula, Poly, Stage, Subject, Var};
use crate::formats::syntax::{self, Item, Name, RESERVED};
use crate::formats::{Diagnostic, Source, Span, ha, limits};
use crate::model::{Bounds, Model, PartialTerm, Sort, Variable, VariableKind};

#[derive(Clone)]
pub enum Meaning {
    /// With where it has a value.
    Value(Value, Formula),
    Definition(Rc<Definition>),
    /// A template's parameter whose argument cannot be expanded yet.
    Pending,
}

impl From<Poly> for Meaning {
    fn from(poly: Poly) -> Meaning {
        Meaning::Value(Value::Term(poly), Formula::True)
    }
}

/// Where a formula stands, which decides what it may mention.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    State,
    /// May use `old` and `elapsed`.
    Fact,
    /// `State`, with `?` for numbers that are to be found.
    StateShape,
    /// `Fact`, likewise.
    FactShape,
    /// `x'` is a derivative.
    Flow,
    /// `x'` is the value after the jump.
    Update,
    /// About a flow and the jump after it: both `Fact` and `Update`.
    Step,
}

/// A `let`, which is expanded where it is used.
pub struct Definition {
    pub syntax: syntax::Definition,
    /// The automaton that it is inside.
    pub owner: Option<usize>,
    /// If it has no parameters, what it has expanded to.
    pub expansions: RefCell<Vec<(Usage, Expansion)>>,
}

impl Definition {
    pub fn meaning(syntax: &syntax::Definition, owner: Option<usize>) -> Meaning {
        Meaning::Definition(Rc::new(Definition { syntax: syntax.clone(), owner, expansions: RefCell::default() }))
    }
}

#[derive(Clone)]
pub struct Expansion {
    pub value: Value,
    pub defined: Formula,
    pub mentions: Vec<Mention>,
}

/// What counts by being written, even if it then cancels.
#[derive(Clone, Copy, PartialEq)]
pub enum Mention {
    Primed(Var),
    /// A location of this automaton.
    Located(usize),
}

#[derive(Default)]
pub struct Names {
    /// The local ones by their full names.
    pub meanings: HashMap<String, Meaning>,
    /// For each automaton, the names that exist only inside it.
    pub locals: Vec<HashMap<String, Meaning>>,
    pub variables: RefCell<Vec<Variable>>,
    /// The model is finished, so a formula cannot add a variable to it.
    pub finished: bool,
    /// The clock behind `time`, once that is used.
    pub time: OnceCell<Var>,
    pub uses_pi: Cell<bool>,
    /// The names of the model's global constants and variables, from before they have a meaning.
    pub announced: HashSet<String>,
    /// For an automaton whose location an `if` tests, the variable that holds its number.
    pub mirrors: RefCell<BTreeMap<usize, Var>>,
    /// What must hold for the expressions being expanded to have values.
    pub needs: RefCell<Vec<Formula>>,
    pub partial_terms: RefCell<Vec<PartialTerm>>,
    pub mentions: RefCell<Vec<Mention>>,
    pub depth: Cell<usize>,
    /// Each automaton's name and number of locations.
    automata: Vec<(String, usize)>,
    running: HashSet<String>,
    /// `location` and `automaton.location`, each with all the `(automaton, location)` it may mean.
    locations: HashMap<String, Vec<(usize, usize)>>,
    /// How much has been expanded so far.
    spent: Cell<usize>,
    quantified: Cell<usize>,
}

impl Names {
    pub fn of_model(model: &Model) -> Result<Names, Diagnostic> {
        let mut names = Names { variables: model.variables.clone().into(), finished: true, ..Names::default() };
        let glossary = &model.glossary;
        let mut values: Vec<(&String, Value)> = Vec::new();
        values.extend(model.constants.iter().map(|(name, value)| (name, Value::Term(value.clone().into()))));
        values.extend(glossary.terms.iter().map(|(name, term)| (name, Value::Term(term.clone()))));
        values.extend(glossary.formulas.iter().map(|(name, formula)| (name, Value::Formula(formula.clone()))));
        values.extend(glossary.arrays.iter().map(|(name, array)| (name, Value::Array(array.clone()))));
        for (variable, var) in model.variables.iter().zip(model.vars()) {
            values.push((&variable.name, Value::Term(var.into())));
            if model.bounds.time.is_some() && variable.name == Bounds::CLOCK {
                names.time = var.into();
            }
        }
        names
            .meanings
            .extend(values.into_iter().map(|(name, value)| (name.clone(), Meaning::Value(value, Formula::True))));
        names
            .mirrors
            .get_mut()
            .extend(glossary.mirrors.iter().map(|(automaton, index)| (*automaton, model.var(*index))));
        for (name, text) in &glossary.functions {
            for item in ha::parse_model(&Source::new(format!("the model's `{name}`"), text))?.items {
                if let Item::Definition(definition) = item {
                    names.meanings.insert(name.clone(), Definition::meaning(&definition, None));
                }
            }
        }
        for automaton in &model.automata {
            names.add_automaton(&automaton.name, automaton.locations.iter().map(|location| &location.name));
        }
        Ok(names)
    }

    /// The name from outside of what is declared as `name` in `automaton`.
    pub fn full_name(&self, automaton: Option<usize>, name: &str) -> String {
        automaton.map_or_else(|| name.into(), |automaton| format!("{}.{name}", self.automata[automaton].0))
    }

    /// A full name for a variable that the reader adds to an automaton.
    pub fn unused_name(&self, automaton: usize, wanted: &str) -> String {
        let (stem, variables) = (self.full_name(Some(automaton), wanted), self.variables.borrow());
        let is_unused =
            |name: &String| !self.meanings.contains_key(name) && variables.iter().all(|known| known.name != *name);
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        std::iter::once(stem.clone()).chain(numbered).find(is_unused).expect("there are finitely many names")
    }

    pub fn define(&mut self, automaton: Option<usize>, name: &Name, meaning: Meaning) -> Result<(), Diagnostic> {
        if RESERVED.contains(&name.text.as_str()) {
            return Err(name.span.error(format!("`{}` is a reserved word", name.text)));
        }
        let twice = |later: &Name| later.span.error(format!("`{}` is declared twice", later.text));
        let hidden = automaton.and_then(|automaton| self.locals[automaton].insert(name.text.clone(), meaning.clone()));
        match self.meanings.insert(self.full_name(automaton, &name.text), meaning).or(hidden) {
            Some(Meaning::Definition(other)) if other.syntax.name.span.start > name.span.start => {
                Err(twice(&other.syntax.name))
            }
            Some(_) => Err(twice(name)),
            None => Ok(()),
        }
    }

    pub fn add_variable(&self, name: String, kind: VariableKind, sort: Sort, span: &Span) -> Result<Var, Diagnostic> {
        let mut variables = self.variables.borrow_mut();
        if variables.len() == limits::VARIABLES {
            return Err(span.error(format!("this passes the limit of {} variables", limits::VARIABLES)));
        }
        let variable = Variable { name, kind, sort, fixed: kind == VariableKind::Parameter };
        let var = variable.var(variables.len());
        variables.push(variable);
        Ok(var)
    }

    pub fn variable(&self, var: Var) -> Option<Variable> {
        self.variables.borrow().get(var.index()?).cloned()
    }

    pub fn is_bool(&self, term: &Poly) -> bool {
        let var = term.as_var().filter(|var| var.is_whole());
        var.and_then(|var| self.variable(var)).is_some_and(|variable| variable.sort == Sort::Bool)
    }

    /// A variable for a quantifier, which is gone once that is eliminated.
    pub fn quantified_variable(&self) -> Var {
        Var::scratch(self.quantified.replace(self.quantified.get() + 1))
    }

    pub fn add_automaton<'a>(&mut self, name: &str, locations: impl ExactSizeIterator<Item = &'a String>) {
        let automaton = self.automata.len();
        self.automata.push((name.into(), locations.len()));
        self.running.insert(name.into());
        self.locals.push(HashMap::new());
        for (index, location) in locations.enumerate() {
            for key in [location.clone(), format!("{name}.{location}")] {
                self.locations.entry(key).or_default().push((automaton, index));
            }
        }
    }

    pub fn automaton_names(&self) -> impl Iterator<Item = &str> {
        self.automata.iter().map(|(name, _)| name.as_str())
    }

    pub fn is_automaton(&self, name: &str) -> bool {
        self.running.contains(name)
    }

    pub fn is_location(&self, name: &str) -> bool {
        self.locations.contains_key(name)
    }

    /// Inside an automaton, a bare name means its location.
    pub fn location(&self, name: &str, inside: Option<usize>, span: &Span) -> Result<(usize, usize), Diagnostic> {
        let Some(meanings) = self.locations.get(name) else {
            let error = span.error(format!("there is no location `{name}`"));
            return Err(error.suggesting(name, self.locations.keys().map(String::as_str)));
        };
        match (meanings.iter().find(|(automaton, _)| Some(*automaton) == inside), &meanings[..]) {
            (Some(found), _) | (None, [found]) => Ok(*found),
            _ => {
                let error = span.error(format!("{} automata have a location `{name}`", meanings.len()));
                Err(error.with_help(format!("say which, as in `{}.{name}`", self.automata[meanings[0].0].0)))
            }
        }
    }

    pub fn at(&self, automaton: usize, location: usize) -> Formula {
        let size = self.automata[automaton].1 as u32;
        Choice { stage: Stage::NOW, subject: Subject::Location(automaton as u32), size }.is(location)
    }

    /// Accounts for `amount` more terms or atoms, before they are built.
    pub fn spend(&self, amount: usize, span: &Span) -> Result<(), Diagnostic> {
        self.spent.set(self.spent.get().saturating_add(amount));
        if self.spent.get() > limits::EXPANSION {
            return Err(span.error(format!("expanding this passes the limit of {} terms in all", limits::EXPANSION)));
        }
        Ok(())
    }
}
