//! The kinds of explicit file.

/// The kind of one file. `Tra`, `Lab` and `Srew` cover PRISM's form and Storm's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Tra,
    Lab,
    Sta,
    Srew,
    Pexp,
    Drn,
}

impl Format {
    pub const ALL: [Self; 6] = [Self::Tra, Self::Lab, Self::Sta, Self::Srew, Self::Pexp, Self::Drn];
    /// The files that may stand beside a `.tra`.
    pub const COMPANIONS: [Self; 3] = [Self::Lab, Self::Sta, Self::Srew];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Tra => "tra",
            Self::Lab => "lab",
            Self::Sta => "sta",
            Self::Srew => "srew",
            Self::Pexp => "pexp",
            Self::Drn => "drn",
        }
    }

    /// In upper or lower case, without the dot.
    pub fn from_extension(extension: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.extension().eq_ignore_ascii_case(extension))
    }
}

/// One of the files that hold a model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part<'a> {
    pub kind: PartKind,
    /// For a file of rewards, the number of its structure.
    pub structure: usize,
    pub text: &'a str,
}

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PartKind {
    Of(Format),
    /// A `.trew`.
    TransitionRewards,
}

impl PartKind {
    pub fn from_extension(extension: &str) -> Option<Self> {
        let is_trew = extension.eq_ignore_ascii_case("trew");
        Format::from_extension(extension)
            .map(Self::Of)
            .or(is_trew.then_some(Self::TransitionRewards))
    }
}
