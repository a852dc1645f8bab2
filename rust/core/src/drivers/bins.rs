//! Bins traces by conversion point and stacks them in the moving window: ccpstk.
//!
//! Traces are placed in parallel. They are admitted and added in stream order.

use serde::Deserialize;

use super::bin_stacker::BinStacker;
use super::report::{BinsReport, Report};
use crate::binning::{
    Admission, Cell, Extent, Fold, Placement, PlacementPlan, Placer, Share, Verdict, Weight,
};
use crate::error::{Error, Result};
use crate::geometry::{Ends, Point};
use crate::output::Sink;
use crate::stream::{Block, Driver, Endpoint, Parts, Piece, Pipeline};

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
    /// For each admitted trace, the window's lowest bin at its time.
    floors: Vec<Option<i64>>,
}

struct Committer<'a> {
    report: BinsReport,
    stacked: u64,
    stacker: BinStacker<'a>,
}

struct Bins<'a> {
    plan: &'a BinsPlan,
    placer: &'a Placer<'a>,
    /// If not, only headers are read and only the report is made.
    writes: bool,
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
            placement.drop_mutes(before, block.samples(place));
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
    type Committer = Committer<'a>;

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
        if let Some((first, last)) = self.plan.inlines {
            placement.shares.retain(|share| share.extent().1[0] >= first && share.cell[0] <= last);
        }
        // Whole traces of a bin are quickest added together, and stretches in the order they lie.
        if self.writes && !self.placer.is_depth_variant() {
            placement.shares.sort_by_key(|share| share.cell);
        }
        Ok(())
    }

    fn commit(&self, committer: &mut Committer, block: &Block, work: &mut Work) -> Result<()> {
        work.floors.clear();
        work.floors.resize(block.len(), None);
        for placed in &work.traces {
            let is_admitted = self.admit(placed, block, &mut committer.report)?;
            work.floors[placed.place] = is_admitted.then(|| committer.report.admission.floor());
            committer.stacked += u64::from(is_admitted);
        }
        if !self.writes {
            return Ok(());
        }
        let Placement { shares, places, .. } = &mut work.placement;
        if work.traces.iter().any(|placed| work.floors[placed.place].is_none()) {
            shares.retain(|share| work.floors[share.trace].is_some());
        }
        let floor = committer.report.admission.floor();
        committer.stacker.add(block, shares, places, &work.floors, floor)
    }
}

pub fn run(plan: &BinsPlan, pipeline: Pipeline, files: &[Endpoint], sink: Sink) -> Result<Report> {
    let placer = &Placer::new(&plan.placement, pipeline.reader.plan.samples, files);
    let driver = Bins { plan, placer, writes: !sink.plan.is_empty() };
    let last = plan.inlines.map(|(_, last)| last);
    let stacker = BinStacker::new(placer, plan.crosslines, plan.inlines, plan.fold, sink);
    let report = BinsReport { admission: plan.admission.clone(), ..BinsReport::default() };
    let (Committer { report, stacked, stacker }, input) =
        pipeline.run(&driver, Committer { report, stacked: 0, stacker })?;
    driver.check_coordinates(&report)?;
    let (output, folds) =
        stacker.finish(last.or(report.admission.received.map(|cells| cells.1[0])))?;
    Ok(Report { input, output, stacked, bins: BinsReport { folds, ..report }, ..Report::default() })
}
