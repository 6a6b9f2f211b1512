//! An axis: where values lie on it, and its ticks.

use super::description::Tick;
use crate::wording::numbers::digits;

/// Curves often start at 0, so a logarithmic axis has to end somewhere.
const MOST_DECADES: f64 = 12.0;
const TICKS: f64 = 5.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    /// Powers of ten, if it is logarithmic.
    ends: [f64; 2],
    is_logarithmic: bool,
}

/// The least and the greatest of the finite values.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

impl Scale {
    pub fn between([low, high]: [f64; 2]) -> Self {
        let size = low.abs().max(high.abs());
        let ends = match high - low {
            _ if !(1e-300..1e300).contains(&size) => [0.0, 1.0],
            width if width > 1e-12 * size => [low, high],
            _ => [low - size / 10.0, high + size / 10.0],
        };
        Self { ends, is_logarithmic: false }
    }

    /// Ends at ticks. It starts at 0, unless that would flatten values that are all alike.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let [low, high] = extent(values).unwrap_or([0.0, 1.0]);
        let low = if low > 0.0 && (low < high / 2.0 || low == high) { 0.0 } else { low };
        let scale = Self::between([low, high]);
        let (step, [low, high]) = (scale.step(), scale.ends);
        Self::between([(low / step + 1e-9).floor() * step, (high / step - 1e-9).ceil() * step])
    }

    /// `None` unless some value is positive and none is negative.
    pub fn logarithmic(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let [low, high] = extent(values.into_iter().filter(|&value| value != 0.0))?;
        let top = high.log10().ceil();
        (low > 0.0).then(|| Self {
            ends: [low.log10().floor().clamp(top - MOST_DECADES, top - 1.0), top],
            is_logarithmic: true,
        })
    }

    /// From 0 to 1 for the values that it covers.
    pub fn place(self, value: f64) -> f64 {
        let value = if self.is_logarithmic { value.log10() } else { value };
        let share = (value - self.ends[0]) / (self.ends[1] - self.ends[0]);
        (share * 1e4).round() / 1e4
    }

    fn step(self) -> f64 {
        let rough = (self.ends[1] - self.ends[0]) / TICKS;
        let unit = 10f64.powf(rough.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * unit);
        steps.into_iter().find(|&step| step >= 0.8 * rough).unwrap_or(10.0 * unit)
    }

    pub fn ticks(self) -> Vec<Tick> {
        let [low, high] = self.ends;
        let step = if self.is_logarithmic { ((high - low) / 8.0).ceil() } else { self.step() };
        let first = (low / step - 1e-6).ceil();
        let values = (0..20).map(|index| (first + f64::from(index)) * step);
        let ticks = values.take_while(|&value| value <= high + 1e-6 * step).map(|value| {
            let value = if self.is_logarithmic { 10f64.powf(value) } else { value };
            let label = digits(value, 14);
            // One notation for a whole axis, and not 5e-4 below 0.001.
            let is_plain = !self.is_logarithmic && (1e-3..1e7).contains(&high.max(-low));
            let plain = label.parse::<f64>().ok().filter(|_| is_plain).map(|own| own.to_string());
            Tick { at: self.place(value), label: plain.unwrap_or(label) }
        });
        ticks.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale) -> String {
        scale.ticks().into_iter().map(|tick| tick.label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_tell_close_values_apart() {
        assert_eq!(labels(Scale::around([0.1, 0.93])), "0 0.2 0.4 0.6 0.8 1");
        assert_eq!(labels(Scale::around([0.999_996, 1.0])).split(' ').next(), Some("0.999996"));
        assert_eq!(labels(Scale::around([-3.0, 4.0, f64::INFINITY])), "-4 -2 0 2 4");
        assert_eq!(labels(Scale::logarithmic([0.0, 2e-3, 0.5]).unwrap()), "0.001 0.01 0.1 1");
        assert!(Scale::logarithmic([-1.0, 1.0]).is_none());
    }
}
