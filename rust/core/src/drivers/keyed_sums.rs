//! One pass of an unsorted stack: adds each trace to the gather of its key.
//!
//! Order matters only within a gather. So the ordered step just gives each block its turn at each of
//! its gathers, and the adding is done in parallel.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::gather::{Gather, Stacker, Workspace};
use super::key_index::KeyIndex;
use super::report::GatherReport;
use crate::error::{Error, Result};
use crate::kernels::OffsetRange;
use crate::stream::{Block, Driver, InTurns, Stopped, Turns};
use crate::word::{Key, Word};

/// Memory for a gather's headers and its place in the map, besides its samples.
const GATHER_OVERHEAD: usize = 1024;

/// Made by the first block that adds to it.
type Entry = Option<(Gather, GatherReport)>;

pub type Whole = (Key, Gather, GatherReport);

pub struct OpenGathers {
    /// Each with the bytes that it will take once all its turns are taken.
    gathers: BTreeMap<Key, (InTurns<Entry>, usize)>,
    bytes: usize,
    /// The pass's keys. Later ones are left to the next.
    pub keys: Range<Key>,
    /// The index, while a first pass is making it.
    pub index: Option<KeyIndex>,
}

impl OpenGathers {
    pub fn new(keys: Range<Key>, index: Option<KeyIndex>) -> Self {
        Self { gathers: BTreeMap::new(), bytes: 0, keys, index }
    }

    fn take_below(&mut self, end: Key) -> Vec<Whole> {
        let later = self.gathers.split_off(&end);
        let whole = std::mem::replace(&mut self.gathers, later);
        self.bytes -= whole.values().map(|(_, bytes)| bytes).sum::<usize>();
        let opened =
            whole.into_iter().filter_map(|(key, (entry, _))| Some((key, entry.into_inner()?)));
        opened.map(|(key, (gather, counts))| (key, gather, counts)).collect()
    }
}

pub struct KeyedSums<'a> {
    stacker: &'a Stacker<'a>,
    key: &'a [Word],
    offsets: &'a BTreeMap<Key, OffsetRange>,
    /// Whether gathers that outgrow the memory can be left to another pass.
    can_repeat: bool,
    empty_bytes: usize,
    held: Mutex<OpenGathers>,
}

pub struct Work {
    /// The keys and places of the block's traces, in order of key.
    sorted: Vec<(Key, usize)>,
    /// For each run of one key among them.
    turns: Turns<Entry, Range<usize>>,
    workspace: Workspace,
}

impl Work {
    pub fn highest_key(&self) -> Option<Key> {
        self.sorted.last().map(|&(key, _)| key)
    }
}

impl<'a> KeyedSums<'a> {
    pub fn new(
        stacker: &'a Stacker<'a>,
        key: &'a [Word],
        offsets: &'a BTreeMap<Key, OffsetRange>,
        can_repeat: bool,
    ) -> Result<Self> {
        Ok(Self {
            stacker,
            key,
            offsets,
            can_repeat,
            empty_bytes: stacker.bytes_of_parts()? + GATHER_OVERHEAD,
            held: Mutex::new(OpenGathers::new(Key::START..Key::START, None)),
        })
    }

    pub fn held(&mut self) -> &mut OpenGathers {
        self.held.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes out the gathers whose keys lie below `end`. No block may be at work on those.
    pub fn take_below(&self, end: Key) -> Vec<Whole> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner).take_below(end)
    }

    /// Tells whether so many gathers that hold no traces fit, beside some other bytes.
    pub fn has_room(&self, gathers: usize, other_bytes: usize) -> bool {
        gathers * self.empty_bytes + other_bytes <= self.stacker.plan.memory
    }

    /// Books a turn and the memory for a run, and gives up the highest keys if that is short.
    fn book_run(
        &self,
        held: &mut OpenGathers,
        block: &Block,
        run: Range<usize>,
        work: &mut Work,
    ) -> Result<()> {
        let (key, first_place) = work.sorted[run.start];
        let (entry, bytes) = held.gathers.entry(key).or_default();
        work.turns.book(entry, run.clone());
        let run = &work.sorted[run];
        let live = run.iter().filter(|&&(_, place)| block.is_live(place)).count();
        let more =
            live * self.stacker.bytes_a_trace() + if *bytes == 0 { self.empty_bytes } else { 0 };
        (*bytes, held.bytes) = (*bytes + more, held.bytes + more);
        while held.bytes > self.stacker.plan.memory {
            let given_up =
                held.gathers.pop_last().filter(|_| self.can_repeat && !held.gathers.is_empty());
            let (key, (_, bytes)) =
                given_up.ok_or(Error::MemoryLimit { trace: block.index(first_place) })?;
            (held.bytes, held.keys.end) = (held.bytes - bytes, key);
        }
        Ok(())
    }

    fn add_run(
        &self,
        entry: &mut Entry,
        block: &Block,
        run: &[(Key, usize)],
        workspace: &mut Workspace,
    ) -> Result<()> {
        let (key, first_place) = run[0];
        let (gather, counts) = match entry {
            Some(opened) => opened,
            None => {
                let (mut gather, offsets) =
                    (self.stacker.gather_of_parts()?, self.offsets.get(&key));
                self.stacker.open(
                    &mut gather,
                    block,
                    first_place,
                    offsets.copied().unwrap_or_default(),
                );
                entry.insert((gather, GatherReport::default()))
            }
        };
        let added = self.stacker.add_apart(gather, block, run.iter().map(|run| run.1), workspace);
        counts.collect(&mut workspace.counts);
        added
    }
}

impl Driver for KeyedSums<'_> {
    type Router = ();
    type Work = Work;
    type Committer = ();

    const TAKES_TURNS: bool = true;

    fn work(&self) -> Result<Work> {
        Ok(Work {
            sorted: Vec::new(),
            turns: Turns::default(),
            workspace: self.stacker.workspace(),
        })
    }

    fn compute(&self, block: &Block, work: &mut Work) -> Result<()> {
        work.sorted.clear();
        work.sorted.extend(super::keys::of_block(self.key, block));
        work.sorted.sort();
        Ok(())
    }

    fn book(&self, block: &Block, work: &mut Work) -> Result<()> {
        let held = &mut *self.held.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = &mut held.index {
            index.note(block, work.sorted.iter().map(|&(key, _)| key));
        }
        let mut start = 0;
        while let Some(&(key, _)) = work.sorted.get(start) {
            let end = start + work.sorted[start..].iter().take_while(|run| run.0 == key).count();
            if held.keys.contains(&key) {
                self.book_run(held, block, start..end, work)?;
            }
            start = end;
        }
        work.turns.retain(|run| work.sorted[run.start].0 < held.keys.end);
        Ok(())
    }

    fn add(&self, block: &Block, work: &mut Work, stopped: Stopped) -> Result<()> {
        let Work { sorted, turns, workspace } = work;
        turns
            .take(stopped, |entry, run| self.add_run(entry, block, &sorted[run.clone()], workspace))
    }

    fn commit_reads_traces(&self, _: &Work) -> bool {
        false
    }

    fn commit(&self, (): &mut (), _: &Block, _: &mut Work) -> Result<()> {
        Ok(())
    }
}
