//! Bins traces by conversion point and stacks them in the moving window: ccpstk.
//!
//! Traces are placed in parallel. They are admitted in stream order, and added in turns at each tile.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use serde::Deserialize;

use super::bin_tiles::{Tile, Tiling, Visit};
use super::bin_writer::BinWriter;
use super::report::{BinsReport, Report};
use crate::binning::{Fold, Placement, PlacementPlan, Placer, Share, Weight, drop_mutes};
use crate::error::{Error, Result};
use crate::geometry::{Ends, Point};
use crate::grid::{Admission, Cell, Extent, Verdict};
use crate::output::Sink;
use crate::stream::{Block, Driver, Endpoints, InTurns, Parts, Piece, Pipeline, Stopped, Turns};

/// This many live traces with no coordinates settle that the input has none.
const BLANK_TRACES: u64 = 1000;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BinsPlan {
    coordinates: Ends,
    require_coordinates: bool,
    fold: Fold,
    placement: PlacementPlan,
    admission: Admission,
    skip_outliers: bool,
    crosslines: (i64, i64),
    /// Write exactly these inline bins, ends included, as one job of several.
    inlines: Option<(i64, i64)>,
}

/// A live trace, and the cells that it reaches. `Err` holds a cell of a trace too long to be real.
struct PlacedTrace {
    place: usize,
    ends: [Point; 2],
    extent: std::result::Result<Option<Extent>, Cell>,
}

#[derive(Default)]
struct Work {
    traces: Vec<PlacedTrace>,
    placement: Placement,
    visits: Vec<Visit>,
    /// For each place in the block.
    is_admitted: Vec<bool>,
    /// For each run of visits to one tile.
    turns: Turns<Tile, Range<usize>>,
    /// The tiles that the window has left behind, and the output's inline bins so far.
    closed: BTreeMap<i64, InTurns<Tile>>,
    inlines: Option<(i64, i64)>,
}

#[derive(Default)]
struct Window {
    report: BinsReport,
    stacked: u64,
    tiles: BTreeMap<i64, InTurns<Tile>>,
}

struct Bins<'a> {
    plan: &'a BinsPlan,
    placer: &'a Placer<'a>,
    /// If not, only headers are read and only the report is made.
    writes: bool,
    tiling: &'a Tiling,
    window: Mutex<Window>,
}

impl Bins<'_> {
    fn place(
        &self,
        piece: &Piece,
        place: usize,
        block: &Block,
        placement: &mut Placement,
    ) -> Result<PlacedTrace> {
        let station = piece.station(place, block.header(place));
        let ends = self.plan.coordinates.at(station);
        self.placer.find_earth(station, placement)?;
        let before = placement.shares.len();
        let placed = self.placer.place(place, ends, placement);
        let is_stretched = placement
            .shares
            .get(before)
            .is_some_and(|share| !matches!(share.weight, Weight::Whole(_)));
        if self.writes && self.plan.fold == Fold::LiveSamples && is_stretched {
            drop_mutes(&mut placement.shares, before, block.samples(place));
        }
        let cells = placement.shares[before..].iter().map(Share::extent);
        Ok(PlacedTrace { place, ends, extent: placed.map(|()| cells.reduce(Extent::join)) })
    }

    /// Counts a trace, and tells whether to stack it.
    fn admit(&self, placed: &PlacedTrace, block: &Block, report: &mut BinsReport) -> Result<bool> {
        *(if placed.ends == [[0.0; 2]; 2] { &mut report.blank } else { &mut report.located }) += 1;
        if report.blank == BLANK_TRACES {
            self.check_coordinates(report)?;
        }
        let (verdict, cell) = match placed.extent {
            Ok(Some(extent)) => (report.admission.judge(extent), extent.0),
            Err(cell) => (Verdict::Outlier, cell),
            Ok(None) => {
                report.off_line += 1;
                return Ok(false);
            }
        };
        match verdict {
            Verdict::Stacked => {}
            Verdict::Lost => report.lost += 1,
            Verdict::Outlier if self.plan.skip_outliers => report.outliers += 1,
            Verdict::Outlier => {
                let seen = report.admission.seen.map(|seen| [seen.0, seen.1]);
                let trace = block.index(placed.place);
                return Err(Error::Outlier { trace, ends: placed.ends, cell, seen });
            }
        }
        Ok(verdict == Verdict::Stacked)
    }

    fn inlines(&self, report: &BinsReport) -> Option<(i64, i64)> {
        self.plan.inlines.or(report.admission.received.map(|cells| (cells.0[0], cells.1[0])))
    }

    fn check_coordinates(&self, report: &BinsReport) -> Result<()> {
        match self.plan.require_coordinates && report.located == 0 && report.blank > 0 {
            true => Err(Error::NoCoordinates { traces: report.blank }),
            false => Ok(()),
        }
    }
}

impl<'a> Driver for Bins<'a> {
    type Router = ();
    type Work = Work;
    type Committer = BinWriter<'a>;

    const TAKES_TURNS: bool = true;

    fn work(&self) -> Result<Work> {
        Ok(Work::default())
    }

    fn reads(&self) -> Parts {
        if self.writes { Parts::Whole } else { Parts::Headers }
    }

    fn compute(&self, block: &Block, work: &mut Work) -> Result<()> {
        let placement = &mut work.placement;
        work.traces.clear();
        placement.shares.clear();
        placement.places.clear();
        for piece in &block.pieces {
            for place in piece.places.clone().filter(|&place| block.is_live(place)) {
                work.traces.push(self.place(piece, place, block, placement)?);
            }
        }
        work.visits.clear();
        if self.writes {
            self.tiling.find_visits(&mut placement.shares, &mut work.visits);
        }
        Ok(())
    }

    fn book(&self, block: &Block, work: &mut Work) -> Result<()> {
        let window = &mut *self.window.lock().unwrap_or_else(PoisonError::into_inner);
        work.is_admitted.clear();
        work.is_admitted.resize(block.len(), false);
        for placed in &work.traces {
            work.is_admitted[placed.place] = self.admit(placed, block, &mut window.report)?;
            window.stacked += u64::from(work.is_admitted[placed.place]);
        }
        let mut start = 0;
        for visits in work.visits.chunk_by(|a, b| a.0 == b.0) {
            let mut shares =
                visits.iter().flat_map(|visit| &work.placement.shares[visit.1.clone()]);
            if shares.any(|share| work.is_admitted[share.trace]) {
                let tile = window.tiles.entry(visits[0].0).or_default();
                work.turns.book(tile, start..start + visits.len());
            }
            start += visits.len();
        }
        let lowest_open = self.tiling.number(window.report.admission.floor());
        while let Some(tile) = window.tiles.first_entry().filter(|tile| *tile.key() < lowest_open) {
            work.closed.extend([tile.remove_entry()]);
        }
        work.inlines = self.inlines(&window.report);
        Ok(())
    }

    fn add(&self, block: &Block, work: &mut Work, stopped: Stopped) -> Result<()> {
        let Work { visits, placement, is_admitted, turns, .. } = work;
        turns.take(stopped, |tile, run| {
            self.tiling.add(tile, &visits[run.clone()], block, placement, is_admitted)
        })
    }

    fn commit_reads_traces(&self, _: &Work) -> bool {
        false
    }

    fn commit(&self, writer: &mut BinWriter, _: &Block, work: &mut Work) -> Result<()> {
        write_tiles(std::mem::take(&mut work.closed), work.inlines, writer)
    }
}

fn write_tiles(
    tiles: BTreeMap<i64, InTurns<Tile>>,
    inlines: Option<(i64, i64)>,
    writer: &mut BinWriter,
) -> Result<()> {
    let Some(inlines) = inlines else { return Ok(()) };
    tiles
        .into_iter()
        .try_for_each(|(number, tile)| writer.write_tile(number, tile.into_inner(), inlines))
}

pub fn run(plan: &BinsPlan, pipeline: Pipeline, files: &Endpoints, sink: Sink) -> Result<Report> {
    let samples = pipeline.reader.plan.samples;
    let placer = &Placer::new(&plan.placement, samples, files);
    let (first, last) = plan.inlines.unwrap_or((i64::MIN, i64::MAX));
    let tiling = &Tiling {
        samples,
        crosslines: plan.crosslines.0..=plan.crosslines.1,
        inlines: first..=last,
        fold: plan.fold,
        has_stretches: placer.is_depth_variant(),
    };
    let report = BinsReport { admission: plan.admission.clone(), ..BinsReport::default() };
    let window = Mutex::new(Window { report, ..Window::default() });
    let mut driver = Bins { plan, placer, writes: !sink.plan.is_empty(), tiling, window };
    let (mut writer, input) = pipeline.run(&driver, BinWriter::new(placer, tiling, sink))?;
    let Window { report, stacked, tiles } =
        std::mem::take(driver.window.get_mut().unwrap_or_else(PoisonError::into_inner));
    driver.check_coordinates(&report)?;
    let inlines = driver.inlines(&report).filter(|_| driver.writes);
    write_tiles(tiles, inlines, &mut writer)?;
    let (output, folds) = writer.finish(inlines)?;
    Ok(Report { input, output, stacked, bins: BinsReport { folds, ..report }, ..Report::default() })
}
