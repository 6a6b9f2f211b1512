//! A real chain that makes, at all times, the choices that an envelope makes at one time.

use super::reachability::poll;
use crate::solve::choices::{Choice, Choices};
use crate::solve::uncertainty::{Side, Uncertainty};
use crate::{Chain, ChainBuilder, Interval, StateId, StateSet, Stop, Work};

/// What a chain is steered by.
pub(crate) struct Steering<'a> {
    pub chain: &'a Chain,
    /// Other states keep their rates.
    pub movable: &'a StateSet,
    /// The envelope of each state.
    pub values: &'a [Interval],
    pub side: Side,
    /// ι, where jumps earn.
    pub per_jump: Option<&'a [f64]>,
    /// Whether what a choice earns adds to the value.
    pub accumulates: bool,
    /// Whether running faster leads to that side, if it does so in all states or in none.
    pub is_faster_better: Option<bool>,
    /// Where mass ε goes. It is added as a dead end if it is the next state.
    pub sink: Option<StateId>,
}

impl Steering<'_> {
    /// Each state is within the uncertainty of the original state with its number.
    pub fn steered(&self, uncertainty: &Uncertainty, work: &Work) -> Result<Chain, Stop> {
        let (chain, mut builder, mut row) = (self.chain, ChainBuilder::default(), Vec::new());
        work.reserve(chain.transition_count() * size_of::<(StateId, f64)>())?;
        for state in chain.states() {
            poll(state.index(), work)?;
            row.clear();
            let is_idle = chain.is_dead_end(state) && self.sink.is_none();
            match uncertainty {
                _ if is_idle || !self.movable[state.index()] => {
                    row.extend(chain.stated_transitions(state));
                }
                Uncertainty::Rates(spread) => {
                    let moves = chain.transitions(state).zip(self.gains(state));
                    row.extend(moves.map(|((target, rate), gain)| {
                        let sign = f64::from(gain > 0.0) - f64::from(gain < 0.0);
                        (target, rate * (1.0 + sign * spread).max(0.0))
                    }));
                }
                Uncertainty::Bisimilar(tolerance) => {
                    row.extend(chain.transitions(state));
                    let drift = |row: &[(StateId, f64)]| -> f64 {
                        row.iter().zip(self.gains(state)).map(|((_, rate), gain)| rate * gain).sum()
                    };
                    let is_faster = self.is_faster_better.unwrap_or_else(|| drift(&row) > 0.0);
                    if let Some(sink) = self.sink {
                        row.sort_by(|a, b| self.merit(a.0).total_cmp(&self.merit(b.0)));
                        redirect(&mut row, uncertainty.epsilon() * chain.exit_rate(state), sink);
                    }
                    let factor = tolerance.rate_factor();
                    let speed = if is_faster { factor } else { factor.recip() };
                    row.iter_mut().for_each(|(_, rate)| *rate *= speed);
                }
                Uncertainty::Choices(choices) => {
                    let rates = self.best_choice(choices, state).map(|best| best.rates);
                    let rates = rates.into_iter().flatten().zip(self.gains(state));
                    let rates =
                        rates.map(|(rate, gain)| if gain > 0.0 { rate.high } else { rate.low });
                    row.extend(chain.targets(state).iter().copied().zip(rates));
                }
            }
            builder.push_row(&mut row);
        }
        if self.sink == Some(StateId::new(chain.state_count())) {
            builder.push_row(&mut []);
        }
        Ok(builder.finish())
    }

    /// The choice with the greatest drift.
    pub fn best_choice<'c>(&self, choices: &'c Choices, state: StateId) -> Option<Choice<'c>> {
        let drift = |choice: &Choice| {
            let terms = choice.rates.iter().zip(self.gains(state));
            let earned = choice.earning.filter(|_| self.accumulates).map(|at| self.side.merit(at));
            terms.map(|(rate, gain)| (rate.high * gain).max(rate.low * gain)).sum::<f64>()
                + earned.unwrap_or(0.0)
        };
        choices.of(state).max_by(|a, b| drift(a).total_cmp(&drift(b)))
    }

    fn merit(&self, state: StateId) -> f64 {
        self.side.merit(self.values[state.index()])
    }

    /// How far each transition of `state` leads toward the side.
    fn gains(&self, state: StateId) -> impl Iterator<Item = f64> {
        self.chain.row(state).zip(self.chain.targets(state)).map(move |(index, &target)| {
            let earned = self.per_jump.map_or(0.0, |all| self.side.sign() * all[index]);
            self.merit(target) - self.merit(state) + earned
        })
    }
}

/// Sends the first `rate` of the row to `sink`.
fn redirect(row: &mut Vec<(StateId, f64)>, rate: f64, sink: StateId) {
    let mut wanted = rate;
    for (_, rate) in row.iter_mut() {
        let taken = rate.min(wanted);
        *rate -= taken;
        wanted -= taken;
    }
    row.push((sink, rate));
}
