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

    /// The bin of a cell that has not been flushed, and whether it is new.
    #[inline(always)]
    pub fn bin(&mut self, cell: Cell) -> Result<(&mut Bin<N>, bool)> {
        let first = match self.first {
            Some(first) if first <= cell[0] => first,
            _ => self.reach_down_to(cell[0]),
        };
        let index = (cell[0] - first) as usize * self.width()
            + (cell[1] - self.crosslines.start()) as usize;
        if index >= self.cells.len() {
            self.cells.resize_with(index + 1, || None);
        }
        match &mut self.cells[index] {
            Some(bin) => Ok((bin, false)),
            empty => Ok((empty.insert(Self::fresh(self.spare.pop(), self.samples)?), true)),
        }
    }

    /// The bin of a cell, if it has one.
    #[inline(always)]
    pub fn existing(&self, cell: Cell) -> Option<&Bin<N>> {
        let row = usize::try_from(cell[0] - self.first?).ok()?;
        let index = row * self.width() + (cell[1] - self.crosslines.start()) as usize;
        self.cells.get(index)?.as_deref()
    }

    #[cold]
    fn reach_down_to(&mut self, inline: i64) -> i64 {
        let rows = self.first.replace(inline).map_or(0, |first| first - inline);
        (0..rows as usize * self.width()).for_each(|_| self.cells.push_front(None));
        inline
    }

    #[cold]
    fn fresh(spare: Option<Box<Bin<N>>>, samples: usize) -> Result<Box<Bin<N>>> {
        let Some(mut bin) = spare else { return Ok(Box::new(Bin::new(samples, N::default())?)) };
        bin.clear();
        Ok(bin)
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
