//! Stacks by key whatever the input's order, and writes in key order.
//!
//! A pass holds the gathers of the lowest keys that fit in memory. When they outgrow it, the
//! highest are given up, and the next pass starts at the first of those.

use std::collections::BTreeMap;

use super::gather::{Gather, Stacker, Workspace};
use super::report::{GatherReport, Report};
use crate::error::{Error, Result};
use crate::kernels::OffsetRange;
use crate::output::{Batch, Sink};
use crate::stream::{Block, Driver, Pipeline, Status};
use crate::word::{Key, Word};

/// Memory for a gather's headers and its place in the map, besides its samples.
const GATHER_OVERHEAD: usize = 1024;

/// The keys and places of a block's traces, sorted.
type Sorted = Vec<(Key, usize)>;

fn sort_by_key(words: &[Word], block: &Block, sorted: &mut Sorted) {
    let seismic = (0..block.len()).filter(|&place| block.status(place) != Status::Auxiliary);
    sorted.clear();
    sorted.extend(seismic.map(|place| (Key::of(words, block.header(place)), place)));
    sorted.sort_unstable();
}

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

#[derive(Default)]
struct Held {
    gathers: BTreeMap<Key, (Gather, GatherReport)>,
    bytes: usize,
    /// Keys from here on are left to the next pass.
    until: Option<Key>,
}

impl Pass<'_> {
    fn add(
        &self,
        held: &mut Held,
        block: &Block,
        run: &[(Key, usize)],
        workspace: &mut Workspace,
    ) -> Result<()> {
        let (key, first_place) = run[0];
        let (gather, counts) = match held.gathers.get_mut(&key) {
            Some(entry) => entry,
            None => {
                let mut gather = self.stacker.gather()?;
                self.stacker.open(
                    &mut gather,
                    block,
                    first_place,
                    self.offsets.get(&key).copied().unwrap_or_default(),
                );
                held.bytes += gather.bytes() + GATHER_OVERHEAD;
                held.gathers.entry(key).or_insert((gather, GatherReport::default()))
            }
        };
        held.bytes -= gather.bytes();
        self.stacker.add(gather, block, run.iter().map(|&(_, place)| place), workspace)?;
        held.bytes += gather.bytes();
        counts.collect(&mut workspace.counts);

        while held.bytes > self.stacker.plan.memory {
            let given_up =
                held.gathers.pop_last().filter(|_| self.can_repeat && !held.gathers.is_empty());
            let (key, (gather, _)) =
                given_up.ok_or(Error::MemoryLimit { trace: block.index(first_place) })?;
            held.bytes -= gather.bytes() + GATHER_OVERHEAD;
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

    fn compute(&self, block: &Block, (sorted, _): &mut Self::Work) -> Result<()> {
        sort_by_key(self.key, block, sorted);
        Ok(())
    }

    fn commit(
        &self,
        held: &mut Held,
        block: &Block,
        (sorted, workspace): &mut Self::Work,
    ) -> Result<()> {
        for run in sorted.chunk_by(|a, b| a.0 == b.0) {
            let key = run[0].0;
            if self.from.is_none_or(|from| from <= key)
                && held.until.is_none_or(|until| key < until)
            {
                self.add(held, block, run, workspace)?;
            }
        }
        Ok(())
    }
}

pub fn run(stacker: &Stacker, key: &[Word], pipeline: Pipeline, mut sink: Sink) -> Result<Report> {
    let offsets = &match stacker.is_tapered() {
        true => pipeline.run(&Offsets(stacker, key), BTreeMap::new())?.0,
        false => BTreeMap::new(),
    };
    let (mut batch, mut workspace) = (Batch::new(sink.plan), stacker.workspace());
    let mut pass =
        Pass { stacker, key, offsets, from: None, can_repeat: !pipeline.reader.is_pipe() };
    let (mut total, mut passes) = (GatherReport::default(), 0);
    loop {
        let (held, input) = pipeline.run(&pass, Held::default())?;
        for (gather, mut counts) in held.gathers.into_values() {
            stacker.finish(&gather, &mut workspace, &mut batch, true)?;
            sink.write(&mut batch)?;
            total.collect(&mut counts);
        }
        (pass.from, passes) = (held.until, passes + 1);
        if held.until.is_none() {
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
