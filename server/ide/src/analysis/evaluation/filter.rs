//! `filter(…)`: one value from those of many states.

use std::sync::Arc;

use ctmc_lens_chain::measure::Starts;
use ctmc_lens_chain::{Interval, StateId};
use ctmc_lens_language::States;
use ctmc_lens_language::property::{FilterOperator, Property};
use ctmc_lens_language::term::Binary;

use super::{Evaluator, Number, Obstacle};

/// A state that a filter covers, or may cover.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub state: StateId,
    pub value: Number,
    pub is_sure: bool,
}

impl Evaluator<'_> {
    /// There is at least one, and they are in the order of their numbers.
    pub(super) fn members(
        &self,
        property: &Property,
        states: &Property,
    ) -> Result<Vec<Member>, Obstacle> {
        let covered = self.truths(states)?;
        let states: Vec<StateId> = covered.may.ones().map(StateId::new).collect();
        if states.is_empty() {
            return Err(Obstacle::Fault("no reachable state satisfies the filter".to_owned()));
        }
        if covered.must.is_clear() {
            return Err(Obstacle::Unavailable(
                "it is undecided whether the filter covers any state",
            ));
        }
        let values = match states.len() == self.instance.chain.state_count() {
            true => self.values(property, &Starts::All)?,
            false => self.values(property, &Starts::These(states.clone()))?,
        };
        let member = |(state, value): (StateId, _)| Member {
            state,
            value,
            is_sure: covered.must[state.index()],
        };
        Ok(states.into_iter().zip(values).map(member).collect())
    }

    pub(super) fn filtered(
        &self,
        operator: FilterOperator,
        (property, states): (&Arc<Property>, &Arc<Property>),
        starts: &Starts,
    ) -> Result<Vec<Number>, Obstacle> {
        use FilterOperator::*;
        if operator == Print {
            if self.truths(states)?.may.is_clear() {
                self.members(property, states)?;
            }
            return self.values(property, starts);
        }
        let members = self.members(property, states)?;
        let one = match operator {
            Min | ForAll => extreme(&members, Binary::Min),
            Max | Exists => extreme(&members, Binary::Max),
            Count | Sum => sum(&members, |member| member.value.range).into(),
            Average => average(&members).into(),
            First => hull(&self.first(&members)),
            State => only(&members)?,
            ArgMin | ArgMax => {
                let best = extremal(&members, operator == ArgMin);
                let at = |state| match members.binary_search_by_key(&state, |one| one.state) {
                    Ok(position) => best[position].into(),
                    Err(_) => Some(false).into(),
                };
                return Ok(self.each(starts).map(at).collect());
            }
            Range | Print => return Err(Obstacle::MALFORMED),
        };
        Ok(self.each(starts).map(|_| one).collect())
    }

    /// The members that may be the first in the order of valuations.
    pub(super) fn first(&self, members: &[Member]) -> Vec<Member> {
        let place = |member: &Member| {
            let valuation = match &self.instance.states {
                Some(States::Explored(space)) => space.valuations.get(member.state),
                Some(States::Listed(table)) => {
                    let width = table.variables.len();
                    table.values[member.state.index() * width..][..width].to_vec()
                }
                None => Vec::new(),
            };
            (valuation, member.state)
        };
        let first = members.iter().filter(|member| member.is_sure).map(place).min();
        members.iter().filter(|member| Some(place(member)) <= first).copied().collect()
    }
}

/// The least or the greatest value, whichever of the unsure members count.
pub(super) fn extreme(members: &[Member], which: Binary) -> Number {
    let over = |counts: fn(&&Member) -> bool| {
        let values = members.iter().filter(counts).map(|member| member.value);
        values.reduce(|a, b| {
            let both = a.binary(which, b);
            let (all, any) = (|a, b| a && b, |a, b| a || b);
            let [positive, below]: [fn(bool, bool) -> bool; 2] =
                if which == Binary::Min { [all, any] } else { [any, all] };
            Number {
                is_positive: positive(a.is_positive, b.is_positive),
                is_below_one: below(a.is_below_one, b.is_below_one),
                ..both
            }
        })
    };
    let ends = over(|_| true).zip(over(|member| member.is_sure));
    ends.map_or(Interval::UNKNOWN.into(), |(of_all, of_sure)| of_all.hull(of_sure))
}

fn hull(members: &[Member]) -> Number {
    let values = members.iter().map(|member| member.value);
    values.reduce(Number::hull).unwrap_or(Interval::UNKNOWN.into())
}

/// Adds in pairs, so that the rounding grows with the logarithm of the count.
fn sum(members: &[Member], term: impl Fn(&Member) -> Interval + Copy) -> Interval {
    match members {
        [] => Interval::ZERO,
        [one] if one.is_sure => term(one),
        [one] => Number::from(term(one)).hull(Interval::ZERO.into()).range,
        _ => {
            let (left, right) = members.split_at(members.len() / 2);
            sum(left, term) + sum(right, term)
        }
    }
}

fn average(members: &[Member]) -> Interval {
    let mean = sum(members, |member| member.value.range) / sum(members, |_| Interval::ONE);
    if mean.is_undefined() { mean } else { mean.intersection(hull(members).range).unwrap_or(mean) }
}

fn only(members: &[Member]) -> Result<Number, Obstacle> {
    match (members, members.iter().filter(|member| member.is_sure).count()) {
        ([only], _) => Ok(only.value),
        (_, 1) => Err(Obstacle::Unavailable("it is undecided whether the filter covers one state")),
        (_, count) => Err(Obstacle::Fault(format!(
            "the filter must cover exactly one state, but it covers {count}; \
             `min`, `max` or `avg` take several"
        ))),
    }
}

/// For each member, whether no other has a smaller value, or a greater one.
fn extremal(members: &[Member], is_least: bool) -> Vec<Option<bool>> {
    let range = |member: &Member| if is_least { member.value.range } else { -member.value.range };
    let sure = members.iter().filter(|member| member.is_sure);
    let to_beat = sure.map(|member| range(member).high).fold(f64::INFINITY, f64::min);
    let mut lows: Vec<_> = members.iter().map(|member| (range(member).low, member.state)).collect();
    lows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let verdict = |member: &Member| {
        let rival = lows.iter().find(|(_, state)| *state != member.state);
        if range(member).low > to_beat {
            Some(false)
        } else {
            (member.is_sure && rival.is_none_or(|(low, _)| range(member).high <= *low))
                .then_some(true)
        }
    };
    members.iter().map(verdict).collect()
}
