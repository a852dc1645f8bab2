//! Writes a dead gather for each bin that no trace reaches, so that a stack of bins has no gaps.

use super::gather::{Gather, Stacker};
use crate::error::Result;
use crate::grid::Cell;
use crate::output::Sink;
use crate::stream::InputPlan;
use crate::word::Key;

/// The empty gathers that are made before some are written take about this much.
const EMPTY_BYTES: usize = 16 << 20;

/// Bins are counted row by row: each inline bin has all the crosslines.
pub struct Filler<'a> {
    stacker: &'a Stacker<'a>,
    input: &'a InputPlan,
    first_crossline: i64,
    width: i64,
    /// The count of the next bin to write. `None` until the first gather shows where to start.
    next: Option<i64>,
}

enum Slot<'a> {
    Held(&'a Gather),
    Empty(Box<Gather>),
}

impl<'a> Filler<'a> {
    /// One job of several starts at its `first` key.
    pub fn new(
        stacker: &'a Stacker<'a>,
        input: &'a InputPlan,
        (least, most): (i64, i64),
        first: Key,
    ) -> Self {
        let width = most - least + 1;
        let mut filler = Self { stacker, input, first_crossline: least, width, next: None };
        filler.next = (first != Key::START).then(|| filler.count_of(first));
        filler
    }

    fn count_of(&self, key: Key) -> i64 {
        let [inline, crossline, ..] = key.values().map(|number| number as i64);
        inline * self.width + if self.width > 1 { crossline - self.first_crossline } else { 0 }
    }

    fn cell(&self, count: i64) -> Cell {
        [count.div_euclid(self.width), self.first_crossline + count.rem_euclid(self.width)]
    }

    fn empty(&self, count: i64) -> Result<Box<Gather>> {
        let mut header = vec![0; self.input.header_bytes];
        if let Some(placing) = &self.input.placing {
            placing.mark_empty(self.cell(count), &mut header);
        }
        self.stacker.empty_gather(&header).map(Box::new)
    }

    /// Writes gathers whose keys rise, and the empty bins before each.
    pub fn write(&mut self, gathers: &[(Key, &Gather)], sink: &mut Sink) -> Result<()> {
        let counted = gathers.iter().map(|&(key, gather)| (self.count_of(key), Some(gather)));
        self.write_counted(counted.collect(), sink)
    }

    /// Writes the empty bins up to the next job's first key, or else to the end of the row.
    pub fn finish(&mut self, until: Key, sink: &mut Sink) -> Result<()> {
        let Some(next) = self.next else { return Ok(()) };
        let row_end = next + (-next).rem_euclid(self.width);
        let end = if until == Key::END { row_end } else { self.count_of(until) };
        self.write_counted(vec![(end, None)], sink)
    }

    fn write_counted(
        &mut self,
        counted: Vec<(i64, Option<&Gather>)>,
        sink: &mut Sink,
    ) -> Result<()> {
        let (mut slots, mut bytes) = (Vec::new(), 0);
        for (count, gather) in counted {
            for missing in self.next.unwrap_or(count - count.rem_euclid(self.width))..count {
                let empty = self.empty(missing)?;
                bytes += empty.bytes() + self.input.trace_bytes();
                slots.push(Slot::Empty(empty));
                if bytes > EMPTY_BYTES {
                    self.flush(&std::mem::take(&mut slots), sink)?;
                    bytes = 0;
                }
            }
            slots.extend(gather.map(Slot::Held));
            self.next = Some(count + 1);
        }
        self.flush(&slots, sink)
    }

    fn flush(&self, slots: &[Slot], sink: &mut Sink) -> Result<()> {
        let gathers = slots.iter().map(|slot| match slot {
            Slot::Held(gather) => *gather,
            Slot::Empty(gather) => &**gather,
        });
        self.stacker.write_all(&gathers.collect::<Vec<_>>(), |_| true, sink)
    }
}
