//! Shifts that need no stack, and so no right velocities, however large they are.
//!
//! Two receivers side by side hear one source alike, whatever its static and the velocities. So each
//! is lined up with its neighbours, from the middle of the survey outwards. Sources lie farther
//! apart, so they are then compared at one offset, where every kind of wave arrives alike. So are
//! the receivers in the end, since waves that dip in a shot lead the first walk astray.

use super::lags::{Lags, Match};
use super::line::Line;
use super::nearest::FarEnds;
use super::smoothing::smoothed;
use super::solver::{Shift, samples_of};
use super::spectra::{LANES, Run, Weights, add, correlate, multiply};
use super::tuning::*;
use crate::error::Result;
use crate::geometry::{Point, distance};
use crate::simd::vectorised;

struct Walk<'a> {
    line: &'a Line<'a>,
    end: usize,
    positions: &'a [Point],
    /// Those that have traces, from the middle outwards.
    stations: Vec<usize>,
    lags: Lags,
    weights: Weights,
    most: f64,
    /// For each station: the other end and the index of each of its traces, in order.
    traces: Vec<Vec<(u32, u32)>>,
    /// Once the other end's shifts are known: where each station's traces have it, and the factors
    /// of those shifts.
    far_ends: Option<(Vec<FarEnds>, Vec<Run>)>,
    shifts: Vec<Shift>,
}

impl<'a> Walk<'a> {
    fn new(line: &'a Line<'a>, end: usize, other_end: Option<&[Shift]>) -> Self {
        let (positions, most) = (line.stations[end], line.search.max_shifts[end]);
        let (mut stations, mut traces) = (Vec::new(), vec![Vec::new(); positions.len()]);
        for own in line.stations_in(&line.orders[end].1, end) {
            let station = line.station(own[0], end);
            traces[station]
                .extend(own.iter().map(|&trace| (line.station(trace, 1 - end) as u32, trace)));
            traces[station].sort_unstable();
            stations.push(station);
        }
        let (lags, weights) =
            (Lags::new(line.band, line.search.period, 2.0 * most), line.search.fitted(line.band));
        let shifts = vec![Shift::default(); positions.len()];
        let ends_of = |own: &Vec<(u32, u32)>| {
            FarEnds::new(line, &own.iter().map(|trace| trace.1).collect::<Vec<_>>(), 1 - end)
        };
        let far_ends = other_end.map(|known| {
            (traces.iter().map(ends_of).collect(), line.band.delays(&samples_of(known)))
        });
        Self { line, end, positions, stations, lags, weights, most, traces, far_ends, shifts }
    }

    /// Returns the `count` of the `others` that lie nearest to a station.
    fn nearest(&self, station: usize, others: &[usize], count: usize) -> Vec<usize> {
        let gap = |&other: &usize| distance(self.positions[other], self.positions[station]);
        let mut near: Vec<_> = others
            .iter()
            .filter(|&&other| other != station)
            .map(|other| (gap(other), *other))
            .collect();
        if near.len() > count {
            near.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        }
        near.into_iter().take(count).map(|(_, other)| other).collect()
    }

    /// Moves a station to where it best matches some others.
    fn line_up(&mut self, station: usize, near: &[usize]) -> Result<()> {
        self.line.control.check()?;
        let level = near.iter().map(|&other| self.shifts[other].samples).sum::<f64>()
            / near.len().max(1) as f64;
        let found = vectorised!(self.matched(station, near, level))?;
        let peak = found.trough.unwrap_or(found.peak);
        self.shifts[station] = Shift {
            samples: level + if found.is_significant() { peak } else { 0.0 },
            peak,
            traces: self.traces[station].len(),
            // The first has nothing to match, and is what the others go by.
            is_found: found.is_significant() || near.is_empty(),
            is_reversed: found.trough.is_some(),
            is_misled: false,
        };
        Ok(())
    }

    /// Returns the trace of another station that is to be compared with one of this station's.
    fn partner(&self, station: usize, far_end: u32, other: usize) -> Option<(u32, u32)> {
        let theirs = &self.traces[other];
        let Some((ends, _)) = &self.far_ends else {
            return theirs
                .binary_search_by_key(&far_end, |trace| trace.0)
                .ok()
                .map(|at| theirs[at]);
        };
        let [own, beside] = [station, other].map(|station| self.positions[station]);
        let far = self.line.stations[1 - self.end][far_end as usize];
        let (trace, _) = ends[other].nearest([0, 1].map(|n| far[n] + beside[n] - own[n]))?;
        Some((self.line.station(trace, 1 - self.end) as u32, trace))
    }

    /// Reads a trace, with the other end's shift if that is known.
    #[inline(always)]
    fn read(&self, (far_end, trace): (u32, u32), out: &mut [Run]) -> Result<()> {
        self.line.store.read(trace, out)?;
        if let Some((_, delays)) = &self.far_ends {
            multiply(out, &delays[far_end as usize * out.len()..]);
        }
        Ok(())
    }

    /// Correlates its traces with those of the others, each shifted from the `level`. It takes a
    /// few from all along the spread at a time, until the match is certain.
    #[inline(always)]
    fn matched(&self, station: usize, near: &[usize], level: f64) -> Result<Match> {
        let (band, own) = (self.line.band, &self.traces[station]);
        let [mut cross, mut pilot, mut part] = [(); 3].map(|()| vec![Run::default(); band.runs()]);
        let mut chance = vec![[0.0; LANES]; band.runs()];
        let shifts: Vec<f64> =
            near.iter().map(|&other| self.shifts[other].samples - level).collect();
        let delays = band.delays(&shifts);
        let step = own.len().div_ceil(WALK_TRACES);
        let (batches, mut batch) = (own.len().div_ceil(step * WALK_BATCH), 0);
        loop {
            for &trace in own.iter().step_by(step).skip(batch).step_by(batches) {
                pilot.fill(Run::default());
                for (&other, delays) in near.iter().zip(delays.chunks(band.runs())) {
                    let Some(partner) = self.partner(station, trace.0, other) else { continue };
                    self.read(partner, &mut part)?;
                    multiply(&mut part, delays);
                    add(&mut pilot, if self.shifts[other].is_reversed { -1.0 } else { 1.0 }, &part);
                }
                self.read(trace, &mut part)?;
                correlate(&mut cross, &mut chance, &pilot, &part);
            }
            batch += 1;
            let found = self.lags.best(&mut cross.clone(), &chance, &self.weights, self.most);
            if batch == batches || found.height > WALK_CERTAIN {
                return Ok(found);
            }
        }
    }

    /// Lines each station up with those before it that have matched.
    fn grow(&mut self) -> Result<()> {
        let mut placed = Vec::new();
        for station in self.stations.clone() {
            let recent = &placed[placed.len().saturating_sub(WALK_MEMORY)..];
            let near = self.nearest(station, recent, WALK_NEIGHBOURS);
            self.line_up(station, &near)?;
            if self.shifts[station].is_found || placed.len() < WALK_NEIGHBOURS {
                placed.push(station);
            }
        }
        Ok(())
    }
}

/// Returns the shifts of the sources and the receivers. The line must have shifts at both ends.
pub fn walks(line: &Line) -> Result<[Vec<Shift>; 2]> {
    let sources = walk(line, 0, Some(&walk(line, 1, None)?))?;
    let receivers = walk(line, 1, Some(&sources))?;
    Ok([sources, receivers])
}

/// Tells whether some receivers hear a source as the next one does. If not, a walk would be wasted.
pub fn may_succeed(line: &Line) -> Result<bool> {
    let (walk, (tried, least_share)) = (Walk::new(line, 1, None), WALK_PROBE);
    let (mut count, mut alike) = (0.0, 0.0);
    for &station in walk.stations.iter().step_by(walk.stations.len().div_ceil(tried)) {
        let near = walk.nearest(station, &walk.stations, 1);
        let found = vectorised!(walk.matched(station, &near, 0.0))?;
        (count, alike) = (count + 1.0, alike + f64::from(u8::from(found.is_significant())));
    }
    Ok(alike >= least_share * count)
}

fn walk(line: &Line, end: usize, other_end: Option<&[Shift]>) -> Result<Vec<Shift>> {
    let mut walk = Walk::new(line, end, other_end);
    walk.grow()?;
    Ok(without_trends(line, end, walk.shifts))
}

/// Returns the shifts of one end, less what is smooth along the line.
fn without_trends(line: &Line, end: usize, mut shifts: Vec<Shift>) -> Vec<Shift> {
    let (values, most) = (samples_of(&shifts), line.search.max_shifts[end]);
    let trends = smoothed(&values, line.stations[end], WALK_SMOOTHING * line.mean_offset());
    for (shift, trend) in shifts.iter_mut().zip(trends) {
        shift.samples = (shift.samples - trend).clamp(-most, most);
        shift.peak = shift.samples;
    }
    shifts
}
