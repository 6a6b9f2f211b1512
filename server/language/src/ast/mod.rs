//! What a file says, statement by statement, before any name is looked up.

pub(crate) mod additions;

use crate::Span;
use crate::term::{Binary, Type};

/// A name as it is written, in composed form and without its quotes. The span includes them.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// The statements of one file of any kind, its `//@` comments included.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ast {
    pub model_types: Vec<Name>,
    pub constants: Vec<Constant>,
    /// `//@ const`, which gives or overrides a constant.
    pub given_constants: Vec<Constant>,
    pub formulas: Vec<Binding>,
    pub labels: Vec<Binding>,
    pub globals: Vec<Variable>,
    pub modules: Vec<Module>,
    pub rewards: Vec<Rewards>,
    pub initial_conditions: Vec<Expr>,
    pub systems: Vec<System>,
    pub chains: Vec<Chain>,
    pub tolerances: Vec<ToleranceStatement>,
    pub spreads: Vec<Spread>,
    pub observations: Vec<NameList>,
    pub claims: Vec<Claim>,
    /// `query` statements and the properties of a property file, in the order of the text.
    pub queries: Vec<Query>,
    pub named_states: Vec<Binding>,
    /// The paths of `//@ model`.
    pub models: Vec<Name>,
}

/// `const double name = value;`
#[derive(Clone, Debug, PartialEq)]
pub struct Constant {
    pub span: Span,
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Option<Expr>,
}

/// `name = value`, or `name: value` for a transition.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub span: Span,
    pub name: Name,
    pub value: Expr,
}

/// The names of one `init`, `labels` or `observe` statement.
#[derive(Clone, Debug, PartialEq)]
pub struct NameList {
    pub span: Span,
    pub names: Vec<Name>,
}

/// `name : [low..high] init value;`
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub span: Span,
    pub name: Name,
    pub ty: Type,
    pub range: Option<(Expr, Expr)>,
    pub initial: Option<Expr>,
}

/// `module … endmodule`, written out or as a renamed copy.
#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub span: Span,
    pub name: Name,
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
    /// For a renamed module, which has no variables or commands of its own.
    pub base: Option<Name>,
    pub renamings: Vec<Renaming>,
}

/// `from = to` for a module, or `from <- to` in a system.
#[derive(Clone, Debug, PartialEq)]
pub struct Renaming {
    pub from: Name,
    pub to: Name,
}

/// `[action] guard -> branches;`
#[derive(Clone, Debug, PartialEq)]
pub struct Command {
    pub span: Span,
    /// From `[` to `]`.
    pub head: Span,
    pub action: Option<Name>,
    pub guard: Expr,
    pub branches: Vec<Branch>,
}

/// `rate : updates`
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub span: Span,
    pub rate: Option<Expr>,
    pub updates: Vec<Binding>,
}

/// `rewards … endrewards`
#[derive(Clone, Debug, PartialEq)]
pub struct Rewards {
    pub span: Span,
    pub name: Option<Name>,
    pub items: Vec<RewardItem>,
}

/// `guard : value;`, after `[action]` if it is on transitions.
#[derive(Clone, Debug, PartialEq)]
pub struct RewardItem {
    pub span: Span,
    pub on_transitions: bool,
    pub action: Option<Name>,
    pub guard: Expr,
    pub value: Expr,
}

/// `system … endsystem`
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    pub span: Span,
    pub name: Option<Name>,
    pub process: Process,
}

/// An expression of a `system`.
#[derive(Clone, Debug, PartialEq)]
pub enum Process {
    Module(Name),
    /// Another `system`, by its name.
    System(Name),
    Parallel(Box<Process>, Synchronization, Box<Process>),
    Hide(Box<Process>, Vec<Name>),
    Rename(Box<Process>, Vec<Renaming>),
}

/// The actions on which two processes move together.
#[derive(Clone, Debug, PartialEq)]
pub enum Synchronization {
    /// `||`
    Shared,
    /// `|[a, b]|`, or `|||` with no action.
    On(Vec<Name>),
}

/// A `chain` statement.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    pub span: Span,
    pub name: Name,
    pub body: ChainBody,
}

/// How a chain is given.
#[derive(Clone, Debug, PartialEq)]
pub enum ChainBody {
    Written {
        initial: Vec<NameList>,
        labels: Vec<Name>,
        states: Vec<State>,
    },
    /// A product of numbers and one chain.
    Derived(Expr),
    Loaded {
        path: Name,
        with: Vec<Binding>,
    },
}

/// A `state` statement of a written chain.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub span: Span,
    pub name: Name,
    pub labels: Vec<Name>,
    pub exit: Option<Expr>,
    pub reward: Option<Expr>,
    pub transitions: Vec<Binding>,
}

/// `tolerance epsilon = …, delta = …;`
#[derive(Clone, Debug, PartialEq)]
pub struct ToleranceStatement {
    pub span: Span,
    /// Named `epsilon` or `delta`, however they were spelt.
    pub parts: Vec<Binding>,
}

/// `rates within 5%;`
#[derive(Clone, Debug, PartialEq)]
pub struct Spread {
    pub span: Span,
    pub value: Expr,
    pub in_percent: bool,
}

/// A `relation`, `partition` or `compare` statement.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub span: Span,
    pub name: Option<Name>,
    pub body: ClaimBody,
}

/// What a claim relates.
#[derive(Clone, Debug, PartialEq)]
pub enum ClaimBody {
    Relation(Vec<Pair>),
    Partition(Vec<Block>),
    Compare(Pair),
    /// `//@ compare "other.sm" with …`, where either part may be missing.
    CompareModel {
        path: Option<Name>,
        with: Vec<Binding>,
    },
}

/// `left ~ right`
#[derive(Clone, Debug, PartialEq)]
pub struct Pair {
    pub left: Reference,
    pub tilde: Span,
    pub right: Reference,
}

impl Pair {
    pub fn span(&self) -> Span {
        self.left.span().cover(self.right.span())
    }
}

/// One class of a `partition`.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub span: Span,
    pub members: Vec<Reference>,
}

/// A state, or in `compare` also a chain.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    pub chain: Option<Name>,
    pub name: Name,
}

impl Reference {
    pub fn span(&self) -> Span {
        self.chain.as_ref().map_or(self.name.span, |chain| chain.span.cover(self.name.span))
    }
}

/// A property, with its name and its `within`.
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub span: Span,
    pub name: Option<Name>,
    pub property: Expr,
    pub within: Option<Expr>,
}

/// An expression or a property.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

/// The outermost part of an expression.
#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Integer(f64),
    Decimal(f64),
    Bool(bool),
    Name(String),
    Label(String),
    /// The name of a reward structure.
    Reward(String),
    Brackets(Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    If(Box<[Expr; 3]>),
    Call(Name, Vec<Expr>),
    Until(Box<Until>),
    /// Any other operator of the property language, with its operands. Its meaning is in
    /// `CheckedFile::properties`.
    Unanalysed(Vec<Expr>),
    /// Already reported, or put in by error recovery.
    Invalid,
}

/// An operator between two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Implies,
    Iff,
    Plain(Binary),
}

/// `P [ allowed U<=bound goal ]`, or `F` without `allowed`.
#[derive(Clone, Debug, PartialEq)]
pub struct Until {
    pub threshold: Option<(Binary, Expr)>,
    pub allowed: Option<Expr>,
    pub goal: Expr,
    /// Its name or its number.
    pub reward: Option<Expr>,
    /// The `a` of `[a, bound]`.
    pub earliest: Option<Expr>,
    pub bound: Expr,
    /// `<` and not `<=`.
    pub strict: bool,
}

impl Expr {
    pub fn without_brackets(&self) -> &Expr {
        match &self.kind {
            ExprKind::Brackets(inner) => inner.without_brackets(),
            _ => self,
        }
    }

    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Brackets(operand) | ExprKind::Not(operand) | ExprKind::Negate(operand) => {
                vec![operand]
            }
            ExprKind::Binary(_, left, right) => vec![left, right],
            ExprKind::If(parts) => parts.iter().collect(),
            ExprKind::Call(_, operands) | ExprKind::Unanalysed(operands) => {
                operands.iter().collect()
            }
            ExprKind::Until(until) => {
                let threshold = until.threshold.as_ref().map(|(_, value)| value);
                let optional = [
                    threshold,
                    until.allowed.as_ref(),
                    until.reward.as_ref(),
                    until.earliest.as_ref(),
                ];
                optional.into_iter().flatten().chain([&until.bound, &until.goal]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Visits the expression and everything in it, outer parts first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        for operand in self.operands() {
            operand.walk(visit);
        }
    }
}
