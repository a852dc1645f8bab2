//! Stacks successive records trace by trace: vstak's repeats.
//!
//! A set of repeats inside one block is stacked in parallel with other blocks. A longer one has a
//! gather for each trace of its record, at which its blocks take turns.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::gather::{Gather, Hands, Outlet, Stacker, Workspace};
use super::report::{GatherReport, Report};
use crate::error::{Error, Result};
use crate::kernels::OffsetRange;
use crate::output::{Batch, OutputPlan, Sink};
use crate::stream::{Block, Driver, Grouping, InTurns, Piece, Pipeline, Reader, Stopped, Turns};
use crate::word::Key;

/// The part of a set of repeats that lies in one block.
struct Part {
    /// Which of the block's pieces.
    pieces: Range<usize>,
    opens: bool,
    closes: bool,
    /// The set's gathers, once it closes.
    gathers: Vec<InTurns<Option<Gather>>>,
}

impl Part {
    fn at(piece: usize, opens: bool) -> Self {
        Self { pieces: piece..piece, opens, closes: false, gathers: Vec::new() }
    }

    fn is_inside(&self) -> bool {
        self.opens && self.closes
    }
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
    /// The part, the position in the record and the place of each trace that is added in turn.
    places: Vec<(usize, usize, usize)>,
    turns: Turns<Option<Gather>, Range<usize>>,
    gather: Gather,
    workspace: Workspace,
    inside: Batch<'a>,
}

/// The gathers of the set that is being added.
#[derive(Default)]
struct Held {
    gathers: Vec<InTurns<Option<Gather>>>,
    bytes: usize,
}

struct Committer<'a> {
    counts: GatherReport,
    sink: Sink<'a>,
}

struct Repeats<'a> {
    stacker: &'a Stacker<'a>,
    /// A size here counts records.
    sets: &'a Grouping,
    output: &'a OutputPlan,
    empty_bytes: usize,
    held: Mutex<Held>,
    /// Written gathers, since new memory is slow.
    spare: Mutex<Vec<Gather>>,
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

    fn add_to(
        &self,
        slot: &mut Option<Gather>,
        block: &Block,
        run: &[(usize, usize, usize)],
        workspace: &mut Workspace,
    ) -> Result<()> {
        let gather = match slot {
            Some(gather) => gather,
            None => {
                let spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop();
                let gather = slot.insert(spare.map_or_else(|| self.stacker.gather(), Ok)?);
                self.stacker.open(gather, block, run[0].2, OffsetRange::default());
                gather
            }
        };
        self.stacker.add(gather, block, run.iter().map(|trace| trace.2), workspace, Hands::Own)
    }

    fn release(&self, gathers: Vec<InTurns<Option<Gather>>>, sink: &mut Sink) -> Result<()> {
        let gathers: Vec<_> = gathers.into_iter().filter_map(InTurns::into_inner).collect();
        self.stacker.write_all(
            &gathers.iter().collect::<Vec<_>>(),
            |position| position == 0,
            sink,
        )?;
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).extend(gathers);
        Ok(())
    }
}

impl<'a> Driver for Repeats<'a> {
    type Router = Set;
    type Work = Work<'a>;
    type Committer = Committer<'a>;

    const TAKES_TURNS: bool = true;

    fn work(&self) -> Result<Work<'a>> {
        let (gather, workspace) = (self.stacker.gather()?, self.stacker.workspace());
        Ok(Work {
            parts: Vec::new(),
            places: Vec::new(),
            turns: Turns::default(),
            gather,
            workspace,
            inside: Batch::new(self.output),
        })
    }

    fn route(&self, set: &mut Set, reader: &Reader, block: &Block, work: &mut Work) -> Result<()> {
        let mut part = Part::at(0, false);
        work.parts.clear();
        for (index, piece) in block.pieces.iter().enumerate() {
            if piece.position == 0 {
                let trace = block.trace(piece.places.start);
                if !set.takes(self.sets, trace.index, trace.header) {
                    let next = Part::at(index, true);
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
        let traces = self.stacker.plan.traces;
        work.places.clear();
        for (part, own) in work.parts.iter().enumerate().filter(|(_, part)| !part.is_inside()) {
            for piece in &block.pieces[own.pieces.clone()] {
                let position = |place| (piece.position_of(place) - traces.0) as usize;
                work.places
                    .extend(piece.select(traces).map(|place| (part, position(place), place)));
            }
        }
        work.places.sort();
        Ok(())
    }

    fn book(&self, block: &Block, work: &mut Work) -> Result<()> {
        let held = &mut *self.held.lock().unwrap_or_else(PoisonError::into_inner);
        let mut runs = work.places.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).peekable();
        let mut start = 0;
        for (number, part) in work.parts.iter_mut().enumerate() {
            while let Some(run) = runs.next_if(|run| run[0].0 == number) {
                let (_, position, place) = run[0];
                while held.gathers.len() <= position {
                    held.gathers.push(InTurns::default());
                    held.bytes += self.empty_bytes;
                }
                let live = run.iter().filter(|trace| block.is_live(trace.2)).count();
                held.bytes += live * self.stacker.bytes_a_trace();
                if held.bytes > self.stacker.plan.memory {
                    return Err(Error::MemoryLimit { trace: block.index(place) });
                }
                work.turns.book(&mut held.gathers[position], start..start + run.len());
                start += run.len();
            }
            if part.closes && !part.opens {
                part.gathers = std::mem::take(held).gathers;
            }
        }
        Ok(())
    }

    fn add(&self, block: &Block, work: &mut Work, stopped: Stopped) -> Result<()> {
        let Work { places, turns, workspace, .. } = work;
        turns
            .take(stopped, |slot, run| self.add_to(slot, block, &places[run.clone()], workspace))?;
        for part in 0..work.parts.len() {
            if work.parts[part].is_inside() {
                self.stack_inside(block, &block.pieces[work.parts[part].pieces.clone()], work)?;
            }
        }
        Ok(())
    }

    fn commit_reads_traces(&self, _: &Work) -> bool {
        false
    }

    fn commit(&self, committer: &mut Committer, _: &Block, work: &mut Work) -> Result<()> {
        for part in work.parts.drain(..) {
            match part.is_inside() {
                true => committer.sink.write(&mut work.inside)?,
                false => self.release(part.gathers, &mut committer.sink)?,
            }
        }
        committer.counts.collect(&mut work.workspace.counts);
        Ok(())
    }
}

pub fn run(stacker: &Stacker, sets: &Grouping, pipeline: Pipeline, sink: Sink) -> Result<Report> {
    let mut driver = Repeats {
        stacker,
        sets,
        output: sink.plan,
        empty_bytes: stacker.gather()?.bytes(),
        held: Mutex::default(),
        spare: Mutex::default(),
    };
    let (Committer { counts: gathers, mut sink }, input) =
        pipeline.run(&driver, Committer { counts: GatherReport::default(), sink })?;
    let last = std::mem::take(driver.held.get_mut().unwrap_or_else(PoisonError::into_inner));
    driver.release(last.gathers, &mut sink)?;
    Ok(Report {
        input,
        output: sink.finish()?,
        stacked: gathers.stacked,
        gathers,
        ..Report::default()
    })
}
