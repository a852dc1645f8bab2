//! The vector sum of phase angles in degrees.

use serde::Deserialize;

use super::method::{Accumulator, Method, Needs, Row, Scratch, share_times, split};
use crate::codec::load;
use crate::simd::{DOUBLE_ROUNDER, by_order, opaque, quintic, vectorised};

/// Float32 angles are uncertain by about this much, in radians. A shorter mean vector has no direction.
const VANISHING: f64 = 2e-7;
/// Angles reduced at a time. Two short loops overlap their steps better than one long one.
const TILE: usize = 256;

// Chebyshev interpolants in x^2: of sin(x)/x and cos(x) up to 90 degrees, within 3e-10, and of
// atan(x)/x in degrees up to tan(22.5), within 4e-8.
const SINE: [f64; 6] = [
    0.017453292519645162,
    -8.860961530508818e-07,
    1.3496012410947773e-11,
    -9.788183253816283e-17,
    4.1364510782196032e-22,
    -1.0935860513131372e-27,
];
const COSINE: [f64; 6] = [
    0.9999999997791529,
    -0.00015230870792990226,
    3.86632102076713e-09,
    -3.9256825703787235e-14,
    2.1319229490626622e-19,
    -6.832700150287613e-25,
];
const ARCTANGENT: [f64; 6] = [
    57.295779477056314,
    -19.09857802185562,
    11.458114861742011,
    -8.158651241504941,
    6.056065808887633,
    -3.452818567785545,
];

#[inline(always)]
fn atan2_degrees(y: f64, x: f64) -> f64 {
    let is_steep = y.abs() > x.abs();
    let (small, large) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs()) };
    let is_wide = small > large * (std::f64::consts::SQRT_2 - 1.0);
    let (above, below, base) =
        if is_wide { (small - large, small + large, 45.0) } else { (small, large, 0.0) };
    let tangent = above / below;
    let octant = base + tangent * quintic(ARCTANGENT, tangent * tangent);
    let quadrant = if is_steep { 90.0 - octant } else { octant };
    (if x < 0.0 { 180.0 - quadrant } else { quadrant }).copysign(y)
}

#[derive(Debug, Clone, Deserialize)]
#[serde(transparent)]
pub struct Phase {
    /// Zero is an angle like any other, so samples cannot be left out by zeroing them beforehand.
    skip_non_finite: bool,
}

#[inline(always)]
fn add_angles<const SWAP: bool>(sines: &mut [f64], cosines: &mut [f64], words: &[u32], skip: bool) {
    let (mut angles, mut signs) = ([0.0; TILE], [0.0; TILE]);
    for ((sines, cosines), words) in
        sines.chunks_mut(TILE).zip(cosines.chunks_mut(TILE)).zip(words.chunks(TILE))
    {
        // Whole half turns come off in degrees, where that is exact. Each flips the vector.
        for ((angle, sign), &word) in angles.iter_mut().zip(&mut signs).zip(words) {
            let degrees = f64::from(load::<SWAP>(word));
            let half_turns = degrees * (1.0 / 180.0) + DOUBLE_ROUNDER;
            *angle = degrees - (half_turns - DOUBLE_ROUNDER) * 180.0;
            *sign = f64::from_bits(1.0_f64.to_bits() | half_turns.to_bits() << 63);
        }
        if skip {
            let one = opaque(1.0);
            for (angle, sign) in angles.iter_mut().zip(&mut signs) {
                (*angle, *sign) =
                    if angle.is_finite() { (*angle * one, *sign * one) } else { (0.0, 0.0) };
            }
        }
        for ((sine, cosine), (angle, sign)) in
            sines.iter_mut().zip(cosines).zip(angles.iter().zip(&signs))
        {
            *sine += sign * angle * quintic(SINE, angle * angle);
            *cosine += sign * quintic(COSINE, angle * angle);
        }
    }
}

impl Method for Phase {
    fn needs(&self) -> Needs {
        Needs { planes: 2, ..Needs::default() }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], scratch: &mut Scratch) {
        let (planes, skip) = (split(&mut state.planes, state.samples), self.skip_non_finite);
        share_times(planes, rows, scratch, |[sines, cosines], Row { samples, .. }| {
            by_order!(samples.swapped, add_angles(sines, cosines, samples.words, skip));
        });
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], _: &mut Scratch) {
        let least = VANISHING * state.traces as f64;
        vectorised!(for ((out, &sines), &cosines) in
            out.iter_mut().zip(state.plane(0)).zip(state.plane(1))
        {
            let angle = atan2_degrees(sines, cosines) as f32;
            let angle = if angle == -180.0 { 180.0 } else { angle };
            *out = if sines * sines + cosines * cosines <= least * least { 0.0 } else { angle };
        });
    }
}
