use ctmc_lens_chain::{Counter, Limit, Work};

use super::*;

const MEGABYTE: usize = 1 << 20;

/// Reads a vector of its own, and gives a number.
#[derive(Clone, PartialEq)]
struct Total(Shared<Vec<f64>>, usize);
weigh!(Total: 0);

impl Task for Total {
    type Output = f64;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<f64, Stop> {
        runner.work.count(Counter::Steps, 1);
        runner.publish(self, -1.0)?;
        Ok(self.0.iter().sum())
    }
}

fn megabyte() -> Shared<Vec<f64>> {
    Shared::new(vec![1.0; MEGABYTE / 8])
}

#[test]
fn what_only_a_key_holds_counts_against_the_budget() {
    let (cache, lease, work) =
        (Cache::with_budget(6 * MEGABYTE), Lease::default(), Work::default());
    let inputs = [(); 9].map(|()| {
        let input = megabyte();
        Runner::new(&cache, &lease, &work).run(Total(input.clone(), 0)).unwrap();
        Arc::downgrade(&input.0)
    });
    let alive = inputs.map(|input| input.strong_count() > 0);
    assert_eq!(alive, [false, false, false, false, false, true, true, true, true]);
}

#[test]
fn an_input_that_tasks_share_counts_once() {
    let (cache, lease, work) =
        (Cache::with_budget(2 * MEGABYTE), Lease::default(), Work::default());
    let input = megabyte();
    for number in 0..20 {
        Runner::new(&cache, &lease, &work).run(Total(input.clone(), number)).unwrap();
    }
    assert_eq!(cache.entry_count(), 20);
}

#[test]
fn results_in_use_outlast_newer_spares() {
    let (cache, lease, work) =
        (Cache::with_budget(8 * MEGABYTE), Lease::default(), Work::default());
    let (runner, used) = (Runner::new(&cache, &lease, &work), Total(megabyte(), 0));
    runner.run(used.clone()).unwrap();
    for _ in 0..20 {
        Runner::new(&cache, &Lease::default(), &work).run(Total(megabyte(), 0)).unwrap();
    }
    cache.trim();
    assert!(runner.known(&used).is_some());
    assert_eq!(cache.entry_count(), 2);
}

#[test]
fn other_limits_are_other_inputs() {
    let (cache, lease, task) = (Cache::default(), Lease::default(), Total(megabyte(), 0));
    let work = Work::default();
    for work in [&work, &work, &work.with_limit(Limit::States, 5)] {
        Runner::new(&cache, &lease, work).run(task.clone()).unwrap();
    }
    assert_eq!(work.counters().get(Counter::Steps), 2);
}

#[test]
fn a_cancelled_task_leaves_what_it_published_and_no_result() {
    let (cache, lease, task) = (Cache::default(), Lease::default(), Total(megabyte(), 0));
    let (outer, fresh) = (Work::default(), Work::default());
    let cancelling = outer.clone().with_listener(move |_| outer.cancel());
    let runner = Runner::new(&cache, &lease, &cancelling);
    assert_eq!(runner.run(task.clone()).err(), Some(Stop::Cancelled));
    assert_eq!(runner.so_far(&task).as_deref(), Some(&-1.0));
    assert!(runner.known(&task).is_none());
    assert_eq!(*runner.with_work(&fresh).run(task.clone()).unwrap(), (MEGABYTE / 8) as f64);
    assert!(runner.so_far(&task).is_none());
}

/// Whether there was room for so many bytes. It has a result either way.
#[derive(Clone, PartialEq)]
struct MakeDo(usize);
weigh!(MakeDo);

impl Task for MakeDo {
    type Output = f64;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<f64, Stop> {
        Ok(f64::from(runner.work.reserve(self.0).is_ok()))
    }
}

#[test]
fn what_made_do_after_giving_up_is_not_kept() {
    let (cache, lease) = (Cache::default(), Lease::default());
    let run =
        |bytes, work: Work| Runner::new(&cache, &lease, &work).run(MakeDo(bytes)).map(|it| *it);
    assert_eq!(run(1000, Work::default().giving_up_above(1000)), Ok(1.0));
    assert_eq!(run(1001, Work::default().giving_up_above(1000)), Err(Stop::Cancelled));
    assert_eq!(run(1001, Work::default()), Ok(1.0));
}
