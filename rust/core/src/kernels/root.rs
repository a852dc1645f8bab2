//! Signed roots in float32, for the Nth-root stack.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use crate::codec::{Samples, load};
use crate::simd::{by_order, quintic};

/// Adding and subtracting this rounds a small float32 to a whole number.
const ROUNDER: f32 = 12_582_912.0;
/// Logarithms taken at a time. Two short loops overlap their steps better than one long one.
const TILE: usize = 256;

/// sign(a) |a|^(1/root) for root > 1, to within 4e-7 of its value.
pub(super) fn take_root(samples: Samples, root: f64, out: &mut [f32]) {
    #[inline(always)]
    fn each<const SWAP: bool>(words: &[u32], root: f64, out: &mut [f32]) {
        #[inline(always)]
        fn map<const SWAP: bool>(words: &[u32], out: &mut [f32], root: impl Fn(f32) -> f32) {
            for (out, &word) in out.iter_mut().zip(words) {
                let sample = load::<SWAP>(word);
                *out = root(sample.abs()).copysign(sample);
            }
        }
        match root {
            2.0 => return map::<SWAP>(words, out, f32::sqrt),
            3.0 => return map::<SWAP>(words, out, cube_root),
            4.0 => return map::<SWAP>(words, out, |x| x.sqrt().sqrt()),
            _ => {}
        }
        let exponent = Exponent::new(1.0 / root);
        let (mut coarse, mut fine) = ([0.0; TILE], [0.0; TILE]);
        for (out, words) in out.chunks_mut(TILE).zip(words.chunks(TILE)) {
            for ((coarse, fine), &word) in coarse.iter_mut().zip(&mut fine).zip(words) {
                (*coarse, *fine) = exponent.times_log2(load::<SWAP>(word).abs());
            }
            for ((out, &word), (&coarse, &fine)) in
                out.iter_mut().zip(words).zip(coarse.iter().zip(&fine))
            {
                let sample = load::<SWAP>(word);
                let ordinary = (sample.to_bits() & 0x7fff_ffff).wrapping_sub(1) < 0x7f7f_ffff;
                *out = if ordinary { exp2(coarse, fine).copysign(sample) } else { sample };
            }
        }
    }
    by_order!(samples.swapped, each(samples.words, root, out));
}

/// Refines a guess at x^(-1/3), which takes no division.
#[inline(always)]
fn cube_root(x: f32) -> f32 {
    // A float's bits are nearly its logarithm, so this guess is within 4%.
    const GUESS: i32 = 0x54a2_1d2a;
    let (up, down) = if x < f32::MIN_POSITIVE { (16_777_216.0, 1.0 / 256.0) } else { (1.0, 1.0) };
    let scaled = x * up;
    let guess = f32::from_bits((GUESS - (scaled.to_bits() >> 16) as i32 * 21845) as u32);
    let miss = 1.0 - (scaled * guess) * (guess * guess);
    let inverse = guess + guess * miss * (1.0 / 3.0 + miss * (2.0 / 9.0 + miss * (14.0 / 81.0)));
    let root = scaled * inverse * inverse;
    let refined = root + root * (2.0 / 3.0) * (1.0 - root * inverse);
    if x <= f32::MAX { refined * down } else { x }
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

    /// exponent * log2(x) for a positive, finite x, as an exact part and a small one.
    #[inline(always)]
    fn times_log2(self, x: f32) -> (f32, f32) {
        let subnormal = x < f32::MIN_POSITIVE;
        let bits = (x * if subnormal { 16_777_216.0 } else { 1.0 }).to_bits() as i32;
        // x = mantissa * 2^twos, with the mantissa between 1/sqrt(2) and sqrt(2).
        let shift = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
        let mantissa = f32::from_bits((bits - (shift << 23)) as u32);
        let twos = (if subnormal { shift - 24 } else { shift }) as f32;
        let t = (mantissa - 1.0) / (mantissa + 1.0);
        let s = t * t;
        let series = (1.0 + s * (1.0 / 3.0)) + s * s * (1.0 / 5.0 + s * (1.0 / 7.0));
        (twos * self.high, twos * self.low + t * (2.0 * LOG2_E * self.whole) * series)
    }
}

/// 2^(coarse + fine), without branches.
#[inline(always)]
fn exp2(coarse: f32, fine: f32) -> f32 {
    let rounded = coarse + fine + ROUNDER;
    let r = (coarse - (rounded - ROUNDER) + fine) * LN_2;
    let fraction =
        1.0 + r * quintic([1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0], r);
    // Two factors, since 2^k alone may not be a normal float32.
    let k = (rounded.to_bits() as i32).wrapping_sub(ROUNDER.to_bits() as i32);
    let two_to = |k: i32| f32::from_bits((k.wrapping_add(127) as u32) << 23);
    fraction * two_to(k >> 1) * two_to(k - (k >> 1))
}
