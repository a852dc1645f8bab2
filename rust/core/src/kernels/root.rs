//! Signed roots and powers for the Nth-root stack.

use crate::codec::{Samples, load};
use crate::simd::by_order;

/// Adding and subtracting this rounds a small float32 to a whole number.
const ROUNDER: f32 = 12_582_912.0;
/// Whole powers up to here are taken by multiplication.
const LARGEST_MULTIPLIED: f64 = 16.0;

/// sign(a) |a|^(1/root) for root > 1, to within 3e-7.
pub(super) fn take_root(samples: Samples, root: f64, out: &mut [f32]) {
    #[inline(always)]
    fn each<const SWAP: bool>(words: &[u32], root: f64, out: &mut [f32]) {
        let pairs = out.iter_mut().zip(words);
        if root == 2.0 {
            for (out, &word) in pairs {
                let sample = load::<SWAP>(word);
                *out = sample.abs().sqrt().copysign(sample);
            }
        } else {
            let exponent = Exponent::new(1.0 / root);
            for (out, &word) in pairs {
                let sample = load::<SWAP>(word);
                let ordinary = (sample.to_bits() & 0x7fff_ffff).wrapping_sub(1) < 0x7f7f_ffff;
                *out =
                    if ordinary { exponent.apply(sample.abs()).copysign(sample) } else { sample };
            }
        }
    }
    by_order!(samples.swapped, each(samples.words, root, out));
}

/// An exponent below 1, split so that `high` times a float's binary exponent is exact.
#[derive(Clone, Copy)]
struct Exponent {
    whole: f32,
    high: f32,
    low: f32,
}

impl Exponent {
    #[inline(always)]
    fn new(exponent: f64) -> Self {
        let high = f32::from_bits((exponent as f32).to_bits() & 0xffff_f000);
        Self { whole: exponent as f32, high, low: (exponent - f64::from(high)) as f32 }
    }

    /// 2^(exponent * log2 x) for a positive, finite x, without branches.
    #[inline(always)]
    fn apply(self, x: f32) -> f32 {
        use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
        let subnormal = x < f32::MIN_POSITIVE;
        let bits = (if subnormal { x * 16_777_216.0 } else { x }).to_bits() as i32;
        // x = mantissa * 2^twos, with the mantissa between 1/sqrt(2) and sqrt(2).
        let shift = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
        let mantissa = f32::from_bits((bits - (shift << 23)) as u32);
        let twos = (if subnormal { shift - 24 } else { shift }) as f32;

        let t = (mantissa - 1.0) / (mantissa + 1.0);
        let s = t * t;
        let half_log = t + t * s * (1.0 / 3.0 + s * (1.0 / 5.0 + s * (1.0 / 7.0)));
        let (coarse, fine) =
            (twos * self.high, twos * self.low + half_log * (2.0 * LOG2_E * self.whole));

        let rounded = coarse + fine + ROUNDER;
        let r = (coarse - (rounded - ROUNDER) + fine) * LN_2;
        let tail = 1.0 / 24.0 + r * (1.0 / 120.0 + r * (1.0 / 720.0 + r * (1.0 / 5040.0)));
        let fraction = 1.0 + r * (1.0 + r * (0.5 + r * (1.0 / 6.0 + r * tail)));
        // Two factors, since 2^k alone may not be a normal float32.
        let k = (rounded.to_bits() as i32).wrapping_sub(ROUNDER.to_bits() as i32);
        let two_to = |k: i32| f32::from_bits((k.wrapping_add(127) as u32) << 23);
        fraction * two_to(k >> 1) * two_to(k - (k >> 1))
    }
}

/// sign(s) |s|^power, in place.
#[inline(always)]
pub(super) fn raise(values: &mut [f64], power: f64) {
    if power.fract() != 0.0 || power > LARGEST_MULTIPLIED {
        return values
            .iter_mut()
            .for_each(|value| *value = libm::pow(value.abs(), power).copysign(*value));
    }
    for values in values.chunks_mut(64) {
        let mut magnitudes = [0.0; 64];
        magnitudes.iter_mut().zip(&*values).for_each(|(magnitude, value)| *magnitude = value.abs());
        for _ in 1..power as u32 {
            values.iter_mut().zip(magnitudes).for_each(|(value, magnitude)| *value *= magnitude);
        }
    }
}
