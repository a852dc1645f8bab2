//! What the first samples of a file show of their encoding.
//!
//! The second byte of an IBM float is at least 0x10, unless the number is zero: real IBM data is
//! normalised. In IEEE data about one word in twelve is below that.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::codec::{Order, swap};
use crate::simd::vectorised;

/// Samples that are not zero, from which the signs are plain.
pub const ENOUGH_SAMPLES: usize = 4096;
const FEW_SAMPLES: usize = 4;
/// Among this many different IEEE values that could show it, one is unnormalised but for 1 in 1e8.
const TELLING_VALUES: usize = 150;

#[derive(Debug, Serialize)]
pub struct Signs {
    pub non_zero: usize,
    pub unnormalised: usize,
    pub has_enough: bool,
    /// Whether more are unnormalised than real IBM data has.
    pub are_not_ibm: bool,
    pub look_like_ibm: bool,
    pub look_like_integers: bool,
}

impl Signs {
    pub fn of(bytes: &[u8], order: Order) -> Self {
        let mut words: Vec<u32> =
            bytes.as_chunks().0.iter().copied().map(u32::from_ne_bytes).collect();
        if order.is_swapped() {
            swap(&mut words);
        }
        let non_zero = count(&words, |word| word & 0xff_ffff != 0);
        let unnormalised = count(&words, |word| (word & 0xff_ffff != 0) & (word & 0xf0_0000 == 0));
        // As floats, small integers are denormal if positive and NaN if negative.
        let usual = count(&words, |word| !matches!(word >> 24, 0 | 0xff));
        let live = count(&words, |word| word != 0);
        Self {
            non_zero,
            unnormalised,
            has_enough: non_zero >= ENOUGH_SAMPLES,
            are_not_ibm: 100 * unnormalised > non_zero && unnormalised > 1,
            look_like_ibm: unnormalised == 0 && are_varied(&words),
            look_like_integers: live >= FEW_SAMPLES && 10 * usual <= live,
        }
    }
}

fn count(words: &[u32], test: impl Fn(u32) -> bool) -> usize {
    vectorised!(words.iter().map(|&word| u32::from(test(word))).sum::<u32>()) as usize
}

/// Whether they take so many values, signs and exponents that IEEE floats would have shown.
fn are_varied(words: &[u32]) -> bool {
    let (mut values, mut exponents) = (BTreeSet::new(), BTreeSet::new());
    words.iter().filter(|&&word| (0x10..0x80).contains(&(word >> 16 & 0xff))).any(|word| {
        values.insert(word >> 8);
        exponents.insert(word >> 24);
        let has_both_signs = exponents.first() < Some(&0x80) && exponents.last() >= Some(&0x80);
        values.len() >= TELLING_VALUES && has_both_signs && exponents.len() > 2
    })
}
