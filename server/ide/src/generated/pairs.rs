//! The paper's constructions on two bisimilar chains M and N: the split, and uniform copies.

use ctmc_lens_chain::bisimulation::{Cause, Pair, Uniformization, Verdict, uniformize_pair};
use ctmc_lens_chain::{Chain, StateId, Tolerance};
use ctmc_lens_language::Table;
use ctmc_lens_language::names::ctmc_name;
use ctmc_lens_language::study::Query;

use super::carried::Carried;
use super::listing::Listing;
use super::tables::{derived, distinct_names, reachable, state_name};
use super::{Document, OrRefuse, Refusal};
use crate::analysis::{Analysis, Contest, System};
use crate::wording::{chain_of_causes, numbers, words};

const UNDECIDED: &str = "could not decide within the limit on pairs whether they are bisimilar";

struct Sides<'c> {
    system: &'c System,
    pair: Pair,
    names: [String; 2],
    carried: Carried,
}

impl<'c> Sides<'c> {
    fn new(analysis: &Analysis, contest: &'c Contest, more: &[Query]) -> Result<Self, Refusal> {
        let reason = "this takes one initial state on each side, and there are several";
        let (system, pair) = (&contest.system, contest.pair().ok_or(Refusal::because(reason))?);
        let queries = analysis.study.queries.iter().chain(more);
        let carried =
            Carried::new(analysis, &system.models, &system.labels, queries).or_refuse(analysis)?;
        Ok(Self { system, pair, names: contest.names(), carried })
    }

    fn local(&self, state: StateId) -> (&Table, StateId) {
        let (model, state) = self.system.local(state);
        (&self.carried.tables[model], state)
    }

    fn starting_in(&self, state: StateId) -> Table {
        let (table, state) = self.local(state);
        reachable(table, &[state], &[])
    }

    /// `origins` lie in one model, and the chain starts in its state 0.
    fn derived(&self, chain: Chain, origins: &[StateId]) -> Table {
        let local: Vec<_> = origins.iter().map(|&state| self.local(state).1).collect();
        derived(self.local(origins[0]).0, chain, &local, vec![StateId(0)])
    }

    fn not_bisimilar(&self, causes: &[Cause], at: Tolerance) -> Refusal {
        let [left, right] = &self.names;
        let headline = format!("{left} and {right} are not bisimilar at {}", words::tolerance(at));
        let lines = [vec![headline], chain_of_causes(self.system, causes, at)].concat();
        Refusal::Reason(lines.join("\n"))
    }

    fn listing(
        &self,
        (stem, tolerance): (&str, Tolerance),
        comments: &[String],
        chains: &[(&str, &Table)],
        claims: &[&str],
    ) -> Listing {
        let claims = claims.iter().map(|&claim| claim.to_owned());
        Listing {
            chains: chains.iter().map(|&(name, table)| (name.to_owned(), table.clone())).collect(),
            statements: claims.chain(self.carried.statements(false)).collect(),
            ..Listing::new(stem.to_owned(), tolerance, [comments, &self.carried.notes].concat())
        }
    }

    /// M' and N'.
    fn split(&self, analysis: &Analysis, contest: &Contest) -> Result<[Table; 2], Refusal> {
        let (tolerance, work) = (analysis.tolerance, analysis.work);
        let comparison =
            analysis.comparison(self.system, self.pair, &contest.matching()).or_refuse(analysis)?;
        let Some(split) = comparison.split(tolerance, work).or_refuse(analysis)? else {
            return Err(match comparison.verdict(tolerance, work).or_refuse(analysis)? {
                Verdict::NotBisimilar(causes) => self.not_bisimilar(&causes, tolerance),
                _ => Refusal::because(UNDECIDED),
            });
        };
        let name = |state| {
            let (table, state) = self.local(state);
            state_name(table, state)
        };
        let names = split.pairs.iter().map(|&(m, n)| format!("{}_{}", name(m), name(n)));
        let names = distinct_names(names);
        let origins: Vec<_> = split.pairs.iter().map(|pair| pair.1).collect();
        Ok([split.first, split.second].map(|chain| Table {
            names: names.clone(),
            variables: Vec::new(),
            values: Vec::new(),
            ..self.derived(chain, &origins)
        }))
    }

    fn split_comments(&self, at: Tolerance, this_file: &str) -> [String; 3] {
        let [left, right] = &self.names;
        [
            format!("The split of {left} (M) and {right} (N) at {}:", words::tolerance(at)),
            "M ~(ε,0) M' ~(0,δ) N' ~ N. A state a_b of M' or N' follows a in M and b in N."
                .to_owned(),
            this_file.to_owned(),
        ]
    }
}

/// M' and N', each alone in its document. `more_queries` are those that the contest was given.
pub fn split(
    analysis: &Analysis,
    contest: &Contest,
    more_queries: &[Query],
) -> Result<[Document; 2], Refusal> {
    let (sides, at) = (Sides::new(analysis, contest, more_queries)?, analysis.tolerance);
    let [first, second] = sides.split(analysis, contest)?;
    let alone = |name, table, this_file| {
        let comments = sides.split_comments(at, this_file);
        sides.listing((name, at), &comments, &[(name, table)], &[]).document()
    };
    Ok([
        alone("M_prime", &first, "This is M': the exit rates of M, and the probabilities of N.")?,
        alone("N_prime", &second, "This is N': the probabilities of M', and the exit rates of N.")?,
    ])
}

/// A file has one tolerance, so each half of the split gets its own, with the chains that it relates.
pub(super) fn split_with_claims(
    analysis: &Analysis,
    contest: &Contest,
) -> Result<[Listing; 2], Refusal> {
    let (sides, at) = (Sides::new(analysis, contest, &[])?, analysis.tolerance);
    let [first, second] = sides.split(analysis, contest)?;
    Ok([
        sides.listing(
            ("M_prime", Tolerance::new(at.epsilon, 0.0)),
            &sides
                .split_comments(at, "This is the first step, in which only probabilities change."),
            &[("M_prime", &first), ("M", &sides.starting_in(sides.pair.0))],
            &["compare M ~ M_prime;"],
        ),
        sides.listing(
            ("N_prime", Tolerance::new(0.0, at.delta)),
            &sides
                .split_comments(at, "These are the other steps, in which only exit rates change."),
            &[("N_prime", &second), ("M_prime", &first), ("N", &sides.starting_in(sides.pair.1))],
            &["compare M_prime ~ N_prime;", "compare N_prime ~ N;"],
        ),
    ])
}

/// Two uniform chains in one document, with the transitive (0,δ)-bisimulation between them.
pub fn uniformized(
    analysis: &Analysis,
    contest: &Contest,
    more_queries: &[Query],
) -> Result<Document, Refusal> {
    uniformized_listing(analysis, contest, more_queries)?.document()
}

pub(super) fn uniformized_listing(
    analysis: &Analysis,
    contest: &Contest,
    more_queries: &[Query],
) -> Result<Listing, Refusal> {
    let mut sides = Sides::new(analysis, contest, more_queries)?;
    let (system, (left, right)) = (sides.system, sides.pair);
    let values =
        analysis.pair_bounds(system, &[sides.pair], None, more_queries).or_refuse(analysis)?;
    let paces = values.first().map_or_else(
        || [left, right].map(|state| system.chain.exit_rate(state)),
        |first| first.values.map(|estimate| estimate.value),
    );
    if paces[0] > paces[1] {
        sides.pair = (right, left);
        sides.names.reverse();
    }
    let at = Tolerance::new(0.0, analysis.tolerance.delta);
    let (budget, work) = (analysis.pair_budget(), analysis.work);
    let found =
        uniformize_pair(&system.chain, &system.observed, sides.pair, at.delta, budget, work);
    let uniform = match found.or_refuse(analysis)? {
        Uniformization::Found(uniform) => *uniform,
        Uniformization::NotBisimilar(causes) => return Err(sides.not_bisimilar(&causes, at)),
        Uniformization::Undecided => return Err(Refusal::because(UNDECIDED)),
        Uniformization::NotTransitive((a, b)) => {
            return Err(Refusal::because(format!(
                "no transitive (0,δ)-bisimulation relates them: it would join {} and {}, \
                 whose exit rates differ by more than δ allows",
                system.name(a),
                system.name(b)
            )));
        }
    };
    let (of_slow, of_fast) = uniform.states.split_at(uniform.slow.state_count());
    let (slow, fast) = (sides.derived(uniform.slow, of_slow), sides.derived(uniform.fast, of_fast));
    let references: Vec<String> = [("Slow", &slow), ("Fast", &fast)]
        .iter()
        .flat_map(|(chain, table)| {
            table.names.iter().map(move |name| format!("{chain}.{}", ctmc_name(name)))
        })
        .collect();
    let blocks = uniform.classes.members().into_iter().filter(|block| block.len() > 1);
    let blocks = blocks.map(|block| {
        let members: Vec<_> = block.iter().map(|state| &*references[state.index()]).collect();
        format!("  {{{}}};\n", members.join(", "))
    });
    let partition = format!("partition Classes {{\n{}}}", blocks.collect::<String>());
    let [slower, faster] = &sides.names;
    let rates = [&slow, &fast].map(|table| numbers::short(table.chain.max_exit_rate()));
    let comments = [
        format!("{slower} and {faster}, made uniform under a transitive (0,δ)-bisimulation."),
        format!("Slow has exit rate {}, and reaches no goal sooner than {slower}.", rates[0]),
        format!("Fast has exit rate {}, and reaches no goal later than {faster}.", rates[1]),
    ];
    let chains = [("Slow", &slow), ("Fast", &fast)];
    Ok(sides.listing(
        ("uniformized", at),
        &comments,
        &chains,
        &["compare Slow ~ Fast;", &partition],
    ))
}
