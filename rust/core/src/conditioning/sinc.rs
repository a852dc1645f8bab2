//! Reads a trace between its samples, with an 8-point windowed sinc.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::codec::{Samples, load};
use crate::simd::{by_order, vectorised};

/// Positions count in 512ths of a sample. That adds 0.2% to the sinc's 0.45% at 60% of Nyquist,
/// and the table still fits in the nearest cache.
pub const STEP_BITS: u32 = 9;
pub const STEPS: usize = 1 << STEP_BITS;
/// A position that is off every trace.
pub const MUTED: i32 = i32::MIN;
pub const TAPS: usize = 8;
/// The tap on the sample at or before the position.
const CENTRE: usize = 3;
/// Kaiser's parameter, at its best for errors up to 60% of Nyquist.
const BETA: f64 = 5.0;
/// Zeros before the samples: the taps that reach back, and a whole set for a muted position.
const LEAD: usize = TAPS + CENTRE;

#[repr(align(64))]
struct Table([[f32; TAPS]; STEPS]);

/// The modified Bessel function I0, of the root of `square`.
fn bessel(square: f64) -> f64 {
    (1..20).rev().fold(1.0, |sum, k| 1.0 + sum * square / f64::from(4 * k * k))
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    Table(std::array::from_fn(|step| {
        let fraction = step as f64 / STEPS as f64;
        let sine = libm::sin(PI * fraction);
        let taps: [f64; TAPS] = std::array::from_fn(|tap| {
            let distance = fraction + CENTRE as f64 - tap as f64;
            let sign = if (tap + CENTRE).is_multiple_of(2) { 1.0 } else { -1.0 };
            let sinc = if distance == 0.0 { 1.0 } else { sign * sine / (PI * distance) };
            sinc * bessel(BETA * BETA * (1.0 - distance * distance / 16.0))
        });
        taps.map(|tap| (tap / taps.iter().sum::<f64>()) as f32)
    }))
});

/// Returns the weights for a position of 0 to `STEPS` within a sample, ends included.
pub fn taps_at(step: usize) -> [f32; TAPS] {
    let mut taps = TABLE.0[step % STEPS];
    taps.rotate_right(step / STEPS);
    taps
}

pub trait Interpolator: Default {
    fn load(&mut self, samples: Samples);

    /// Writes the trace's value at each position. Off the trace, or between two mutes, that is 0.
    fn read(&self, positions: &[i32], out: &mut [f32]);
}

#[derive(Default)]
pub struct Resampler {
    padded: Vec<f32>,
    /// The least and greatest position on the trace that has a live sample beside it.
    reach: (i32, i32),
    /// Whether there is a mute among the live samples, or NaN or infinity.
    has_holes: bool,
}

impl Interpolator for Resampler {
    fn load(&mut self, samples: Samples) {
        let count = samples.words.len();
        if self.padded.len() != LEAD + count + TAPS {
            self.padded = vec![0.0; LEAD + count + TAPS];
        }
        let values = &mut self.padded[LEAD..LEAD + count];
        let Some(live) = vectorised!(samples.live_range()) else {
            samples.copy_to(values);
            (self.reach, self.has_holes) = ((0, -1), false);
            return;
        };
        for part in [0..live.start + 1, live.end..count] {
            samples.slice(part.clone()).copy_to(&mut values[part]);
        }
        let (words, values) = (&samples.words[live.clone()], &mut values[live.clone()]);
        self.has_holes = by_order!(samples.swapped, copy_seeking_holes(words, values));
        let position = |sample: usize| (sample as i32) << STEP_BITS;
        let least = (position(live.start) - position(1) + 1).max(0);
        self.reach = (least, (position(live.end) - 1).min(position(count - 1)));
    }

    fn read(&self, positions: &[i32], out: &mut [f32]) {
        let (table, mut done) = (&TABLE.0, 0);
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = crate::simd::avx2() {
            done = simd.vectorize(
                #[inline(always)]
                || self.read_by_eights(simd, table, positions, out),
            );
        }
        for (out, &position) in out.iter_mut().zip(positions).skip(done) {
            let (first, step) = self.locate(position);
            let (samples, taps) = (&self.padded[first as usize..][..TAPS], table[step as usize]);
            let p: [f32; TAPS] = std::array::from_fn(|tap| samples[tap] * taps[tap]);
            *out = ((p[0] + p[2]) + (p[1] + p[3])) + ((p[4] + p[6]) + (p[5] + p[7]));
        }
        self.mend_holes(positions, out);
    }
}

impl Resampler {
    pub fn reach(&self) -> (i32, i32) {
        self.reach
    }

    #[inline(always)]
    pub fn reaches(&self, position: i32) -> bool {
        (self.reach.0 <= position) & (position <= self.reach.1)
    }

    /// Returns the padded samples, from the first tap of position 0.
    pub fn under_taps(&self) -> &[f32] {
        &self.padded[TAPS..]
    }

    /// The index in `padded` of the first tap, and the row of the table. Both are 0 if it is muted.
    #[inline(always)]
    fn locate(&self, position: i32) -> (u32, u32) {
        let is_reached = self.reaches(position);
        let place = if is_reached { position as u32 + ((TAPS as u32) << STEP_BITS) } else { 0 };
        (place >> STEP_BITS, place % STEPS as u32)
    }

    /// Eight dot products at once, each added up in the order of the plain loop. Returns the count done.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    #[allow(unsafe_code)]
    fn read_by_eights(
        &self,
        simd: pulp::x86::V3,
        table: &[[f32; TAPS]; STEPS],
        positions: &[i32],
        out: &mut [f32],
    ) -> usize {
        const TILE: usize = 128;
        assert!(
            self.reach.0 >= 0
                && (self.reach.1.max(0) >> STEP_BITS) as usize + 2 * TAPS <= self.padded.len()
        );
        let (avx, mut firsts, mut rows) = (simd.avx, [0; TILE], [0; TILE]);
        let (padded, table) = (self.padded.as_ptr(), table.as_flattened().as_ptr());
        for (out, positions) in out.chunks_mut(TILE).zip(positions.chunks(TILE)) {
            let mut any = 0;
            for ((first, row), &position) in firsts.iter_mut().zip(&mut rows).zip(positions) {
                let (index, step) = self.locate(position);
                (*first, *row, any) = (index, step * TAPS as u32, any | index);
            }
            if any == 0 {
                out.fill(0.0);
                continue;
            }
            let eights = firsts.as_chunks::<8>().0.iter().zip(rows.as_chunks::<8>().0);
            for (out, (firsts, rows)) in out.as_chunks_mut::<8>().0.iter_mut().zip(eights) {
                macro_rules! products {
                    ($lane:expr) => {{
                        // SAFETY: `locate` keeps within `reach`, whose taps the assertion holds to
                        // `padded`, and within the table. Checks here would be a third of the loop.
                        let (samples, taps) = unsafe {
                            (
                                padded.add(firsts[$lane] as usize).cast::<[f32; TAPS]>().read(),
                                table.add(rows[$lane] as usize).cast::<[f32; TAPS]>().read(),
                            )
                        };
                        avx._mm256_mul_ps(pulp::cast(samples), pulp::cast(taps))
                    }};
                }
                // Each half of the result holds a half sum of each of four outputs.
                macro_rules! half_sums {
                    ($lane:expr) => {{
                        let [a, b] = [products!($lane), products!($lane + 1)];
                        let ab = avx._mm256_add_ps(
                            avx._mm256_unpacklo_ps(a, b),
                            avx._mm256_unpackhi_ps(a, b),
                        );
                        let [c, d] = [products!($lane + 2), products!($lane + 3)];
                        let cd = avx._mm256_add_ps(
                            avx._mm256_unpacklo_ps(c, d),
                            avx._mm256_unpackhi_ps(c, d),
                        );
                        avx._mm256_add_ps(
                            avx._mm256_shuffle_ps::<0x44>(ab, cd),
                            avx._mm256_shuffle_ps::<0xee>(ab, cd),
                        )
                    }};
                }
                let (low, high) = (half_sums!(0), half_sums!(4));
                let crossed = avx._mm256_permute2f128_ps::<0x21>(low, high);
                *out =
                    pulp::cast(avx._mm256_add_ps(avx._mm256_blend_ps::<0xf0>(low, high), crossed));
            }
        }
        out.len() / 8 * 8
    }

    /// Keeps the sinc's tails out of mutes, and a neighbour's NaN out of a whole-sample position.
    pub fn mend_holes(&self, positions: &[i32], out: &mut [f32]) {
        if !self.has_holes {
            return;
        }
        for (out, &position) in out.iter_mut().zip(positions) {
            let (first, step) = self.locate(position);
            let pair = &self.padded[first as usize + CENTRE..][..2];
            let is_exact = (step == 0) | ((pair[0] == 0.0) & (pair[1] == 0.0));
            *out = if is_exact { pair[0] } else { *out };
        }
    }
}

/// Copies all but the first. Tells whether two in a row are 0, or any is not finite.
#[inline(always)]
fn copy_seeking_holes<const SWAP: bool>(words: &[u32], out: &mut [f32]) -> bool {
    let size = |word: u32| load::<SWAP>(word).abs().to_bits();
    let (mut least, mut most) = (u32::MAX, size(words[0]));
    for (out, (&earlier, &word)) in out[1..].iter_mut().zip(words.iter().zip(&words[1..])) {
        *out = load::<SWAP>(word);
        (least, most) = (least.min(size(earlier | word)), most.max(size(word)));
    }
    least == 0 || most >= f32::INFINITY.to_bits()
}
