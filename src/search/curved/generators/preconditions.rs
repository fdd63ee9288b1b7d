//! Weakest preconditions: a goal carried back over jumps, and along polynomial solutions to the
//! instants that matter, which are when the flow must stop and when the goal is closest to failing.
//! For a braking car this gives the stopping distance.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::factors::without_content;
use super::{Generator, Guess, Scene, signs};
use crate::algebra::{Formula, Poly, Stage, Var};
use crate::model::Dynamics;

const ROUNDS: usize = 2;
const MOST_POLYS: usize = 24;
const MOST_TERMS: usize = 24;

pub struct Preconditions;

impl Generator for Preconditions {
    fn name(&self) -> &'static str {
        "preconditions"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let graph = scene.graph;
        let of_goals = |node: usize| {
            let open = scene.known(node).into_iter().flat_map(|known| &known.open);
            open.flat_map(Formula::atoms).map(|atom| atom.poly.clone()).collect_vec()
        };
        let mut polys = (0..graph.nodes.len()).map(of_goals).collect_vec();
        for _ in 0..ROUNDS {
            for link in graph.links.iter().rev().take_while(|_| scene.has_time()) {
                let pulled = polys[link.target].iter().map(|poly| link.pull_poly(poly));
                let guards =
                    link.given.atoms().map(|atom| atom.poly.clone()).filter(|_| !polys[link.target].is_empty());
                let pulled =
                    pulled.chain(guards).filter(|poly| !poly.mentions(|var| var.stage == Stage::NEXT)).collect_vec();
                extend(&mut polys[link.source], pulled);
            }
            for (node, _) in scene.flowing() {
                let earlier = settings(scene, node)
                    .into_iter()
                    .flat_map(|setting| before_flow(scene, node, &setting, &polys[node]));
                let earlier = earlier.collect_vec();
                extend(&mut polys[node], earlier);
            }
        }
        let of_node = |(node, polys): (usize, &Vec<Poly>)| scene.share(node, polys.iter().flat_map(signs).collect());
        polys.iter().enumerate().flat_map(of_node).collect()
    }
}

fn extend(known: &mut Vec<Poly>, more: Vec<Poly>) {
    let simple = more.into_iter().filter(|poly| poly.degree() > 0 && poly.terms().len() <= MOST_TERMS);
    *known = known.drain(..).chain(simple.map(|poly| poly.primitive())).unique().take(MOST_POLYS).collect();
}

/// The values that each way in gives to the variables that then stand still.
fn settings(scene: &Scene, node: usize) -> Vec<BTreeMap<Var, Poly>> {
    let here = &scene.graph.nodes[node];
    let of_link = |link: &usize| {
        let assigned =
            scene.graph.links[*link].assignments.iter().map(|(var, value)| (var.at(Stage::NOW), value.clone()));
        assigned.filter(|(var, value)| here.freezes(*var) && !value.mentions(|var| var.stage != Stage::FIXED)).collect()
    };
    here.arrivals.iter().map(of_link).chain([BTreeMap::new()]).unique().collect()
}

fn before_flow(scene: &Scene, node: usize, setting: &BTreeMap<Var, Poly>, polys: &[Poly]) -> Vec<Poly> {
    let dynamics = scene.dynamics(node);
    let rate = |var: Var| Some(dynamics.rate(var)?.substitute(&|read| setting.get(&read).cloned()));
    // The coefficients of the powers of time.
    let in_time = |poly: &Poly| {
        let solve = |var: Var| Some((var, Dynamics::polynomial_solution(var, &rate)?.restage(Stage::OLD, Stage::NOW)));
        let solutions: BTreeMap<Var, Poly> = poly.vars().into_iter().map(solve).collect::<Option<_>>()?;
        poly.substitute(&|var| solutions.get(&var).cloned()).coefficients_in(Var::ELAPSED)
    };
    let stops =
        dynamics.stay.atoms().filter_map(|atom| in_time(&atom.poly)).filter(|powers| powers.len() == 2).collect_vec();
    let mut found = Vec::new();
    for course in polys.iter().take_while(|_| scene.has_time()).filter_map(in_time).filter(|course| course.len() > 1) {
        let turn = (course.len() == 3).then(|| vec![course[1].clone(), &course[2] + &course[2]]);
        for instant in stops.iter().chain(&turn) {
            // The value at the root of `a + b·t`, times a power of `b`.
            let last = course.len() - 1;
            let term = |(power, coefficient): (usize, &Poly)| {
                coefficient * (-&instant[0]).pow(power as u32) * instant[1].pow((last - power) as u32)
            };
            found.push(without_content(&course.iter().enumerate().map(term).sum()));
        }
    }
    found
}
