//! Runs a driver over an input on several threads.
//!
//! Each thread takes a block through four steps, so its samples never leave that core's cache:
//!
//! | Step    | Runs            | Does                                         |
//! |---------|-----------------|----------------------------------------------|
//! | read    | in parallel     | fills the block (from a pipe: in order)      |
//! | route   | in stream order | cuts it into records                         |
//! | compute | in parallel     | whatever needs no earlier block              |
//! | commit  | in stream order | continues sums from earlier blocks, writes   |
//!
//! Sums are never split and merged, so results depend on neither thread count nor block size.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use serde::Deserialize;

use super::block::Block;
use super::reader::Reader;
use super::records::{Recorder, Tally};
use super::turn::Turn;
use crate::error::{Error, Result};

const SPINS: u32 = 2000;

/// The caller's view of a running job.
#[derive(Debug, Default)]
pub struct Control {
    pub cancelled: AtomicBool,
    pub traces: AtomicU64,
}

impl Control {
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Pace {
    pub threads: usize,
    pub block_traces: u64,
}

pub trait Driver: Sync {
    /// State of the route step.
    type Router: Send + Default;
    /// What one thread carries from step to step.
    type Work;
    /// State of the commit step.
    type Committer: Send;

    fn work(&self) -> Result<Self::Work>;

    fn needs_samples(&self) -> bool {
        true
    }

    fn route(&self, _: &mut Self::Router, _: &Reader, _: &Block, _: &mut Self::Work) -> Result<()> {
        Ok(())
    }

    fn compute(&self, _: &Block, _: &mut Self::Work) -> Result<()> {
        Ok(())
    }

    fn commit(
        &self,
        committer: &mut Self::Committer,
        block: &Block,
        work: &mut Self::Work,
    ) -> Result<()>;
}

struct Pipeline<'a, D: Driver> {
    driver: &'a D,
    reader: &'a Reader<'a>,
    control: &'a Control,
    block_traces: u64,
    tickets: AtomicU64,
    route: Turn<(Recorder<'a>, D::Router)>,
    commit: Turn<D::Committer>,
    failure: OnceLock<Error>,
}

/// Stops the other threads if this one panics, since they would wait for its turn for ever.
struct StopOnPanic<'a>(&'a OnceLock<Error>);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.get_or_init(|| Error::Cancelled);
        }
    }
}

impl<D: Driver> Pipeline<'_, D> {
    fn stopped(&self) -> bool {
        self.failure.get().is_some() || self.control.cancelled.load(Relaxed)
    }

    fn serve(&self) {
        let _guard = StopOnPanic(&self.failure);
        match self.driver.work() {
            Ok(mut work) => {
                let mut block = Block::new(self.reader.plan);
                while self.carry(&mut block, &mut work).is_some() {}
            }
            Err(error) => drop(self.failure.set(error)),
        }
    }

    /// Takes the next block through all its steps. `None` when there is no more to do.
    fn carry(&self, block: &mut Block, work: &mut D::Work) -> Option<()> {
        let (driver, reader) = (self.driver, self.reader);
        let ticket = self.tickets.fetch_add(1, Relaxed);
        let first = reader.plan.first_trace + ticket * self.block_traces;
        let end = first + self.block_traces;
        let fill = |block: &mut Block| reader.fill(block, first..end, !driver.needs_samples());
        if !reader.is_pipe() {
            fill(block);
        }
        let route = |(recorder, router): &mut (Recorder, D::Router)| {
            if recorder.ended {
                return None;
            }
            if reader.is_pipe() {
                fill(block);
            }
            let last =
                (block.len() as u64) < self.block_traces || reader.plan.end_trace == Some(end);
            let routed =
                recorder.cut(block, last).and_then(|()| driver.route(router, reader, block, work));
            recorder.ended |= routed.is_err();
            Some(routed)
        };
        let computed = self.route.take(ticket, || self.stopped(), route)??.and_then(|()| {
            if driver.needs_samples() && !block.pieces.is_empty() {
                block.decode();
            }
            driver.compute(block, work)
        });
        // A failure waits for its turn too, so that the first in the stream is the one reported.
        let commit = |committer: &mut D::Committer| {
            if let Err(error) = computed.and_then(|()| driver.commit(committer, block, work)) {
                self.failure.get_or_init(|| error);
            }
            self.control.traces.fetch_add(block.len() as u64, Relaxed);
        };
        self.commit.take(ticket, || self.stopped(), commit)
    }
}

pub fn run<D: Driver>(
    driver: &D,
    committer: D::Committer,
    reader: &Reader,
    pace: Pace,
    control: &Control,
) -> Result<(D::Committer, Tally)> {
    // Beside a pipe's other end, a spinning thread only takes a core from it.
    let spins = if reader.is_pipe() { 0 } else { SPINS };
    let pipeline = Pipeline {
        driver,
        reader,
        control,
        block_traces: pace.block_traces.max(1),
        tickets: AtomicU64::new(0),
        route: Turn::new((Recorder::new(reader.plan), D::Router::default()), spins),
        commit: Turn::new(committer, spins),
        failure: OnceLock::new(),
    };
    std::thread::scope(|scope| {
        for _ in 1..pace.threads {
            // Fewer threads give the same result, so one that cannot start is no failure.
            drop(std::thread::Builder::new().spawn_scoped(scope, || pipeline.serve()));
        }
        pipeline.serve();
    });
    control.check()?;
    match pipeline.failure.into_inner() {
        Some(error) => Err(error),
        None => Ok((pipeline.commit.into_inner(), pipeline.route.into_inner().0.tally)),
    }
}
