//! Stacks by key whatever the input's order, and writes in key order.
//!
//! A pass holds the gathers of the lowest keys that fit in memory. When they outgrow it, the
//! highest are given up, and the next pass starts at the first of those.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::gather::{Gather, Stacker, Workspace};
use super::report::{GatherReport, Report};
use crate::error::{Error, Result};
use crate::kernels::OffsetRange;
use crate::output::Sink;
use crate::parallel;
use crate::stream::{Block, Driver, Endpoint, InputPlan, InputReport, Pipeline, Reader};
use crate::word::{Key, Word};

/// Memory for a gather's headers and its place in the map, besides its samples.
const GATHER_OVERHEAD: usize = 1024;

/// Gathers of a scan that each thread takes between two looks at the memory in use.
const RUNS_FOR_A_THREAD: usize = 8;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct UnsortedPlan {
    key: Vec<Word>,
    /// For one job of several: its first key, the next job's, and the traces that hold its keys.
    first: Option<Vec<f64>>,
    until: Option<Vec<f64>>,
    spans: Option<Vec<(u64, u64)>>,
}

/// The keys and places of a block's traces, sorted.
type Sorted = Vec<(Key, usize)>;

/// A pass over headers alone, for the range of offsets that each gather's taper spans.
struct Offsets<'a>(&'a Stacker<'a>, &'a [Word]);

impl Driver for Offsets<'_> {
    type Router = ();
    type Work = ();
    type Committer = BTreeMap<Key, OffsetRange>;

    fn work(&self) -> Result<()> {
        Ok(())
    }

    fn needs_samples(&self) -> bool {
        false
    }

    fn commit(&self, ranges: &mut Self::Committer, block: &Block, (): &mut ()) -> Result<()> {
        for header in
            (0..block.len()).filter(|&place| block.is_live(place)).map(|place| block.header(place))
        {
            if let Some(offset) = self.0.kept_offset(header) {
                ranges.entry(Key::of(self.1, header)).or_default().include(offset);
            }
        }
        Ok(())
    }
}

struct Pass<'a> {
    stacker: &'a Stacker<'a>,
    key: &'a [Word],
    offsets: &'a BTreeMap<Key, OffsetRange>,
    from: Option<Key>,
    can_repeat: bool,
}

type Entry = Box<(Gather, GatherReport)>;

#[derive(Default)]
struct Held {
    /// An entry is missing only while traces are added to it.
    gathers: BTreeMap<Key, Option<Entry>>,
    bytes: usize,
    /// Keys from here on are left to the next pass.
    until: Option<Key>,
}

impl Pass<'_> {
    /// Takes the gather of a run out of those held, or else opens it.
    fn take(&self, held: &mut Held, block: &Block, run: &[(Key, usize)]) -> Result<Entry> {
        let (key, first_place) = run[0];
        if let Some(entry) = held.gathers.get_mut(&key).and_then(Option::take) {
            held.bytes -= entry.0.bytes() + GATHER_OVERHEAD;
            return Ok(entry);
        }
        let (mut gather, offsets) = (self.stacker.gather()?, self.offsets.get(&key));
        self.stacker.open(&mut gather, block, first_place, offsets.copied().unwrap_or_default());
        Ok(Box::new((gather, GatherReport::default())))
    }

    fn add(
        &self,
        entry: &mut Entry,
        block: &Block,
        run: &[(Key, usize)],
        workspace: &mut Workspace,
    ) -> Result<()> {
        self.stacker.add(&mut entry.0, block, run.iter().map(|&(_, place)| place), workspace)?;
        entry.1.collect(&mut workspace.counts);
        Ok(())
    }

    /// A scan's work is all in adding, so several threads share the gathers of a block.
    fn add_in_parallel(
        &self,
        held: &mut Held,
        block: &Block,
        runs: &[&[(Key, usize)]],
    ) -> Result<()> {
        let entries = runs.iter().map(|run| self.take(held, block, run));
        let mut entries = entries.collect::<Result<Vec<_>>>()?;
        parallel::for_each(
            entries.iter_mut().zip(runs),
            self.stacker.threads(),
            |(entry, run)| {
                let mut workspace = self.stacker.workspace();
                workspace.is_ordered = runs.len() == 1;
                self.add(entry, block, run, &mut workspace)
            },
        )?;
        entries
            .into_iter()
            .zip(runs)
            .try_for_each(|(entry, run)| self.keep(held, entry, block, run))
    }

    /// Puts a gather back, and gives up the highest keys if memory is short.
    fn keep(
        &self,
        held: &mut Held,
        entry: Entry,
        block: &Block,
        run: &[(Key, usize)],
    ) -> Result<()> {
        let (key, first_place) = run[0];
        if held.until.is_some_and(|until| key >= until) {
            return Ok(());
        }
        held.bytes += entry.0.bytes() + GATHER_OVERHEAD;
        held.gathers.insert(key, Some(entry));
        while held.bytes > self.stacker.plan.memory {
            let given_up =
                held.gathers.pop_last().filter(|_| self.can_repeat && !held.gathers.is_empty());
            let (key, entry) =
                given_up.ok_or(Error::MemoryLimit { trace: block.index(first_place) })?;
            held.bytes -= entry.map_or(0, |entry| entry.0.bytes() + GATHER_OVERHEAD);
            held.until = Some(key);
        }
        Ok(())
    }
}

impl<'a> Driver for Pass<'a> {
    type Router = ();
    type Work = (Sorted, Workspace<'a>);
    type Committer = Held;

    fn work(&self) -> Result<Self::Work> {
        Ok((Vec::new(), self.stacker.workspace()))
    }

    fn compute(&self, block: &Block, (sorted, workspace): &mut Self::Work) -> Result<()> {
        sorted.clear();
        sorted.extend(super::keys::of_block(self.key, block));
        sorted.sort_unstable();
        self.stacker.prepare(block, 0..block.len(), workspace);
        Ok(())
    }

    fn commit(
        &self,
        held: &mut Held,
        block: &Block,
        (sorted, workspace): &mut Self::Work,
    ) -> Result<()> {
        let is_wanted = |held: &Held, key: Key| {
            self.from.is_none_or(|from| from <= key) && held.until.is_none_or(|until| key < until)
        };
        let runs = sorted.chunk_by(|a, b| a.0 == b.0);
        if self.stacker.is_scan() {
            let runs: Vec<_> = runs.filter(|run| is_wanted(held, run[0].0)).collect();
            let mut rounds = runs.chunks(RUNS_FOR_A_THREAD * self.stacker.threads());
            return rounds.try_for_each(|runs| self.add_in_parallel(held, block, runs));
        }
        for run in runs {
            if is_wanted(held, run[0].0) {
                let mut entry = self.take(held, block, run)?;
                self.add(&mut entry, block, run, workspace)?;
                self.keep(held, entry, block, run)?;
            }
        }
        Ok(())
    }
}

/// Takes a driver over the plan's traces. The report is that of the last span.
fn over_spans<D: Driver>(
    plan: &UnsortedPlan,
    (pipeline, files): (Pipeline, &[Endpoint]),
    driver: &D,
    committer: D::Committer,
) -> Result<(D::Committer, InputReport)> {
    let Some(spans) = &plan.spans else { return pipeline.run(driver, committer) };
    spans.iter().try_fold((committer, InputReport::default()), |(committer, _), &(first, end)| {
        let span =
            InputPlan { first_trace: first, end_trace: Some(end), ..pipeline.reader.plan.clone() };
        Pipeline { reader: &Reader::new(&span, files), ..pipeline }.run(driver, committer)
    })
}

pub fn run(
    stacker: &Stacker,
    plan: &UnsortedPlan,
    pipeline: Pipeline,
    files: &[Endpoint],
    mut sink: Sink,
) -> Result<Report> {
    let (key, source) = (&plan.key[..], (pipeline, files));
    let offsets = &match stacker.is_tapered() {
        true => over_spans(plan, source, &Offsets(stacker, key), BTreeMap::new())?.0,
        false => BTreeMap::new(),
    };
    let [from, until] = [&plan.first, &plan.until].map(|end| end.as_deref().map(Key::from_values));
    let mut pass = Pass { stacker, key, offsets, from, can_repeat: !pipeline.reader.is_pipe() };
    let (mut total, mut passes) = (GatherReport::default(), 0);
    loop {
        let (held, input) = over_spans(plan, source, &pass, Held { until, ..Held::default() })?;
        let mut entries: Vec<Entry> = held.gathers.into_values().flatten().collect();
        let gathers: Vec<_> = entries.iter().map(|entry| &entry.0).collect();
        stacker.write_all(&gathers, |_| true, &mut sink)?;
        entries.iter_mut().for_each(|entry| total.collect(&mut entry.1));
        (pass.from, passes) = (held.until, passes + 1);
        if held.until == until {
            let (stacked, output) = (total.stacked, sink.finish()?);
            return Ok(Report {
                input,
                output,
                stacked,
                gathers: total,
                passes,
                ..Report::default()
            });
        }
    }
}
