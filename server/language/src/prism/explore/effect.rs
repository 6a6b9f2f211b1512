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
        effect.multiply(compiler.compile(&branch.rate));
        for (index, update) in branch.updates.iter().enumerate() {
            let field = layout.fields[update.variable];
            match Edit::new(update, field, bounds) {
                Some(edit) => effect.add_edit(edit),
                None => {
                    let value = compiler.compile(&update.value);
                    effect.computed.push(Computed { update: index, field, value });
                }
            }
        }
        effect
    }

    /// For effects of single branches that write different variables.
    pub fn joint<'a>(effects: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut joint =
            Self { scale: 1.0, factors: Vec::new(), edits: SmallVec::new(), computed: Vec::new() };
        for effect in effects {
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
