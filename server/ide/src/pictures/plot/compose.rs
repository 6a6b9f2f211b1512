//! Gathers the charts that a query's kind allows: the answer first, the paper's bounds last.

use ctmc_lens_chain::measure::Variation;
use ctmc_lens_language::checked::PropertyKind;

use super::constants::{sweep_chart, tornado};
use super::curves::{Axis, Band, Choice, Plot};
use super::overview::{band_colour, envelopes_chart, sensitivity_chart};
use crate::analysis::{Analysis, Part, Question, SweepTable};
use crate::generated::{OrRefuse, Refusal, question_at};
use crate::pictures::figure::{Chart, Figure, Series, figures_svg};
use crate::queries::{first_fitting, listed};
use crate::relevance::{coarseness, shown_spread, states_tolerance};
use crate::wording::numbers::{count, short};
use crate::wording::ranges::OVER_RANGES;
use crate::wording::{answers, windows, words};

fn choices(analysis: &Analysis) -> Vec<Choice> {
    let mut choices = Vec::new();
    for one in listed(analysis) {
        for (chain, question) in one.questions() {
            let name = one.query.name.as_ref().map_or(String::new(), |name| format!("{name}: "));
            let title = match one.analysis.study.chains.len() {
                1 => format!("{name}{}", one.query.text),
                _ => format!("{name}{} on {}", one.query.text, question.subject.name),
            };
            if question.subject.definition.body.is_some() {
                choices.push(Choice { query: one.position, chain, title });
            }
        }
    }
    choices
}

/// `query` and `chain` are positions, and default to the first that fits.
pub fn plot(
    analysis: &Analysis,
    query: Option<usize>,
    chain: Option<usize>,
) -> Result<Plot, Refusal> {
    if listed(analysis).is_empty() {
        let prefix = analysis.study.source.kind.statement_prefix();
        let example = format!("{prefix}query P=? [ F<=10 \"goal\" ];");
        return Err(Refusal::because(format!("there is no query to plot, such as {example}")));
    }
    let (choices, (query, chain)) = (choices(analysis), first_fitting(analysis, query, chain));
    let (_, question) = &question_at(analysis, query, chain)?;
    let (analysis, axis) =
        (&question.analysis, question.axis().filter(|_| question.quantity().is_some()));
    let chosen = choices.iter().find(|choice| (choice.query, choice.chain) == (query, chain));
    let mut plot = Plot {
        title: chosen.map_or(&question.query.text, |choice| &choice.title).clone(),
        choices,
        query,
        chain,
        axis: if axis.as_ref().is_some_and(|axis| axis.is_reward) {
            Axis::Reward
        } else {
            Axis::Time
        },
        times: axis.map(|axis| axis.points).unwrap_or_default(),
        ..Plot::empty(question)
    };
    let mut charts = Vec::new();
    // An envelope that nobody asked for gives way to stated ranges, and would flatten the rest if
    // it says nothing.
    let (is_asked_for, has_ranges) =
        (states_tolerance(analysis), !analysis.study.varied().is_empty());
    let coarseness = (is_asked_for || !has_ranges).then(|| coarseness(question).ok()?).flatten();
    let shows_bisimilar = is_asked_for || (coarseness.is_none() && !has_ranges);
    plot.notes.extend(coarseness.map(|coarseness| {
        let remedy = coarseness.remedy.map(|(epsilon, _)| format!(" Try ε = {}.", short(epsilon)));
        let cause = answers::too_coarse(coarseness);
        format!("Bisimilar chains say little, since {cause}.{}", remedy.unwrap_or_default())
    }));
    match question.sweep() {
        Some(Ok(table)) => charts.extend(plot.swept(&table, shows_bisimilar)),
        Some(Err(absence)) => plot.lacks("sweep", &analysis.reason(&absence)),
        None => {}
    }
    match question.quantity() {
        None => plot.lacks("chart", "the property is true or false, and has no number"),
        Some(_) if plot.times.is_empty() => {
            charts.extend(plot.without_time(question, shows_bisimilar))
        }
        Some(kind) => {
            charts.push(plot.with_time(question, kind, shows_bisimilar).or_refuse(analysis)?)
        }
    }
    match question.range() {
        Some(Ok(range)) => charts.extend(tornado(question, &range)),
        Some(Err(absence)) => plot.lacks("range", &analysis.reason(&absence)),
        None => charts.extend(sensitivity_chart(question)),
    }
    if let Ok(paper) = question.paper() {
        plot.add_differences(question, &paper).or_refuse(analysis)?;
        charts.extend(plot.bound_charts().into_iter().filter(|_| shows_bisimilar));
        if paper.has_free_states() {
            let note =
                "States without reward are eliminated first, and bisimilar means after that.";
            plot.notes.push(note.to_owned());
        }
    }
    // A result that was cancelled has become a note, which would mislead.
    analysis.work.check_cancelled().or_refuse(analysis)?;
    let answer = question.value().map(|answer| answers::phrase(question.quantity(), &answer, 6));
    let mut subtitle =
        answer.unwrap_or_else(|absence| format!("No value: {}", analysis.reason(&absence)));
    if let Some(window) = question.window() {
        subtitle = windows::phrase(question, &window);
        plot.notes.extend(windows::shortfall(&window).into_iter().take(1));
    }
    if shows_bisimilar {
        subtitle += &format!(" · bisimilar at {}", words::tolerance(plot.tolerance));
    }
    plot.figure = Figure { title: plot.title.clone(), subtitle, charts, notes: plot.notes.clone() };
    Ok(plot)
}

/// The curves of a sweep that has been run, with the bands that its rows have.
pub fn sweep_plot(question: &Question, table: &SweepTable) -> Plot {
    let mut plot = Plot::empty(question);
    let charts = Vec::from_iter(plot.swept(table, states_tolerance(&question.analysis)));
    let subtitle = format!("{} of {}", count(table.rows.len(), "point"), table.names.join(" and "));
    plot.figure = Figure { title: plot.title.clone(), subtitle, charts, notes: plot.notes.clone() };
    plot
}

/// One plot below the other. `log` gives values and their changes a logarithmic axis.
pub fn plots_svg(plots: &[Plot], log: bool) -> String {
    figures_svg(plots.iter().map(|plot| &plot.figure), log)
}

impl Plot {
    fn empty(question: &Question) -> Self {
        Self {
            title: question.query.text.clone(),
            choices: Vec::new(),
            query: 0,
            chain: 0,
            axis: Axis::Time,
            times: Vec::new(),
            probability: Vec::new(),
            bands: Vec::new(),
            differences: Vec::new(),
            notes: Vec::new(),
            frontier: None,
            tolerance: question.tolerance(),
            figure: Figure::default(),
        }
    }

    fn swept(&mut self, table: &SweepTable, shows_bisimilar: bool) -> Option<Chart> {
        let bisimilar = words::variation(Variation::Bisimilar(self.tolerance));
        sweep_chart(table, |band| shows_bisimilar || band != bisimilar, &mut self.notes)
    }

    /// What `find` gives for each variation. Where it gives nothing, a note says why.
    fn envelopes<T>(
        &mut self,
        question: &Question,
        find: impl Fn(Variation) -> Part<T>,
    ) -> Vec<(Variation, T)> {
        let rates = shown_spread(&question.analysis).map(Variation::Rates);
        let found = [question.bisimilar()].into_iter().chain(rates).filter_map(|variation| {
            let lacks = |absence| {
                let what = format!("envelope for {}", words::variation(variation));
                self.lacks(&what, &question.analysis.reason(&absence));
            };
            Some((variation, find(variation).map_err(lacks).ok()?))
        });
        found.collect()
    }

    fn without_time(&mut self, question: &Question, shows_bisimilar: bool) -> Option<Chart> {
        let mut envelopes = self.envelopes(question, |variation| question.envelope(variation));
        envelopes.retain(|(variation, _)| shows_bisimilar || *variation != question.bisimilar());
        envelopes_chart(question, &envelopes)
    }

    fn with_time(
        &mut self,
        question: &Question,
        kind: PropertyKind,
        shows_bisimilar: bool,
    ) -> Part<Chart> {
        let values = question.curve(None)?;
        self.probability = values.iter().map(|value| value.midpoint()).collect();
        let mut series = Vec::new();
        for (variation, ranges) in self.envelopes(question, |own| question.curve(Some(own))) {
            let (name, is_bisimilar) =
                (words::variation(variation), variation == question.bisimilar());
            if shows_bisimilar || !is_bisimilar {
                series.push(Series::band(&name, band_colour(&name), &ranges));
            }
            if is_bisimilar || question.analysis.spread.is_some() {
                let (low, high) = ranges.iter().map(|range| (range.low, range.high)).unzip();
                self.bands.push(Band { name, low, high });
            }
        }
        match question.band() {
            Some(Ok(band)) => {
                series.push(Series::band(OVER_RANGES, band_colour(OVER_RANGES), &band.outer))
            }
            Some(Err(absence)) => {
                self.lacks("band of the ranges", &question.analysis.reason(&absence))
            }
            None => {}
        }
        series.sort_by(|a, b| a.peak().total_cmp(&b.peak()));
        series.insert(0, Series::line("this model", None, &values));
        let model = question.model()?;
        if let initial @ [first, _, ..] = model.initial() {
            let (all, name) = (count(initial.len(), "initial state"), model.name(*first));
            self.notes.push(format!("Of the {all}, this is from {name} alone."));
        }
        let heading = match kind {
            PropertyKind::Probability => "Probability",
            PropertyKind::Reward => "Expected reward",
            _ => "Value",
        };
        Ok(self.over_time(heading.to_owned(), series, f64::INFINITY))
    }
}
