//! The operators of the property language.

use tree_sitter::Node;

use super::{Lowering, children, children_of_kind, field, operator, symbol_of};
use crate::ast::additions::{Bound, Bracketed, Head, PropertyOperator, StateFilter, Temporal};
use crate::ast::{Expr, ExprKind, Operator, Until};

impl Lowering<'_> {
    /// Enters the operator among the additions, and gives what stands for it in the `Ast`.
    pub(super) fn property_operator(&mut self, node: Node) -> Option<ExprKind> {
        let mut operands = Vec::new();
        let lowered = self.operator_with(node, &mut operands)?;
        let until = match &lowered {
            PropertyOperator::Bracketed(bracketed) => self.bounded_until(bracketed, &operands),
            _ => None,
        };
        self.additions.operators.insert(self.span(node), lowered);
        Some(until.map_or(ExprKind::Unanalysed(operands), |until| ExprKind::Until(Box::new(until))))
    }

    fn operator_with(&mut self, node: Node, all: &mut Vec<Expr>) -> Option<PropertyOperator> {
        Some(match node.kind() {
            "temporal_formula" | "until_formula" => PropertyOperator::Temporal(Temporal {
                letter: self.name_at(node, "operator")?,
                left: self.part(field(node, "left"), all),
                bound: field(node, "bound").map(|bound| self.bound(bound, all)),
                right: self.part(field(node, "right"), all)?,
            }),
            "reward_measure" => {
                let time = self.part(children(node).pop(), all);
                match node.child(0)?.kind() {
                    "I" => PropertyOperator::Instant(time?),
                    "C" => PropertyOperator::Cumulative(time),
                    _ => PropertyOperator::LongRun,
                }
            }
            "filter_expression" => {
                let mut cursor = node.walk();
                let operator = node.children(&mut cursor).filter(|part| !part.is_extra()).nth(2)?;
                let mut parts = children(node).into_iter().filter(|part| *part != operator);
                PropertyOperator::Filter {
                    operator: self.name(operator),
                    property: self.part(parts.next(), all)?,
                    states: self.part(parts.next(), all),
                }
            }
            _ => PropertyOperator::Bracketed(self.bracketed(node, all)?),
        })
    }

    /// Adds an operand to `all`, and gives its outline.
    fn part(&mut self, node: Option<Node>, all: &mut Vec<Expr>) -> Option<Expr> {
        all.push(self.expression(node?));
        all.last().map(outline)
    }

    fn bracketed(&mut self, node: Node, all: &mut Vec<Expr>) -> Option<Bracketed> {
        let letter = self.name(node.child(0)?);
        let head = match node.kind() {
            "probability_operator" => Head::Probability,
            "steady_state_operator" => Head::LongRun,
            "time_operator" => Head::Time,
            "reward_operator" => {
                let references = children_of_kind(node, "reward_reference").into_iter();
                Head::Reward(
                    references.filter_map(|one| self.part(field(one, "name"), all)).collect(),
                )
            }
            _ if letter.text == "E" => Head::Exists,
            _ => Head::ForAll,
        };
        let mut threshold = None;
        if let Some(&written) = children_of_kind(node, "threshold").first()
            && let Operator::Plain(comparison) = operator(symbol_of(written)?)?
        {
            threshold = Some((comparison, self.part(field(written, "value"), all)?));
        }
        let body = self.part(field(node, "body"), all)?;
        let filter = field(node, "filter").and_then(|filter| {
            let has = |word| filter.children(&mut filter.walk()).any(|part| part.kind() == word);
            Some(StateFilter {
                span: self.span(filter),
                states: self.part(children(filter).pop(), all)?,
                has_min: has("min"),
                has_max: has("max"),
            })
        });
        Some(Bracketed { head, letter, threshold, body, filter })
    }

    fn bound(&mut self, node: Node, all: &mut Vec<Expr>) -> Bound {
        let reward = self.part(field(node, "reward").and_then(|one| field(one, "name")), all);
        let lower = self.part(field(node, "lower"), all);
        let upper = match symbol_of(node) {
            Some("=") => lower.clone(),
            _ => self.part(field(node, "upper"), all),
        };
        let is_strict = matches!(symbol_of(node), Some("<" | ">"));
        Bound { span: self.span(node), reward, lower, upper, is_strict }
    }

    /// The `Ast` has a form of its own for `P [ a U<=t b ]`.
    fn bounded_until(&self, bracketed: &Bracketed, operands: &[Expr]) -> Option<Until> {
        let Bracketed { head: Head::Probability, filter: None, threshold, .. } = bracketed else {
            return None;
        };
        let path = operands.last()?.without_brackets();
        let (ExprKind::Unanalysed(parts), PropertyOperator::Temporal(temporal)) =
            (&path.kind, self.additions.operators.get(&path.span)?)
        else {
            return None;
        };
        let is_until = matches!(temporal.letter.text.as_str(), "F" | "U");
        let bound =
            temporal.bound.as_ref().filter(|bound| is_until && bound.lower != bound.upper)?;
        Some(Until {
            bound: bound.upper.clone()?,
            threshold: threshold.clone(),
            allowed: temporal.left.as_ref().and_then(|_| parts.first().cloned()),
            goal: parts.last()?.clone(),
            reward: bound.reward.clone(),
            earliest: bound.lower.clone(),
            strict: bound.is_strict,
        })
    }
}

/// A copy in which operators have no operands, so that nested ones are not copied at each level.
fn outline(expr: &Expr) -> Expr {
    let boxed = |operand: &Expr| Box::new(outline(operand));
    let kind = match &expr.kind {
        ExprKind::Until(_) | ExprKind::Unanalysed(_) => ExprKind::Unanalysed(Vec::new()),
        ExprKind::Brackets(inner) => ExprKind::Brackets(boxed(inner)),
        ExprKind::Not(operand) => ExprKind::Not(boxed(operand)),
        ExprKind::Negate(operand) => ExprKind::Negate(boxed(operand)),
        ExprKind::Binary(operator, left, right) => {
            ExprKind::Binary(*operator, boxed(left), boxed(right))
        }
        ExprKind::If(parts) => ExprKind::If(Box::new(parts.each_ref().map(outline))),
        ExprKind::Call(name, arguments) => {
            ExprKind::Call(name.clone(), arguments.iter().map(outline).collect())
        }
        leaf => leaf.clone(),
    };
    Expr { span: expr.span, kind }
}
