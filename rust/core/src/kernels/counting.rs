//! Makes any method count its live samples, for a fold file.

use super::method::{Accumulator, Method, Needs, Row, Scratch};
use crate::simd::vectorised;

struct Counting(Box<dyn Method>);

pub(crate) fn counting_live(method: Box<dyn Method>) -> Box<dyn Method> {
    if method.needs().counts { method } else { Box::new(Counting(method)) }
}

fn count(state: &mut Accumulator, rows: &[Row]) {
    for &Row { samples, .. } in rows {
        vectorised!(for (count, &word) in state.counts.iter_mut().zip(samples.words) {
            *count += u32::from(samples.is_live(word));
        });
    }
}

impl Method for Counting {
    fn needs(&self) -> Needs {
        Needs { counts: true, ..self.0.needs() }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], scratch: &mut Scratch) {
        self.0.add(state, rows, scratch);
        count(state, rows);
    }

    fn derive(&self, rows: &[Row], out: &mut [f32], scratch: &mut Scratch) {
        self.0.derive(rows, out, scratch);
    }

    fn add_derived(
        &self,
        state: &mut Accumulator,
        rows: &[Row],
        derived: &[&[f32]],
        scratch: &mut Scratch,
    ) {
        self.0.add_derived(state, rows, derived, scratch);
        count(state, rows);
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], scratch: &mut Scratch) {
        self.0.finish(state, out, scratch);
    }

    fn merge(&self, state: &mut Accumulator, other: &Accumulator) {
        self.0.merge(state, other);
    }
}
