//! The P-to-S conversion point on a flat reflector, from Snell's law.

use crate::simd::{keep_lanes, vectorised};

/// The step between the samples that get their own guess, and how many of those a tile needs.
const SPACING: usize = 8;
const NODES: usize = 16;
const TILE: usize = SPACING * (NODES - 3);
/// The weights of four nodes in the cubic through them, at each sample between the middle two.
const LAGRANGE: [[f32; SPACING]; 4] = {
    let (mut weights, mut n) = ([[0.0; SPACING]; 4], 0);
    while n < SPACING {
        let t = n as f32 / SPACING as f32;
        weights[0][n] = -t * (t - 1.0) * (t - 2.0) / 6.0;
        weights[1][n] = (t + 1.0) * (t - 1.0) * (t - 2.0) / 2.0;
        weights[2][n] = -(t + 1.0) * t * (t - 2.0) / 2.0;
        weights[3][n] = (t + 1.0) * t * (t - 1.0) / 6.0;
        n += 1;
    }
    weights
};

/// Newton steps at most. The property tests find full precision at any offset and ratio.
const STEPS: usize = 7;
/// After a step this small, relative to the distance, the next would be lost in rounding.
const SETTLED: f64 = 1e-9;

/// The distance c from the source that solves G c / sqrt(c^2 + z^2) = (x - c) / sqrt((x - c)^2 + z^2).
///
/// The P leg covers c, and the S leg then covers G c z / sqrt(z^2 + (1 - G^2) c^2). Their sum is
/// concave in c with a slope between 1 and 2, so Newton's method from below cannot overshoot.
/// A loop that is to be vectorised cannot `STOP_EARLY`, but gets the same bits.
#[inline(always)]
fn solve<const STOP_EARLY: bool>(offset: f64, depth: f64, ratio: f64) -> f64 {
    let bend = 1.0 - ratio * ratio;
    let mut distance = (offset / (1.0 + ratio)).max(offset - ratio * depth / bend.sqrt());
    let mut is_settled = false;
    for _ in 0..STEPS {
        let square = depth * depth + bend * distance * distance;
        let slant = square.sqrt();
        let excess = ((distance - offset) * slant + ratio * distance * depth) * square;
        let slope = square * slant + ratio * depth * depth * depth;
        let step = if slope > 0.0 && !is_settled { excess / slope } else { 0.0 };
        distance -= step;
        is_settled = step.abs() <= SETTLED * distance;
        if STOP_EARLY && is_settled {
            break;
        }
    }
    distance
}

pub fn conversion_distance(offset: f64, depth: f64, ratio: f64) -> f64 {
    solve::<true>(offset, depth, ratio)
}

/// The same for many points at once. A negative offset gives a negative distance.
pub fn conversion_distances(offsets: &[f64], depths: &[f64], ratios: &[f64], out: &mut [f64]) {
    vectorised!(for (((out, offset), &depth), &ratio) in
        out.iter_mut().zip(offsets).zip(depths).zip(ratios)
    {
        *out = solve::<false>(offset.abs(), depth, ratio).copysign(*offset);
    });
}

/// For one trace, the conversion point of each sample as a share of the way from source to receiver.
///
/// It solves for the S leg, in units of the offset. Float32 gives a guess within 1e-5, and one step
/// in float64 brings that within 1e-9. Most guesses can be interpolated from a few.
pub(super) fn conversion_shares(offset: f64, depths: &[f64], ratios: &[f64], out: &mut [f64]) {
    #[inline(always)]
    fn tile(scale: f64, depths: &[f64], ratios: &[f64], start: usize, out: &mut [f64]) {
        let [mut node_depths, mut node_ratios] = [[0.0; NODES]; 2];
        for n in 0..NODES {
            let at = (start + n * SPACING).saturating_sub(SPACING).min(depths.len() - 1);
            (node_depths[n], node_ratios[n]) = (depths[at], ratios[at]);
        }
        let (nodes, mut legs) =
            (guess_legs::<NODES>(scale, &node_depths, &node_ratios), [0.0; TILE]);
        for (legs, around) in legs.as_chunks_mut::<SPACING>().0.iter_mut().zip(nodes.windows(4)) {
            keep_lanes();
            let mut cubic = [0.0; SPACING];
            for (node, weights) in around.iter().zip(&LAGRANGE) {
                (0..SPACING).for_each(|n| cubic[n] += node * weights[n]);
            }
            *legs = cubic;
        }
        let (depths, ratios) = (&depths[start..], &ratios[start..]);
        if !refine(scale, depths, ratios, &legs, out) {
            refine(scale, depths, ratios, &guess_legs::<TILE>(scale, depths, ratios), out);
        }
    }
    vectorised!(for (out, start) in out.chunks_mut(TILE).zip((0..).step_by(TILE)) {
        tile(1.0 / offset, depths, ratios, start, out);
    });
}

/// Two of `solve`'s steps for each depth and ratio. Short loops overlap better than one long one.
#[inline(always)]
fn guess_legs<const N: usize>(scale: f64, all_depths: &[f64], all_ratios: &[f64]) -> [f32; N] {
    let [mut depths, mut ratios, mut bends, mut legs] = [[0.0_f32; N]; 4];
    for (n, (z, &g)) in (0..N).zip(all_depths.iter().zip(all_ratios)) {
        (depths[n], ratios[n], bends[n]) = ((z * scale) as f32, g as f32, (1.0 - g * g) as f32);
    }
    for n in 0..N {
        // Beyond these depths the point no longer moves, and the powers below stay in range.
        let z = if depths[n] > 1e-10 { depths[n] } else { 1e-10 };
        depths[n] = if z < 1e8 { z } else { 1e8 };
        let (deep, shallow) = ((1.0 + ratios[n]) * depths[n], bends[n].sqrt());
        legs[n] = ratios[n] * depths[n] / if shallow > deep { shallow } else { deep };
    }
    for _ in 0..2 {
        for n in 0..N {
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
fn refine(scale: f64, depths: &[f64], ratios: &[f64], legs: &[f32], out: &mut [f64]) -> bool {
    let mut long_steps = 0_u64;
    for ((out, &leg), (depth, &g)) in out.iter_mut().zip(legs).zip(depths.iter().zip(ratios)) {
        let (z, leg) = (depth * scale, f64::from(leg));
        let (z2, g2, c) = (z * z, g * g, 1.0 - leg);
        let (bent, reach) = ((1.0 - g2) * leg * c, g2 * c);
        let excess = z2 * (leg * leg - reach * c) + bent * leg * c;
        let step = 0.5 * excess / (z2 * (leg + reach) + bent * (c - leg) + f64::MIN_POSITIVE);
        long_steps += u64::from(step.abs() > 2e-5 * leg);
        *out = c + step;
    }
    // These points are exact, since they often lie on a bin's edge.
    for ((out, &depth), &ratio) in out.iter_mut().zip(depths).zip(ratios) {
        if depth != 0.0 {
            break;
        }
        *out = if ratio == 1.0 { 0.5 } else { 1.0 };
    }
    long_steps == 0
}

/// Snell's law at a fixed trial point, as a test of which side of it the true point lies on.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    source_side: f64,
    receiver_side: f64,
    product: f64,
}

impl Trial {
    pub fn new(offset: f64, distance: f64) -> Self {
        let (source_side, receiver_side) =
            (distance * distance, (offset - distance) * (offset - distance));
        Self { source_side, receiver_side, product: source_side * receiver_side }
    }

    /// Positive when the conversion point is nearer the source than the trial point, 0 when on it.
    #[inline(always)]
    pub fn excess(self, depth_squared: f64, ratio_squared: f64) -> f64 {
        depth_squared * (ratio_squared * self.source_side - self.receiver_side)
            - (1.0 - ratio_squared) * self.product
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_solution_agrees_with_the_full_one() {
        let depths: Vec<f64> = (-400..1200).map(|power| 1.03_f64.powi(power)).collect();
        let depths: Vec<f64> = (0..4000).map(f64::from).chain(depths).collect();
        let mut shares = vec![0.0; depths.len()];
        for ratio in [1e-3, 0.05, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999, 1.0 - 1e-9, 1.0] {
            conversion_shares(700.0, &depths, &vec![ratio; depths.len()], &mut shares);
            for (share, &depth) in shares.iter().zip(&depths) {
                let error = share - conversion_distance(700.0, depth, ratio) / 700.0;
                assert!(error.abs() < 1e-9, "{error} at depth {depth} and ratio {ratio}");
            }
        }
    }
}
