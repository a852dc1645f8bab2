//! Divides each sample by the rms of the live samples in a centred window.
//!
//! A running sum would subtract, and lose the quiet samples that follow loud ones. Here time is cut
//! into stretches of one window, and each window is the end of one and the start of the next.

use std::ops::Add;

use crate::conditioning::batch::Batch;
use crate::conditioning::lanes::{LANES, Row};
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::simd::{keep_lanes, vectorised};

pub struct Agc {
    /// The samples on each side of the window's centre.
    pub half_window: usize,
}

/// What squares are summed in: float32, unless a trace's samples differ too much in size.
trait Precision: Copy + Default + Add<Output = Self> + From<f32> {
    fn square(value: f32) -> Self;
    /// The value over the rms of `count` samples.
    fn evened(value: f32, energy: Self, count: Self) -> f32;
}

impl Precision for f32 {
    #[inline(always)]
    fn square(value: f32) -> Self {
        value * value
    }

    #[inline(always)]
    fn evened(value: f32, energy: Self, count: Self) -> f32 {
        value * (count * inverse_root(count * energy))
    }
}

impl Precision for f64 {
    #[inline(always)]
    fn square(value: f32) -> Self {
        f64::from(value) * f64::from(value)
    }

    #[inline(always)]
    fn evened(value: f32, energy: Self, count: Self) -> f32 {
        (f64::from(value) * (count / (energy + 1e-200)).sqrt()) as f32
    }
}

/// For each lane the square, or a sum of them, and the count of live samples.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Moments<T>([T; LANES], [T; LANES]);

#[inline(always)]
fn moments<T: Precision>(row: Option<&Row>) -> Moments<T> {
    let mut out = Moments::default();
    if let Some(Row(values)) = row {
        for (lane, &value) in values.iter().enumerate() {
            out.0[lane] = T::square(value);
            out.1[lane] = T::from(if value != 0.0 { 1.0 } else { 0.0 });
        }
    }
    out
}

#[inline(always)]
fn plus<T: Precision>(mut sums: Moments<T>, more: Moments<T>) -> Moments<T> {
    (0..LANES).for_each(|lane| sums.0[lane] = sums.0[lane] + more.0[lane]);
    (0..LANES).for_each(|lane| sums.1[lane] = sums.1[lane] + more.1[lane]);
    sums
}

/// 1 / sqrt(x) to 2e-7, and finite at 0. A root and a quotient would take three times as long, and
/// processors differ in their own estimates.
#[inline(always)]
fn inverse_root(x: f32) -> f32 {
    let guess = f32::from_bits(0x5f1f_fff9 - (x.to_bits() >> 1));
    let mut root = guess * (1.681_914_1 - 0.703_952_25 * (x * guess * guess));
    for _ in 0..2 {
        root *= 1.5 - 0.5 * x * root * root;
    }
    root
}

#[inline(always)]
fn even_out<T: Precision>(rows: &mut [Row], half: usize, stretch: &mut Vec<Moments<T>>) {
    stretch.resize(2 * half + 1, Moments::default());
    let stretch = &mut stretch[..];
    for (index, held) in stretch.iter_mut().enumerate() {
        *held = moments(rows.get(index.wrapping_sub(half)));
    }
    for start in (0..rows.len()).step_by(stretch.len()) {
        let mut behind = Moments::default();
        for held in stretch.iter_mut().rev() {
            keep_lanes();
            behind = plus(behind, *held);
            *held = behind;
        }
        let mut ahead = Moments::default();
        for (time, held) in (start..rows.len()).zip(&mut *stretch) {
            keep_lanes();
            let (Moments(energy, count), Row(mut values)) = (plus(*held, ahead), rows[time]);
            for lane in 0..LANES {
                values[lane] = T::evened(values[lane], energy[lane], count[lane]);
            }
            *held = moments(rows.get(time + half + 1));
            (ahead, rows[time]) = (plus(ahead, *held), Row(values));
        }
    }
}

#[derive(Default)]
struct Held {
    singles: Vec<Moments<f32>>,
    doubles: Vec<Moments<f64>>,
    wide_rows: Vec<Row>,
}

/// Puts the lanes of `from` that are marked into `rows`.
#[inline(always)]
fn take_lanes(rows: &mut [Row], from: impl Fn(usize) -> Row, is_taken: [bool; LANES]) {
    let masks = is_taken.map(|is_taken| u32::from(is_taken).wrapping_neg());
    for (time, row) in rows.iter_mut().enumerate() {
        keep_lanes();
        for ((value, other), mask) in row.0.iter_mut().zip(from(time).0).zip(masks) {
            *value = f32::from_bits(value.to_bits() & !mask | other.to_bits() & mask);
        }
    }
}

impl Agc {
    /// Evens out rows of which `count` lanes are in use. `is_wide` is what `Lanes::too_wide` says.
    pub fn even(&self, rows: &mut [Row], is_wide: [bool; LANES], count: usize, held: &mut Buffers) {
        let (Held { singles, doubles, wide_rows }, in_use) = (held.get(), &is_wide[..count]);
        let half = self.half_window.min(rows.len());
        if !in_use.contains(&true) {
            vectorised!(even_out(rows, half, singles));
        } else if !in_use.contains(&false) {
            vectorised!(even_out(rows, half, doubles));
        } else {
            // A trace's result must not depend on those beside it.
            rows.clone_into(wide_rows);
            vectorised!(even_out(wide_rows, half, doubles));
            vectorised!(take_lanes(rows, |_| Row::default(), is_wide));
            vectorised!(even_out(rows, half, singles));
            vectorised!(take_lanes(rows, |time| wide_rows[time], is_wide));
        }
    }
}

impl Step for Agc {
    fn apply(&self, batch: &mut Batch, buffers: &mut Buffers) -> Result<()> {
        let traces = batch.side_by_side();
        let is_wide = traces.too_wide();
        self.even(&mut traces.rows, is_wide, traces.count, buffers);
        traces.units = [1.0; LANES];
        Ok(())
    }
}
