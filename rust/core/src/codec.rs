//! Sample encodings. Kernels take IEEE float32 words in either byte order; all else is decoded first.

use serde::Deserialize;

use crate::simd::{by_order, opaque, vectorised};

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    Big,
    Little,
}

impl Order {
    pub fn is_swapped(self) -> bool {
        (self == Self::Big) != cfg!(target_endian = "big")
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Encoding {
    Ieee,
    Ibm,
    Ieee64,
    Int8,
    Int16,
    Int24,
    Int32,
    Int64,
    Uint8,
    Uint16,
    Uint24,
    Uint32,
    Uint64,
}

impl Encoding {
    pub fn width(self) -> usize {
        match self {
            Self::Int8 | Self::Uint8 => 1,
            Self::Int16 | Self::Uint16 => 2,
            Self::Int24 | Self::Uint24 => 3,
            Self::Ieee | Self::Ibm | Self::Int32 | Self::Uint32 => 4,
            Self::Ieee64 | Self::Int64 | Self::Uint64 => 8,
        }
    }
}

/// The samples of one trace: IEEE float32 bits, byte-swapped or not.
#[derive(Clone, Copy)]
pub struct Samples<'a> {
    pub words: &'a [u32],
    pub swapped: bool,
}

impl<'a> Samples<'a> {
    pub fn native(values: &'a [f32]) -> Self {
        Self { words: bytemuck::cast_slice(values), swapped: false }
    }

    pub fn slice(self, range: std::ops::Range<usize>) -> Self {
        Self { words: &self.words[range], ..self }
    }

    #[inline(always)]
    pub fn is_live(self, word: u32) -> bool {
        word & if self.swapped { 0x7fff_ffff_u32.swap_bytes() } else { 0x7fff_ffff } != 0
    }

    pub fn any_live(self) -> bool {
        self.words.iter().any(|&word| self.is_live(word))
    }

    pub fn all_live(self) -> bool {
        vectorised!(self.words.iter().fold(true, |all, &word| all & self.is_live(word)))
    }

    /// From the first live sample to the last.
    #[inline(always)]
    pub fn live_range(self) -> Option<std::ops::Range<usize>> {
        const RUN: usize = 16;
        let is_mute = |run: &&[u32]| !self.is_live(run.iter().fold(0, |bits, word| bits | word));
        let start = RUN * self.words.chunks_exact(RUN).take_while(is_mute).count();
        let first = start + self.words[start..].iter().position(|&word| self.is_live(word))?;
        let end =
            self.words.len() - RUN * self.words.rchunks_exact(RUN).take_while(is_mute).count();
        Some(first..self.words[..end].iter().rposition(|&word| self.is_live(word))? + 1)
    }

    pub fn copy_to(self, out: &mut [f32]) {
        #[inline(always)]
        fn copy<const SWAP: bool>(words: &[u32], out: &mut [f32]) {
            for (out, &word) in out.iter_mut().zip(words) {
                *out = load::<SWAP>(word);
            }
        }
        by_order!(self.swapped, copy(self.words, out));
    }
}

#[inline(always)]
pub fn load<const SWAP: bool>(word: u32) -> f32 {
    f32::from_bits(if SWAP { word.swap_bytes() } else { word })
}

/// Correctly rounded; what float32 cannot hold becomes zero or infinity.
#[inline(always)]
pub fn ibm_to_ieee(bits: u32) -> f32 {
    let fraction = (bits & 0x00ff_ffff) as i32 as f32;
    // The scale is 2^(4e - 280). It is applied as two equal factors, each a normal float32.
    let half = ((bits >> 23 & 0xfe) as i32 - 140).max(-126);
    let factor = f32::from_bits(((half + 127) as u32) << 23);
    f32::from_bits((fraction * factor * factor).to_bits() | bits & 0x8000_0000)
}

/// Decodes as many samples as both `bytes` and `out` hold.
pub fn decode(bytes: &[u8], encoding: Encoding, order: Order, out: &mut [f32]) {
    #[inline(always)]
    fn each<const N: usize>(
        bytes: &[u8],
        order: Order,
        out: &mut [f32],
        f: impl Fn([u8; N]) -> f32,
    ) {
        let pairs = out.iter_mut().zip(bytes.as_chunks::<N>().0);
        match order {
            Order::Little => pairs.for_each(|(out, &sample)| *out = f(sample)),
            Order::Big => pairs.for_each(|(out, &sample)| {
                let mut sample = sample;
                sample.reverse();
                *out = f(sample);
            }),
        }
    }
    let widen = |[a, b, c]: [u8; 3]| [0, a, b, c];
    vectorised!(match encoding {
        Encoding::Ieee => each(bytes, order, out, f32::from_le_bytes),
        Encoding::Ibm => each(bytes, order, out, |b| ibm_to_ieee(u32::from_le_bytes(b))),
        Encoding::Ieee64 => each(bytes, order, out, |b| f64::from_le_bytes(b) as f32),
        Encoding::Int8 => each(bytes, order, out, |b| i8::from_le_bytes(b).into()),
        Encoding::Int16 => each(bytes, order, out, |b| i16::from_le_bytes(b).into()),
        Encoding::Int24 => each(bytes, order, out, |b| (i32::from_le_bytes(widen(b)) >> 8) as f32),
        Encoding::Int32 => each(bytes, order, out, |b| i32::from_le_bytes(b) as f32),
        Encoding::Int64 => each(bytes, order, out, |b| i64::from_le_bytes(b) as f32),
        Encoding::Uint8 => each(bytes, order, out, |b| u8::from_le_bytes(b).into()),
        Encoding::Uint16 => each(bytes, order, out, |b| u16::from_le_bytes(b).into()),
        Encoding::Uint24 => each(bytes, order, out, |b| (u32::from_le_bytes(widen(b)) >> 8) as f32),
        Encoding::Uint32 => each(bytes, order, out, |b| u32::from_le_bytes(b) as f32),
        Encoding::Uint64 => each(bytes, order, out, |b| u64::from_le_bytes(b) as f32),
    });
}

/// Samples of 20 bits come four in ten bytes.
pub fn packed_bytes(samples: usize) -> usize {
    10 * samples.div_ceil(4)
}

/// Each group is a word of four exponents, the lowest first, then four ones' complement fractions.
pub fn decode_packed(bytes: &[u8], order: Order, out: &mut [f32]) {
    let word = if order == Order::Big { i16::from_be_bytes } else { i16::from_le_bytes };
    for (group, out) in bytes.chunks_exact(10).zip(out.chunks_mut(4)) {
        let words = group.as_chunks().0;
        for (index, out) in out.iter_mut().enumerate() {
            let exponent = word(words[0]) >> (4 * index) & 15;
            let fraction = i32::from(word(words[index + 1]));
            *out = ((fraction + i32::from(fraction < 0)) << exponent) as f32;
        }
    }
}

/// Turns IBM words into native IEEE words where they lie, which keeps a block within the cache.
pub fn decode_ibm_in_place(words: &mut [u32], swapped: bool) {
    #[inline(always)]
    fn convert<const SWAP: bool>(words: &mut [u32]) {
        for word in words {
            *word = ibm_to_ieee(if SWAP { word.swap_bytes() } else { *word }).to_bits();
        }
    }
    by_order!(swapped, convert(words));
}

pub fn swap(words: &mut [u32]) {
    vectorised!(words.iter_mut().for_each(|word| *word = word.swap_bytes()));
}

pub fn scale(values: &mut [f32], factor: f32) {
    #[inline(always)]
    fn each(values: &mut [f32], factor: f32) {
        values.iter_mut().for_each(|value| *value *= factor);
    }
    vectorised!(each(values, factor));
}

/// For a factor that float32 would round.
pub fn scale_exactly(values: &mut [f32], factor: f64) {
    #[inline(always)]
    fn each(values: &mut [f32], factor: f64) {
        values.iter_mut().for_each(|value| *value = (f64::from(*value) * factor) as f32);
    }
    vectorised!(each(values, factor));
}

/// The same for IEEE words that keep their byte order, in one go.
pub fn copy_scaled(bytes: &[u8], order: Order, factor: f64, out: &mut [u8]) {
    #[inline(always)]
    fn each<const SWAP: bool>(bytes: &[u8], factor: f64, out: &mut [u8]) {
        for (out, &word) in out.as_chunks_mut().0.iter_mut().zip(bytes.as_chunks().0) {
            let bits =
                ((f64::from(load::<SWAP>(u32::from_ne_bytes(word))) * factor) as f32).to_bits();
            *out = if SWAP { bits.swap_bytes() } else { bits }.to_ne_bytes();
        }
    }
    by_order!(order.is_swapped(), each(bytes, factor, out));
}

/// Sets NaN and infinity to zero, which is how a mute is written.
pub fn mute_non_finite(words: &mut [u32], swapped: bool) {
    let exponent = if swapped { 0x7f80_0000_u32.swap_bytes() } else { 0x7f80_0000 };
    vectorised!(replace_where(words, |word| word & exponent == exponent, 0));
}

/// The least float32. It stands for a 0 that is no mute: it is live, and adds nothing to a sum.
const LIVE_ZERO: u32 = 1;

pub fn mark_inner_zeros(words: &mut [u32], swapped: bool) {
    let samples = Samples { words, swapped };
    let Some(live) = samples.live_range().filter(|live| !samples.slice(live.clone()).all_live())
    else {
        return;
    };
    let (mark, kind) =
        (if swapped { LIVE_ZERO.swap_bytes() } else { LIVE_ZERO }, Samples { words: &[], swapped });
    vectorised!(replace_where(&mut words[live], |word| !kind.is_live(word), mark));
}

/// Turns what the marks leave in a stack back into 0.
pub fn clear_marks(values: &mut [f32]) {
    let is_tiny = |word| word & f32::INFINITY.to_bits() == 0;
    vectorised!(replace_where(bytemuck::cast_slice_mut(values), is_tiny, 0));
}

#[inline(always)]
fn replace_where(words: &mut [u32], is_replaced: impl Fn(u32) -> bool, new: u32) {
    let zero = opaque(0);
    for word in words {
        *word = if is_replaced(*word) { new } else { *word | zero };
    }
}

/// Writes IEEE float32 words and tells whether all were finite.
pub fn encode(values: &[f32], order: Order, out: &mut [u32]) -> bool {
    #[inline(always)]
    fn store<const SWAP: bool>(values: &[f32], out: &mut [u32]) -> bool {
        let mut largest = 0;
        for (out, value) in out.iter_mut().zip(values) {
            let bits = value.to_bits();
            largest = largest.max(bits & 0x7fff_ffff);
            *out = if SWAP { bits.swap_bytes() } else { bits };
        }
        largest < 0x7f80_0000
    }
    by_order!(order.is_swapped(), store(values, out))
}
