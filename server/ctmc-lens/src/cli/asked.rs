//! One query on one chain, as a command works through them.

use ctmc_lens_ide::analysis::{Absence, Analysis, Halt, Question};
use ctmc_lens_ide::wording::words::some_of;
use ctmc_lens_language::checked::Query;

use super::context::Context;
use super::failure::Failure;
use super::json::Head;

/// Why a query gets no answer.
#[derive(Clone)]
pub struct Unanswered {
    pub reason: String,
    /// It has been told on standard error, and makes the exit status 2.
    pub is_fault: bool,
}

/// One query on one chain, whether or not it can be answered.
#[derive(Clone)]
pub struct Asked<'a> {
    pub analysis: Analysis<'a>,
    /// The positions of the query and the chain in the checked file.
    pub index: usize,
    pub chain: usize,
    pub question: Result<Question<'a>, Unanswered>,
}

impl<'a> Asked<'a> {
    pub fn query(&self) -> &'a Query {
        &self.analysis.study.queries[self.index]
    }

    fn chain_name(&self) -> &str {
        &self.analysis.study.chains[self.chain].name
    }

    /// The query, and its chain if the file has several.
    pub fn title(&self) -> String {
        let query = self.query();
        let name = query.name.as_ref().map_or(String::new(), |name| format!("\"{name}\": "));
        match self.question.is_ok() && self.analysis.study.chains.len() > 1 {
            true => format!("{name}{} on {}", query.text, self.chain_name()),
            false => format!("{name}{}", query.text),
        }
    }

    pub fn head(&self) -> Head {
        let checked = self.analysis.study.properties()[self.index].kind();
        Head {
            query: self.query().text.clone(),
            name: self.query().name.clone(),
            chain: self.chain_name().to_owned(),
            kind: self.question.as_ref().map(Question::kind).ok().or(checked).map(Into::into),
            analysed: self.question.is_ok(),
            reason: self.question.as_ref().err().map(|why| why.reason.clone()),
        }
    }

    /// For a query that the command has no answer to, through no fault of the user.
    pub fn pass_over(&mut self, reason: impl Into<String>) {
        self.question = Err(Unanswered { reason: reason.into(), is_fault: false });
    }

    /// For a query that cannot be answered. The command goes on with the others.
    pub fn give_up(&mut self, context: &Context, halt: Halt) {
        let reason = self.analysis.cause(&halt);
        self.question = Err(Unanswered { reason, is_fault: true });
        context.output.fail(context.failure(self.analysis.snapshot, halt));
    }

    /// Finds the states, and if asked the value, since those bring the faults to light.
    pub fn prepare(&mut self, context: &Context, with_value: bool) {
        let (title, progress) = (self.title(), &context.output.progress);
        let Ok(question) = &self.question else { return };
        progress.turn_to(&title, None);
        match question.model_for_value() {
            Ok(model) => progress.turn_to(&title, Some(model.chain.state_count())),
            Err(halt) => return self.give_up(context, halt),
        }
        match with_value.then(|| question.value()) {
            // The a priori bounds need no pass, so they may still be in reach.
            Some(Err(Absence::Halt(halt @ Halt::TooLarge(..)))) => {
                context.output.fail(context.failure(self.analysis.snapshot, halt));
            }
            Some(Err(Absence::Halt(halt))) => self.give_up(context, halt),
            _ => {}
        }
    }

    /// Prints the title for people, and gives the question if there is an answer to follow. A
    /// fault of the only query is left to standard error.
    pub fn introduce(&self, context: &Context, is_alone: bool) -> Option<&Question<'a>> {
        match &self.question {
            Ok(_) => context.output.paragraph(&self.title()),
            Err(why) if why.is_fault && is_alone => {}
            Err(why) => {
                context.output.paragraph(&format!("{}\nnot analysed: {}", self.title(), why.reason))
            }
        }
        self.question.as_ref().ok()
    }
}

/// Fails unless one of them is analysed.
pub fn require_one(all: &[Asked]) -> Result<(), Failure> {
    let reasons: Option<Vec<_>> = all.iter().map(|one| one.question.as_ref().err()).collect();
    match reasons.as_deref() {
        Some(reasons) if reasons.iter().any(|why| why.is_fault) => Err(Failure::Told),
        Some([why, ..]) => {
            Err(format!("{} is not analysed: {}", all[0].query().text, why.reason).into())
        }
        _ => Ok(()),
    }
}

/// For what is made of one query on one chain.
pub fn only_one<'q, 'a>(
    all: &'q mut [Asked<'a>],
    what: &str,
) -> Result<&'q mut Asked<'a>, Failure> {
    require_one(all)?;
    let mut analysed: Vec<_> = all.iter_mut().filter(|one| one.question.is_ok()).collect();
    if analysed.len() == 1 {
        return Ok(analysed.remove(0));
    }
    let titles = some_of(analysed.iter().map(|one| one.title()), 4);
    let complaint = format!("{what} takes one query on one chain, but there are {titles}");
    Err(format!("{complaint}; choose with --query, --property or --chain").into())
}
