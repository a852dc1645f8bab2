//! Decides which bins get which samples of a trace.

use serde::Deserialize;

use super::crossings::{Axis, Spacing, walk};
use super::earth::{Column, Earth, EarthPlan};
use super::path::Path;
use super::runs::run_within;
use super::share::{Share, Weight};
use super::snell::conversion_distance;
use super::ways::{Buffers, conversion_shares};
use crate::geometry::{Point, Station, between, distance};
use crate::grid::bin_number;
use crate::grid::{Cell, Grid, nearest_bin};
use crate::simd::vectorised;
use crate::stream::Endpoints;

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
    pub fn new(plan: &'a PlacementPlan, samples: usize, files: &'a Endpoints) -> Self {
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
        } else if !self.grid.line.is_straight() || self.plan.interpolate {
            self.place_by_samples(trace, ends, offset, out);
        } else if out.column.layers.is_none() {
            self.place_by_crossings(trace, ends, offset, out);
        } else if self.has_sides() {
            self.place_by_samples(trace, ends, offset, out);
        } else {
            self.place_by_layers(trace, ends, offset, out);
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

    /// Whether the distance across the line matters.
    fn has_sides(&self) -> bool {
        self.grid.crossline_size.is_some() || self.plan.max_crossline.is_some()
    }

    /// Within a layer a bent ray's point moves evenly, so its bin edges need no search.
    fn place_by_layers(&self, trace: usize, ends: [Point; 2], offset: f64, out: &mut Placement) {
        let Some(layers) = &out.column.layers else { return };
        let [from, to] = ends.map(|end| self.grid.line.locate(end)[0] / self.grid.inline_size);
        let first = out.shares.len();
        vectorised!(for (samples, way, step) in layers.share_lines(offset, self.earth.axis) {
            let (place, step) = (from + (to - from) * way, (to - from) * step);
            let (rate, half) = (1.0 / step, 0.5_f64.copysign(step));
            let (mut inline, mut start) = (nearest_bin(place), samples.start);
            while start < samples.end {
                let inside = if step == 0.0 { f64::MAX } else { (inline + half - place) * rate };
                let end = samples.start + 1 + inside.min(samples.len() as f64 - 1.0) as usize;
                let cell = [bin_number(inline), 1];
                match out.shares[first..].last_mut() {
                    _ if end <= start => {}
                    Some(last) if last.cell == cell => last.samples.end = end,
                    _ => out.shares.push(Share {
                        cell,
                        samples: start..end,
                        weight: Weight::One,
                        trace,
                    }),
                }
                (inline, start) = (inline + 2.0 * half, end.max(start));
                // Junk coordinates lie where a step of 1 is lost.
                if inline.abs() > 1e15 || inline.is_nan() {
                    break;
                }
            }
        });
    }

    /// Solves for every sample: its weight, or its place on a crooked line, needs the point itself.
    fn place_by_samples(&self, trace: usize, ends: [Point; 2], offset: f64, out: &mut Placement) {
        let (plan, path) = (self.plan, &mut out.path);
        let has_sides = self.has_sides();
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
                let spot = self
                    .spot(if plan.interpolate { along[start] } else { along[start] / size }, side);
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
