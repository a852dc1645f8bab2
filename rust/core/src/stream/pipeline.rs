//! Runs a driver over an input on several threads.
//!
//! Each thread takes a block through four steps, so its samples seldom leave that core's cache:
//!
//! | Step    | Runs            | Does                                         |
//! |---------|-----------------|----------------------------------------------|
//! | read    | in parallel     | fills the block (from a pipe: in order)      |
//! | route   | in stream order | cuts it into records                         |
//! | compute | in parallel     | whatever needs no earlier block              |
//! | commit  | in stream order | continues sums from earlier blocks, writes   |
//!
//! Sums are never split and merged, so results depend on neither thread count nor block size.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use serde::Deserialize;

use super::block::Block;
use super::reader::Reader;
use super::records::{Recorder, Tally};
use super::turn::{Trays, Turn};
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
    /// What goes with a block from step to step.
    type Work: Send;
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

    /// Whether `commit` will read this block's traces. If not, its buffer can be filled again at once.
    fn commit_reads_traces(&self, _: &Self::Work) -> bool {
        true
    }

    fn commit(
        &self,
        committer: &mut Self::Committer,
        block: &Block,
        work: &mut Self::Work,
    ) -> Result<()>;
}

struct Tray<'a, D: Driver> {
    block: Block<'a>,
    work: D::Work,
    /// A failure waits for its turn too, so that the first in the stream is the one reported.
    outcome: Result<()>,
}

struct Pipeline<'a, D: Driver> {
    driver: &'a D,
    reader: &'a Reader<'a>,
    control: &'a Control,
    block_traces: u64,
    tickets: AtomicU64,
    route: Turn<(Recorder<'a>, D::Router)>,
    trays: Trays<Tray<'a, D>>,
    committer: Mutex<D::Committer>,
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

    fn serve(&self, thread: usize) {
        let _guard = StopOnPanic(&self.failure);
        let mut warm = None;
        while self.carry(thread, &mut warm).is_some() {}
    }

    fn fail_on<T>(&self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.failure.get_or_init(|| error)).ok()
    }

    /// Takes the next block through its steps. `None` when there is no more to do.
    fn carry(&self, thread: usize, warm: &mut Option<Vec<u32>>) -> Option<()> {
        let mut tray = match self.trays.take(thread, || self.stopped())? {
            Some(tray) => tray,
            None => Tray {
                block: Block::new(self.reader.plan),
                work: self.fail_on(self.driver.work())?,
                outcome: Ok(()),
            },
        };
        let ticket = self.tickets.fetch_add(1, Relaxed);
        // Reading into the buffer that is in this core's cache is much quicker than into another.
        let spare = warm.take().map(|frames| std::mem::replace(&mut tray.block.frames, frames));
        tray.outcome = self.compute(ticket, &mut tray.block, &mut tray.work)?;
        if !self.driver.commit_reads_traces(&tray.work) {
            *warm = Some(std::mem::replace(&mut tray.block.frames, spare.unwrap_or_default()));
        }
        self.trays.leave(thread, ticket, tray, |tray| {
            if let (false, Ok(mut committer)) = (self.stopped(), self.committer.lock()) {
                let outcome = std::mem::replace(&mut tray.outcome, Ok(()));
                self.fail_on(outcome.and_then(|()| {
                    self.driver.commit(&mut committer, &tray.block, &mut tray.work)
                }));
                self.control.traces.fetch_add(tray.block.len() as u64, Relaxed);
            }
        })
    }

    /// Reads, routes and computes. `None` past the end of the input.
    fn compute(&self, ticket: u64, block: &mut Block, work: &mut D::Work) -> Option<Result<()>> {
        let (driver, reader) = (self.driver, self.reader);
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
            block.is_last =
                (block.len() as u64) < self.block_traces || reader.plan.end_trace == Some(end);
            let routed =
                recorder.cut(block).and_then(|()| driver.route(router, reader, block, work));
            recorder.ended |= routed.is_err();
            Some(routed)
        };
        Some(self.route.take(ticket, || self.stopped(), route)??.and_then(|()| {
            if driver.needs_samples() && !block.pieces.is_empty() {
                block.decode();
            }
            driver.compute(block, work)
        }))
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
        trays: Trays::new(pace.threads * 2, spins),
        committer: Mutex::new(committer),
        failure: OnceLock::new(),
    };
    std::thread::scope(|scope| {
        let pipeline = &pipeline;
        for thread in 1..pace.threads {
            // Fewer threads give the same result, so one that cannot start is no failure.
            drop(std::thread::Builder::new().spawn_scoped(scope, move || pipeline.serve(thread)));
        }
        pipeline.serve(0);
    });
    control.check()?;
    match pipeline.failure.into_inner() {
        Some(error) => Err(error),
        None => Ok((
            pipeline.committer.into_inner().unwrap_or_else(PoisonError::into_inner),
            pipeline.route.into_inner().0.tally,
        )),
    }
}
