//! `vary` and `sweep`, as statements and as flags.

use crate::ast::Name;
use crate::ast::additions::Extent;
use crate::names::{duplicate, undefined};
use crate::scope::{Given, Scope, Typed, Vocabulary};
use crate::syntax::tokens::code_tokens;
use crate::term::{Type, Value};
use crate::{Code, FileKind, Source, Span};

/// A constant whose value is only known to lie in a range.
#[derive(Clone, Debug, PartialEq)]
pub struct Varied {
    pub name: String,
    pub low: f64,
    /// Above `low`.
    pub high: f64,
    /// The value that it has in the file's chains.
    pub nominal: f64,
    /// Its statement. For a flag, or a statement in a property file's model, it is empty.
    pub span: Span,
}

/// A constant that takes one value after another.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    pub name: String,
    pub low: f64,
    pub step: f64,
    pub high: f64,
    /// As that of [`Varied`].
    pub span: Span,
}

/// What one `--vary` says.
#[derive(Clone, Debug, PartialEq)]
pub struct VaryFlag {
    pub name: String,
    pub(super) width: Width,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Width {
    /// A share of the constant's value.
    Within(f64),
    Between(f64, f64),
}

/// Ranges from outside a file. Each takes the place of the file's statements about its constant.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ranges {
    pub vary: Vec<VaryFlag>,
    pub sweeps: Vec<Sweep>,
}

impl Width {
    pub fn checked(self, is_percent: bool) -> Result<Self, String> {
        let show = Value::Real;
        match self {
            Self::Within(share) if !(share.is_finite() && share > 0.0) => Err(format!(
                "the range is empty: its width must be above 0, and is {}",
                show(share)
            )),
            Self::Within(share) if is_percent => Ok(Self::Within(share / 100.0)),
            Self::Within(share) if share >= 1.0 => {
                Err(format!("without `%` this is a share of the value, below 1; write {share}%"))
            }
            Self::Between(low, high) if !(high - low).is_finite() => {
                Err("the ends of a range must be finite".to_owned())
            }
            Self::Between(low, high) if low > high => {
                Err(format!("the range is reversed: {} is above {}", show(low), show(high)))
            }
            Self::Between(low, high) if low == high => {
                Err(format!("the range is empty: both of its ends are {}", show(low)))
            }
            fit => Ok(fit),
        }
    }
}

impl Sweep {
    /// The most points of a file's sweeps, multiplied.
    pub const MOST_POINTS: u64 = 100_000;

    pub(super) fn new(name: &str, [low, step, high]: [f64; 3], span: Span) -> Result<Self, String> {
        let (sweep, show) = (Self { name: name.to_owned(), low, step, high, span }, Value::Real);
        if ![low, step, high].iter().all(|number| number.is_finite()) {
            Err("the numbers of a sweep must be finite".to_owned())
        } else if step <= 0.0 {
            Err(format!("the step must be above 0, but it is {}", show(step)))
        } else if low > high {
            Err(format!("the sweep is reversed: {} is above {}", show(low), show(high)))
        } else if sweep.count() > Self::MOST_POINTS {
            Err(format!("the sweep has more points than the limit of {}", Self::MOST_POINTS))
        } else {
            Ok(sweep)
        }
    }

    /// The points are `low + i·step`, up to `high + step/1000`.
    pub fn count(&self) -> u64 {
        (((self.high - self.low) / self.step + 1e-3) as u64).saturating_add(1)
    }

    pub fn points(&self) -> impl Iterator<Item = f64> + '_ {
        (0..self.count()).map(|index| self.point(index))
    }

    /// Rounded to 15 digits, so that three steps of 0.1 make 0.3.
    fn point(&self, index: u64) -> f64 {
        let way = index as f64 * self.step;
        let decimals = 14.0 - self.low.abs().max(way).log10().floor();
        let point = self.low + way;
        if index == 0 || !(0.0..300.0).contains(&decimals) {
            return point;
        }
        // Adding 0 turns −0 into 0.
        format!("{point:.0$}", decimals as usize).parse().unwrap_or(point) + 0.0
    }
}

/// The ranges that hold for a file.
#[derive(Clone, Debug, Default)]
pub(super) struct StatedRanges {
    pub varied: Vec<Varied>,
    pub sweeps: Vec<Sweep>,
    /// A range over some of the constants would claim too much, so one fault voids them all.
    pub is_vary_faulty: bool,
    pub is_sweep_faulty: bool,
    /// The values that constants without one take from their ranges.
    pub defaults: Given,
}

pub(super) struct RangeChecker<'s, 'a> {
    pub source: &'a Source,
    pub scope: &'s mut Scope<'a>,
    /// The file's constants, and then those of its model.
    pub constants: Vec<&'s Vocabulary>,
    /// False if a model was not read, which may have any constant.
    pub knows_all: bool,
}

impl<'a> RangeChecker<'_, 'a> {
    pub fn check(&mut self, flags: &Ranges, inherited: Option<&StatedRanges>) -> StatedRanges {
        let additions = &self.source.additions;
        let mut stated = StatedRanges {
            is_vary_faulty: self.has_lost("vary"),
            is_sweep_faulty: self.has_lost("sweep"),
            ..StatedRanges::default()
        };
        let mut taken: Vec<(&str, Option<Span>)> = Vec::new();
        // A flag may be meant for another of the files that are read together.
        for flag in &flags.vary {
            if let Some(constant) = self.constant(&flag.name) {
                taken.push((&flag.name, None));
                let added =
                    self.vary(&mut stated, &flag.name, constant, flag.width, Span::default());
                stated.is_vary_faulty |= added.is_none();
            }
        }
        for sweep in &flags.sweeps {
            if let Some(constant) = self.constant(&sweep.name) {
                taken.push((&sweep.name, None));
                stated.is_sweep_faulty |=
                    self.sweep(&mut stated, sweep.clone(), constant).is_none();
            }
        }
        for text in &additions.varied {
            let added = self.claim(&mut taken, &text.name, |this, constant| {
                let width = this.width(&text.extent, text.span)?;
                this.vary(&mut stated, &text.name.text, constant, width, text.span)
            });
            stated.is_vary_faulty |= added.is_none();
        }
        for text in &additions.sweeps {
            let added = self.claim(&mut taken, &text.name, |this, constant| {
                let step = text.step.as_ref().map_or(Some(1.0), |step| this.scope.number(step));
                let (low, high) = (this.scope.number(&text.low), this.scope.number(&text.high));
                match Sweep::new(&text.name.text, [low?, step?, high?], text.span) {
                    Ok(sweep) => this.sweep(&mut stated, sweep, constant),
                    Err(message) => this.scope.error(Code::OutOfRange, text.span, message),
                }
            });
            stated.is_sweep_faulty |= added.is_none();
        }
        if let Some(inherited) = inherited {
            let (is_free, span) =
                (|name: &str| taken.iter().all(|one| one.0 != name), Span::default());
            let varied = inherited.varied.iter().filter(|one| is_free(&one.name));
            stated.varied.extend(varied.map(|one| Varied { span, ..one.clone() }));
            let sweeps = inherited.sweeps.iter().filter(|one| is_free(&one.name));
            stated.sweeps.extend(sweeps.map(|one| Sweep { span, ..one.clone() }));
            stated.is_vary_faulty |= inherited.is_vary_faulty;
            stated.is_sweep_faulty |= inherited.is_sweep_faulty;
        }
        let points = stated.sweeps.iter().map(Sweep::count).fold(1, u64::saturating_mul);
        if points > Sweep::MOST_POINTS {
            let most = Sweep::MOST_POINTS;
            let message =
                format!("together the sweeps have {points} points, past the limit of {most}");
            self.scope.error::<()>(Code::TooLarge, stated.sweeps[0].span, message);
            stated.is_sweep_faulty = true;
        }
        stated
    }

    fn has_lost(&self, keyword: &str) -> bool {
        let source = self.source;
        let damage =
            if source.kind == FileKind::Ctmc { &source.damage } else { &source.directive_damage };
        let mut words = damage.iter().flat_map(|span| code_tokens(span.of(&source.text), 0));
        words.any(|word| word.text == keyword)
    }

    /// The inner `None` is for a faulty definition.
    fn constant(&self, name: &str) -> Option<Option<Typed>> {
        self.constants.iter().find_map(|constants| constants.names.get(name)).cloned()
    }

    /// Runs `add` on the constant, unless a flag or an earlier statement is about it.
    fn claim<'n>(
        &mut self,
        taken: &mut Vec<(&'n str, Option<Span>)>,
        name: &'n Name,
        add: impl FnOnce(&mut Self, Option<Typed>) -> Option<()>,
    ) -> Option<()> {
        let fault = match (taken.iter().find(|one| one.0 == name.text), self.constant(&name.text)) {
            (Some((_, None)), _) => return Some(()),
            (Some((_, Some(first))), _) => {
                duplicate(name.span, *first, &format!("a range for `{}`", name.text))
            }
            (None, Some(constant)) => {
                taken.push((&name.text, Some(name.span)));
                return add(self, constant);
            }
            _ if !self.knows_all || self.scope.is_excused(&name.text) => return None,
            _ => {
                let known = self.constants.iter().flat_map(|constants| constants.names.keys());
                undefined(
                    name.span,
                    "constant",
                    &name.text,
                    known.map(String::as_str),
                    str::to_owned,
                )
            }
        };
        self.scope.diagnostics.push(fault);
        None
    }

    fn width(&mut self, extent: &'a Extent, span: Span) -> Option<Width> {
        let checked = match extent {
            Extent::Within { share, in_percent } => {
                Width::Within(self.scope.number(share)?).checked(*in_percent)
            }
            Extent::Between(low, high) => {
                let (low, high) = self.scope.number(low).zip(self.scope.number(high))?;
                Width::Between(low, high).checked(false)
            }
        };
        checked.map_or_else(|message| self.scope.error(Code::OutOfRange, span, message), Some)
    }

    fn vary(
        &mut self,
        stated: &mut StatedRanges,
        name: &str,
        constant: Option<Typed>,
        width: Width,
        span: Span,
    ) -> Option<()> {
        let constant = constant?;
        if constant.ty != Type::Real {
            let message = match constant.ty {
                Type::Int => format!(
                    "`{name}` is an int, so it cannot vary; {}, or declare it as a double",
                    sweep_advice(self.source, name, constant.nominal())
                ),
                _ => format!("`{name}` is true or false, so it cannot vary"),
            };
            return self.scope.error(Code::Type, span, message);
        }
        let (low, high, nominal) = match (width, constant.nominal().map(Value::as_real)) {
            (Width::Between(low, high), Some(value)) => (low, high, value),
            (Width::Between(low, high), None) if lacks_only_itself(&constant, name) => {
                let middle = low.midpoint(high);
                stated.defaults.insert(name.to_owned(), Value::Real(middle));
                (low, high, middle)
            }
            (Width::Within(share), Some(value)) => {
                (value - value.abs() * share, value + value.abs() * share, value)
            }
            (_, None) => return None,
        };
        if !(low < high && (high - low).is_finite()) {
            let value = Value::Real(nominal);
            let message =
                format!("`{name}` is {value}, so a share of it is no range; give two ends");
            return self.scope.error(Code::OutOfRange, span, message);
        }
        stated.varied.push(Varied { name: name.to_owned(), low, high, nominal, span });
        Some(())
    }

    fn sweep(
        &mut self,
        stated: &mut StatedRanges,
        sweep: Sweep,
        constant: Option<Typed>,
    ) -> Option<()> {
        let (constant, name) = (constant?, &sweep.name);
        let is_whole = |point: f64| f64::from(point as i32) == point;
        let message = match constant.ty {
            Type::Bool => format!("`{name}` is true or false, so it cannot be swept"),
            Type::Int if let Some(point) = sweep.points().find(|&point| !is_whole(point)) => {
                format!("`{name}` is an int, so it cannot take the value {}", Value::Real(point))
            }
            _ => {
                if lacks_only_itself(&constant, name) {
                    stated
                        .defaults
                        .insert(name.clone(), Value::Real(sweep.point(sweep.count() - 1)));
                }
                stated.sweeps.push(sweep);
                return Some(());
            }
        };
        self.scope.error(Code::Type, sweep.span, message)
    }
}

fn lacks_only_itself(constant: &Typed, name: &str) -> bool {
    matches!(constant.lacks(), [only] if **only == *name)
}

/// How to sweep a constant that cannot vary.
pub(super) fn sweep_advice(source: &Source, name: &str, value: Option<Value>) -> String {
    let low = value.map_or(1.0, Value::as_real);
    let points = format!("{}:{}", Value::Real(low), Value::Real(low + 3.0));
    let prefix = source.kind.statement_prefix();
    format!("sweep it, as in `{prefix}sweep {name} = {points};` or with --const {name}={points}")
}
