//! Stacks by key whatever the input's order, and writes in key order.
//!
//! A pass holds the gathers of the lowest keys that fit in memory. When they outgrow it, the
//! highest are given up, and the next pass starts at the first of those. Once the input has been
//! read, a pass reads only the segments that hold its keys, and writes each gather when it is whole.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;

use super::filling::Filler;
use super::gather::{Gather, Hands, Stacker, Workspace};
use super::key_index::KeyIndex;
use super::report::{GatherReport, Report};
use crate::error::{Error, Result};
use crate::kernels::OffsetRange;
use crate::output::Sink;
use crate::parallel;
use crate::stream::{Block, Driver, InputReport, Parts, Pipeline, Span};
use crate::word::{Key, Word};

/// Memory for a gather's headers and its place in the map, besides its samples.
const GATHER_OVERHEAD: usize = 1024;

/// The most gathers of a scan that each thread takes between two looks at the memory in use.
const RUNS_FOR_A_THREAD: usize = 8;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct UnsortedPlan {
    key: Vec<Word>,
    /// For one job of several: its first key, the next job's, and the traces that hold its keys.
    first: Option<Vec<f64>>,
    until: Option<Vec<f64>>,
    spans: Option<Vec<(u64, u64)>>,
    /// If the keys are bins, the first and last crossline. Empty bins are then written too.
    crosslines: Option<(i64, i64)>,
}

/// The keys and places of a block's traces.
type Keyed = Vec<(Key, usize)>;

/// A pass over headers alone, for where the keys lie and the offsets that each gather's taper spans.
struct Headers<'a> {
    stacker: &'a Stacker<'a>,
    key: &'a [Word],
}

impl Driver for Headers<'_> {
    type Router = ();
    type Work = Keyed;
    type Committer = (KeyIndex, BTreeMap<Key, OffsetRange>);

    fn work(&self) -> Result<Self::Work> {
        Ok(Vec::new())
    }

    fn reads(&self) -> Parts {
        Parts::Headers
    }

    fn compute(&self, block: &Block, keys: &mut Self::Work) -> Result<()> {
        keys.clear();
        keys.extend(super::keys::of_block(self.key, block));
        Ok(())
    }

    fn commit(
        &self,
        (index, ranges): &mut Self::Committer,
        block: &Block,
        keys: &mut Self::Work,
    ) -> Result<()> {
        index.note(block, keys.iter().map(|&(key, _)| key));
        if !self.stacker.is_tapered() {
            return Ok(());
        }
        for &(key, place) in keys.iter().filter(|(_, place)| block.is_live(*place)) {
            if let Some(offset) = self.stacker.kept_offset(block.header(place)) {
                ranges.entry(key).or_default().include(offset);
            }
        }
        Ok(())
    }
}

struct Pass<'a> {
    stacker: &'a Stacker<'a>,
    key: &'a [Word],
    offsets: &'a BTreeMap<Key, OffsetRange>,
    can_repeat: bool,
}

type Entry = Box<(Gather, GatherReport)>;

fn bytes_of(gather: &Gather) -> usize {
    gather.bytes() + GATHER_OVERHEAD
}

struct OpenGathers {
    /// An entry is missing only while traces are added to it.
    gathers: BTreeMap<Key, Option<Entry>>,
    bytes: usize,
    /// The pass's keys. Later ones are left to the next.
    keys: Range<Key>,
    /// The index, while a first pass is making it.
    index: Option<KeyIndex>,
}

impl OpenGathers {
    fn new(keys: Range<Key>, index: Option<KeyIndex>) -> Self {
        Self { gathers: BTreeMap::new(), bytes: 0, keys, index }
    }
}

struct Written<'a> {
    sink: Sink<'a>,
    filler: Option<Filler<'a>>,
    counts: GatherReport,
}

impl Pass<'_> {
    /// Takes the gather of a run out of those held, or else opens it.
    fn take(&self, held: &mut OpenGathers, block: &Block, run: &[(Key, usize)]) -> Result<Entry> {
        let (key, first_place) = run[0];
        if let Some(entry) = held.gathers.get_mut(&key).and_then(Option::take) {
            held.bytes -= bytes_of(&entry.0);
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
        hands: Hands,
    ) -> Result<()> {
        self.stacker.add(
            &mut entry.0,
            block,
            run.iter().map(|&(_, place)| place),
            workspace,
            hands,
        )?;
        entry.1.collect(&mut workspace.counts);
        Ok(())
    }

    /// How many of a scan's gathers to open before looking at the memory in use.
    fn round_size(&self, held: &OpenGathers) -> usize {
        let each = held.bytes.checked_div(held.gathers.len()).unwrap_or(usize::MAX);
        (self.stacker.plan.memory / 4 / each).clamp(1, RUNS_FOR_A_THREAD * self.stacker.threads())
    }

    /// A scan's work is all in adding, so several threads share the gathers of a block.
    fn add_in_parallel(
        &self,
        held: &mut OpenGathers,
        block: &Block,
        runs: &[&[(Key, usize)]],
    ) -> Result<()> {
        let entries = runs.iter().map(|run| self.take(held, block, run));
        let mut entries = entries.collect::<Result<Vec<_>>>()?;
        parallel::for_each(
            entries.iter_mut().zip(runs),
            self.stacker.threads(),
            |(entry, run)| {
                let hands = if runs.len() == 1 { Hands::All } else { Hands::Own };
                self.add(entry, block, run, &mut self.stacker.workspace(), hands)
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
        held: &mut OpenGathers,
        entry: Entry,
        block: &Block,
        run: &[(Key, usize)],
    ) -> Result<()> {
        let (key, first_place) = run[0];
        if key >= held.keys.end {
            return Ok(());
        }
        held.bytes += bytes_of(&entry.0);
        held.gathers.insert(key, Some(entry));
        while held.bytes > self.stacker.plan.memory {
            let given_up =
                held.gathers.pop_last().filter(|_| self.can_repeat && !held.gathers.is_empty());
            let (key, entry) =
                given_up.ok_or(Error::MemoryLimit { trace: block.index(first_place) })?;
            held.bytes -= entry.map_or(0, |entry| bytes_of(&entry.0));
            held.keys.end = key;
        }
        Ok(())
    }

    /// Writes the gathers whose keys lie below `end`, and frees them.
    fn release(&self, held: &mut OpenGathers, end: Key, written: &mut Written) -> Result<()> {
        let later = held.gathers.split_off(&end);
        let whole = std::mem::replace(&mut held.gathers, later);
        let keyed = whole.iter().filter_map(|(key, entry)| Some((*key, &entry.as_ref()?.0)));
        if let Some(filler) = &mut written.filler {
            filler.write(&keyed.collect::<Vec<_>>(), &mut written.sink)?;
        } else {
            let gathers: Vec<_> = keyed.map(|(_, gather)| gather).collect();
            self.stacker.write_all(&gathers, |_| true, &mut written.sink)?;
        }
        for mut entry in whole.into_values().flatten() {
            held.bytes -= bytes_of(&entry.0);
            written.counts.collect(&mut entry.1);
        }
        Ok(())
    }

    /// Stacks and writes the first of these keys, and returns the one at which memory ran out.
    fn over_index(
        &self,
        index: &KeyIndex,
        keys: Range<Key>,
        pipeline: Pipeline,
        written: &mut Written,
    ) -> Result<Key> {
        let mut held = OpenGathers::new(keys.clone(), None);
        for (segment, whole_below) in index.segments(keys.start) {
            if segment.lowest_from(keys.start).is_some_and(|lowest| lowest < held.keys.end) {
                let traces = Span(segment.traces.start, Some(segment.traces.end));
                held = Pipeline { traces, ..pipeline }.run(self, held)?.0;
            }
            self.release(&mut held, whole_below, written)?;
        }
        Ok(held.keys.end)
    }
}

impl<'a> Driver for Pass<'a> {
    type Router = ();
    type Work = (Keyed, Workspace);
    type Committer = OpenGathers;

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
        held: &mut OpenGathers,
        block: &Block,
        (sorted, workspace): &mut Self::Work,
    ) -> Result<()> {
        if let Some(index) = &mut held.index {
            index.note(block, sorted.iter().map(|&(key, _)| key));
        }
        let mut runs = sorted.chunk_by(|a, b| a.0 == b.0);
        if self.stacker.is_scan() {
            loop {
                let wanted = runs.by_ref().filter(|run| held.keys.contains(&run[0].0));
                let round: Vec<_> = wanted.take(self.round_size(held)).collect();
                if round.is_empty() {
                    return Ok(());
                }
                self.add_in_parallel(held, block, &round)?;
            }
        }
        for run in runs {
            if held.keys.contains(&run[0].0) {
                let mut entry = self.take(held, block, run)?;
                self.add(&mut entry, block, run, workspace, Hands::All)?;
                self.keep(held, entry, block, run)?;
            }
        }
        Ok(())
    }
}

/// Takes a driver over the plan's traces. The report is that of the last span.
fn over_spans<D: Driver>(
    plan: &UnsortedPlan,
    pipeline: Pipeline,
    driver: &D,
    committer: D::Committer,
) -> Result<(D::Committer, InputReport)> {
    let Some(spans) = &plan.spans else { return pipeline.run(driver, committer) };
    spans.iter().try_fold((committer, InputReport::default()), |(committer, _), &(first, end)| {
        Pipeline { traces: Span(first, Some(end)), ..pipeline }.run(driver, committer)
    })
}

pub fn run<'a>(
    stacker: &'a Stacker<'a>,
    plan: &UnsortedPlan,
    pipeline: Pipeline<'a>,
    sink: Sink<'a>,
) -> Result<Report> {
    let (key, can_repeat) = (&plan.key[..], !pipeline.reader.is_pipe());
    let first = plan.first.as_deref().map_or(Key::START, Key::from_values);
    let until = plan.until.as_deref().map_or(Key::END, Key::from_values);
    // Reading the headers first costs far less than holding the input, or a scan of all of it.
    let is_bulky = (stacker.holds() || stacker.is_scan()) && can_repeat && plan.spans.is_none();
    let empty_index = || KeyIndex::new(pipeline, stacker.plan.memory);
    let headers = (is_bulky || stacker.is_tapered()).then(|| {
        over_spans(plan, pipeline, &Headers { stacker, key }, (empty_index(), BTreeMap::new()))
    });
    let (indexed, offsets) = match headers.transpose()? {
        Some(((index, offsets), input)) => (Some((index, input)), offsets),
        None => (None, BTreeMap::new()),
    };
    let pass = Pass { stacker, key, offsets: &offsets, can_repeat };
    let filler =
        plan.crosslines.map(|ends| Filler::new(stacker, pipeline.reader.plan, ends, first));
    let mut written = Written { sink, filler, counts: GatherReport::default() };

    let (index, input, mut done, mut passes) = match indexed {
        Some((index, input)) => (index, input, first, 0),
        None => {
            let held = OpenGathers::new(first..until, can_repeat.then(empty_index));
            let (mut held, input) = over_spans(plan, pipeline, &pass, held)?;
            pass.release(&mut held, Key::END, &mut written)?;
            (held.index.unwrap_or_default(), input, held.keys.end, 1)
        }
    };
    // Where keys fall along the input, a pass with no end would read all that lies above its own.
    let mut end = until;
    while done < until {
        let stacked = done..pass.over_index(&index, done..end, pipeline, &mut written)?;
        (done, end, passes) = (stacked.end, index.next_end(&stacked).min(until), passes + 1);
    }
    if let Some(filler) = &mut written.filler {
        filler.finish(until, &mut written.sink)?;
    }
    let (output, gathers) = (written.sink.finish()?, written.counts);
    Ok(Report { input, output, stacked: gathers.stacked, gathers, passes, ..Report::default() })
}
