//! Finds the value of a given rank in many long columns side by side, without moving any.
//!
//! Each bit of the answer is settled by counting the keys below a trial. The high and the low
//! halves of the keys take turns, since a vector holds twice as many of those. Few rows share the
//! answer's high half in any lane, and only those are searched for the low one.

use super::order::{Keys, LANES};
use crate::simd::keep_lanes;

pub(super) type Halves = [i16; LANES];
pub(super) type Ranks = [u32; LANES];

/// Rows that a 16-bit count can take.
const COUNTED: usize = i16::MAX as usize;

/// In each lane, the greatest value that at most `ranks` of the rows lie below, and how many do.
#[inline(always)]
fn search(rows: &[Halves], ranks: &Ranks) -> (Halves, Ranks) {
    let (mut found, mut passed) = ([i16::MIN; LANES], [0; LANES]);
    for bit in (0..16).rev() {
        let (mut trial, mut below) = (found, [0; LANES]);
        trial.iter_mut().for_each(|trial| *trial = trial.wrapping_add(1 << bit));
        for rows in rows.chunks(COUNTED) {
            let mut counts = [0_i16; LANES];
            for row in rows {
                keep_lanes();
                for lane in 0..LANES {
                    counts[lane] += i16::from(row[lane] < trial[lane]);
                }
            }
            (0..LANES).for_each(|lane| below[lane] += counts[lane] as u32);
        }
        for lane in 0..LANES {
            let is_kept = below[lane] <= ranks[lane];
            found[lane] = if is_kept { trial[lane] } else { found[lane] };
            passed[lane] = if is_kept { below[lane] } else { passed[lane] };
        }
    }
    (found, passed)
}

/// The key of each rank, counted from 0. `highs` holds the keys' high halves, and `lows` is room.
#[inline(always)]
pub(super) fn select(keys: &[Keys], highs: &[Halves], lows: &mut [Halves], ranks: &Ranks) -> Keys {
    let ((high, passed), mut count) = (search(highs, ranks), 0);
    for (highs, keys) in highs.iter().zip(keys) {
        keep_lanes();
        if (0..LANES).fold(false, |any, lane| any | (highs[lane] == high[lane])) {
            let mut low = [0; LANES];
            for lane in 0..LANES {
                let half = keys[lane] as i16 ^ i16::MIN;
                low[lane] = if highs[lane] == high[lane] { half } else { i16::MAX };
            }
            (lows[count], count) = (low, count + 1);
        }
    }
    let (low, _) = search(&lows[..count], &std::array::from_fn(|lane| ranks[lane] - passed[lane]));
    std::array::from_fn(|lane| i32::from(high[lane]) << 16 | (i32::from(low[lane]) + 0x8000))
}
