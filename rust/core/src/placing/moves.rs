//! Brings words that a file keeps at other bytes to their standard places.

use serde::Deserialize;

use super::writing::{Misfit, ScaledWords, store_whole};
use crate::word::Word;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Moves {
    /// Where a number is stored, and where it goes. Without an origin it is 0.
    whole: Vec<(Option<Word>, Word)>,
    /// The same for all the words under a scalar, if one is a float whose fraction must be kept.
    scaled: Vec<(ScaledWords, ScaledWords)>,
}

impl Moves {
    pub fn apply(&self, header: &mut [u8]) -> Result<(), Misfit> {
        // Words may change places with each other.
        let stored = header.to_vec();
        for (from, to) in &self.whole {
            store_whole(to, from.map_or(0.0, |word| word.raw(&stored)), header)?;
        }
        self.scaled.iter().try_for_each(|(from, to)| to.write(&from.read(&stored), header))
    }
}
