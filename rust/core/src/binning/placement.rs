//! Decides which bins get which samples of a trace.

use std::ops::Range;

use serde::Deserialize;

use super::admission::Extent;
use super::crossings::{Axis, Spacing, bin_number, walk};
use super::earth::{Column, Earth, EarthPlan};
use super::grid::{Cell, Grid, nearest_bin};
use super::line::between;
use super::path::Path;
use super::runs::run_within;
use super::shares::{Buffers, conversion_shares};
use super::snell::conversion_distance;
use crate::codec::Samples;
use crate::geometry::{Point, Station, distance};
use crate::simd::vectorised;
use crate::stream::Endpoint;

/// A trace whose conversion points would spread over more bins than this has junk coordinates.
const WIDEST_SPREAD: f64 = 100_000.0;
/// A smaller share of a trace is rounding error, and would fill an empty bin at full amplitude.
const LEAST_SHARE: f64 = 1e-9;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlacementPlan {
    earth: EarthPlan,
    grid: Grid,
    max_crossline: Option<f64>,
    interpolate: bool,
}

/// A stretch of a trace, and the bin that it goes to.
#[derive(Debug, Clone)]
pub struct Share {
    pub cell: Cell,
    pub samples: Range<usize>,
    pub weight: Weight,
    /// The caller's name for the trace.
    pub trace: usize,
}

#[derive(Debug, Clone, Copy)]
pub enum Weight {
    Whole(f64),
    /// A stretch of weight 1.
    One,
    /// Each sample is split with the next inline bin. The trace's places start here in `Placement::places`.
    Split(usize),
}

/// Shares of some traces, and the buffers that finding them takes.
#[derive(Default)]
pub struct Placement {
    pub shares: Vec<Share>,
    /// Where each sample of the split traces lies along the line, in bins.
    pub places: Vec<f64>,
    column: Column,
    /// For each sample, how far its conversion point lies on the way to the receiver.
    way: Vec<f64>,
    buffers: Buffers,
    path: Path,
}

fn live_runs(samples: Samples) -> Vec<Range<usize>> {
    const STRIDE: usize = 64;
    let (mut runs, count): (Vec<Range<usize>>, _) = (Vec::new(), samples.words.len());
    let mut note = |live: Range<usize>| match runs.last_mut() {
        Some(run) if run.end == live.start => run.end = live.end,
        _ => runs.push(live),
    };
    for part in (0..count).step_by(STRIDE).map(|start| start..count.min(start + STRIDE)) {
        if samples.slice(part.clone()).all_live() {
            note(part);
        } else if samples.slice(part.clone()).any_live() {
            part.filter(|&at| samples.is_live(samples.words[at])).for_each(|at| note(at..at + 1));
        }
    }
    runs
}

impl Placement {
    /// Cuts the mutes out of the stretches from `first` on, which are all of one trace. A stretch
    /// that is all mute stays, empty, since the trace has still reached its bin.
    pub fn drop_mutes(&mut self, first: usize, samples: Samples) {
        let Some(live) = samples.live_range() else {
            return self.shares[first..].iter_mut().for_each(|share| share.cut(0..0));
        };
        self.shares[first..].iter_mut().for_each(|share| share.cut(live.clone()));
        if samples.slice(live).all_live() {
            return;
        }
        let runs = live_runs(samples);
        for share in self.shares.split_off(first) {
            let from = runs.partition_point(|run| run.end <= share.samples.start);
            let count = runs[from..].partition_point(|run| run.start < share.samples.end);
            let nothing = (count == 0).then_some(0..0);
            for run in runs[from..from + count].iter().cloned().chain(nothing) {
                let mut part = share.clone();
                part.cut(run);
                self.shares.push(part);
            }
        }
    }
}

impl Share {
    pub fn extent(&self) -> Extent {
        let next = i64::from(matches!(self.weight, Weight::Split(_)));
        Extent(self.cell, [self.cell[0] + next, self.cell[1]])
    }

    /// Keeps the part of the stretch that lies in `range`.
    fn cut(&mut self, range: Range<usize>) {
        let start = range.start.clamp(self.samples.start, self.samples.end);
        self.samples = start..range.end.clamp(start, self.samples.end);
    }
}

#[inline(always)]
fn in_bins(distances: &[f64], size: f64, places: &mut Vec<f64>) {
    let scale = 1.0 / size;
    places.extend(distances.iter().map(|distance| distance * scale));
}

/// A bin, counted from the origin, and the share that the next along the line takes.
#[derive(Clone, Copy)]
struct Spot {
    inline: f64,
    crossline: f64,
    next_share: f64,
}

impl Spot {
    #[inline(always)]
    fn cell(self) -> Cell {
        [bin_number(self.inline), bin_number(self.crossline)]
    }
}

pub struct Placer<'a> {
    plan: &'a PlacementPlan,
    earth: Earth<'a>,
    grid: &'a Grid,
    samples: usize,
}

impl<'a> Placer<'a> {
    pub fn new(plan: &'a PlacementPlan, samples: usize, files: &'a [Endpoint]) -> Self {
        Self { plan, earth: Earth::new(&plan.earth, samples, files), grid: &plan.grid, samples }
    }

    pub fn is_depth_variant(&self) -> bool {
        self.earth.is_depth_variant()
    }

    pub fn centre(&self, cell: Cell) -> Point {
        self.grid.centre(cell)
    }

    /// Where a place so many `bins` along the line goes, unless it lies too far `across`.
    #[inline(always)]
    fn spot(&self, bins: f64, across: f64) -> Option<Spot> {
        if self.plan.max_crossline.is_some_and(|most| across.abs() > most) {
            return None;
        }
        let crossline = self.grid.nearest_crossline(across);
        if !self.plan.interpolate {
            return Some(Spot { inline: nearest_bin(bins), crossline, next_share: 0.0 });
        }
        let inline = (bins + LEAST_SHARE).floor();
        let next_share = if bins - inline < LEAST_SHARE { 0.0 } else { bins - inline };
        Some(Spot { inline, crossline, next_share })
    }

    /// Readies `out` for placing this trace.
    pub fn find_earth(&self, station: Station, out: &mut Placement) -> crate::error::Result<()> {
        self.earth.update(&mut out.column, station)
    }

    /// Appends the trace's shares. `Err` holds the cell of a trace too long to be real.
    pub fn place(&self, trace: usize, ends: [Point; 2], out: &mut Placement) -> Result<(), Cell> {
        let [source, receiver] = ends;
        let offset = distance(source, receiver);
        let smallest_bin =
            self.grid.inline_size.min(self.grid.crossline_size.unwrap_or(f64::INFINITY));
        if !self.is_depth_variant() || offset == 0.0 {
            self.place_whole(trace, ends, offset, out);
        } else if offset / smallest_bin > WIDEST_SPREAD {
            let along = self.grid.line.locate(receiver)[0];
            return Err([bin_number(along / self.grid.inline_size), 1]);
        } else if self.grid.line.is_straight()
            && !self.plan.interpolate
            && out.column.layers.is_none()
        {
            self.place_by_crossings(trace, ends, offset, out);
        } else {
            self.place_by_samples(trace, ends, offset, out);
        }
        Ok(())
    }

    fn place_whole(
        &self,
        trace: usize,
        [source, receiver]: [Point; 2],
        offset: f64,
        out: &mut Placement,
    ) {
        let column = &out.column;
        let way = match &column.layers {
            _ if offset == 0.0 => 0.0,
            Some(layers) => layers.last_share(offset),
            None => conversion_distance(offset, column.depths[0], column.ratios[0]) / offset,
        };
        let point = between(source, receiver, way);
        let [along, across] = self.grid.line.locate(point);
        let Some(spot) = self.spot(along / self.grid.inline_size, across) else { return };
        let (cell, next_share) = (spot.cell(), spot.next_share);
        let share = |cell, weight| Share {
            cell,
            samples: 0..self.samples,
            weight: Weight::Whole(weight),
            trace,
        };
        out.shares.push(share(cell, 1.0 - next_share));
        if next_share > 0.0 {
            out.shares.push(share([cell[0] + 1, cell[1]], next_share));
        }
    }

    /// Solves for every sample: its weight, or its place on a crooked line, needs the point itself.
    fn place_by_samples(&self, trace: usize, ends: [Point; 2], offset: f64, out: &mut Placement) {
        let (plan, path) = (self.plan, &mut out.path);
        let has_sides = self.grid.crossline_size.is_some() || plan.max_crossline.is_some();
        out.way.resize(self.samples + Path::SPARE, 0.0);
        let way = &mut out.way[..self.samples];
        match &out.column.layers {
            Some(layers) => layers.shares(offset, self.earth.axis, way),
            None => conversion_shares(offset, &out.column, &mut out.buffers, way),
        }
        path.locate(&self.grid.line, ends, &out.way, has_sides);
        let (along, across) = (&path.along[..self.samples], &path.across[..self.samples]);
        let first_place = out.places.len();
        if plan.interpolate {
            vectorised!(in_bins(along, self.grid.inline_size, &mut out.places));
        }
        // A split is judged by the very numbers that give its weights, so that none is negative.
        let (along, size) = match plan.interpolate {
            true => (&out.places[first_place..], 1.0),
            false => (along, self.grid.inline_size),
        };
        vectorised!({
            let mut start = 0;
            while start < self.samples {
                let side = if has_sides { across[start] } else { 0.0 };
                let spot = self.spot(along[start] / size, side);
                let [least, most] = self.inline_bounds(spot);
                let mut end = start + run_within(&along[start..], [least * size, most * size]);
                if has_sides {
                    end =
                        start + run_within(&across[start..end], self.crossline_bounds(spot, side));
                }
                if let Some(spot) = spot {
                    let is_split = spot.next_share > 0.0;
                    let weight = if is_split { Weight::Split(first_place) } else { Weight::One };
                    out.shares.push(Share {
                        cell: spot.cell(),
                        samples: start..end,
                        weight,
                        trace,
                    });
                }
                start = end;
            }
        });
    }

    /// The places along the line, in bins, that go the same way as a spot.
    #[inline(always)]
    fn inline_bounds(&self, spot: Option<Spot>) -> [f64; 2] {
        let Some(Spot { inline, next_share, .. }) = spot else { return [f64::MIN, f64::MAX] };
        let [least, most] = match (self.plan.interpolate, next_share > 0.0) {
            (false, _) => [-0.5, 0.5],
            (true, false) => [-LEAST_SHARE, LEAST_SHARE],
            (true, true) => [LEAST_SHARE, 1.0 - LEAST_SHARE],
        };
        [inline + least, inline + most]
    }

    /// The distances across the line that do, for a spot that lies at `side`.
    #[inline(always)]
    fn crossline_bounds(&self, spot: Option<Spot>, side: f64) -> [f64; 2] {
        let widest = self.plan.max_crossline.unwrap_or(f64::MAX);
        match (spot, self.grid.crossline_size) {
            (None, _) if side > 0.0 => [widest, f64::MAX],
            (None, _) => [f64::MIN, -widest],
            (Some(_), None) => [-widest, widest],
            (Some(Spot { crossline: centre, .. }), Some(size)) => {
                [((centre - 0.5) * size).max(-widest), ((centre + 0.5) * size).min(widest)]
            }
        }
    }

    /// Solves for the first sample alone, then finds the times at which the point crosses bin edges.
    fn place_by_crossings(
        &self,
        trace: usize,
        [source, receiver]: [Point; 2],
        offset: f64,
        out: &mut Placement,
    ) {
        let (from, to) = (self.grid.line.locate(source), self.grid.line.locate(receiver));
        let column = &out.column;
        let start = between(
            from,
            to,
            conversion_distance(offset, column.depths[0], column.ratios[0]) / offset,
        );
        let axis = |index: usize, spacing| {
            Axis::new(spacing, from[index], to[index], start[index], offset)
        };
        let mut share =
            |cell, samples| out.shares.push(Share { cell, samples, weight: Weight::One, trace });
        let inline = axis(0, Some(Spacing::Bins(self.grid.inline_size)));
        match (
            self.grid.crossline_size.map(Spacing::Bins),
            self.plan.max_crossline.map(Spacing::Corridor),
        ) {
            (None, None) => {
                vectorised!(walk([inline], column, |[inline], samples| share([inline, 1], samples)))
            }
            (bins, corridor) => {
                let axes = [inline, axis(1, bins), axis(1, corridor)];
                vectorised!(walk(axes, column, |[inline, crossline, side], samples| {
                    if side == 1 {
                        share([inline, crossline], samples);
                    }
                }));
            }
        }
    }
}
