//! The moving window of bins. It hands complete bins to its caller, in order.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use super::placement::Cell;
use crate::codec::Samples;
use crate::error::{Result, zeroed};
use crate::kernels::{Row, add_weighted, add_weighted_samples};
use crate::simd::vectorised;

/// A stretch of a trace, with a weight for each sample or else one for all.
pub struct Part<'a> {
    pub trace: Samples<'a>,
    pub samples: Range<usize>,
    pub weight: f64,
    pub weights: Option<&'a [f64]>,
}

/// The sums of one bin, and `notes` for the caller.
pub struct Bin<N> {
    sums: Vec<f64>,
    /// The weight at each sample, if it varies with time.
    fold: Vec<f64>,
    weight: f64,
    pub notes: N,
}

impl<N> Bin<N> {
    /// Adds whole traces, in order. The window must have one fold for all times.
    pub fn add_traces(&mut self, rows: &[Row]) {
        add_weighted(&mut self.sums, rows);
        rows.iter().for_each(|row| self.weight += row.weight);
    }

    /// Adds a stretch. The window must keep a fold for each sample.
    pub fn add_part(&mut self, part: &Part) {
        let range = part.samples.clone();
        let uniform =
            (part.weights.is_none() && part.weight != 1.0).then(|| vec![part.weight; range.len()]);
        let weights = part.weights.or(uniform.as_deref());
        add_weighted_samples(
            &mut self.sums[range.clone()],
            &mut self.fold[range.clone()],
            part.trace.slice(range),
            weights,
        );
    }

    pub fn finish(&self, stack: &mut [f32], fold: &mut [f32]) {
        let cells = stack.iter_mut().zip(&self.sums);
        if self.fold.is_empty() {
            fold.fill(self.weight as f32);
            return vectorised!(cells.for_each(|(out, sum)| *out = (sum / self.weight) as f32));
        }
        vectorised!(for (((out, sum), fold), &weight) in cells.zip(fold).zip(&self.fold) {
            *out = if weight > 0.0 { (sum / weight) as f32 } else { 0.0 };
            *fold = weight as f32;
        });
    }
}

pub struct BinWindow<N> {
    samples: usize,
    fold_by_sample: bool,
    crosslines: RangeInclusive<i64>,
    /// The inline bin at the front of `cells`, once there has been one.
    first: Option<i64>,
    /// Row after row of crosslines. A bin takes memory only once a trace lands in it.
    cells: VecDeque<Option<Box<Bin<N>>>>,
    spare: Vec<Box<Bin<N>>>,
}

impl<N: Default> BinWindow<N> {
    /// The output starts at `first`, or else at the lowest bin that gets a trace.
    pub fn new(
        samples: usize,
        fold_by_sample: bool,
        crosslines: RangeInclusive<i64>,
        first: Option<i64>,
    ) -> Self {
        Self {
            samples,
            fold_by_sample,
            crosslines,
            first,
            cells: VecDeque::new(),
            spare: Vec::new(),
        }
    }

    fn width(&self) -> usize {
        (self.crosslines.end() - self.crosslines.start() + 1) as usize
    }

    /// The bin of a cell that has not been flushed, and whether it is new.
    pub fn bin(&mut self, cell: Cell) -> Result<(&mut Bin<N>, bool)> {
        let width = self.width();
        let first = self.first.unwrap_or(cell[0]);
        (0..(first - cell[0]).max(0) as usize * width).for_each(|_| self.cells.push_front(None));
        let row = (cell[0] - *self.first.insert(first.min(cell[0]))) as usize;
        if self.cells.len() <= row * width {
            self.cells.resize_with((row + 1) * width, || None);
        }
        let slot = &mut self.cells[row * width + (cell[1] - self.crosslines.start()) as usize];
        if let Some(bin) = slot {
            return Ok((bin, false));
        }
        let bin = match self.spare.pop() {
            Some(mut bin) => {
                bin.sums.fill(0.0);
                bin.fold.fill(0.0);
                bin.weight = 0.0;
                bin
            }
            None => {
                let (sums, fold) = (
                    zeroed(self.samples)?,
                    zeroed(if self.fold_by_sample { self.samples } else { 0 })?,
                );
                Box::new(Bin { sums, fold, weight: 0.0, notes: N::default() })
            }
        };
        Ok((slot.insert(bin), true))
    }

    /// Hands over every cell below the inline bin `end`, empty ones too.
    pub fn flush(
        &mut self,
        end: i64,
        mut emit: impl FnMut(Cell, Option<&Bin<N>>) -> Result<()>,
    ) -> Result<()> {
        while let Some(inline) = self.first.filter(|&first| first < end) {
            for crossline in self.crosslines.clone() {
                let bin = self.cells.pop_front().flatten();
                emit([inline, crossline], bin.as_deref())?;
                self.spare.extend(bin);
            }
            self.first = Some(inline + 1);
        }
        Ok(())
    }
}
