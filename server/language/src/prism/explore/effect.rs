//! The rate and the updates of a branch, or of branches that fire together.

use smallvec::SmallVec;

use super::Fault;
use super::compile::{Compiled, Compiler};
use super::guards::Bounds;
use super::layout::{Field, Layout};
use crate::prism::program::{Branch, Update};
use crate::term::{Binary, EvalError, Term, Value};

/// A command and one of its branches.
pub(super) type Part = (usize, usize);

pub(super) struct Effect {
    /// The product of the leading constant rates.
    scale: f64,
    /// The other rates, in order: products are not associative.
    factors: Vec<Compiled>,
    /// Updates that cannot fail where the guard holds, one entry for each word that they touch.
    edits: SmallVec<[Edit; 1]>,
    computed: Vec<Computed>,
    /// In a state of one word, the bits that the factors and the computed updates depend on.
    reads: u64,
}

/// What an effect does to a state of one word: `(state & keep) + add`, wrapping, at this rate.
#[derive(Clone, Copy, Default)]
pub(super) struct Shift {
    pub keep: u64,
    pub add: u64,
    pub rate: f64,
}

impl Shift {
    #[inline(always)]
    pub fn target(self, state: u64) -> u64 {
        (state & self.keep).wrapping_add(self.add)
    }
}

/// Replaces a word `w` by `(w & keep) + add`, wrapping.
#[derive(Clone, Copy)]
struct Edit {
    word: usize,
    keep: u64,
    add: u64,
}

#[derive(Clone)]
struct Computed {
    update: usize,
    field: Field,
    value: Compiled,
}

impl Effect {
    /// `bounds` hold wherever the branch fires.
    pub fn new<'a>(
        branch: &'a Branch,
        bounds: &Bounds,
        layout: &Layout,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let mut effect = Self::joint([]);
        let mut reads = 0;
        let mut compile = |term: &'a Term| {
            term.for_each_variable(&mut |index, _| reads |= !layout.fields[index].others());
            compiler.compile(term)
        };
        effect.multiply(compile(&branch.rate));
        for (index, update) in branch.updates.iter().enumerate() {
            let field = layout.fields[update.variable];
            match Edit::new(update, field, bounds) {
                Some(edit) => effect.add_edit(edit),
                None => {
                    let value = compile(&update.value);
                    effect.computed.push(Computed { update: index, field, value });
                }
            }
        }
        Self { reads, ..effect }
    }

    /// For effects of single branches that write different variables.
    pub fn joint<'a>(effects: impl IntoIterator<Item = &'a Self>) -> Self {
        let (factors, edits, computed, reads) = Default::default();
        let mut joint = Self { scale: 1.0, factors, edits, computed, reads };
        for effect in effects {
            joint.reads |= effect.reads;
            let constant = Compiled::Constant(effect.scale);
            joint.multiply(effect.factors.first().cloned().unwrap_or(constant));
            effect.edits.iter().for_each(|&edit| joint.add_edit(edit));
            joint.computed.extend(effect.computed.iter().cloned());
        }
        joint
    }

    fn multiply(&mut self, factor: Compiled) {
        match factor {
            Compiled::Constant(1.0) => {}
            Compiled::Constant(rate) if rate > 0.0 && self.factors.is_empty() => self.scale *= rate,
            _ => self.factors.push(factor),
        }
    }

    fn add_edit(&mut self, edit: Edit) {
        match self.edits.iter_mut().find(|old| old.word == edit.word) {
            Some(old) => {
                (old.keep, old.add) = (old.keep & edit.keep, old.add.wrapping_add(edit.add))
            }
            None => self.edits.push(edit),
        }
    }

    /// The rate of a single branch.
    #[inline]
    pub fn rate(&self, state: &[u64]) -> Result<f64, EvalError> {
        self.factors.first().map_or(Ok(self.scale), |rate| rate.evaluate(state))
    }

    /// Writes the updates of the single branch `part` into `target`.
    #[inline(always)]
    pub fn update(&self, part: Part, state: &[u64], target: &mut [u64]) -> Result<(), Fault> {
        let (command, branch) = part;
        for edit in &self.edits {
            target[edit.word] = (target[edit.word] & edit.keep).wrapping_add(edit.add);
        }
        for &Computed { update, field, ref value } in &self.computed {
            let value = value.evaluate(state);
            let value = value.map_err(|error| Fault::Update { command, branch, update, error })?;
            let value = value as i32;
            if !field.holds(value) {
                return Err(Fault::OutOfRange { command, branch, update, value });
            }
            field.set(target, value);
        }
        Ok(())
    }

    /// The common case: gives the rate and fills `target`, unless there is a fault or a rate of 0.
    #[inline(always)]
    pub fn try_apply(&self, state: &[u64], target: &mut [u64]) -> Option<f64> {
        let mut rate = self.scale;
        for factor in &self.factors {
            rate *= factor.evaluate(state).ok().filter(|&factor| factor > 0.0)?;
        }
        target.copy_from_slice(state);
        self.update((0, 0), state, target).ok()?;
        (rate < f64::INFINITY).then_some(rate)
    }

    #[inline(always)]
    pub fn reads(&self) -> u64 {
        self.reads
    }

    /// What it does to every state of one word in which it is enabled, if that is always the same.
    pub fn constant_shift(&self) -> Option<Shift> {
        (self.reads == 0 && self.computed.is_empty()).then(|| self.shift(0)).flatten()
    }

    /// Like [`Self::try_apply`] for a state of one word. The result holds for every state in which
    /// the effect is enabled, and that has the same bits where it [reads](Self::reads).
    pub fn shift(&self, state: u64) -> Option<Shift> {
        let mut target = [0];
        let rate = self.try_apply(&[state], &mut target)?;
        let edited = self.edits.iter().map(|edit| edit.keep);
        let computed = self.computed.iter().map(|computed| computed.field.others());
        let keep = edited.chain(computed).fold(u64::MAX, |keep, own| keep & own);
        Some(Shift { keep, add: target[0].wrapping_sub(state & keep), rate })
    }
}

impl Edit {
    /// For `x' = k`, and for `x' = x ± k` where the bounds keep the result in range.
    fn new(update: &Update, field: Field, bounds: &Bounds) -> Option<Self> {
        let is_own = |term: &Term| matches!(term, Term::Variable(x, _) if *x == update.variable);
        let step = match &update.value {
            Term::Constant(value) => {
                let value = Some(value.as_real() as i32).filter(|&value| field.holds(value))?;
                let (keep, add) = (field.others(), field.encode(value));
                return Some(Self { word: field.word, keep, add });
            }
            own if is_own(own) => 0,
            Term::Binary(operator, left, right) => match (operator, &**left, &**right) {
                (Binary::Add, own, &Term::Constant(Value::Int(step)))
                | (Binary::Add, &Term::Constant(Value::Int(step)), own)
                    if is_own(own) =>
                {
                    step
                }
                (Binary::Subtract, own, &Term::Constant(Value::Int(step))) if is_own(own) => {
                    step.checked_neg()?
                }
                _ => return None,
            },
            _ => return None,
        };
        let (low, high) = bounds.get(update.variable).unwrap_or((field.low, field.high));
        let stays = field.holds(low.checked_add(step)?) && field.holds(high.checked_add(step)?);
        let add = (i64::from(step) << field.shift) as u64;
        stays.then_some(Self { word: field.word, keep: u64::MAX, add })
    }
}
