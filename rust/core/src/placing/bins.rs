//! The bin of each trace's midpoint, or of its asymptotic conversion point.

use serde::Deserialize;

use super::writing::{Misfit, store_whole};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::geometry::between;
use crate::grid::{Admission, Cell, Extent, Grid, Verdict};
use crate::word::Word;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Points {
    pub grid: Grid,
    /// How far the point lies on the way from the source to the receiver.
    share: f64,
}

impl Points {
    #[inline]
    pub fn point(&self, [source, receiver]: [Point; 2]) -> Point {
        between(source, receiver, self.share)
    }

    #[inline]
    pub fn cell(&self, ends: [Point; 2]) -> Cell {
        self.grid.cell(self.point(ends))
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bins {
    pub points: Points,
    /// The words that take the inline bin number, and in 3D the one for the crossline's.
    inline_words: Vec<Word>,
    crossline_word: Option<Word>,
    /// The gap that makes an outlier, unless a pass over the headers has already looked for them.
    pub max_gap: Option<i64>,
}

impl Bins {
    pub(super) fn number(&self, cell: Cell, header: &mut [u8]) -> std::result::Result<(), Misfit> {
        let inline = self.inline_words.iter().map(|word| (word, cell[0]));
        let mut numbers = inline.chain(self.crossline_word.iter().map(|word| (word, cell[1])));
        numbers.try_for_each(|(word, number)| store_whole(word, number as f64, header))
    }

    /// Of a header that has been numbered.
    #[inline]
    pub fn cell_of(&self, header: &[u8]) -> Cell {
        let crossline = self.crossline_word.map_or(1.0, |word| word.value(header));
        [self.inline_words[0].value(header) as i64, crossline as i64]
    }

    /// Refuses a trace that lies far from all before it.
    #[inline]
    pub fn admit(
        admission: &mut Admission,
        trace: u64,
        cell: Cell,
        ends: impl FnOnce() -> [Point; 2],
    ) -> Result<()> {
        if admission.judge(Extent::of(cell)) != Verdict::Outlier {
            return Ok(());
        }
        let seen = admission.seen.map(|seen| [seen.0, seen.1]);
        Err(Error::Outlier { trace, ends: ends(), cell, seen })
    }
}
