//! Writes ccpstk's finished tiles in order, with the empty bins between them.

use super::bin_tiles::{BinHeader, Tile, Tiling};
use crate::binning::{Bin, Placer};
use crate::error::Result;
use crate::grid::Cell;
use crate::header::HeaderSources;
use crate::output::{Batch, OutputReport, OutputTrace, Sink};
use crate::role::Role;

pub struct BinWriter<'a> {
    placer: &'a Placer<'a>,
    tiling: &'a Tiling,
    /// The next inline bin to write, once the first is known.
    next: Option<i64>,
    batch: Batch<'a>,
    sink: Sink<'a>,
    stack: Vec<f32>,
    fold: Vec<f32>,
    ranges: Vec<Vec<f32>>,
    folds: Option<(u64, u64)>,
}

impl<'a> BinWriter<'a> {
    pub fn new(placer: &'a Placer, tiling: &'a Tiling, sink: Sink<'a>) -> Self {
        let (samples, batch) = (sink.plan.samples, Batch::new(sink.plan));
        let (stack, fold) = (vec![0.0; samples], vec![0.0; samples]);
        let extras = sink.plan.roles().filter(|role| matches!(role, Role::Extra(_)));
        let ranges = vec![vec![0.0; samples]; extras.count()];
        Self { placer, tiling, next: None, batch, sink, stack, fold, ranges, folds: None }
    }

    fn write(&mut self, cell: Cell, bin: Option<&Bin<BinHeader>>) -> Result<()> {
        let sources = match bin {
            Some(bin) => {
                bin.finish(&mut self.stack, &mut self.fold);
                for (range, out) in self.ranges.iter_mut().enumerate() {
                    bin.header.ranges.finish(range, out);
                }
                let BinHeader { first: index, traces: live, ref bytes, .. } = bin.header;
                let (least, most) = self.folds.unwrap_or((live, live));
                self.folds = Some((least.min(live), most.max(live)));
                HeaderSources { index, live, first: Some(bytes), ..HeaderSources::default() }
            }
            None => {
                self.stack.fill(0.0);
                self.fold.fill(0.0);
                self.ranges.iter_mut().for_each(|out| out.fill(0.0));
                HeaderSources::default()
            }
        };
        let [x, y] = self.placer.centre(cell);
        let sources = HeaderSources { given: &[cell[0] as f64, cell[1] as f64, x, y], ..sources };
        let extras: &Vec<_> = &self.ranges.iter().map(Vec::as_slice).collect();
        self.batch.push(
            &sources,
            OutputTrace { stack: &self.stack, fold: &self.fold, extras },
            cell[1] == *self.tiling.crosslines.start(),
        )?;
        self.sink.write(&mut self.batch)
    }

    fn write_empty(&mut self, inlines: std::ops::Range<i64>) -> Result<()> {
        for inline in inlines {
            self.tiling
                .crosslines
                .clone()
                .try_for_each(|crossline| self.write([inline, crossline], None))?;
        }
        Ok(())
    }

    /// Writes the tile's bins from the output's `first` to its `last`, as far as those are known.
    pub fn write_tile(&mut self, number: i64, tile: Tile, (first, last): (i64, i64)) -> Result<()> {
        let (inlines, next) = (self.tiling.inlines_of(number), self.next.unwrap_or(first));
        let end = *inlines.end().min(&last) + 1;
        let Some(mut window) = tile.filter(|_| next < end && *inlines.start() < end) else {
            return Ok(());
        };
        self.write_empty(next..*inlines.start())?;
        self.next = Some(end);
        window.flush(end, |cell, bin| if cell[0] < next { Ok(()) } else { self.write(cell, bin) })
    }

    /// Returns the report, and the least and greatest fold.
    pub fn finish(
        mut self,
        inlines: Option<(i64, i64)>,
    ) -> Result<(OutputReport, Option<(u64, u64)>)> {
        if let Some((first, last)) = inlines {
            self.write_empty(self.next.unwrap_or(first)..last + 1)?;
        }
        Ok((self.sink.finish()?, self.folds))
    }
}
