//! The vertical stack of two traces.

use serde::Deserialize;

use crate::codec::{Samples, load};
use crate::simd::vectorised;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    Add,
    Splice,
    Square,
    Magnitude,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Combination {
    mode: Mode,
    /// The factor on the second trace.
    scale: f64,
    normalize: bool,
}

impl Combination {
    pub fn apply(&self, first: Samples, second: Samples, out: &mut [f32]) {
        let (a, b) = (first.words, second.words);
        match (first.swapped, second.swapped) {
            (false, false) => vectorised!(self.run::<false, false>(a, b, out)),
            (false, true) => vectorised!(self.run::<false, true>(a, b, out)),
            (true, false) => vectorised!(self.run::<true, false>(a, b, out)),
            (true, true) => vectorised!(self.run::<true, true>(a, b, out)),
        }
    }

    #[inline(always)]
    fn run<const SWAP_A: bool, const SWAP_B: bool>(
        &self,
        first: &[u32],
        second: &[u32],
        out: &mut [f32],
    ) {
        let normalize = self.normalize;
        match self.mode {
            // The usual sum or difference. Float32 rounds one addition as float64 would.
            Mode::Add if self.scale.abs() == 1.0 && !normalize => {
                let sign = self.scale as f32;
                for ((out, &a), &b) in out.iter_mut().zip(first).zip(second) {
                    *out = load::<SWAP_A>(a) + (sign * load::<SWAP_B>(b) + 0.0);
                }
            }
            Mode::Add => self.each::<SWAP_A, SWAP_B>(first, second, out, |a, b| a + b),
            Mode::Splice if normalize => {
                self.each::<SWAP_A, SWAP_B>(first, second, out, |a, b| a + b)
            }
            Mode::Splice => {
                self.each::<SWAP_A, SWAP_B>(first, second, out, |a, b| if a == 0.0 { b } else { a })
            }
            Mode::Square => self.each::<SWAP_A, SWAP_B>(first, second, out, |a, b| a * a + b * b),
            Mode::Magnitude => {
                self.each::<SWAP_A, SWAP_B>(first, second, out, |a, b| (a * a + b * b).sqrt())
            }
        }
    }

    #[inline(always)]
    fn each<const SWAP_A: bool, const SWAP_B: bool>(
        &self,
        first: &[u32],
        second: &[u32],
        out: &mut [f32],
        combine: impl Fn(f64, f64) -> f64,
    ) {
        let (scale, where_both_live) = (self.scale, if self.normalize { 0.5 } else { 1.0 });
        for ((out, &a), &b) in out.iter_mut().zip(first).zip(second) {
            let (a, b) = (load::<SWAP_A>(a), load::<SWAP_B>(b));
            let share = if a != 0.0 && b != 0.0 { where_both_live } else { 1.0 };
            // Adding 0 turns the -0 of a negative scale into 0.
            *out = (combine(a.into(), scale * f64::from(b) + 0.0) * share) as f32;
        }
    }
}
