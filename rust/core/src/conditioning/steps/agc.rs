//! Divides each sample by the rms of the live samples in a centred window.
//!
//! A running sum would subtract, and lose the quiet samples that follow loud ones. Here time is cut
//! into stretches of one window, and each window is the end of one and the start of the next.

use crate::conditioning::batch::Batch;
use crate::conditioning::lanes::{LANES, Row};
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::kernels::sum_windows;
use crate::simd::{keep_lanes, vectorised};

pub struct Agc {
    /// The samples on each side of the window's centre.
    pub half_window: usize,
}

/// The squares, or their sums, and then the counts of live samples.
type Moments = [Row; 2];

#[inline(always)]
fn moments(row: Option<&Row>) -> Moments {
    let mut out = Moments::default();
    if let Some(Row(values)) = row {
        for (lane, &value) in values.iter().enumerate() {
            out[0].0[lane] = value * value;
            out[1].0[lane] = if value != 0.0 { 1.0 } else { 0.0 };
        }
    }
    out
}

#[inline(always)]
fn plus(mut sums: Moments, more: Moments) -> Moments {
    for (sums, more) in sums.iter_mut().zip(more) {
        (0..LANES).for_each(|lane| sums.0[lane] += more.0[lane]);
    }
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
fn even_out(rows: &mut [Row], half: usize, stretch: &mut [Moments]) {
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
            let ([Row(energy), Row(count)], Row(mut values)) = (plus(*held, ahead), rows[time]);
            for lane in 0..LANES {
                values[lane] *= count[lane] * inverse_root(count[lane] * energy[lane]);
            }
            *held = moments(rows.get(time + half + 1));
            (ahead, rows[time]) = (plus(ahead, *held), Row(values));
        }
    }
}

/// The same for one lane, slowly, in float64.
fn evened_exactly(rows: &[Row], lane: usize, half: usize) -> Vec<f32> {
    let values = rows.iter().map(|row| f64::from(row.0[lane]));
    let mut energies: Vec<_> = values.clone().map(|value| value * value).collect();
    let mut counts: Vec<_> = values.clone().map(|value| f64::from(value != 0.0)).collect();
    sum_windows(&mut energies, half, &mut Vec::new());
    sum_windows(&mut counts, half, &mut Vec::new());
    let evened = |(value, (energy, count)): (f64, (f64, f64))| {
        if value == 0.0 { 0.0 } else { (value / (energy / count).sqrt()) as f32 }
    };
    values.zip(energies.into_iter().zip(counts)).map(evened).collect()
}

impl Step for Agc {
    fn apply(&self, batch: &mut Batch, buffers: &mut Buffers) -> Result<()> {
        let (traces, stretch) = (batch.side_by_side(), buffers.get::<Vec<Moments>>());
        let (rows, half) = (&mut traces.rows[..], self.half_window);
        let half = half.min(rows.len());
        let mut exact = Vec::new();
        for &lane in &traces.too_wide {
            exact.push((lane, evened_exactly(rows, lane, half)));
            rows.iter_mut().for_each(|row| row.0[lane] = 0.0);
        }
        stretch.resize(2 * half + 1, Moments::default());
        vectorised!(even_out(rows, half, stretch));
        for (lane, values) in exact {
            rows.iter_mut().zip(values).for_each(|(row, value)| row.0[lane] = value);
        }
        traces.units = [1.0; LANES];
        Ok(())
    }
}
