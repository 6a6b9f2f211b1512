//! The paper's constructions on two bisimilar chains M and N: the split, and uniform copies.

use ctmc_lens_chain::bisimulation::{Cause, Pair, Uniformization, Verdict, uniformize_pair};
use ctmc_lens_chain::{Chain, Interval, StateId, Tolerance};
use ctmc_lens_language::Table;
use ctmc_lens_language::checked::QueryKind;
use ctmc_lens_language::names::ctmc_name;

use super::carried::{Carried, Likeness};
use super::document::Document;
use super::listing::Listing;
use super::refusal::{OrRefuse, Refusal};
use super::tables::{Written, distinct_names, state_name};
use crate::analysis::{Analysis, Difference, Sides, Union};
use crate::wording::{chain_of_causes, numbers, words};

const UNDECIDED: &str = "could not decide within the limit on pairs whether they are bisimilar";

struct BothChains<'c> {
    system: &'c Union,
    pair: Pair,
    names: [String; 2],
    carried: Carried,
}

impl<'c> BothChains<'c> {
    fn new(analysis: &Analysis, contest: &'c Sides) -> Result<Self, Refusal> {
        let reason = "this takes one initial state on each side, and there are several";
        let (system, pair) = (&contest.system, contest.pair().ok_or(Refusal::because(reason))?);
        let queries = analysis.all_queries();
        let carried =
            Carried::new(analysis, (&system.models, Likeness::Labels), &system.labels, queries)
                .or_refuse(analysis)?;
        Ok(Self { system, pair, names: contest.names(), carried })
    }

    fn local(&self, state: StateId) -> (&Written, StateId) {
        let (model, state) = self.system.local(state);
        (&self.carried.chains[model], state)
    }

    fn starting_in(&self, state: StateId) -> Written {
        let (table, state) = self.local(state);
        table.reachable(&[state], &[])
    }

    /// `origins` lie in one model, and the chain starts in its state 0.
    fn derived(&self, chain: Chain, origins: &[StateId]) -> Written {
        let local: Vec<_> = origins.iter().map(|&state| self.local(state).1).collect();
        self.local(origins[0]).0.derived(chain, &local, vec![StateId(0)])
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
        chains: &[(&str, &Written)],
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
    fn split(&self, analysis: &Analysis, contest: &Sides) -> Result<[Written; 2], Refusal> {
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
            let (written, state) = self.local(state);
            state_name(&written.table, state)
        };
        let names = split.pairs.iter().map(|&(m, n)| format!("{}_{}", name(m), name(n)));
        let names = distinct_names(names);
        let origins: Vec<_> = split.pairs.iter().map(|pair| pair.1).collect();
        Ok([split.first, split.second].map(|chain| {
            let Written { table, per_jump } = self.derived(chain, &origins);
            let (names, variables, values) = (names.clone(), Vec::new(), Vec::new());
            Written { table: Table { names, variables, values, ..table }, per_jump }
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

/// M' and N', each alone in its document.
pub fn split(analysis: &Analysis, contest: &Sides) -> Result<[Document; 2], Refusal> {
    let (sides, at) = (BothChains::new(analysis, contest)?, analysis.tolerance);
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
    contest: &Sides,
) -> Result<[Listing; 2], Refusal> {
    let (sides, at) = (BothChains::new(analysis, contest)?, analysis.tolerance);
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
pub fn uniformized(analysis: &Analysis, contest: &Sides) -> Result<Document, Refusal> {
    uniformized_listing(analysis, contest)?.document()
}

pub(super) fn uniformized_listing(
    analysis: &Analysis,
    contest: &Sides,
) -> Result<Listing, Refusal> {
    let mut sides = BothChains::new(analysis, contest)?;
    let (system, (left, right)) = (sides.system, sides.pair);
    let values = analysis.differences(system, &[sides.pair], None).or_refuse(analysis)?;
    // Only for reaching a goal in time does the larger value belong to the faster chain.
    let is_reachability = |one: &&Difference| matches!(one.query.kind, QueryKind::Until(_));
    let paces = values.iter().filter(is_reachability).find_map(|one| one.values.clone().ok());
    let paces = paces.map_or_else(
        || [left, right].map(|state| system.chain.exit_rate(state)),
        |values| values.map(Interval::midpoint),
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
        .flat_map(|(chain, written)| {
            written.table.names.iter().map(move |name| format!("{chain}.{}", ctmc_name(name)))
        })
        .collect();
    let blocks = uniform.classes.members().into_iter().filter(|block| block.len() > 1);
    let blocks = blocks.map(|block| {
        let members: Vec<_> = block.iter().map(|state| &*references[state.index()]).collect();
        format!("  {{{}}};\n", members.join(", "))
    });
    let partition = format!("partition Classes {{\n{}}}", blocks.collect::<String>());
    let [slower, faster] = &sides.names;
    let rates = [&slow, &fast].map(|written| numbers::short(written.table.chain.max_exit_rate()));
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
