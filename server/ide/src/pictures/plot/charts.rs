//! The charts of a plot's curves.

use super::curves::{Axis, Difference, Frontier, Plot};
use crate::pictures::figure::{Chart, Curves, Key, Look, Series, hue, region};
use crate::wording::numbers::short;
use crate::wording::words;

/// A linear axis makes no room for a bound that rises above this many times the tightest curve.
const HEADROOM: f64 = 8.0;

impl Plot {
    pub(super) fn over_time(&self, heading: String, series: Vec<Series>, ceiling: f64) -> Chart {
        let axis = if self.axis == Axis::Time { "time" } else { "reward" }.to_owned();
        Curves { heading, axis, xs: self.times.clone(), series, ceiling }.chart()
    }

    /// The paper's bounds beside the envelope, and the tolerances within a budget.
    pub(super) fn bound_charts(&self) -> Vec<Chart> {
        // At ε = 0 a bisimilar chain differs in its exit rates alone, so one chart has every bound.
        let (of_rates, general): (Vec<_>, Vec<_>) = (self.differences.iter().enumerate())
            .partition(|(_, one)| one.rates_only && self.tolerance.epsilon > 0.0);
        let theta = self.frontier.as_ref().map(|frontier| frontier.theta);
        let frontier = self.frontier.as_ref().filter(|frontier| !frontier.points.is_empty());
        let charts = [
            self.difference_chart("How far it can move in a bisimilar chain", &general, theta),
            self.difference_chart("How far it can move if only exit rates change", &of_rates, None),
            frontier.map(|frontier| self.frontier_chart(frontier)),
        ];
        charts.into_iter().flatten().collect()
    }

    /// The first of `differences` is the tightest. Each comes with the number of its colour.
    fn difference_chart(
        &self,
        heading: &str,
        differences: &[(usize, &Difference)],
        theta: Option<f64>,
    ) -> Option<Chart> {
        let series = differences.iter().map(|&(position, difference)| {
            // Probabilities never differ by more than 1, so such a bound is not drawn.
            let values = difference.values.iter().map(|value| value.filter(|&value| value < 1.0));
            let points =
                values.map(|value| value.unwrap_or(f64::NAN)).zip(difference.shown.clone());
            let look = if difference.exact { Look::Wide } else { Look::Dashed };
            Series::new(difference.name, look, hue(position), points.collect())
                .meaning(difference.meaning)
        });
        let mut series: Vec<_> = series.collect();
        let ceiling = Some(HEADROOM * series.first()?.peak()).filter(|&room| room > 0.0);
        series.extend(theta.map(|theta| {
            let level = vec![(theta, short(theta)); self.times.len()];
            Series::new("θ", Look::Line, hue(9), level).meaning("the change that the query accepts")
        }));
        Some(self.over_time(heading.to_owned(), series, ceiling.unwrap_or(f64::INFINITY)))
    }

    fn frontier_chart(&self, Frontier { theta, points }: &Frontier) -> Chart {
        let key = |name: String, meaning: &str, look, colour| Key {
            name,
            meaning: meaning.to_owned(),
            look,
            colour,
            values: Vec::new(),
        };
        let within = "within θ for any chain this fast".to_owned();
        let keys = [
            key(format!("now: {}", words::tolerance(self.tolerance)), "", Look::Dot, None),
            key(within, "the envelope may allow more for this one", Look::Band, hue(2)),
        ];
        let heading =
            format!("Tolerances that the uniformization bound keeps within θ = {}", short(*theta));
        region(heading, points, [self.tolerance.epsilon, self.tolerance.delta], keys)
    }
}
