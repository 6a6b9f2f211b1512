//! Which results tell the user something, and what to show where the file asks for nothing.

use ctmc_lens_chain::measure::Variation;
use ctmc_lens_chain::{Chain, Interval, Stop, Tolerance};
use ctmc_lens_language::checked::PropertyKind;

use crate::analysis::{Analysis, Envelope, Part, Question, Robustness, Sensitivity};
use crate::cache::{Runner, Shared, Stage, Task, weigh};

const DEFAULT_SPREAD: f64 = 0.1;
/// An envelope that lets a small probability grow this many times says little about it.
const WIDEST_RATIO: f64 = 100.0;
/// An ε that is offered does clearly better than that.
const OFFERED_RATIO: f64 = 3.0;
/// Each takes a pass.
const MOST_TRIES: usize = 4;
/// A relative change below this is lost in the error of the passes that found it.
const LEAST_SHARE: f64 = 1e-6;

/// Whether the file or a flag gives ε or δ.
pub(crate) fn states_tolerance(analysis: &Analysis) -> bool {
    let stated = [&analysis.settings.flags, &analysis.study.stated];
    stated.iter().any(|stated| stated.epsilon.is_some() || stated.delta.is_some())
        || analysis.tolerance != analysis.settings.tolerance
}

/// The stated spread, or ±10% where nothing says how unsure the user is.
pub(crate) fn shown_spread(analysis: &Analysis) -> Option<f64> {
    let stated = &analysis.study.stated;
    let has_tolerance = stated.epsilon.is_some() || stated.delta.is_some();
    let flags = &analysis.settings.flags;
    let is_silent = !has_tolerance
        && analysis.study.varied().is_empty()
        && flags.epsilon.is_none()
        && flags.delta.is_none();
    analysis.spread.or(is_silent.then_some(DEFAULT_SPREAD))
}

pub(crate) fn with_shown_spread<'a>(question: &Question<'a>) -> Question<'a> {
    let mut question = question.clone();
    question.analysis.spread = shown_spread(&question.analysis);
    question
}

fn is_close(kind: PropertyKind, value: Interval, range: Interval, ratio: f64) -> bool {
    let outgrows = |own: f64, most: f64| own > 0.0 && most > ratio * own;
    match kind {
        PropertyKind::Probability | PropertyKind::LongRun => {
            range.width() <= 0.5 + value.width()
                && !outgrows(value.high, range.high)
                && !outgrows(1.0 - value.low, 1.0 - range.low)
        }
        _ => !value.is_finite() || (range.is_finite() && !outgrows(value.high, range.high)),
    }
}

fn tells_within(question: &Question, envelope: &Envelope, ratio: f64) -> Part<bool> {
    let verdict = envelope.holds_for.clone().transpose();
    if matches!(verdict, Ok(Some(Robustness::All | Robustness::None))) {
        return Ok(true);
    }
    match (question.quantity(), question.value()?.amount) {
        (Some(kind), Some(amount)) => {
            Ok(is_close(kind, amount.hull(), envelope.range.clone()?, ratio))
        }
        _ => Ok(verdict? == Some(Robustness::Some)),
    }
}

/// Whether the envelope decides a threshold, or keeps the value's order of magnitude. A user who
/// states a tolerance is also told that a rare event stays rare.
pub(crate) fn informs(question: &Question, envelope: &Envelope) -> Part<bool> {
    let is_asked_for = states_tolerance(&question.analysis);
    tells_within(question, envelope, if is_asked_for { f64::INFINITY } else { WIDEST_RATIO })
}

/// Whether a bound on the change of a probability leaves something of its value.
pub(crate) fn bound_informs(question: &Question, bound: f64) -> bool {
    let amount = question.value().ok().and_then(|answer| answer.amount);
    let margin = amount.map_or(0.0, |amount| amount.hull().high.min(1.0 - amount.hull().low));
    let most = if states_tolerance(&question.analysis) { (3.0 * margin).max(0.05) } else { margin };
    bound < 0.5 && bound <= most
}

/// The least probability of any jump.
#[derive(Clone, PartialEq)]
struct RarestJump(Shared<Chain>);
weigh!(RarestJump: 0);

impl Task for RarestJump {
    type Output = f64;

    fn stage(&self) -> Stage {
        Stage::Envelopes
    }

    fn run(&self, _: &Runner) -> Result<f64, Stop> {
        let jumps = self.0.states().flat_map(|state| self.0.jumps(state));
        Ok(jumps.map(|(_, probability)| probability).fold(1.0, f64::min))
    }
}

/// Why a bisimulation envelope is too wide to inform.
#[derive(Clone, Copy)]
pub(crate) struct Coarseness {
    pub tolerance: Tolerance,
    pub rarest_jump: f64,
    /// A smaller ε whose envelope informs, and that envelope. `None` if δ is the cause.
    pub remedy: Option<(f64, Interval)>,
}

/// `None` if the bisimulation envelope informs.
pub(crate) fn coarseness(question: &Question) -> Part<Option<Coarseness>> {
    if question.quantity().is_none() || informs(question, &question.movement(question.bisimilar()))?
    {
        return Ok(None);
    }
    let tolerance = question.tolerance();
    let rarest_jump = *question.analysis.run(RarestJump(Shared(question.model()?.chain)))?;
    let first = (tolerance.epsilon.min(rarest_jump) / 10.0).log10().floor();
    let decades = (0..MOST_TRIES - 1).map(|step| first - 2.0 * step as f64);
    let candidates = decades.filter_map(|decade| format!("1e{decade}").parse().ok()).chain([0.0]);
    let mut remedy = None;
    for epsilon in candidates.filter(|&epsilon| epsilon < tolerance.epsilon) {
        let envelope = question.movement(Variation::Bisimilar(Tolerance { epsilon, ..tolerance }));
        let ratio = if epsilon > 0.0 { OFFERED_RATIO } else { WIDEST_RATIO };
        if tells_within(question, &envelope, ratio)? {
            remedy = Some((epsilon, envelope.range?));
            break;
        }
    }
    Ok(Some(Coarseness { tolerance, rarest_jump, remedy }))
}

/// The number of which a change is told as a share.
#[derive(Clone, Copy)]
pub(crate) struct Base {
    size: f64,
    /// It is 1 less the value, since a probability near 1 changes by next to nothing of itself.
    pub is_complement: bool,
}

impl Base {
    /// `None` unless the query has one number, which is known well enough.
    pub fn of(question: &Question) -> Option<Self> {
        let value = question.value().ok()?.amount?.hull();
        let is_share =
            matches!(question.quantity()?, PropertyKind::Probability | PropertyKind::LongRun);
        let is_complement = is_share && value.low > 0.99;
        let size = if is_complement { 1.0 - value.midpoint() } else { value.midpoint().abs() };
        (value.is_finite() && size > 1e3 * value.radius()).then_some(Self { size, is_complement })
    }

    /// By how many percent it changes, if the value changes by this much.
    pub fn percent(self, change: f64) -> f64 {
        100.0 * if self.is_complement { -change } else { change } / self.size
    }

    pub fn is_moved_by(self, change: f64) -> bool {
        change.abs() >= LEAST_SHARE * self.size
    }
}

/// The constants on which the value depends, the weightiest first.
pub(crate) fn weighty_constants(question: &Question) -> Part<Vec<Sensitivity>> {
    let Some(base) = Base::of(question) else { return Ok(Vec::new()) };
    let mut constants = question.constant_sensitivities()?;
    constants.retain(|constant| base.is_moved_by(constant.change));
    Ok(constants)
}
