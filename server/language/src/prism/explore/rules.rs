//! A program compiled to a function from a packed state to its successors.

use ctmc_lens_chain::{Limit, Work};
use smallvec::SmallVec;

use super::compile::{Compiled, Compiler};
use super::effect::{Effect, Part, Shift};
use super::guards::{Bounds, Guard, Sieve};
use super::layout::{Layout, known};
use super::recent::Recent;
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
    rules: Vec<(Sieve, Vec<Listed>)>,
}

struct Listed {
    move_index: usize,
    rule: Rule,
    /// What it does to any state of one word that passes its sieve, if that is always the same.
    constant: Option<Shift>,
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

/// What one thread needs to apply one set of rules.
#[derive(Default)]
pub(super) struct Scratch {
    /// For watched commands, the last round in which they were enabled.
    enabled_in: Vec<u64>,
    round: u64,
    target: Vec<u64>,
    recent: Recent,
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
                rules.push((bounds, Listed::new(index, Rule::Product(options), &layout)));
            } else {
                let mut choices = Choices::new(&options);
                while let Some(parts) = choices.next() {
                    let (bounds, rule) = Rule::single(parts, &guards, &effects);
                    rules.push((bounds, Listed::new(index, rule, &layout)));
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
        if !self.watched.is_empty() {
            self.watch(state, scratch)?;
        }
        for (group, (sieve, rules)) in self.rules.iter().enumerate() {
            for bit in sieve.passed(state) {
                let Listed { move_index, rule, constant } = &rules[bit];
                let shift = match rule {
                    Rule::Single { parts, watched, joint } if WIDTH == 1 => match constant {
                        Some(shift) => Some((*shift, parts)),
                        None if !watched.iter().all(|&one| scratch.is_enabled(one)) => continue,
                        None => {
                            let number = group * Sieve::CAPACITY + bit;
                            scratch.recent.shift(number, joint, state[0]).zip(Some(parts))
                        }
                    },
                    _ => None,
                };
                match shift {
                    Some((shift, parts)) if shift.rate > 0.0 => {
                        visit(&[shift.target(state[0])], shift.rate, *move_index, parts);
                    }
                    _ => self.apply(rule, state, scratch, work, |target, rate, parts| {
                        visit(target, rate, *move_index, parts)
                    })?,
                }
            }
        }
        Ok(())
    }

    /// Notes which of the watched commands are enabled.
    fn watch(&self, state: &[u64], scratch: &mut Scratch) -> Result<(), ExploreError> {
        scratch.enabled_in.resize(self.effects.len(), 0);
        scratch.round += 1;
        for (sieve, watched) in &self.watched {
            for Watched { command, remainder } in sieve.passed(state).map(|bit| &watched[bit]) {
                let mut values = remainder.iter().map(|conjunct| conjunct.evaluate(state));
                match values.find(|value| *value != Ok(1.0)) {
                    None => scratch.enabled_in[*command] = scratch.round,
                    Some(Ok(_)) => {}
                    Some(Err(error)) => {
                        return Err(self.error(state, Fault::Guard { command: *command, error }));
                    }
                }
            }
        }
        Ok(())
    }

    /// Fires a rule that has passed its sieve, in a state of any width.
    #[inline(always)]
    fn apply(
        &self,
        rule: &Rule,
        state: &[u64],
        scratch: &mut Scratch,
        work: &Work,
        mut visit: impl FnMut(&[u64], f64, &[Part]),
    ) -> Result<(), ExploreError> {
        let Scratch { enabled_in, round, target, .. } = scratch;
        target.resize(state.len(), 0);
        let target = &mut target[..state.len()];
        let is_enabled = |command: usize| enabled_in[command] == *round;
        match rule {
            Rule::Single { parts, watched, joint } => {
                if watched.iter().all(|&command| is_enabled(command)) {
                    let rate = match joint.try_apply(state, target) {
                        Some(rate) => rate,
                        None => self.fire(parts, state, target)?,
                    };
                    if rate > 0.0 {
                        visit(target, rate, parts);
                    }
                }
                Ok(())
            }
            Rule::Product(options) => {
                self.fire_all(options, &is_enabled, state, target, work, &mut visit)
            }
        }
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

impl Scratch {
    #[inline(always)]
    fn is_enabled(&self, watched: usize) -> bool {
        self.enabled_in[watched] == self.round
    }
}

impl Listed {
    fn new(move_index: usize, rule: Rule, layout: &Layout) -> Self {
        let constant = match &rule {
            Rule::Single { watched, joint, .. } if layout.width == 1 && watched.is_empty() => {
                joint.constant_shift()
            }
            _ => None,
        };
        Self { move_index, rule, constant }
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
