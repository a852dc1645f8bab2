//! Runs a driver over an input on several threads.
//!
//! Each thread takes a block through these steps, so its samples seldom leave that core's cache:
//!
//! | Step    | Runs            | Does                                         |
//! |---------|-----------------|----------------------------------------------|
//! | read    | in parallel     | fills the block (from a pipe: in order)      |
//! | route   | in stream order | cuts it into records                         |
//! | compute | in parallel     | conditions, and all that needs no earlier block |
//! | book    | in stream order | hands out turns at sums that blocks share    |
//! | add     | in parallel     | adds to each of those when its turn has come |
//! | commit  | in stream order | continues sums from earlier blocks, writes   |
//!
//! Sums are never split and merged, so results depend on neither thread count nor block size.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::block::Block;
use super::control::Control;
use super::input::Span;
use super::ordering::{ReorderBuffer, Turn};
use super::reader::{Parts, Reader};
use super::records::{InputReport, RecordFinder};
use super::stage::{Stage, StageReport, StageWorker};
use super::turns::Stopped;
use crate::clock::Doing;
use crate::error::{Error, Result};
use crate::parallel;

const SPINS: u32 = 2000;

/// An input, and the threads that take its blocks through a driver.
#[derive(Clone, Copy)]
pub struct Pipeline<'a> {
    pub reader: &'a Reader<'a>,
    /// The plan's traces, or some of them.
    pub traces: Span,
    pub stage: Option<&'a dyn Stage>,
    pub control: &'a Control,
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

    /// Whether it has the book and add steps.
    const TAKES_TURNS: bool = false;

    fn work(&self) -> Result<Self::Work>;

    fn reads(&self) -> Parts {
        Parts::Whole
    }

    fn route(&self, _: &mut Self::Router, _: &Reader, _: &Block, _: &mut Self::Work) -> Result<()> {
        Ok(())
    }

    fn compute(&self, _: &Block, _: &mut Self::Work) -> Result<()> {
        Ok(())
    }

    fn book(&self, _: &Block, _: &mut Self::Work) -> Result<()> {
        Ok(())
    }

    fn add(&self, _: &Block, _: &mut Self::Work, _: Stopped) -> Result<()> {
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

struct BlockWork<'a, D: Driver> {
    block: Block<'a>,
    work: D::Work,
    /// A failure waits for its turn too, so that the first in the stream is the one reported.
    outcome: Result<()>,
}

struct Pass<'a, D: Driver> {
    driver: &'a D,
    stage: Option<&'a dyn Stage>,
    reader: &'a Reader<'a>,
    traces: Span,
    control: &'a Control,
    block_traces: u64,
    tickets: AtomicU64,
    route: Turn<(RecordFinder<'a>, D::Router)>,
    booking: Turn<()>,
    in_flight: ReorderBuffer<BlockWork<'a, D>>,
    committer: Mutex<D::Committer>,
    stage_counts: Mutex<StageReport>,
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

impl<D: Driver> Pass<'_, D> {
    fn stopped(&self) -> bool {
        self.failure.get().is_some() || self.control.cancelled.load(Relaxed)
    }

    fn serve(&self, thread: usize) {
        let _guard = StopOnPanic(&self.failure);
        let (mut warm, mut stage) = (None, self.stage.map(Stage::worker));
        while self.process_block(thread, &mut warm, &mut stage).is_some() {}
        if let (Some(stage), Ok(mut counts)) = (stage, self.stage_counts.lock()) {
            counts.add(stage.report());
        }
    }

    fn fail_on<T>(&self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.failure.get_or_init(|| error)).ok()
    }

    /// Takes the next block through its steps. `None` when there is no more to do.
    fn process_block(
        &self,
        thread: usize,
        warm: &mut Option<Vec<u32>>,
        stage: &mut Option<Box<dyn StageWorker + '_>>,
    ) -> Option<()> {
        let mut item = match self.in_flight.take(thread, || self.stopped())? {
            Some(item) => item,
            None => BlockWork {
                block: Block::new(self.reader.plan),
                work: self.fail_on(self.driver.work())?,
                outcome: Ok(()),
            },
        };
        let ticket = self.tickets.fetch_add(1, Relaxed);
        // Reading into the buffer that is in this core's cache is much quicker than into another.
        let spare = warm.take().map(|frames| std::mem::replace(&mut item.block.frames, frames));
        item.outcome = self.compute(ticket, &mut item.block, &mut item.work, stage)?;
        if D::TAKES_TURNS {
            self.add_in_turns(ticket, &mut item)?;
        }
        if !self.driver.commit_reads_traces(&item.work) {
            *warm = Some(std::mem::replace(&mut item.block.frames, spare.unwrap_or_default()));
        }
        self.in_flight.leave(thread, ticket, item, |item| {
            if let (false, Ok(mut committer)) = (self.stopped(), self.committer.lock()) {
                let outcome = std::mem::replace(&mut item.outcome, Ok(()));
                self.fail_on(outcome.and_then(|()| {
                    let commit = || self.driver.commit(&mut committer, &item.block, &mut item.work);
                    Doing::Serial.during(commit)
                }));
                self.control.traces.fetch_add(item.block.read.end - item.block.read.start, Relaxed);
            }
        })
    }

    /// `None` if the run stops first.
    fn add_in_turns(&self, ticket: u64, item: &mut BlockWork<D>) -> Option<()> {
        let BlockWork { block, work, outcome } = item;
        let stopped = || self.stopped();
        self.booking.take(ticket, stopped, |()| {
            if outcome.is_ok() {
                *outcome = Doing::Serial.during(|| self.driver.book(block, work));
            }
        })?;
        if outcome.is_ok() {
            *outcome = Doing::Parallel.during(|| self.driver.add(block, work, &stopped));
        }
        Some(())
    }

    /// Reads, routes and computes. `None` past the end of the input.
    fn compute(
        &self,
        ticket: u64,
        block: &mut Block,
        work: &mut D::Work,
        stage: &mut Option<Box<dyn StageWorker + '_>>,
    ) -> Option<Result<()>> {
        let (driver, reader) = (self.driver, self.reader);
        let first = self.traces.0 + ticket * self.block_traces;
        let end = self.traces.end().clamp(first, first + self.block_traces);
        let fill = |block: &mut Block| reader.fill(block, first..end, driver.reads());
        if !reader.is_pipe() {
            Doing::Parallel.during(|| fill(block));
        }
        let mut route = |(records, router): &mut (RecordFinder, D::Router)| {
            if records.ended {
                return None;
            }
            if reader.is_pipe() {
                fill(block);
            }
            block.is_last = block.read.end < end || end >= self.traces.end();
            let routed =
                records.cut(block).and_then(|()| driver.route(router, reader, block, work));
            records.ended |= routed.is_err();
            Some(routed)
        };
        let in_turn = |state: &mut _| Doing::Serial.during(|| route(state));
        let routed = self.route.take(ticket, || self.stopped(), in_turn)??;
        Some(Doing::Parallel.during(|| {
            routed?;
            if !block.pieces.is_empty() {
                if driver.reads() == Parts::Whole {
                    block.decode();
                }
                stage.as_mut().map_or(Ok(()), |stage| stage.apply(block, driver.reads()))?;
                if reader.plan.inner_zeros_count && driver.reads() == Parts::Whole {
                    block.mark_inner_zeros();
                }
            }
            driver.compute(block, work)
        }))
    }
}

impl Pipeline<'_> {
    pub fn run<D: Driver>(
        self,
        driver: &D,
        committer: D::Committer,
    ) -> Result<(D::Committer, InputReport)> {
        let Self { reader, traces, stage, control, threads, block_traces } = self;
        // Beside a pipe's other end, a spinning thread only takes a core from it.
        let spins = if reader.is_pipe() { 0 } else { SPINS };
        let pass = Pass {
            driver,
            stage,
            reader,
            traces,
            control,
            block_traces: block_traces.max(1),
            tickets: AtomicU64::new(0),
            route: Turn::new((RecordFinder::new(reader.plan), D::Router::default()), spins),
            booking: Turn::new((), spins),
            in_flight: ReorderBuffer::new(threads * 2, spins),
            committer: Mutex::new(committer),
            stage_counts: Mutex::default(),
            failure: OnceLock::new(),
        };
        Doing::Waiting.during(|| parallel::on_threads(threads, |thread| pass.serve(thread)));
        control.check()?;
        let committer = pass.committer.into_inner().unwrap_or_else(PoisonError::into_inner);
        let conditioning = pass.stage_counts.into_inner().unwrap_or_else(PoisonError::into_inner);
        let counts = InputReport { conditioning, ..pass.route.into_inner().0.counts };
        pass.failure.into_inner().map_or(Ok((committer, counts)), Err)
    }
}
