//! Turns the traces of one gather into its output, wherever in the input they lie.

use std::ops::Range;

use serde::Deserialize;

use super::report::GatherReport;
use crate::conditioning::{Conditioner, Conditioning, Scan};
use crate::error::Result;
use crate::geometry::Offset;
use crate::header::{GatherHeaders, GatherHeadersPlan, HeaderSources};
use crate::kernels::{Accumulator, Method, OffsetRange, Recipe, Row, Scratch, Weighting};
use crate::output::{Batch, Sink};
use crate::parallel;
use crate::stream::{Block, Pipeline, Span};

/// The held gathers that a thread finishes at a time take about this much.
const SHARE_BYTES: usize = 4 << 20;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GatherPlan {
    recipe: Recipe,
    /// The positions in a record to use.
    pub traces: Span,
    /// Split each record into gathers of this many traces.
    pub group: Option<u64>,
    /// Whether the input was cut, so that its last gather or repeat may be short.
    pub short_last_group: bool,
    offset: Offset,
    /// A trace is kept if its offset lies in one of these ranges, ends included.
    offset_ranges: Vec<(f64, f64)>,
    weighting: Weighting,
    /// Write a record of one stack for each of its velocities.
    scan: Option<Scan>,
    /// Undo the conditioning's moveout on the stack, at the gather's mean offset.
    restores_moveout: bool,
    /// The samples to write.
    window: (usize, usize),
    /// The most bytes that gathers may take.
    pub memory: usize,
    headers: GatherHeadersPlan,
}

pub struct Stacker<'a> {
    pub plan: &'a GatherPlan,
    method: Box<dyn Method>,
    conditioning: Option<&'a Conditioning<'a>>,
    samples: usize,
    threads: usize,
}

pub struct Gather {
    headers: GatherHeaders,
    /// One for each output trace.
    sums: Vec<Accumulator>,
    offsets: OffsetRange,
}

impl Gather {
    pub fn bytes(&self) -> usize {
        self.sums.iter().map(Accumulator::bytes).sum()
    }
}

/// What the method has derived ahead of the ordered step: `size` values for each place. Those rise.
#[derive(Default)]
struct Prepared {
    places: Vec<usize>,
    values: Vec<f32>,
    size: usize,
}

impl Prepared {
    fn of(&self, place: usize) -> &[f32] {
        let index = self.places.partition_point(|&earlier| earlier < place);
        &self.values[index * self.size..][..self.size]
    }
}

/// One thread's buffers, and its counts since they were last collected.
pub struct Workspace<'a> {
    scratch: Scratch,
    /// The places and offsets of the traces that are being added.
    kept: Vec<usize>,
    offsets: Vec<f64>,
    prepared: Prepared,
    stack: Vec<f32>,
    fold: Vec<f32>,
    restorer: Option<Conditioner<'a>>,
    /// Whether this is the ordered step, whose heavy work the other threads should share.
    pub is_ordered: bool,
    pub counts: GatherReport,
}

impl<'a> Stacker<'a> {
    pub fn new(
        plan: &'a GatherPlan,
        conditioning: Option<&'a Conditioning<'a>>,
        input: Pipeline,
    ) -> Self {
        let samples = input.reader.plan.samples;
        Self {
            plan,
            method: plan.recipe.method(samples),
            conditioning,
            samples,
            threads: input.threads,
        }
    }

    pub fn gather(&self) -> Result<Gather> {
        let stacks = self.plan.scan.as_ref().map_or(1, |scan| scan.velocities.len());
        let sums = (0..stacks)
            .map(|_| Accumulator::new(&*self.method, self.samples))
            .collect::<Result<_>>()?;
        Ok(Gather { headers: GatherHeaders::default(), sums, offsets: OffsetRange::default() })
    }

    pub fn workspace(&self) -> Workspace<'a> {
        Workspace {
            scratch: Scratch::default(),
            kept: Vec::new(),
            offsets: Vec::new(),
            prepared: Prepared::default(),
            stack: vec![0.0; self.samples],
            fold: vec![0.0; self.samples],
            restorer: self
                .conditioning
                .filter(|_| self.plan.restores_moveout)
                .map(Conditioning::conditioner),
            is_ordered: true,
            counts: GatherReport::default(),
        }
    }

    /// Whether the method keeps every trace, and does its heavy work in `finish`.
    pub fn holds(&self) -> bool {
        self.method.needs().holds
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn is_scan(&self) -> bool {
        self.plan.scan.is_some()
    }

    /// Does the heavy work on traces that the ordered step is to add, so that it runs in parallel.
    pub fn prepare(
        &self,
        block: &Block,
        places: impl Iterator<Item = usize>,
        workspace: &mut Workspace,
    ) {
        let prepared = &mut workspace.prepared;
        prepared.size = self.method.needs().derived * self.samples;
        prepared.places.clear();
        if prepared.size == 0 || self.is_scan() {
            return;
        }
        let is_kept = |&place: &usize| {
            block.is_live(place) && self.kept_offset(block.header(place)).is_some()
        };
        prepared.places.extend(places.filter(is_kept));
        let row = |&place: &usize| Row { samples: block.samples(place), weight: 1.0 };
        let rows: Vec<Row> = prepared.places.iter().map(row).collect();
        let length = rows.len() * prepared.size;
        prepared.values.resize(length.max(prepared.values.len()), 0.0);
        self.method.derive(&rows, &mut prepared.values[..length], &mut workspace.scratch);
    }

    /// Whether a gather's range of offsets must be known before its first trace is added.
    pub fn is_tapered(&self) -> bool {
        self.plan.weighting.taper.is_some()
    }

    #[inline(always)]
    pub fn kept_offset(&self, header: &[u8]) -> Option<f64> {
        Some(self.plan.offset.of(header)).filter(|&offset| self.keeps(offset))
    }

    #[inline(always)]
    fn keeps(&self, offset: f64) -> bool {
        self.plan.offset_ranges.iter().any(|&(least, most)| least <= offset && offset <= most)
    }

    pub fn open(
        &self,
        gather: &mut Gather,
        block: &Block,
        first_place: usize,
        offsets: OffsetRange,
    ) {
        gather.headers.open(&self.plan.headers, &block.trace(first_place));
        gather.sums.iter_mut().for_each(Accumulator::clear);
        gather.offsets = offsets;
    }

    /// Notes the headers and offsets of the kept live traces among `places`, and lists their samples.
    fn keep<'b>(
        &self,
        gather: &mut Gather,
        block: &'b Block,
        places: impl ExactSizeIterator<Item = usize>,
        workspace: &mut Workspace,
    ) -> Result<Vec<Row<'b>>> {
        let mut rows = Vec::with_capacity(places.len());
        workspace.offsets.clear();
        workspace.kept.clear();
        for place in places.filter(|&place| block.is_live(place)) {
            let trace = block.trace(place);
            let offset = self.plan.offset.of(trace.header);
            workspace.counts.with_offset += u64::from(offset != 0.0);
            if !self.keeps(offset) {
                continue;
            }
            gather.headers.add(&self.plan.headers, &trace, offset)?;
            gather.headers.compare(&self.plan.headers, &trace, &mut workspace.counts.differences);
            workspace.counts.zero_offsets += u64::from(offset == 0.0);
            workspace.offsets.push(offset);
            workspace.kept.push(place);
            rows.push(Row {
                samples: trace.samples(),
                weight: self.plan.weighting.weight(offset, gather.offsets),
            });
        }
        workspace.counts.stacked += rows.len() as u64;
        Ok(rows)
    }

    fn sum(&self, gather: &mut Gather, rows: &[Row], workspace: &mut Workspace) -> Result<()> {
        workspace.scratch.helpers = self.helpers(workspace);
        if workspace.is_ordered && !workspace.prepared.places.is_empty() {
            let prepared = &workspace.prepared;
            let derived: Vec<_> = workspace.kept.iter().map(|&place| prepared.of(place)).collect();
            gather.sums[0].add_derived(&*self.method, rows, &derived, &mut workspace.scratch);
            return Ok(());
        }
        let Some(scan) = &self.plan.scan else {
            return gather.sums[0].add(&*self.method, rows, &mut workspace.scratch);
        };
        scan.add(
            &*self.method,
            &mut gather.sums,
            (rows, &workspace.offsets),
            gather.headers.start_time,
            1 + self.helpers(workspace),
        )
    }

    fn helpers(&self, workspace: &Workspace) -> usize {
        if workspace.is_ordered { self.threads - 1 } else { 0 }
    }

    /// Adds one trace to each gather, in the ordered step. With `opens`, each is its gather's first.
    pub fn add_across(
        &self,
        gathers: &mut [Gather],
        block: &Block,
        (places, opens): (Range<usize>, bool),
        workspace: &mut Workspace,
    ) -> Result<()> {
        let mut additions = Vec::with_capacity(places.len());
        for (gather, place) in gathers.iter_mut().zip(places) {
            if opens {
                gather.headers.open(&self.plan.headers, &block.trace(place));
            }
            let rows = self.keep(gather, block, std::iter::once(place), workspace)?;
            additions.push((&mut gather.sums[0], rows, place));
        }
        // The sums of a large record lie far from the cache, so even a plain sum is heavy work.
        workspace.scratch.helpers = self.helpers(workspace);
        let threads = workspace.scratch.threads_for(additions.len() * self.samples);
        let (share, prepared) =
            (parallel::part_size(additions.len(), threads), &workspace.prepared);
        parallel::for_each(additions.chunks_mut(share), threads, |additions| {
            let scratch = &mut Scratch::default();
            for (sums, rows, place) in additions {
                if opens {
                    sums.clear();
                }
                match rows.is_empty() || prepared.places.is_empty() {
                    true => sums.add(&*self.method, rows, scratch)?,
                    false => sums.add_derived(&*self.method, rows, &[prepared.of(*place)], scratch),
                }
            }
            Ok(())
        })
    }

    pub fn add(
        &self,
        gather: &mut Gather,
        block: &Block,
        places: impl ExactSizeIterator<Item = usize>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let rows = self.keep(gather, block, places, workspace)?;
        self.sum(gather, &rows, workspace)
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
        let rows = self.keep(gather, block, places, workspace)?;
        let is_plain = !batch.plan.has_fold() && self.plan.scan.is_none();
        workspace.scratch.helpers = 0;
        if is_plain && self.method.shortcut(&rows, &mut workspace.stack, &mut workspace.scratch) {
            return self.push(gather, &[], workspace, batch, starts_record);
        }
        self.sum(gather, &rows, workspace)?;
        self.finish(gather, workspace, batch, starts_record)
    }

    pub fn finish(
        &self,
        gather: &Gather,
        workspace: &mut Workspace,
        batch: &mut Batch,
        starts_record: bool,
    ) -> Result<()> {
        workspace.scratch.helpers = self.helpers(workspace);
        for (index, sums) in gather.sums.iter().enumerate() {
            self.method.finish(sums, &mut workspace.stack, &mut workspace.scratch);
            if batch.plan.has_fold() {
                sums.fold(&mut workspace.fold);
            }
            let velocity =
                self.plan.scan.as_ref().map_or(&[][..], |scan| &scan.velocities[index..]);
            self.push(gather, velocity, workspace, batch, starts_record && index == 0)?;
        }
        Ok(())
    }

    /// Finishes held gathers on all threads, and writes them in order.
    pub fn write_all(
        &self,
        gathers: &[&Gather],
        starts_record: impl Fn(usize) -> bool + Sync,
        sink: &mut Sink,
    ) -> Result<()> {
        let Some(first) = gathers.first() else { return Ok(()) };
        let share = (SHARE_BYTES / first.bytes().max(8 * self.samples)).max(1);
        let threads = self.threads.min(gathers.len().div_ceil(share));
        let mut workers: Vec<_> =
            (0..threads).map(|_| (self.workspace(), Batch::new(sink.plan))).collect();
        let numbered: Vec<_> = gathers.iter().enumerate().collect();
        for round in numbered.chunks(share * threads) {
            let shares = round.chunks(share).zip(&mut workers);
            parallel::for_each(shares, threads, |(gathers, (workspace, batch))| {
                // A lone worker has the other threads to help it.
                workspace.is_ordered = threads == 1;
                let mut gathers = gathers.iter();
                gathers.try_for_each(|(n, gather)| {
                    self.finish(gather, workspace, batch, starts_record(*n))
                })
            })?;
            workers.iter_mut().try_for_each(|(_, batch)| sink.write(batch))?;
        }
        Ok(())
    }

    fn push(
        &self,
        gather: &Gather,
        given: &[f64],
        workspace: &mut Workspace,
        batch: &mut Batch,
        starts_record: bool,
    ) -> Result<()> {
        let (headers, (start, end)) = (&gather.headers, self.plan.window);
        let sources = HeaderSources { given, ..headers.sources() };
        if let Some((restorer, header)) = workspace.restorer.as_mut().zip(sources.first_live) {
            restorer.restore(
                header,
                headers.mean_offset(),
                headers.start_time,
                &mut workspace.stack,
            )?;
        }
        let samples = [&workspace.stack[start..end], &workspace.fold[start..end]];
        batch.push(&sources, &samples, starts_record)
    }
}
