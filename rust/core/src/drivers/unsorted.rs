//! Stacks by key whatever the input's order, and writes in key order.
//!
//! A pass holds the gathers of the lowest keys that fit in memory. When they outgrow it, the
//! highest are given up, and the next pass starts at the first of those. Once the input has been
//! read, a pass reads only the segments that hold its keys, and writes each gather when it is whole.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;

use super::filling::Filler;
use super::gather::Stacker;
use super::key_index::KeyIndex;
use super::key_order;
use super::keyed_sums::{KeyedSums, OpenGathers};
use super::report::{GatherReport, Report};
use super::supergathers::Supergathers;
use super::written::Written;
use crate::error::Result;
use crate::kernels::OffsetRange;
use crate::output::Sink;
use crate::stream::{Block, Driver, InputReport, Parts, Pipeline, Span};
use crate::word::{Key, Word};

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
    /// Each output also takes in the gathers whose first two key words lie this near.
    supergather: Option<[f64; 2]>,
    /// Whether it pays to read the traces in order of their keys.
    in_key_order: bool,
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

/// Stacks and writes the first of these keys, and returns the one at which memory ran out.
fn over_index(
    sums: &mut KeyedSums,
    index: &KeyIndex,
    keys: Range<Key>,
    pipeline: Pipeline,
    written: &mut Written,
) -> Result<Key> {
    *sums.held() = OpenGathers::new(keys.clone(), None);
    for (segment, whole_below) in index.segments(keys.start) {
        if segment.lowest_from(keys.start).is_some_and(|lowest| lowest < sums.held().keys.end) {
            let traces = Span(segment.traces.start, Some(segment.traces.end));
            Pipeline { traces, ..pipeline }.run(sums, ())?;
        }
        written.release(sums.take_below(whole_below), whole_below.min(sums.held().keys.end))?;
    }
    Ok(sums.held().keys.end)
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
    let mut sums = KeyedSums::new(stacker, key, &offsets, can_repeat)?;
    let supergathers = plan.supergather.map(Supergathers::new);
    let filler =
        plan.crosslines.map(|ends| Filler::new(stacker, pipeline.reader.plan, ends, first));
    let mut written =
        Written { stacker, sink, filler, supergathers, counts: GatherReport::default() };

    let is_plain = indexed.is_none() && plan.spans.is_none() && can_repeat;
    let (index, input, mut done, mut passes) = match indexed {
        Some((index, input)) => (index, input, first, 0),
        None if is_plain && plan.in_key_order && key_order::fits(&sums, pipeline) => {
            *sums.held() = OpenGathers::new(first..until, None);
            let input;
            (written, input) = key_order::run(&sums, key, pipeline, written)?;
            (KeyIndex::default(), input, until, 1)
        }
        None => {
            *sums.held() = OpenGathers::new(first..until, can_repeat.then(empty_index));
            let ((), input) = over_spans(plan, pipeline, &sums, ())?;
            written.release(sums.take_below(Key::END), sums.held().keys.end)?;
            (sums.held().index.take().unwrap_or_default(), input, sums.held().keys.end, 1)
        }
    };
    // Where keys fall along the input, a pass with no end would read all that lies above its own.
    let mut end = until;
    while done < until {
        let stacked = done..over_index(&mut sums, &index, done..end, pipeline, &mut written)?;
        (done, end, passes) = (stacked.end, index.next_end(&stacked).min(until), passes + 1);
    }
    if let Some(filler) = &mut written.filler {
        filler.finish(until, &mut written.sink)?;
    }
    let (output, gathers) = (written.sink.finish()?, written.counts);
    Ok(Report { input, output, stacked: gathers.stacked, gathers, passes, ..Report::default() })
}
