//! Finds where a strip's energy first rises, by the ratio of a short window to the one before it.

use crate::simd::vectorised;

/// In periods: the window that follows a sample, that which precedes it, and the coming wave.
const AFTER: f64 = 0.5;
const BEFORE: f64 = 2.0;
const COMING: f64 = 1.5;
/// Whatever has less than this share of the coming wave's power counts as quiet, so that a faint
/// precursor is not picked.
const QUIET_SHARE: f32 = 0.0025;
/// The least power that is told from none, in a strip whose peak is 1.
const LEAST_POWER: f32 = 1e-7;

/// The natural logarithm to within 0.004, in a form that vectorises.
#[inline(always)]
fn rough_log(value: f32) -> f32 {
    let bits = value.to_bits();
    let exponent = (bits >> 23) as i32 - 127;
    let fraction = f32::from_bits(bits & 0x7f_ffff | 0x3f80_0000) - 1.0;
    (exponent as f32 + fraction * (1.346_6 - 0.346_6 * fraction)) * std::f32::consts::LN_2
}

/// Fills `strengths` with the logarithm of the power after each sample over the power before it.
/// `period` is in samples.
pub fn onset_strengths(strip: &[f32], period: f64, strengths: &mut [f32]) {
    let [after, before, coming] =
        [AFTER, BEFORE, COMING].map(|share| (share * period) as usize + 1);
    let count = strip.len();
    // The energy so far, carried on beyond both ends so that every window is one subtraction.
    let mut energy = vec![0.0_f64; before + count + coming + 1];
    for (at, value) in strip.iter().chain(std::iter::repeat_n(&0.0, coming)).enumerate() {
        energy[before + at + 1] = energy[before + at] + f64::from(value * value);
    }
    let power = |from: usize, to: usize| (energy[to] - energy[from]) as f32 / (to - from) as f32;
    // Too little precedes the first samples, so they are compared with the strip's quietest part.
    // That part is a long one, since in short ones noise is often still by chance.
    let windows = (before..=count.max(before)).step_by(after);
    let quietest = windows.map(|at| power(at, at + before)).fold(1.0, f32::min);
    let strength = |at: usize, earlier: f32| {
        let quiet = earlier + QUIET_SHARE * power(at, at + coming) + LEAST_POWER;
        rough_log((power(at, at + after) + LEAST_POWER) / quiet)
    };
    let (early, late) = strengths.split_at_mut(before.min(count));
    for (sample, out) in early.iter_mut().enumerate() {
        let earlier = if sample > 0 { power(before, before + sample) } else { 0.0 };
        *out =
            strength(before + sample, if sample < after { earlier.max(quietest) } else { earlier });
    }
    vectorised!(for (from, out) in (before..).zip(late) {
        *out = strength(from + before, power(from, from + before));
    });
}

/// Returns the first peak of the strengths that has `share` of the highest, once each has been
/// lowered by the square of its distance from the `expected` sample over the `reach`.
pub fn best_onset(strengths: &[f32], expected: f32, reach: f32, share: f32) -> usize {
    let score = |at: usize| strengths[at] - ((at as f32 - expected) / reach).powi(2);
    let best = (0..strengths.len()).map(score).fold(f32::MIN, f32::max);
    let least = best.min(share * best);
    let mut peak = (0..strengths.len()).find(|&at| score(at) >= least).unwrap_or(0);
    while peak + 1 < strengths.len() && score(peak + 1) > score(peak) {
        peak += 1;
    }
    peak
}
