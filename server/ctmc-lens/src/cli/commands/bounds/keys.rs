//! Which results `bounds` gives.

use clap::ValueEnum;
use ctmc_lens_ide::analysis::Parts;
use ctmc_lens_ide::wording::Depth;

/// What `--only` takes.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Key {
    Value,
    Probability,
    Precision,
    Range,
    Envelope,
    RateEnvelope,
    UniformizationBound,
    CombinedBound,
    Acceleration,
}

/// The results that are asked for. None stands for all.
#[derive(Clone, Copy)]
pub struct Keys<'a>(pub &'a [Key]);

impl Keys<'_> {
    pub fn has(self, key: Key) -> bool {
        self.0.is_empty() || self.0.contains(&key)
    }

    /// Whether `--only` has named them.
    pub fn is_chosen(self) -> bool {
        !self.0.is_empty()
    }

    pub fn parts(self) -> Parts {
        let mut parts = Parts::NONE;
        parts.value =
            [Key::Value, Key::Probability, Key::Precision].into_iter().any(|key| self.has(key));
        parts.range = self.has(Key::Range);
        parts.envelope = self.has(Key::Envelope);
        parts.rate_envelope = self.has(Key::RateEnvelope);
        parts.a_priori = self.has(Key::UniformizationBound) || self.has(Key::CombinedBound);
        parts
    }

    /// Without the value and the acceleration, which are shown on their own.
    pub fn depth(self, with_paper: bool) -> Depth {
        Depth {
            probability: false,
            envelope: self.has(Key::Envelope),
            rate_envelope: self.has(Key::RateEnvelope),
            uniformization: with_paper && self.has(Key::UniformizationBound),
            combined: with_paper && self.has(Key::CombinedBound),
            acceleration: false,
        }
    }
}
