//! Which lemmas are flow facts, and with which cuts (the differential saturation of Platzer and
//! Clarke, CAV 2008).

use itertools::Itertools;

use super::lemma::{Flow, Region};
use super::{Duty, Houdini};
use crate::algebra::{Atom, Formula, Relation, Stage, Var};
use crate::kernel::Cause;
use crate::model::Dynamics;
use crate::search::Context;
use crate::search::facts::prove_at;

const MANY_TERMS: usize = 8;

/// Where a flow can be, and go on for a while.
pub(super) fn moving(dynamics: &Dynamics) -> Formula {
    let interior = dynamics.stay.map_atoms(|atom| match atom.relation {
        _ if !atom.poly.mentions(|var| dynamics.rate(var).is_some_and(|rate| !rate.is_zero())) => atom.formula(),
        Relation::Ge => Formula::atom(atom.poly.clone(), Relation::Gt),
        Relation::Le => Formula::atom(atom.poly.clone(), Relation::Lt),
        _ => atom.formula(),
    });
    Formula::all([interior, dynamics.constraints.clone(), Formula::atom(Var::ELAPSED.into(), Relation::Ge)])
}

/// Where a flow sets off inwards from an edge of the stay condition that is an edge of `set` too.
/// [`moving`] leaves those points out, and would hide that a ball on the floor leaves `height <= 0`.
fn setting_off(set: &Formula, dynamics: &Dynamics) -> Option<Formula> {
    let is_shared = |atom: &&Atom| set.atoms().any(|edge| edge.poly == atom.poly);
    let edges = dynamics.stay.conjuncts().iter().filter_map(Formula::as_atom).filter(is_shared);
    let rates = edges.filter_map(|atom| dynamics.lie(&atom.positive_side()?)).filter(|rate| !rate.is_zero());
    let inwards = rates.map(|rate| Formula::atom(rate, Relation::Gt)).reduce(|all, next| all & next)?;
    Some(moving(dynamics).relaxed() & dynamics.stay.clone() & inwards)
}

impl Houdini<'_> {
    /// Estimates which of the assumed lemmas no flow leaves.
    pub(super) fn saturate(&mut self, node: usize, context: &Context) {
        if !self.stale.remove(&node) {
            return;
        }
        let dynamics = &self.graph.nodes[node].dynamics;
        // A flow must go on to leave a closed set, but leaves an open one by reaching its boundary.
        let interior = self.locator.shape(&moving(dynamics));
        let whole = self.locator.shape(&(moving(dynamics).relaxed() & dynamics.stay.clone()));
        let mut staying = self.staying(node);
        loop {
            let before = staying.len();
            for index in self.assumed(node).take_while(|_| !context.budget.is_spent()) {
                let (lemmas, lemma) = (&self.lemmas[node], &self.lemmas[node][index]);
                let Flow::Leaks(seen) = &lemma.flow else { continue };
                let usable = staying.iter().copied().filter(|cut| lemma.relational || !lemmas[*cut].relational);
                let (usable, cuts): (Vec<usize>, Vec<&Region>) = usable.map(|cut| (cut, &lemmas[cut].during)).unzip();
                let domain = || match lemma.set.atoms().any(|atom| atom.relation.is_strict()) {
                    true => whole.clone(),
                    false => match setting_off(&lemma.set, dynamics) {
                        Some(edge) if lemma.set.as_atom().is_some() => self.locator.shape(&edge),
                        Some(edge) => self.locator.shape(&(edge | moving(dynamics))),
                        None => interior.clone(),
                    },
                };
                let estimate = match seen {
                    _ if lemma.frozen => Ok(Vec::new()),
                    Some(point) if cuts.iter().all(|cut| cut.shape.holds(point)) => continue,
                    _ => match lemma.leaks(dynamics, self.locator).filter(|_| !dynamics.urgent) {
                        Some(leaks) => self.prover.estimate(&[leaks, &domain()], &cuts, seen.clone()),
                        None => continue,
                    },
                };
                self.lemmas[node][index].flow = match estimate {
                    Ok(cuts) => Flow::Stays { cuts: cuts.into_iter().map(|cut| usable[cut]).collect(), fact: None },
                    Err(point) => Flow::Leaks(point),
                };
                if matches!(self.lemmas[node][index].flow, Flow::Stays { .. }) {
                    staying = self.staying(node);
                }
            }
            if staying.len() == before {
                self.stale.extend(context.budget.is_spent().then_some(node));
                return;
            }
        }
    }

    /// The lemmas that seem to be flow facts, those with the shortest arguments first.
    pub(super) fn staying(&self, node: usize) -> Vec<usize> {
        let lemmas = &self.lemmas[node];
        let staying = lemmas.iter().positions(|lemma| matches!(lemma.flow, Flow::Stays { .. }));
        let cost =
            |index: &usize| self.with_cuts(node, *index).iter().map(|member| lemmas[*member].cost).sum::<usize>();
        staying.sorted_by_cached_key(cost).collect()
    }

    /// The lemma and all the cuts that it rests on.
    pub(super) fn with_cuts(&self, node: usize, index: usize) -> Vec<usize> {
        let (mut found, mut next) = (vec![index], 0);
        while let Some(member) = found.get(next) {
            if let Flow::Stays { cuts, .. } = &self.lemmas[node][*member].flow {
                found.extend(cuts.iter().filter(|cut| !found.contains(cut)).collect_vec());
            }
            next += 1;
        }
        found
    }

    /// For a lemma of high degree, loose bounds on its variables. It may hold without them, but
    /// sums of squares can seldom show that.
    fn helpful_bounds(&self, node: usize, index: usize) -> Vec<usize> {
        let lemmas = &self.lemmas[node];
        let is_hard = |atom: &Atom| atom.poly.degree() > 2 && atom.poly.terms().len() >= MANY_TERMS;
        if lemmas[index].relational || !lemmas[index].set.as_atom().is_some_and(is_hard) {
            return Vec::new();
        }
        let vars = self.graph.nodes[node].dynamics.influences(lemmas[index].set.vars());
        let bound = |other: usize| {
            let atom =
                lemmas[other].set.as_atom().filter(|atom| matches!(atom.relation, Relation::Le | Relation::Ge))?;
            let var = atom.poly.without_constant().as_var().filter(|var| vars.contains(var))?;
            (!self.with_cuts(node, other).contains(&index)).then_some((var, atom.relation, other))
        };
        let bounds = self.staying(node).into_iter().filter_map(bound);
        bounds.unique_by(|(var, relation, _)| (*var, *relation)).map(|(.., other)| other).collect()
    }

    /// The lemma, or else a cut under it, whose own cuts are all proven.
    fn first_provable(&mut self, node: usize, mut index: usize) -> usize {
        loop {
            // The bounds become cuts at once, so that none of them can take this lemma for a cut in
            // turn. Cuts thus form no cycle, and the descent ends.
            let bounds = self.helpful_bounds(node, index);
            let Flow::Stays { cuts, .. } = &mut self.lemmas[node][index].flow else { return index };
            *cuts = cuts.iter().copied().chain(bounds).unique().collect();
            let cuts = cuts.clone();
            match cuts.into_iter().find(|cut| self.lemmas[node][*cut].fact().is_none()) {
                Some(cut) => index = cut,
                None => return index,
            }
        }
    }

    /// Asks the kernel for the fact, or first for a cut of it. A refusal may bring in another cut.
    pub(super) fn prove_fact(&mut self, node: usize, index: usize, context: &Context) {
        let index = self.first_provable(node, index);
        let lemmas = &self.lemmas[node];
        let Flow::Stays { cuts, .. } = &lemmas[index].flow else { return };
        let (mut cuts, given) = (cuts.clone(), cuts.iter().filter_map(|cut| lemmas[*cut].fact()).collect_vec());
        let (place, set) = (&self.graph.nodes[node].place, &lemmas[index].set);
        let proven = prove_at(&mut self.scratch, place, &given, set, &context.work(3 * self.prover.patience));
        let refusal = match proven {
            Ok(fact) => return self.lemmas[node][index].flow = Flow::Stays { cuts, fact: Some(fact) },
            Err(_) if context.budget.is_spent() => return,
            Err(refusal) => refusal,
        };
        let dynamics = &self.graph.nodes[node].dynamics;
        let related = lemmas[index].set.vars().into_iter();
        let vars = dynamics.influences(related.map(|var| var.at(Stage::NOW)));
        let taken = self.with_cuts(node, index);
        let is_usable = |cut: &usize| {
            let relational = lemmas[*cut].relational && !lemmas[index].relational;
            let is_near = lemmas[*cut].set.mentions(|var| vars.contains(&var));
            is_near && !relational && !taken.contains(cut) && !self.with_cuts(node, *cut).contains(&index)
        };
        let others = self.staying(node).into_iter().filter(is_usable).collect_vec();
        let regions = others.iter().map(|cut| &lemmas[*cut].during).collect_vec();
        let witness = refusal.failure.witness();
        match witness.map_or(Err(None), |witness| self.prover.violated(&witness.values, &regions, &[])) {
            Ok(cut) => {
                cuts.push(others[cut]);
                self.lemmas[node][index].flow = Flow::Stays { cuts, fact: None };
            }
            Err(point) => {
                point.iter().for_each(|point| self.locator.remember(point));
                let is_slow = matches!(refusal.failure.cause, Cause::Undecided(_));
                self.prover.hurried.set(self.was_hurried() || is_slow);
                self.lemmas[node][index].flow =
                    if is_slow { Flow::Slow(self.prover.patience) } else { Flow::Refused(point) };
                self.withdraw(Duty::Stays(node, index));
            }
        }
    }
}
