//! A program compiled to a function from a packed state to its successors.

use ctmc_lens_chain::{Limit, Work};
use smallvec::SmallVec;

use super::compile::{Compiled, Compiler};
use super::effect::{Effect, Part};
use super::guards::{Bounds, Guard, Sieve};
use super::layout::{Layout, known};
use super::{ExploreError, Fault};
use crate::prism::program::{Move, Program};

/// A move with at most this many ways to fire gets a rule for each.
const MOST_SINGLE_RULES: usize = 256;

pub(super) struct Rules {
    pub layout: Layout,
    /// By command and branch.
    effects: Vec<Vec<Effect>>,
    /// The commands whose guards the sieves of the rules do not settle.
    watched: Vec<(Sieve, Vec<Watched>)>,
    /// Each with the index of its move.
    rules: Vec<(Sieve, Vec<(usize, Rule)>)>,
}

struct Watched {
    command: usize,
    remainder: Vec<Compiled>,
}

enum Rule {
    /// One branch of each participant.
    Single { parts: Vec<Part>, watched: Vec<usize>, joint: Effect },
    /// Every choice of one branch from each list.
    Product(Vec<Vec<Part>>),
}

/// What one thread needs to apply rules.
#[derive(Default)]
pub(super) struct Scratch {
    /// For watched commands, the last round in which they were enabled.
    enabled_in: Vec<u64>,
    round: u64,
    target: Vec<u64>,
}

impl Rules {
    pub fn new(program: &Program) -> Self {
        let layout = Layout::new(&program.variables);
        let ranges = layout.ranges();
        let mut compiler = Compiler::new(&layout);
        let commands = &program.commands;
        let guards: Vec<_> =
            commands.iter().map(|command| Guard::split(&command.guard, &ranges, &layout)).collect();
        let mut effects: Vec<Vec<Effect>> = Vec::new();
        for (command, guard) in commands.iter().zip(&guards) {
            let effect = |branch| Effect::new(branch, &guard.bounds, &layout, &mut compiler);
            effects.push(command.branches.iter().map(effect).collect());
        }

        let mut is_watched = vec![false; commands.len()];
        let mut rules = Vec::new();
        for (index, Move { participants }) in program.moves.iter().enumerate() {
            let branches =
                |&command: &usize| (0..effects[command].len()).map(move |b| (command, b));
            let options: Vec<Vec<Part>> =
                participants.iter().map(|own| own.iter().flat_map(branches).collect()).collect();
            let is_product = options.len() > 1 && choice_count(&options) > MOST_SINGLE_RULES;
            for &command in participants.iter().flatten() {
                is_watched[command] |= is_product || !guards[command].remainder.is_empty();
            }
            if is_product {
                let any = |own: &Vec<usize>| Bounds::any(own.iter().map(|&c| &guards[c].bounds));
                let bounds = Bounds::all(&participants.iter().map(any).collect::<Vec<_>>());
                rules.push((bounds, (index, Rule::Product(options))));
            } else {
                let mut choices = Choices::new(&options);
                while let Some(parts) = choices.next() {
                    let (bounds, rule) = Rule::single(parts, &guards, &effects);
                    rules.push((bounds, (index, rule)));
                }
            }
        }
        rules.retain(|(bounds, _)| !bounds.is_unsatisfiable());

        let watched = guards.iter().enumerate().filter(|(command, _)| is_watched[*command]);
        let watched = watched.map(|(command, guard)| {
            let remainder = guard.remainder.iter().map(|term| compiler.compile(term)).collect();
            (guard.bounds.clone(), Watched { command, remainder })
        });
        let (watched, rules) = (sieved(watched.collect(), &layout), sieved(rules, &layout));
        Self { layout, effects, watched, rules }
    }

    /// Calls `visit` with the target, the positive rate, the move and the parts of each way to leave the
    /// state, in the order of the moves, their commands and their branches.
    #[inline(always)]
    pub fn successors<const WIDTH: usize>(
        &self,
        state: &[u64],
        scratch: &mut Scratch,
        work: &Work,
        mut visit: impl FnMut(&[u64], f64, usize, &[Part]),
    ) -> Result<(), ExploreError> {
        let width = known::<WIDTH>(self.layout.width);
        let state = &state[..width];
        scratch.enabled_in.resize(self.effects.len(), 0);
        scratch.target.resize(width, 0);
        scratch.round += 1;
        let Scratch { enabled_in, round, target } = scratch;
        let target = &mut target[..width];

        for (sieve, watched) in &self.watched {
            for Watched { command, remainder } in sieve.passed(state).map(|bit| &watched[bit]) {
                let mut values = remainder.iter().map(|conjunct| conjunct.evaluate(state));
                match values.find(|value| *value != Ok(1.0)) {
                    None => enabled_in[*command] = *round,
                    Some(Ok(_)) => {}
                    Some(Err(error)) => {
                        return Err(self.error(state, Fault::Guard { command: *command, error }));
                    }
                }
            }
        }
        let is_enabled = |command: usize| enabled_in[command] == *round;
        for (sieve, rules) in &self.rules {
            for bit in sieve.passed(state) {
                let (index, rule) = &rules[bit];
                match rule {
                    Rule::Single { parts, watched, joint } => {
                        if !watched.iter().all(|&command| is_enabled(command)) {
                            continue;
                        }
                        let rate = match joint.try_apply(state, target) {
                            Some(rate) => rate,
                            None => self.fire(parts, state, target)?,
                        };
                        if rate > 0.0 {
                            visit(target, rate, *index, parts);
                        }
                    }
                    Rule::Product(options) => {
                        let mut visit = |target: &[u64], rate, parts: &[Part]| {
                            visit(target, rate, *index, parts)
                        };
                        self.fire_all(options, &is_enabled, state, target, work, &mut visit)?;
                    }
                }
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn fire_all(
        &self,
        options: &[Vec<Part>],
        is_enabled: &impl Fn(usize) -> bool,
        state: &[u64],
        target: &mut [u64],
        work: &Work,
        visit: &mut impl FnMut(&[u64], f64, &[Part]),
    ) -> Result<(), ExploreError> {
        let mut live: SmallVec<[SmallVec<[Part; 4]>; 8]> = SmallVec::new();
        for own in options {
            let is_live = |&(command, branch): &Part| {
                is_enabled(command) && self.effects[command][branch].rate(state) != Ok(0.0)
            };
            let own: SmallVec<_> = own.iter().copied().filter(is_live).collect();
            if own.is_empty() {
                return Ok(());
            }
            live.push(own);
        }
        work.limits.check(Limit::Transitions, choice_count(&live) as u64)?;
        work.reserve(choice_count(&live) * 2 * (size_of_val(state) + size_of::<(usize, f64)>()))?;
        let mut choices = Choices::new(&live);
        while let Some(parts) = choices.next() {
            work.check_cancelled()?;
            let rate = self.fire(parts, state, target)?;
            if rate > 0.0 {
                visit(target, rate, parts);
            }
        }
        Ok(())
    }

    /// The joint rate of enabled parts. Unless it is 0, `target` is where they lead.
    #[inline(never)]
    fn fire(&self, parts: &[Part], state: &[u64], target: &mut [u64]) -> Result<f64, ExploreError> {
        let (mut product, mut first_fault) = (1.0, None);
        for &(command, branch) in parts {
            let fault = match self.effects[command][branch].rate(state) {
                Ok(0.0) => return Ok(0.0),
                Ok(rate) if rate < 0.0 => Fault::BadRate { command, branch, rate },
                Ok(rate) => {
                    product *= rate;
                    if product.is_finite() {
                        continue;
                    }
                    Fault::BadRate { command, branch, rate: product }
                }
                Err(error) => Fault::Rate { command, branch, error },
            };
            first_fault.get_or_insert(fault);
        }
        target.copy_from_slice(state);
        let update = |&part: &Part| self.effects[part.0][part.1].update(part, state, target);
        match first_fault.or_else(|| parts.iter().try_for_each(update).err()) {
            Some(fault) => Err(self.error(state, fault)),
            None => Ok(product),
        }
    }

    #[cold]
    pub fn error(&self, state: &[u64], fault: Fault) -> ExploreError {
        ExploreError::Fault { state: self.layout.unpack(state).collect(), fault }
    }
}

impl Rule {
    fn single(parts: &[Part], guards: &[Guard<'_>], effects: &[Vec<Effect>]) -> (Bounds, Self) {
        let commands = parts.iter().map(|&(command, _)| command);
        let bounds = Bounds::all(commands.clone().map(|command| &guards[command].bounds));
        let watched = commands.filter(|&command| !guards[command].remainder.is_empty()).collect();
        let joint = Effect::joint(parts.iter().map(|&(command, branch)| &effects[command][branch]));
        (bounds, Self::Single { parts: parts.to_vec(), watched, joint })
    }
}

/// Groups items, each group behind the sieve for its bounds.
fn sieved<T>(items: Vec<(Bounds, T)>, layout: &Layout) -> Vec<(Sieve, Vec<T>)> {
    let (bounds, items): (Vec<_>, Vec<_>) = items.into_iter().unzip();
    let mut items = items.into_iter();
    let group =
        |own: &[Bounds]| (Sieve::new(own, layout), items.by_ref().take(own.len()).collect());
    bounds.chunks(Sieve::CAPACITY).map(group).collect()
}

fn choice_count(options: &[impl AsRef<[Part]>]) -> usize {
    options.iter().map(|own| own.as_ref().len()).fold(1, usize::saturating_mul)
}

/// Every choice of one part from each list, the last list changing fastest.
struct Choices<'a, L> {
    options: &'a [L],
    positions: SmallVec<[usize; 8]>,
    parts: SmallVec<[Part; 8]>,
}

impl<'a, L: AsRef<[Part]>> Choices<'a, L> {
    fn new(options: &'a [L]) -> Self {
        Self { options, positions: SmallVec::new(), parts: SmallVec::new() }
    }

    fn next(&mut self) -> Option<&[Part]> {
        if self.parts.is_empty() {
            let firsts = self.options.iter().map(|own| own.as_ref().first().copied());
            self.parts = firsts.collect::<Option<_>>()?;
            self.positions.resize(self.parts.len(), 0);
            return (!self.parts.is_empty()).then_some(&self.parts);
        }
        for (index, own) in self.options.iter().map(L::as_ref).enumerate().rev() {
            let position = &mut self.positions[index];
            *position = if *position + 1 < own.len() { *position + 1 } else { 0 };
            self.parts[index] = own[*position];
            if *position > 0 {
                return Some(&self.parts);
            }
        }
        None
    }
}
