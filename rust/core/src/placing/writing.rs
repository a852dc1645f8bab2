//! Stores lengths in header words, under a scalar that keeps them.

use serde::Deserialize;

use crate::word::{Scale, Word};

pub const CENTIMETRES: f64 = 100.0;

/// A value that the word at this position cannot hold. The word is left at its limit.
#[derive(Clone, Copy)]
pub struct Misfit {
    pub position: usize,
    pub value: f64,
}

/// Half away from zero. `f64::round` is a call into the system's library.
#[inline(always)]
pub fn rounded(value: f64) -> f64 {
    (value + 0.5_f64.copysign(value)) as i64 as f64
}

#[inline(always)]
fn store(word: &Word, value: f64, scale: Scale, header: &mut [u8]) -> Result<(), Misfit> {
    let raw = rounded(scale.remove(value));
    Word { wide: None, ..*word }.store(header, raw);
    if let Some(wide) = word.wide_word().filter(|wide| wide.raw(header) != 0.0) {
        wide.store(header, value);
    }
    if word.fits(raw) { Ok(()) } else { Err(Misfit { position: word.offset, value }) }
}

#[inline(always)]
pub fn store_whole(word: &Word, value: f64, header: &mut [u8]) -> Result<(), Misfit> {
    store(word, value, Scale(1.0), header)
}

/// All the words under one scalar, or words that have none.
#[derive(Debug, Clone, Deserialize)]
pub struct ScaledWords(Vec<Word>);

impl ScaledWords {
    pub const MOST: usize = 7;

    #[inline]
    pub fn read(&self, header: &[u8]) -> [f64; Self::MOST] {
        let mut values = [0.0; Self::MOST];
        for (value, word) in values.iter_mut().zip(&self.0) {
            *value = word.value(header);
        }
        values
    }

    pub fn misfit(&self, index: usize, value: f64) -> Misfit {
        Misfit { position: self.0[index].offset, value }
    }

    /// In centimetres, or as finely as before if that was finer; more coarsely only to fit.
    #[inline]
    pub fn write(&self, values: &[f64; Self::MOST], header: &mut [u8]) -> Result<(), Misfit> {
        let (first, mut scale) = (&self.0[0], Scale(1.0));
        if let Some(scalar) = first.scalar_word() {
            let largest = values.iter().fold(0.0, |most, value| value.abs().max(most));
            let wanted = first.scale(header).resolution().max(CENTIMETRES);
            let suits = |steps: &f64| *steps <= wanted && first.fits(largest * steps + 1.0);
            let steps = [10000.0, 1000.0, 100.0, 10.0].into_iter().find(suits);
            scale = Scale(steps.map_or(1.0, |steps| -steps));
            scalar.store(header, scale.0);
        }
        self.0.iter().zip(values).try_for_each(|(word, value)| store(word, *value, scale, header))
    }
}
