//! One guess at one node, in the forms that the checks need.

use std::cell::OnceCell;

use crate::algebra::{Formula, Relation, number};
use crate::model::{Dynamics, Model};
use crate::search::curved::graph::Node;
use crate::search::curved::numeric::{Locator, Point, Shape};

/// A formula, with its compiled form.
#[derive(Clone)]
pub struct Region {
    pub formula: Formula,
    pub shape: Shape,
}

impl Region {
    pub fn new(formula: Formula, locator: &Locator) -> Region {
        Region { shape: locator.shape(&formula), formula }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    Assumed,
    /// The present guesses do not keep it true across jumps.
    Dropped,
    /// An initial state is outside it.
    False,
}

pub enum Flow {
    /// With the point at which a flow was last seen to leave.
    Leaks(Option<Point>),
    /// No flow seems to leave it that starts in the cuts too; with the fact, once proven.
    Stays { cuts: Vec<usize>, fact: Option<usize> },
    /// The kernel would not have it; with its witness.
    Refused(Option<Point>),
    /// The kernel could not tell, with this much patience.
    Slow(u64),
}

pub struct Lemma {
    /// It may mention `old` values and `elapsed`, and is then `relational`.
    pub set: Formula,
    pub relational: bool,
    /// Nothing in it moves.
    pub frozen: bool,
    pub origin: &'static str,
    /// How hard it is to read, and for the solver.
    pub cost: usize,
    pub during: Region,
    pub on_entry: Region,
    pub standing: Standing,
    pub flow: Flow,
    at_start: OnceCell<Region>,
    leaks: OnceCell<Option<Shape>>,
}

impl Lemma {
    pub fn new(set: &Formula, origin: &'static str, node: &Node, locator: &Locator) -> Lemma {
        let (during, entry) = (Region::new(set.clone(), locator), Model::at_time_zero(set));
        let relational = entry != *set;
        Lemma {
            set: set.clone(),
            relational,
            frozen: !relational && !set.mentions(|var| !node.freezes(var)),
            origin,
            cost: cost(set),
            on_entry: if relational { Region::new(entry, locator) } else { during.clone() },
            during,
            standing: Standing::Assumed,
            flow: Flow::Leaks(None),
            at_start: OnceCell::new(),
            leaks: OnceCell::new(),
        }
    }

    /// The index of its flow fact, once that is proven.
    pub fn fact(&self) -> Option<usize> {
        if let Flow::Stays { fact, .. } = self.flow { fact } else { None }
    }

    /// What it says of the start of a flow.
    pub fn at_start(&self, locator: &Locator) -> &Region {
        self.at_start.get_or_init(|| Region::new(Model::at_start(&self.on_entry.formula), locator))
    }

    pub fn leaks(&self, dynamics: &Dynamics, locator: &Locator) -> Option<&Shape> {
        self.leaks.get_or_init(|| Some(locator.shape(&leaks(&self.set, dynamics)?))).as_ref()
    }
}

pub fn cost(set: &Formula) -> usize {
    let terms = set.atoms().flat_map(|atom| atom.poly.terms());
    let size: usize = terms.map(|(monomial, scale)| 4 * monomial.degree() as usize + number::bits(scale) / 2).sum();
    size + set.atoms().map(|atom| if atom.relation == Relation::Ne { 6 } else { 2 }).sum::<usize>()
}

/// The points at which a flow leaves the set at first order; `None` if it has no derivative.
pub fn leaks(set: &Formula, dynamics: &Dynamics) -> Option<Formula> {
    let set = set.split_cases();
    let through = set.atoms().map(|atom| {
        let outwards = match atom.relation {
            Relation::Ge | Relation::Gt => Relation::Lt,
            Relation::Le | Relation::Lt => Relation::Gt,
            Relation::Eq | Relation::Ne => Relation::Ne,
        };
        let given = |truth: bool| set.map_atoms(|other| if other == atom { truth.into() } else { other.formula() });
        let crossing = Formula::atom(dynamics.lie(&atom.poly)?, outwards);
        Some(Formula::all([Formula::atom(atom.poly.clone(), Relation::Eq), crossing, given(true), !given(false)]))
    });
    Some(Formula::any(through.collect::<Option<Vec<_>>>()?))
}
