//! One entry of `queries` in the JSON of `bounds`.

use ctmc_lens_ide::analysis::{Envelope, Part, QueryResult};
use ctmc_lens_language::checked::PropertyKind;
use schemars::JsonSchema;
use serde::Serialize;

use super::acceleration::{Acceleration, finite};
use super::keys::{Key, Keys};
use super::range::{FAULTY_RANGE, NO_RANGE, Range};
use super::window::WindowKeys;
use crate::cli::asked::Asked;
use crate::cli::json::{Constants, Ends, Head, Swept, Tolerance, Unavailable, ValueKeys};

pub const NO_SPREAD: &str = "no spread of rates is given; add --rates 5% or `rates within 5%;`";

/// A result that is absent unless it is asked for, and then may be `null`.
type OnRequest<T> = Option<Option<T>>;

/// One query on one chain. A result that `--only` leaves out has no key.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Entry {
    #[serde(flatten)]
    pub head: Head,
    /// In a sweep, the point that the entry is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub constants: Option<Constants<Swept>>,
    #[serde(flatten)]
    value: Option<ValueKeys>,
    #[serde(flatten)]
    window: Option<WindowKeys>,
    /// Over the varied constants. There is no key if none varies.
    #[serde(skip_serializing_if = "Option::is_none")]
    range: OnRequest<Range>,
    /// Contains the value of every (ε,δ)-bisimilar chain.
    #[serde(skip_serializing_if = "Option::is_none")]
    envelope: OnRequest<Ends>,
    /// For which of those chains a Boolean property holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("enum" = ["all", "none", "some", "undecided", null]))]
    envelope_holds_for: OnRequest<&'static str>,
    /// Contains the value for any rates within the spread.
    #[serde(skip_serializing_if = "Option::is_none")]
    rate_envelope: OnRequest<Ends>,
    /// For which of those rates a Boolean property holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("enum" = ["all", "none", "some", "undecided", null]))]
    rate_envelope_holds_for: OnRequest<&'static str>,
    /// This and the next are the paper's bounds on the change in a bisimilar chain.
    #[serde(skip_serializing_if = "Option::is_none")]
    uniformization_bound: OnRequest<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    combined_bound: OnRequest<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    acceleration: OnRequest<Acceleration>,
    /// What `envelope` and the bounds are for. Its ε is 0 where more would bound nothing.
    tolerance: Tolerance,
    /// What `rate_envelope` is for.
    rate_spread: Option<f64>,
    #[serde(flatten)]
    pub unavailable: Unavailable,
}

impl Entry {
    /// Computes what is asked for.
    pub fn of(asked: &Asked, keys: Keys) -> Self {
        let Ok(question) = &asked.question else { return Self::blank(asked, keys) };
        Self::completing(asked, &question.result(keys.parts()), keys)
    }

    /// From a result that has [`Keys::parts`]. It computes the acceleration, if that is asked for.
    pub fn completing(asked: &Asked, result: &QueryResult, keys: Keys) -> Self {
        let mut entry = Self::showing(asked, result, keys);
        if let (Some(slot), Ok(question)) = (&mut entry.acceleration, &asked.question) {
            *slot = entry.unavailable.keep("acceleration", Acceleration::of(question));
        }
        entry
    }

    /// Each result that is asked for is `null`.
    fn blank(asked: &Asked, keys: Keys) -> Self {
        fn null<T>(is_asked: bool) -> OnRequest<T> {
            is_asked.then_some(None)
        }
        Self {
            head: asked.head(),
            constants: None,
            window: None,
            range: null(
                keys.has(Key::Range)
                    && (keys.is_chosen() || !asked.analysis.study.varied().is_empty()),
            ),
            value: keys.parts().value.then(ValueKeys::default),
            envelope: null(keys.has(Key::Envelope)),
            envelope_holds_for: None,
            rate_envelope: null(keys.has(Key::RateEnvelope)),
            rate_envelope_holds_for: None,
            uniformization_bound: null(keys.has(Key::UniformizationBound)),
            combined_bound: null(keys.has(Key::CombinedBound)),
            acceleration: null(keys.has(Key::Acceleration)),
            tolerance: asked.analysis.tolerance.into(),
            rate_spread: asked.analysis.spread,
            unavailable: Unavailable::default(),
        }
    }

    /// Renders a result that has [`Keys::parts`]. It computes nothing, and so has no acceleration.
    fn showing(asked: &Asked, result: &QueryResult, keys: Keys) -> Self {
        fn worded<T: Clone>(asked: &Asked, part: &Part<T>) -> Result<T, String> {
            part.clone().map_err(|absence| asked.analysis.reason(&absence))
        }
        let mut entry = Self { tolerance: result.tolerance.into(), ..Self::blank(asked, keys) };
        let (unavailable, kinds) = (&mut entry.unavailable, (result.kind, result.quantity));
        entry.value = result
            .value
            .as_ref()
            .map(|value| ValueKeys::new(kinds, worded(asked, value), unavailable));
        if let Some(window) = &result.window {
            entry.window = Some(WindowKeys::new(window, unavailable));
            entry.head.reason.clone_from(&window.reason);
        }

        if let Some(slot) = &mut entry.range {
            let reason =
                if asked.analysis.study.varied().is_empty() { NO_RANGE } else { FAULTY_RANGE };
            let range =
                result.range.as_ref().map_or(Err(reason.to_owned()), |range| worded(asked, range));
            *slot = unavailable.keep("range", range.map(|range| Range::from(&range)));
        }

        let mut envelope = |[key, verdict_key]: [&'static str; 2], found: Option<&Envelope>| {
            let found = found.ok_or(NO_SPREAD.to_owned());
            let range = found.clone().and_then(|found| worded(asked, &found.range));
            let verdict = match found {
                Ok(found) => found.holds_for.as_ref().map(|verdict| worded(asked, verdict)),
                Err(reason) => (result.kind == PropertyKind::Boolean).then_some(Err(reason)),
            };
            let verdict =
                verdict.map(|own| unavailable.keep(verdict_key, own.map(|own| own.as_str())));
            (Some(unavailable.keep(key, range.map(Ends::from))), verdict)
        };
        if keys.has(Key::Envelope) {
            (entry.envelope, entry.envelope_holds_for) =
                envelope(["envelope", "envelope_holds_for"], result.envelope.as_ref());
        }
        if keys.has(Key::RateEnvelope) {
            (entry.rate_envelope, entry.rate_envelope_holds_for) = envelope(
                ["rate_envelope", "rate_envelope_holds_for"],
                result.rate_envelope.as_ref(),
            );
        }
        for (key, slot, bound) in [
            ("uniformization_bound", &mut entry.uniformization_bound, &result.uniformization_bound),
            ("combined_bound", &mut entry.combined_bound, &result.combined_bound),
        ] {
            if let (Some(slot), Some(bound)) = (slot, bound) {
                *slot = unavailable.keep(key, worded(asked, bound).and_then(finite));
            }
        }
        entry
    }
}
