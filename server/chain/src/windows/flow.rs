//! Sends the initial mass through the kept states, and expands those at which enough of it leaves.
//!
//! The chain is uniformized, and after each step the share of the mass whose time has run out is
//! taken away. So what has piled up in a state at the edge is the probability of leaving there.

use super::kept::{Kept, Row};
use super::successors::{Aim, Interruption, Outlook, Successors};
use crate::{StateId, Stop, Work};

/// In one pass, mass goes no further than a state that is this much faster than those before.
const MOST_SPEEDUP: f64 = 4.0;
/// Mass below this share of a state's threshold waits there until more has come.
const NEGLIGIBLE: f64 = 1e-4;
/// Without a time bound, a pass may take this many steps, or four for each row.
const LEAST_JUMPS: usize = 1000;

/// Which states a pass expands, and how long it may take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// A state is expanded once this much mass has left through it.
    pub threshold: f64,
    /// Nearer to the goal than this distance, the threshold falls…
    pub reached: f32,
    /// …to this at the goal.
    pub at_goal: f64,
    /// The most rows to add for their mass, and for being near the goal.
    pub most_new: [usize; 2],
    pub most_steps: f64,
}

impl Plan {
    fn threshold_at(&self, distance: f32) -> f64 {
        if distance >= self.reached || self.at_goal >= self.threshold {
            return self.threshold;
        }
        self.at_goal * (self.threshold / self.at_goal).powf(f64::from(distance / self.reached))
    }
}

/// Estimates of what became of the mass.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub value: f64,
    pub leak: f64,
    /// The mean time that the mass stayed in the kept states.
    pub stay: f64,
    /// The least distance of a state that was expanded for its mass.
    pub reached: f32,
    /// Some state passed the threshold, and was left for a later pass.
    pub is_cut_short: bool,
    /// The limit that kept a state from being expanded.
    pub limit: Option<Stop>,
}

/// A row through which mass moves.
struct Live {
    row: Row,
    /// What a rate is multiplied by to give the probability of a step.
    scale: f64,
    negligible: f64,
}

/// One pass for one aim.
pub(super) struct Flow<'a, 'k, S> {
    kept: &'a mut Kept<'k, S>,
    /// For each state that was found. It lasts from pass to pass.
    outlooks: &'a mut Vec<Outlook>,
    aim: usize,
    plan: Plan,
    work: &'a Work,
    tally: Tally,
    mass: Vec<f64>,
    /// The mass whose time ran out in each state.
    ended: Vec<f64>,
    live: Vec<Live>,
    /// The states at the edge that do not decide the path, with their thresholds.
    open: Vec<(StateId, f64)>,
}

/// One stretch of time.
#[derive(Clone, Copy)]
struct Phase {
    stops_at_goal: bool,
    /// Of uniformization. At 0, every state jumps in each step.
    rate: f64,
    /// That of the fastest state which mass may pass.
    fastest: f64,
}

impl Phase {
    fn is_open(self, outlook: &Outlook) -> bool {
        outlook.is_allowed && !(self.stops_at_goal && outlook.is_goal)
    }
}

/// The rate at which a state is left, for each unit of the bounded quantity. 0 if that stands still.
fn speed(row: &Row, outlook: &Outlook) -> f64 {
    if outlook.pace > 0.0 { row.leaving / outlook.pace } else { 0.0 }
}

/// The largest speed of a kept state.
pub(super) fn top_speed<S>(kept: &Kept<S>, outlooks: &[Outlook]) -> f64 {
    let speeds =
        kept.rows.iter().filter_map(|row| Some(speed(row, outlooks.get(row.state.index())?)));
    speeds.fold(0.0, f64::max)
}

impl<'a, 'k, S: Successors> Flow<'a, 'k, S> {
    pub fn new(
        kept: &'a mut Kept<'k, S>,
        (aim, outlooks): (usize, &'a mut Vec<Outlook>),
        plan: Plan,
        work: &'a Work,
    ) -> Self {
        let tally = Tally { reached: f32::INFINITY, ..Tally::default() };
        let (mass, ended, live, open) = Default::default();
        Self { kept, outlooks, aim, plan, work, tally, mass, ended, live, open }
    }

    pub fn run(mut self, aim: Aim) -> Result<Tally, Interruption<S::Fault>> {
        self.admit()?;
        let initial = self.kept.initial;
        self.mass[..initial].fill((initial as f64).recip());
        let mut failed = 0.0;
        if aim.during.low > 0.0 {
            self.pass(aim.during.low, false)?;
            failed = self.sum(&self.mass, |outlook| !outlook.is_allowed);
            self.tally.leak = self.sum(&self.mass, |outlook| outlook.is_allowed);
            std::mem::swap(&mut self.mass, &mut self.ended);
            self.ended.fill(0.0);
        }
        if aim.during.high > aim.during.low || aim.during.low == 0.0 {
            self.pass(aim.during.width(), true)?;
            self.tally.leak +=
                self.open.iter().map(|(state, _)| self.mass[state.index()]).sum::<f64>();
            failed += self.sum(&self.ended, |_| true);
            failed += self.sum(&self.mass, |outlook| !outlook.is_allowed && !outlook.is_goal);
        } else {
            failed += self.sum(&self.mass, |outlook| !outlook.is_goal);
        }
        let succeeded = self.sum(&self.mass, |outlook| outlook.is_goal);
        Ok(Tally { value: if aim.is_negated { failed } else { succeeded }, ..self.tally })
    }

    fn sum(&self, masses: &[f64], counts: impl Fn(&Outlook) -> bool) -> f64 {
        let pairs = masses.iter().zip(self.outlooks.iter());
        pairs.filter(|(_, outlook)| counts(outlook)).map(|(mass, _)| mass).sum()
    }

    /// Makes room for the states that were found since the last time.
    fn admit(&mut self) -> Result<(), Stop> {
        let (found, known) = (self.kept.found(), self.outlooks.len());
        self.work.grow(self.outlooks, found - known)?;
        let (source, aim) = (&mut *self.kept.source, self.aim);
        self.outlooks.extend((known..found).map(|state| source.outlook(aim, StateId::new(state))));
        for masses in [&mut self.mass, &mut self.ended] {
            let more = found - masses.len();
            self.work.grow(masses, more)?;
            masses.resize(found, 0.0);
        }
        Ok(())
    }

    /// Puts a state among the live or the open ones, unless it decides the path.
    fn enlist(&mut self, state: StateId, phase: Phase) -> Result<(), Stop> {
        let outlook = &self.outlooks[state.index()];
        if !phase.is_open(outlook) {
            return Ok(());
        }
        let threshold = self.plan.threshold_at(outlook.distance);
        self.work.grow(&mut self.open, 1)?;
        self.work.grow(&mut self.live, 1)?;
        match self.kept.row(state) {
            None => self.open.push((state, threshold)),
            Some(row) if speed(&row, outlook) > phase.fastest => {
                self.tally.is_cut_short = true;
                self.open.push((state, f64::INFINITY));
            }
            // A state that is faster than the pass is slowed down, and keeps its choice of targets.
            Some(row) => {
                let rate = (phase.rate * outlook.pace).max(row.leaving);
                let scale = if row.leaving > 0.0 { rate.recip() } else { 0.0 };
                self.live.push(Live { row, scale, negligible: threshold * NEGLIGIBLE });
            }
        }
        Ok(())
    }

    fn pass(&mut self, time: f64, stops_at_goal: bool) -> Result<(), Interruption<S::Fault>> {
        let top = top_speed(self.kept, self.outlooks);
        let is_timed = time.is_finite() && (top > 0.0 || time == 0.0);
        let phase = Phase {
            stops_at_goal,
            rate: if is_timed { (1.1 * top).min(self.plan.most_steps / time) } else { 0.0 },
            fastest: if is_timed { MOST_SPEEDUP * top } else { f64::INFINITY },
        };
        self.live.clear();
        self.open.clear();
        for state in (0..self.mass.len()).map(StateId::new) {
            self.enlist(state, phase)?;
        }
        let clock = is_timed.then(|| Clock::new(phase.rate * time));
        let jumps = LEAST_JUMPS.max(4 * self.kept.rows.len()).min(self.plan.most_steps as usize);
        let mut moving = Vec::new();
        for step in 0..clock.as_ref().map_or(jumps, Clock::last_step) {
            self.work.check_cancelled()?;
            self.expand_open(phase)?;
            moving.clear();
            self.work.grow(&mut moving, self.live.len())?;
            let staying =
                self.step(clock.as_ref().map_or(0.0, |clock| clock.ending(step)), &mut moving);
            if staying == 0.0 {
                break;
            } else if is_timed {
                self.tally.stay += staying / phase.rate;
            }
        }
        for Live { row, .. } in &self.live {
            self.ended[row.state.index()] += std::mem::take(&mut self.mass[row.state.index()]);
        }
        Ok(())
    }

    /// Takes the share `ending` from the live states, moves the rest, and returns how much that is.
    fn step(&mut self, ending: f64, moving: &mut Vec<(u32, f64)>) -> f64 {
        let (mass, ended, mut total) = (&mut self.mass[..], &mut self.ended[..], 0.0);
        for (position, Live { row, scale, negligible }) in (0..).zip(&self.live) {
            let state = row.state.index();
            let own = mass[state];
            if own >= *negligible {
                let rest = own - own * ending;
                ended[state] += own * ending;
                mass[state] = rest * (1.0 - scale * row.leaving).max(0.0);
                moving.push((position, rest * scale));
                total += rest;
            }
        }
        let (targets, rates) = (&self.kept.targets[..], &self.kept.rates[..]);
        for &(position, share) in moving.iter() {
            for entry in self.live[position as usize].row.moves() {
                mass[targets[entry].index()] += share * rates[entry];
            }
        }
        total
    }

    fn expand_open(&mut self, phase: Phase) -> Result<(), Interruption<S::Fault>> {
        let mut position = 0;
        while let Some(&(state, threshold)) = self.open.get(position) {
            let mass = self.mass[state.index()];
            position += 1;
            if mass < threshold {
                continue;
            }
            let is_heavy = mass >= self.plan.threshold;
            let left = &mut self.plan.most_new[usize::from(!is_heavy)];
            if *left == 0 {
                self.tally.is_cut_short |= is_heavy;
                self.open[position - 1].1 =
                    if is_heavy { f64::INFINITY } else { self.plan.threshold };
                continue;
            }
            *left -= 1;
            let before = self.mass.len();
            match self.kept.expand(state, self.work) {
                Err(Interruption::Stop(limit @ Stop::TooLarge { .. })) => {
                    (self.tally.limit, self.plan.most_new) = (Some(limit), [0, 0]);
                    continue;
                }
                outcome => outcome?,
            };
            position -= 1;
            self.open.swap_remove(position);
            if is_heavy {
                self.tally.reached = self.tally.reached.min(self.outlooks[state.index()].distance);
            }
            self.admit()?;
            for state in (before..self.mass.len()).map(StateId::new).chain([state]) {
                self.enlist(state, phase)?;
            }
        }
        Ok(())
    }
}

/// For a Poisson number N of steps, the probability of N = n given N ≥ n.
struct Clock {
    first: usize,
    endings: Vec<f64>,
}

impl Clock {
    /// Beyond this many deviations from the mean, the tails are below what a double holds.
    const REACH: f64 = 40.0;

    fn new(mean: f64) -> Self {
        let reach = Self::REACH * mean.sqrt();
        let (first, last) = ((mean - reach) as usize, (mean + reach) as usize + 300);
        let mut endings = vec![0.0; last - first];
        // P(N ≥ n) / P(N = n), from the far end.
        let mut ratio = 1.0;
        for step in (first..last).rev() {
            ratio = 1.0 + mean / (step + 1) as f64 * ratio;
            endings[step - first] = ratio.recip();
        }
        Self { first, endings }
    }

    fn last_step(&self) -> usize {
        self.first + self.endings.len()
    }

    fn ending(&self, step: usize) -> f64 {
        step.checked_sub(self.first).map_or(0.0, |position| self.endings[position])
    }
}
