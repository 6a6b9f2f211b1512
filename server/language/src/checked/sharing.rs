//! Lets all that reads a PRISM model with the same constants use one check of it: its property
//! files at each keystroke, and the points of a sweep over their constants.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use ctmc_lens_chain::Limits;

use super::CheckedFile;
use crate::scope::{Supplied, Typed};
use crate::{FileKind, Source};

/// A sweep over a rate makes a check for each point, and none of them is asked for again.
const MOST_KEPT: usize = 8;

/// The checks of one source that are still in use, newest first. Each holds the source, so they
/// are not kept alive here. The standard lock keeps a released `Source` unwind safe.
#[derive(Debug, Default)]
pub(crate) struct SharedChecks(Mutex<Vec<(Inputs, Weak<CheckedFile>)>>);

/// All that the check of a PRISM model reads beside its text, unless it is the main file.
#[derive(Debug, PartialEq)]
struct Inputs {
    limits: Limits,
    /// What is given for each constant that it declares, and whether that is −0, which equals 0.
    values: Vec<Option<(Typed, bool)>>,
}

/// What `check` gives, or gave before for the same inputs.
pub(super) fn shared(
    source: &Source,
    (given, limits): (&Supplied, Limits),
    check: impl FnOnce() -> CheckedFile,
) -> Arc<CheckedFile> {
    if source.kind != FileKind::Prism {
        return Arc::new(check());
    }
    let value = |name: &String| {
        let typed = given.get(name)?;
        let is_negative =
            typed.term.as_constant().is_some_and(|it| it.as_real().is_sign_negative());
        Some((typed.clone(), is_negative))
    };
    let declared = source.ast.constants.iter().chain(&source.ast.given_constants);
    let inputs = Inputs { limits, values: declared.map(|one| value(&one.name.text)).collect() };
    let checks = || source.checks.0.lock().unwrap_or_else(PoisonError::into_inner);
    let known = checks().iter().find(|one| one.0 == inputs).and_then(|one| one.1.upgrade());
    known.unwrap_or_else(|| {
        let (checked, mut checks) = (Arc::new(check()), checks());
        checks.retain(|(_, checked)| checked.strong_count() > 0);
        checks.insert(0, (inputs, Arc::downgrade(&checked)));
        checks.truncate(MOST_KEPT);
        checked
    })
}
