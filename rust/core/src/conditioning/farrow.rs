//! A trace as a quartic between each two samples (Farrow's form), for when it is read many times.
//!
//! Each passes through the sinc's values at five points, and keeps within 0.1% of it up to 60% of
//! Nyquist. Eight neighbouring outputs then need five loads, where the sinc needs sixteen.

use std::sync::LazyLock;

use super::sinc::{Interpolator, Resampler, STEP_BITS, STEPS, TAPS, taps_at};
use crate::codec::Samples;
use crate::simd::vectorised;

/// With fewer readings of each trace, making its quartics does not pay.
pub const LEAST_READINGS: usize = 8;
const TERMS: usize = 5;
/// Chebyshev's points, as positions within a sample.
const NODES: [usize; TERMS] = [0, 75, 256, 437, 512];
/// Zeros before the terms, so that the widest vector can end at the first.
const LEAD: usize = 15;

/// For each power of the fraction, from the first: what each of the sinc's samples brings to it.
static FACTORS: LazyLock<[[f32; TAPS]; TERMS - 1]> = LazyLock::new(|| {
    let mut factors = [[0.0; TAPS]; TERMS];
    for node in NODES {
        // Lagrange's polynomial: 1 at this node, and 0 at the others.
        let mut basis = [1.0, 0.0, 0.0, 0.0, 0.0];
        for other in NODES.into_iter().filter(|&other| other != node) {
            let (root, scale) = (other as f64, node as f64 - other as f64);
            let lower = |power: usize| if power > 0 { basis[power - 1] } else { 0.0 };
            basis = std::array::from_fn(|n| (lower(n) * STEPS as f64 - root * basis[n]) / scale);
        }
        for (row, weight) in factors.iter_mut().zip(basis) {
            row.iter_mut()
                .zip(taps_at(node))
                .for_each(|(sum, tap)| *sum += weight * f64::from(tap));
        }
    }
    std::array::from_fn(|power| factors[power + 1].map(|factor| factor as f32))
});

#[derive(Default)]
pub struct Quartics {
    trace: Resampler,
    /// For each power, a term after each sample.
    terms: [Vec<f32>; TERMS],
}

#[inline(always)]
fn filter(padded: &[f32], factors: [f32; TAPS], out: &mut [f32]) {
    let rows: [&[f32]; TAPS] = std::array::from_fn(|tap| &padded[tap..][..out.len()]);
    for (at, out) in out.iter_mut().enumerate() {
        *out = (0..TAPS).fold(0.0, |sum, tap| sum + rows[tap][at] * factors[tap]);
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn ending_at<const LANES: usize>(terms: &[f32], sample: u32) -> [f32; LANES] {
    let end = LEAD + sample as usize + 1;
    terms[end - LANES..end].as_chunks().0[0]
}

impl Quartics {
    #[inline(always)]
    fn value_at(&self, position: i32) -> f32 {
        if !self.trace.reaches(position) {
            return 0.0;
        }
        let (at, step) = (LEAD + (position >> STEP_BITS) as usize, position as usize % STEPS);
        let fraction = step as f32 * (1.0 / STEPS as f32);
        let [lower @ .., highest] = &self.terms;
        lower.iter().rfold(highest[at], |sum, terms| sum * fraction + terms[at])
    }

    /// From the highest power down, cut to one known length so that one check serves them all.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn falling_terms(&self) -> [&[f32]; TERMS] {
        let [constant, linear, square, cube, fourth] = &self.terms;
        let count = constant.len();
        [&fourth[..count], &cube[..count], &square[..count], &linear[..count], constant]
    }

    /// Moveout seldom squeezes a trace, so eight positions lie within eight samples, and their terms
    /// are a shuffle of neighbouring ones. Returns the count done: none, if that was not so.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn read_by_eights(&self, simd: pulp::x86::V3, positions: &[i32], out: &mut [f32]) -> usize {
        const LANES: usize = 8;
        let (avx, avx2, (least, most)) = (simd.avx, simd.avx2, self.trace.reach());
        let [starts, ends, steps, beyond] =
            [least, most, STEPS as i32 - 1, -(LANES as i32)].map(|n| avx._mm256_set1_epi32(n));
        let terms = self.falling_terms();
        let mut misfits = avx._mm256_setzero_si256();
        for (out, own) in out.as_chunks_mut::<LANES>().0.iter_mut().zip(positions.as_chunks().0) {
            let positions = pulp::cast::<[i32; LANES], _>(*own);
            let is_off = avx2._mm256_or_si256(
                avx2._mm256_cmpgt_epi32(starts, positions),
                avx2._mm256_cmpgt_epi32(positions, ends),
            );
            if avx2._mm256_movemask_epi8(is_off) == -1 {
                *out = [0.0; LANES];
                continue;
            }
            // The terms that are loaded end at this sample.
            let last = (own[LANES - 1] as u32).min(most as u32) >> STEP_BITS;
            let lanes = avx2._mm256_sub_epi32(
                avx2._mm256_srai_epi32::<{ STEP_BITS as i32 }>(positions),
                avx._mm256_set1_epi32(last as i32 + 1 - LANES as i32),
            );
            misfits = avx2._mm256_or_si256(misfits, avx2._mm256_andnot_si256(is_off, lanes));
            let fractions = avx._mm256_mul_ps(
                avx._mm256_cvtepi32_ps(avx2._mm256_and_si256(positions, steps)),
                avx._mm256_set1_ps(1.0 / STEPS as f32),
            );
            let mut sum = avx._mm256_setzero_ps();
            for (index, terms) in terms.into_iter().enumerate() {
                let near: [f32; LANES] = ending_at(terms, last);
                let term = avx2._mm256_permutevar8x32_ps(pulp::cast(near), lanes);
                sum = match index {
                    0 => term,
                    _ => avx._mm256_add_ps(avx._mm256_mul_ps(sum, fractions), term),
                };
            }
            *out = pulp::cast(avx._mm256_andnot_ps(pulp::cast(is_off), sum));
        }
        if avx._mm256_testz_si256(misfits, beyond) == 1 { out.len() / LANES * LANES } else { 0 }
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn read_by_sixteens(&self, simd: pulp::x86::V4, positions: &[i32], out: &mut [f32]) -> usize {
        const LANES: usize = 16;
        let (avx, (least, most)) = (simd.avx512f, self.trace.reach());
        let [starts, ends, steps, beyond] =
            [least, most, STEPS as i32 - 1, -(LANES as i32)].map(|n| avx._mm512_set1_epi32(n));
        let (terms, mut misfits) = (self.falling_terms(), 0);
        for (out, own) in out.as_chunks_mut::<LANES>().0.iter_mut().zip(positions.as_chunks().0) {
            let positions = pulp::cast::<[i32; LANES], _>(*own);
            let is_on = avx._mm512_cmple_epi32_mask(starts, positions)
                & avx._mm512_cmple_epi32_mask(positions, ends);
            if is_on == 0 {
                *out = [0.0; LANES];
                continue;
            }
            let last = (own[LANES - 1] as u32).min(most as u32) >> STEP_BITS;
            let lanes = avx._mm512_sub_epi32(
                avx._mm512_srai_epi32::<STEP_BITS>(positions),
                avx._mm512_set1_epi32(last as i32 + 1 - LANES as i32),
            );
            misfits |= avx._mm512_mask_test_epi32_mask(is_on, lanes, beyond);
            let fractions = avx._mm512_mul_ps(
                avx._mm512_cvtepi32_ps(avx._mm512_and_si512(positions, steps)),
                avx._mm512_set1_ps(1.0 / STEPS as f32),
            );
            let mut sum = avx._mm512_setzero_ps();
            for (index, terms) in terms.into_iter().enumerate() {
                let near: [f32; LANES] = ending_at(terms, last);
                let term = avx._mm512_permutexvar_ps(lanes, pulp::cast(near));
                sum = match index {
                    0 => term,
                    _ => avx._mm512_add_ps(avx._mm512_mul_ps(sum, fractions), term),
                };
            }
            *out = pulp::cast(avx._mm512_maskz_mov_ps(is_on, sum));
        }
        if misfits == 0 { out.len() / LANES * LANES } else { 0 }
    }
}

impl Interpolator for Quartics {
    fn load(&mut self, samples: Samples) {
        let count = samples.words.len();
        self.trace.load(samples);
        self.terms.iter_mut().for_each(|terms| terms.resize(LEAD + count, 0.0));
        let [constants, others @ ..] = &mut self.terms;
        samples.copy_to(&mut constants[LEAD..]);
        for (terms, &factors) in others.iter_mut().zip(&*FACTORS) {
            vectorised!(filter(self.trace.under_taps(), factors, &mut terms[LEAD..]));
        }
    }

    fn read(&self, positions: &[i32], out: &mut [f32]) {
        let mut done = 0;
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = crate::simd::avx512() {
            done = simd.vectorize(
                #[inline(always)]
                || self.read_by_sixteens(simd, positions, out),
            );
        } else if let Some(simd) = crate::simd::avx2() {
            done = simd.vectorize(
                #[inline(always)]
                || self.read_by_eights(simd, positions, out),
            );
        }
        out.iter_mut().zip(positions).skip(done).for_each(|(out, &at)| *out = self.value_at(at));
        self.trace.mend_holes(positions, out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read<Trace: Interpolator>(values: &[f32], positions: &[i32]) -> Vec<f32> {
        let (mut trace, mut out) = (Trace::default(), vec![f32::NAN; positions.len()]);
        trace.load(Samples::native(values));
        trace.read(positions, &mut out);
        out
    }

    #[test]
    fn quartics_follow_the_sinc_and_keep_its_mutes() {
        let wave = |at: i32| libm::sinf(0.6 * std::f32::consts::PI * at as f32 + 0.3);
        let is_live = |at: i32| (5..60).contains(&at) || (75..195).contains(&at);
        let values: Vec<f32> =
            (0..200).map(|at| if is_live(at) { wave(at) } else { 0.0 }).collect();
        // Stretched, whole and squeezed.
        for step in [301, 512, 777] {
            let positions: Vec<i32> = (-20..383).map(|n| n * step).collect();
            let found = read::<Quartics>(&values, &positions);
            let sincs = read::<Resampler>(&values, &positions);
            for ((found, sinc), position) in found.iter().zip(sincs).zip(positions) {
                // A mute's edge holds all frequencies.
                let is_inside = (-3..=4).all(|tap| is_live((position >> STEP_BITS) + tap));
                let most = if is_inside { 1e-3 } else { 5e-3 };
                assert_eq!(*found == 0.0, sinc == 0.0);
                assert!((found - sinc).abs() <= if step == 512 { 0.0 } else { most });
            }
        }
    }
}
