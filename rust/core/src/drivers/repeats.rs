//! Stacks successive records trace by trace: vstak's repeats.
//!
//! A set of repeats inside one block is stacked in parallel with other blocks. A longer one is
//! added in stream order to a gather for each trace of its record.

use std::ops::Range;

use super::gather::{Gather, Outlet, Repeat, Stacker, Workspace};
use super::report::{GatherReport, Report};
use crate::error::{Error, Result};
use crate::kernels::OffsetRange;
use crate::output::{Batch, OutputPlan, Sink};
use crate::stream::{Block, Driver, Grouping, Piece, Pipeline, Reader};
use crate::word::Key;

/// The part of a set of repeats that lies in one block.
struct Part {
    /// Which of the block's pieces.
    pieces: Range<usize>,
    opens: bool,
    closes: bool,
}

/// The set that is being read.
#[derive(Default)]
struct Set {
    key: Key,
    /// Its records that have begun. With none, there is no set.
    records: u64,
    /// The traces of its first record, once that has ended.
    length: Option<u64>,
}

struct Work<'a> {
    parts: Vec<Part>,
    gather: Gather,
    workspace: Workspace,
    inside: Batch<'a>,
}

struct Committer<'a> {
    /// The first `open` are in use.
    held: Vec<Gather>,
    open: usize,
    bytes: usize,
    counts: GatherReport,
    sink: Sink<'a>,
}

struct Repeats<'a> {
    stacker: &'a Stacker<'a>,
    /// A size here counts records.
    sets: &'a Grouping,
    output: &'a OutputPlan,
}

impl Set {
    fn takes(&self, sets: &Grouping, index: u64, header: &[u8]) -> bool {
        match sets {
            _ if self.records == 0 => false,
            Grouping::Size(records) => self.records < *records,
            _ => sets.key(index, header) == self.key,
        }
    }

    fn check_length(&mut self, block: &Block, piece: &Piece, closes: bool) -> Result<()> {
        let traces = piece.end_position();
        match self.length {
            Some(expected) if traces > expected || (closes && traces < expected) => {
                let (trace, traces) = (block.last_index(piece), closes.then_some(traces));
                return Err(Error::UnequalRepeats {
                    trace,
                    record: piece.record,
                    traces,
                    expected,
                });
            }
            None if closes => self.length = Some(traces),
            _ => {}
        }
        Ok(())
    }
}

impl Repeats<'_> {
    /// Whether the block's last record may lack its last traces.
    fn may_be_cut(&self, block: &Block) -> bool {
        self.stacker.plan.short_last_group && block.is_last
    }

    /// Whether the trace after the block starts another set. Knowing that spares the ordered step.
    fn ends_with_block(&self, set: &Set, reader: &Reader, block: &Block) -> Result<bool> {
        let (input, next) = (reader.plan, block.read.end);
        let Some(last) = block.len().checked_sub(1) else { return Ok(false) };
        let mut header = vec![0; input.header_bytes];
        if !reader.peek_header(next, &mut header)? || !input.selects(&header) {
            return Ok(false);
        }
        let record = input.grouping.key(block.index(last), block.header(last));
        let is_new_record = block.pieces.last().is_some_and(|piece| piece.closes)
            || input.grouping.key(next, &header) != record;
        Ok(is_new_record && !set.takes(self.sets, next, &header))
    }

    fn stack_inside(&self, block: &Block, pieces: &[Piece], work: &mut Work) -> Result<()> {
        let first = pieces[0].select(self.stacker.plan.traces);
        for place in first.clone() {
            let shift = place - pieces[0].places.start;
            let repeats =
                pieces.len() - usize::from(shift >= pieces[pieces.len() - 1].places.len());
            self.stacker.open(&mut work.gather, block, place, OffsetRange::default());
            self.stacker.add_and_finish(
                &mut work.gather,
                block,
                pieces[..repeats].iter().map(|piece| piece.places.start + shift),
                &mut work.workspace,
                Outlet { batch: &mut work.inside, starts_record: place == first.start },
            )?;
        }
        Ok(())
    }

    fn hold(
        &self,
        committer: &mut Committer,
        block: &Block,
        piece: &Piece,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let traces = self.stacker.plan.traces;
        let places = piece.select(traces);
        let Some(last) = places.clone().last() else { return Ok(()) };
        let first = (piece.position_of(places.start) - traces.0) as usize;
        let end = first + places.len();
        let repeat = if first == committer.open { Repeat::First } else { Repeat::Later };
        while committer.held.len() < end {
            committer.held.push(self.stacker.gather()?);
        }
        let gathers = &mut committer.held[first..end];
        let bytes = |gathers: &[Gather]| gathers.iter().map(Gather::bytes).sum::<usize>();
        committer.bytes -= if repeat == Repeat::First { 0 } else { bytes(gathers) };
        self.stacker.add_across(gathers, block, places, repeat, workspace)?;
        committer.bytes += bytes(gathers);
        committer.open = committer.open.max(end);
        if committer.bytes > self.stacker.plan.memory {
            return Err(Error::MemoryLimit { trace: block.index(last) });
        }
        Ok(())
    }

    fn release(&self, committer: &mut Committer) -> Result<()> {
        let gathers: Vec<_> = committer.held[..committer.open].iter().collect();
        self.stacker.write_all(&gathers, |position| position == 0, &mut committer.sink)?;
        (committer.open, committer.bytes) = (0, 0);
        Ok(())
    }
}

impl<'a> Driver for Repeats<'a> {
    type Router = Set;
    type Work = Work<'a>;
    type Committer = Committer<'a>;

    fn work(&self) -> Result<Work<'a>> {
        let (gather, workspace) = (self.stacker.gather()?, self.stacker.workspace());
        Ok(Work { parts: Vec::new(), gather, workspace, inside: Batch::new(self.output) })
    }

    fn route(&self, set: &mut Set, reader: &Reader, block: &Block, work: &mut Work) -> Result<()> {
        let mut part = Part { pieces: 0..0, opens: false, closes: false };
        work.parts.clear();
        for (index, piece) in block.pieces.iter().enumerate() {
            if piece.position == 0 {
                let trace = block.trace(piece.places.start);
                if !set.takes(self.sets, trace.index, trace.header) {
                    let next = Part { pieces: index..index, opens: true, closes: false };
                    work.parts.push(Part { closes: true, ..std::mem::replace(&mut part, next) });
                    *set = Set { key: self.sets.key(trace.index, trace.header), ..Set::default() };
                }
                set.records += 1;
            }
            let is_cut = self.may_be_cut(block) && index + 1 == block.pieces.len();
            set.check_length(block, piece, piece.closes && !is_cut)?;
            part.pieces.end = index + 1;
        }
        if let Some(last) = block.pieces.last()
            && part.opens
            && (block.is_last || self.ends_with_block(set, reader, block)?)
        {
            set.check_length(block, last, !self.may_be_cut(block))?;
            part.closes = true;
        }
        work.parts.push(part);
        Ok(())
    }

    fn compute(&self, block: &Block, work: &mut Work) -> Result<()> {
        let held = work.parts.iter().filter(|part| !(part.opens && part.closes));
        let pieces = held.flat_map(|part| &block.pieces[part.pieces.clone()]);
        let places = pieces.flat_map(|piece| piece.select(self.stacker.plan.traces));
        self.stacker.prepare(block, places, &mut work.workspace);
        for index in 0..work.parts.len() {
            if let Part { pieces, opens: true, closes: true } = &work.parts[index] {
                self.stack_inside(block, &block.pieces[pieces.clone()], work)?;
            }
        }
        Ok(())
    }

    fn commit(&self, committer: &mut Committer, block: &Block, work: &mut Work) -> Result<()> {
        for part in &work.parts {
            if part.opens && part.closes {
                committer.sink.write(&mut work.inside)?;
                continue;
            }
            for piece in &block.pieces[part.pieces.clone()] {
                self.hold(committer, block, piece, &mut work.workspace)?;
            }
            if part.closes {
                self.release(committer)?;
            }
        }
        committer.counts.collect(&mut work.workspace.counts);
        Ok(())
    }
}

pub fn run(stacker: &Stacker, sets: &Grouping, pipeline: Pipeline, sink: Sink) -> Result<Report> {
    let driver = Repeats { stacker, sets, output: sink.plan };
    let counts = GatherReport::default();
    let committer = Committer { held: Vec::new(), open: 0, bytes: 0, counts, sink };
    let (mut committer, input) = pipeline.run(&driver, committer)?;
    driver.release(&mut committer)?;
    let (output, gathers) = (committer.sink.finish()?, committer.counts);
    Ok(Report { input, output, stacked: gathers.stacked, gathers, ..Report::default() })
}
