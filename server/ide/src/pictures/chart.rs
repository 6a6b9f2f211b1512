//! One chart of lines and bands, with its legend beside it.

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::wording::numbers::short;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// A pixel in plotters' units. It rounds to whole units, which at one a pixel makes curves jagged.
pub(super) const PX: i32 = 10;
pub(super) const GREY: RGBColor = RGBColor(100, 100, 100);
const LEGEND_WIDTH: i32 = 330 * PX;
const KEY_HEIGHT: i32 = 36 * PX;
/// A logarithmic axis shows at most this many powers of ten.
const MOST_DECADES: i32 = 12;

/// A value that is not finite leaves a gap.
pub(super) enum Mark {
    Line(Vec<f64>),
    /// Drawn wide and pale, so that a bound that is tight does not hide it.
    Wide(Vec<f64>),
    Dashed(Vec<f64>),
    Band(Vec<f64>, Vec<f64>),
    Dot(f64, f64),
}

pub(super) struct Series {
    pub name: String,
    /// A second line in the legend.
    pub meaning: String,
    pub colour: RGBColor,
    pub mark: Mark,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Linear,
    /// The vertical axis is logarithmic.
    Log,
    LogLog,
}

pub(super) struct Chart {
    pub heading: String,
    /// Of the horizontal axis, and of the vertical one.
    pub titles: [&'static str; 2],
    /// Where the axes end. A logarithmic one ends at the next power of ten.
    pub ends: [f64; 2],
    pub scale: Scale,
    pub xs: Vec<f64>,
    pub series: Vec<Series>,
}

/// The place and the size are in pixels.
pub(super) fn write(
    area: &Area,
    text: &str,
    (x, y): (i32, i32),
    size: i32,
    colour: RGBColor,
) -> Drawn {
    let style = font(size).color(&colour).pos(Pos::new(HPos::Left, VPos::Center));
    area.draw_text(text, &style, (x * PX, y * PX))
}

/// plotters gives a font 1/1.24 of the size that it is asked for.
fn font(pixels: i32) -> FontDesc<'static> {
    ("sans-serif", 1.24 * f64::from(pixels * PX)).into_font()
}

fn pen(colour: impl Color, pixels: u32) -> ShapeStyle {
    colour.stroke_width(pixels * PX as u32)
}

impl Mark {
    fn values(&self) -> impl Iterator<Item = f64> {
        let (first, second): (&[f64], &[f64]) = match self {
            Self::Line(values) | Self::Wide(values) | Self::Dashed(values) => (values, &[]),
            Self::Band(low, high) => (low, high),
            Self::Dot(..) => (&[], &[]),
        };
        first.iter().chain(second).copied()
    }
}

impl Series {
    fn style(&self) -> ShapeStyle {
        match self.mark {
            Mark::Line(_) | Mark::Dashed(_) => pen(self.colour, 2),
            Mark::Wide(_) => pen(self.colour.mix(0.45), 5),
            Mark::Band(..) => self.colour.mix(0.2).filled(),
            Mark::Dot(..) => self.colour.filled(),
        }
    }

    fn draw_key(&self, area: &Area) -> Drawn {
        let (line, style) = ([(0, 16 * PX), (28 * PX, 16 * PX)], self.style());
        match self.mark {
            Mark::Line(_) | Mark::Wide(_) => area.draw(&PathElement::new(line, style)),
            Mark::Dashed(_) => area.draw(&DashedPathElement::new(line, 7 * PX, 3 * PX, style)),
            Mark::Band(..) => area.draw(&Rectangle::new([(0, 10 * PX), (28 * PX, 22 * PX)], style)),
            Mark::Dot(..) => area.draw(&Circle::new((14 * PX, 16 * PX), 5 * PX, style)),
        }?;
        write(area, &self.name, (36, 16), 13, BLACK)?;
        write(area, &self.meaning, (36, 31), 11, GREY)
    }
}

impl Chart {
    pub fn height(&self) -> i32 {
        (50 * PX + KEY_HEIGHT * self.series.len() as i32).max(320 * PX)
    }

    pub fn draw(&self, area: &Area) -> Drawn {
        let (top, rest) = area.split_vertically(34 * PX);
        write(&top, &self.heading, (24, 18), 15, BLACK)?;
        let (canvas, legend) = rest.split_horizontally(rest.dim_in_pixel().0 as i32 - LEGEND_WIDTH);
        for (series, row) in self.series.iter().zip(0..) {
            series.draw_key(&legend.margin(KEY_HEIGHT * row, 0, 0, 0))?;
        }
        let [right, top] = self.ends.map(usable);
        let values = self.series.iter().flat_map(|series| series.mark.values());
        let ([left, end], [low, high]) =
            (decades(self.xs.iter().copied(), right), decades(values, top));
        match self.scale {
            Scale::Linear => self.draw_on(&canvas, 0.0..right, 0.0..top),
            Scale::Log => self.draw_on(&canvas, 0.0..right, (low..high).log_scale()),
            Scale::LogLog => {
                self.draw_on(&canvas, (left..end).log_scale(), (low..high).log_scale())
            }
        }
    }

    fn draw_on<X, Y>(&self, area: &Area, horizontal: X, vertical: Y) -> Drawn
    where
        X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let mut chart = ChartBuilder::on(area)
            .margin(8 * PX)
            .margin_right(30 * PX)
            .x_label_area_size(44 * PX)
            .y_label_area_size(88 * PX)
            .build_cartesian_2d(horizontal, vertical)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(pen(RGBColor(228, 228, 228), 1))
            .axis_style(pen(GREY, 1))
            .set_all_tick_mark_size(4 * PX)
            .x_labels(9)
            .y_labels(8)
            .x_label_formatter(&|x| short(*x))
            .y_label_formatter(&|y| short(*y))
            .x_desc(self.titles[0])
            .y_desc(self.titles[1])
            .label_style(font(12))
            .axis_desc_style(font(13))
            .draw()?;
        let (left, low, high) = (chart.x_range().start, chart.y_range().start, chart.y_range().end);
        let inside = |(x, y): (f64, f64)| (x.max(left), y.clamp(low, high));
        let points =
            |values: &[f64]| self.xs.iter().copied().zip(values.to_vec()).collect::<Vec<_>>();
        let canvas = chart.plotting_area();
        // The first series matters most, so it goes on top.
        for series in self.series.iter().rev() {
            let style = series.style();
            match &series.mark {
                &Mark::Dot(x, y) => canvas.draw(&Circle::new(inside((x, y)), 5 * PX, style))?,
                Mark::Band(lows, highs) => {
                    let outline = points(lows).into_iter().chain(points(highs).into_iter().rev());
                    let outline: Vec<_> = outline.map(inside).collect();
                    canvas.draw(&Polygon::new(outline.clone(), style))?;
                    // Where two bands overlap, their edges tell them apart.
                    canvas.draw(&PathElement::new(outline, pen(series.colour, 1)))?;
                }
                Mark::Line(values) | Mark::Wide(values) | Mark::Dashed(values) => {
                    for run in runs(&points(values), [low, high]) {
                        match series.mark {
                            Mark::Dashed(_) => {
                                canvas.draw(&DashedPathElement::new(run, 7 * PX, 3 * PX, style))
                            }
                            _ => canvas.draw(&PathElement::new(run, style)),
                        }?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// plotters does not return from laying out an axis whose length is 0 or all but infinite.
fn usable(end: f64) -> f64 {
    if (1e-290..1e290).contains(&end) { end } else { 1.0 }
}

/// The powers of ten around the positive values up to `end`.
fn decades(values: impl Iterator<Item = f64>, end: f64) -> [f64; 2] {
    let least = values.filter(|&value| value > 0.0).fold(end, f64::min);
    let highest = end.log10().ceil() as i32;
    let lowest = (least.log10().floor() as i32).clamp(highest - MOST_DECADES, highest - 1);
    // A hair wider, or rounding loses the first tick.
    [0.999 * 10f64.powi(lowest), 10f64.powi(highest)]
}

/// The stretches of a curve that lie in the range. One that leaves through the top ends there.
fn runs(points: &[(f64, f64)], [low, high]: [f64; 2]) -> Vec<Vec<(f64, f64)>> {
    let mut runs = vec![Vec::new()];
    for (index, &(x, y)) in points.iter().enumerate() {
        let run = runs.len() - 1;
        let (last_x, last_y) = points[index.saturating_sub(1)];
        if last_y >= low && y >= low && (last_y > high) != (y > high) && (y - last_y).is_finite() {
            runs[run].push((last_x + (x - last_x) * (high - last_y) / (y - last_y), high));
        }
        if (low..=high).contains(&y) {
            runs[run].push((x, y));
        } else {
            runs.push(Vec::new());
        }
    }
    runs.retain(|run| run.len() > 1);
    runs
}
