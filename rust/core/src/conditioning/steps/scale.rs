//! Multiplies each trace by the factors that a table of edits gives it.

use crate::codec::scale;
use crate::conditioning::batch::Batch;
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::lookup::Lookup;

pub struct Scale<'a>(pub &'a Lookup);

impl Step for Scale<'_> {
    fn apply(&self, batch: &mut Batch, _: &mut Buffers) -> Result<()> {
        for trace in batch.traces() {
            let mut factor = 1.0;
            self.0.for_each_row(trace.station, |row| factor *= row.value);
            if factor != 1.0 {
                scale(trace.samples, factor as f32);
            }
        }
        Ok(())
    }
}
