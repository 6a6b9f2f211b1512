//! Numbers for people. A bound is rounded so that it still holds.

use ctmc_lens_chain::paper::{Estimate, Margin};
use ctmc_lens_chain::{Interval, SLACK};

use ctmc_lens_language::term::Value;

const MOST_DIGITS: usize = 12;
const UNDEFINED: &str = "undefined";

/// Rounded to the nearest, to `digits` significant ones.
pub fn digits(value: f64, digits: usize) -> String {
    let rounded = nearest(value, digits);
    match rounded.abs() {
        size if size.is_infinite() => if value > 0.0 { "∞" } else { "−∞" }.to_owned(),
        0.0 => "0".to_owned(),
        size if (1e-3..1e7).contains(&size) => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

pub fn value(value: Value, places: usize) -> String {
    match value {
        Value::Real(real) => digits(real, places),
        _ => value.to_string(),
    }
}

pub fn short(value: f64) -> String {
    digits(value, 4)
}

fn nearest(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.max(1) - 1).parse().unwrap_or(value)
}

/// The nearest number of that many digits on one side: above for a `direction` of 1, below for −1.
fn directed(value: f64, digits: usize, direction: f64) -> f64 {
    let rounded = nearest(value, digits);
    if (rounded - value) * direction >= 0.0 || !value.is_finite() {
        return rounded;
    }
    let exponent = format!("{value:e}")
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok())
        .unwrap_or(0);
    let unit: f64 = format!("1e{}", exponent + 1 - digits as i32).parse().unwrap_or(0.0);
    let stepped = nearest(rounded + direction * unit, digits);
    if (stepped - value) * direction >= 0.0 { stepped } else { value }
}

pub fn up(value: f64, places: usize) -> String {
    digits(directed(value, places, 1.0), 17)
}

pub fn down(value: f64, places: usize) -> String {
    digits(directed(value, places, -1.0), 17)
}

/// A short ε or δ that admits `gap`. The slack absorbs the noise in 0.4000000000000001.
pub fn sufficient(gap: f64) -> String {
    up((gap - SLACK / 2.0).max(0.0), 4)
}

/// With enough digits to tell the two apart.
pub fn distinct(first: f64, second: f64) -> (String, String) {
    let places =
        (4..=17).find(|&places| nearest(first, places) != nearest(second, places)).unwrap_or(4);
    (digits(first, places), digits(second, places))
}

/// The number of nines that a value just below 1 starts with.
fn nines(value: f64) -> usize {
    if (0.99..1.0).contains(&value) { -(1.0 - value).log10() as usize } else { 0 }
}

/// The number of digits before the point, where they are written out.
fn whole_digits(value: f64) -> usize {
    if (1.0..1e7).contains(&value.abs()) { value.abs().log10() as usize + 1 } else { 0 }
}

/// Rounded outward, with enough digits to show its width, and how far each end is from 1.
pub fn interval(interval: Interval) -> String {
    let Interval { low, high } = interval;
    if low.is_nan() || high.is_nan() {
        return UNDEFINED.to_owned();
    }
    if low == high && low.is_infinite() {
        return digits(low, 1);
    }
    let resolution = (low.abs().max(high.abs()) / interval.width()).log10().ceil();
    let places = if resolution.is_finite() { (resolution as usize + 2).clamp(3, 7) } else { 3 };
    let places = |end: f64| places.max(nines(end) + 2).min(15);
    format!("{} … {}", down(low, places(low)), up(high, places(high)))
}

/// A value that is known to lie in an interval, to `places` digits or as many as are certain.
///
/// It starts with `=`, `≈`, `<`, `≥`, `in` or `is`. After `=`, every number in the interval rounds
/// to what is shown, and 1 is shown only for 1 itself.
pub fn enclosed(enclosure: Interval, places: usize) -> String {
    let Interval { low, high } = enclosure;
    if low.is_nan() || high.is_nan() {
        return format!("is {UNDEFINED}");
    }
    if low == high && (low.is_infinite() || (low.fract() == 0.0 && low.abs() < 1e15)) {
        return format!(
            "= {}",
            if low.is_finite() { (low + 0.0).to_string() } else { digits(low, 1) }
        );
    }
    let wanted = places.max(nines(low) + 2).max(whole_digits(low)).min(MOST_DIGITS);
    // An interval around 0.125 has no two certain digits, and yet it has three.
    let mut candidates = (wanted..=wanted + 2).chain((2..wanted).rev());
    let is_certain = |&places: &usize| {
        let rounded = nearest(low, places);
        rounded == nearest(high, places) && (rounded != 1.0 || low > 1.0)
    };
    match candidates.find(is_certain) {
        Some(places) if places < whole_digits(low) => format!("= {:e}", nearest(low, places)),
        Some(places) if nearest(low, places) == 1.0 => "≈ 1".to_owned(),
        Some(places) => format!("= {}", digits(low, places)),
        None if (low - 1.0).abs().max((high - 1.0).abs()) < 1e-9 => "≈ 1".to_owned(),
        None if low == 0.0 && high < 1e-2 => format!("< {}", up(high.next_up(), 2)),
        None if high == f64::INFINITY && low.is_finite() => format!("≥ {}", down(low, 3)),
        None => format!("in {}", interval(enclosure)),
    }
}

/// [`enclosed`] for a table or a legend: without the `=`.
pub fn cell(enclosure: Interval, places: usize) -> String {
    let shown = enclosed(enclosure, places);
    let bare = ["= ", "in ", "is "].into_iter().find_map(|lead| shown.strip_prefix(lead));
    bare.unwrap_or(&shown).to_owned()
}

/// A number that is given or attained, rounded to the nearest, and never to 1 from below.
pub(crate) fn plain(value: f64, places: usize) -> String {
    cell(Interval::point(value), places)
}

/// The fewest digits, from three on, at which a value is not rounded out of a range around it.
pub(crate) fn places_within(value: f64, range: Interval) -> usize {
    (3..7).find(|&places| range.contains(nearest(value, places))).unwrap_or(7)
}

/// [`enclosed`] for a probability.
pub fn estimate(estimate: Estimate, places: usize) -> String {
    enclosed(estimate.interval(), places)
}

/// For a table or a legend: without the `=`.
pub fn bare(value: Estimate, places: usize) -> String {
    cell(value.interval(), places)
}

/// An upper bound on a difference of probabilities.
pub fn bound(value: f64) -> String {
    if says_something(value) { up(value, 3) } else { "none below 1".to_owned() }
}

/// Whether a bound is below 1 once it is rounded up.
pub fn says_something(bound: f64) -> bool {
    directed(bound, 3, 1.0) < 1.0
}

pub fn percent(share: f64) -> String {
    format!("{}%", short(share * 100.0))
}

pub fn signed(value: f64, places: usize) -> String {
    format!("{}{}", if value < 0.0 { "−" } else { "+" }, digits(value.abs(), places))
}

/// `scale` is 100 for a percentage.
pub fn margin(margin: Margin, scale: f64, unit: &str) -> String {
    match margin {
        Margin::UpTo(amount) => format!("{}{unit}", down(amount * scale, 3)),
        Margin::AtLeast(amount) => format!("{}{unit} or more", down(amount * scale, 3)),
        Margin::Any => "any".to_owned(),
    }
}

/// As in `1,120`.
pub fn grouped(amount: u64) -> String {
    let mut grouped = amount.to_string();
    for position in (1..grouped.len()).rev().skip(2).step_by(3) {
        grouped.insert(position, ',');
    }
    grouped
}

/// As in `1,120 transitions`.
pub fn count(amount: impl TryInto<u64>, noun: &str) -> String {
    let amount = amount.try_into().unwrap_or(u64::MAX);
    let grouped = grouped(amount);
    let ending = match amount {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{grouped} {noun}{ending}")
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn rounding_goes_outward_and_stays_close() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let awkward = [0.999_999, 1.000_001, 0.1, 9.995e-7, 1e-3, 5e-324];
        for value in (0..5_000).map(|_| 10f64.powf(random.random_range(-30.0..3.0))).chain(awkward)
        {
            let (low, high): (f64, f64) =
                (down(value, 3).parse().unwrap(), up(value, 3).parse().unwrap());
            assert!(
                low <= value && value <= high && high - low <= value * 0.0101,
                "{low} {value} {high}"
            );
        }
    }

    #[test]
    fn an_estimate_claims_no_more_than_is_known() {
        let shown = |value, error| estimate(Estimate { value, error }, 3);
        assert_eq!(shown(5.546_125e-5, 1e-12), "= 5.55e-5");
        assert_eq!(shown(0.999_951_2, 1e-12), "= 0.999951");
        assert_eq!(shown(1.0, 1e-12), "≈ 1");
        assert_eq!(shown(1.0, 0.0), "= 1");
        assert_eq!(shown(1e-30, 1e-18), "< 1.1e-18");
    }

    #[test]
    fn values_of_any_size_read_well() {
        let shown = |low, high| enclosed(Interval { low, high }, 3);
        assert_eq!(shown(0.999_999_961, 0.999_999_961_2), "= 0.999999961");
        assert_eq!(shown(0.999_2, 0.999_99), "in 0.9992 … 0.99999");
        assert_eq!(shown(123_456.6, 123_456.7), "= 123457");
        assert_eq!(shown(123_400.0, 123_440.0), "= 1.234e5");
        assert_eq!(shown(0.632_499_999_9, 0.632_500_000_1), "= 0.6325");
        assert_eq!(shown(-2.500_01e-300, -2.5e-300), "= -2.5e-300");
        assert_eq!(shown(12_345_678.0, 12_345_678.0), "= 12345678");
        assert_eq!(shown(f64::INFINITY, f64::INFINITY), "= ∞");
        assert_eq!(shown(4.567, f64::INFINITY), "≥ 4.56");
        assert_eq!(shown(f64::NAN, f64::NAN), "is undefined");
        assert_eq!(interval(Interval { low: 0.9, high: 0.999_999_91 }), "0.9 … 0.99999991");
        assert_eq!(interval(Interval { low: -1.234, high: f64::INFINITY }), "-1.24 … ∞");
    }

    #[test]
    fn every_shown_digit_holds_for_the_whole_interval() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        for round in 0..5_000 {
            let size = 10f64.powf(random.random_range(-16.0..9.0));
            let low = if round % 3 == 0 { 1.0 - size.min(0.5) } else { size };
            let high = low * (1.0 + 10f64.powf(random.random_range(-16.0..0.0)));
            let shown = enclosed(Interval { low, high }, 4);
            if let Some(number) = shown.strip_prefix("= ") {
                let mantissa = number.split('e').next().unwrap().replace('.', "");
                let places = mantissa.trim_start_matches('0').len();
                let value: f64 = number.parse().unwrap();
                assert_eq!([nearest(low, places), nearest(high, places)], [value; 2], "{shown}");
                assert!(value != 1.0 || (low, high) == (1.0, 1.0), "{low} {high}");
            } else if let Some((from, to)) = shown[3..].split_once(" … ") {
                assert!(from.parse::<f64>().unwrap() <= low && high <= to.parse().unwrap());
            }
        }
    }

    #[test]
    fn tolerances_and_counts_read_well() {
        assert_eq!(
            [sufficient(0.400_000_000_000_000_1), sufficient(1.0 / 42.0)],
            ["0.4", "0.02381"]
        );
        assert_eq!(
            [count(1_234_567, "state"), count(1, "class"), count(147, "class")],
            ["1,234,567 states", "1 class", "147 classes"]
        );
        assert_eq!(bound(0.9995), "none below 1");
    }
}
