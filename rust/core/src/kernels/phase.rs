//! The vector sum of phase angles in degrees.

use serde::Deserialize;

use super::method::{Accumulator, Method, Needs, Row, Scratch, split};
use crate::codec::load;
use crate::simd::by_order;

/// Adding this to a float64 leaves the nearest whole number in its low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// Float32 angles are uncertain by about this much, in radians. A shorter mean vector has no direction.
const VANISHING: f64 = 2e-7;

/// Taylor coefficients of the series that starts with x^first.
const fn series<const N: usize>(first: usize) -> [f64; N] {
    let mut terms = [1.0; N];
    let mut i = 1;
    while i < N {
        let power = (first + 2 * i) as f64;
        terms[i] = -terms[i - 1] / (power * (power - 1.0));
        i += 1;
    }
    terms
}

#[inline(always)]
fn polynomial<const N: usize>(terms: [f64; N], x: f64) -> f64 {
    let mut sum = terms[N - 1];
    for i in (0..N - 1).rev() {
        sum = sum * x + terms[i];
    }
    sum
}

/// Within 1e-9. Whole half turns come off in degrees, where that is exact.
#[inline(always)]
fn sin_cos(degrees: f64) -> (f64, f64) {
    let half_turns = degrees * (1.0 / 180.0) + ROUNDER;
    let x = (degrees - (half_turns - ROUNDER) * 180.0).to_radians();
    let flip = |value: f64| f64::from_bits(value.to_bits() ^ half_turns.to_bits() << 63);
    (
        flip(x * polynomial(const { series::<7>(1) }, x * x)),
        flip(polynomial(const { series::<8>(0) }, x * x)),
    )
}

#[derive(Debug, Clone, Deserialize)]
pub struct Phase {
    /// Zero is an angle like any other, so samples cannot be left out by zeroing them beforehand.
    skip_non_finite: bool,
}

impl Method for Phase {
    fn needs(&self) -> Needs {
        Needs { planes: 2, ..Needs::default() }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], _: &mut Scratch) {
        #[inline(always)]
        fn add<const SWAP: bool>(
            sines: &mut [f64],
            cosines: &mut [f64],
            words: &[u32],
            skip: bool,
        ) {
            let sums = sines.iter_mut().zip(cosines).zip(words);
            if skip {
                for ((sines, cosines), &word) in sums {
                    let angle = load::<SWAP>(word);
                    let (sine, cosine) =
                        if angle.is_finite() { sin_cos(angle.into()) } else { (0.0, 0.0) };
                    (*sines, *cosines) = (*sines + sine, *cosines + cosine);
                }
            } else {
                for ((sines, cosines), &word) in sums {
                    let (sine, cosine) = sin_cos(load::<SWAP>(word).into());
                    (*sines, *cosines) = (*sines + sine, *cosines + cosine);
                }
            }
        }
        let [sines, cosines] = split(&mut state.planes, state.samples);
        for row in rows {
            by_order!(
                row.samples.swapped,
                add(sines, cosines, row.samples.words, self.skip_non_finite)
            );
        }
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], _: &mut Scratch) {
        let least = (VANISHING * state.traces as f64).powi(2);
        for ((out, &sines), &cosines) in out.iter_mut().zip(state.plane(0)).zip(state.plane(1)) {
            let angle = libm::atan2(sines, cosines).to_degrees() as f32;
            let angle = if angle == -180.0 { 180.0 } else { angle };
            *out = if sines * sines + cosines * cosines <= least { 0.0 } else { angle };
        }
    }
}
