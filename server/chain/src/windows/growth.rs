//! Grows the kept states, round by round, until the window is narrow or will not become so.

use std::time::{Duration, Instant};

use super::flow::{Flow, Plan, Tally, top_speed};
use super::kept::{Cut, Kept};
use super::successors::{Aim, Interruption, Outlook, Successors};
use crate::{Limit, StateId, Stop, Work};

const FIRST_THRESHOLD: f64 = 1e-4;
const LEAST_THRESHOLD: f64 = 1e-290;
/// A round may always add this many rows, and otherwise three for each that there is.
const LEAST_NEW: usize = 256;
/// The share of the wanted width that the estimate of the leak is brought down to.
const MARGIN: f64 = 0.2;
/// An estimate may follow this many transitions, until a window shows that it must look further.
const FIRST_PATIENCE: f64 = 3e8;
const LEAST_STEPS: f64 = 20_000.0;
/// A search may take this long for each step that the limit on iterations allows. Its cost is not
/// known beforehand, since a stiff chain may or may not yield to the faster methods.
const SECONDS_PER_ITERATION: f64 = 9e-7;
const LEAST_SECONDS: f64 = 30.0;
const MOST_SECONDS: f64 = 1e8;
/// With time for fewer rounds than this, each ends with a proof.
const FEW_ROUNDS: f64 = 30.0;
/// Below this many transitions followed, going on is cheaper than to suspect an explosion.
const LEAST_SUSPECT: f64 = 3e6;
/// So many rounds without progress end the search, once this many states were found.
const MOST_IDLE: usize = 3;
const LEAST_FOR_IDLE: usize = 4096;
const LEAST_WITHOUT_GOAL: usize = 100_000;

/// Why the set of states grew no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The window is as narrow as asked.
    Narrow,
    Limit(Stop),
    /// A larger set would take more time than the limit on iterations stands for.
    Time,
    /// Rates rise so fast that each further stretch of states is crossed in less time than the last.
    Explosion,
    /// No path that counts was found, so no width is small as a share of the value.
    NothingFound,
    /// More states did not narrow the window.
    Stalled,
}

/// What is remembered of a round for one aim.
#[derive(Clone, Copy)]
struct Round {
    tally: Tally,
    speed: f64,
    /// The least distance of any state from the goal.
    nearest: f32,
}

/// The search for one aim.
struct Pursuit {
    aim: Aim,
    outlooks: Vec<Outlook>,
    threshold: f64,
    /// The leak that is wanted, as a share of the value.
    share: f64,
    rounds: Vec<Round>,
}

/// Chooses the states that matter to the aims, for a window whose width is `width` of its value.
///
/// `judge` proves the window of a set, and returns how many times too wide it is. It is called with
/// ever larger sets, at least once, and the last call that succeeds is the result.
pub fn grow<S: Successors>(
    source: &mut S,
    aims: &[Aim],
    width: f64,
    work: &Work,
    mut judge: impl FnMut(&S, Cut, &Work) -> Result<f64, Interruption<S::Fault>>,
) -> Result<Ending, Interruption<S::Fault>> {
    let pursuit = |&aim| Pursuit {
        aim,
        outlooks: Vec::new(),
        threshold: FIRST_THRESHOLD,
        share: MARGIN * width,
        rounds: Vec::new(),
    };
    let seconds = work.limits.get(Limit::Iterations) as f64 * SECONDS_PER_ITERATION;
    let mut search = Search {
        kept: Kept::new(source, work)?,
        pursuits: aims.iter().map(pursuit).collect(),
        work: work.clone(),
        patience: FIRST_PATIENCE,
        judged: None,
        idle: 0,
        deadline: Instant::now()
            + Duration::from_secs_f64(seconds.clamp(LEAST_SECONDS, MOST_SECONDS)),
        rounds_left: f64::INFINITY,
    };
    match search.run(&mut judge) {
        Err(Interruption::Stop(stop)) if search.judged.is_some() => {
            work.check_cancelled()?;
            Ok(if stop == Stop::Cancelled { Ending::Time } else { Ending::Limit(stop) })
        }
        outcome => outcome,
    }
}

struct Search<'a, S> {
    kept: Kept<'a, S>,
    pursuits: Vec<Pursuit>,
    /// Has the deadline once there is a first window.
    work: Work,
    patience: f64,
    /// The number of rows at the last proof, and how many times too wide its window was.
    judged: Option<(usize, f64)>,
    /// Proofs in a row that were expected to be narrower, and were not.
    idle: usize,
    deadline: Instant,
    /// How often the slowest round so far would fit in before the deadline.
    rounds_left: f64,
}

impl<S: Successors> Search<'_, S> {
    fn run(
        &mut self,
        judge: &mut impl FnMut(&S, Cut, &Work) -> Result<f64, Interruption<S::Fault>>,
    ) -> Result<Ending, Interruption<S::Fault>> {
        let mut limit = self.expand_initial()?;
        let mut slowest = Duration::ZERO;
        loop {
            let (before, start) = (self.kept.rows.len(), Instant::now());
            self.work.report("growing the window", self.kept.found() as u64, None)?;
            for aim in 0..self.pursuits.len() {
                limit = limit.or(self.advance(aim)?);
            }
            let rows = self.kept.rows.len();
            let ending = limit.map(Ending::Limit).or_else(|| self.ending());
            let is_expected = self.pursuits.iter().all(Pursuit::is_satisfied);
            let is_endless = self.pursuits.iter().any(|one| one.aim.during.high.is_infinite());
            let is_due = self.judged.is_none_or(|(last, _)| rows >= 3 * last.max(1));
            if ending.is_some() || is_expected || is_due || self.rounds_left < FEW_ROUNDS {
                let last = self.judged.map_or(f64::INFINITY, |(_, excess)| excess);
                let excess = if self.judged.is_some_and(|(last, _)| last == rows) {
                    last
                } else {
                    let cut = self.kept.cut(&self.work)?;
                    judge(self.kept.source, cut, &self.work)?
                };
                self.judged = Some((rows, excess));
                if excess <= 1.0 {
                    return Ok(Ending::Narrow);
                } else if let Some(ending) = ending {
                    return Ok(ending);
                }
                let may_idle = is_expected || (is_endless && self.kept.found() >= LEAST_FOR_IDLE);
                let gains = excess < 0.9 * last || self.pursuits.iter().any(Pursuit::comes_nearer);
                self.idle = if may_idle && !gains { self.idle + 1 } else { 0 };
                if self.idle > MOST_IDLE {
                    return Ok(Ending::Stalled);
                } else if is_expected {
                    self.patience *= 8.0;
                    self.pursuits.iter_mut().for_each(|one| one.tighten(excess));
                }
            }
            let left = self.deadline.saturating_duration_since(Instant::now());
            slowest = slowest.max(start.elapsed());
            (self.rounds_left, self.work) =
                (left.div_duration_f64(slowest), self.work.clone().within(left));
            if self.rounds_left < 1.5 {
                return Ok(Ending::Time);
            }
            let growth = rows as f64 / before.max(1) as f64;
            self.pursuits.iter_mut().for_each(|one| one.lower_threshold(growth));
        }
    }

    /// Returns the limit that was met, if any.
    fn expand_initial(&mut self) -> Result<Option<Stop>, Interruption<S::Fault>> {
        for state in (0..self.kept.initial).map(StateId::new) {
            self.work.check_cancelled()?;
            let is_open = |(position, one): (usize, &Pursuit)| {
                let outlook = self.kept.source.outlook(position, state);
                outlook.is_allowed && (one.aim.during.low > 0.0 || !outlook.is_goal)
            };
            if self.pursuits.iter().enumerate().any(is_open) && self.kept.row(state).is_none() {
                match self.kept.expand(state, &self.work) {
                    Err(Interruption::Stop(limit @ Stop::TooLarge { .. })) => {
                        return Ok(Some(limit));
                    }
                    outcome => outcome?,
                };
            }
        }
        Ok(None)
    }

    /// One pass for one aim. Returns the limit that it met, if any.
    fn advance(&mut self, aim: usize) -> Result<Option<Stop>, Interruption<S::Fault>> {
        let rows = self.kept.rows.len();
        // A round that the deadline ends is lost, so the last ones grow less.
        let affordable = (self.rounds_left.sqrt() - 1.0).clamp(0.25, 3.0);
        let most_new = ((affordable * rows as f64) as usize).max(LEAST_NEW);
        let pursuit = &mut self.pursuits[aim];
        let (reached, at_goal) = pursuit.steering();
        let plan = Plan {
            threshold: pursuit.threshold,
            reached,
            at_goal,
            most_new: [most_new, (rows / 2).max(LEAST_NEW).min(most_new)],
            most_steps: (self.patience / (self.kept.targets.len() + LEAST_NEW) as f64)
                .max(LEAST_STEPS * self.patience / FIRST_PATIENCE)
                .min(self.work.limits.get(Limit::Iterations) as f64),
        };
        let flow = Flow::new(&mut self.kept, (aim, &mut pursuit.outlooks), plan, &self.work);
        let tally = flow.run(pursuit.aim)?;
        let nearest = pursuit.outlooks.iter().map(|one| one.distance).fold(f32::INFINITY, f32::min);
        pursuit.rounds.push(Round {
            tally,
            speed: top_speed(&self.kept, &pursuit.outlooks),
            nearest,
        });
        Ok(tally.limit)
    }

    /// The transitions that uniformization follows in one proof.
    fn effort(&self, aim: usize) -> f64 {
        let Pursuit { aim, rounds, .. } = &self.pursuits[aim];
        let time = if aim.during.high.is_finite() { aim.during.high } else { aim.during.low };
        rounds.last().map_or(0.0, |round| round.speed) * time * self.kept.targets.len() as f64
    }

    /// A reason to stop after this round, however wide the window is.
    fn ending(&self) -> Option<Ending> {
        self.pursuits.iter().enumerate().find_map(|(aim, one)| {
            let is_empty = one.rounds.last().is_some_and(|round| round.tally.value == 0.0);
            if one.threshold <= LEAST_THRESHOLD {
                Some(if is_empty { Ending::NothingFound } else { Ending::Stalled })
            } else if is_empty && self.kept.found() >= LEAST_WITHOUT_GOAL && one.is_lost() {
                Some(Ending::NothingFound)
            } else {
                (self.effort(aim) >= LEAST_SUSPECT && one.explodes()).then_some(Ending::Explosion)
            }
        })
    }
}

impl Pursuit {
    fn last(&self) -> Tally {
        self.rounds.last().map(|round| round.tally).unwrap_or_default()
    }

    fn is_satisfied(&self) -> bool {
        let Tally { leak, value, .. } = self.last();
        leak <= self.share * value
    }

    /// The distance up to which mass alone has led, and the threshold at the goal.
    fn steering(&self) -> (f32, f64) {
        let reached = self.rounds.iter().map(|round| round.tally.reached).reduce(f32::min);
        let Some(reached) = reached.filter(|reached| reached.is_finite() && !self.aim.is_negated)
        else {
            return (0.0, self.threshold);
        };
        // Each round that finds nothing takes the goal to be rarer.
        let value = self.last().value;
        let guess =
            if value > 0.0 { value } else { self.threshold.powi(1 + self.rounds.len() as i32) };
        (reached, (guess * FIRST_THRESHOLD).max(LEAST_THRESHOLD))
    }

    /// The estimates were met, and yet the window was `excess` times too wide.
    fn tighten(&mut self, excess: f64) {
        let Tally { leak, value, .. } = self.last();
        let met = if leak > 0.0 { self.share.min(leak / value) } else { self.share };
        self.share = met / (4.0 * excess).min(1e6);
        if leak == 0.0 {
            self.threshold = self.threshold.powi(2).max(LEAST_THRESHOLD);
        }
    }

    /// Aims for the wanted leak, but in steps that each make the set about three times as large.
    fn lower_threshold(&mut self, growth: f64) {
        let Tally { leak, value, is_cut_short, .. } = self.last();
        if (is_cut_short && growth > 1.0) || self.is_satisfied() {
            return;
        }
        let power = if growth < 1.7 {
            1.7
        } else if growth < 3.0 {
            1.4
        } else {
            1.2
        };
        let wanted = 0.3 * self.threshold * self.share * value / leak;
        self.threshold = wanted.max(self.threshold.powf(power)).max(LEAST_THRESHOLD);
    }

    fn comes_nearer(&self) -> bool {
        matches!(&self.rounds[..], [.., before, last] if last.nearest < before.nearest)
    }

    /// Nearly all the mass is accounted for, and the goal has come no nearer for some rounds.
    fn is_lost(&self) -> bool {
        let earlier = self.rounds.iter().rev().nth(MOST_IDLE);
        let is_stuck = |(earlier, last): (&Round, &Round)| earlier.nearest == last.nearest;
        self.last().leak < 1e-12 && earlier.zip(self.rounds.last()).is_some_and(is_stuck)
    }

    /// Rates keep doubling and the leak stays, while the time gained shrinks like a geometric series.
    fn explodes(&self) -> bool {
        let Some(rounds @ [_, earlier, _, last]) = self.rounds.last_chunk::<4>() else {
            return false;
        };
        let gains = [0, 1, 2].map(|at| rounds[at + 1].tally.stay - rounds[at].tally.stay);
        rounds.windows(2).all(|pair| pair[1].speed >= 2.0 * pair[0].speed)
            && gains.windows(2).all(|pair| pair[1] <= 0.75 * pair[0].abs())
            && last.tally.leak > 0.6 * earlier.tally.leak
            && !self.is_satisfied()
    }
}
