//! Whole properties on small chains whose answers are known in closed form.

mod movement;
mod stepper;
mod values;

use std::sync::Arc;

use ctmc_lens_chain::{Interval, Work};
use ctmc_lens_ide::analysis::{Analysis, Effort, Question};
use ctmc_lens_ide::disk::Disk;
use ctmc_lens_ide::{Cache, Settings, Snapshot};
use ctmc_lens_language::{FileKind, Source};

/// From 0 it goes to 1 at `fail`. From 1 it goes back at `mend`, or on to the dead end 2 at rate 1.
const UNIT: &str = r#"ctmc
const double fail = 2;
const double mend = 3;
const double fee = 10;
module unit
  x : [0..2];
  [fail] x=0 -> fail : (x'=1);
  [mend] x=1 -> mend : (x'=0);
  [] x=1 -> 1 : (x'=2);
endmodule
label "lost" = x=2;
rewards "cost" [mend] true : fee; x=0 : 1; endrewards
"#;

/// Up for a share `mend / (fail + mend)` of the time.
const PUMP: &str = r#"ctmc
const double fail = 1;
const double mend = 3;
module pump
  up : bool init true;
  [] up -> fail : (up'=false);
  [] !up -> mend : (up'=true);
endmodule
"#;

fn analysing<T>(name: &str, text: &str, task: impl FnOnce(&Analysis) -> T) -> T {
    let (kind, settings) = (FileKind::of(name.as_ref()).unwrap(), Arc::new(Settings::default()));
    let source = Source::new(name.into(), kind, text.to_owned(), None, &settings.limits);
    let snapshot = Snapshot::new(source.into(), &Disk::default(), settings);
    let errors = snapshot.study.diagnostics.iter().filter(|one| one.is_error());
    assert_eq!(errors.collect::<Vec<_>>(), Vec::<&_>::new());
    task(&Analysis::new(&snapshot, &Cache::default(), &Work::default(), Effort::Request))
}

fn asking<T>(model: &str, query: &str, task: impl FnOnce(Question) -> T) -> T {
    analysing("m.sm", &format!("{model}//@ query {query};\n"), |analysis| {
        task(analysis.ask(0, 0).unwrap())
    })
}

fn number(model: &str, query: &str) -> Interval {
    asking(model, query, |question| question.value().unwrap().amount.unwrap().hull())
}

/// The truth is inside, give or take its own rounding, and six digits are known.
#[track_caller]
fn assert_encloses(found: Interval, truth: f64, what: &str) {
    let slack = 1e-14 * truth.abs();
    assert!(
        found.low - slack <= truth && truth <= found.high + slack,
        "{what}: {found:?} lacks {truth}"
    );
    assert!(found.width() <= 1e-6 * truth.abs(), "{what}: {found:?} is too wide");
}
