//! The median and the trimmed mean, which sort the live samples at each time.

use super::method::{Accumulator, Method, Needs, Row, Scratch, room};
use crate::simd::vectorised;

/// Times sorted side by side.
const LANES: usize = 32;
type Lanes = [f32; LANES];

pub enum Ordered {
    Median,
    Trimmed(f64),
}

impl Ordered {
    /// How many of `live` sorted samples to drop from each end. At least one stays.
    fn dropped(&self, live: usize) -> usize {
        let most = (live - 1) / 2;
        match self {
            Self::Median => most,
            // The nudge keeps a product such as 0.29 * 100 from falling just short.
            Self::Trimmed(fraction) => ((fraction * live as f64 + 1e-9) as usize).min(most),
        }
    }
}

#[inline(always)]
fn exchange(low: &mut Lanes, high: &mut Lanes) {
    let (a, b) = (*low, *high);
    for lane in 0..LANES {
        low[lane] = if a[lane] < b[lane] { a[lane] } else { b[lane] };
        high[lane] = if a[lane] < b[lane] { b[lane] } else { a[lane] };
    }
}

/// Batcher's merge exchange. Its comparisons do not depend on the data, so all lanes sort at once.
#[inline(always)]
fn sort_lanes(rows: &mut [Lanes]) {
    let top = rows.len().next_power_of_two() / 2;
    let mut bit = top;
    while bit > 0 {
        let (mut limit, mut first, mut distance) = (top, 0, bit);
        loop {
            let end = rows.len() - distance;
            let mut start = first;
            while start < end {
                let (low, high) = rows[start..].split_at_mut(distance);
                for (low, high) in low[..bit.min(end - start)].iter_mut().zip(high) {
                    exchange(low, high);
                }
                start += 2 * bit;
            }
            if limit == bit {
                break;
            }
            (distance, limit, first) = (limit - bit, limit / 2, bit);
        }
        bit /= 2;
    }
}

/// Copies a trace's samples into lanes, counting the live ones. The rest become infinity and sort last.
#[inline(always)]
fn load_lanes(samples: &[f32], row: &mut Lanes, live: &mut [u32; LANES], non_finite: &mut Lanes) {
    let mut values = [0.0; LANES];
    match samples.first_chunk() {
        Some(whole) => values = *whole,
        None => values[..samples.len()].copy_from_slice(samples),
    }
    for lane in 0..LANES {
        let value = values[lane];
        let usable = value != 0.0 && value.is_finite();
        row[lane] = if usable { value } else { f32::INFINITY };
        live[lane] += u32::from(usable);
        non_finite[lane] += if usable { 0.0 } else { value };
    }
}

impl Method for Ordered {
    fn needs(&self) -> Needs {
        Needs { holds: true, ..Needs::default() }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], _: &mut Scratch) {
        for row in rows {
            let start = state.held.len();
            state.held.resize(start + state.samples, 0.0);
            row.samples.copy_to(&mut state.held[start..]);
        }
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], scratch: &mut Scratch) {
        let (rows, _) =
            room(&mut scratch.singles, state.traces as usize * LANES).as_chunks_mut::<LANES>();
        for (tile, out) in out.chunks_mut(LANES).enumerate() {
            let (mut live, mut non_finite) = ([0; LANES], [0.0; LANES]);
            vectorised!({
                for (row, trace) in rows.iter_mut().zip(state.held.chunks_exact(state.samples)) {
                    load_lanes(&trace[tile * LANES..], row, &mut live, &mut non_finite);
                }
                sort_lanes(rows);
            });
            for (lane, out) in out.iter_mut().enumerate() {
                let live = live[lane] as usize;
                *out = if live == 0 || !non_finite[lane].is_finite() {
                    non_finite[lane]
                } else {
                    let kept = &rows[self.dropped(live)..live - self.dropped(live)];
                    (kept.iter().map(|row| f64::from(row[lane])).sum::<f64>() / kept.len() as f64)
                        as f32
                };
            }
        }
    }
}
