//! The types of operators and functions, as PRISM's manual gives them.

use super::{Key, Scope, Typed};
use crate::ast::{Expr, ExprKind, Name, Operator};
use crate::functions::{self, FUNCTIONS};
use crate::names::undefined;
use crate::syntax::tokens::{DIRECTIVE_MARK, is_written_zero, line_start};
use crate::term::{Binary, Type, Unary, Value};
use crate::{Code, Diagnostic, FileKind, Fix};

impl<'a> Scope<'a> {
    pub(super) fn resolve_kind(&mut self, expr: &'a Expr) -> Option<Typed> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Integer(value) | ExprKind::Decimal(value) if value.is_infinite() => {
                self.error(Code::OutOfRange, span, "this number is too large for a double")
            }
            ExprKind::Decimal(0.0) if !is_written_zero(span.of(&self.source.text)) => {
                self.error(Code::OutOfRange, span, "this number is too close to 0 for a double")
            }
            ExprKind::Integer(value) if self.all_real => Some(Typed::constant(Value::Real(*value))),
            ExprKind::Integer(value) if *value > f64::from(i32::MAX) => {
                let fix = Fix::replace(
                    "Make it a double",
                    span,
                    format!("{}.0", span.of(&self.source.text)),
                );
                let diagnostic =
                    Diagnostic::error(Code::OutOfRange, span, "this does not fit a 32-bit integer");
                self.diagnostics.push(diagnostic.with_fix(fix));
                None
            }
            ExprKind::Integer(value) => Some(Typed::constant(Value::Int(*value as i32))),
            ExprKind::Decimal(value) => Some(Typed::constant(Value::Real(*value))),
            ExprKind::Bool(value) => Some(Typed::constant(Value::Bool(*value))),
            ExprKind::Name(name) => self.name(name, span),
            ExprKind::Label(name) => self.look_up(Key::Label(name), span),
            ExprKind::Brackets(inner) => self.resolve(inner),
            ExprKind::Not(operand) => {
                Some(Typed::unary(Unary::Not, &self.expect(operand, Type::Bool)?))
            }
            ExprKind::Negate(operand) => Some(Typed::unary(Unary::Negate, &self.numeric(operand)?)),
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right),
            ExprKind::If(parts) => {
                let (condition, branches) =
                    (self.expect(&parts[0], Type::Bool), self.alike(&parts[1], &parts[2]));
                let (then, otherwise) = branches?;
                Some(Typed::conditional(&condition?, &then, &otherwise))
            }
            ExprKind::Call(function, _) if self.rewards.is_some() && function.text == "multi" => {
                Some(self.unanalysed_number(span, "a multi-objective query is not analysed"))
            }
            ExprKind::Call(function, _)
                if self.rewards.is_some() && function.text == "quantile" =>
            {
                Some(self.unanalysed_number(span, "a quantile is not analysed"))
            }
            ExprKind::Call(function, arguments) => self.call(function, arguments),
            ExprKind::Until(_) | ExprKind::Unanalysed(_) => self.operator(span),
            ExprKind::Reward(_) => self.error(Code::Type, span, "a reward cannot stand here"),
            ExprKind::Invalid => None,
        }
    }

    fn numeric(&mut self, expr: &'a Expr) -> Option<Typed> {
        let typed = self.resolve(expr)?;
        if typed.ty == Type::Bool { self.coerce(typed, Type::Real, expr.span) } else { Some(typed) }
    }

    /// Two truth values, or two numbers of one type.
    fn alike(&mut self, left: &'a Expr, right: &'a Expr) -> Option<(Typed, Typed)> {
        let (first, second) = (self.resolve(left), self.resolve(right));
        let (first, second) = (first?, second?);
        if (first.ty == Type::Bool) != (second.ty == Type::Bool) {
            self.coerce(second, first.ty, right.span)?;
            return None;
        }
        Some(unified(first, second))
    }

    fn binary(&mut self, operator: Operator, left: &'a Expr, right: &'a Expr) -> Option<Typed> {
        let operands = match operator {
            Operator::Implies | Operator::Iff | Operator::Plain(Binary::And | Binary::Or) => {
                self.expect(left, Type::Bool).zip(self.expect(right, Type::Bool))
            }
            Operator::Plain(Binary::Equal | Binary::NotEqual) => self.alike(left, right),
            Operator::Plain(Binary::Divide | Binary::Log) => {
                self.expect(left, Type::Real).zip(self.expect(right, Type::Real))
            }
            Operator::Plain(Binary::Modulo) => self.integer(left).zip(self.integer(right)),
            Operator::Plain(_) => {
                self.numeric(left).zip(self.numeric(right)).map(|(a, b)| unified(a, b))
            }
        };
        let (left, right) = operands?;
        Some(match operator {
            Operator::Implies => {
                Typed::binary(Binary::Or, &Typed::unary(Unary::Not, &left), &right)
            }
            Operator::Iff => Typed::binary(Binary::Equal, &left, &right),
            Operator::Plain(plain) => Typed::binary(plain, &left, &right),
        })
    }

    fn integer(&mut self, expr: &'a Expr) -> Option<Typed> {
        let typed = self.resolve(expr)?;
        self.convert(typed, Some(Type::Int), false, expr.span)
    }

    fn call(&mut self, function: &'a Name, arguments: &'a [Expr]) -> Option<Typed> {
        let name = self.renamed(function).text.as_str();
        let text = &self.source.text;
        let start = function.span.start as usize;
        let known = functions::named(name);
        if known.is_some_and(|known| !known.in_prism)
            && self.source.kind != FileKind::Ctmc
            && !text[line_start(text, start)..start].contains(DIRECTIVE_MARK)
        {
            let message =
                format!("PRISM has no function `{name}`; it has `pow(x, y)` and `log(x, base)`");
            return self.error(Code::Undefined, function.span, message);
        }
        let mut on_real =
            |operator, operand| Some(Typed::unary(operator, &self.expect(operand, Type::Real)?));
        match (name, arguments) {
            ("floor", [operand]) => on_real(Unary::Floor, operand),
            ("ceil", [operand]) => on_real(Unary::Ceil, operand),
            ("round", [operand]) => on_real(Unary::Round, operand),
            ("exp", [operand]) => on_real(Unary::Exp, operand),
            ("ln", [operand]) => on_real(Unary::Ln, operand),
            ("sqrt", [operand]) => on_real(Unary::Sqrt, operand),
            ("pow", [left, right]) => self.binary(Operator::Plain(Binary::Power), left, right),
            ("mod", [left, right]) => self.binary(Operator::Plain(Binary::Modulo), left, right),
            ("log", [left, right]) => self.binary(Operator::Plain(Binary::Log), left, right),
            ("min", [_, ..]) => self.extreme(Binary::Min, arguments),
            ("max", [_, ..]) => self.extreme(Binary::Max, arguments),
            _ if known.is_some() => {
                let wanted = match name {
                    "min" | "max" => "one or more arguments",
                    "pow" | "mod" | "log" => "two arguments",
                    _ => "one argument",
                };
                self.error(
                    Code::Type,
                    function.span,
                    format!("`{name}` takes {wanted}, not {}", arguments.len()),
                )
            }
            _ => {
                self.diagnostics.push(undefined(
                    function.span,
                    "function",
                    name,
                    FUNCTIONS.iter().map(|known| known.name),
                    str::to_owned,
                ));
                None
            }
        }
    }

    fn extreme(&mut self, operator: Binary, arguments: &'a [Expr]) -> Option<Typed> {
        if let [only] = arguments {
            return self.numeric(only);
        }
        let (left, right) = arguments.split_at(arguments.len() / 2);
        let (left, right) = self.extreme(operator, left).zip(self.extreme(operator, right))?;
        let (left, right) = unified(left, right);
        Some(Typed::binary(operator, &left, &right))
    }
}

fn unified(left: Typed, right: Typed) -> (Typed, Typed) {
    if left.ty == right.ty { (left, right) } else { (left.to_real(), right.to_real()) }
}
