//! What the header rules need to know of a gather, in constant memory.

use serde::Deserialize;

use super::rules::{HeaderSources, Total};
use crate::error::Result;
use crate::stream::Trace;
use crate::word::Word;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GatherHeadersPlan {
    /// Words to average over the live traces.
    pub means: Vec<Word>,
    /// Whether to find the trace whose offset is the least in size.
    pub nearest: bool,
    /// Traces with a live sample in this range are preferred as the nearest.
    pub window: Option<(usize, usize)>,
}

#[derive(Debug, Default)]
pub struct GatherHeaders {
    first: Vec<u8>,
    first_live: Vec<u8>,
    nearest: Vec<u8>,
    nearest_rank: (bool, f64),
    totals: Vec<Total>,
    live: u64,
    offset_sum: f64,
    pub start_time: f64,
    index: u64,
}

impl GatherHeaders {
    /// Starts a gather at its first trace, which need not be one that is summed.
    pub fn open(&mut self, plan: &GatherHeadersPlan, first: &Trace) {
        first.header.clone_into(&mut self.first);
        self.index = first.index;
        (self.live, self.offset_sum) = (0, 0.0);
        self.totals.clear();
        self.totals.resize(plan.means.len(), Total::default());
    }

    /// BinHeader a live trace that enters the sum.
    #[inline(always)]
    pub fn add(&mut self, plan: &GatherHeadersPlan, trace: &Trace, offset: f64) -> Result<()> {
        if self.live == 0 {
            trace.header.clone_into(&mut self.first_live);
            self.start_time = trace.start_time;
        }
        trace.expect_start(self.start_time)?;
        for (total, word) in self.totals.iter_mut().zip(&plan.means) {
            let scale = word.scale(trace.header);
            total.sum += scale.apply(word.raw(trace.header));
            total.resolution = total.resolution.max(scale.resolution());
        }
        if plan.nearest {
            self.consider_as_nearest(offset.abs(), plan.window, trace);
        }
        self.live += 1;
        self.offset_sum += offset;
        Ok(())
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
            first: Some(&self.first),
            first_live: any_live.then_some(&self.first_live),
            nearest: (any_live && !self.nearest.is_empty()).then_some(&self.nearest),
            totals: &self.totals,
            given: &[],
        }
    }
}
