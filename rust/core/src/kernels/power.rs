//! Signed powers in float64, a vector at a time.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use crate::simd::{DOUBLE_ROUNDER, opaque, quintic};

/// Values raised at a time. Short loops overlap their steps better than one long one.
pub(super) const TILE: usize = 128;
/// Whole powers up to here are taken by multiplication.
const LARGEST_MULTIPLIED: f64 = 16.0;
const MANTISSA_BITS: u32 = 52;

/// sign(s) |s|^power in place, for a positive power, to within 1e-9 of its value.
#[inline(always)]
pub(crate) fn raise(values: &mut [f64], power: f64) {
    let (mut spare, one) = ([0.0; TILE], opaque(1.0));
    for values in values.chunks_mut(TILE) {
        if power.fract() == 0.0 && power <= LARGEST_MULTIPLIED {
            spare.iter_mut().zip(&*values).for_each(|(size, value)| *size = value.abs());
            for _ in 1..power as u32 {
                values.iter_mut().zip(&spare).for_each(|(value, size)| *value *= size);
            }
            continue;
        }
        spare.iter_mut().zip(&*values).for_each(|(log, value)| *log = power * log2(value.abs()));
        for (value, &log) in values.iter_mut().zip(&spare) {
            let is_ordinary = (*value != 0.0) & (value.abs() <= f64::MAX);
            *value = if is_ordinary { exp2(log).copysign(*value) } else { *value * one };
        }
    }
}

/// For a positive, finite x.
#[inline(always)]
fn log2(x: f64) -> f64 {
    const WHOLE: f64 = (1_u64 << MANTISSA_BITS) as f64;
    let (x, bias) = if x < f64::MIN_POSITIVE { (x * WHOLE, 1075.0) } else { (x, 1023.0) };
    // x = mantissa * 2^twos, with the mantissa between 1/sqrt(2) and sqrt(2).
    let bits = x.to_bits() + (1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let twos = f64::from_bits(WHOLE.to_bits() | bits >> MANTISSA_BITS) - (WHOLE + bias);
    let mantissa = f64::from_bits(bits % (1 << MANTISSA_BITS) + FRAC_1_SQRT_2.to_bits());
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let series = quintic([1.0, 1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0, 1.0 / 9.0, 1.0 / 11.0], t * t);
    twos + 2.0 * LOG2_E * t * series
}

#[inline(always)]
fn exp2(y: f64) -> f64 {
    // Beyond these the result is 0 or infinite.
    let y = if y > -1100.0 { y } else { -1100.0 };
    let y = if y < 1100.0 { y } else { 1100.0 };
    let whole = (y + DOUBLE_ROUNDER) - DOUBLE_ROUNDER;
    let r = (y - whole) * LN_2;
    let late = [1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0, 1.0 / 40320.0, 1.0 / 362880.0];
    let square = r * r;
    let fraction = (1.0 + r) + square * ((0.5 + r * (1.0 / 6.0)) + square * quintic(late, r));
    // Two factors, since 2^whole alone may not be a normal float64.
    let half = (0.5 * whole + DOUBLE_ROUNDER) - DOUBLE_ROUNDER;
    let two_to =
        |k: f64| f64::from_bits((k + (DOUBLE_ROUNDER + 1023.0)).to_bits() << MANTISSA_BITS);
    fraction * two_to(half) * two_to(whole - half)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_agree_with_the_library() {
        let sizes = (-2400..2400).map(|n| libm::pow(1.37, n.into()));
        let values: Vec<f64> = sizes.chain([1.0, 5e-324]).flat_map(|x| [x, -x]).collect();
        for power in [0.01, 0.25, 0.75, 1.0, 1.0 / 0.7, 2.5, 3.0, 17.0, 40.5] {
            let mut raised = values.clone();
            raise(&mut raised, power);
            for (&value, &found) in values.iter().zip(&raised) {
                let expected = libm::pow(value.abs(), power).copysign(value);
                let is_close = (found - expected).abs() <= 1e-9 * expected.abs() + 1e-320;
                assert!(found == expected || is_close, "{value}^{power} gave {found}");
            }
        }
        let mut unknown = [f64::NAN];
        raise(&mut unknown, 2.5);
        assert!(unknown[0].is_nan());
    }
}
