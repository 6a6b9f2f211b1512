use ctmc_lens_chain::{Limit, Limits, Tolerance};
use ctmc_lens_language::Given;
use ctmc_lens_language::checked::{Ranges, Stated};

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// For files that state none.
    pub tolerance: Tolerance,
    /// Wins over what a file states.
    pub flags: Stated,
    pub constants: Given,
    pub limits: Limits,
    pub hints: HintKinds,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct HintKinds {
    pub constants: bool,
    pub states: bool,
    pub sensitivities: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::new(0.01, 0.05),
            flags: Stated::default(),
            constants: Given::default(),
            limits: Limits::default(),
            hints: HintKinds::default(),
        }
    }
}

impl Settings {
    /// An editor shares the machine and analyses unasked, so its limits are lower.
    pub fn for_editor() -> Self {
        let limits = Limits::default()
            .with(Limit::FileSize, 64 << 20)
            .with(Limit::States, 1_000_000)
            .with(Limit::Transitions, 20_000_000)
            .with(Limit::CandidatePairs, 20_000_000)
            .with(Limit::Iterations, 10_000_000);
        Self {
            limits,
            hints: HintKinds { constants: true, states: true, sensitivities: true },
            ..Self::default()
        }
    }
}

/// What flags may ask for beyond the [`Settings`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The width of a window, as a share of its value.
    pub window: f64,
    /// They take the place of what files say about the same constants.
    pub ranges: Ranges,
}

impl Default for Options {
    fn default() -> Self {
        Self { window: 1e-6, ranges: Ranges::default() }
    }
}
