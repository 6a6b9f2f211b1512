use std::sync::Arc;

use ctmc_lens_chain::{Limit, Limits};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::earnings::{Earnings, WrittenState};
use crate::term::{Binary, Term, Type, Unary, Value};

/// A term, with what the checker knows of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Typed {
    pub term: Arc<Term>,
    pub ty: Type,
    pub uses_state: bool,
    /// It depends on a constant without a value, so its term must not be evaluated.
    pub is_missing: bool,
    /// The constants without a value that it depends on.
    lacks: Vec<Arc<str>>,
    /// One of the symbolic constants that it depends on.
    symbol: Option<Arc<Symbol>>,
    size: u64,
    depth: u64,
}

#[derive(Debug, PartialEq)]
struct Symbol {
    name: String,
    /// The stated value of every symbolic constant.
    nominal: Vec<f64>,
}

impl Typed {
    fn leaf(term: Term, ty: Type) -> Self {
        Self {
            term: Arc::new(term),
            ty,
            uses_state: false,
            is_missing: false,
            lacks: Vec::new(),
            symbol: None,
            size: 1,
            depth: 1,
        }
    }

    pub(crate) fn constant(value: Value) -> Self {
        Self::leaf(Term::Constant(value), value.ty())
    }

    pub(crate) fn variable(index: usize, ty: Type) -> Self {
        Self { uses_state: true, ..Self::leaf(Term::Variable(index, ty), ty) }
    }

    /// The constant `name`, which has no value.
    pub(crate) fn missing(name: &str, ty: Type) -> Self {
        let leaf = Self::leaf(Term::Variable(usize::MAX, ty), ty);
        Self { is_missing: true, lacks: vec![name.into()], ..leaf }
    }

    /// The constant `name` as the symbol `index`. `nominal` has the stated value of each symbol.
    pub(crate) fn symbol(name: &str, index: usize, nominal: &[f64]) -> Self {
        let symbol = Symbol { name: name.to_owned(), nominal: nominal.to_vec() };
        let leaf = Self::leaf(Term::Variable(index, Type::Real), Type::Real);
        Self { symbol: Some(Arc::new(symbol)), ..leaf }
    }

    /// The variable that stands for an operator of the property language.
    pub(super) fn operator(index: usize, ty: Type, parts: &[&Typed]) -> Self {
        Self { uses_state: true, ..Self::made_of(Term::Variable(index, ty), parts) }
    }

    /// Has no meaning, and lacks what the parts lack.
    pub(crate) fn lacking(parts: &[&Typed]) -> Self {
        Self { size: 1, depth: 1, symbol: None, ..Self::made_of(Term::TRUE, parts) }
    }

    /// A constant's definition, cut down to what it lacks.
    pub(super) fn still_missing(self) -> Self {
        Self { term: Arc::new(Term::Variable(usize::MAX, self.ty)), size: 1, depth: 1, ..self }
    }

    pub(crate) fn lacks(&self) -> &[Arc<str>] {
        &self.lacks
    }

    pub(crate) fn is_varied(&self) -> bool {
        self.symbol.is_some()
    }

    pub(super) fn varied_constant(&self) -> Option<&str> {
        self.symbol.as_ref().map(|symbol| symbol.name.as_str())
    }

    /// Its value, with symbolic constants at their stated values.
    pub(crate) fn nominal(&self) -> Option<Value> {
        match &self.symbol {
            Some(symbol) => self.term.with_constants(&symbol.nominal).as_constant(),
            None => self.value(),
        }
    }

    pub fn value(&self) -> Option<Value> {
        self.term.as_constant()
    }

    /// The term, unless a constant is missing.
    pub fn known(&self) -> Option<Arc<Term>> {
        (!self.is_missing).then(|| self.term.clone())
    }

    /// Folds constants. What cannot be worked out stays, since a guard may keep it from being needed.
    fn node(term: Term, operands: &[&Typed]) -> Self {
        let uses_state = operands.iter().any(|operand| operand.uses_state);
        if operands.iter().all(|operand| operand.value().is_some())
            && let Ok(value) = term.evaluate(&[])
        {
            return Self { uses_state, ..Self::constant(value) };
        }
        Self::made_of(term, operands)
    }

    fn made_of(term: Term, operands: &[&Typed]) -> Self {
        let mut lacks: Vec<_> =
            operands.iter().flat_map(|operand| &operand.lacks).cloned().collect();
        lacks.sort();
        lacks.dedup();
        Self {
            ty: term.ty(),
            term: Arc::new(term),
            uses_state: operands.iter().any(|operand| operand.uses_state),
            is_missing: operands.iter().any(|operand| operand.is_missing),
            lacks,
            symbol: operands.iter().find_map(|operand| operand.symbol.clone()),
            size: 1 + operands.iter().map(|operand| operand.size).sum::<u64>(),
            depth: 1 + operands.iter().map(|operand| operand.depth).max().unwrap_or(0),
        }
    }

    pub(crate) fn unary(operator: Unary, operand: &Typed) -> Self {
        Self::node(Term::Unary(operator, operand.term.clone()), &[operand])
    }

    pub(crate) fn binary(operator: Binary, left: &Typed, right: &Typed) -> Self {
        Self::node(Term::Binary(operator, left.term.clone(), right.term.clone()), &[left, right])
    }

    pub(crate) fn conditional(condition: &Typed, then: &Typed, otherwise: &Typed) -> Self {
        let whole = Term::If(condition.term.clone(), then.term.clone(), otherwise.term.clone());
        let whole = Self::node(whole, &[condition, then, otherwise]);
        match condition.value() {
            Some(value) => {
                let chosen = if value.is_true() { then } else { otherwise };
                Self { uses_state: whole.uses_state, ..chosen.clone() }
            }
            None => whole,
        }
    }

    pub(crate) fn to_real(&self) -> Self {
        if self.ty == Type::Real { self.clone() } else { Self::unary(Unary::ToReal, self) }
    }

    /// A double that is a whole number becomes an int. Anything else stays as it is.
    pub(crate) fn whole_as_int(self) -> Self {
        match self.value() {
            Some(Value::Real(real)) if f64::from(real as i32) == real => {
                Self::constant(Value::Int(real as i32))
            }
            _ => self,
        }
    }

    pub(super) fn passed_limit(&self, limits: &Limits) -> Option<Limit> {
        let amounts = [(Limit::FormulaSize, self.size / 2), (Limit::NestingDepth, self.depth)];
        amounts
            .into_iter()
            .find(|&(limit, amount)| amount > limits.get(limit))
            .map(|(limit, _)| limit)
    }
}

/// The names that a file or a chain offers to queries. `None` stands for a faulty definition.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    pub names: FxHashMap<String, Option<Typed>>,
    pub labels: FxHashMap<String, Option<Typed>>,
    pub(crate) doubtful: FxHashSet<String>,
    /// Its file could not be read, so any name may be defined.
    pub(crate) is_unknown: bool,
    /// For each reward structure, what it earns. The error is a stand-in for the constants that it
    /// lacks, if that is all that is wrong.
    pub(crate) rewards: Vec<Result<Earnings, Option<Typed>>>,
    /// What `x` means where nothing else has that name: the state's number, in a chain without variables.
    pub(crate) state_number: Option<Typed>,
    /// The numbers of a written chain as terms, once a constant is symbolic.
    pub(crate) written_terms: Vec<WrittenState>,
}

impl Vocabulary {
    pub(crate) fn unknown() -> Self {
        Self { is_unknown: true, ..Self::default() }
    }

    pub(crate) fn may_define(&self, name: &str) -> bool {
        self.is_unknown || self.doubtful.contains(name)
    }

    /// The value of a constant, or of a formula that does not depend on the state.
    pub fn value(&self, name: &str) -> Option<Value> {
        self.names.get(name)?.as_ref()?.value()
    }

    /// Labels that are given as sets of states stand in terms as further variables, from `first` on.
    pub(crate) fn add_state_sets<'n>(
        &mut self,
        first: usize,
        labels: impl IntoIterator<Item = &'n str>,
    ) {
        for (offset, label) in ["init", "deadlock"].into_iter().chain(labels).enumerate() {
            self.labels.insert(label.to_owned(), Some(Typed::variable(first + offset, Type::Bool)));
        }
    }
}
