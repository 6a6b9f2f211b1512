//! Generated documents and pictures. A `.ctmc` document is tested by opening it again.

mod kinds;
mod lenses;
mod pairs;
mod pictures;
mod ranges;
mod refusals;
mod single;
mod worst;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_chain::bisimulation::{PAIR_BUDGET, Verdict, check_pair};
use ctmc_lens_chain::{Chain, Partition, StateId, Tolerance, Work};
use ctmc_lens_ide::analysis::{Analysis, Effort, Question};
use ctmc_lens_ide::annotations::{Annotations, Mark};
use ctmc_lens_ide::generated::{Document, DocumentRequest, Refusal, documents};
use ctmc_lens_ide::{Cache, Settings, Snapshot};
use ctmc_lens_language::checked::{FileError, Files};
use ctmc_lens_language::{FileKind, Model, Source};

const QUEUE: &str = r#"ctmc
//@ tolerance epsilon = 0.05, delta = ln(1.1);
//@ rates within 5%;
//@ query P=? [ F<=3 "full" ] within 0.5;
//@ query P<0.9 [ !off U{"power"}<=7/3 n>=3 ];
//@ compare with serve = 2.1;
const double serve = 2;
module queue
  n : [0..5];
  off : bool;
  [] n<5 -> 4/3 : (n'=n+1);
  [] n>0 & !off -> serve : (n'=n-1);
  [] true -> 0.1 : (off'=!off);
endmodule
label "full" = n=5;
label "never" = n>5;
rewards "waiting" true : n; endrewards
rewards "power" true : 1 + n/3; endrewards
"#;

struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> Result<Arc<Source>, FileError> {
        Err(FileError::NotFound)
    }

    fn list(&self, _: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
}

struct Opened {
    snapshot: Snapshot,
    cache: Cache,
    work: Work,
}

impl Opened {
    fn with(name: &str, text: &str, settings: Settings) -> Self {
        let (kind, limits) = (FileKind::of(name.as_ref()).unwrap(), settings.limits);
        let source = Arc::new(Source::new(name.into(), kind, text.to_owned(), None, &limits));
        let snapshot = Snapshot::new(source, &NoFiles, Arc::new(settings));
        Self { snapshot, cache: Cache::default(), work: Work::new(limits) }
    }

    fn new(name: &str, text: &str) -> Self {
        Self::with(name, text, Settings::default())
    }

    /// Asserts that the document says what it is, opens cleanly, and that its claims hold.
    #[track_caller]
    fn again(document: &Document) -> Self {
        let (opened, text) = (Self::new(&document.name, &document.text), &document.text);
        assert!(text.starts_with("// "), "{text}");
        assert_eq!(opened.snapshot.study.diagnostics, [], "{text}");
        let report = Annotations::new(&opened.analysis(), None);
        assert!(!report.diagnostics.iter().any(|one| one.is_error()), "{report:#?}\n{text}");
        assert!(report.marks.iter().all(|(_, mark)| *mark == Mark::Holds), "{text}");
        assert!(!report.has_blocked && !report.has_pending, "{text}");
        opened
    }

    fn analysis(&self) -> Analysis<'_> {
        Analysis::new(&self.snapshot, &self.cache, &self.work, Effort::Request)
    }

    fn documents(&self, request: DocumentRequest) -> Result<Vec<Document>, Refusal> {
        documents(&self.analysis(), &request, None)
    }

    #[track_caller]
    fn document(&self, request: DocumentRequest) -> Document {
        self.documents(request).unwrap().remove(0)
    }

    fn model(&self, chain: usize) -> Model {
        self.analysis().model(&self.snapshot.study.chains[chain]).unwrap()
    }

    fn question(&self, query: usize, chain: usize) -> Question<'_> {
        self.analysis().ask(query, chain).unwrap()
    }

    fn probability(&self, query: usize, chain: usize) -> f64 {
        self.question(query, chain).value().unwrap().amount.unwrap().least.midpoint()
    }
}

/// Whether two chains are bisimilar from their first initial states, in these labels.
fn are_bisimilar(sides: [(&Opened, usize); 2], labels: &[&str], tolerance: Tolerance) -> bool {
    let models = sides.map(|(opened, chain)| opened.model(chain));
    let observed = sides.iter().zip(&models).flat_map(|((opened, _), model)| {
        let context = &opened.snapshot.study.context;
        let terms = labels.iter().map(|label| context.label(label, &model.subject.definition));
        let terms: Vec<_> = terms.map(Option::unwrap).collect();
        let holding = move |state| terms.iter().map(|term| model.holds(term, state)).collect();
        model.chain.states().map::<Vec<_>, _>(holding)
    });
    let both = Chain::union(models.iter().map(|model| &*model.chain));
    let second = StateId::new(models[0].chain.state_count() + models[1].initial()[0].index());
    let (observed, pair) = (Partition::from_keys(observed), (models[0].initial()[0], second));
    let verdict = check_pair(&both, &observed, pair, tolerance, PAIR_BUDGET, &Work::default());
    matches!(verdict.unwrap(), Verdict::Bisimilar)
}

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-9 * expected.abs() + 1e-12, "{actual} ≠ {expected}");
}
