//! A pass over the headers for where the traces lie: all that fitting a grid or drawing a map needs.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use serde::{Deserialize, Serialize};

use super::relay::{self, Relay, Relayed, pack_list, unpack_list};
use super::report::Report;
use crate::error::Result;
use crate::geometry::{Point, convex_hull};
use crate::grid::{Admission, Cell, Extent};
use crate::placing::{Bins, Placing, Points};
use crate::stream::{Block, Driver, Endpoints, InputReport, Parts, Pipeline};

/// The traces that are reported from the start of the input, and the most from all over it.
const SAMPLE_TRACES: usize = 2048;
/// Points that may wait for the hull to be found again.
const PENDING_POINTS: usize = 1024;
/// More sources, or receivers, than a picture can show.
const MAPPED_STATIONS: usize = 200_000;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SurveyPlan {
    /// Before a fit, any grid with bins of the right size serves to find outliers.
    points: Points,
    max_gap: i64,
    skip_outliers: bool,
    /// Whether to list the stations and the folds.
    maps: bool,
}

/// Of the live traces, less any outliers.
#[derive(Debug, Default, Serialize)]
pub struct SurveyReport {
    traces: u64,
    outliers: u64,
    extent: Option<Extent>,
    /// The sums of x, y, xx, xy and yy, from the first point.
    moments: [f64; 5],
    hull: Vec<Point>,
    /// The sources and receivers of the first traces, and of the last.
    first: Vec<[Point; 2]>,
    last: [Point; 2],
    sample: Vec<Point>,
    /// The source and the receiver of traces from all over, each after those of the trace before.
    neighbours: Vec<[Point; 4]>,
    /// The trace whose receiver is farthest from its source, and those two.
    longest: (u64, [Point; 2]),
    /// The sources, then the receivers. Only some, if there are very many.
    stations: [Vec<Point>; 2],
    /// The numbers, the centre and the fold of each bin that is not empty.
    folds: Vec<(Cell, Point, u64)>,
}

/// Keeps an even share of what it is given, whatever the pattern of that.
struct Thinned<const N: usize> {
    most: usize,
    kept: BTreeSet<(u64, [[u64; 2]; N])>,
    /// What draws a larger lot than this is not kept.
    cut: u64,
}

impl<const N: usize> Thinned<N> {
    fn new(most: usize) -> Self {
        Self { most, kept: BTreeSet::new(), cut: u64::MAX }
    }

    fn add(&mut self, seed: u64, points: [Point; N]) {
        let mix = |bits: u64| (bits ^ (bits >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let lot = mix(mix(seed));
        let is_new =
            lot <= self.cut && self.kept.insert((lot, points.map(|p| p.map(f64::to_bits))));
        if is_new && self.kept.len() > self.most {
            self.cut = self.kept.pop_last().map_or(0, |(lot, _)| lot);
        }
    }

    fn groups(&self) -> Vec<[Point; N]> {
        self.kept.iter().map(|(_, bits)| bits.map(|point| point.map(f64::from_bits))).collect()
    }

    fn points(&self) -> Vec<Point> {
        self.groups().into_flattened()
    }
}

struct Found {
    report: SurveyReport,
    admission: Admission,
    origin: Option<Point>,
    /// The length of the hull when it was last found. Later points follow it.
    corners: usize,
    sample: Thinned<1>,
    neighbours: Thinned<4>,
    stations: [Thinned<1>; 2],
    folds: BTreeMap<Cell, u64>,
}

impl Found {
    fn add(&mut self, trace: u64, ends: [Point; 2], point: Point) {
        let (report, origin) = (&mut self.report, *self.origin.get_or_insert(point));
        let (x, y) = (point[0] - origin[0], point[1] - origin[1]);
        for (sum, term) in report.moments.iter_mut().zip([x, y, x * x, x * y, y * y]) {
            *sum += term;
        }
        if report.first.len() < SAMPLE_TRACES {
            report.first.push(ends);
        }
        let squared = |[a, b]: [Point; 2]| (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2);
        if squared(ends) > squared(report.longest.1) {
            report.longest = (trace, ends);
        }
        let before = if report.traces == 0 { ends } else { report.last };
        (report.last, report.traces) = (ends, report.traces + 1);
        self.sample.add(report.traces, [point]);
        self.neighbours.add(report.traces, [before[0], before[1], ends[0], ends[1]]);
        report.hull.push(point);
        if report.hull.len() > 2 * self.corners + PENDING_POINTS {
            report.hull = convex_hull(&mut report.hull);
            self.corners = report.hull.len();
        }
    }

    fn map(&mut self, ends: [Point; 2], cell: Cell) {
        for (stations, [x, y]) in self.stations.iter_mut().zip(ends) {
            stations.add(x.to_bits() ^ y.to_bits().rotate_left(29), [[x, y]]);
        }
        *self.folds.entry(cell).or_default() += 1;
    }
}

struct Survey<'a> {
    plan: &'a SurveyPlan,
    placing: &'a Placing,
}

impl Driver for Survey<'_> {
    type Router = ();
    /// The index of each live trace, its ends and its bin.
    type Work = (Vec<u64>, Vec<[Point; 2]>, Vec<Cell>);
    type Committer = Found;

    fn work(&self) -> Result<Self::Work> {
        Ok(Default::default())
    }

    fn reads(&self) -> Parts {
        Parts::Headers
    }

    fn compute(&self, block: &Block, (traces, all_ends, cells): &mut Self::Work) -> Result<()> {
        traces.clear();
        all_ends.clear();
        cells.clear();
        let places = block.pieces.iter().flat_map(|piece| piece.places.clone());
        for place in places.filter(|&place| block.is_live(place)) {
            let ends = self.placing.ends(block.index(place), block.header(place));
            traces.push(block.index(place));
            all_ends.push(ends);
            cells.push(self.plan.points.cell(ends));
        }
        Ok(())
    }

    fn commit_reads_traces(&self, _: &Self::Work) -> bool {
        false
    }

    fn commit(&self, found: &mut Found, _: &Block, work: &mut Self::Work) -> Result<()> {
        let (traces, all_ends, cells) = &*work;
        for ((&trace, &ends), &cell) in traces.iter().zip(all_ends).zip(cells) {
            match Bins::admit(&mut found.admission, trace, cell, || ends) {
                Ok(()) => found.add(trace, ends, self.plan.points.point(ends)),
                Err(_) if self.plan.skip_outliers => {
                    found.report.outliers += 1;
                    continue;
                }
                Err(outlier) => return Err(outlier),
            }
            if self.plan.maps {
                found.map(ends, cell);
            }
        }
        Ok(())
    }
}

impl Relayed for Survey<'_> {
    fn pack((traces, ends, cells): &Self::Work, out: &mut Vec<u8>) {
        pack_list(traces, out);
        pack_list(ends, out);
        pack_list(cells, out);
    }

    fn unpack(source: &mut impl Read, work: &mut Self::Work) -> std::io::Result<()> {
        unpack_list(source, &mut work.0)?;
        unpack_list(source, &mut work.1)?;
        unpack_list(source, &mut work.2)
    }
}

pub fn run(
    plan: &SurveyPlan,
    (pipeline, files): (Pipeline, &Endpoints),
    relay: Option<Relay>,
) -> Result<Report> {
    let Some(placing) = &pipeline.reader.plan.placing else { return Ok(Report::default()) };
    let found = Found {
        report: SurveyReport::default(),
        admission: Admission::unbounded(plan.max_gap),
        origin: None,
        corners: 0,
        sample: Thinned::new(SAMPLE_TRACES),
        neighbours: Thinned::new(SAMPLE_TRACES),
        stations: [MAPPED_STATIONS; 2].map(Thinned::new),
        folds: BTreeMap::new(),
    };
    let finish = |found, input| Ok(reported(plan, found, input));
    relay::run((&Survey { plan, placing }, found), (pipeline, files), relay, finish)
}

fn reported(plan: &SurveyPlan, mut found: Found, input: InputReport) -> Report {
    let centre = |(cell, fold)| (cell, plan.points.grid.centre(cell), fold);
    let survey = SurveyReport {
        extent: found.admission.received,
        hull: convex_hull(&mut found.report.hull),
        sample: found.sample.points(),
        neighbours: found.neighbours.groups(),
        stations: found.stations.each_ref().map(Thinned::points),
        folds: found.folds.into_iter().map(centre).collect(),
        ..found.report
    };
    Report { input, survey: Some(survey), ..Report::default() }
}
