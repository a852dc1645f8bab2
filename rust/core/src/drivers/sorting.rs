//! Lists an input's traces in order of some words, for a later job to read them so.
//!
//! A pass over the headers keeps the lowest keys that fit in memory, and the next starts after them.

use std::io::{BufWriter, Write};

use serde::Deserialize;

use super::report::Report;
use crate::error::{Error, Result};
use crate::role::Role;
use crate::stream::{Block, Driver, Endpoints, Parts, Pipeline, Span};
use crate::word::{Key, Word};

/// Traces with the same key stay in the input's order.
type Entry = (Key, u64);

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SortingPlan {
    /// Each with 1 for rising order, or -1 for falling.
    words: Vec<(Word, f64)>,
    /// The positions in a record to use.
    traces: Span,
    memory: usize,
    /// How many of the first headers to report.
    headers: usize,
}

struct Pass<'a> {
    plan: &'a SortingPlan,
    after: Option<Entry>,
}

#[derive(Default)]
struct Lowest {
    entries: Vec<Entry>,
    /// The lowest entry that was given up.
    end: Option<Entry>,
}

impl Driver for Pass<'_> {
    type Router = ();
    type Work = Vec<Entry>;
    type Committer = Lowest;

    fn work(&self) -> Result<Self::Work> {
        Ok(Vec::new())
    }

    fn reads(&self) -> Parts {
        Parts::Headers
    }

    fn compute(&self, block: &Block, entries: &mut Self::Work) -> Result<()> {
        let entry = |place| {
            let mut values = [0.0; 4];
            for (value, (word, sign)) in values.iter_mut().zip(&self.plan.words) {
                *value = sign * word.value(block.header(place));
            }
            (Key::from_values(&values), block.index(place))
        };
        let places = block.pieces.iter().flat_map(|piece| piece.select(self.plan.traces));
        entries.clear();
        entries.extend(places.map(entry).filter(|entry| Some(*entry) > self.after));
        Ok(())
    }

    fn commit(&self, lowest: &mut Lowest, _: &Block, entries: &mut Self::Work) -> Result<()> {
        let room = (self.plan.memory / size_of::<Entry>()).max(4);
        for entry in entries.drain(..) {
            if lowest.end.is_some_and(|end| entry >= end) {
                continue;
            }
            let held = &mut lowest.entries;
            if held.len() == held.capacity() {
                let more = held.len().max(1024).min(room - held.len());
                crate::error::reserve(held, more)?;
            }
            held.push(entry);
            if held.len() == room {
                let kept = room - room / 4;
                lowest.end = Some(*held.select_nth_unstable(kept).1);
                held.truncate(kept);
            }
        }
        Ok(())
    }
}

pub fn run(plan: &SortingPlan, pipeline: Pipeline, files: &Endpoints) -> Result<Report> {
    let (mut report, mut after) = (Report::default(), None);
    let mut list = BufWriter::new(&*files[&Role::Scratch].file);
    let mut header = vec![0; pipeline.reader.plan.header_bytes];
    loop {
        let (mut lowest, input) = pipeline.run(&Pass { plan, after }, Lowest::default())?;
        (report.input, report.passes) = (input, report.passes + 1);
        lowest.entries.sort_unstable();
        for &(_, trace) in &lowest.entries {
            list.write_all(&trace.to_ne_bytes()).map_err(Error::spool)?;
            if report.stacked < plan.headers as u64 {
                pipeline.reader.peek_header(trace, &mut header)?;
                report.inspection.headers.extend(&header);
            }
            report.stacked += 1;
        }
        if lowest.end.is_none() {
            return list.flush().map(|()| report).map_err(Error::spool);
        }
        after = lowest.entries.last().copied();
    }
}
