//! Polynomial solutions. A variable without one may only rise or only fall, or move no farther
//! than a speed that has one allows, as a position does under `x' = v·cos(heading)`. Or it may keep
//! to one side of the course that it would take without the terms that have none, such as drag.

use super::{Generator, Guess, Scene};
use crate::algebra::{Formula, Poly, Relation, Stage, Var, ideal};
use crate::model::Dynamics;

pub struct Solutions;

impl Generator for Solutions {
    fn name(&self) -> &'static str {
        "solutions"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let flowing = scene.graph.nodes.iter().enumerate().filter(|(_, node)| !node.dynamics.urgent);
        let pairs = flowing.flat_map(|node| scene.graph.model.changing().map(move |(_, var)| (node, var)));
        let timely = pairs.take_while(|_| scene.has_time());
        timely
            .flat_map(|((index, node), var)| courses(&node.dynamics, var).into_iter().map(move |set| (index, set)))
            .collect()
    }
}

/// The rate, unless the flow leaves it open.
fn determined(dynamics: &Dynamics, var: Var) -> Option<Poly> {
    dynamics.rate(var).filter(|rate| !rate.mentions(|var| var.stage == Stage::RATE))
}

pub fn exact_course(dynamics: &Dynamics, var: Var) -> Option<Poly> {
    Dynamics::polynomial_solution(var, &|moving| determined(dynamics, moving))
}

/// The course that the variable would take at this rate.
fn course_at(dynamics: &Dynamics, var: Var, rate: &Poly) -> Option<Poly> {
    Dynamics::polynomial_solution(var, &|moving| {
        if moving == var { Some(rate.clone()) } else { determined(dynamics, moving) }
    })
}

fn courses(dynamics: &Dynamics, var: Var) -> Vec<Formula> {
    if let Some(solution) = exact_course(dynamics, var) {
        return vec![Formula::equal(var, solution)];
    }
    let (rate, start) = (determined(dynamics, var).unwrap_or_default(), Poly::from(var.at(Stage::OLD)));
    let directions = rate.terms().iter().take(1).flat_map(|(monomial, _)| monomial.factors());
    let speeds = directions.filter_map(|(direction, _)| ideal::exact_quotient(&rate, &direction.clone().into()));
    let farthest = speeds.filter(|speed| speed.degree() > 0).filter_map(|speed| course_at(dynamics, var, &speed));
    let moved = Poly::from(var) - &start;
    let mut sets = Vec::new();
    for distance in farthest.map(|end| end - &start).chain([Poly::ZERO]) {
        sets.extend([moved.clone(), -&moved].map(|moved| Formula::compare(&moved, Relation::Le, &distance)));
    }
    let terms = rate.terms().iter().map(|(monomial, scale)| Poly::term(monomial.clone(), scale.clone()));
    let is_solved = |term: &Poly| !term.mentions(|read| read == var) && course_at(dynamics, var, term).is_some();
    let solved_part: Poly = terms.filter(is_solved).sum();
    if let Some(course) = course_at(dynamics, var, &solved_part).filter(|_| !solved_part.is_zero()) {
        sets.extend([Relation::Le, Relation::Ge].map(|side| Formula::compare(&var.into(), side, &course)));
    }
    sets
}
