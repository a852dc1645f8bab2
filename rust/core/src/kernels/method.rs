//! What every stack method has in common: its interface, running state and working space.

use crate::codec::Samples;
use crate::error::{Error, Result};
use crate::simd::Aligned;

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

/// Buffers that methods reuse from call to call. One for each thread.
#[derive(Default)]
pub struct Scratch {
    /// Threads that would otherwise wait, among which `finish` may share heavy work.
    pub helpers: usize,
    derived: Vec<f32>,
    pub(super) transform: super::hilbert::Space,
    pub(super) singles: Vec<f32>,
    pub(super) spare_singles: Vec<f32>,
    /// One for each thread that shares in a `finish`.
    pub(super) shares: Vec<Vec<f32>>,
    pub(super) doubles: Vec<f64>,
    pub(super) spare: Vec<f64>,
    /// count^exponent for the counts met so far.
    pub(super) divisors: Vec<f64>,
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
    pub(super) held: Vec<f32>,
    pub(super) traces: u64,
    pub(super) weight: f64,
}

impl Accumulator {
    pub fn new(method: &dyn Method, samples: usize) -> Result<Self> {
        let needs = method.needs();
        let planes = Aligned::zeroed(needs.planes * samples)?;
        let counts = Aligned::zeroed(if needs.counts { samples } else { 0 })?;
        Ok(Self { samples, planes, counts, held: Vec::new(), traces: 0, weight: 0.0 })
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
            self.reserve(rows.len() * self.samples)?;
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

    fn count(&mut self, rows: &[Row]) {
        self.traces += rows.len() as u64;
        rows.iter().for_each(|row| self.weight += row.weight);
    }

    /// Takes in another accumulator of the same method and length.
    pub fn merge(&mut self, method: &dyn Method, other: &Self) -> Result<()> {
        self.reserve(other.held.len())?;
        method.merge(self, other);
        self.counts.iter_mut().zip(&*other.counts).for_each(|(count, more)| *count += more);
        self.held.extend_from_slice(&other.held);
        self.traces += other.traces;
        self.weight += other.weight;
        Ok(())
    }

    /// Its sums, counts, held samples, traces and weight, for another process.
    pub fn state(&self) -> State {
        (self.planes.to_vec(), self.counts.to_vec(), self.held.clone(), self.traces, self.weight)
    }

    /// False if the state is not of this method and length.
    pub fn restore(&mut self, (planes, counts, held, traces, weight): State) -> bool {
        let fits = (planes.len(), counts.len()) == (self.planes.len(), self.counts.len());
        if fits {
            self.planes.copy_from_slice(&planes);
            self.counts.copy_from_slice(&counts);
            (self.held, self.traces, self.weight) = (held, traces, weight);
        }
        fits
    }

    /// Grows in modest steps, so that the memory taken stays close to what `bytes` reports.
    fn reserve(&mut self, more: usize) -> Result<()> {
        if self.held.capacity() - self.held.len() >= more {
            return Ok(());
        }
        self.held.try_reserve_exact(more.max(self.held.len() / 8)).map_err(|_| Error::OutOfMemory)
    }

    /// Live samples at each time where the method counts them, else live traces.
    pub fn fold(&self, out: &mut [f32]) {
        out.fill(self.traces as f32);
        out.iter_mut().zip(&*self.counts).for_each(|(out, &count)| *out = count as f32);
    }

    pub fn traces(&self) -> u64 {
        self.traces
    }

    pub fn bytes(&self) -> usize {
        8 * self.planes.len() + 4 * (self.counts.len() + self.held.len())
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
