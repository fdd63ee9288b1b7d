//! PDR over the signs of the polynomials met so far, for invariants that need disjunction. An
//! unsafe point is blocked by a clause over its signs; a point from which the flow leaves a
//! clause is blocked in turn, until none does.

use itertools::Itertools;

use super::{Generator, Guess, Scene};
use crate::algebra::{Formula, Poly, Relation};
use crate::model::Dynamics;
use crate::search::curved::houdini::leaks;
use crate::search::curved::numeric::{Point, Shape, Term};

const MOST_POLYS: usize = 18;
const MOST_CLAUSES: usize = 8;
const MOST_LITERALS: usize = 3;

pub struct Clauses;

struct Blocker<'a> {
    scene: &'a Scene<'a>,
    dynamics: &'a Dynamics,
    polys: Vec<(&'a Poly, Term)>,
    reached: Vec<Point>,
    entry: Shape,
    moving: Shape,
    clauses: Vec<Formula>,
}

impl Generator for Clauses {
    fn name(&self) -> &'static str {
        "sign clauses"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let (mut guesses, locator, samples) = (Vec::new(), scene.locator, scene.samples());
        for (node, known) in scene.flowing() {
            let dynamics = &scene.graph.nodes[node].dynamics;
            for goal in &known.open {
                let vars = dynamics.influences(goal.vars());
                let polys = scene.vocabulary.iter().filter(|poly| poly.vars().is_subset(&vars));
                let polys = polys.sorted_by_key(|poly| poly.terms().len() * poly.degree() as usize).take(MOST_POLYS);
                let mut blocker = Blocker {
                    polys: polys.map(|poly| (poly, Term::new(poly, locator.layout))).collect(),
                    reached: samples.reached[node].iter().map(|state| locator.layout.spread(state)).collect(),
                    entry: locator.shape(&scene.entry(node)),
                    moving: locator.shape(&(scene.domain(node) & known.moving.clone())),
                    clauses: Vec::new(),
                    scene,
                    dynamics,
                };
                let whole = blocker.block(&locator.shape(&(scene.domain(node) & !goal)));
                guesses.extend(blocker.clauses.into_iter().chain(whole).map(|set| (node, set)));
            }
        }
        guesses
    }
}

impl Blocker<'_> {
    /// The conjunction of the clauses, if it comes to exclude the set and be invariant.
    fn block(&mut self, avoid: &Shape) -> Option<Formula> {
        while self.clauses.len() < MOST_CLAUSES {
            let leak = self.clauses.iter().find_map(|clause| self.leak(clause)).map(|point| self.just_before(point));
            let Some(point) = leak.or_else(|| self.find(&[avoid])) else {
                return Some(Formula::all(self.clauses.iter().cloned()));
            };
            self.clauses.push(self.generalise(&point)?);
        }
        None
    }

    /// A point of the shapes that no clause excludes.
    fn find(&self, shapes: &[&Shape]) -> Option<Point> {
        let clauses = self.scene.locator.shape(&Formula::all(self.clauses.iter().cloned()));
        self.scene.locator.find(&[shapes, &[&clauses]].concat(), None)
    }

    fn leak(&self, clause: &Formula) -> Option<Point> {
        self.find(&[&self.scene.locator.shape(&leaks(clause, self.dynamics)?), &self.moving])
    }

    fn just_before(&self, mut point: Point) -> Point {
        let (layout, at) = (self.scene.locator.layout, point.clone());
        for var in self.scene.graph.model.vars() {
            point[layout.slot(var)] -=
                self.dynamics.rate(var).map_or(0.0, |rate| 1e-5 * Term::new(&rate, layout).value(&at));
        }
        point
    }

    /// A short clause that excludes the point and no known state: one that no flow leaves, if
    /// there is one.
    fn generalise(&self, point: &Point) -> Option<Formula> {
        let literals = self.polys.iter().flat_map(|(poly, term)| {
            let relations = [Relation::Gt, Relation::Lt, Relation::Ge, Relation::Le].into_iter();
            let holding = relations.filter(|relation| term.truth(*relation, point) == Some(true)).collect_vec();
            let count = if holding.first().is_some_and(|relation| relation.is_strict()) { 1 } else { 2 };
            holding.into_iter().take(count).map(move |relation| {
                let met = self.reached.iter().map(|state| term.truth(relation, state) == Some(true)).collect_vec();
                (Formula::atom((*poly).clone(), relation), met)
            })
        });
        let literals = literals.collect_vec();
        let cubes = (1..=MOST_LITERALS).flat_map(|size| literals.iter().combinations(size));
        let unseen = cubes.filter(|cube| !(0..self.reached.len()).any(|index| cube.iter().all(|(_, met)| met[index])));
        let clauses = unseen.map(|cube| !Formula::all(cube.into_iter().map(|(literal, _)| literal.clone())));
        let locator = self.scene.locator;
        let enters = |clause: &Formula| locator.find(&[&self.entry, &locator.shape(&!clause)], None).is_none();
        let mut first = None;
        for clause in clauses
            .take(150)
            .take_while(|_| self.scene.has_time())
            .filter(|candidate| !self.clauses.contains(candidate))
        {
            let is_invariant = self.leak(&clause).is_none();
            if (is_invariant || first.is_none()) && enters(&clause) {
                if is_invariant {
                    return Some(clause);
                }
                first = Some(clause);
            }
        }
        first
    }
}
