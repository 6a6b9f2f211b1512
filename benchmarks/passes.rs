//! Times the baselines that the command line does not offer. `scripts/benchmark` runs this.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use clap::{Parser, ValueEnum};
use ctmc_lens_chain::bisimulation::textbook;
use ctmc_lens_chain::measure::{self, Measure, Rewards, Starts, Variation, Wanted};
use ctmc_lens_chain::{Chain, Counter, StateId, Work};
use ctmc_lens_ide::analysis::{Analysis, Effort};
use ctmc_lens_ide::disk::Disk;
use ctmc_lens_ide::{Cache, Settings, Snapshot};
use ctmc_lens_language::checked::Files;
use rayon::prelude::*;
use serde_json::{Value, json};

#[derive(Parser)]
struct Arguments {
    pass: Pass,
    /// A model that states its constants, its tolerance, and for the passes a spread and a query
    file: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Pass {
    /// The relation by the textbook fixpoint
    Textbook,
    /// The probability from every state
    Backward,
    /// Both envelopes from every state
    Envelopes,
    /// One matrix product, and the memory bandwidth
    Product,
}

fn main() -> Result<()> {
    let Arguments { pass, file } = Arguments::parse();
    let (disk, cache, work) = (Disk::default(), Cache::default(), Work::default());
    let snapshot = Snapshot::new(disk.read(&file)?, &disk, Arc::new(Settings::default()));
    let analysis = Analysis::new(&snapshot, &cache, &work, Effort::Request);
    let fail = |halt| anyhow!(analysis.cause(&halt));
    let model = analysis.model(&snapshot.study.chains[0]).map_err(fail)?;
    let question = || analysis.ask(0, 0).context("the file states no query");
    let (initial, tolerance) = (model.initial()[0], analysis.tolerance);
    // Asking for one state's answer solves for all of them.
    let from_all = |variation| {
        let answer = question()?
            .in_state(initial, variation)
            .map_err(|absence| anyhow!(analysis.reason(&absence)))?;
        answer.amount.map(|amount| amount.least).context("the query has no number")
    };
    match pass {
        Pass::Textbook => {
            let system = analysis.whole().map_err(fail)?;
            timed(|| {
                let pairs = textbook(&system.chain, &system.observed, tolerance, &work)?;
                Ok(json!({ "pairs": pairs.len() }))
            })
        }
        Pass::Backward => timed(|| Ok(json!({ "probability": from_all(None)?.midpoint() }))),
        Pass::Product => product(&model.chain),
        Pass::Envelopes => {
            let spread = analysis.spread.context("the file states no spread")?;
            let ends = |variation| from_all(Some(variation)).map(|at| [at.low, at.high]);
            timed(|| {
                Ok(json!({
                    "envelope": ends(Variation::Bisimilar(tolerance))?,
                    "rate_envelope": ends(Variation::Rates(spread))?,
                }))
            })
        }
    }
}

fn timed(pass: impl FnOnce() -> Result<Value>) -> Result<()> {
    let start = Instant::now();
    let mut answer = pass()?;
    answer["seconds"] = json!(start.elapsed().as_secs_f64());
    println!("{answer}");
    Ok(())
}

/// Times the steps of a backward pass over the whole chain, from the end of its first few.
///
/// A product reads 4 bytes for each transition, or more if the chain has over 256 distinct rates.
/// For each state it reads two numbers and writes one.
fn product(chain: &Arc<Chain>) -> Result<()> {
    const STEPS: f64 = 200.0;
    let rewards = Arc::new(Rewards { per_state: vec![1.0; chain.state_count()], per_jump: None });
    let measure =
        Measure::Instant(measure::Instant { rewards, time: STEPS / chain.max_exit_rate() });
    let began = Arc::new(OnceLock::new());
    let first = began.clone();
    let work = Work::default().with_listener(move |progress| {
        first.get_or_init(|| (Instant::now(), progress.done));
    });
    // One start would go forward, and only through the states that carry mass.
    measure.evaluate(chain, &Wanted::at(Starts::These(vec![StateId(0); 2])), &work)?;
    let (start, skipped) = began.get().context("the chain is too small to time")?;
    let seconds =
        start.elapsed().as_secs_f64() / (work.counters().get(Counter::Steps) - skipped) as f64;
    let bytes = (4 * chain.transition_count() + 24 * chain.state_count()) as f64;
    println!(
        "{}",
        json!({ "seconds": seconds, "bytes_per_second": bytes / seconds, "bandwidth": bandwidth() })
    );
    Ok(())
}

/// The bytes in a second of the best of a few passes that read two long vectors and write a third.
fn bandwidth() -> f64 {
    const LENGTH: usize = 1 << 24;
    const CHUNK: usize = 1 << 16;
    let (one, other, mut sums) = (vec![1.0_f64; LENGTH], vec![2.0; LENGTH], vec![3.0; LENGTH]);
    let mut pass = || {
        let start = Instant::now();
        let terms = one.par_chunks(CHUNK).zip(other.par_chunks(CHUNK));
        sums.par_chunks_mut(CHUNK).zip(terms).for_each(|(sums, (one, other))| {
            sums.iter_mut().zip(one.iter().zip(other)).for_each(|(sum, (a, b))| *sum = a + b);
        });
        std::hint::black_box(&sums);
        (3 * size_of::<f64>() * LENGTH) as f64 / start.elapsed().as_secs_f64()
    };
    (0..5).map(|_| pass()).fold(0.0, f64::max)
}
