//! Finds which premises make a set empty, by adding one only when a point violates it.

use super::{Locator, Point, Shape};

impl Locator {
    pub fn excludes(&self, set: &[&Shape], premises: &[&Shape]) -> bool {
        self.gather(set, premises, &mut None).is_some()
    }

    /// A few of the premises that leave no point of the set, preferring early ones; or else a
    /// point that meets them all.
    pub fn exclusion(
        &self,
        set: &[&Shape],
        premises: &[&Shape],
        mut last: Option<Point>,
    ) -> Result<Vec<usize>, Option<Point>> {
        let Some(mut chosen) = self.gather(set, premises, &mut last) else { return Err(last) };
        // The last one chosen is known to be needed.
        let mut doubtful = chosen[..chosen.len().saturating_sub(1)].to_vec();
        doubtful.sort_unstable();
        // A search that fails costs far more than one that succeeds, so many are dropped at a time.
        let mut batches = vec![doubtful.as_slice()];
        while let Some(batch) = batches.pop().filter(|batch| !batch.is_empty()) {
            let fewer: Vec<usize> = chosen.iter().copied().filter(|premise| !batch.contains(premise)).collect();
            if self.find_among(set, premises, &fewer, last.as_ref()).is_none() {
                chosen = fewer;
            } else if batch.len() > 1 {
                batches.extend(batch.chunks(batch.len().div_ceil(2)));
            }
        }
        Ok(chosen)
    }

    /// Enough premises to leave no point; `last` becomes the last point found.
    fn gather(&self, set: &[&Shape], premises: &[&Shape], last: &mut Option<Point>) -> Option<Vec<usize>> {
        let mut chosen = Vec::new();
        while let Some(point) = self.find_among(set, premises, &chosen, last.as_ref()) {
            let point = last.insert(point);
            chosen.push(premises.iter().position(|premise| !premise.holds(point))?);
        }
        Some(chosen)
    }

    fn find_among(&self, set: &[&Shape], premises: &[&Shape], chosen: &[usize], hint: Option<&Point>) -> Option<Point> {
        let shapes = set.iter().copied().chain(chosen.iter().map(|index| premises[*index]));
        self.find(&shapes.collect::<Vec<_>>(), hint)
    }
}
