//! The conversion point of every sample of a trace, as a share of the way from source to receiver.
//!
//! Snell's law is solved at nodes: float32 gives a guess within 1e-5, and one step in float64 brings
//! that within 1e-9. Where the nodes show that it is as exact, the samples between are interpolated.

use super::earth::Column;
use crate::simd::{keep_lanes, vectorised};

/// The step between nodes, in samples.
const SPACING: usize = 8;
/// The nodes that give the samples between their middle two, and how many come before those.
const POINTS: usize = 6;
const BEFORE: usize = POINTS / 2 - 1;
/// The error of interpolation is 1/200 of the nodes' sixth difference. It must be small enough that
/// a point on a bin's centre gives the next bin no share.
const SMOOTH: f64 = 4e-9;
/// Points that are solved together, so that their roots and divisions overlap.
const BATCH: usize = 64;
/// The weight of each node at each sample.
const LAGRANGE: [[f64; SPACING]; POINTS] = {
    let (mut weights, mut n) = ([[1.0; SPACING]; POINTS], 0);
    while n < SPACING * POINTS * POINTS {
        let (sample, node, other) = (n % SPACING, n / SPACING % POINTS, n / SPACING / POINTS);
        if node != other {
            let place = BEFORE as f64 + sample as f64 / SPACING as f64;
            weights[node][sample] *= (place - other as f64) / (node as f64 - other as f64);
        }
        n += 1;
    }
    weights
};

/// A column at every `SPACING`th sample, and a few steps beyond its ends.
#[derive(Default)]
pub struct Nodes {
    depths: Vec<f64>,
    ratios: Vec<f64>,
    /// For each step of the column, whether its nodes span a pick or an end.
    span_corner: Vec<bool>,
}

impl Nodes {
    pub fn set(&mut self, depths: &[f64], ratios: &[f64], corners: impl Iterator<Item = f64>) {
        let (steps, last) = (depths.len().div_ceil(SPACING), depths.len() - 1);
        for (nodes, values) in [(&mut self.depths, depths), (&mut self.ratios, ratios)] {
            let at = |node: usize| values[(node.saturating_sub(BEFORE) * SPACING).min(last)];
            nodes.clear();
            nodes.extend((0..steps + POINTS).map(at));
        }
        self.span_corner.clear();
        self.span_corner.resize(steps, false);
        for corner in corners.chain([0.0, last as f64]) {
            let step = (corner / SPACING as f64).floor();
            let [first, end] = [step - BEFORE as f64, step + (BEFORE + 1) as f64];
            self.span_corner[steps.min(first as usize)..steps.min(end as usize)].fill(true);
        }
    }
}

#[derive(Default)]
pub(super) struct Buffers {
    at_nodes: Vec<f64>,
    /// For each step, whether interpolation cannot be trusted in it.
    is_rough: Vec<bool>,
}

pub(super) fn conversion_shares(
    offset: f64,
    column: &Column,
    buffers: &mut Buffers,
    out: &mut [f64],
) {
    let (scale, nodes, Buffers { at_nodes, is_rough }) = (1.0 / offset, &column.nodes, buffers);
    at_nodes.resize(nodes.depths.len(), 0.0);
    is_rough.clone_from(&nodes.span_corner);
    vectorised!({
        solve(scale, &nodes.depths, &nodes.ratios, at_nodes);
        interpolate(at_nodes, out.as_chunks_mut().0);
        mark_rough(at_nodes, is_rough);
        let mut end = 0;
        while let Some(first) = (end..is_rough.len()).find(|&step| is_rough[step]) {
            // One step more, since a sixth difference may be small only because it is changing sign.
            end = first + 1 + is_rough[first..].iter().take_while(|&&is_rough| is_rough).count();
            let samples = first * SPACING..out.len().min(end * SPACING);
            let (depths, ratios) =
                (&column.depths[samples.clone()], &column.ratios[samples.clone()]);
            mend(scale, depths, ratios, &mut out[samples]);
        }
    });
    // These points are exact, since they often lie on a bin's edge.
    let reflectors = column.depths.iter().zip(&column.ratios);
    for (out, (_, &ratio)) in out.iter_mut().zip(reflectors.take_while(|(z, _)| **z == 0.0)) {
        *out = if ratio == 1.0 { 0.5 } else { 1.0 };
    }
}

#[inline(always)]
fn interpolate(nodes: &[f64], steps: &mut [[f64; SPACING]]) {
    for (out, around) in steps.iter_mut().zip(nodes.windows(POINTS)) {
        keep_lanes();
        let mut rises = [0.0; SPACING];
        // Taken from one of the nodes, a point that stands still stays exactly where it is.
        for node in (0..POINTS).filter(|&node| node != BEFORE) {
            let rise = around[node] - around[BEFORE];
            (0..SPACING).for_each(|n| rises[n] += rise * LAGRANGE[node][n]);
        }
        *out = rises.map(|rise| around[BEFORE] + rise);
    }
}

#[inline(always)]
fn mark_rough(nodes: &[f64], is_rough: &mut [bool]) {
    for (is_rough, n) in is_rough.iter_mut().zip(nodes.windows(POINTS + 1)) {
        let sixth = (n[0] + n[6]) - 6.0 * (n[1] + n[5]) + (15.0 * (n[2] + n[4]) - 20.0 * n[3]);
        *is_rough |= sixth.abs() > SMOOTH;
    }
}

/// Brings shares that were interpolated within 1e-9.
#[inline(always)]
fn mend(scale: f64, depths: &[f64], ratios: &[f64], shares: &mut [f64]) {
    for (shares, start) in shares.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
        let (depths, ratios) = (&depths[start..], &ratios[start..]);
        if !refine(scale, depths, ratios, shares) {
            solve(scale, depths, ratios, shares);
        }
    }
}

#[inline(always)]
fn solve(scale: f64, depths: &[f64], ratios: &[f64], shares: &mut [f64]) {
    for (shares, start) in shares.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
        let (depths, ratios) = (&depths[start..], &ratios[start..]);
        let legs = guess_legs(scale, depths, ratios);
        shares.iter_mut().zip(&legs).for_each(|(share, &leg)| *share = 1.0 - f64::from(leg));
        refine(scale, depths, ratios, shares);
    }
}

/// The S legs in units of the offset, by two of the full solution's steps. Short loops overlap
/// better than one long one.
#[inline(always)]
fn guess_legs(scale: f64, all_depths: &[f64], all_ratios: &[f64]) -> [f32; BATCH] {
    let [mut depths, mut ratios, mut bends, mut legs] = [[0.0_f32; BATCH]; 4];
    for (n, (z, &g)) in (0..BATCH).zip(all_depths.iter().zip(all_ratios)) {
        (depths[n], ratios[n], bends[n]) = ((z * scale) as f32, g as f32, (1.0 - g * g) as f32);
    }
    for n in 0..BATCH {
        // Beyond these depths the point no longer moves, and the powers below stay in range.
        let z = if depths[n] > 1e-10 { depths[n] } else { 1e-10 };
        depths[n] = if z < 1e8 { z } else { 1e8 };
        let (deep, shallow) = ((1.0 + ratios[n]) * depths[n], bends[n].sqrt());
        legs[n] = ratios[n] * depths[n] / if shallow > deep { shallow } else { deep };
    }
    for _ in 0..2 {
        for n in 0..BATCH {
            let (z, g, c) = (depths[n], ratios[n], 1.0 - legs[n]);
            let square = z * z + bends[n] * c * c;
            let slant = square.sqrt();
            legs[n] -= (legs[n] * slant - g * c * z) * square / (square * slant + g * z * z * z);
        }
    }
    legs
}

/// One of Newton's steps on the law's polynomial form, which needs no root. False if any step was
/// too long to be the last.
#[inline(always)]
fn refine(scale: f64, depths: &[f64], ratios: &[f64], shares: &mut [f64]) -> bool {
    let [mut excesses, mut slopes] = [[0.0; BATCH]; 2];
    let terms = excesses.iter_mut().zip(&mut slopes).zip(&*shares);
    for (((excess, slope), &c), (depth, g)) in terms.zip(depths.iter().zip(ratios)) {
        let (z, leg) = (depth * scale, 1.0 - c);
        let (bent, reach) = ((1.0 - g * g) * (leg * c), g * g * c);
        *excess = z * z * (leg * leg - reach * c) + bent * (leg * c);
        *slope = z * z * (leg + reach) + bent * (c - leg);
    }
    let mut long_steps = 0_u64;
    for (share, (excess, slope)) in shares.iter_mut().zip(excesses.iter().zip(&slopes)) {
        let step = 0.5 * excess / (slope + f64::MIN_POSITIVE);
        // The law's square has other roots, beyond the ends of the path.
        long_steps += u64::from(step.abs() > 2e-5 * (1.0 - *share) || *share < 0.49);
        *share += step;
    }
    long_steps == 0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::binning::snell::conversion_distance;

    fn assert_exact(mut column: Column, corners: &[f64]) {
        column.derive(corners.iter().copied());
        let mut shares = vec![0.0; column.depths.len()];
        for offset in [3.0, 90.0, 700.0, 4000.0, 15_000.0] {
            conversion_shares(offset, &column, &mut Buffers::default(), &mut shares);
            for (share, (&z, &g)) in shares.iter().zip(column.depths.iter().zip(&column.ratios)) {
                let error = share - conversion_distance(offset, z, g) / offset;
                assert!(error.abs() < 1e-9, "{error} at offset {offset}, depth {z} and ratio {g}");
            }
        }
    }

    #[test]
    fn the_quick_solution_agrees_with_the_full_one() {
        let even = |step: f64| (0..4001).map(|n| step * f64::from(n)).collect();
        let steep = (-400..1200).map(|power| 1.03_f64.powi(power)).collect();
        for depths in [even(0.3), even(1.0), even(7.0), steep] {
            for ratio in [1e-3, 0.05, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999, 1.0 - 1e-9, 1.0] {
                let mut column = Column::default();
                column.depths.clone_from(&depths);
                column.ratios = vec![ratio; column.depths.len()];
                assert_exact(column, &[]);
            }
        }
    }

    #[test]
    fn picks_between_two_nodes_are_followed() {
        let mut column = Column::default();
        column.depths = (0..1501).map(f64::from).collect();
        column.ratios = vec![0.5; 1501];
        column.ratios[803] = 0.6;
        assert_exact(column, &[802.0, 803.0, 804.0]);
    }
}
