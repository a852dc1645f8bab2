//! The traces of a gather, for the methods that must see them all.

use crate::codec::{Samples, load};
use crate::error::{Error, Result};
use crate::parallel;
use crate::simd::by_order;

/// Each trace has its own buffer, so that a growing gather is never copied.
#[derive(Default)]
pub(super) struct Held {
    /// The first `count` are in use.
    buffers: Vec<Vec<f32>>,
    count: usize,
}

#[inline(always)]
fn extend<const SWAP: bool>(buffer: &mut Vec<f32>, words: &[u32]) {
    buffer.extend(words.iter().map(|&word| load::<SWAP>(word)));
}

impl Held {
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// Threads share the copying, since memory is slow to write and slower when it is new.
    pub fn add(&mut self, traces: &[Samples], threads: usize) -> Result<()> {
        let lacking = (self.count + traces.len()).saturating_sub(self.buffers.len());
        self.buffers.try_reserve(lacking).map_err(|_| Error::OutOfMemory)?;
        self.buffers.extend((0..lacking).map(|_| Vec::new()));
        let share = parallel::part_size(traces.len(), threads);
        let parts = self.buffers[self.count..].chunks_mut(share).zip(traces.chunks(share));
        parallel::for_each(parts, threads, |(buffers, traces)| {
            for (buffer, trace) in buffers.iter_mut().zip(traces) {
                buffer.clear();
                crate::error::reserve(buffer, trace.words.len())?;
                by_order!(trace.swapped, extend(buffer, trace.words));
            }
            Ok(())
        })?;
        self.count += traces.len();
        Ok(())
    }

    pub fn traces(&self) -> impl Iterator<Item = Samples<'_>> {
        self.buffers[..self.count].iter().map(|buffer| Samples::native(buffer))
    }

    /// The traces end to end.
    pub fn to_vec(&self) -> Vec<f32> {
        self.buffers[..self.count].concat()
    }

    pub fn from_values(values: &[f32], samples: usize) -> Self {
        let buffers: Vec<_> = values.chunks_exact(samples).map(<[f32]>::to_vec).collect();
        Self { count: buffers.len(), buffers }
    }
}
