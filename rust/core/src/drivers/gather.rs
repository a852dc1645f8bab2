//! Turns the traces of one gather into its output, wherever in the input they lie.

use serde::Deserialize;

use super::extras::{ExtraTraces, Extras, ExtrasPlan, add_to_ranges};
use super::report::GatherReport;
use crate::conditioning::{Backlog, MoveoutBuffers, MoveoutPlan, MoveoutStep, Scan, Unmoved};
use crate::error::Result;
use crate::geometry::Offset;
use crate::header::{GatherHeaders, GatherHeadersPlan, HeaderSources};
use crate::kernels::{
    Accumulator, Method, OffsetRange, Recipe, Row, Scratch, Weighting, counting_live,
};
use crate::output::{Batch, OutputTrace, Sink};
use crate::parallel;
use crate::stream::{Block, Correction, Endpoints, Pipeline, Span, TraceMut};

/// The held gathers that a thread finishes at a time take about this much.
const SHARE_BYTES: usize = 4 << 20;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GatherPlan {
    recipe: Recipe,
    /// Count the live samples for a fold file, even if the method does not.
    counts_live: bool,
    /// A scan is 0 where fewer samples than this are live.
    min_fold: f32,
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
    /// A moveout to give the stack at the gather's mean offset, and the sample interval.
    restoring: Option<(Box<MoveoutPlan>, f64)>,
    extras: ExtrasPlan,
    /// The samples to write.
    window: (usize, usize),
    /// The most bytes that gathers may take.
    pub memory: usize,
    headers: GatherHeadersPlan,
}

pub struct Stacker<'a> {
    pub plan: &'a GatherPlan,
    method: Box<dyn Method>,
    restorer: Option<MoveoutStep<'a>>,
    extras: Extras<'a>,
    samples: usize,
    pub threads: usize,
    has_marked_zeros: bool,
}

/// Who may take part in a piece of work.
#[derive(Clone, Copy, PartialEq)]
pub enum Hands {
    /// The other threads have work of their own.
    Own,
    /// As in the ordered step, for which the others would only wait.
    All,
}

/// Where a finished gather goes.
pub struct Outlet<'b, 'a> {
    pub batch: &'b mut Batch<'a>,
    pub starts_record: bool,
}

#[derive(Default)]
pub struct Gather {
    headers: GatherHeaders,
    /// One for each output trace.
    sums: Vec<Accumulator>,
    /// Those of each range of offsets or angles.
    ranges: Vec<Accumulator>,
    offsets: OffsetRange,
    backlog: Backlog,
}

impl Gather {
    pub fn bytes(&self) -> usize {
        self.sums.iter().chain(&self.ranges).map(Accumulator::bytes).sum()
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
    fn has(&self, place: usize) -> bool {
        self.places.binary_search(&place).is_ok()
    }

    fn of(&self, place: usize) -> &[f32] {
        let index = self.places.partition_point(|&earlier| earlier < place);
        &self.values[index * self.size..][..self.size]
    }
}

/// One thread's buffers, and its counts since they were last collected.
pub struct Workspace {
    scratch: Scratch,
    /// The places of the traces that are being added.
    kept: Vec<usize>,
    prepared: Prepared,
    stack: Vec<f32>,
    fold: Vec<f32>,
    extras: ExtraTraces,
    restoring: MoveoutBuffers,
    pub counts: GatherReport,
}

impl<'a> Stacker<'a> {
    pub fn new(plan: &'a GatherPlan, input: Pipeline, files: &'a Endpoints) -> Self {
        let samples = input.reader.plan.samples;
        let method = plan.recipe.method(samples);
        Self {
            plan,
            method: if plan.counts_live { counting_live(method) } else { method },
            restorer: plan
                .restoring
                .as_ref()
                .map(|(plan, step)| MoveoutStep::new(plan, *step, files)),
            extras: Extras::new(&plan.extras, files),
            samples,
            threads: input.threads,
            has_marked_zeros: input.reader.plan.inner_zeros_count,
        }
    }

    pub fn gather(&self) -> Result<Gather> {
        let stacks = self.plan.scan.as_ref().map_or(1, |scan| scan.velocities.len());
        let empty = |count| -> Result<_> {
            (0..count).map(|_| Accumulator::new(&*self.method, self.samples)).collect()
        };
        Ok(Gather {
            sums: empty(stacks)?,
            ranges: empty(self.plan.extras.ranges)?,
            ..Gather::default()
        })
    }

    /// One for `add_apart`. A scan's sums are large, so they are made when it is first settled.
    pub fn gather_of_parts(&self) -> Result<Gather> {
        if self.is_scan() { Ok(Gather::default()) } else { self.gather() }
    }

    /// The most that such a gather takes, besides `bytes_a_trace`.
    pub fn bytes_of_parts(&self) -> Result<usize> {
        Ok(self.gather()?.bytes() + usize::from(self.is_scan()) * Backlog::most_bytes(self.samples))
    }

    /// One that has a header and no traces.
    pub fn empty_gather(&self, header: &[u8]) -> Result<Gather> {
        let mut gather = self.gather()?;
        gather.headers.open_under(&self.plan.headers, header, 0);
        Ok(gather)
    }

    /// The sums of some gathers, under the headers of the `centre`.
    pub fn joined<'g>(
        &self,
        centre: &Gather,
        gathers: impl Iterator<Item = &'g Gather>,
    ) -> Result<Gather> {
        let mut joined = self.gather()?;
        joined.headers = centre.headers.clone();
        for gather in gathers {
            for (sums, more) in joined.sums.iter_mut().zip(&gather.sums) {
                sums.merge(&*self.method, more)?;
            }
        }
        Ok(joined)
    }

    /// What each live trace adds to the memory of a gather.
    pub fn bytes_a_trace(&self) -> usize {
        let stacks = self.plan.scan.as_ref().map_or(1, |scan| scan.velocities.len());
        let stacks = stacks + self.plan.extras.ranges;
        if self.holds() { stacks * Accumulator::held_bytes(self.samples) } else { 0 }
    }

    pub fn workspace(&self) -> Workspace {
        Workspace {
            scratch: Scratch::default(),
            kept: Vec::new(),
            prepared: Prepared::default(),
            stack: vec![0.0; self.samples],
            fold: vec![0.0; self.samples],
            extras: ExtraTraces::new(&self.plan.extras, self.samples),
            restoring: MoveoutBuffers::default(),
            counts: GatherReport::default(),
        }
    }

    /// Whether the method keeps every trace, and does its heavy work in `finish`.
    pub fn holds(&self) -> bool {
        self.method.needs().holds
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
        gather.sums.iter_mut().chain(&mut gather.ranges).for_each(Accumulator::clear);
        gather.offsets = offsets;
    }

    /// Notes the headers of the kept live traces among `places`, and lists their samples.
    fn keep<'b>(
        &self,
        gather: &mut Gather,
        block: &'b Block,
        places: impl ExactSizeIterator<Item = usize>,
        workspace: &mut Workspace,
    ) -> Result<Vec<Row<'b>>> {
        let mut rows = Vec::with_capacity(places.len());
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
            workspace.kept.push(place);
            rows.push(Row {
                samples: trace.samples(),
                weight: self.plan.weighting.weight(offset, gather.offsets),
            });
        }
        workspace.counts.stacked += rows.len() as u64;
        if workspace.counts.filled_ranges.len() < self.plan.extras.ranges {
            let stretches = workspace.kept.iter().flat_map(|&place| &block.stretches[place]);
            workspace.counts.filled_ranges.extend(stretches.map(|stretch| stretch.range));
        }
        Ok(rows)
    }

    fn sum(
        &self,
        gather: &mut Gather,
        block: &Block,
        rows: &[Row],
        workspace: &mut Workspace,
    ) -> Result<()> {
        let Workspace { scratch, kept, prepared, .. } = workspace;
        if let Some(scan) = &self.plan.scan {
            let corrections: Vec<_> = kept.iter().map(|&place| block.corrections[place]).collect();
            let traces =
                Unmoved { rows, corrections: &corrections, start_ms: gather.headers.start_time };
            return scan.add(&*self.method, &mut gather.sums, traces, 1 + scratch.helpers);
        }
        let stretches = kept.iter().map(|&place| &block.stretches[place]);
        add_to_ranges(&mut gather.ranges, rows.iter().zip(stretches), &*self.method, scratch)?;
        if kept.first().is_some_and(|&place| prepared.has(place)) {
            let derived: Vec<_> = kept.iter().map(|&place| prepared.of(place)).collect();
            gather.sums[0].add_derived(&*self.method, rows, &derived, scratch);
            return Ok(());
        }
        gather.sums[0].add(&*self.method, rows, scratch)
    }

    fn helpers(&self, hands: Hands) -> usize {
        if hands == Hands::All { self.threads - 1 } else { 0 }
    }

    /// `add` for a gather whose traces come a few at a time. It must be settled before it is finished.
    pub fn add_apart(
        &self,
        gather: &mut Gather,
        block: &Block,
        places: impl ExactSizeIterator<Item = usize>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        if !self.is_scan() {
            return self.add(gather, block, places, workspace, Hands::Own);
        }
        let rows = self.keep(gather, block, places, workspace)?;
        for (row, &place) in rows.iter().zip(&workspace.kept) {
            gather.backlog.push(*row, block.corrections[place]);
            if gather.backlog.is_full() {
                self.settle(gather)?;
            }
        }
        Ok(())
    }

    /// Scans the traces that were kept back.
    pub fn settle(&self, gather: &mut Gather) -> Result<()> {
        let Some(scan) = &self.plan.scan else { return Ok(()) };
        if gather.sums.is_empty() {
            gather.sums = self.gather()?.sums;
        }
        let backlog = std::mem::take(&mut gather.backlog);
        let (rows, corrections) = backlog.traces();
        let traces = Unmoved { rows: &rows, corrections, start_ms: gather.headers.start_time };
        scan.add(&*self.method, &mut gather.sums, traces, 1)
    }

    pub fn add(
        &self,
        gather: &mut Gather,
        block: &Block,
        places: impl ExactSizeIterator<Item = usize>,
        workspace: &mut Workspace,
        hands: Hands,
    ) -> Result<()> {
        let rows = self.keep(gather, block, places, workspace)?;
        workspace.scratch.helpers = self.helpers(hands);
        self.sum(gather, block, &rows, workspace)
    }

    /// `add` and `finish`, for a gather that lies whole in one block.
    pub fn add_and_finish(
        &self,
        gather: &mut Gather,
        block: &Block,
        places: impl ExactSizeIterator<Item = usize>,
        workspace: &mut Workspace,
        outlet: Outlet,
    ) -> Result<()> {
        let rows = self.keep(gather, block, places, workspace)?;
        let is_plain = !outlet.batch.plan.has_fold() && !self.is_scan() && gather.ranges.is_empty();
        workspace.scratch.helpers = 0;
        if is_plain && self.method.shortcut(&rows, &mut workspace.stack, &mut workspace.scratch) {
            return self.push(gather, &[], workspace, outlet);
        }
        self.sum(gather, block, &rows, workspace)?;
        self.finish(gather, workspace, Hands::Own, outlet)
    }

    pub fn finish(
        &self,
        gather: &Gather,
        workspace: &mut Workspace,
        hands: Hands,
        Outlet { batch, starts_record }: Outlet,
    ) -> Result<()> {
        workspace.scratch.helpers = self.helpers(hands);
        for (sums, out) in gather.ranges.iter().zip(&mut workspace.extras.traces) {
            self.method.finish(sums, out, &mut workspace.scratch);
        }
        for (index, sums) in gather.sums.iter().enumerate() {
            self.method.finish(sums, &mut workspace.stack, &mut workspace.scratch);
            if batch.plan.has_fold() || self.plan.min_fold > 1.0 {
                sums.fold(&mut workspace.fold);
            }
            if self.plan.min_fold > 1.0 {
                let cells = workspace.stack.iter_mut().zip(&workspace.fold);
                cells
                    .filter(|(_, fold)| **fold < self.plan.min_fold)
                    .for_each(|(value, _)| *value = 0.0);
            }
            let velocity =
                self.plan.scan.as_ref().map_or(&[][..], |scan| &scan.velocities[index..]);
            let outlet = Outlet { batch, starts_record: starts_record && index == 0 };
            self.push(gather, velocity, workspace, outlet)?;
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
                let hands = if threads == 1 { Hands::All } else { Hands::Own };
                let mut gathers = gathers.iter();
                gathers.try_for_each(|(n, gather)| {
                    self.finish(
                        gather,
                        workspace,
                        hands,
                        Outlet { batch, starts_record: starts_record(*n) },
                    )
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
        outlet: Outlet,
    ) -> Result<()> {
        let (headers, (start, end)) = (&gather.headers, self.plan.window);
        let sources = HeaderSources { given, ..headers.sources() };
        if let Some((restorer, header)) = self.restorer.as_ref().zip(sources.first_live) {
            let correction = Correction { offset: headers.mean_offset(), ..Correction::default() };
            let mut stack =
                TraceMut::alone(header, headers.start_time, &mut workspace.stack, correction);
            restorer.move_out(&mut stack, &mut workspace.restoring)?;
        }
        if self.has_marked_zeros {
            crate::codec::clear_marks(&mut workspace.stack);
        }
        if let Some(header) = sources.first_live.or(sources.first) {
            let start_ms = (sources.live > 0).then_some(headers.start_time);
            self.extras.find_velocities(header, start_ms, &mut workspace.extras)?;
        }
        let extras: &Vec<_> = &workspace.extras.traces.iter().map(|own| &own[start..end]).collect();
        let (stack, fold) = (&workspace.stack[start..end], &workspace.fold[start..end]);
        let trace = OutputTrace { stack, fold, extras };
        outlet.batch.push(&sources, trace, outlet.starts_record)
    }
}
