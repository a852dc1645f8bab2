//! The median and the trimmed mean, which rank the live samples at each time.

use std::sync::PoisonError;

use super::method::{Accumulator, Method, Needs, Row, Scratch, room};
use super::network::sort_lanes;
use super::selection::{Halves, Ranks, select};
use crate::codec::load;
use crate::parallel;
use crate::simd::{by_order, keep_lanes, prefetch};

/// Times that are ranked side by side.
pub(super) const LANES: usize = 32;
/// Integers in the order of the samples that they stand for.
pub(super) type Keys = [i32; LANES];

/// The key of a mute, which ranks last.
const UNUSED: i32 = i32::MAX;
/// Up to this fold, sorting is quicker than selection.
const MOST_SORTED: usize = 64;
/// How many traces ahead to fetch. The processor cannot guess a step of a whole trace.
const AHEAD: usize = 12;

pub enum Ordered {
    Median,
    Trimmed(f64),
}

impl Ordered {
    /// How many of `live` sorted samples to drop from each end. At least one stays.
    #[inline(always)]
    fn dropped(&self, live: u32) -> u32 {
        let most = (live - 1) / 2;
        match self {
            Self::Median => most,
            // The nudge keeps a product such as 0.29 * 100 from falling just short.
            Self::Trimmed(fraction) => ((fraction * f64::from(live) + 1e-9) as u32).min(most),
        }
    }
}

/// Maps a float's bits to an integer of the same order, and back.
#[inline(always)]
pub(super) fn flip(bits: i32) -> i32 {
    bits ^ ((bits >> 31) as u32 >> 1) as i32
}

#[inline(always)]
fn value_of(key: i32) -> f64 {
    f32::from_bits(flip(key) as u32).into()
}

/// Kept out of line, or the compiler makes every copy a call with a variable length.
#[cold]
#[inline(never)]
fn padded(last: &[u32]) -> [u32; LANES] {
    let mut words = [0; LANES];
    words[..last.len()].copy_from_slice(last);
    words
}

/// Fills `keys` from sample `start` of each trace on, and `highs` with their high halves if it is
/// not empty. Returns the live counts, and the sums of what is not finite.
#[inline(always)]
fn load_keys<const SWAP: bool>(
    rows: &[Row],
    start: usize,
    keys: &mut [Keys],
    highs: &mut [Halves],
) -> (Ranks, [f32; LANES]) {
    let (mut live, mut largest, mut non_finite) = ([0; LANES], [0; LANES], [0.0; LANES]);
    for (index, (row, keys)) in rows.iter().zip(keys).enumerate() {
        if rows.len() <= MOST_SORTED {
            // These arrive during the sort.
            (1..3).for_each(|line| prefetch(row.samples.words, start + LANES + 16 * line));
        } else if let Some(later) = rows.get(index + AHEAD) {
            (0..3).for_each(|line| prefetch(later.samples.words, start + 16 * line));
        }
        let rest = &row.samples.words[start..];
        let words = rest.first_chunk().copied().unwrap_or_else(|| padded(rest));
        for lane in 0..LANES {
            let bits = load::<SWAP>(words[lane]).to_bits() as i32;
            keys[lane] = if bits & i32::MAX != 0 { flip(bits) } else { UNUSED };
            live[lane] += u32::from(bits & i32::MAX != 0);
            largest[lane] = largest[lane].max(bits & i32::MAX);
        }
        if let Some(high) = highs.get_mut(index) {
            *high = keys.map(|key| (key >> 16) as i16);
        }
    }
    for lane in (0..LANES).filter(|&lane| largest[lane] > f32::MAX.to_bits() as i32) {
        let values = rows.iter().map(|row| load::<SWAP>(row.samples.words[start + lane]));
        non_finite[lane] = values.filter(|value| !value.is_finite()).sum();
    }
    (live, non_finite)
}

/// The sums of the sorted keys from rank `first` to rank `last`.
#[inline(always)]
fn sum_sorted(keys: &[Keys], first: &Ranks, last: &Ranks) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    let (low, high) =
        (first.iter().fold(u32::MAX, |a, &b| a.min(b)), last.iter().fold(0, |a, &b| a.max(b)));
    for (keys, rank) in keys[low as usize..=high as usize].iter().zip(low as i32..) {
        keep_lanes();
        for lane in 0..LANES {
            let is_kept = (first[lane] as i32 <= rank) & (rank <= last[lane] as i32);
            sums[lane] += value_of(if is_kept { keys[lane] } else { 0 });
        }
    }
    sums
}

/// The same for unsorted keys. Ranks that are neighbours need only one selection.
#[inline(always)]
fn sum_selected(
    keys: &[Keys],
    (highs, lows): (&[Halves], &mut [Halves]),
    first: &Ranks,
    last: &Ranks,
) -> [f64; LANES] {
    let least = select(keys, highs, lows, first);
    let (mut reached, mut most) = ([0; LANES], [UNUSED; LANES]);
    for keys in keys {
        keep_lanes();
        for lane in 0..LANES {
            reached[lane] += u32::from(keys[lane] <= least[lane]);
            most[lane] = most[lane].min(if keys[lane] > least[lane] { keys[lane] } else { UNUSED });
        }
    }
    let (mut sums, mut between) = ([0.0; LANES], [0; LANES]);
    if (0..LANES).any(|lane| last[lane] > reached[lane]) {
        most = select(keys, highs, lows, last);
        for keys in keys {
            keep_lanes();
            for lane in 0..LANES {
                let is_between = (least[lane] < keys[lane]) & (keys[lane] < most[lane]);
                sums[lane] += value_of(if is_between { keys[lane] } else { 0 });
                between[lane] += u32::from(is_between);
            }
        }
    }
    for lane in 0..LANES {
        // Several samples may share the least or the greatest kept value.
        let at_least = reached[lane].min(last[lane] + 1) - first[lane];
        let at_most = last[lane] + 1 - first[lane] - at_least - between[lane];
        sums[lane] += f64::from(at_least) * value_of(least[lane]);
        sums[lane] += if at_most > 0 { f64::from(at_most) * value_of(most[lane]) } else { 0.0 };
    }
    sums
}

/// Stacks the times from `start` on.
#[inline(always)]
fn stack_times<const SWAP: bool>(
    method: &Ordered,
    rows: &[Row],
    start: usize,
    out: &mut [f32],
    buffer: &mut Vec<f32>,
) {
    let buffer = room(buffer, (2 * rows.len() + 1) * LANES);
    let aligned = buffer.as_ptr().align_offset(64).min(LANES);
    let (keys, halves) =
        buffer[aligned..][..2 * rows.len() * LANES].split_at_mut(rows.len() * LANES);
    let (keys, halves): (&mut [Keys], &mut [Halves]) =
        (bytemuck::cast_slice_mut(keys), bytemuck::cast_slice_mut(halves));
    let is_sorted = rows.len() <= MOST_SORTED;
    let (highs, lows) = halves.split_at_mut(if is_sorted { 0 } else { rows.len() });
    for (out, start) in out.chunks_mut(LANES).zip((start..).step_by(LANES)) {
        let (live, non_finite) = load_keys::<SWAP>(rows, start, keys, highs);
        let (mut first, mut last) = ([0; LANES], [0; LANES]);
        for lane in 0..LANES {
            first[lane] = method.dropped(live[lane].max(1));
            last[lane] = live[lane].max(1) - 1 - first[lane];
        }
        let sums = if is_sorted {
            sort_lanes(keys);
            sum_sorted(keys, &first, &last)
        } else {
            sum_selected(keys, (highs, lows), &first, &last)
        };
        let mut means = [0.0; LANES];
        for lane in 0..LANES {
            let mean = (sums[lane] / f64::from((last[lane] - first[lane] + 1) as i32)) as f32;
            let is_usable = (live[lane] > 0) & (non_finite[lane] == 0.0);
            means[lane] = if is_usable { mean } else { non_finite[lane] };
        }
        out.copy_from_slice(&means[..out.len()]);
    }
}

impl Method for Ordered {
    fn needs(&self) -> Needs {
        Needs { holds: true, ..Needs::default() }
    }

    /// The accumulator has already held the rows.
    fn add(&self, _: &mut Accumulator, _: &[Row], _: &mut Scratch) {}

    fn finish(&self, state: &Accumulator, out: &mut [f32], scratch: &mut Scratch) {
        let row = |samples| Row { samples, weight: 1.0 };
        let rows: Vec<Row> = state.held.traces().map(row).collect();
        self.shortcut(&rows, out, scratch);
    }

    fn shortcut(&self, rows: &[Row], out: &mut [f32], scratch: &mut Scratch) -> bool {
        let Some(swapped) = rows.first().map(|row| row.samples.swapped) else {
            out.fill(0.0);
            return true;
        };
        let threads = scratch.threads_for(rows.len() * out.len());
        let share = parallel::part_size(out.len(), threads).next_multiple_of(LANES);
        let buffers = || scratch.shares.lock().unwrap_or_else(PoisonError::into_inner);
        parallel::each(out.chunks_mut(share).zip((0..).step_by(share)), threads, |(out, start)| {
            let mut buffer = buffers().pop().unwrap_or_default();
            by_order!(swapped, stack_times(self, rows, start, out, &mut buffer));
            buffers().push(buffer);
        });
        true
    }
}
