use crate::{Chain, StateId, Stop, Work};

/// The jump probabilities of a chain by target. Each state's sources are in ascending order.
pub(super) struct Predecessors {
    starts: Vec<u32>,
    sources: Vec<StateId>,
    probabilities: Vec<f64>,
}

impl Predecessors {
    pub fn of(chain: &Chain, work: &Work) -> Result<Self, Stop> {
        work.reserve(4 * chain.state_count() + 12 * chain.transition_count())?;
        let mut starts = vec![0; chain.state_count() + 1];
        for state in chain.states() {
            work.check_cancelled()?;
            for target in chain.targets(state) {
                starts[target.index()] += 1;
            }
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut sources = vec![StateId(0); chain.transition_count()];
        let mut probabilities = vec![0.0; chain.transition_count()];
        for state in chain.states().rev() {
            work.check_cancelled()?;
            for (target, probability) in chain.jumps(state) {
                let slot = &mut starts[target.index()];
                *slot -= 1;
                sources[*slot as usize] = state;
                probabilities[*slot as usize] = probability;
            }
        }
        Ok(Self { starts, sources, probabilities })
    }

    pub fn sources(&self, target: StateId) -> &[StateId] {
        &self.sources
            [self.starts[target.index()] as usize..self.starts[target.index() + 1] as usize]
    }

    pub fn jumps_into(&self, target: StateId) -> impl Iterator<Item = (StateId, f64)> {
        let probabilities = &self.probabilities[self.starts[target.index()] as usize..];
        self.sources(target).iter().copied().zip(probabilities.iter().copied())
    }
}
