//! Turns the traces of one gather into one output trace, wherever in the input they lie.

use serde::Deserialize;

use crate::error::Result;
use crate::header::{GatherHeaders, GatherHeadersPlan};
use crate::kernels::{Accumulator, Method, OffsetRange, Recipe, Row, Scratch, Weighting};
use crate::output::Batch;
use crate::stream::{Block, Span};
use crate::word::Word;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GatherPlan {
    recipe: Recipe,
    /// The positions in a record to use.
    pub traces: Span,
    /// Split each record into gathers of this many traces.
    pub group: Option<u64>,
    /// Whether the input was cut, so that its last gather may be short.
    pub short_last_group: bool,
    offset: Word,
    /// A trace is kept if its offset lies in one of these ranges, ends included.
    offset_ranges: Vec<(f64, f64)>,
    weighting: Weighting,
    /// The samples to write.
    window: (usize, usize),
    /// The most bytes that gathers may take.
    pub memory: usize,
    headers: GatherHeadersPlan,
}

pub struct Stacker<'a> {
    pub plan: &'a GatherPlan,
    method: Box<dyn Method>,
    samples: usize,
}

pub struct Gather {
    headers: GatherHeaders,
    sums: Accumulator,
    offsets: OffsetRange,
}

impl Gather {
    pub fn bytes(&self) -> usize {
        self.sums.bytes()
    }
}

/// One thread's buffers, and its counts since they were last collected.
pub struct Workspace {
    scratch: Scratch,
    stack: Vec<f32>,
    fold: Vec<f32>,
    pub counts: Counts,
}

#[derive(Default)]
pub struct Counts {
    pub stacked: u64,
    pub zero_offsets: u64,
}

impl Counts {
    pub fn collect(&mut self, from: &mut Self) {
        self.stacked += std::mem::take(&mut from.stacked);
        self.zero_offsets += std::mem::take(&mut from.zero_offsets);
    }
}

impl<'a> Stacker<'a> {
    pub fn new(plan: &'a GatherPlan, samples: usize) -> Self {
        Self { plan, method: plan.recipe.method(samples), samples }
    }

    pub fn gather(&self) -> Result<Gather> {
        let sums = Accumulator::new(&*self.method, self.samples)?;
        Ok(Gather { headers: GatherHeaders::default(), sums, offsets: OffsetRange::default() })
    }

    pub fn workspace(&self) -> Workspace {
        let (stack, fold) = (vec![0.0; self.samples], vec![0.0; self.samples]);
        Workspace { scratch: Scratch::default(), stack, fold, counts: Counts::default() }
    }

    /// Whether a gather's range of offsets must be known before its first trace is added.
    pub fn is_tapered(&self) -> bool {
        self.plan.weighting.taper.is_some()
    }

    #[inline(always)]
    pub fn kept_offset(&self, header: &[u8]) -> Option<f64> {
        let offset = self.plan.offset.value(header);
        self.plan
            .offset_ranges
            .iter()
            .any(|&(least, most)| least <= offset && offset <= most)
            .then_some(offset)
    }

    pub fn open(
        &self,
        gather: &mut Gather,
        block: &Block,
        first_place: usize,
        offsets: OffsetRange,
    ) {
        gather.headers.open(&self.plan.headers, &block.trace(first_place));
        gather.sums.clear();
        gather.offsets = offsets;
    }

    /// BinHeader the headers of the kept live traces among `places`, and lists their samples.
    fn keep<'b>(
        &self,
        gather: &mut Gather,
        block: &'b Block,
        places: impl ExactSizeIterator<Item = usize>,
        counts: &mut Counts,
    ) -> Result<Vec<Row<'b>>> {
        let mut rows = Vec::with_capacity(places.len());
        for place in places.filter(|&place| block.is_live(place)) {
            let trace = block.trace(place);
            let Some(offset) = self.kept_offset(trace.header) else { continue };
            gather.headers.add(&self.plan.headers, &trace)?;
            counts.zero_offsets += u64::from(offset == 0.0);
            rows.push(Row {
                samples: trace.samples(),
                weight: self.plan.weighting.weight(offset, gather.offsets),
            });
        }
        counts.stacked += rows.len() as u64;
        Ok(rows)
    }

    pub fn add(
        &self,
        gather: &mut Gather,
        block: &Block,
        places: impl ExactSizeIterator<Item = usize>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let rows = self.keep(gather, block, places, &mut workspace.counts)?;
        gather.sums.add(&*self.method, &rows, &mut workspace.scratch)
    }

    /// `add` and `finish`, for a gather that lies whole in one block.
    pub fn add_and_finish(
        &self,
        gather: &mut Gather,
        block: &Block,
        places: impl ExactSizeIterator<Item = usize>,
        workspace: &mut Workspace,
        (batch, starts_record): (&mut Batch, bool),
    ) -> Result<()> {
        let rows = self.keep(gather, block, places, &mut workspace.counts)?;
        if !batch.plan.has_fold() && self.method.shortcut(&rows, &mut workspace.stack) {
            return self.push(gather, workspace, batch, starts_record);
        }
        gather.sums.add(&*self.method, &rows, &mut workspace.scratch)?;
        self.finish(gather, workspace, batch, starts_record)
    }

    pub fn finish(
        &self,
        gather: &Gather,
        workspace: &mut Workspace,
        batch: &mut Batch,
        starts_record: bool,
    ) -> Result<()> {
        self.method.finish(&gather.sums, &mut workspace.stack, &mut workspace.scratch);
        if batch.plan.has_fold() {
            gather.sums.fold(&mut workspace.fold);
        }
        self.push(gather, workspace, batch, starts_record)
    }

    fn push(
        &self,
        gather: &Gather,
        workspace: &Workspace,
        batch: &mut Batch,
        starts_record: bool,
    ) -> Result<()> {
        let (start, end) = self.plan.window;
        let samples = [&workspace.stack[start..end], &workspace.fold[start..end]];
        batch.push(&gather.headers.sources(), &samples, starts_record)
    }
}
