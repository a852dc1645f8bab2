//! Finds where a run of samples ends, several vectors at a time.

use pulp::{Scalar, Simd};

/// A test of two values of each sample. The compiler does not vectorise such a search well itself.
pub(super) trait Ending: Copy {
    fn ends<S: Simd>(self, simd: S, first: S::f64s, second: S::f64s) -> S::m64s;

    #[inline(always)]
    fn ends_at(self, values: [&[f64]; 2], at: usize) -> bool {
        self.ends(Scalar, values[0][at], values[1][at])
    }

    /// How many of the first samples come before one that ends the run.
    #[inline(always)]
    fn run_length(self, values: [&[f64]; 2]) -> usize {
        let (samples, mut length) = (values[0].len().min(values[1].len()), 0);
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = crate::simd::avx2() {
            const STEP: usize = 16;
            let [first, second] = values.map(|values| values.as_chunks::<STEP>().0);
            for (&first, &second) in first.iter().zip(second) {
                let [first, second]: [[pulp::f64x4; STEP / 4]; 2] = bytemuck::cast([first, second]);
                let mut ended = 0;
                for n in 0..STEP / 4 {
                    let lanes = bytemuck::cast(self.ends(simd, first[n], second[n]));
                    ended |= simd.avx._mm256_movemask_pd(lanes) << (4 * n);
                }
                if ended != 0 {
                    return length + ended.trailing_zeros() as usize;
                }
                length += STEP;
            }
        }
        while length < samples && !self.ends_at(values, length) {
            length += 1;
        }
        length
    }
}

/// Ends where either test does.
impl<A: Ending, B: Ending> Ending for (A, B) {
    #[inline(always)]
    fn ends<S: Simd>(self, simd: S, first: S::f64s, second: S::f64s) -> S::m64s {
        simd.or_m64s(self.0.ends(simd, first, second), self.1.ends(simd, first, second))
    }
}

/// Ends where the first value is below the second.
#[derive(Clone, Copy)]
struct Below;

impl Ending for Below {
    #[inline(always)]
    fn ends<S: Simd>(self, simd: S, first: S::f64s, second: S::f64s) -> S::m64s {
        simd.less_than_f64s(first, second)
    }
}

/// How many of the first values only fall, or only rise.
#[inline(always)]
pub(super) fn one_way(values: &[f64]) -> usize {
    1 + Below.run_length([values, &values[1..]]).max(Below.run_length([&values[1..], values]))
}

/// Ends where the first value leaves these bounds.
#[derive(Clone, Copy)]
struct Outside(f64, f64);

impl Ending for Outside {
    #[inline(always)]
    fn ends<S: Simd>(self, simd: S, value: S::f64s, _: S::f64s) -> S::m64s {
        let (least, most) = (simd.splat_f64s(self.0), simd.splat_f64s(self.1));
        simd.or_m64s(simd.less_than_f64s(value, least), simd.less_than_f64s(most, value))
    }
}

/// How many of the first values lie between the bounds, which stretch to take in the very first.
#[inline(always)]
pub(super) fn run_within(values: &[f64], [least, most]: [f64; 2]) -> usize {
    let (first, rest) = (values[0], &values[1..]);
    1 + Outside(first.min(least), first.max(most)).run_length([rest, rest])
}
