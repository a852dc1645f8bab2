//! Evens out the spectrum as well as time: each part of the band gets an AGC of its own.

use super::agc::Agc;
use super::butterworth;
use crate::conditioning::batch::Batch;
use crate::conditioning::lanes::{LANES, Row};
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::simd::{keep_lanes, vectorised};

pub struct Whiten {
    parts: Vec<Box<dyn Step>>,
    agc: Agc,
}

#[derive(Default)]
struct Held {
    input: Vec<Row>,
    sums: Vec<Row>,
    of_agc: Buffers,
}

impl Whiten {
    /// The `edges` of the parts rise, in cycles a sample.
    pub fn new(edges: &[f64], half_window: usize) -> Self {
        let parts = edges.windows(2).map(|part| butterworth::step(Some(part[0]), Some(part[1])));
        Self { parts: parts.collect(), agc: Agc { half_window } }
    }
}

/// Adds a part to the sums, and puts `next` in its place.
#[inline(always)]
fn collect(part: &mut [Row], sums: &mut [Row], next: &[Row]) {
    for ((row, sum), next) in part.iter_mut().zip(sums).zip(next) {
        keep_lanes();
        (0..LANES).for_each(|lane| sum.0[lane] += row.0[lane]);
        *row = *next;
    }
}

impl Step for Whiten {
    fn apply(&self, batch: &mut Batch, buffers: &mut Buffers) -> Result<()> {
        let Held { input, sums, of_agc } = buffers.get();
        input.clone_from(&batch.side_by_side().rows);
        sums.clear();
        sums.resize(input.len(), Row::default());
        for part in &self.parts {
            part.apply(batch, &mut Buffers::default())?;
            self.agc.apply(batch, of_agc)?;
            vectorised!(collect(&mut batch.side_by_side().rows, sums, input));
        }
        std::mem::swap(&mut batch.side_by_side().rows, sums);
        // The parts are nearly independent, so their powers add.
        batch.side_by_side().units = [(self.parts.len() as f32).sqrt().recip(); LANES];
        Ok(())
    }
}
