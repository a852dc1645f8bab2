//! Judges shifts by how alike the traces of one offset are from shot to shot.
//!
//! Where receivers hear sources from one side only, shifts that rise along the line and fall back at
//! each period flatten a dipping wave in every CDP, and at every frequency. But at one offset every
//! kind of wave arrives alike from shot to shot. True shifts make such traces more alike, and those
//! make them less so.

use super::line::Line;
use super::nearest::FarEnds;
use super::smoothing::smoothed;
use super::solver::{Shift, samples_of};
use super::spectra::{Run, Weights, multiply, weighted_dot};
use super::tuning::{CONTINUITY_KEPT, CONTINUITY_TRACES, CONTINUITY_WIDTH, SIGNIFICANT};
use crate::error::Result;
use crate::geometry::distance;
use crate::simd::vectorised;

/// The shots of a line, so that a trace's twin at its offset can be found in the next.
struct Shots<'a> {
    line: &'a Line<'a>,
    receivers: Vec<FarEnds>,
    /// For each source, the nearest other.
    next: Vec<Option<usize>>,
}

impl<'a> Shots<'a> {
    fn new(line: &'a Line<'a>) -> Self {
        let sources = line.stations[0];
        let (mut receivers, mut is_live) =
            (vec![FarEnds::default(); sources.len()], vec![false; sources.len()]);
        for own in line.stations_in(&line.orders[0].1, 0) {
            let source = line.station(own[0], 0);
            (receivers[source], is_live[source]) = (FarEnds::new(line, own, 1), true);
        }
        // Stations are numbered as they come, so in shot order and CDP order alike one is near.
        let nearest = |source: usize| {
            let around = source.saturating_sub(8)..(source + 9).min(sources.len());
            let others = around.filter(|&other| other != source && is_live[other]);
            others.min_by_key(|&other| distance(sources[other], sources[source]).to_bits())
        };
        Self { line, next: (0..sources.len()).map(nearest).collect(), receivers }
    }

    /// Returns the twin, and how far its source lies from the trace's.
    fn twin(&self, trace: u32) -> Option<(u32, f64)> {
        let source = self.line.station(trace, 0);
        let next = self.next[source]?;
        let [from, to] = [source, next].map(|source| self.line.stations[0][source]);
        let receiver = self.line.stations[1][self.line.station(trace, 1)];
        let wanted = [0, 1].map(|axis| receiver[axis] + to[axis] - from[axis]);
        let (twin, miss) = self.receivers[next].nearest(wanted)?;
        let step = distance(from, to);
        (2.0 * miss.sqrt() < step).then_some((twin, step))
    }
}

/// For each receiver, sums over some of its traces and their twins.
struct Likeness {
    shifted: Vec<f64>,
    /// With the sources' shifts alone, and the squares of that.
    unshifted: Vec<f64>,
    squares: Vec<f64>,
    /// The distance between the sources of each pair.
    steps: Vec<f64>,
}

#[inline(always)]
fn likeness(line: &Line, shifts: &[Vec<f64>; 2], weights: &Weights) -> Result<Likeness> {
    let (shots, band) = (Shots::new(line), line.band);
    let [shifted, unshifted, squares] = [(); 3].map(|()| vec![0.0; shifts[1].len()]);
    let mut sums = Likeness { shifted, unshifted, squares, steps: Vec::new() };
    let [mut own, mut other, mut factors] = [(); 3].map(|()| vec![Run::default(); band.runs()]);
    for traces in line.stations_in(&line.orders[1].1, 1) {
        line.control.check()?;
        for &trace in traces.iter().step_by(traces.len().div_ceil(CONTINUITY_TRACES)) {
            let Some((twin, step)) = shots.twin(trace) else { continue };
            line.store.read(trace, &mut own)?;
            line.store.read(twin, &mut other)?;
            let mut values = [0.0; 2];
            for (end, value) in values.iter_mut().enumerate() {
                let shift = |trace| shifts[end][line.station(trace, end)];
                band.delay(shift(trace) - shift(twin), &mut factors);
                multiply(&mut own, &factors);
                *value = weighted_dot(&own, &other, weights);
            }
            let receiver = line.station(trace, 1);
            sums.unshifted[receiver] += values[0];
            sums.squares[receiver] += values[0] * values[0];
            sums.shifted[receiver] += values[1];
            sums.steps.push(step);
        }
    }
    Ok(sums)
}

/// Tells whether the receivers' shifts make such traces more alike, at the frequencies that were not
/// fitted. That needs no right moveout. The line must have shifts at both ends.
pub fn is_borne_out(line: &Line, shifts: &[Vec<f64>; 2]) -> Result<bool> {
    let sums = vectorised!(likeness(line, shifts, &line.search.held_out(line.band)))?;
    let gains = || sums.shifted.iter().zip(&sums.unshifted).map(|(with, without)| with - without);
    Ok(gains().sum::<f64>() > SIGNIFICANT * gains().map(|gain| gain * gain).sum::<f64>().sqrt())
}

/// Tells for each receiver whether the shifts round it break up what arrives at one offset. The
/// line must have shifts at both ends.
pub fn misled_receivers(line: &Line, shifts: &[Vec<Shift>; 2]) -> Result<Vec<bool>> {
    let (shifts, weights) =
        (shifts.each_ref().map(|own| samples_of(own)), line.search.fitted(line.band));
    let Likeness { shifted, unshifted, squares, mut steps } =
        vectorised!(likeness(line, &shifts, &weights))?;
    steps.sort_by(f64::total_cmp);
    let width = CONTINUITY_WIDTH * steps.get(steps.len() / 2).unwrap_or(&1.0);
    let [shifted, unshifted, squares] =
        [shifted, unshifted, squares].map(|sums| smoothed(&sums, line.stations[1], width));
    let is_misled = |receiver: usize| {
        // A mean over several receivers has about half the error of one.
        let is_alike = unshifted[receiver] > SIGNIFICANT * squares[receiver].sqrt() / 2.0;
        is_alike && shifted[receiver] < CONTINUITY_KEPT * unshifted[receiver]
    };
    Ok((0..shifted.len()).map(is_misled).collect())
}
