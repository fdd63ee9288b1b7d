//! States that simulated runs reach, by node.

use crate::search::Context;
use crate::search::curved::graph::Graph;
use crate::search::curved::numeric::Locator;
use crate::simulation::{Simulator, Walk, WalkLimits};

const WALKS: usize = 14;
const MOST_PER_SEGMENT: usize = 40;
/// A run is followed until it is this many times farther out than it began.
const MOST_GROWTH: f64 = 1e3;
const WORK: u64 = 1_500_000;

pub struct Samples {
    /// Just after a jump, or initially.
    pub entering: Vec<Vec<Vec<f64>>>,
    pub reached: Vec<Vec<Vec<f64>>>,
}

impl Samples {
    pub fn new(graph: &Graph, locator: &Locator, context: &Context) -> Samples {
        let empty = vec![Vec::new(); graph.nodes.len()];
        let mut samples = Samples { entering: empty.clone(), reached: empty };
        let budget = context.budget.work(WORK);
        let simulator = Simulator::new(&graph.model, context.solver, &budget);
        let starts = graph.nodes.iter().map(|node| locator.shape(&(node.init.clone() & node.dynamics.stay.clone())));
        let starts: Vec<_> = starts.enumerate().collect();
        let mut rng = locator.fork_rng();
        for round in 0..WALKS {
            let segments = if graph.links.is_empty() { 12 } else { 40 };
            let limits =
                WalkLimits { horizon: 100.0, segments, steps: 300, hold: [0.3, 1.0, 10.0][round % 3], feedback: None };
            for (node, start) in starts.iter().take_while(|_| !budget.is_spent()) {
                let Some(point) = locator.find(&[start], None) else { continue };
                let walk = simulator.walk(&graph.nodes[*node].locations, locator.state(&point), limits, &mut rng);
                samples.record(graph, *node, &walk);
            }
        }
        samples
    }

    fn record(&mut self, graph: &Graph, mut node: usize, walk: &Walk) {
        let size = |state: &[f64]| state.iter().fold(1.0, |size: f64, value| size.max(value.abs()));
        let (mut fresh, mut farthest) = (true, None);
        for segment in &walk.segments {
            let states = &segment.trajectory.states;
            let farthest = *farthest.get_or_insert_with(|| MOST_GROWTH * size(&states[0]));
            self.entering[node].extend(fresh.then(|| states[0].clone()));
            let spaced = states.iter().step_by(states.len().div_ceil(MOST_PER_SEGMENT)).chain(states.last());
            self.reached[node].extend(spaced.take_while(|state| size(state) <= farthest).cloned());
            fresh = segment.edge.is_some();
            match graph.links_from(node).find(|link| Some(&link.edge) == segment.edge.as_ref()) {
                _ if size(segment.trajectory.last()) > farthest => return,
                Some(link) => node = link.target,
                None if fresh => return,
                None => {}
            }
        }
    }
}
