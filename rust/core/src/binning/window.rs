//! The moving window of bins. It hands complete bins to its caller, in order.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::bin::Bin;
use super::placement::Cell;
use crate::error::Result;

pub struct BinWindow<N> {
    samples: usize,
    crosslines: RangeInclusive<i64>,
    /// The inline bin at the front of `cells`, once there has been one.
    first: Option<i64>,
    /// Row after row of crosslines. A bin takes memory only once a trace lands in it.
    cells: VecDeque<Option<Box<Bin<N>>>>,
    spare: Vec<Box<Bin<N>>>,
}

impl<N: Default> BinWindow<N> {
    /// The output starts at `first`, or else at the lowest bin that gets a trace.
    pub fn new(samples: usize, crosslines: RangeInclusive<i64>, first: Option<i64>) -> Self {
        Self { samples, crosslines, first, cells: VecDeque::new(), spare: Vec::new() }
    }

    fn width(&self) -> usize {
        (self.crosslines.end() - self.crosslines.start() + 1) as usize
    }

    /// The bin of a cell, if a trace has landed there.
    #[inline]
    pub fn get(&self, cell: Cell) -> Option<&Bin<N>> {
        let index = (cell[0] - self.first?).checked_mul(self.width() as i64)? + cell[1]
            - self.crosslines.start();
        self.cells.get(usize::try_from(index).ok()?)?.as_deref()
    }

    /// The bin of a cell that has not been flushed, and whether it is new.
    #[inline]
    pub fn bin(&mut self, cell: Cell) -> Result<(&mut Bin<N>, bool)> {
        let width = self.width();
        let first = self.first.unwrap_or(cell[0]);
        for _ in 0..(first - cell[0]).max(0) as usize * width {
            self.cells.push_front(None);
        }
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
                bin.clear();
                bin
            }
            None => Box::new(Bin::new(self.samples, N::default())?),
        };
        Ok((slot.insert(bin), true))
    }

    /// Hands over every cell below the inline bin `end`, empty ones too.
    #[inline]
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
