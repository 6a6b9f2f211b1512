//! The lenses above a query: the answer first, then as much of the rest as fits on a line.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_chain::measure::Variation;
use ctmc_lens_language::checked::Status;
use ctmc_lens_language::{FileKind, Span};
use unicode_width::UnicodeWidthStr;

use super::collector::{Collector, LINE};
use super::lens::{Action, Command};
use crate::analysis::{Absence, Answer, Halt, Part, Question};
use crate::diagnostics::{self, margins};
use crate::edits::set_tolerance;
use crate::generated::DocumentRequest;
use crate::queries::{followed, listed, short_title};
use crate::relevance::{self, Base, informs, shown_spread, states_tolerance};
use crate::wording::numbers::{self, short};
use crate::wording::ranges::{self, OVER_RANGES};
use crate::wording::{answers, windows, words};

/// No part that may be left out is shorter, so with less room than this it is not computed.
const LEAST_ROOM: usize = 18;
const ROOM_FOR_AN_ENVELOPE: usize = 30;

const LEAST_PLACES: usize = 3;

/// The parts of a title.
#[derive(Default)]
struct Line(Vec<Result<String, Halt>>);

impl Line {
    fn room(&self) -> usize {
        LINE.saturating_sub(self.0.iter().flatten().map(|part| part.width() + 3).sum())
    }

    /// Adds a part that the file asks for. Where it has no meaning, `name` says which is missing.
    fn insist(&mut self, name: &str, part: Part<String>) {
        let part = Absence::split(part);
        self.0.push(part.map(|part| part.unwrap_or_else(|_| format!("{name}: unavailable"))));
    }

    /// Adds the first wording that fits. Nobody asked for it, so it is never a fault.
    fn offer(&mut self, wordings: impl FnOnce() -> Part<Vec<String>>) {
        let room = self.room();
        if room >= LEAST_ROOM {
            match wordings() {
                Ok(all) => self.0.extend(all.into_iter().find(|one| one.width() <= room).map(Ok)),
                Err(absence) => self.0.extend(absence.is_pending().then_some(Err(Halt::Pending))),
            }
        }
    }
}

fn envelope(question: &Question, variation: Variation) -> Part<String> {
    let range = answers::range(&question.movement(variation))?;
    Ok(format!("{}: {range}", words::variation_of(question, variation)))
}

fn a_priori(question: &Question) -> Part<Vec<String>> {
    let paper = question.paper()?;
    let bound = paper.a_priori()?;
    let wordings = [words::a_priori(bound), format!("a priori: ±{}", numbers::bound(bound.value))];
    Ok(if relevance::bound_informs(question, bound.value) { wordings.into() } else { Vec::new() })
}

/// Enough digits for the value to read as lying in the envelope beside it.
fn places(question: &Question, answer: &Answer) -> usize {
    let analysis = &question.analysis;
    let asked = states_tolerance(analysis).then(|| question.bisimilar());
    let variations = shown_spread(analysis).map(Variation::Rates).into_iter().chain(asked);
    let needed = variations.filter_map(|variation| {
        let (value, range) = (answer.amount?.hull(), question.envelope(variation).ok()?);
        // An envelope of nothing but the value needs no more.
        (range.width() > 100.0 * value.width())
            .then(|| numbers::places_within(value.midpoint(), range))
    });
    needed.max().unwrap_or(LEAST_PLACES)
}

fn line(question: &Question, lead: &str) -> Line {
    let (analysis, mut line) = (&question.analysis, Line::default());
    let (value, window) = (question.value(), question.window());
    if value.as_ref().is_err_and(Absence::is_pending)
        && let Some(answer) = question.first_digits()
    {
        let phrase = answers::phrase(question.quantity(), &answer, LEAST_PLACES);
        return Line(vec![Ok(format!("{lead}{phrase}")), Err(Halt::Pending)]);
    }
    line.0.push(
        match (&window, &value) {
            (Some(window), _) => Ok(windows::phrase(question, window)),
            (_, Ok(answer)) => {
                Ok(answers::phrase(question.quantity(), answer, places(question, answer)))
            }
            (_, Err(Absence::Unavailable(reason))) => Ok(format!("no value: {reason}")),
            (_, Err(Absence::Halt(halt))) => Err(halt.clone()),
        }
        .map(|value| format!("{lead}{value}")),
    );
    if let Some(window) = window.filter(|window| !window.converged) {
        line.0.extend((!window.is_final).then_some(Err(Halt::Pending)));
        line.offer(|| Ok(windows::shortfall(&window)));
        return line;
    }
    if value.is_err() {
        return line;
    }
    let range = question.range();
    if let Some(range) = &range {
        let phrase = |range| format!("{OVER_RANGES}: {}", ranges::range(&range));
        line.insist(OVER_RANGES, range.clone().map(phrase));
        line.0.extend(range.iter().filter(|range| !range.is_final).map(|_| Err(Halt::Pending)));
    }
    let bisimilar = || {
        let is_shown = informs(question, &question.movement(question.bisimilar()))?;
        is_shown.then(|| envelope(question, question.bisimilar())).transpose()
    };
    let weightiest = || {
        let constants = relevance::weighty_constants(question)?;
        Ok(constants.iter().take(1).map(|one| format!("most sensitive to {}", one.name)).collect())
    };
    let has_tolerance = states_tolerance(analysis);
    if has_tolerance && let Some(part) = bisimilar().transpose() {
        line.insist("bisimilar chains", part);
    }
    match shown_spread(analysis).map(Variation::Rates) {
        Some(rates) if analysis.spread.is_some() => {
            line.insist(&words::variation(rates), envelope(question, rates));
        }
        Some(rates) => line.offer(|| Ok(vec![envelope(question, rates)?])),
        None => {}
    }
    if let Some(Ok(range)) = &range {
        line.offer(|| Ok(ranges::worst_at(question, range)));
    }
    if has_tolerance {
        line.offer(|| a_priori(question));
        // The spectral bound can only improve the lens, so the other parts do not wait for it.
        let Tolerance { epsilon, delta } = analysis.tolerance;
        if epsilon == 0.0 && delta > 0.0 && question.paper().is_ok_and(|own| own.awaits_spectra()) {
            line.0.push(Err(Halt::Pending));
        }
    } else if range.is_none() && Base::of(question).is_some() {
        line.offer(weightiest);
        if line.room() >= ROOM_FOR_AN_ENVELOPE {
            line.offer(|| Ok(Vec::from_iter(bisimilar()?)));
        }
        line.offer(|| a_priori(question));
    }
    line
}

impl Collector<'_, '_> {
    pub(super) fn queries(&mut self) {
        let study = self.analysis.study;
        for (index, (query, checked)) in study.queries.iter().zip(study.properties()).enumerate() {
            let key = |chain: &str| format!("query {index} of {} on {chain}", study.queries.len());
            let details = |chain| DocumentRequest::Query { query: index, chain };
            match checked.status() {
                Status::Ready => {}
                status @ Status::NotAnalysed { .. } => {
                    let title = answers::not_analysed(status);
                    self.lens(query.span, key(""), vec![Ok(title)], details(0));
                }
                Status::Faulty(_) | Status::MissingConstants(_) => {
                    for chain in &study.chains {
                        self.lens(
                            query.span,
                            key(&chain.name),
                            vec![Err(Halt::Blocked)],
                            details(0),
                        );
                    }
                }
            }
            let questions = self.analysis.ask_all(index);
            for (chain, question) in &questions {
                self.question(question, key(&question.subject.name), details(*chain));
            }
            let may_answer = |(_, question): &&(usize, Question)| match question.value() {
                Err(Absence::Halt(halt)) => halt == Halt::Pending,
                _ => true,
            };
            if let Some(&(chain, ref question)) = questions.iter().find(may_answer) {
                if question.quantity().is_some() {
                    self.button(query.span, "Plot", Action::Plot { query: index, chain });
                }
                if question.has_goal() {
                    self.button(query.span, "Path", Command::Path { query: index, chain });
                }
            }
        }
        self.overview();
    }

    /// The way to all properties, and to the one that hints follow.
    fn overview(&mut self) {
        let (analysis, study) = (self.analysis, self.analysis.study);
        let (Some(chain), all) = (study.chains.first(), listed(analysis).len()) else { return };
        let is_property_file = study.source.kind == FileKind::Properties;
        if all > 1 || all > study.queries.len() || (is_property_file && all > 0) {
            self.button(chain.span, "Properties", Command::Properties);
        }
        let has_hints = analysis.settings.hints.sensitivities && !is_property_file;
        if let Some((_, question)) = (has_hints && all > 1).then(|| followed(analysis)).flatten() {
            let title = format!("hints follow {}", short_title(&question.query));
            self.button(chain.span, &title, Command::Follow);
        }
    }

    fn question(&mut self, question: &Question, key: String, details: DocumentRequest) {
        let (span, several) = (question.query.span, self.analysis.study.chains.len() > 1);
        let lead = if several { format!("{}: ", question.subject.name) } else { String::new() };
        self.lens(span, key.clone(), line(question, &lead).0, details.clone());
        if question.value().is_err_and(|absence| !absence.is_pending())
            || question.window().is_some_and(|window| !window.converged)
        {
            return;
        }
        if states_tolerance(self.analysis) {
            self.coarseness(question, &lead, format!("coarseness of {key}"), details.clone());
        }
        if let Some(within) = question.within {
            let mut line = Line::default();
            line.insist("budget", self.budget(question, within, &lead));
            line.insist("what it allows", margins(question, within.0));
            self.lens(span, format!("budget of {key}"), line.0, details);
        }
    }

    /// Stands in for a bisimulation envelope that was asked for, and says nothing.
    fn coarseness(
        &mut self,
        question: &Question,
        lead: &str,
        key: String,
        details: DocumentRequest,
    ) {
        match relevance::coarseness(question) {
            Ok(Some(coarseness)) => {
                let mut parts = vec![Ok(format!("{lead}{}", answers::too_coarse(coarseness)))];
                let edit = coarseness.remedy.and_then(|(epsilon, _)| {
                    parts.push(Ok(format!("try ε = {}", short(epsilon))));
                    set_tolerance(self.analysis, Tolerance { epsilon, ..self.analysis.tolerance })
                });
                self.lens(
                    question.query.span,
                    key,
                    parts,
                    edit.map_or(details.into(), Command::Edit),
                );
            }
            Ok(None) => {}
            Err(absence) => self.has_pending |= absence.is_pending(),
        }
    }

    fn budget(&mut self, question: &Question, within: (f64, Span), lead: &str) -> Part<String> {
        let (warning, theta) = (diagnostics::over_budget(question, within, lead)?, short(within.0));
        let verdict = if warning.is_some() { "✗ not shown to be" } else { "✓" };
        self.diagnostics.extend(warning);
        Ok(format!("{lead}{verdict} within {theta}"))
    }
}

#[cfg(test)]
mod tests {
    use ctmc_lens_chain::Work;
    use ctmc_lens_language::Source;

    use super::*;
    use crate::analysis::{Analysis, Effort};
    use crate::disk::Disk;
    use crate::{Cache, Settings, Snapshot};

    /// Five queues that do not meet. The first is full for 1/(2⁶ − 1) of the time.
    const QUEUES: &str = "ctmc
        module a a : [0..5]; [] a<5 -> 1 : (a'=a+1); [] a>0 -> 2 : (a'=a-1); endmodule
        module b = a [a=b] endmodule module c = a [a=c] endmodule
        module d = a [a=d] endmodule module e = a [a=e] endmodule";

    /// The parts of the lens once the first digits have been asked for, and nothing else.
    fn early_parts(query: &str) -> Vec<Result<String, Halt>> {
        let (settings, text) = (Settings::default(), format!("{QUEUES}\n//@ query {query};"));
        let source = Source::new("m.sm".into(), FileKind::Prism, text, None, &settings.limits);
        let snapshot = Snapshot::new(source.into(), &Disk::default(), settings.into());
        let (cache, work) = (Cache::default(), Work::default());
        let ask = |effort| Analysis::new(&snapshot, &cache, &work, effort).ask(0, 0).unwrap();
        ask(Effort::Request).first_digits();
        line(&ask(Effort::LOOK_UP), "").0
    }

    #[test]
    fn first_digits_are_shown_as_unfinished_and_only_if_they_say_something() {
        let shown = |text: &str| vec![Ok(text.to_owned()), Err(Halt::Pending)];
        assert_eq!(early_parts("S=? [ a=5 ]"), shown("S = 0.0159"));
        assert_eq!(early_parts("S<0.02 [ a=5 ]"), shown("✓ holds · S = 0.0159"));
        for query in ["S<1/63 [ a=5 ]", "S=? [ a=5 ] - S=? [ b=5 ]", "P=? [ F<=1 a=5 ]"] {
            assert_eq!(early_parts(query), [Err(Halt::Pending)], "{query}");
        }
    }
}
