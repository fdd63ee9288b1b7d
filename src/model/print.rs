//! Terms, formulas and states in the `.ha` syntax. What is printed reads back to the same meaning.

use itertools::Itertools;

use super::{Edge, Jump, Location, Model, Place, Sort, State};
use crate::algebra::{
    Atom, Formula, Function, Monomial, Poly, Rational, Relation, Stage, Subject, Symbol, Value, Var, number,
};

/// How tightly the surroundings of a formula bind.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Context {
    Top,
    Conclusion,
    Operand,
}

impl Model {
    /// `tube1` for the first, with as many `_` before the number as set it apart from the model's own names.
    fn tube_name(&self, index: usize) -> String {
        let (words, mut stem) = (self.glossary.words(), "tube".to_string());
        let variables = self.variables.iter().map(|variable| &variable.name);
        let names = variables.chain(self.constants.iter().map(|(name, _)| name)).chain(&words);
        while names.clone().any(|name| *name == format!("{stem}{}", index + 1)) {
            stem.push('_');
        }
        format!("{stem}{}", index + 1)
    }

    pub fn show_var(&self, var: Var) -> String {
        let Some(variable) = var.index().and_then(|index| self.variables.get(index)) else {
            return if var == Var::ELAPSED { "elapsed".into() } else { "?".into() };
        };
        let name = &variable.name;
        match var.stage {
            Stage::OLD => format!("old({name})"),
            Stage::NEXT | Stage::RATE => format!("{name}'"),
            _ => name.into(),
        }
    }

    fn is_bool(&self, var: Var) -> bool {
        var.is_whole()
            && var.index().and_then(|index| self.variables.get(index)).is_some_and(|known| known.sort == Sort::Bool)
    }

    pub fn show_poly(&self, poly: &Poly) -> String {
        if poly.degree() > 0
            && poly.as_var().is_none()
            && let Some(name) = self.glossary.name_of_term(poly)
        {
            return name.into();
        }
        let mut text = String::new();
        // `1 - x` reads better than `-x + 1`.
        let lead = poly.terms().iter().position(|(_, coefficient)| number::sign(coefficient).is_gt()).unwrap_or(0);
        let rest = poly.terms().iter().enumerate().filter(|(index, _)| *index != lead).map(|(_, term)| term);
        for (monomial, coefficient) in poly.terms().get(lead).into_iter().chain(rest) {
            text += match (text.is_empty(), number::sign(coefficient).is_lt()) {
                (true, true) => "-",
                (true, false) => "",
                (false, true) => " - ",
                (false, false) => " + ",
            };
            text += &self.show_term(monomial, &number::abs(coefficient));
        }
        if text.is_empty() { "0".into() } else { text }
    }

    fn show_term(&self, monomial: &Monomial, coefficient: &Rational) -> String {
        if monomial.is_one() {
            return self.numerals.show(coefficient);
        }
        let (mut above, mut below) = (Vec::new(), Vec::new());
        // The symbol stands for a quarter of pi, so the coefficient gives up a 4 for each power of it.
        let pi = self.glossary.terms.iter().find(|(name, value)| name == "pi" && *value == Poly::pi());
        let quarter_pi = pi.map(|(_, value)| &value.terms()[0].0.factors()[0].0);
        let pi_power = quarter_pi.map_or(0, |symbol| monomial.exponent(symbol));
        let coefficient = &(coefficient / Rational::from(4).pow(pi_power as isize));
        let decimal =
            number::as_decimal(coefficient).filter(|decimal| !coefficient.numerator().is_one() && decimal.len() < 8);
        let written = decimal.unwrap_or_else(|| self.numerals.show(coefficient));
        let (numerator, denominator) = written.split_once('/').unwrap_or((&written, "1"));
        if numerator != "1" {
            above.push(numerator.to_string());
        }
        if denominator != "1" {
            below.push(denominator.to_string());
        }
        // Parameters first, as in `2*g*x`.
        let changing = |symbol: &Symbol| !matches!(symbol, Symbol::Var(var) if var.stage == Stage::FIXED);
        let is_time = |symbol: &Symbol| *symbol == Symbol::Var(Var::ELAPSED);
        for (symbol, power) in
            monomial.factors().iter().sorted_by_key(|(symbol, _)| (changing(symbol), is_time(symbol)))
        {
            let (side, base) = match symbol {
                Symbol::Var(var) => (&mut above, self.show_var(*var)),
                _ if quarter_pi == Some(symbol) => (&mut above, "pi".into()),
                Symbol::Apply(application) => {
                    let arguments = || application.arguments.iter().map(|argument| self.show_poly(argument)).join(", ");
                    match application.function {
                        Function::Inverse if application.arguments[0].as_var().is_some() => (&mut below, arguments()),
                        Function::Inverse => (&mut below, format!("({})", arguments())),
                        Function::If(_) if let Some((test, then, otherwise)) = application.branches() => {
                            let [then, otherwise] = [then, otherwise].map(|branch| self.show_poly(&branch));
                            (&mut above, format!("(if {} then {then} else {otherwise})", self.show(&test)))
                        }
                        function => (&mut above, format!("{}({})", function.name(), arguments())),
                    }
                }
            };
            side.push(if *power == 1 { base } else { format!("{base}^{power}") });
        }
        let above = if above.is_empty() { "1".into() } else { above.join("*") };
        match &below[..] {
            [] => above,
            [single] => format!("{above}/{single}"),
            _ => format!("{above}/({})", below.join("*")),
        }
    }

    /// The two sides as they are printed, with a named term on the left where there is one.
    fn shown_sides(&self, atom: &Atom) -> (Poly, Relation, Poly) {
        let Some((_, named)) = self.glossary.term_like(&atom.poly) else { return Model::sides(atom) };
        let scale = &named.terms()[0].1 / &atom.poly.terms()[0].1;
        let relation = if number::sign(&scale).is_lt() { atom.relation.mirrored() } else { atom.relation };
        (named.clone(), relation, named - atom.poly.scaled(&scale))
    }

    /// `done` or `!done`, for an atom that says one of those.
    fn show_bool(&self, atom: &Atom) -> Option<String> {
        let var = atom.poly.without_constant().as_var().filter(|var| self.is_bool(*var) && !self.glossary.verbatim)?;
        let holds_at =
            |value: u8| atom.relation.accepts(number::sign(&(atom.poly.constant_term() + Rational::from(value))));
        (holds_at(0) != holds_at(1)).then(|| format!("{}{}", if holds_at(0) { "!" } else { "" }, self.show_var(var)))
    }

    /// The two sides: what is primed on the left, else the positive terms.
    fn sides(atom: &Atom) -> (Poly, Relation, Poly) {
        let primed = |var: Var| matches!(var.stage, Stage::NEXT | Stage::RATE);
        let changing = |var: Var| var.stage == Stage::NOW && var != Var::ELAPSED;
        let vars = atom.poly.vars();
        let subjects: Vec<Var> = match vars.iter().copied().filter(|var| primed(*var)).collect_vec() {
            none if none.is_empty() && vars.iter().any(|var| var.stage == Stage::OLD) => {
                vars.iter().copied().filter(|var| changing(*var)).collect()
            }
            some => some,
        };
        if let [subject] = subjects[..]
            && let (Some(value), Some(scale)) = (atom.poly.solve_for(subject), atom.poly.coefficient(subject))
        {
            let relation = if number::sign(scale).is_lt() { atom.relation.mirrored() } else { atom.relation };
            return (subject.into(), relation, value);
        }
        let poly = readable_scale(&atom.poly);
        let on_left = |(monomial, coefficient): &&(Monomial, Rational)| {
            let term = Poly::term(monomial.clone(), Rational::ONE);
            if subjects.is_empty() {
                !monomial.is_one() && number::sign(coefficient).is_gt()
            } else {
                term.mentions(|var| subjects.contains(&var))
            }
        };
        let left: Poly = poly.terms().iter().filter(on_left).cloned().collect();
        let right = &left - poly;
        (left, atom.relation, right)
    }

    pub fn show(&self, formula: &Formula) -> String {
        self.show_in(formula, Context::Top)
    }

    fn show_in(&self, formula: &Formula, context: Context) -> String {
        let wrap = |text: String, needed: bool| if needed { format!("({text})") } else { text };
        if let Some(name) = self.glossary.name_of_formula(formula) {
            return name;
        }
        match formula {
            Formula::Atom(atom) if let Some(text) = self.show_bool(atom) => text,
            Formula::True => "true".into(),
            Formula::False => "false".into(),
            Formula::Is { choice, value, holds } => match choice.subject {
                Subject::Location(automaton) => {
                    let name = self.location_name(automaton as usize, *value as usize);
                    format!("{}at({name})", if *holds { "" } else { "!" })
                }
                Subject::Tube(index) => format!("{}{}", if *holds { "" } else { "!" }, self.tube_name(index as usize)),
                _ => "?".into(),
            },
            Formula::Atom(atom) => {
                let (left, relation, right) = self.shown_sides(atom);
                format!("{} {} {}", self.show_poly(&left), relation.spelling(), self.show_poly(&right))
            }
            Formula::And(parts) => {
                let shown = self.show_conjuncts(parts);
                wrap(shown.join(" & "), context == Context::Operand && shown.len() > 1)
            }
            Formula::Or(parts) => {
                let (premises, rest): (Vec<_>, Vec<_>) =
                    parts.iter().cloned().partition(|part| matches!(part, Formula::Is { holds: false, .. }));
                if rest.is_empty() {
                    return format!("!({})", self.show(&!formula));
                }
                let text = if premises.is_empty() {
                    rest.iter().map(|part| self.show_in(part, Context::Operand)).join(" | ")
                } else {
                    let conclusion = self.show_in(&Formula::any(rest), Context::Conclusion);
                    format!("{} -> {conclusion}", self.show(&!Formula::any(premises)))
                };
                wrap(text, context == Context::Operand)
            }
        }
    }

    /// Each conjunct, with a lower and an upper bound on one term joined into a chain.
    fn show_conjuncts(&self, parts: &[Formula]) -> Vec<String> {
        let bound = |part: &Formula, relations: [Relation; 2]| {
            let atom = part.as_atom().filter(|atom| self.show_bool(atom).is_none())?;
            let (left, relation, right) = self.shown_sides(atom);
            relations.contains(&relation).then_some((left, relation, right))
        };
        let mut shown = Vec::new();
        let mut rest = parts;
        while let [first, later @ ..] = rest {
            let chain = later.first().and_then(|second| {
                [(first, second), (second, first)].into_iter().find_map(|(lower, upper)| {
                    let (term, above, low) = bound(lower, [Relation::Ge, Relation::Gt])?;
                    let (_, below, high) =
                        bound(upper, [Relation::Le, Relation::Lt]).filter(|upper| upper.0 == term)?;
                    let [low, term, high] = [low, term, high].map(|poly| self.show_poly(&poly));
                    Some(format!("{low} {} {term} {} {high}", above.mirrored().spelling(), below.spelling()))
                })
            });
            rest = &later[usize::from(chain.is_some())..];
            shown.push(chain.unwrap_or_else(|| self.show_in(first, Context::Operand)));
        }
        shown
    }

    /// The shortest name that `at(…)` accepts for the location.
    pub fn location_name(&self, automaton: usize, location: usize) -> String {
        let (owner, name) = (&self.automata[automaton], &self.automata[automaton].locations[location].name);
        let choices = self.automata.iter().filter(|other| other.locations.len() > 1 || other.name == owner.name);
        let shared =
            self.automata.iter().filter(|other| other.locations.iter().any(|namesake| namesake.name == *name)).count()
                > 1;
        if shared || choices.count() > 1 { format!("{}.{name}", owner.name) } else { name.clone() }
    }

    /// Leaves out automata with one location, unless there are no others.
    pub fn show_place(&self, place: &Place) -> String {
        let all_single = self.automata.iter().all(|automaton| automaton.locations.len() == 1);
        let mut names = Vec::new();
        for (index, location) in place.0.iter().enumerate() {
            let Some(location) = *location else { continue };
            let automaton = &self.automata[index];
            if !self.bounds.added(&automaton.name) && (all_single || automaton.locations.len() > 1) {
                names.push(self.location_name(index, location));
            }
        }
        let text = names.join(", ");
        if text.is_empty() { "anywhere".into() } else { text }
    }

    pub fn show_locations(&self, locations: &[usize]) -> String {
        self.show_place(&Place::exactly(locations))
    }

    /// Exact where that is short; otherwise rounded, and marked so.
    pub fn show_value(&self, value: &Value) -> String {
        match value.as_rational().map(|exact| self.numerals.show(exact)) {
            Some(exact) if exact.len() <= if exact.contains('/') { 8 } else { 12 } => exact,
            _ => format!("~{}", number::show_float(value.to_f64())),
        }
    }

    pub fn show_values(&self, values: &[Value]) -> String {
        let pairs = self.variables.iter().zip(values);
        pairs.map(|(variable, value)| format!("{} = {}", variable.name, self.show_value(value))).join(", ")
    }

    pub fn show_state(&self, state: &State) -> String {
        let colon = if state.values.is_empty() { "" } else { ": " };
        format!("{}{colon}{}", self.show_locations(&state.locations), self.show_values(&state.values))
    }

    pub fn show_flow(&self, location: &Location) -> String {
        self.show_conjuncts(&location.flow.iter().map(Atom::formula).collect_vec()).join(", ")
    }

    /// The `do` part of a jump; empty if it changes nothing.
    pub fn show_update(&self, jump: &Jump) -> String {
        let primed =
            |formula: &Formula| formula.vars().into_iter().filter(|var| var.stage == Stage::NEXT).collect_vec();
        let parts = jump.update.conjuncts().iter().map(|part| match (part.as_atom(), &primed(part)[..]) {
            (Some(atom), [var]) if atom.relation == Relation::Eq => match atom.poly.solve_for(*var) {
                Some(value) => {
                    let shown = match self.is_bool(*var) {
                        true => self.show(&Formula::compare(&value, Relation::Ge, &1.into()).split_cases()),
                        false => self.show_poly(&value),
                    };
                    format!("{} := {shown}", self.show_var(var.at(Stage::NOW)))
                }
                None => self.show(part),
            },
            _ => self.show(part),
        });
        let constrained = primed(&jump.update);
        let arbitrary = jump.writes.iter().filter(|index| !constrained.contains(&self.var(**index).at(Stage::NEXT)));
        arbitrary.map(|index| format!("{} := *", self.variables[*index].name)).chain(parts).join(", ")
    }

    pub fn show_edge(&self, edge: &Edge) -> String {
        let moves = edge.0.iter().map(|(automaton, jump)| {
            let owner = &self.automata[*automaton];
            let jump = &owner.jumps[*jump];
            format!("{} -> {}", self.location_name(*automaton, jump.source), owner.locations[jump.target].name)
        });
        let label = edge.jumps(self).find_map(|jump| jump.label).map(|label| format!(" on {}", self.labels[label]));
        format!("{}{}", moves.format(", "), label.unwrap_or_default())
    }
}

/// Undoes the scaling to integers where that made them long: `0.23942*x + y` is left so.
fn readable_scale(poly: &Poly) -> Poly {
    let length =
        |poly: &Poly| poly.terms().iter().map(|(_, coefficient)| number::show(coefficient).len()).sum::<usize>();
    let greatest = poly.without_constant().terms().iter().map(|(_, coefficient)| number::abs(coefficient)).max();
    let digits = greatest.map_or(0, |greatest| greatest.to_string().len());
    let scaled = poly.scaled(&Rational::from(10).pow(1 - digits as isize));
    if digits > 4 && length(&scaled) <= length(poly) + 3 * poly.terms().len() { scaled } else { poly.clone() }
}
