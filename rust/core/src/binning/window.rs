//! The moving window of bins. It hands complete bins to its caller, in order.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::bin::Bin;
use crate::error::Result;
use crate::grid::Cell;

pub struct BinWindow<N> {
    samples: usize,
    crosslines: RangeInclusive<i64>,
    /// The inline bin at the front of `cells`, once there has been one.
    first: Option<i64>,
    /// Row after row of crosslines. A bin takes memory only once a trace lands in it.
    cells: VecDeque<Option<Box<Bin<N>>>>,
    spare: Vec<Box<Bin<N>>>,
    /// Stands in for the bins of other jobs.
    discarded: Option<Box<Bin<N>>>,
}

impl<N: Default> BinWindow<N> {
    /// The output starts at `first`, or else at the lowest bin that gets a trace.
    pub fn new(samples: usize, crosslines: RangeInclusive<i64>, first: Option<i64>) -> Self {
        let (cells, spare) = (VecDeque::new(), Vec::new());
        Self { samples, crosslines, first, cells, spare, discarded: None }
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

    /// The bins of a cell and of the next along the line. One of them may belong to another job.
    #[inline(always)]
    pub fn pair(&mut self, cell: Cell) -> Result<Option<[&mut Bin<N>; 2]>> {
        let Some(upper) = self.index([cell[0] + 1, cell[1]]) else { return Ok(None) };
        let lower = upper.checked_sub(self.width());
        let cells = self.cells.make_contiguous();
        let (before, rest) = cells.split_at_mut(upper.min(cells.len()));
        let lower = lower.and_then(|lower| before.get_mut(lower)?.as_deref_mut());
        let upper = rest.first_mut().and_then(|bin| bin.as_deref_mut());
        if (lower.is_none() || upper.is_none()) && self.discarded.is_none() {
            self.discarded = Some(Self::fresh(None, self.samples)?);
        }
        let mut discarded = self.discarded.as_deref_mut();
        Ok(lower.or_else(|| discarded.take()).zip(upper.or(discarded)).map(Into::into))
    }

    #[inline(always)]
    fn index(&self, cell: Cell) -> Option<usize> {
        let row = usize::try_from(cell[0] - self.first?).ok()?;
        Some(row * self.width() + (cell[1] - self.crosslines.start()) as usize)
    }

    /// Starts fetching what a stretch from this sample will change in a cell's bin.
    #[inline(always)]
    pub fn prefetch(&self, cell: Cell, sample: usize) {
        if let Some(Some(bin)) = self.index(cell).and_then(|index| self.cells.get(index)) {
            bin.prefetch(sample);
        }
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
