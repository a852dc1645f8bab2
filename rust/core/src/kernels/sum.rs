//! Weighted sums with their normalisations, Nth roots and semblance; and the root mean square.

use std::ops::Range;

use serde::Deserialize;

use super::method::{
    Accumulator, Method, Needs, Row, Scratch, derive_and_add, ratio, room, share_times, split,
};
use super::power::{TILE, raise};
use super::root::take_root;
use super::sweep::{Counted, Sweep, TOGETHER, add_moments, mean_of_few};
use super::window::sum_windows;
use crate::codec::{Samples, load};
use crate::simd::{by_order, vectorised};

/// Counts up to here have their power looked up and not computed.
const DIVISOR_TABLE: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Divisor {
    One,
    /// The sum of weights over live traces.
    Traces,
    /// The sum of weights over live samples.
    Weights,
    /// The count of live samples, to this power. Weights are ignored.
    Count(f64),
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Semblance {
    Output,
    Weight,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sum {
    divisor: Divisor,
    root: f64,
    semblance: Option<Semblance>,
    /// Samples on each side of the semblance window's centre.
    half_window: usize,
}

#[inline(always)]
fn add_power<const SWAP: bool>(sums: &mut [f64], row: Row, power: f64) {
    let mut values = [0.0; TILE];
    for (sums, words) in sums.chunks_mut(TILE).zip(row.samples.words.chunks(TILE)) {
        values.iter_mut().zip(words).for_each(|(value, &word)| *value = load::<SWAP>(word).into());
        raise(&mut values[..words.len()], power);
        sums.iter_mut().zip(&values).for_each(|(sum, value)| *sum += row.weight * value);
    }
}

impl Sum {
    /// Planes 0 to 2 are the semblance's moments. Unrooted, the stack reads its sums from them.
    fn shares_moments(&self) -> bool {
        self.semblance.is_some() && self.root == 1.0
    }

    fn stack_plane(&self) -> usize {
        if self.semblance.is_some() && !self.shares_moments() { 3 } else { 0 }
    }

    fn add_to_stack(&self, state: &mut Accumulator, rows: &[Row]) {
        let [sums, weights] =
            split(&mut state.planes[self.stack_plane() * state.samples..], state.samples);
        match self.divisor {
            Divisor::One | Divisor::Traces => add_moments([sums], rows),
            Divisor::Weights => add_moments([sums, weights], rows),
            Divisor::Count(_) => Counted::<false>(sums, &mut state.counts).over(rows),
        }
    }

    /// A root below 1 is a power, which could leave the range of float32.
    fn add_powers(&self, state: &mut Accumulator, rows: &[Row], scratch: &mut Scratch) {
        let [sums, weights] =
            split(&mut state.planes[self.stack_plane() * state.samples..], state.samples);
        share_times([sums], rows, scratch, |[sums], row| {
            by_order!(row.samples.swapped, add_power(sums, row, 1.0 / self.root));
        });
        for Row { samples, weight } in rows {
            let live = samples.words.iter().map(|&word| samples.is_live(word));
            vectorised!(match self.divisor {
                Divisor::Weights => (weights.iter_mut().zip(live))
                    .for_each(|(total, live)| *total += if live { *weight } else { 0.0 }),
                Divisor::Count(_) => (state.counts.iter_mut().zip(live))
                    .for_each(|(count, live)| *count += u32::from(live)),
                Divisor::One | Divisor::Traces => {}
            });
        }
    }

    /// Divides the sums and hands each result to `store`.
    #[inline(always)]
    fn normalise<T>(
        &self,
        state: &Accumulator,
        out: &mut [T],
        table: &mut Vec<f64>,
        store: impl Fn(f64) -> T,
    ) {
        let plane = self.stack_plane();
        let cells = out.iter_mut().zip(state.plane(plane));
        match self.divisor {
            Divisor::One => cells.for_each(|(out, &sum)| *out = store(sum)),
            Divisor::Traces => cells.for_each(|(out, &sum)| *out = store(ratio(sum, state.weight))),
            Divisor::Count(exponent) if !self.shares_moments() && exponent != 1.0 => {
                let power =
                    |count: usize| if count == 0 { 0.0 } else { libm::pow(count as f64, exponent) };
                table
                    .extend((table.len()..DIVISOR_TABLE.min(state.traces as usize + 1)).map(power));
                for ((out, &sum), &count) in cells.zip(&*state.counts) {
                    let divisor =
                        table.get(count as usize).copied().unwrap_or_else(|| power(count as usize));
                    *out = store(ratio(sum, divisor));
                }
            }
            Divisor::Count(_) if !self.shares_moments() => {
                // No live sample means a sum of 0, so dividing by 1 gives the 0 that is wanted.
                for ((out, &sum), &count) in cells.zip(&*state.counts) {
                    *out = store(sum / f64::from(count.max(1)));
                }
            }
            Divisor::Weights | Divisor::Count(_) => {
                for ((out, &sum), &weight) in cells.zip(state.plane(plane + 1)) {
                    *out = store(ratio(sum, weight));
                }
            }
        }
    }

    /// Leaves the semblance in the first of `space`'s two rows.
    #[inline(always)]
    fn semblance(&self, state: &Accumulator, space: &mut [f64], spare: &mut Vec<f64>) {
        let [above, below] = split(space, state.samples);
        for (above, sum) in above.iter_mut().zip(state.plane(0)) {
            *above = sum * sum;
        }
        for ((below, weight), squares) in below.iter_mut().zip(state.plane(1)).zip(state.plane(2)) {
            *below = weight * squares;
        }
        sum_windows(above, self.half_window, spare);
        sum_windows(below, self.half_window, spare);
        for (above, &below) in above.iter_mut().zip(&*below) {
            *above = ratio(*above, below);
        }
    }
}

impl Method for Sum {
    fn needs(&self) -> Needs {
        let stack = if self.divisor == Divisor::Weights { 2 } else { 1 };
        match self.shares_moments() {
            true => Needs { planes: 3, ..Needs::default() },
            false => Needs {
                planes: self.stack_plane() + stack,
                counts: matches!(self.divisor, Divisor::Count(_)),
                holds: false,
                derived: usize::from(self.root > 1.0),
            },
        }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], scratch: &mut Scratch) {
        if self.root > 1.0 {
            return derive_and_add::<2>(self, state, rows, scratch);
        }
        if self.semblance.is_some() {
            add_moments::<3>(split(&mut state.planes, state.samples), rows);
        }
        if self.root < 1.0 {
            self.add_powers(state, rows, scratch);
        } else if !self.shares_moments() {
            self.add_to_stack(state, rows);
        }
    }

    fn add_stretch(&self, state: &mut Accumulator, row: Row, stretch: Range<usize>) -> bool {
        if self.root != 1.0 || self.semblance.is_some() {
            return false;
        }
        let rows = &[Row { samples: row.samples.slice(stretch.clone()), ..row }];
        let [sums, weights] = split(&mut state.planes, state.samples);
        let sums = &mut sums[stretch.clone()];
        match self.divisor {
            Divisor::One | Divisor::Traces => add_moments([sums], rows),
            Divisor::Weights => add_moments([sums, &mut weights[stretch]], rows),
            Divisor::Count(_) => Counted::<false>(sums, &mut state.counts[stretch]).over(rows),
        }
        true
    }

    fn derive(&self, rows: &[Row], mut out: &mut [f32], _: &mut Scratch) {
        for row in rows {
            let roots = out.split_off_mut(..row.samples.words.len()).unwrap_or_default();
            take_root(row.samples, self.root, roots);
        }
    }

    fn add_derived(
        &self,
        state: &mut Accumulator,
        rows: &[Row],
        roots: &[&[f32]],
        _: &mut Scratch,
    ) {
        if self.semblance.is_some() {
            add_moments::<3>(split(&mut state.planes, state.samples), rows);
        }
        for (rows, roots) in rows.chunks(TOGETHER).zip(roots.chunks(TOGETHER)) {
            let mut rooted = [rows[0]; TOGETHER];
            for ((rooted, row), roots) in rooted.iter_mut().zip(rows).zip(roots) {
                *rooted = Row { samples: Samples::native(roots), weight: row.weight };
            }
            self.add_to_stack(state, &rooted[..rows.len()]);
        }
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], scratch: &mut Scratch) {
        let table = &mut scratch.divisors;
        if self.root == 1.0 && self.semblance.is_none() {
            return vectorised!(self.normalise(state, out, table, |value| value as f32));
        }
        let (stack, space) =
            room(&mut scratch.doubles, 3 * state.samples).split_at_mut(state.samples);
        vectorised!({
            if self.semblance == Some(Semblance::Output) {
                stack.fill(1.0);
            } else {
                self.normalise(state, stack, table, |value| value);
                raise(stack, self.root);
            }
            if self.semblance.is_some() {
                self.semblance(state, space, &mut scratch.spare);
                stack.iter_mut().zip(&*space).for_each(|(value, semblance)| *value *= semblance);
            }
            out.iter_mut().zip(&*stack).for_each(|(out, &value)| *out = value as f32);
        });
    }

    fn shortcut(&self, rows: &[Row], out: &mut [f32], _: &mut Scratch) -> bool {
        let is_mean =
            self.divisor == Divisor::Count(1.0) && self.root == 1.0 && self.semblance.is_none();
        is_mean && mean_of_few(rows, out)
    }
}

pub struct Rms;

impl Method for Rms {
    fn needs(&self) -> Needs {
        Needs { planes: 1, counts: true, ..Needs::default() }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], _: &mut Scratch) {
        Counted::<true>(&mut state.planes, &mut state.counts).over(rows);
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], _: &mut Scratch) {
        vectorised!(for ((out, &squares), &count) in
            out.iter_mut().zip(&*state.planes).zip(&*state.counts)
        {
            *out = ratio(squares, count.into()).sqrt() as f32;
        });
    }
}
