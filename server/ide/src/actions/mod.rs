//! What can be done at a place in the text, beyond the fixes that diagnostics carry.

mod ranges;

use ctmc_lens_chain::Tolerance;
use ctmc_lens_chain::measure::Side;
use ctmc_lens_language::checked::ClaimKind;
use ctmc_lens_language::syntax::tokens::{line_break, line_end, line_start};
use ctmc_lens_language::{FileKind, Fix, Span};

use crate::analysis::{Analysis, Halt};
use crate::editing::query_for_label;
pub use crate::edits::set_tolerance;
use crate::generated::{DocumentRequest, EnvelopeKind};
use crate::lenses::Command;
use crate::relevance::{Coarseness, coarseness, shown_spread};
use crate::wording::answers::symbol;
use crate::wording::numbers::{count, short};

/// A longer relation is of no use as text.
const MOST_PAIRS_INSERTED: u64 = 2_000;

/// A code action.
#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    pub effect: Effect,
    /// Whether it is about what is at the cursor, and not about the file as a whole.
    pub is_local: bool,
}

/// What a code action does: it edits the file, or opens a generated one.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    Edit(Fix),
    Show { title: String, request: DocumentRequest },
}

pub fn offers(analysis: &Analysis, offset: usize) -> Vec<Offer> {
    let (study, text) = (analysis.study, &analysis.study.source.text);
    let line = Span::new(line_start(text, offset), line_end(text, offset));
    let chain_here = study.chains.iter().position(|chain| line.contains(chain.span));
    let claim_here = study.claims.iter().position(|claim| claim.span.overlaps(line));
    let mut offers = Vec::new();
    let mut offer = |is_local, effect| offers.push(Offer { effect, is_local });
    let show = |title: &str, request| Effect::Show { title: title.to_owned(), request };

    query_for_label(study, offset).into_iter().for_each(|fix| offer(true, Effect::Edit(fix)));
    largest_relation(analysis)
        .into_iter()
        .for_each(|fix| offer(chain_here.or(claim_here).is_some(), Effect::Edit(fix)));
    for query in queries_on(analysis, line) {
        let questions = analysis.ask_all(query);
        for (chain, question) in questions.iter().filter(|(_, one)| one.quantity().is_some()) {
            let on = match questions.len() {
                1 => String::new(),
                _ => format!(" for {}", question.subject.name),
            };
            ranges::apply_witnesses(question)
                .into_iter()
                .for_each(|fix| offer(true, Effect::Edit(fix)));
            if let Ok(Some(Coarseness { remedy: Some((epsilon, _)), .. })) = coarseness(question) {
                let fix = set_tolerance(analysis, Tolerance { epsilon, ..analysis.tolerance });
                let title =
                    format!("Set epsilon to {}, where bisimilar chains inform{on}", short(epsilon));
                fix.into_iter()
                    .for_each(|fix| offer(true, Effect::Edit(Fix { title: title.clone(), ..fix })));
            }
            let rates =
                shown_spread(analysis).map(|_| (EnvelopeKind::Rates, "rates within the spread"));
            let symbol = symbol(question.quantity());
            for (envelope, what) in
                [(EnvelopeKind::Bisimulation, "bisimilar chain")].into_iter().chain(rates)
            {
                for (side, end) in [(Side::Upper, "highest"), (Side::Lower, "lowest")] {
                    let title =
                        format!("Show the worst case{on}: the {what} with the {end} {symbol}");
                    let request =
                        DocumentRequest::WorstCase { query, chain: *chain, side, envelope };
                    offer(true, show(&title, request));
                }
            }
        }
    }
    if let Some(claim) = claim_here
        .filter(|&claim| matches!(study.claims[claim].kind, Some(ClaimKind::Compare { .. })))
    {
        offer(
            true,
            show(
                "Split into a change of probabilities and a change of rates",
                DocumentRequest::Split { claim },
            ),
        );
        offer(true, show("Uniformize both chains", DocumentRequest::Uniformized { claim }));
    }
    let chain = chain_here.unwrap_or(0);
    if let Some(subject) =
        study.chains.get(chain).filter(|subject| subject.definition.body.is_some())
    {
        offer(
            chain_here.is_some(),
            show(
                &format!("Open the state space of {}", subject.name),
                DocumentRequest::StateSpace { chain },
            ),
        );
        offer(
            chain_here.is_some(),
            show(
                &format!("Open the quotient of {}", subject.name),
                DocumentRequest::Quotient { chain },
            ),
        );
    }
    offers
}

/// The code actions that are no [`Effect`], each with its title.
pub fn commands(analysis: &Analysis, offset: usize) -> Vec<(String, Command)> {
    let (study, text) = (analysis.study, &analysis.study.source.text);
    let line = Span::new(line_start(text, offset), line_end(text, offset));
    let varying = ranges::vary(study, line).into_iter();
    let mut commands: Vec<_> = varying.map(|fix| (fix.title.clone(), Command::Edit(fix))).collect();
    for query in queries_on(analysis, line) {
        for (chain, question) in analysis.ask_all(query).iter().filter(|(_, one)| one.has_goal()) {
            let title = format!("Show a path to the goal in {}", question.subject.name);
            commands.push((title, Command::Path { query, chain: *chain }));
        }
    }
    for (chain, subject) in study.chains.iter().enumerate() {
        let (name, model) = (&subject.name, analysis.model(subject));
        if line.contains(subject.span) && subject.definition.body.is_some() {
            commands.push((format!("Step through {name}"), Command::Walk { chain }));
            if model.as_ref().is_ok_and(|model| !model.chain.dead_ends().is_empty()) {
                let title = format!("Show a path to a dead end of {name}");
                commands.push((title, Command::PathToDeadEnd { chain }));
            }
        }
        if matches!(model, Err(Halt::Fault(fault)) if fault.span.overlaps(line)) {
            commands.push(("Show a path to this error".to_owned(), Command::PathToFault { chain }));
        }
    }
    commands
}

fn queries_on<'a>(analysis: &Analysis<'a>, line: Span) -> impl Iterator<Item = usize> + 'a {
    let queries = analysis.study.queries.iter().enumerate();
    queries.filter(move |(_, query)| query.span.overlaps(line)).map(|(position, _)| position)
}

/// Bisimilarity itself, as a claim at the end of the file.
fn largest_relation(analysis: &Analysis) -> Option<Fix> {
    let (study, text) = (analysis.study, &analysis.study.source.text);
    let system = (study.source.kind == FileKind::Ctmc).then(|| analysis.whole().ok())??;
    let relation = analysis
        .relation(&system)
        .ok()
        .filter(|relation| (1..=MOST_PAIRS_INSERTED).contains(&relation.pair_count()))?;
    let is_free =
        |name: &String| study.claims.iter().all(|claim| claim.name.as_ref() != Some(name));
    let name = ["Largest".to_owned()]
        .into_iter()
        .chain((2..).map(|number| format!("Largest{number}")))
        .find(is_free)?;
    let pairs = relation.pairs().map(|(left, right)| {
        format!("  {} ~ {};", system.reference(left), system.reference(right))
    });
    let gap = if text.ends_with(['\r', '\n']) { 1 } else { 2 };
    let lines = std::iter::repeat_n(String::new(), gap)
        .chain([format!("relation {name} {{")])
        .chain(pairs)
        .chain(["}".to_owned(), String::new()]);
    let title = format!("Insert the largest relation ({})", count(relation.pair_count(), "pair"));
    Some(Fix::replace(
        title,
        Span::at(text.len()),
        lines.collect::<Vec<_>>().join(line_break(text)),
    ))
}
