//! What every stack method has in common: its interface, running state and working space.

use std::ops::Range;
use std::sync::Mutex;

use super::held::Held;
use crate::codec::Samples;
use crate::error::Result;
use crate::parallel;
use crate::simd::Aligned;

/// What a held trace takes besides its samples.
const BUFFER_OVERHEAD: usize = 40;
/// Fewer samples than this are not worth another thread.
const LEAST_SHARED: usize = 1 << 16;

/// A live trace and its weight.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub samples: Samples<'a>,
    pub weight: f64,
}

/// The state that a method needs for each sample.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub planes: usize,
    pub counts: bool,
    /// The method must see the whole gather.
    pub holds: bool,
    /// Rows of values that it derives from each trace alone.
    pub derived: usize,
}

pub trait Method: Send + Sync {
    fn needs(&self) -> Needs;

    /// Adds rows, in order. They all have the same byte order.
    fn add(&self, state: &mut Accumulator, rows: &[Row], scratch: &mut Scratch);

    /// The heavy part of `add`, which needs no order. It fills `Needs::derived` rows for each row.
    fn derive(&self, _rows: &[Row], _out: &mut [f32], _scratch: &mut Scratch) {}

    /// The rest of `add`, given what `derive` made of each row.
    fn add_derived(
        &self,
        state: &mut Accumulator,
        rows: &[Row],
        _: &[&[f32]],
        scratch: &mut Scratch,
    ) {
        self.add(state, rows, scratch);
    }

    /// Adds a stretch of a row, as if the rest were muted. False if it has no quicker way than that.
    fn add_stretch(&self, _: &mut Accumulator, _: Row, _: Range<usize>) -> bool {
        false
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], scratch: &mut Scratch);

    /// Stacks a whole gather at once, if there is a quicker way than `add` and `finish`.
    fn shortcut(&self, _rows: &[Row], _out: &mut [f32], _scratch: &mut Scratch) -> bool {
        false
    }

    fn merge(&self, state: &mut Accumulator, other: &Accumulator) {
        state.planes.iter_mut().zip(&*other.planes).for_each(|(sum, more)| *sum += more);
    }
}

/// `add` by way of `derive`, for so few rows at a time that what is derived stays in the cache.
pub(super) fn derive_and_add<const ROWS: usize>(
    method: &impl Method,
    state: &mut Accumulator,
    rows: &[Row],
    scratch: &mut Scratch,
) {
    let (mut buffer, size) =
        (std::mem::take(&mut scratch.derived), method.needs().derived * state.samples);
    for rows in rows.chunks(ROWS) {
        let values = room(&mut buffer, rows.len() * size);
        method.derive(rows, values, scratch);
        let mut each = values.chunks(size);
        let derived: [_; ROWS] = std::array::from_fn(|_| each.next().unwrap_or_default());
        method.add_derived(state, rows, &derived[..rows.len()], scratch);
    }
    scratch.derived = buffer;
}

/// Hands `add` the planes and each row in turn. Threads that would wait each take a range of times.
pub(super) fn share_times<const N: usize>(
    planes: [&mut [f64]; N],
    rows: &[Row],
    scratch: &Scratch,
    add: impl Fn([&mut [f64]; N], Row) + Sync,
) {
    let samples = planes[0].len();
    let threads = scratch.threads_for(rows.len() * samples);
    let share = parallel::part_size(samples, threads).next_multiple_of(64);
    let mut planes = planes.map(|plane| plane.chunks_mut(share));
    let parts = (0..samples).step_by(share).map(|start| {
        (start..samples.min(start + share), planes.each_mut().map(|p| p.next().unwrap_or_default()))
    });
    parallel::each(parts, threads, |(times, mut planes)| {
        for row in rows {
            let part = Row { samples: row.samples.slice(times.clone()), weight: row.weight };
            add(planes.each_mut().map(|plane| &mut **plane), part);
        }
    });
}

/// Buffers that methods reuse from call to call. One for each thread.
#[derive(Default)]
pub struct Scratch {
    /// Threads that would otherwise wait, among which heavy work may be shared.
    pub helpers: usize,
    derived: Vec<f32>,
    pub(super) transform: Vec<super::convolution::Point<f32>>,
    pub(super) singles: Vec<f32>,
    pub(super) spare_singles: Vec<f32>,
    /// One for each thread that takes part in a `finish`.
    pub(super) shares: Mutex<Vec<Vec<f32>>>,
    pub(super) doubles: Vec<f64>,
    pub(super) spare: Vec<f64>,
    /// count^exponent for the counts met so far.
    pub(super) divisors: Vec<f64>,
}

impl Scratch {
    /// How many threads should share heavy work on this many samples.
    pub fn threads_for(&self, samples: usize) -> usize {
        1 + self.helpers.min(samples / LEAST_SHARED)
    }
}

/// At least `len` values of a scratch buffer, with whatever they held before.
pub(super) fn room<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.resize(len, T::default());
    }
    &mut buffer[..len]
}

/// Splits `values` into `N` rows of `len`; rows past its end are empty.
pub(super) fn split<const N: usize, T>(values: &mut [T], len: usize) -> [&mut [T]; N] {
    let mut rows = values.chunks_exact_mut(len);
    std::array::from_fn(|_| rows.next().unwrap_or_default())
}

pub type State = (Vec<f64>, Vec<u32>, Vec<f32>, u64, f64);

/// One gather's running state.
pub struct Accumulator {
    pub(super) samples: usize,
    /// Rows of f64 sums; each method gives them its own meaning.
    pub(super) planes: Aligned<f64>,
    /// Live samples at each time.
    pub(super) counts: Aligned<u32>,
    pub(super) held: Held,
    pub(super) traces: u64,
    pub(super) weight: f64,
}

impl Accumulator {
    pub fn new(method: &dyn Method, samples: usize) -> Result<Self> {
        let needs = method.needs();
        let planes = Aligned::zeroed(needs.planes * samples)?;
        let counts = Aligned::zeroed(if needs.counts { samples } else { 0 })?;
        Ok(Self { samples, planes, counts, held: Held::default(), traces: 0, weight: 0.0 })
    }

    pub fn clear(&mut self) {
        if self.traces > 0 {
            self.planes.fill(0.0);
            self.counts.fill(0);
            self.held.clear();
            (self.traces, self.weight) = (0, 0.0);
        }
    }

    pub fn add(&mut self, method: &dyn Method, rows: &[Row], scratch: &mut Scratch) -> Result<()> {
        if method.needs().holds {
            let traces: Vec<_> = rows.iter().map(|row| row.samples).collect();
            self.held.add(&traces, scratch.threads_for(rows.len() * self.samples))?;
        }
        method.add(self, rows, scratch);
        self.count(rows);
        Ok(())
    }

    pub fn add_derived(
        &mut self,
        method: &dyn Method,
        rows: &[Row],
        derived: &[&[f32]],
        scratch: &mut Scratch,
    ) {
        method.add_derived(self, rows, derived, scratch);
        self.count(rows);
    }

    /// Adds a row as if it were muted outside a stretch.
    pub fn add_stretch(
        &mut self,
        method: &dyn Method,
        row: Row,
        stretch: Range<usize>,
        scratch: &mut Scratch,
    ) -> Result<()> {
        if method.add_stretch(self, row, stretch.clone()) {
            self.count(&[row]);
            return Ok(());
        }
        let mut values = vec![0.0; self.samples];
        row.samples.slice(stretch.clone()).copy_to(&mut values[stretch]);
        self.add(method, &[Row { samples: Samples::native(&values), ..row }], scratch)
    }

    fn count(&mut self, rows: &[Row]) {
        self.traces += rows.len() as u64;
        rows.iter().for_each(|row| self.weight += row.weight);
    }

    /// Takes in another accumulator of the same method and length.
    pub fn merge(&mut self, method: &dyn Method, other: &Self) -> Result<()> {
        self.held.add(&other.held.traces().collect::<Vec<_>>(), 1)?;
        method.merge(self, other);
        self.counts.iter_mut().zip(&*other.counts).for_each(|(count, more)| *count += more);
        self.traces += other.traces;
        self.weight += other.weight;
        Ok(())
    }

    /// Its sums, counts, held samples, traces and weight, for another process.
    pub fn state(&self) -> State {
        (self.planes.to_vec(), self.counts.to_vec(), self.held.to_vec(), self.traces, self.weight)
    }

    /// False if the state is not of this method and length.
    pub fn restore(&mut self, (planes, counts, held, traces, weight): State) -> bool {
        let fits = (planes.len(), counts.len()) == (self.planes.len(), self.counts.len());
        let fits = fits && held.len().is_multiple_of(self.samples);
        if fits {
            self.planes.copy_from_slice(&planes);
            self.counts.copy_from_slice(&counts);
            self.held = Held::from_values(&held, self.samples);
            (self.traces, self.weight) = (traces, weight);
        }
        fits
    }

    /// Live samples at each time where the method counts them, else live traces.
    pub fn fold(&self, out: &mut [f32]) {
        out.fill(self.traces as f32);
        out.iter_mut().zip(&*self.counts).for_each(|(out, &count)| *out = count as f32);
    }

    pub fn traces(&self) -> u64 {
        self.traces
    }

    /// What a method that holds its traces needs for each.
    pub fn held_bytes(samples: usize) -> usize {
        4 * samples + BUFFER_OVERHEAD
    }

    pub fn bytes(&self) -> usize {
        let held = self.held.count() * Self::held_bytes(self.samples);
        8 * self.planes.len() + 4 * self.counts.len() + held
    }

    pub(super) fn plane(&self, index: usize) -> &[f64] {
        &self.planes[index * self.samples..][..self.samples]
    }
}

/// A zero divisor gives 0, except that NaN and infinity always show.
#[inline(always)]
pub(super) fn ratio(sum: f64, divisor: f64) -> f64 {
    if divisor != 0.0 || !sum.is_finite() { sum / divisor } else { 0.0 }
}
