//! Bins traces by conversion point and stacks them in the moving window: ccpstk.
//!
//! Traces are placed in parallel. They are admitted and added in stream order.

use serde::{Deserialize, Serialize};

use super::bin_stacker::{BinStacker, Destination};
use super::{Context, Report};
use crate::binning::{Admission, Cell, Extent, Placement, PlacementPlan, Placer, Point, Verdict};
use crate::error::{Error, Result};
use crate::stream::{Block, Driver, Piece};
use crate::word::Word;

/// This many live traces with no coordinates settle that the input has none.
const BLANK_TRACES: u64 = 1000;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Coordinate {
    /// word / divisor * factor
    Word(Word, f64, f64),
    /// An origin, and a step for each record or for each trace in a record.
    ByRecord(f64, f64),
    ByTrace(f64, f64),
}

#[derive(Debug, Deserialize)]
pub struct BinsPlan {
    /// X and Y of the source, then of the receiver.
    coordinates: [[Coordinate; 2]; 2],
    require_coordinates: bool,
    /// Where to look picks up. By default, at the record's position.
    pick_key: Option<Word>,
    placement: PlacementPlan,
    admission: Admission,
    skip_outliers: bool,
    /// Without one, only headers are read and only the report is made.
    destination: Option<Destination>,
}

#[derive(Debug, Serialize)]
pub struct BinsReport {
    admission: Admission,
    stacked: u64,
    lost: u64,
    outliers: u64,
    off_line: u64,
    /// Live traces with any coordinate that is not zero, and those with none.
    located: u64,
    blank: u64,
    /// The least and greatest fold of the bins that are not empty.
    folds: Option<(u64, u64)>,
}

/// A live trace, and the cells that it reaches. `Err` holds a cell of a trace too long to be real.
struct Landing {
    place: usize,
    ends: [Point; 2],
    extent: std::result::Result<Option<Extent>, Cell>,
}

#[derive(Default)]
struct Work {
    landings: Vec<Landing>,
    placement: Placement,
    /// For each admitted trace, the window's lowest bin at its time.
    floors: Vec<Option<i64>>,
}

struct Committer<'a> {
    report: BinsReport,
    stacking: Option<BinStacker<'a>>,
}

struct Bins<'a> {
    plan: &'a BinsPlan,
    placer: &'a Placer<'a>,
}

impl Bins<'_> {
    fn land(
        &self,
        piece: &Piece,
        place: usize,
        block: &Block,
        placement: &mut Placement,
    ) -> Landing {
        let header = block.header(place);
        let value = |coordinate: &Coordinate| match *coordinate {
            Coordinate::Word(word, divisor, factor) => word.value(header) / divisor * factor,
            Coordinate::ByRecord(origin, step) => origin + piece.record as f64 * step,
            Coordinate::ByTrace(origin, step) => origin + piece.position_of(place) as f64 * step,
        };
        let ends = self.plan.coordinates.each_ref().map(|point| point.each_ref().map(value));
        let position =
            self.plan.pick_key.map_or((piece.record + 1) as f64, |word| word.value(header));
        let before = placement.shares.len();
        let placed = self.placer.place(place, ends, position, placement);
        let cells = placement.shares[before..].iter().map(|share| Extent::of(share.cell));
        Landing { place, ends, extent: placed.map(|()| cells.reduce(Extent::join)) }
    }

    /// Counts a trace, and tells whether to stack it.
    fn admit(&self, landing: &Landing, block: &Block, report: &mut BinsReport) -> Result<bool> {
        *(if landing.ends == [[0.0; 2]; 2] { &mut report.blank } else { &mut report.located }) += 1;
        if report.blank == BLANK_TRACES {
            self.check_coordinates(report)?;
        }
        let (verdict, cell) = match landing.extent {
            Ok(Some(extent)) => (report.admission.judge(extent), extent.0),
            Err(cell) => (Verdict::Outlier, cell),
            Ok(None) => {
                report.off_line += 1;
                return Ok(false);
            }
        };
        match verdict {
            Verdict::Stacked => report.stacked += 1,
            Verdict::Lost => report.lost += 1,
            Verdict::Outlier if self.plan.skip_outliers => report.outliers += 1,
            Verdict::Outlier => {
                let seen = report.admission.seen.map(|seen| [seen.0, seen.1]);
                return Err(Error::Outlier {
                    trace: block.first + landing.place as u64,
                    ends: landing.ends,
                    cell,
                    seen,
                });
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

    fn needs_samples(&self) -> bool {
        self.plan.destination.is_some()
    }

    fn compute(&self, block: &Block, work: &mut Work) -> Result<()> {
        let placement = &mut work.placement;
        work.landings.clear();
        placement.shares.clear();
        placement.weights.clear();
        for piece in &block.pieces {
            let live = piece.places.clone().filter(|&place| block.is_live(place));
            work.landings.extend(live.map(|place| self.land(piece, place, block, placement)));
        }
        if let Some(destination) = &self.plan.destination {
            if let Some((first, last)) = destination.inlines {
                placement.shares.retain(|share| (first..=last).contains(&share.cell[0]));
            }
            // Whole traces of a bin are quickest added together, and stretches in the order they lie.
            if !self.placer.is_depth_variant() {
                placement.shares.sort_by_key(|share| share.cell);
            }
        }
        Ok(())
    }

    fn commit(&self, committer: &mut Committer, block: &Block, work: &mut Work) -> Result<()> {
        work.floors.clear();
        work.floors.resize(block.len(), None);
        for landing in &work.landings {
            let is_admitted = self.admit(landing, block, &mut committer.report)?;
            work.floors[landing.place] = is_admitted.then(|| committer.report.admission.floor());
        }
        let Some(stacker) = &mut committer.stacking else { return Ok(()) };
        let Placement { shares, weights, .. } = &mut work.placement;
        if work.landings.iter().any(|landing| work.floors[landing.place].is_none()) {
            shares.retain(|share| work.floors[share.trace].is_some());
        }
        stacker.add(block, shares, weights, &work.floors, committer.report.admission.floor())
    }
}

pub fn run(plan: &BinsPlan, context: Context) -> Result<Report> {
    let samples = context.reader.plan.samples;
    let placer = &Placer::new(&plan.placement, samples);

    let stacking =
        plan.destination.as_ref().map(|destination| BinStacker::new(placer, destination, context));
    let admission = plan.admission.clone();
    let report = BinsReport {
        admission,
        stacked: 0,
        lost: 0,
        outliers: 0,
        off_line: 0,
        located: 0,
        blank: 0,
        folds: None,
    };
    let driver = Bins { plan, placer };
    let (Committer { mut report, stacking }, input) =
        context.run(&driver, Committer { report, stacking })?;
    driver.check_coordinates(&report)?;

    let mut output = Default::default();
    if let Some(stacker) = stacking {
        (output, report.folds) = stacker.finish(report.admission.received)?;
    }
    Ok(Report { input, output, stacked: report.stacked, bins: Some(report), ..Report::default() })
}
