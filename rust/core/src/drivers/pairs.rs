//! Writes a trace for each selected input trace, alone or with its partner in a second input.

use std::ops::Range;

use serde::Deserialize;

use super::report::Report;
use crate::codec::Samples;
use crate::error::{Error, Result};
use crate::header::HeaderSources;
use crate::kernels::Combination;
use crate::output::{Batch, OutputPlan, OutputTrace, Sink};
use crate::role::Role;
use crate::stream::{
    Block, Boundaries, Driver, Endpoints, InputPlan, InputReport, Parts, Piece, Pipeline, Reader,
    Span, Status,
};

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Pairing {
    /// The second input has the first's shape.
    Position,
    /// It has one trace for each record of the first.
    Record,
    /// It has the shape of the selection.
    Selection,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct SecondPlan {
    input: InputPlan,
    pairing: Pairing,
    /// The first sample to use.
    skip: usize,
    /// Whether its records must end where the first input's do.
    same_records: bool,
    /// Whether it must end with this job.
    same_end: bool,
    /// Whether its trace stands in for a dead one of the first, under the output's second header plan.
    stands_in: bool,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PairsPlan {
    traces: Span,
    skip: usize,
    /// Without one, samples are copied as they are, even from dead traces.
    combination: Option<Combination>,
    second: Option<SecondPlan>,
}

struct Second<'a> {
    plan: &'a SecondPlan,
    reader: Reader<'a>,
}

struct Pairs<'a> {
    plan: &'a PairsPlan,
    second: Option<&'a Second<'a>>,
    output: &'a OutputPlan,
    zeros: Vec<f32>,
}

/// A selected trace: its place, its partner's index, and its position among those of its record.
struct Pair {
    place: usize,
    partner: u64,
    record: u64,
    position: u64,
}

struct Work<'a> {
    pairs: Vec<Pair>,
    partners: Option<Block<'a>>,
    samples: Vec<f32>,
    batch: Batch<'a>,
    stacked: u64,
}

struct Committer<'a> {
    sink: Sink<'a>,
    stacked: u64,
    boundaries: Boundaries,
    /// The record and position of the last pair whose boundaries were compared.
    compared: (u64, u64),
    /// Counts of the second input, and the index of its next trace.
    counts: InputReport,
    next: u64,
}

impl Second<'_> {
    /// The traces that go with a block. Unselected ones are included where their records must be followed.
    fn range(&self, block: &Block, pairs: &[Pair]) -> Range<u64> {
        match (self.plan.pairing, block.pieces.first(), block.pieces.last()) {
            (Pairing::Position, ..) if block.has_selection() => block.read.clone(),
            (Pairing::Position, Some(first), Some(last)) => {
                block.read.start + first.places.start as u64
                    ..block.read.start + last.places.end as u64
            }
            (Pairing::Record, Some(first), Some(last)) => first.record..last.record + 1,
            _ => pairs
                .first()
                .zip(pairs.last())
                .map_or(0..0, |(first, last)| first.partner..last.partner + 1),
        }
    }

    fn fill(&self, partners: &mut Block, range: Range<u64>) -> Result<()> {
        self.reader.fill(partners, range.clone(), Parts::Whole);
        match partners.fault.take() {
            Some(fault) => Err(fault),
            None if partners.len() as u64 == range.end - range.start => Ok(()),
            None => Err(Error::UnequalLengths {
                needed: range.end,
                found: self.reader.count()?.0,
                exact: true,
            }),
        }
    }

    /// Checks that the partner of the trace at `position` starts a record exactly when that trace does.
    fn compare(
        &self,
        committer: &mut Committer,
        (index, header): (u64, &[u8]),
        record: u64,
        position: u64,
    ) -> Result<()> {
        let starts = committer.boundaries.starts(&self.plan.input.grouping, index, header);
        let (last_record, last_position) =
            std::mem::replace(&mut committer.compared, (record, position));
        if starts == (position == 0) {
            return Ok(());
        }
        let file = if starts { self.plan.input.file } else { Role::Input };
        Err(Error::UnequalRecords { file, record: last_record, traces: last_position + 1 })
    }

    fn audit(
        &self,
        committer: &mut Committer,
        block: &Block,
        partners: &Block,
        pairs: &[Pair],
    ) -> Result<()> {
        let header = |index: u64| (index, partners.header((index - partners.read.start) as usize));
        if self.plan.same_records && self.plan.pairing == Pairing::Position {
            for (piece, place) in
                block.pieces.iter().flat_map(|piece| piece.places.clone().map(move |p| (piece, p)))
            {
                self.compare(
                    committer,
                    header(block.index(place)),
                    piece.record,
                    piece.position_of(place),
                )?;
            }
        } else if self.plan.same_records {
            pairs.iter().try_for_each(|pair| {
                self.compare(committer, header(pair.partner), pair.record, pair.position)
            })?;
        }
        for place in committer.next.saturating_sub(partners.read.start) as usize..partners.len() {
            committer.counts.traces += 1;
            committer.counts.dead += u64::from(partners.status(place) == Status::Dead);
            committer.counts.auxiliary += u64::from(partners.status(place) == Status::Auxiliary);
            committer.next = partners.read.start + place as u64 + 1;
        }
        Ok(())
    }
}

impl Pairs<'_> {
    fn pair_up(&self, piece: &Piece, block: &Block, selected: &mut u64, pairs: &mut Vec<Pair>) {
        for place in piece.select(self.plan.traces) {
            let partner = match self.second.map(|second| second.plan) {
                Some(SecondPlan { pairing: Pairing::Record, .. }) => piece.record,
                Some(SecondPlan { pairing: Pairing::Selection, input, .. }) => {
                    input.first_trace + *selected
                }
                _ => block.index(place),
            };
            *selected += 1;
            pairs.push(Pair {
                place,
                partner,
                record: piece.record,
                position: piece.position_of(place) - self.plan.traces.0,
            });
        }
    }

    /// Puts a pair's output in `out` and adds it to the batch. Returns the live traces used.
    fn write(
        &self,
        pair: &Pair,
        block: &Block,
        partners: Option<&Block>,
        out: &mut [f32],
        batch: &mut Batch,
    ) -> Result<u64> {
        let trace = block.trace(pair.place);
        let window = |skip: usize| skip..skip + self.zeros.len();
        let own = block.is_live(pair.place).then(|| trace.samples().slice(window(self.plan.skip)));
        let mut sources = HeaderSources {
            index: trace.index,
            live: own.iter().len() as u64,
            first: Some(trace.header),
            ..HeaderSources::default()
        };
        let mut other = None;
        if let Some((second, partners)) = self.second.zip(partners) {
            let place = (pair.partner - partners.read.start) as usize;
            if partners.is_live(place) && (own.is_some() || second.plan.stands_in) {
                let partner = partners.trace(place);
                if own.is_none() {
                    (sources.plan, sources.first_live) = (1, Some(partner.header));
                }
                if second.plan.input.same_start {
                    partner.expect_start(second.plan.input.start_time)?;
                } else if own.is_some() {
                    partner.expect_start(trace.start_time)?;
                }
                other = Some(partner.samples().slice(window(second.plan.skip)));
                sources.live += 1;
            }
        }
        let zeros = Samples::native(&self.zeros);
        match &self.plan.combination {
            Some(combination) => {
                combination.apply(own.unwrap_or(zeros), other.unwrap_or(zeros), out)
            }
            None => trace.samples().slice(window(self.plan.skip)).copy_to(out),
        }
        batch.push(
            &sources,
            OutputTrace { stack: out, fold: &[], extras: &[] },
            pair.position == 0,
        )?;
        Ok(own.iter().len() as u64)
    }
}

impl<'a> Driver for Pairs<'a> {
    /// The traces selected so far.
    type Router = u64;
    type Work = Work<'a>;
    type Committer = Committer<'a>;

    fn work(&self) -> Result<Work<'a>> {
        let partners = self.second.map(|second| Block::new(&second.plan.input));
        let (samples, batch) = (self.zeros.clone(), Batch::new(self.output));
        Ok(Work { pairs: Vec::new(), partners, samples, batch, stacked: 0 })
    }

    fn route(&self, selected: &mut u64, _: &Reader, block: &Block, work: &mut Work) -> Result<()> {
        work.pairs.clear();
        block.pieces.iter().for_each(|piece| self.pair_up(piece, block, selected, &mut work.pairs));
        match self.second.zip(work.partners.as_mut()) {
            Some((second, partners)) if second.reader.is_pipe() => {
                // Keep pace even through unselected records: one program may feed both pipes.
                let by_position = second.plan.pairing == Pairing::Position;
                let passed = block.pieces.is_empty() && by_position && !block.has_selection();
                let end = block.read.end;
                second.fill(
                    partners,
                    if passed { end..end } else { second.range(block, &work.pairs) },
                )
            }
            _ => Ok(()),
        }
    }

    fn compute(&self, block: &Block, work: &mut Work) -> Result<()> {
        if let Some((second, partners)) = self.second.zip(work.partners.as_mut()) {
            if !second.reader.is_pipe() {
                second.fill(partners, second.range(block, &work.pairs))?;
            }
            partners.decode();
        }
        let (partners, out) = (work.partners.as_ref(), &mut work.samples);
        for pair in &work.pairs {
            work.stacked += self.write(pair, block, partners, out, &mut work.batch)?;
        }
        Ok(())
    }

    fn commit(&self, committer: &mut Committer, block: &Block, work: &mut Work) -> Result<()> {
        if let Some((second, partners)) = self.second.zip(work.partners.as_ref()) {
            second.audit(committer, block, partners, &work.pairs)?;
        }
        committer.stacked += std::mem::take(&mut work.stacked);
        committer.sink.write(&mut work.batch)
    }
}

pub fn run(plan: &PairsPlan, pipeline: Pipeline, files: &Endpoints, sink: Sink) -> Result<Report> {
    let open = |plan| Second { plan, reader: Reader::new(&plan.input, files) };
    let (second, output) = (plan.second.as_ref().map(open), sink.plan);
    let driver = Pairs { plan, second: second.as_ref(), output, zeros: vec![0.0; output.samples] };
    let committer = Committer {
        sink,
        stacked: 0,
        boundaries: Boundaries::default(),
        compared: (0, 0),
        counts: InputReport::default(),
        next: 0,
    };
    let (Committer { sink, stacked, counts, next, .. }, input) =
        pipeline.run(&driver, committer)?;
    if let Some(second) = second.as_ref().filter(|second| second.plan.same_end) {
        let (found, exact) = second.reader.count()?;
        if found > next && input.records > 0 {
            return Err(Error::UnequalLengths { needed: next, found, exact });
        }
    }
    Ok(Report { input, output: sink.finish()?, stacked, second: counts, ..Report::default() })
}
