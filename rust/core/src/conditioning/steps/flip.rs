//! Negates the traces whose receiver lies behind their source, as an inline component needs.

use serde::Deserialize;

use crate::codec::scale;
use crate::conditioning::batch::Batch;
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::geometry::{Ends, Point};
use crate::grid::Line;
use crate::stream::TraceMut;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AlongLine {
    line: Vec<Point>,
    ends: Ends,
}

/// Without a line, the sign of the offset decides.
pub struct Flip<'a>(Option<(Line, &'a Ends)>);

impl<'a> Flip<'a> {
    pub fn new(plan: Option<&'a AlongLine>) -> Self {
        Self(plan.map(|plan| (Line::new(&plan.line), &plan.ends)))
    }

    fn is_trailing(&self, trace: &TraceMut) -> bool {
        let Some((line, ends)) = &self.0 else { return trace.correction.offset < 0.0 };
        let [source, receiver] = ends.at(trace.station).map(|end| line.locate(end)[0]);
        receiver < source
    }
}

impl Step for Flip<'_> {
    fn apply(&self, batch: &mut Batch, _: &mut Buffers) -> Result<()> {
        for trace in batch.traces().iter_mut().filter(|trace| self.is_trailing(trace)) {
            scale(trace.samples, -1.0);
        }
        Ok(())
    }
}
