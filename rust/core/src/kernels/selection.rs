//! Finds the value of a given rank in many long columns side by side, without moving any.
//!
//! Each bit of the answer is settled by counting the keys below a trial. The high and the low
//! halves of the keys take turns, since a vector holds twice as many of those.

use super::order::{Keys, LANES};
use crate::simd::keep_lanes;

pub(super) type Halves = [i16; LANES];
pub(super) type Ranks = [u32; LANES];

/// Rows that a 16-bit count can take.
const COUNTED: usize = i16::MAX as usize;

/// In each lane, the greatest value that at most `ranks` of the rows lie below.
#[inline(always)]
fn search(rows: &[Halves], ranks: &Ranks) -> Halves {
    let mut found = [i16::MIN; LANES];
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
            found[lane] = if below[lane] <= ranks[lane] { trial[lane] } else { found[lane] };
        }
    }
    found
}

/// The key of each rank, counted from 0. `highs` holds the keys' high halves, and `lows` is room.
#[inline(always)]
pub(super) fn select(keys: &[Keys], highs: &[Halves], lows: &mut [Halves], ranks: &Ranks) -> Keys {
    let mut found = search(highs, ranks).map(|high| i32::from(high) << 16);
    for (low, keys) in lows.iter_mut().zip(keys) {
        keep_lanes();
        // A key with another high half goes to the end of the range on its own side.
        for lane in 0..LANES {
            let key = keys[lane].max(found[lane]).min(found[lane] | 0xffff);
            low[lane] = ((key & 0xffff) - 0x8000) as i16;
        }
    }
    let low = search(lows, ranks);
    (0..LANES).for_each(|lane| found[lane] |= i32::from(low[lane]) + 0x8000);
    found
}
