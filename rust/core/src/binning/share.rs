//! The part of a trace that goes to one bin.

use std::ops::Range;

use crate::codec::Samples;
use crate::grid::Cell;
use crate::grid::Extent;
use crate::simd::vectorised;

/// A stretch of a trace, and the bin that it goes to.
#[derive(Debug, Clone)]
pub struct Share {
    pub cell: Cell,
    pub samples: Range<usize>,
    pub weight: Weight,
    /// The caller's name for the trace.
    pub trace: usize,
}

#[derive(Debug, Clone, Copy)]
pub enum Weight {
    Whole(f64),
    /// A stretch of weight 1.
    One,
    /// Each sample is split with the next inline bin. The trace's places start here in `Placement::places`.
    Split(usize),
}

impl Share {
    pub fn extent(&self) -> Extent {
        let next = i64::from(matches!(self.weight, Weight::Split(_)));
        Extent(self.cell, [self.cell[0] + next, self.cell[1]])
    }

    /// Keeps the part of the stretch that lies in `range`.
    fn cut(&mut self, range: Range<usize>) {
        let start = range.start.clamp(self.samples.start, self.samples.end);
        self.samples = start..range.end.clamp(start, self.samples.end);
    }
}

#[inline(always)]
fn live_runs(samples: Samples) -> Vec<Range<usize>> {
    const STRIDE: usize = 32;
    let (mut runs, mut start, mut was_live) = (Vec::new(), 0, false);
    let mut note = |at: usize, is_live: bool| {
        if std::mem::replace(&mut was_live, is_live) != is_live {
            runs.extend((!is_live).then_some(start..at));
            start = at;
        }
    };
    for (words, first) in samples.words.chunks(STRIDE).zip((0..).step_by(STRIDE)) {
        let count = |words: &[u32; STRIDE]| {
            words.iter().map(|&word| u32::from(samples.is_live(word))).sum::<u32>()
        };
        match words.first_chunk().map(count) {
            Some(live) if live % STRIDE as u32 == 0 => note(first, live > 0),
            _ => words.iter().zip(first..).for_each(|(&word, at)| note(at, samples.is_live(word))),
        }
    }
    note(samples.words.len(), false);
    runs
}

/// Cuts the mutes out of the stretches from `first` on, which are all of one trace, in order. A
/// stretch that is all mute stays, empty, since the trace has still reached its bin.
pub fn drop_mutes(shares: &mut Vec<Share>, first: usize, samples: Samples) {
    let runs = vectorised!(live_runs(samples));
    let mut runs = &runs[..];
    for index in first..shares.len() {
        let whole = shares[index].samples.clone();
        while runs.first().is_some_and(|run| run.end <= whole.start) {
            runs = &runs[1..];
        }
        for run in runs.iter().skip(1).take_while(|run| run.start < whole.end) {
            let mut part = shares[index].clone();
            part.cut(run.clone());
            shares.push(part);
        }
        shares[index].cut(runs.first().cloned().unwrap_or_default());
    }
}
