//! The one value that lenses, hovers, reports and JSON render.

use ctmc_lens_chain::measure::Variation;
use ctmc_lens_chain::{Interval, Tolerance};
use ctmc_lens_language::checked::PropertyKind;

use super::asking::Question;
use super::envelope::Robustness;
use crate::analysis::answer::Answer;
use crate::analysis::halt::{Absence, Part};
use crate::analysis::ranges::RangeResult;
use crate::analysis::windows::Window;

/// Which parts of a [`QueryResult`] to compute.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Parts {
    pub value: bool,
    pub envelope: bool,
    pub rate_envelope: bool,
    /// Over the varied constants.
    pub range: bool,
    /// The paper's bounds that take no pass.
    pub a_priori: bool,
}

impl Parts {
    pub const NONE: Self =
        Self { value: false, envelope: false, rate_envelope: false, range: false, a_priori: false };
    pub const VALUE: Self = Self { value: true, ..Self::NONE };
    pub const ALL: Self =
        Self { value: true, envelope: true, rate_envelope: true, range: true, a_priori: true };
}

/// How far a query's number can move over some chains.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Envelope {
    pub variation: Variation,
    pub range: Part<Interval>,
    /// For a Boolean property.
    pub holds_for: Option<Part<Robustness>>,
}

/// What is known of one query on one chain. A part that was not asked for is `None`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct QueryResult {
    pub kind: PropertyKind,
    /// The kind of the number that the property is, or that its threshold is on.
    pub quantity: Option<PropertyKind>,
    /// That of the bisimulation envelope. Its ε is 0 where more would bound nothing.
    pub tolerance: Tolerance,
    pub spread: Option<f64>,
    pub value: Option<Part<Answer>>,
    /// For a model that is too large to list.
    pub window: Option<Window>,
    pub envelope: Option<Envelope>,
    /// Also `None` without a spread.
    pub rate_envelope: Option<Envelope>,
    /// Also `None` if no constant varies.
    pub range: Option<Part<RangeResult>>,
    pub uniformization_bound: Option<Part<f64>>,
    pub combined_bound: Option<Part<f64>>,
}

impl QueryResult {
    /// Whether a part that was asked for is not computed yet, or still narrows.
    pub fn is_pending(&self) -> bool {
        fn waits<T>(part: Option<&Part<T>>) -> bool {
            part.is_some_and(|part| part.as_ref().is_err_and(Absence::is_pending))
        }
        let mut envelopes = self.envelope.iter().chain(&self.rate_envelope);
        waits(self.value.as_ref())
            || envelopes.any(|one| waits(Some(&one.range)) || waits(one.holds_for.as_ref()))
            || waits(self.range.as_ref())
            || matches!(&self.range, Some(Ok(range)) if !range.is_final)
    }
}

impl Question<'_> {
    pub fn result(&self, parts: Parts) -> QueryResult {
        let spread = self.analysis.spread;
        let value = parts.value.then(|| self.value());
        let paper = parts.a_priori.then(|| self.paper());
        QueryResult {
            kind: self.kind(),
            quantity: self.quantity(),
            tolerance: self.tolerance(),
            spread,
            value,
            window: (parts != Parts::NONE).then(|| self.window()).flatten(),
            rate_envelope: (spread.filter(|_| parts.rate_envelope))
                .map(|spread| self.movement(Variation::Rates(spread))),
            envelope: parts.envelope.then(|| self.movement(self.bisimilar())),
            range: parts.range.then(|| self.range()).flatten(),
            uniformization_bound: paper.clone().map(|paper| Ok(paper?.uniformization_bound()?)),
            combined_bound: paper.map(|paper| Ok(paper?.combined_bound()?)),
        }
    }

    /// The envelope and its verdict, for any variation.
    pub fn movement(&self, variation: Variation) -> Envelope {
        let range = self.envelope(variation);
        let holds_for = (self.kind() == PropertyKind::Boolean).then(|| self.holds_for(variation));
        Envelope { variation, range, holds_for }
    }
}
