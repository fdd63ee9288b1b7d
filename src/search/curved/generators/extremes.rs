//! The maximum principle: where variables pull one another along, as in diffusion or consensus, no
//! flow leaves a bound that they all meet.

use itertools::Itertools;

use super::{Generator, Guess, Scene};
use crate::algebra::{Formula, Relation, Stage, Var, number};
use crate::model::Dynamics;

pub struct Extremes;

impl Generator for Extremes {
    fn name(&self) -> &'static str {
        "common bounds"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let mut guesses = Vec::new();
        for (index, node) in scene.graph.nodes.iter().enumerate().filter(|(_, node)| !node.dynamics.urgent) {
            let mut tried = Vec::new();
            for atom in node.goals.iter().filter_map(Formula::as_atom).take_while(|_| scene.has_time()) {
                let Some(var) = atom.poly.without_constant().as_var() else { continue };
                let relation = match atom.relation {
                    Relation::Le | Relation::Ge => atom.relation,
                    _ => continue,
                };
                let limit = -atom.poly.constant_term();
                if tried.contains(&(var, relation, limit.clone())) {
                    continue;
                }
                let coupled = node.dynamics.influences([var]).into_iter();
                let coupled = coupled.filter(|other| other.stage == Stage::NOW && !node.freezes(*other));
                let coupled = coupled.filter(|other| node.dynamics.rate(*other).is_some()).collect_vec();
                tried.extend(coupled.iter().map(|other| (*other, relation, limit.clone())));
                // The generator of conjunctions finds pairs.
                if coupled.len() > 2 && is_cooperative(&coupled, &node.dynamics) {
                    let bound = |other: &Var| Formula::compare(&(*other).into(), relation, &limit.clone().into());
                    guesses.push((index, Formula::all(coupled.iter().map(bound))));
                }
            }
        }
        guesses
    }
}

/// To first order, none of the variables pushes another the other way.
fn is_cooperative(vars: &[Var], dynamics: &Dynamics) -> bool {
    vars.iter().all(|var| {
        let rate = dynamics.rate(*var).unwrap_or_default();
        let mut opposed = rate.terms().iter().filter(|(_, factor)| number::sign(factor).is_lt());
        opposed.all(|(monomial, _)| monomial.as_var().is_none_or(|source| source == *var || !vars.contains(&source)))
    })
}
