//! Stacks gathers that are runs of the input: pstack, stack and adjsum.
//!
//! A gather inside one block is stacked in parallel with other blocks. One that runs on is started
//! in parallel, then handed from block to block in stream order.

use super::gather::{Gather, Hands, Outlet, Stacker, Workspace};
use super::report::{GatherReport, Report};
use crate::error::{Error, Result};
use crate::kernels::OffsetRange;
use crate::output::{Batch, OutputPlan, Sink};
use crate::stream::{Block, Driver, Grouping, Piece, Pipeline, Reader, Span, Status};

/// The part of a gather that lies in one block.
struct Part {
    piece: Piece,
    opens: bool,
    starts_record: bool,
    offsets: OffsetRange,
}

struct Work<'a> {
    parts: Vec<Part>,
    gather: Gather,
    workspace: Workspace,
    /// The gathers inside the block, and the one that ends in it.
    inside: Batch<'a>,
    ending: Batch<'a>,
}

struct Committer<'a> {
    carried: Gather,
    carried_starts_record: bool,
    counts: GatherReport,
    sink: Sink<'a>,
}

struct Records<'a>(&'a Stacker<'a>, &'a OutputPlan);

impl Records<'_> {
    /// A held gather that fills its block may be huge. Handing it from thread to thread would
    /// leave each with room for a whole one.
    fn starts_in_order(&self, part: &Part) -> bool {
        let goes_on = part.opens && !part.piece.closes;
        goes_on && self.0.holds() && !self.0.is_scan()
    }

    fn split(&self, piece: &Piece, size: u64, block: &Block, parts: &mut Vec<Part>) -> Result<()> {
        let end = piece.end_position();
        let is_cut =
            self.0.plan.short_last_group && block.is_last && piece.places.end == block.len();
        if piece.closes && !end.is_multiple_of(size) && !is_cut {
            let trace = block.last_index(piece);
            return Err(Error::Indivisible { trace, record: piece.record, traces: end });
        }
        for group in piece.position / size..end.div_ceil(size) {
            let (start, stop) = (group * size, (group + 1) * size);
            let (position, places) =
                (start.max(piece.position), piece.select(Span(start, Some(stop))));
            parts.push(Part {
                piece: Piece {
                    record: piece.record,
                    position,
                    places,
                    closes: stop <= end || piece.closes,
                },
                opens: position == start,
                starts_record: group == 0,
                offsets: OffsetRange::default(),
            });
        }
        Ok(())
    }

    /// The range of kept live offsets in the record that `piece` opens, reading ahead as needed.
    fn offsets(&self, piece: &Piece, reader: &Reader, block: &Block) -> Result<OffsetRange> {
        let (stacker, input) = (self.0, reader.plan);
        let mut range = OffsetRange::default();
        let mut include =
            |header: &[u8]| stacker.kept_offset(header).into_iter().for_each(|x| range.include(x));
        let traces = stacker.plan.traces;
        piece
            .select(traces)
            .filter(|&place| block.is_live(place))
            .for_each(|place| include(block.header(place)));
        if !piece.closes {
            let size = if let Grouping::Size(size) = input.grouping { size } else { u64::MAX };
            let first = piece.places.start;
            let key = input.grouping.key(block.index(first), block.header(first));
            let (mut header, mut position) = (vec![0; input.header_bytes], piece.end_position());
            for index in block.read.end.. {
                if position >= size.min(traces.end()) || !reader.peek_header(index, &mut header)? {
                    break;
                } else if !input.selects(&header) {
                    continue;
                } else if input.grouping.key(index, &header) != key {
                    break;
                }
                if traces.contains(position) && input.status(&header) == Status::Live {
                    include(&header);
                }
                position += 1;
            }
        }
        Ok(range)
    }
}

impl<'a> Driver for Records<'a> {
    type Router = ();
    type Work = Work<'a>;
    type Committer = Committer<'a>;

    fn work(&self) -> Result<Work<'a>> {
        let (inside, ending) = (Batch::new(self.1), Batch::new(self.1));
        let (gather, workspace) = (self.0.gather()?, self.0.workspace());
        Ok(Work { parts: Vec::new(), gather, workspace, inside, ending })
    }

    fn route(&self, (): &mut (), reader: &Reader, block: &Block, work: &mut Work) -> Result<()> {
        work.parts.clear();
        for piece in &block.pieces {
            if let Some(size) = self.0.plan.group {
                self.split(piece, size, block, &mut work.parts)?;
                continue;
            }
            let opens = piece.position == 0;
            let offsets = match opens && self.0.is_tapered() {
                true => self.offsets(piece, reader, block)?,
                false => OffsetRange::default(),
            };
            work.parts.push(Part { piece: piece.clone(), opens, starts_record: true, offsets });
        }
        Ok(())
    }

    fn compute(&self, block: &Block, work: &mut Work) -> Result<()> {
        let (stacker, gather, workspace) = (self.0, &mut work.gather, &mut work.workspace);
        let continued = work.parts.first().filter(|part| !part.opens);
        let places = continued.map_or(0..0, |part| part.piece.select(stacker.plan.traces));
        stacker.prepare(block, places, workspace);
        for part in work.parts.iter().filter(|part| part.opens && !self.starts_in_order(part)) {
            stacker.open(gather, block, part.piece.places.start, part.offsets);
            let places = part.piece.select(stacker.plan.traces);
            match part.piece.closes {
                true => stacker.add_and_finish(
                    gather,
                    block,
                    places,
                    workspace,
                    Outlet { batch: &mut work.inside, starts_record: part.starts_record },
                )?,
                false => stacker.add(gather, block, places, workspace, Hands::Own)?,
            }
        }
        Ok(())
    }

    fn commit_reads_traces(&self, work: &Work) -> bool {
        work.parts.first().is_some_and(|part| !part.opens && !part.piece.places.is_empty())
            || work.parts.last().is_some_and(|part| self.starts_in_order(part))
    }

    fn commit(&self, committer: &mut Committer, block: &Block, work: &mut Work) -> Result<()> {
        let (stacker, carried, workspace) = (self.0, &mut committer.carried, &mut work.workspace);
        if let Some(part) = work.parts.first().filter(|part| !part.opens) {
            stacker.add(
                carried,
                block,
                part.piece.select(stacker.plan.traces),
                workspace,
                Hands::All,
            )?;
            if part.piece.closes {
                stacker.finish(
                    carried,
                    workspace,
                    Hands::All,
                    Outlet {
                        batch: &mut work.ending,
                        starts_record: committer.carried_starts_record,
                    },
                )?;
                committer.sink.write(&mut work.ending)?;
            }
        }
        if let Some(part) = work.parts.last().filter(|part| part.opens && !part.piece.closes) {
            if self.starts_in_order(part) {
                stacker.open(carried, block, part.piece.places.start, part.offsets);
                stacker.add(
                    carried,
                    block,
                    part.piece.select(stacker.plan.traces),
                    workspace,
                    Hands::All,
                )?;
            } else {
                std::mem::swap(carried, &mut work.gather);
            }
            committer.carried_starts_record = part.starts_record;
        }
        if carried.bytes().max(work.gather.bytes()) > stacker.plan.memory {
            return Err(Error::MemoryLimit { trace: block.read.end.saturating_sub(1) });
        }
        committer.counts.collect(&mut workspace.counts);
        committer.sink.write(&mut work.inside)
    }
}

pub fn run(stacker: &Stacker, pipeline: Pipeline, sink: Sink) -> Result<Report> {
    let (driver, carried) = (Records(stacker, sink.plan), stacker.gather()?);
    let committer =
        Committer { carried, carried_starts_record: true, counts: GatherReport::default(), sink };
    let (Committer { counts, sink, .. }, input) = pipeline.run(&driver, committer)?;
    Ok(Report {
        input,
        output: sink.finish()?,
        stacked: counts.stacked,
        gathers: counts,
        ..Report::default()
    })
}
