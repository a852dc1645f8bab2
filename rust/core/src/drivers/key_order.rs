//! An unsorted stack that reads its traces in order of their keys.
//!
//! In 3D each shot reaches other sums than the last, and with ranges it reaches too many to stay in
//! the cache. Read so, a gather is opened, summed and written at one visit, and hardly any are held.

use std::collections::HashMap;

use super::keyed_sums::{KeyedSums, Work};
use super::written::Written;
use crate::error::Result;
use crate::stream::{Block, Driver, InputReport, Parts, Pipeline, Span, Stopped};
use crate::word::{Key, Word};

/// The most that listing a trace takes, if it has a key of its own.
const LISTED_BYTES: usize = 128;

/// A pass over the headers.
struct Listing<'a>(&'a [Word]);

#[derive(Default)]
struct Listed {
    /// Each key's number, in the order in which they come.
    numbers: HashMap<Key, u32>,
    /// Each trace's index and the number of its key.
    traces: Vec<(u32, u32)>,
}

impl Driver for Listing<'_> {
    type Router = ();
    type Work = Vec<(Key, u32)>;
    type Committer = Listed;

    fn work(&self) -> Result<Self::Work> {
        Ok(Vec::new())
    }

    fn reads(&self) -> Parts {
        Parts::HeadersInSweep
    }

    fn compute(&self, block: &Block, traces: &mut Self::Work) -> Result<()> {
        let keys = super::keys::of_block(self.0, block);
        traces.clear();
        traces.extend(keys.map(|(key, place)| (key, block.index(place) as u32)));
        Ok(())
    }

    fn commit_reads_traces(&self, _: &Self::Work) -> bool {
        false
    }

    fn commit(&self, listed: &mut Listed, _: &Block, traces: &mut Self::Work) -> Result<()> {
        for &(key, trace) in traces.iter() {
            let next = listed.numbers.len() as u32;
            listed.traces.push((trace, *listed.numbers.entry(key).or_insert(next)));
        }
        Ok(())
    }
}

impl Listed {
    /// Returns the traces in order of key. Those of one key stay in the input's order.
    fn in_order(self) -> Vec<u64> {
        let mut keys: Vec<_> = self.numbers.into_iter().collect();
        keys.sort_unstable();
        let mut places = vec![0; keys.len()];
        self.traces.iter().for_each(|&(_, number)| places[number as usize] += 1);
        let mut start = 0;
        for (_, number) in keys {
            start += std::mem::replace(&mut places[number as usize], start);
        }
        let mut order = vec![0; self.traces.len()];
        for (trace, number) in self.traces {
            order[places[number as usize]] = trace.into();
            places[number as usize] += 1;
        }
        order
    }
}

/// Sums that are written as soon as a later key has come.
struct Rising<'s, 'a>(&'s KeyedSums<'s>, std::marker::PhantomData<Written<'a>>);

impl<'a> Driver for Rising<'_, 'a> {
    type Router = ();
    type Work = Work;
    type Committer = Written<'a>;

    const TAKES_TURNS: bool = true;

    fn work(&self) -> Result<Work> {
        self.0.work()
    }

    fn compute(&self, block: &Block, work: &mut Work) -> Result<()> {
        self.0.compute(block, work)
    }

    fn book(&self, block: &Block, work: &mut Work) -> Result<()> {
        self.0.book(block, work)
    }

    fn add(&self, block: &Block, work: &mut Work, stopped: Stopped) -> Result<()> {
        self.0.add(block, work, stopped)
    }

    fn commit_reads_traces(&self, _: &Work) -> bool {
        false
    }

    fn commit(&self, written: &mut Written<'a>, _: &Block, work: &mut Work) -> Result<()> {
        work.highest_key().map_or(Ok(()), |key| written.release(self.0.take_below(key), key))
    }
}

/// Tells whether the memory holds the list, and a gather for each trace that is at work.
pub fn fits(sums: &KeyedSums, pipeline: Pipeline) -> bool {
    let Ok(traces) = u32::try_from(pipeline.traces.end()) else { return false };
    let at_work = (2 * pipeline.threads + 1) * pipeline.block_traces as usize;
    sums.has_room(at_work, traces as usize * LISTED_BYTES)
}

/// Stacks and writes all. The input must be a file, and must fit.
pub fn run<'a>(
    sums: &KeyedSums,
    key: &[Word],
    pipeline: Pipeline,
    written: Written<'a>,
) -> Result<(Written<'a>, InputReport)> {
    let (listed, input) =
        Pipeline { stage: None, ..pipeline }.run(&Listing(key), Listed::default())?;
    let order = listed.in_order();
    let (reader, traces) = (&pipeline.reader.in_order(&order), Span(0, Some(order.len() as u64)));
    let (mut written, InputReport { conditioning, .. }) =
        Pipeline { reader, traces, ..pipeline }.run(&Rising(sums, Default::default()), written)?;
    written.release(sums.take_below(Key::END), Key::END)?;
    Ok((written, InputReport { conditioning, ..input }))
}
