//! Wiener deconvolution: takes from each sample what the trace's earlier samples predict of it.
//!
//! Each trace has its own filter. It is designed below the first arrivals, on a copy whose
//! amplitudes are evened out, so that the loudest times do not rule it. Sixteen traces go side by
//! side through the autocorrelation, Levinson's recursion and the convolution.

use super::agc::Agc;
use crate::conditioning::batch::Batch;
use crate::conditioning::lanes::{LANES, Row};
use crate::conditioning::levinson::{Doubles, predictor};
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::simd::{Vector, keep_lanes, vectorised, with_vectors};

/// The white noise that steadies the filter, as a share of the power.
const PREWHITENING: f64 = 0.01;
/// The window of the gain on each side, in lengths of the filter.
const GAIN_WINDOW: f64 = 1.25;
/// The first arrival is where a trace first reaches this share of its peak.
const ARRIVAL_SHARE: f32 = 0.25;
/// The design window rises from each end over this share of its length.
const TAPER_SHARE: f32 = 0.05;
/// Sums that are taken together, so that they stay in registers.
const BLOCK: usize = 8;
/// Factors that are taken together, so that a row is loaded once for them all.
const FACTORS: usize = 4;

pub struct Decon {
    pub gap: usize,
    pub last_lag: usize,
}

#[derive(Default)]
struct Held {
    copy: Vec<Row>,
    of_agc: Buffers,
}

/// Returns each lane's first sample of the design window, and the one after its last.
///
/// It starts one filter length after the first arrival, but has at least half the live samples.
#[inline(always)]
fn design_windows(rows: &[Row], last_lag: f32) -> (Row, Row) {
    let (mut peaks, mut ends) = (Row::default(), Row::default());
    for (time, Row(values)) in (1..).zip(rows) {
        keep_lanes();
        for (lane, size) in values.map(f32::abs).into_iter().enumerate() {
            peaks.0[lane] = if size > peaks.0[lane] { size } else { peaks.0[lane] };
            ends.0[lane] = if size != 0.0 { time as f32 } else { ends.0[lane] };
        }
    }
    let first_with = |lane: usize, least: f32| {
        rows.iter().position(|row| row.0[lane].abs() > least).unwrap_or(0) as f32
    };
    let starts = std::array::from_fn(|lane| {
        let arrival = first_with(lane, ARRIVAL_SHARE * peaks.0[lane]);
        (arrival + last_lag).min(((first_with(lane, 0.0) + ends.0[lane]) / 2.0).floor())
    });
    (Row(starts), ends)
}

#[inline(always)]
fn taper(rows: &mut [Row], (Row(starts), Row(ends)): (Row, Row)) {
    let slopes: [f32; LANES] =
        std::array::from_fn(|lane| 1.0 / (TAPER_SHARE * (ends[lane] - starts[lane])).max(1.0));
    for (time, Row(values)) in (0..).zip(rows) {
        keep_lanes();
        for lane in 0..LANES {
            let (after, before) = (time as f32 + 1.0 - starts[lane], ends[lane] - time as f32);
            let weight = if after < before { after } else { before } * slopes[lane];
            let weight = if weight < 1.0 { weight } else { 1.0 };
            values[lane] *= if weight > 0.0 { weight } else { 0.0 };
        }
    }
}

/// For each shift in a block, the sum of the `factors` times the `rows` from that shift on.
///
/// Its vectors are explicit, since the compiler would gather them across the block.
struct Products<'a> {
    factors: &'a [[Row; FACTORS]],
    rows: &'a [Row],
}

#[inline(always)]
fn part_of<S: pulp::Simd>(simd: S, row: &Row, part: usize) -> Vector<S> {
    Vector(simd, S::as_simd_f32s(&row.0).0[part])
}

impl pulp::WithSimd for Products<'_> {
    type Output = [Row; BLOCK];

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) -> Self::Output {
        let mut found = [Row::default(); BLOCK];
        for part in 0..LANES / S::F32_LANES {
            let mut sums = [Vector(simd, simd.splat_f32s(0.0)); BLOCK];
            let nearby = self.rows.windows(FACTORS + BLOCK - 1).step_by(FACTORS);
            for (factors, near) in self.factors.iter().zip(nearby) {
                for (first, factor) in factors.iter().enumerate() {
                    let factor = part_of(simd, factor, part);
                    for (sum, row) in sums.iter_mut().zip(&near[first..]) {
                        *sum = *sum + factor * part_of(simd, row, part);
                    }
                }
            }
            for (row, sum) in found.iter_mut().zip(sums) {
                S::as_mut_simd_f32s(&mut row.0).0[part] = sum.1;
            }
        }
        found
    }
}

/// `rows` go on with zeros beyond their first `samples`, for the last lag and two blocks more.
#[inline(always)]
fn autocorrelation(rows: &[Row], samples: usize, last_lag: usize) -> Vec<Doubles> {
    let factors = rows[..samples.next_multiple_of(FACTORS)].as_chunks().0;
    let mut found = Vec::with_capacity(last_lag + BLOCK);
    for lag in (0..=last_lag).step_by(BLOCK) {
        for sum in with_vectors(Products { factors, rows: &rows[lag..] }) {
            found.push(Doubles(sum.0.map(f64::from)));
        }
    }
    found
}

/// Adds to each row the `taps` times the `padded` rows from its own place on.
#[inline(always)]
fn add_filtered(rows: &mut [Row], padded: &[Row], taps: &[[Row; FACTORS]]) {
    for (start, out) in (0..).step_by(BLOCK).zip(rows.chunks_mut(BLOCK)) {
        let sums = with_vectors(Products { factors: taps, rows: &padded[start..] });
        for (row, sum) in out.iter_mut().zip(sums) {
            keep_lanes();
            (0..LANES).for_each(|lane| row.0[lane] += sum.0[lane]);
        }
    }
}

impl Step for Decon {
    fn apply(&self, batch: &mut Batch, buffers: &mut Buffers) -> Result<()> {
        let (traces, Held { copy, of_agc }) = (batch.side_by_side(), buffers.get());
        let (&Self { gap, last_lag }, samples) = (self, traces.rows.len());
        let windows = vectorised!(design_windows(&traces.rows, last_lag as f32));
        copy.clone_from(&traces.rows);
        let gain = Agc { half_window: (GAIN_WINDOW * last_lag as f64) as usize };
        gain.even(copy, traces.too_wide(), traces.count, of_agc);
        vectorised!(taper(copy, windows));
        copy.resize(samples + last_lag + 2 * BLOCK, Row::default());
        // Before the earliest window there are only zeros.
        let first =
            windows.0.0[..traces.count].iter().fold(samples, |first, &own| first.min(own as usize));
        let correlation = vectorised!(autocorrelation(&copy[first..], samples - first, last_lag));
        let weights = predictor(&correlation[..=last_lag], gap, PREWHITENING);

        let mut taps = vec![Row::default(); weights.len().next_multiple_of(FACTORS)];
        for (tap, Doubles(weight)) in taps.iter_mut().zip(weights.iter().rev()) {
            *tap = Row(weight.map(|own| -own as f32));
        }
        copy[..last_lag].fill(Row::default());
        copy[last_lag..][..samples].copy_from_slice(&traces.rows);
        vectorised!(add_filtered(&mut traces.rows, copy, taps.as_chunks().0));
        traces.restore_mutes();
        Ok(())
    }
}
