//! What the header rules need to know of a gather, in constant memory.

use serde::{Deserialize, Serialize};

use super::rules::{HeaderSources, Total};
use crate::error::Result;
use crate::stream::Trace;
use crate::word::Word;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GatherHeadersPlan {
    /// Words to average over the live traces.
    pub means: Vec<Word>,
    /// The count of traces already summed in each, in which 0 stands for 1.
    pub tally: Option<Word>,
    /// Words that should be the same in all the traces of a sum.
    pub alike: Vec<Word>,
    /// Whether to find the trace whose offset is the least in size.
    pub nearest: bool,
    /// Traces with a live sample in this range are preferred as the nearest.
    pub window: Option<(usize, usize)>,
}

/// A trace, which word differs in it, and that word's value in the sum's first trace and in it.
type Difference = (u64, usize, [f64; 2]);

/// The first difference of each word and pair of values, up to a limit.
#[derive(Debug, Default, Serialize)]
pub struct Differences(Vec<Difference>);

impl Differences {
    const LIMIT: usize = 32;

    #[inline(never)]
    fn note(&mut self, new: Difference) {
        let has_room = self.0.iter().filter(|known| known.1 == new.1).count() < Self::LIMIT;
        match self.0.iter_mut().find(|known| (known.1, known.2) == (new.1, new.2)) {
            Some(known) => known.0 = known.0.min(new.0),
            None if has_room => self.0.push(new),
            None => {}
        }
    }

    pub fn collect(&mut self, from: &mut Self) {
        from.0.drain(..).for_each(|difference| self.note(difference));
    }
}

#[derive(Debug, Default, Clone)]
pub struct GatherHeaders {
    first: Vec<u8>,
    first_live: Vec<u8>,
    nearest: Vec<u8>,
    nearest_rank: (bool, f64),
    totals: Vec<Total>,
    live: u64,
    tally: f64,
    offset_sum: f64,
    pub start_time: f64,
    index: u64,
}

impl GatherHeaders {
    /// Starts a gather at its first trace, which need not be one that is summed.
    pub fn open(&mut self, plan: &GatherHeadersPlan, first: &Trace) {
        self.open_under(plan, first.header, first.index);
    }

    pub fn open_under(&mut self, plan: &GatherHeadersPlan, header: &[u8], index: u64) {
        header.clone_into(&mut self.first);
        self.index = index;
        (self.live, self.tally, self.offset_sum) = (0, 0.0, 0.0);
        self.totals.clear();
        self.totals.resize(plan.means.len(), Total::default());
    }

    /// Notes a live trace that enters the sum.
    #[inline(always)]
    pub fn add(&mut self, plan: &GatherHeadersPlan, trace: &Trace, offset: f64) -> Result<()> {
        if self.live == 0 {
            trace.header.clone_into(&mut self.first_live);
            self.start_time = trace.start_time;
        }
        trace.expect_start(self.start_time)?;
        for (total, word) in self.totals.iter_mut().zip(&plan.means) {
            let (value, resolution) = word.measure(trace.header);
            total.sum += value;
            total.resolution = total.resolution.max(resolution);
        }
        if plan.nearest {
            self.consider_as_nearest(offset.abs(), plan.window, trace);
        }
        self.live += 1;
        self.tally += plan.tally.map_or(1.0, |word| word.raw(trace.header).max(1.0));
        self.offset_sum += offset;
        Ok(())
    }

    /// Notes each of the `alike` words in which a trace that was added differs from the first.
    #[inline(always)]
    pub fn compare(&self, plan: &GatherHeadersPlan, trace: &Trace, found: &mut Differences) {
        for (which, word) in plan.alike.iter().enumerate() {
            let values = [word.value(&self.first_live), word.value(trace.header)];
            if values[0].to_bits() != values[1].to_bits() {
                found.note((trace.index, which, values));
            }
        }
    }

    pub fn mean_offset(&self) -> f64 {
        self.offset_sum / self.live as f64
    }

    fn consider_as_nearest(
        &mut self,
        distance: f64,
        window: Option<(usize, usize)>,
        trace: &Trace,
    ) {
        let beats = |rank| self.live == 0 || rank < self.nearest_rank;
        if !beats((false, distance)) {
            return;
        }
        let muted =
            window.is_some_and(|(start, end)| !trace.samples().slice(start..end).any_live());
        if beats((muted, distance)) {
            self.nearest_rank = (muted, distance);
            trace.header.clone_into(&mut self.nearest);
        }
    }

    pub fn sources(&self) -> HeaderSources<'_> {
        let any_live = self.live > 0;
        HeaderSources {
            plan: 0,
            index: self.index,
            live: self.live,
            tally: self.tally,
            first: Some(&self.first),
            first_live: any_live.then_some(&self.first_live),
            nearest: (any_live && !self.nearest.is_empty()).then_some(&self.nearest),
            totals: &self.totals,
            given: &[],
        }
    }
}
