//! From a frame that is inductive to the few of its lemmas that the proof needs.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::cube::Cube;
use super::queries::{Entry, Queries, switch};
use super::{Pdr, Stop};
use crate::smt::Undecided;

/// Queries spent on dropping lemmas that the unsat cores kept.
const MOST_TRIES: usize = 150;

/// For the property (0) and each lemma (from 1), the lemmas that its check needs.
type Support = BTreeMap<usize, Vec<usize>>;

fn needed(support: &Support) -> BTreeSet<usize> {
    let (mut needed, mut pending) = (BTreeSet::new(), vec![0]);
    while let Some(next) = pending.pop() {
        if needed.insert(next) {
            pending.extend(support.get(&next).into_iter().flatten());
        }
    }
    needed
}

impl Pdr<'_> {
    pub(super) fn invariant(&self, level: usize) -> Result<Vec<Cube>, Stop> {
        let lemmas = self.frames.lemmas.iter().filter(|lemma| lemma.level > level);
        let lemmas = lemmas.sorted_by_key(|lemma| (lemma.cubes[0].literals().len(), lemma.cubes.len())).collect_vec();
        let mut queries = Queries::new(self.system, self.context);
        for (number, lemma) in (1..).zip(&lemmas) {
            lemma.cubes.iter().for_each(|cube| queries.exclude(cube, &switch(number)));
        }
        let mut check = |number: usize, allowed: &[usize]| -> Result<Option<Vec<usize>>, Undecided> {
            let Some(lemma) = number.checked_sub(1).map(|index| lemmas[index]) else {
                return Ok(queries.unsafe_flow(allowed)?.err());
            };
            Ok(if let Entry::Blocked(_, used) = queries.entry(&lemma.cubes[0], allowed, false)? {
                Some(used)
            } else {
                None
            })
        };
        let (mut support, all) = (Support::new(), (1..=lemmas.len()).collect_vec());
        while let Some(number) = needed(&support).into_iter().find(|number| !support.contains_key(number)) {
            support.insert(number, check(number, &all)?.ok_or(Stop::Spurious)?);
        }
        let mut tries = 0;
        'dropping: for spare in all.into_iter().rev() {
            let mut kept = needed(&support);
            if tries > MOST_TRIES || !kept.remove(&spare) {
                continue;
            }
            let allowed = kept.iter().copied().skip(1).collect_vec();
            for user in kept.into_iter().filter(|user| support[user].contains(&spare)).collect_vec() {
                tries += 1;
                let Some(used) = check(user, &allowed)? else { continue 'dropping };
                support.insert(user, used);
            }
        }
        Ok(needed(&support).into_iter().skip(1).map(|number| lemmas[number - 1].cubes[0].clone()).collect())
    }
}
