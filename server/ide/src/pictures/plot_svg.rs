//! Draws plots: the probability, how far it can move, and the budget.

use ctmc_lens_chain::Interval;
use plotters::prelude::*;

use super::chart::{Area, Chart, Drawn, GREY, Mark, PX, Scale, Series, write};
use super::{Axis, Difference, Frontier, Plot, clipped};
use crate::wording::numbers::{interval, says_something, short};
use crate::wording::words;

const WIDTH: i32 = 1_000 * PX;
const HEADER: i32 = 62 * PX;
const LINE_HEIGHT: i32 = 20 * PX;
const LINE_LENGTH: usize = 140;
/// A tolerance further out than this many times the budget's region would shrink that to a dot
/// on linear axes.
const FURTHEST: f64 = 3.0;
/// A linear axis makes no room for a bound that rises above this many times the tightest curve.
const HEADROOM: f64 = 8.0;
/// An axis ends this many times above the highest value.
const MARGIN: f64 = 1.05;
/// A curve looks flat on an axis this many times its height.
const FLAT: f64 = 20.0;

/// Okabe and Ito's colours, which readers who are colour-blind can tell apart.
const BLUE: RGBColor = RGBColor(0, 114, 178);
const ORANGE: RGBColor = RGBColor(230, 159, 0);
const GREEN: RGBColor = RGBColor(0, 158, 115);

fn colour(difference: &Difference) -> RGBColor {
    match difference.name {
        "envelope" => BLUE,
        "uniformization" => RGBColor(213, 94, 0),
        "combined" => ORANGE,
        "faster" => RGBColor(70, 70, 70),
        "slower" => RGBColor(86, 180, 233),
        "Erlang" => GREEN,
        "Markov" => RGBColor(204, 121, 167),
        "spectral" => RGBColor(110, 60, 170),
        _ => BLACK,
    }
}

fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

fn peak(difference: &Difference) -> f64 {
    highest(difference.values.iter().flatten().copied())
}

fn last(values: &[f64]) -> f64 {
    values.last().copied().unwrap_or(f64::NAN)
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < LINE_LENGTH => *line += &format!(" {word}"),
            _ => lines.push(clipped(word, LINE_LENGTH)),
        }
    }
    lines
}

/// One plot below the other. `log` gives probabilities and their changes a logarithmic axis.
pub fn plots_svg(plots: &[Plot], log: bool) -> String {
    let scale = if log { Scale::Log } else { Scale::Linear };
    let sheets: Vec<_> = plots.iter().map(|plot| Sheet::new(plot, scale)).collect();
    let (mut svg, height) = (String::new(), sheets.iter().map(Sheet::height).sum::<i32>());
    // Writing to a string cannot fail.
    let _ = draw(&sheets, SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32)).into());
    let size = |unit| format!("width=\"{}\" height=\"{}\"", WIDTH / unit, height / unit);
    svg.replacen(&size(1), &size(PX), 1)
}

fn draw(sheets: &[Sheet], page: Area) -> Drawn {
    page.fill(&WHITE)?;
    let mut rest = page.clone();
    let mut next = |height: i32| {
        let (taken, below) = rest.split_vertically(height);
        rest = below;
        taken
    };
    for sheet in sheets {
        let header = next(HEADER);
        write(&header, &clipped(&sheet.plot.title, 90), (24, 24), 18, BLACK)?;
        write(&header, &sheet.plot.subtitle(), (24, 48), 13, GREY)?;
        for chart in &sheet.charts {
            chart.draw(&next(chart.height()))?;
        }
        for note in &sheet.notes {
            write(&next(LINE_HEIGHT), &clipped(note, LINE_LENGTH), (24, 14), 12, BLACK)?;
        }
        next(LINE_HEIGHT);
    }
    page.present()
}

struct Sheet<'a> {
    plot: &'a Plot,
    charts: Vec<Chart>,
    notes: Vec<String>,
}

impl<'a> Sheet<'a> {
    fn new(plot: &'a Plot, scale: Scale) -> Self {
        let mut charts = vec![plot.probability_chart(scale)];
        // At ε = 0 a bisimilar chain differs in its exit rates alone, so one chart has every bound.
        let (of_rates, general): (Vec<_>, Vec<_>) =
            plot.differences.iter().partition(|one| one.rates_only && plot.tolerance.epsilon > 0.0);
        let theta = plot.frontier.as_ref().map(|frontier| frontier.theta);
        let heading = "How far it can move in a bisimilar chain";
        charts.push(plot.difference_chart(heading, &general, theta, scale));
        if !of_rates.is_empty() {
            let heading = "How far it can move if only exit rates change";
            charts.push(plot.difference_chart(heading, &of_rates, None, scale));
        }
        let frontier = plot.frontier.as_ref().filter(|frontier| !frontier.points.is_empty());
        charts.extend(frontier.map(|frontier| plot.frontier_chart(frontier)));
        let mut notes: Vec<_> = plot.notes.iter().flat_map(|note| wrapped(note)).collect();
        let own = highest(plot.probability.iter().copied());
        if scale == Scale::Linear && own > 0.0 && FLAT * own < charts[0].ends[1] {
            notes.push("P is far below its envelope. A logarithmic axis shows both.".to_owned());
        }
        Self { plot, charts, notes }
    }

    fn height(&self) -> i32 {
        let charts: i32 = self.charts.iter().map(Chart::height).sum();
        HEADER + charts + LINE_HEIGHT * (self.notes.len() as i32 + 1)
    }
}

impl Plot {
    pub fn svg(&self, log: bool) -> String {
        plots_svg(std::slice::from_ref(self), log)
    }

    fn axis_title(&self) -> &'static str {
        if self.axis == Axis::Time { "time" } else { "reward" }
    }

    fn subtitle(&self) -> String {
        let (tolerance, end) = (words::tolerance(self.tolerance), short(last(&self.times)));
        format!("at {tolerance}; the legends give the values at {} {end}", self.axis_title())
    }

    fn over_time(
        &self,
        (heading, title): (&str, &'static str),
        (top, scale): (f64, Scale),
        series: Vec<Series>,
    ) -> Chart {
        Chart {
            heading: heading.to_owned(),
            titles: [self.axis_title(), title],
            ends: [last(&self.times), (MARGIN * top).min(1.0)],
            scale,
            xs: self.times.clone(),
            series,
        }
    }

    fn probability_chart(&self, scale: Scale) -> Chart {
        let mut series = vec![Series {
            name: "this model".to_owned(),
            meaning: self.final_probability.clone(),
            colour: BLACK,
            mark: Mark::Line(self.probability.clone()),
        }];
        series.extend(self.bands.iter().zip([BLUE, ORANGE]).map(|(band, colour)| Series {
            name: band.name.clone(),
            meaning: interval(Interval { low: last(&band.low), high: last(&band.high) }),
            colour,
            mark: Mark::Band(band.low.clone(), band.high.clone()),
        }));
        let highs = self.bands.iter().flat_map(|band| &band.high).chain(&self.probability);
        self.over_time(("Probability", "P"), (highest(highs.copied()), scale), series)
    }

    /// The first of `differences` is the tightest.
    fn difference_chart(
        &self,
        heading: &str,
        differences: &[&Difference],
        theta: Option<f64>,
        scale: Scale,
    ) -> Chart {
        let peaks = || differences.iter().map(|difference| peak(difference)).chain(theta);
        let tightest = peaks().next().filter(|&peak| scale == Scale::Linear && peak > 0.0);
        let room = tightest.map_or(f64::INFINITY, |peak| HEADROOM * peak);
        let top = highest(peaks().filter(|&peak| peak <= room));
        let series = differences.iter().map(|difference| {
            let values: Vec<_> =
                difference.values.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
            let Difference { name, meaning, last: value, .. } = difference;
            let is_above = last(&values) > MARGIN * top && says_something(last(&values));
            Series {
                name: format!("{name}: {value}{}", if is_above { ", off the chart" } else { "" }),
                meaning: (*meaning).to_owned(),
                colour: colour(difference),
                mark: if difference.exact { Mark::Wide(values) } else { Mark::Dashed(values) },
            }
        });
        let accepted = theta.filter(|&theta| theta <= top).map(|theta| Series {
            name: format!("θ: {}", short(theta)),
            meaning: "the change that the query accepts".to_owned(),
            colour: RGBColor(170, 170, 170),
            mark: Mark::Line(vec![theta; self.times.len()]),
        });
        self.over_time((heading, "change of P"), (top, scale), series.chain(accepted).collect())
    }

    fn frontier_chart(&self, frontier: &Frontier) -> Chart {
        let now = [self.tolerance.epsilon, self.tolerance.delta];
        let [epsilons, deltas] =
            [0, 1].map(|axis| frontier.points.iter().map(|point| point[axis]).collect::<Vec<_>>());
        let edges = [&epsilons, &deltas].map(|values| highest(values.iter().copied()));
        let is_far = [0, 1].into_iter().any(|axis| now[axis] > FURTHEST * edges[axis]);
        let series = vec![
            Series {
                name: "now".to_owned(),
                meaning: words::tolerance(self.tolerance),
                colour: BLACK,
                mark: Mark::Dot(now[0], now[1]),
            },
            Series {
                name: "within θ for any chain this fast".to_owned(),
                meaning: "the envelope may allow more for this one".to_owned(),
                colour: GREEN,
                mark: Mark::Band(vec![0.0; epsilons.len()], deltas),
            },
        ];
        Chart {
            heading: format!(
                "Tolerances that the uniformization bound keeps within θ = {}",
                short(frontier.theta)
            ),
            titles: ["ε", "δ"],
            ends: [0, 1].map(|axis| 1.1 * edges[axis].max(now[axis])),
            scale: if is_far { Scale::LogLog } else { Scale::Linear },
            xs: epsilons,
            series,
        }
    }
}
