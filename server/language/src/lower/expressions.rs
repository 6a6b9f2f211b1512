use tree_sitter::Node;

use super::{Lowering, field, operator, symbol_of};
use crate::ast::{Expr, ExprKind, Name, Operator};
use crate::syntax::Grammar;
use crate::term::Binary;
use crate::{Code, Diagnostic, Fix, Span};

/// Generated models have sums of thousands of terms. A run of one operator that is longer than
/// this becomes a balanced tree, so that it does not count as deep nesting.
const LONGEST_PLAIN_RUN: usize = 32;

/// The associative operator that a node applies, with subtraction as a sum.
fn associative(node: Node) -> Option<Binary> {
    match operator(symbol_of(node).filter(|_| node.kind() == "binary_expression")?)? {
        Operator::Plain(Binary::Subtract) => Some(Binary::Add),
        Operator::Plain(plain @ (Binary::Add | Binary::Multiply | Binary::And | Binary::Or)) => {
            Some(plain)
        }
        _ => None,
    }
}

fn joined(operator: Operator, left: Expr, right: Expr) -> Expr {
    Expr {
        span: left.span.cover(right.span),
        kind: ExprKind::Binary(operator, Box::new(left), Box::new(right)),
    }
}

fn balanced(operator: Binary, mut operands: Vec<Expr>) -> Option<Expr> {
    if operands.len() <= 1 {
        return operands.pop();
    }
    let right = operands.split_off(operands.len() / 2);
    Some(joined(
        Operator::Plain(operator),
        balanced(operator, operands)?,
        balanced(operator, right)?,
    ))
}

/// PRISM's manual groups `^` to the left, but its parser to the right.
fn tower_of_powers(whole: Span, right: Span) -> Diagnostic {
    let message = "this is read as a^(b^c), as PRISM does, though its manual says (a^b)^c";
    Diagnostic::warning(Code::Syntax, whole, message).with_fix(Fix::brackets(right))
}

impl Lowering<'_> {
    pub(super) fn expression(&mut self, node: Node) -> Expr {
        let kind = self.nested(node, 1, |this| this.expression_kind(node));
        Expr { span: self.span(node), kind: kind.unwrap_or(ExprKind::Invalid) }
    }

    fn operand(&mut self, node: Node, name: &'static str) -> Option<Box<Expr>> {
        self.expression_at(node, name).map(Box::new)
    }

    fn expression_kind(&mut self, node: Node) -> Option<ExprKind> {
        let text = self.text(node);
        Some(match node.kind() {
            "number" if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                ExprKind::Integer(text.parse().ok()?)
            }
            "number" => ExprKind::Decimal(text.parse().ok()?),
            "boolean" => ExprKind::Bool(text == "true"),
            "identifier" if self.span(node).range().is_empty() => ExprKind::Invalid,
            "identifier" => ExprKind::Name(self.name(node).text),
            "label" => ExprKind::Label(self.name(node).text),
            "string" => ExprKind::Reward(self.name(node).text),
            "parenthesized_expression" => ExprKind::Brackets(self.operand(node, "inner")?),
            "unary_expression" if symbol_of(node)? == "!" => {
                ExprKind::Not(self.operand(node, "operand")?)
            }
            "unary_expression" => ExprKind::Negate(self.operand(node, "operand")?),
            "binary_expression" => self.run(node)?.kind,
            "conditional_expression" => {
                let [condition, then, otherwise] =
                    ["condition", "then", "else"].map(|name| self.expression_at(node, name));
                ExprKind::If(Box::new([condition?, then?, otherwise?]))
            }
            "call_expression" => self.call(node)?,
            _ => self.property_operator(node)?,
        })
    }

    /// A binary expression, together with those to its left that apply the same operator.
    fn run(&mut self, node: Node) -> Option<Expr> {
        let common = associative(node);
        let mut links = vec![node];
        let mut first = field(node, "left")?;
        let last = field(node, "right")?;
        let is_power =
            |node: Node| node.kind() == "binary_expression" && symbol_of(node) == Some("^");
        if self.grammar != Grammar::Ctmc && is_power(node) && is_power(last) {
            self.diagnostics.push(tower_of_powers(self.span(node), self.span(last)));
        }
        while common.is_some() && associative(first) == common {
            links.push(first);
            first = field(first, "left")?;
        }
        let levels = links.len().min(LONGEST_PLAIN_RUN) as u64 - 1;
        self.nested(node, levels, |this| {
            let first = this.expression(first);
            let mut rest = Vec::new();
            for link in links.into_iter().rev() {
                rest.push((operator(symbol_of(link)?)?, this.expression_at(link, "right")?));
            }
            if rest.len() <= LONGEST_PLAIN_RUN {
                return Some(
                    rest.into_iter()
                        .fold(first, |left, (operator, right)| joined(operator, left, right)),
                );
            }
            let signed = rest.into_iter().map(|(operator, operand)| match operator {
                Operator::Plain(Binary::Subtract) => {
                    Expr { span: operand.span, kind: ExprKind::Negate(Box::new(operand)) }
                }
                _ => operand,
            });
            balanced(common?, std::iter::once(first).chain(signed).collect())
        })
    }

    fn call(&mut self, node: Node) -> Option<ExprKind> {
        let mut function = self.name_at(node, "function")?;
        let nodes: Vec<Node> = node.children_by_field_name("argument", &mut node.walk()).collect();
        let mut arguments: Vec<Expr> =
            nodes.into_iter().map(|argument| self.expression(argument)).collect();
        // The older notation: `func(floor, x)`.
        if let (true, Some(Expr { span, kind: ExprKind::Name(text) })) =
            (function.text == "func", arguments.first())
        {
            function = Name { text: text.clone(), span: *span };
            arguments.remove(0);
        }
        Some(ExprKind::Call(function, arguments))
    }
}
