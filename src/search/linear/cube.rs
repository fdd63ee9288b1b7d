//! Cubes: sets of states, each a conjunction of literals. A lemma says that a cube is unreachable.

use itertools::Itertools;

use crate::algebra::{Atom, Formula, Poly, Rational, Relation, Subject, Valuation, Var};
use crate::model::Model;

/// `form >= level`, or `>`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bound {
    /// With no constant term, and coprime integer coefficients.
    pub form: Poly,
    pub level: Rational,
    pub strict: bool,
}

impl Bound {
    /// `poly >= 0`, or `>`; `None` if `poly` is a constant.
    pub fn new(poly: &Poly, strict: bool) -> Option<Bound> {
        let form = Some(poly.without_constant()).filter(|form| !form.is_zero())?;
        let scale = crate::algebra::number::abs(&form.primitive_scale());
        Some(Bound { form: form.scaled(&scale), level: -poly.constant_term() * scale, strict })
    }

    pub fn poly(&self) -> Poly {
        &self.form - Poly::from(self.level.clone())
    }

    pub fn implies(&self, other: &Bound) -> bool {
        self.form == other.form && (&self.level, self.strict) >= (&other.level, other.strict)
    }

    pub fn formula(&self) -> Formula {
        Formula::atom(self.poly(), if self.strict { Relation::Gt } else { Relation::Ge })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Literal {
    /// The automaton is in one of these locations, which are sorted.
    At(usize, Vec<usize>),
    /// A disequation, an equation on a tag, or a part of the user's own lemma.
    Other(Formula),
    Above(Bound),
}

impl Literal {
    pub fn bound(&self) -> Option<&Bound> {
        if let Literal::Above(bound) = self { Some(bound) } else { None }
    }

    pub fn formula(&self, model: &Model) -> Formula {
        match self {
            Literal::At(automaton, locations) => {
                let (all, at) =
                    (0..model.automata[*automaton].locations.len(), |location| model.at(*automaton, location));
                match 2 * locations.len() <= all.len() {
                    true => Formula::any(locations.iter().copied().map(at)),
                    false => !Formula::any(all.filter(|location| !locations.contains(location)).map(at)),
                }
            }
            Literal::Other(formula) => formula.clone(),
            Literal::Above(bound) => bound.formula(),
        }
    }

    fn implies(&self, other: &Literal) -> bool {
        match (self, other) {
            (Literal::At(first, few), Literal::At(automaton, many)) => {
                first == automaton && few.iter().all(|at| many.contains(at))
            }
            (Literal::Above(bound), Literal::Above(other)) => bound.implies(other),
            _ => self == other,
        }
    }

    pub fn holds(&self, model: &Model, point: &Valuation) -> bool {
        match self {
            Literal::At(automaton, locations) => locations.contains(&point.choice(model.location_choice(*automaton))),
            Literal::Other(formula) => point.truth(formula) == Some(true),
            Literal::Above(bound) => point
                .value_of(&bound.form)
                .is_some_and(|value| value > bound.level || value == bound.level && !bound.strict),
        }
    }
}

/// Sorted, and with no literal that another implies.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cube(Vec<Literal>);

impl FromIterator<Literal> for Cube {
    fn from_iter<Literals: IntoIterator<Item = Literal>>(literals: Literals) -> Cube {
        Cube(literals.into_iter().sorted().rev().dedup_by(|tight, loose| tight.implies(loose)).sorted().collect())
    }
}

impl Cube {
    /// Equations are split in two, so that either half can be dropped, unless they are on a tag.
    pub fn of(formula: &Formula, model: &Model, is_tag: impl Fn(Var) -> bool) -> Cube {
        let atom = |atom: &Atom| match atom.positive_side() {
            Some(side) => Vec::from_iter(Bound::new(&side, atom.relation.is_strict()).map(Literal::Above)),
            None if atom.relation == Relation::Ne || atom.poly.mentions(&is_tag) => {
                vec![Literal::Other(atom.formula())]
            }
            None => [atom.poly.clone(), -&atom.poly]
                .iter()
                .filter_map(|side| Bound::new(side, false))
                .map(Literal::Above)
                .collect(),
        };
        let part = |part: &Formula| match (part, part.choices().into_iter().exactly_one()) {
            (Formula::Atom(comparison), _) => atom(comparison),
            (_, Ok(choice)) if part.atoms().next().is_none() => {
                let Subject::Location(automaton) = choice.subject else { return Vec::new() };
                let all = 0..model.automata[automaton as usize].locations.len();
                vec![Literal::At(
                    automaton as usize,
                    all.filter(|location| part.choose(|_| Some(*location)) == Formula::True).collect(),
                )]
            }
            _ => vec![Literal::Other(part.clone())],
        };
        formula.conjuncts().iter().flat_map(part).collect()
    }

    pub fn literals(&self) -> &[Literal] {
        &self.0
    }

    pub fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.0.iter().filter_map(Literal::bound)
    }

    pub fn formula(&self, model: &Model) -> Formula {
        Formula::all(self.0.iter().map(|literal| literal.formula(model)))
    }

    /// Plainly a superset of `other`.
    pub fn covers(&self, other: &Cube) -> bool {
        self.0.iter().all(|wide| other.0.iter().any(|narrow| narrow.implies(wide)))
    }

    pub fn contains(&self, model: &Model, point: &Valuation) -> bool {
        self.0.iter().all(|literal| literal.holds(model, point))
    }

    pub fn without(&self, unwanted: impl Fn(&Literal) -> bool) -> Cube {
        Cube(self.0.iter().filter(|literal| !unwanted(literal)).cloned().collect())
    }

    pub fn with(&self, literal: Literal) -> Cube {
        self.0.iter().cloned().chain([literal]).collect()
    }
}
