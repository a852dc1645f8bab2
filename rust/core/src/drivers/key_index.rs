//! Where the keys of an unsorted input lie. A survey rolls along, so each part holds few of them.

use std::ops::Range;

use crate::stream::{Block, Pipeline};
use crate::word::Key;

/// A segment has this many blocks for each thread, so that starting the threads costs little.
const BLOCKS_FOR_A_THREAD: usize = 8;
/// But its gathers are all held at once, so it is at most this small a part of the memory.
const SEGMENTS_IN_MEMORY: usize = 8;

pub struct Segment {
    pub traces: Range<u64>,
    blocks: usize,
    /// The two lowest keys, since one may be that of traces with blank headers.
    lowest: [Key; 2],
    highest: Key,
}

impl Segment {
    /// None of its keys from `from` on lies below this. `None` if it has none there.
    pub fn lowest_from(&self, from: Key) -> Option<Key> {
        let lowest = self.lowest.into_iter().find(|&key| key >= from).unwrap_or(from);
        (lowest <= self.highest).then_some(lowest)
    }
}

#[derive(Default)]
pub struct KeyIndex {
    segments: Vec<Segment>,
    segment_blocks: usize,
}

impl KeyIndex {
    pub fn new(pipeline: Pipeline, memory: usize) -> Self {
        let block_bytes = pipeline.block_traces as usize * pipeline.reader.plan.trace_bytes();
        let that_fit = memory / SEGMENTS_IN_MEMORY / block_bytes.max(1);
        let segment_blocks = that_fit.clamp(1, BLOCKS_FOR_A_THREAD * pipeline.threads);
        Self { segments: Vec::new(), segment_blocks }
    }

    /// Takes the blocks in stream order.
    pub fn note(&mut self, block: &Block, keys: impl Iterator<Item = Key>) {
        let goes_on = |last: &Segment| {
            last.blocks < self.segment_blocks && last.traces.end == block.read.start
        };
        if !self.segments.last().is_some_and(goes_on) {
            let traces = block.read.clone();
            self.segments.push(Segment {
                traces,
                blocks: 0,
                lowest: [Key::END; 2],
                highest: Key::START,
            });
        }
        let Some(segment) = self.segments.last_mut() else { return };
        (segment.traces.end, segment.blocks) = (block.read.end, segment.blocks + 1);
        for key in keys {
            let [first, second] = segment.lowest;
            if key < second && key != first {
                segment.lowest = [key.min(first), key.max(first)];
            }
            segment.highest = segment.highest.max(key);
        }
    }

    /// Each segment, with the key below which no later one holds any from `from` on.
    pub fn segments(&self, from: Key) -> Vec<(&Segment, Key)> {
        let (mut later, mut segments) = (Key::END, Vec::new());
        for segment in self.segments.iter().rev() {
            segments.push((segment, later));
            later = later.min(segment.lowest_from(from).unwrap_or(Key::END));
        }
        segments.reverse();
        segments
    }

    /// The end of a range of keys that follows `last`, and starts as many segments as that did.
    pub fn next_end(&self, last: &Range<Key>) -> Key {
        let starts = self.segments.iter().map(|segment| segment.lowest[1].min(segment.highest));
        let count = starts.clone().filter(|start| last.contains(start)).count();
        let mut later: Vec<Key> = starts.filter(|&start| start > last.end).collect();
        later.sort_unstable();
        later.get(count).copied().unwrap_or(Key::END)
    }
}
