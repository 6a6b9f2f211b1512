//! A lens, and what a click on it does.

use ctmc_lens_language::{Fix, Span};

use crate::generated::DocumentRequest;

/// The verdict on a claim or a threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Holds,
    Fails,
    Pending,
    Undecided,
}

/// A line of results, or a button, above a statement.
#[derive(Clone, Debug, PartialEq)]
pub struct Lens {
    pub span: Span,
    /// The parts that are known, and all of them current.
    pub title: String,
    /// The nearest to [`Lens::command`] that an [`Action`] can say.
    pub action: Action,
    /// `None` where `action` says it all.
    command: Option<Command>,
    pub(crate) progress: LensProgress,
    /// The same for the lens that stands in this place after an edit.
    pub(crate) key: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LensProgress {
    Complete,
    Pending,
    Blocked,
}

/// Shows a picture or a generated file, or starts the analysis.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Graph { state: Option<u32> },
    Plot { query: usize, chain: usize },
    Documents(DocumentRequest),
    Analyse,
}

/// What a click on a lens, or the choice of a code action, does.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Show(Action),
    /// Lists every property with its results.
    Properties,
    /// Lets the user pick the query that hints follow.
    Follow,
    /// Loads the likeliest path to a query's goal into the stepper.
    Path {
        query: usize,
        chain: usize,
    },
    PathToDeadEnd {
        chain: usize,
    },
    PathToFault {
        chain: usize,
    },
    /// Opens the stepper at the start.
    Walk {
        chain: usize,
    },
    /// Changes the file that has the lens.
    Edit(Fix),
}

impl From<Action> for Command {
    fn from(action: Action) -> Self {
        Self::Show(action)
    }
}

impl From<DocumentRequest> for Command {
    fn from(request: DocumentRequest) -> Self {
        Self::Show(Action::Documents(request))
    }
}

impl Lens {
    pub(crate) fn button(span: Span, title: impl Into<String>, command: Command) -> Self {
        let (action, command) = match command {
            Command::Show(action) => (action, None),
            command => (Action::Analyse, Some(command)),
        };
        let (title, progress) = (title.into(), LensProgress::Complete);
        Self { span, title, action, command, progress, key: String::new() }
    }

    /// Whether it only offers an action, and shows no result.
    pub fn is_button(&self) -> bool {
        self.key.is_empty()
    }

    pub fn command(&self) -> Command {
        match &self.command {
            Some(command) if self.progress == LensProgress::Complete => command.clone(),
            _ => Command::Show(self.action.clone()),
        }
    }
}
