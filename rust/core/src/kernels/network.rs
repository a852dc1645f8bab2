//! Sorts many short columns side by side.

use super::order::{Keys, LANES};

#[inline(always)]
fn exchange(low: &mut Keys, high: &mut Keys) {
    let (a, b) = (*low, *high);
    for lane in 0..LANES {
        (low[lane], high[lane]) = (a[lane].min(b[lane]), a[lane].max(b[lane]));
    }
}

/// Batcher's merge exchange. Its comparisons do not depend on the data, so all lanes sort at once.
#[inline(always)]
pub(super) fn sort_lanes(rows: &mut [Keys]) {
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
