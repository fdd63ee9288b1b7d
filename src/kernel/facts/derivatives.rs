//! The invariance test of Liu, Zhan and Zhao (EMSOFT 2011). Soundness-critical.
//!
//! `In(S)` says that the flow is in `S` just after this instant, and `In⁻(S)` just before.
//! `S` is invariant under the domain `Q` exactly when
//!
//! ```text
//! S ∧ Q ∧ In(Q) ⇒ In(S)          ¬S ∧ Q ∧ In⁻(Q) ⇒ In⁻(¬S)
//! ```
//!
//! `surely` under-approximates `In`, and `¬surely(¬Q)` over-approximates it. They are exact where
//! every chain of derivatives ends.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::sliding::jumps_along;
use super::smooth_where;
use crate::algebra::{Formula, Poly, Relation, ideal};
use crate::kernel::{Checker, Condition, Evidence, Failure};
use crate::model::Dynamics;

const MOST_DEPTH: usize = 12;
const MOST_TERMS: usize = 3000;

/// `p, Lp, L²p, …`, each continuous along flows where its formula holds.
struct Chain {
    links: Vec<(Poly, Formula)>,
    /// Where all the links being zero keeps them zero; false for a chain cut short.
    ends: Formula,
}

pub fn check(
    set: &Formula,
    domain: &Formula,
    depth: usize,
    dynamics: &Dynamics,
    checker: Checker,
) -> Result<(), Failure> {
    let mut chains = HashMap::new();
    for atom in set.atoms().chain(domain.atoms()) {
        checker.budget.check().map_err(|reason| Condition::FlowStays.undecided(reason))?;
        chains.entry(&atom.poly).or_insert_with(|| Chain::new(&atom.poly, depth.min(MOST_DEPTH), dynamics, checker));
    }
    for (condition, side, forward) in
        [(Condition::FlowStays, set.clone(), true), (Condition::FlowNeverArrivesOutside, !set, false)]
    {
        let surely = |formula: &Formula| formula.map_atoms(|atom| chains[&atom.poly].surely(atom.relation, forward));
        let premise = Formula::all([side.clone(), domain.clone(), !surely(&!domain)]);
        checker.entail(&condition, &premise, &surely(&side)).map_err(|failure| {
            let crosses = surely(domain) & surely(&!&side);
            let confirmed =
                failure.witness().is_some_and(|witness| checker.satisfy(&condition, &witness.values, &crosses).is_ok());
            if confirmed { failure } else { failure.inconclusive() }
        })?;
    }
    Ok(())
}

impl Chain {
    fn new(poly: &Poly, depth: usize, dynamics: &Dynamics, checker: Checker) -> Chain {
        let continuous = |poly: &Poly| {
            !poly.mentions(|var| dynamics.rate(var).is_none())
                && poly.terms().len() <= MOST_TERMS
                && !jumps_along(poly, dynamics)
        };
        let mut chain = Chain { links: Vec::new(), ends: Formula::False };
        let mut next = Some(poly.clone());
        while let Some(derivative) = next.filter(continuous) {
            let earlier: Vec<Poly> = chain.links.iter().map(|(link, _)| link.clone()).collect();
            // The links then solve a linear system of ODEs, whose only solution from zero is zero.
            if let Some(cofactors) =
                ideal::cofactors(&derivative, &earlier).filter(|found| found.iter().all(continuous))
            {
                chain.ends = Formula::all(cofactors.iter().map(|cofactor| smooth_where(cofactor, dynamics)));
                checker.note(|| Evidence::Identity { cofactors, earlier });
                break;
            }
            if chain.links.len() > depth || checker.budget.is_spent() {
                break;
            }
            next = dynamics.lie(&derivative);
            let smooth = smooth_where(&derivative, dynamics);
            chain.links.push((derivative, smooth));
        }
        chain
    }

    /// The first link that is not zero gives the sign; going backwards, odd ones give its opposite.
    fn surely(&self, relation: Relation, forward: bool) -> Formula {
        let last = if relation.accepts(Ordering::Equal) { self.ends.clone() } else { Formula::False };
        self.links.iter().enumerate().rev().fold(last, |later, (order, (link, smooth))| {
            let seen = if forward || order % 2 == 0 { relation } else { relation.mirrored() };
            let sign = |sign, relation| {
                if seen.accepts(sign) { Formula::atom(link.clone(), relation) } else { Formula::False }
            };
            let decided = sign(Ordering::Greater, Relation::Gt) | sign(Ordering::Less, Relation::Lt);
            let holds = match later {
                Formula::True if seen.accepts(Ordering::Equal) => Formula::atom(link.clone(), seen),
                later => decided | (Formula::atom(link.clone(), Relation::Eq) & later),
            };
            smooth.clone() & holds
        })
    }
}
