//! What a term can be while each variable stays within a range.

use crate::term::{Binary, Term, Type, Unary, Value};

/// The least and the greatest value. Empty if the first exceeds the second.
pub(super) type Range = (i32, i32);

pub(super) fn intersect(a: Range, b: Range) -> Range {
    (a.0.max(b.0), a.1.min(b.1))
}

/// The operands of the outermost `&`s, in the order of evaluation.
pub(super) fn conjuncts(term: &Term) -> Vec<&Term> {
    let (mut found, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        match term {
            Term::Binary(Binary::And, left, right) => pending.extend([&**right, &**left]),
            Term::Constant(Value::Bool(true)) => {}
            _ => found.push(term),
        }
    }
    found
}

/// The variable and the range, if the term says just that the one lies in the other.
pub(super) fn as_bound(term: &Term) -> Option<(usize, Range)> {
    let variable = |term: &Term| match term {
        Term::Variable(index, _) => Some(*index),
        Term::Unary(Unary::ToReal, operand) => match **operand {
            Term::Variable(index, _) => Some(index),
            _ => None,
        },
        _ => None,
    };
    let (operator, left, right) = match term {
        Term::Variable(index, _) => return Some((*index, (1, 1))),
        Term::Unary(Unary::Not, operand) => return Some((variable(operand)?, (0, 0))),
        Term::Binary(operator, left, right) => (operator, left, right),
        _ => return None,
    };
    let (index, constant, mirrored) = match right.as_constant() {
        Some(constant) => (variable(left)?, constant.as_real(), false),
        None => (variable(right)?, left.as_constant()?.as_real(), true),
    };
    let (least, most) = (f64::from(i32::MIN), f64::from(i32::MAX));
    let (low, high) = match (operator, mirrored) {
        _ if constant.is_nan() => return None,
        (Binary::Equal, _) => (constant.ceil(), constant.floor()),
        (Binary::Less, false) | (Binary::Greater, true) => (least, constant.ceil() - 1.0),
        (Binary::LessEqual, false) | (Binary::GreaterEqual, true) => (least, constant.floor()),
        (Binary::Greater, false) | (Binary::Less, true) => (constant.floor() + 1.0, most),
        (Binary::GreaterEqual, false) | (Binary::LessEqual, true) => (constant.ceil(), most),
        _ => return None,
    };
    Some((index, if low > most || high < least { (1, 0) } else { (low as i32, high as i32) }))
}

/// Finite bounds on a value. Truth values are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Enclosure {
    pub low: f64,
    pub high: f64,
}

impl Enclosure {
    pub const FALSE: Self = Self { low: 0.0, high: 0.0 };
    pub const TRUE: Self = Self { low: 1.0, high: 1.0 };

    fn around(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let empty = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        values.into_iter().try_fold(empty, |Self { low, high }, value| {
            value.is_finite().then(|| Self { low: low.min(value), high: high.max(value) })
        })
    }

    fn truth(surely: bool, possibly: bool) -> Option<Self> {
        Some(Self { low: f64::from(surely), high: f64::from(possibly) })
    }

    fn ends(self, ty: Type) -> [Value; 2] {
        [self.low, self.high].map(|end| match ty {
            Type::Bool => Value::Bool(end != 0.0),
            Type::Int => Value::Int(end as i32),
            Type::Real => Value::Real(end),
        })
    }

    pub fn is_point(self) -> bool {
        self.low == self.high
    }
}

/// If this is `Some`, then within the ranges the term has no error and lies in the enclosure.
/// `visits` counts the subterms that were looked at.
pub(super) fn enclose(term: &Term, ranges: &[Range], visits: &mut u64) -> Option<Enclosure> {
    walk::<false>(term, ranges, visits)
}

/// Like [`enclose`], as if integers had no end. It may be off in the last digit of `exp` or `pow`.
pub(super) fn enclose_loosely(
    term: &Term,
    ranges: &[Range],
    visits: &mut u64,
) -> Option<Enclosure> {
    walk::<true>(term, ranges, visits)
}

fn walk<const LOOSE: bool>(term: &Term, ranges: &[Range], visits: &mut u64) -> Option<Enclosure> {
    use Binary::{Modulo, Power};
    *visits += 1;
    let mut inner = |term| walk::<LOOSE>(term, ranges, visits);
    let ty = |operand: &Term| {
        Some(operand.ty()).filter(|&ty| !LOOSE || ty != Type::Int).unwrap_or(Type::Real)
    };
    match term {
        Term::Constant(value) => Enclosure::around([value.as_real()]),
        Term::Variable(index, _) => {
            Some(Enclosure { low: ranges[*index].0.into(), high: ranges[*index].1.into() })
        }
        Term::Unary(operator @ (Unary::Exp | Unary::Ln), operand) if LOOSE => Enclosure::around(
            inner(operand)?.ends(Type::Real).map(|end| real(operator.apply(end).ok())),
        ),
        Term::Unary(operator, operand) => unary(*operator, inner(operand)?, ty(operand)),
        Term::Binary(operator, left, right) => match (operator, inner(left)?) {
            (Binary::And, Enclosure::FALSE) => Some(Enclosure::FALSE),
            (Binary::Or, Enclosure::TRUE) => Some(Enclosure::TRUE),
            (Power, base) if LOOSE && base.low >= 0.0 => {
                corners(Power, base, inner(right)?, Type::Real)
            }
            (Modulo, left) => binary(Modulo, left, inner(right)?, right.ty()),
            (_, left) => binary(*operator, left, inner(right)?, ty(right)),
        },
        Term::If(condition, then, otherwise) => match inner(condition)? {
            Enclosure::TRUE => inner(then),
            Enclosure::FALSE => inner(otherwise),
            _ => {
                let (a, b) = (inner(then)?, inner(otherwise)?);
                Some(Enclosure { low: a.low.min(b.low), high: a.high.max(b.high) })
            }
        },
    }
}

/// A monotone operator takes its extremes at the ends.
#[inline(never)]
fn unary(operator: Unary, operand: Enclosure, ty: Type) -> Option<Enclosure> {
    // Nothing promises that the system's exp and ln are monotone in their last digit.
    if matches!(operator, Unary::Exp | Unary::Ln) && !operand.is_point() {
        return None;
    }
    Enclosure::around(operand.ends(ty).map(|end| real(operator.apply(end).ok())))
}

#[inline(never)]
fn binary(operator: Binary, a: Enclosure, b: Enclosure, ty: Type) -> Option<Enclosure> {
    let (points, meet) = (a.is_point() && b.is_point(), a.low <= b.high && b.low <= a.high);
    match operator {
        Binary::Equal => Enclosure::truth(points && meet, meet),
        Binary::NotEqual => Enclosure::truth(!meet, !(points && meet)),
        Binary::Modulo if !points => (b.low > 0.0).then_some(Enclosure { low: 0.0, high: b.high }),
        Binary::Divide if b.low <= 0.0 && 0.0 <= b.high => None,
        Binary::Power | Binary::Log if !points => None,
        _ => corners(operator, a, b, ty),
    }
}

/// An operator that is monotone in each operand takes its extremes at the corners.
fn corners(operator: Binary, a: Enclosure, b: Enclosure, ty: Type) -> Option<Enclosure> {
    let ([a0, a1], [b0, b1]) = (a.ends(ty), b.ends(ty));
    let corners = [(a0, b0), (a0, b1), (a1, b0), (a1, b1)];
    Enclosure::around(corners.map(|(a, b)| real(operator.apply(a, b).ok())))
}

fn real(value: Option<Value>) -> f64 {
    value.map_or(f64::NAN, Value::as_real)
}
