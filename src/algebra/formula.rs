//! Quantifier-free formulas, always in negation normal form.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap};
use std::ops::{BitAnd, BitOr, Not};
use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Application, Choice, Monomial, Poly, Rational, Stage, Symbol, Var, effort, number};

/// The work of building and hashing a part of a formula, in operations on terms.
const PART_COST: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Relation {
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
}

impl Relation {
    /// Whether a number with this sign is so related to zero.
    pub fn accepts(self, sign: Ordering) -> bool {
        match self {
            Relation::Lt => sign.is_lt(),
            Relation::Le => sign.is_le(),
            Relation::Eq => sign.is_eq(),
            Relation::Ne => sign.is_ne(),
            Relation::Ge => sign.is_ge(),
            Relation::Gt => sign.is_gt(),
        }
    }

    pub fn negated(self) -> Relation {
        match self {
            Relation::Lt => Relation::Ge,
            Relation::Le => Relation::Gt,
            Relation::Eq => Relation::Ne,
            Relation::Ne => Relation::Eq,
            Relation::Ge => Relation::Lt,
            Relation::Gt => Relation::Le,
        }
    }

    /// The relation with its sides exchanged.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Lt => Relation::Gt,
            Relation::Le => Relation::Ge,
            Relation::Ge => Relation::Le,
            Relation::Gt => Relation::Lt,
            symmetric => symmetric,
        }
    }

    pub fn is_strict(self) -> bool {
        !self.accepts(Ordering::Equal)
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Relation::Lt => "<",
            Relation::Le => "<=",
            Relation::Eq => "=",
            Relation::Ne => "!=",
            Relation::Ge => ">=",
            Relation::Gt => ">",
        }
    }
}

/// `poly relation 0`, with `poly` primitive so that equal atoms look equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Atom {
    pub poly: Poly,
    pub relation: Relation,
}

impl Atom {
    /// For an inequality, the polynomial that it says is positive, or not negative.
    pub fn positive_side(&self) -> Option<Poly> {
        match self.relation {
            Relation::Ge | Relation::Gt => Some(self.poly.clone()),
            Relation::Le | Relation::Lt => Some(-&self.poly),
            Relation::Eq | Relation::Ne => None,
        }
    }

    pub fn formula(&self) -> Formula {
        Formula::Atom(Arc::new(self.clone()))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Formula {
    True,
    False,
    /// `choice = value`, or its negation.
    Is {
        choice: Choice,
        value: u32,
        holds: bool,
    },
    Atom(Arc<Atom>),
    And(Arc<[Formula]>),
    Or(Arc<[Formula]>),
}

impl Formula {
    /// `poly relation 0`
    pub fn atom(poly: Poly, relation: Relation) -> Formula {
        if let Some(constant) = poly.as_constant() {
            return relation.accepts(number::sign(&constant)).into();
        }
        let scale = poly.primitive_scale();
        let relation = if number::sign(&scale).is_lt() { relation.mirrored() } else { relation };
        let poly = if scale.is_one() { poly } else { poly.scaled(&scale) };
        Formula::Atom(Arc::new(Atom { poly, relation }))
    }

    pub fn compare(left: &Poly, relation: Relation, right: &Poly) -> Formula {
        Formula::atom(left - right, relation)
    }

    pub fn equal(left: impl Into<Poly>, right: impl Into<Poly>) -> Formula {
        Formula::atom(left.into() - right.into(), Relation::Eq)
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::join(&mut parts.into_iter(), true)
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::join(&mut parts.into_iter(), false)
    }

    /// Not generic: a copy for each caller would double the time to compile.
    fn join(parts: &mut dyn Iterator<Item = Formula>, conjunction: bool) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match (part, conjunction) {
                (Formula::True, true) | (Formula::False, false) => {}
                (decisive @ (Formula::True | Formula::False), _) => return decisive,
                (Formula::And(inner), true) | (Formula::Or(inner), false) => flat.extend(inner.iter().cloned()),
                (part, _) => flat.push(part),
            }
        }
        effort::spend(PART_COST * flat.len());
        // Only leaves are compared: hashing subtrees would make nesting quadratic.
        if flat.len() > 1 {
            let mut leaves = std::collections::HashSet::new();
            flat.retain(|part| matches!(part, Formula::And(_) | Formula::Or(_)) || leaves.insert(part.clone()));
        }
        match (flat.len(), conjunction) {
            (0, _) => conjunction.into(),
            (1, _) => flat.remove(0),
            (_, true) => Formula::And(flat.into()),
            (_, false) => Formula::Or(flat.into()),
        }
    }

    pub fn implies(&self, conclusion: Formula) -> Formula {
        !self | conclusion
    }

    pub fn conjuncts(&self) -> &[Formula] {
        match self {
            Formula::True => &[],
            Formula::And(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    pub fn disjuncts(&self) -> &[Formula] {
        match self {
            Formula::False => &[],
            Formula::Or(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        match self {
            Formula::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    /// Rebuilds the formula with each atom and each choice literal replaced.
    pub fn map_leaves(&self, image: &mut dyn FnMut(&Formula) -> Formula) -> Formula {
        match self {
            Formula::True | Formula::False => self.clone(),
            Formula::And(parts) => Formula::all(parts.iter().map(|part| part.map_leaves(image))),
            Formula::Or(parts) => Formula::any(parts.iter().map(|part| part.map_leaves(image))),
            leaf => image(leaf),
        }
    }

    pub fn map_atoms(&self, mut image: impl FnMut(&Atom) -> Formula) -> Formula {
        self.map_leaves(&mut |leaf| leaf.as_atom().map_or_else(|| leaf.clone(), &mut image))
    }

    pub fn map_polys(&self, image: impl Fn(&Poly) -> Poly) -> Formula {
        self.map_atoms(|atom| Formula::atom(image(&atom.poly), atom.relation))
    }

    /// Every atom and choice literal, repeats included.
    pub fn leaves(&self) -> Vec<&Formula> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::True | Formula::False => {}
                Formula::And(parts) | Formula::Or(parts) => pending.extend(parts.iter().rev()),
                leaf => leaves.push(leaf),
            }
        }
        leaves
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.leaves().into_iter().filter_map(Formula::as_atom)
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        self.atoms().flat_map(|atom| atom.poly.vars()).collect()
    }

    pub fn mentions(&self, test: impl Fn(Var) -> bool) -> bool {
        self.atoms().any(|atom| atom.poly.mentions(&test))
    }

    pub fn choices(&self) -> BTreeSet<Choice> {
        let choice = |leaf: &Formula| match leaf {
            Formula::Is { choice, .. } => Some(*choice),
            _ => None,
        };
        self.leaves().into_iter().filter_map(choice).collect()
    }

    pub fn applications(&self) -> Vec<Arc<Application>> {
        self.atoms().flat_map(|atom| atom.poly.applications()).unique().collect()
    }

    pub fn is_linear(&self) -> bool {
        self.atoms().all(|atom| atom.poly.is_linear())
    }

    pub fn substitute(&self, value: &dyn Fn(Var) -> Option<Poly>) -> Formula {
        self.map_polys(|poly| poly.substitute(value))
    }

    /// Takes each product of variables for a new variable, which can only add solutions.
    pub fn linearized(&self) -> Formula {
        let mut numbers: HashMap<Monomial, usize> = HashMap::new();
        self.linearized_as(&mut |monomial| {
            let next = numbers.len();
            let name = Var::scratch(*numbers.entry(monomial.clone()).or_insert(next));
            if monomial.as_var().is_some_and(Var::is_whole) { name.made_whole() } else { name }
        })
    }

    /// With each monomial, but for the constant one, replaced by the variable that `name` gives it.
    pub fn linearized_as(&self, name: &mut dyn FnMut(&Monomial) -> Var) -> Formula {
        let mut term = |(monomial, coefficient): &(Monomial, Rational)| {
            let linear =
                if monomial.is_one() { Monomial::default() } else { Monomial::power(Symbol::Var(name(monomial)), 1) };
            (linear, coefficient.clone())
        };
        self.map_atoms(|atom| Formula::atom(atom.poly.terms().iter().map(&mut term).collect(), atom.relation))
    }

    /// Settles the choices that `value` knows.
    pub fn choose(&self, value: impl Fn(Choice) -> Option<usize>) -> Formula {
        self.map_leaves(&mut |leaf| match leaf {
            Formula::Is { choice, value: asked, holds } => {
                value(*choice).map_or_else(|| leaf.clone(), |chosen| ((chosen == *asked as usize) == *holds).into())
            }
            _ => leaf.clone(),
        })
    }

    /// Moves every variable and choice to the stage that `stage` gives for its own.
    pub fn map_stages(&self, stage: impl Fn(Stage) -> Stage) -> Formula {
        self.map_leaves(&mut |leaf| match leaf {
            Formula::Is { choice, value, holds } => {
                Formula::Is { choice: choice.at(stage(choice.stage)), value: *value, holds: *holds }
            }
            _ => leaf.substitute(&|var| Some(var.at(stage(var.stage)).into())),
        })
    }

    pub fn restage(&self, from: Stage, to: Stage) -> Formula {
        self.map_stages(|stage| if stage == from { to } else { stage })
    }

    /// Holds, and does so without relying on a function outside its domain.
    pub fn surely(&self) -> Formula {
        self.map_atoms(|atom| atom.poly.domain() & atom.formula())
    }

    /// Has a truth value: `x != 0 -> 1/x > 0` has one everywhere, `1/x > 0` does not.
    pub fn domain(&self) -> Formula {
        if self.atoms().all(|atom| atom.poly.domain() == Formula::True) {
            return Formula::True;
        }
        self.surely() | (!self).surely()
    }

    /// A closed set that contains this one, where its functions are continuous.
    pub fn relaxed(&self) -> Formula {
        self.map_atoms(|atom| match atom.relation {
            Relation::Ne => Formula::True,
            Relation::Lt => Formula::atom(atom.poly.clone(), Relation::Le),
            Relation::Gt => Formula::atom(atom.poly.clone(), Relation::Ge),
            _ => atom.formula(),
        })
    }

    /// The same set, with the bounds on whole terms made whole and weak: `n < 5` is `n <= 4`.
    pub fn tightened(&self) -> Formula {
        self.map_atoms(|atom| {
            let (term, limit) = (atom.poly.without_constant(), -atom.poly.constant_term());
            let (relation, limit) = match atom.relation {
                _ if !term.is_whole() => return atom.formula(),
                Relation::Lt => (Relation::Le, limit.ceil() - 1),
                Relation::Le => (Relation::Le, limit.floor()),
                Relation::Ge => (Relation::Ge, limit.ceil()),
                Relation::Gt => (Relation::Ge, limit.floor() + 1),
                Relation::Eq | Relation::Ne if limit.is_int() => return atom.formula(),
                relation => return (relation == Relation::Ne).into(),
            };
            Formula::compare(&term, relation, &Rational::from(limit).into())
        })
    }

    /// The same set, with the piecewise functions replaced by case splits. An atom with too many
    /// of them to split is left as it is.
    pub fn split_cases(&self) -> Formula {
        const MOST_SPLITS: usize = 8;
        self.map_atoms(|atom| {
            let mut piecewise = atom.poly.applications();
            piecewise.retain(|application| application.function.is_piecewise());
            let first = piecewise.first().filter(|_| piecewise.len() <= MOST_SPLITS);
            let Some((first, (test, then, otherwise))) = first.and_then(|first| Some((first, first.branches()?)))
            else {
                return atom.formula();
            };
            let symbol = Symbol::Apply(first.clone());
            let case = |value: &Poly| {
                let poly = atom.poly.replace(&|other| (*other == symbol).then(|| value.clone()));
                Formula::atom(poly, atom.relation).split_cases()
            };
            (test.clone() & case(&then)) | (!test & case(&otherwise))
        })
    }
}

impl From<bool> for Formula {
    fn from(truth: bool) -> Formula {
        if truth { Formula::True } else { Formula::False }
    }
}

impl Not for &Formula {
    type Output = Formula;
    fn not(self) -> Formula {
        match self {
            Formula::True => Formula::False,
            Formula::False => Formula::True,
            Formula::Is { choice, value, holds } => Formula::Is { choice: *choice, value: *value, holds: !holds },
            Formula::Atom(atom) => {
                Formula::Atom(Arc::new(Atom { poly: atom.poly.clone(), relation: atom.relation.negated() }))
            }
            Formula::And(parts) => Formula::Or(parts.iter().map(Not::not).collect()),
            Formula::Or(parts) => Formula::And(parts.iter().map(Not::not).collect()),
        }
    }
}

impl Not for Formula {
    type Output = Formula;
    fn not(self) -> Formula {
        !&self
    }
}

impl BitAnd for Formula {
    type Output = Formula;
    fn bitand(self, other: Formula) -> Formula {
        Formula::all([self, other])
    }
}

impl BitOr for Formula {
    type Output = Formula;
    fn bitor(self, other: Formula) -> Formula {
        Formula::any([self, other])
    }
}
