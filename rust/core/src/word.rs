//! A number in a trace header: where it is, its type, and the scalar that applies to it.

use serde::Deserialize;

use crate::codec::Order;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    I1,
    U1,
    I2,
    U2,
    I4,
    U4,
    F4,
    I8,
    U8,
    F8,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Word {
    pub offset: usize,
    pub kind: Kind,
    pub order: Order,
    /// The offset of a 16-bit scalar: positive multiplies, negative divides, 0 means 1.
    pub scalar: Option<usize>,
    /// The offset and kind of a wider, unscaled word, which stands for this one unless it is 0.
    pub wide: Option<(usize, Kind)>,
}

impl Word {
    #[inline(always)]
    fn bytes<const N: usize>(&self, header: &[u8]) -> [u8; N] {
        let mut bytes = [0; N];
        bytes.copy_from_slice(&header[self.offset..self.offset + N]);
        if self.order == Order::Big {
            bytes.reverse();
        }
        bytes
    }

    /// The number as stored.
    #[inline(always)]
    pub fn raw(&self, header: &[u8]) -> f64 {
        // Nearly all words are of these two kinds, and a branch costs less than a jump table.
        match self.kind {
            Kind::I2 => i16::from_le_bytes(self.bytes(header)).into(),
            Kind::I4 => i32::from_le_bytes(self.bytes(header)).into(),
            _ => self.raw_of_any_kind(header),
        }
    }

    #[inline(never)]
    fn raw_of_any_kind(&self, header: &[u8]) -> f64 {
        match self.kind {
            Kind::I1 => i8::from_le_bytes(self.bytes(header)).into(),
            Kind::U1 => u8::from_le_bytes(self.bytes(header)).into(),
            Kind::I2 => i16::from_le_bytes(self.bytes(header)).into(),
            Kind::U2 => u16::from_le_bytes(self.bytes(header)).into(),
            Kind::I4 => i32::from_le_bytes(self.bytes(header)).into(),
            Kind::U4 => u32::from_le_bytes(self.bytes(header)).into(),
            Kind::F4 => f32::from_le_bytes(self.bytes(header)).into(),
            Kind::I8 => i64::from_le_bytes(self.bytes(header)) as f64,
            Kind::U8 => u64::from_le_bytes(self.bytes(header)) as f64,
            Kind::F8 => f64::from_le_bytes(self.bytes(header)),
        }
    }

    pub fn scalar_word(&self) -> Option<Word> {
        self.scalar.map(|offset| self.beside(offset, Kind::I2))
    }

    pub fn wide_word(&self) -> Option<Word> {
        self.wide.map(|(offset, kind)| self.beside(offset, kind))
    }

    fn beside(&self, offset: usize, kind: Kind) -> Word {
        Word { offset, kind, order: self.order, scalar: None, wide: None }
    }

    #[inline(always)]
    fn wide_value(&self, header: &[u8]) -> Option<f64> {
        self.wide_word().map(|wide| wide.raw_of_any_kind(header)).filter(|&value| value != 0.0)
    }

    /// The value, and the steps in one unit that keep all that is known of it.
    #[inline(always)]
    pub fn measure(&self, header: &[u8]) -> (f64, f64) {
        if let Some(value) = self.wide_value(header) {
            (value, f64::INFINITY)
        } else if self.scalar.is_none() {
            (self.raw(header), 1.0)
        } else {
            let scale = self.scale(header);
            (scale.apply(self.raw(header)), scale.resolution())
        }
    }

    #[inline(always)]
    pub fn scale(&self, header: &[u8]) -> Scale {
        match self.scalar_word() {
            Some(word) => Scale(word.raw(header)),
            None => Scale(0.0),
        }
    }

    /// The number with this trace's scalar applied.
    #[inline(always)]
    pub fn value(&self, header: &[u8]) -> f64 {
        self.measure(header).0
    }

    fn limits(&self) -> (f64, f64) {
        match self.kind {
            Kind::I1 => (i8::MIN.into(), i8::MAX.into()),
            Kind::U1 => (0.0, u8::MAX.into()),
            Kind::I2 => (i16::MIN.into(), i16::MAX.into()),
            Kind::U2 => (0.0, u16::MAX.into()),
            Kind::I4 => (i32::MIN.into(), i32::MAX.into()),
            Kind::U4 => (0.0, u32::MAX.into()),
            Kind::F4 => (f32::MIN.into(), f32::MAX.into()),
            Kind::I8 | Kind::U8 | Kind::F8 => (f64::MIN, f64::MAX),
        }
    }

    pub fn fits(&self, raw: f64) -> bool {
        let (least, most) = self.limits();
        (least..=most).contains(&raw)
    }

    /// The bytes that its value depends on.
    pub fn spans(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        [Some(*self), self.scalar_word(), self.wide_word()].into_iter().flatten().map(|word| {
            let size = match word.kind {
                Kind::I1 | Kind::U1 => 1,
                Kind::I2 | Kind::U2 => 2,
                Kind::I4 | Kind::U4 | Kind::F4 => 4,
                Kind::I8 | Kind::U8 | Kind::F8 => 8,
            };
            word.offset..word.offset + size
        })
    }

    pub fn is_float(&self) -> bool {
        matches!(self.kind, Kind::F4 | Kind::F8)
    }

    /// Stores `raw`, or the nearest number that fits. A wide word that is in use gets it too.
    #[inline(always)]
    pub fn store(&self, header: &mut [u8], raw: f64) {
        match (self.kind, self.wide) {
            (Kind::I2, None) => self.put(header, (raw as i16).to_le_bytes()),
            (Kind::I4, None) => self.put(header, (raw as i32).to_le_bytes()),
            _ => self.store_any_kind(header, raw),
        }
    }

    #[inline(always)]
    fn put<const N: usize>(&self, header: &mut [u8], mut bytes: [u8; N]) {
        if self.order == Order::Big {
            bytes.reverse();
        }
        header[self.offset..self.offset + N].copy_from_slice(&bytes);
    }

    #[inline(never)]
    fn store_any_kind(&self, header: &mut [u8], raw: f64) {
        if let Some(wide) = self.wide_word().filter(|wide| wide.raw(header) != 0.0) {
            wide.store_any_kind(header, raw);
        }
        match self.kind {
            Kind::I1 => self.put(header, (raw as i8).to_le_bytes()),
            Kind::U1 => self.put(header, (raw as u8).to_le_bytes()),
            Kind::I2 => self.put(header, (raw as i16).to_le_bytes()),
            Kind::U2 => self.put(header, (raw as u16).to_le_bytes()),
            Kind::I4 => self.put(header, (raw as i32).to_le_bytes()),
            Kind::U4 => self.put(header, (raw as u32).to_le_bytes()),
            Kind::F4 => self.put(header, (raw as f32).to_le_bytes()),
            Kind::I8 => self.put(header, (raw as i64).to_le_bytes()),
            Kind::U8 => self.put(header, (raw as u64).to_le_bytes()),
            Kind::F8 => self.put(header, raw.to_le_bytes()),
        }
    }
}

/// The stored value of a scalar word.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale(pub f64);

impl Scale {
    #[inline]
    pub fn apply(self, raw: f64) -> f64 {
        if self.0 < 0.0 { raw / -self.0 } else { raw * self.0.max(1.0) }
    }

    pub fn remove(self, value: f64) -> f64 {
        if self.0 < 0.0 { value * -self.0 } else { value / self.0.max(1.0) }
    }

    /// Stored steps in one unit of the value.
    #[inline]
    pub fn resolution(self) -> f64 {
        if self.0 < 0.0 {
            -self.0
        } else if self.0 <= 1.0 {
            1.0
        } else {
            1.0 / self.0
        }
    }

    pub fn is_power_of_ten(self) -> bool {
        matches!(self.0.abs() as u32, 0 | 1 | 10 | 100 | 1000 | 10000)
    }
}

/// True where a word's value is one of some values, which are in rising order.
#[derive(Debug, Clone, Deserialize)]
pub struct Match(pub Word, Vec<f64>);

impl Match {
    #[inline(always)]
    pub fn holds(&self, header: &[u8]) -> bool {
        let found = self.0.value(header);
        // Not `contains`, whose vector loop costs more to set up than these few values take.
        self.1.iter().find(|&&value| value >= found) == Some(&found)
    }
}

/// True where a word's value lies in one of some ranges, ends included, which rise and do not overlap.
#[derive(Debug, Clone, Deserialize)]
pub struct Within(Word, Vec<(f64, f64)>);

impl Within {
    pub fn holds(&self, header: &[u8]) -> bool {
        let found = self.0.value(header);
        self.1
            .get(self.1.partition_point(|range| range.1 < found))
            .is_some_and(|range| range.0 <= found)
    }
}

/// The values of up to four words. Keys sort as the values do, word by word.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key([i64; 4]);

impl Key {
    /// Below and above the key of any trace.
    pub const START: Self = Self([i64::MIN; 4]);
    pub const END: Self = Self([i64::MAX; 4]);

    #[inline]
    pub fn of(words: &[Word], header: &[u8]) -> Self {
        let mut key = Self::default();
        for (part, word) in key.0.iter_mut().zip(words) {
            *part = Self::flip((word.value(header) + 0.0).to_bits() as i64);
        }
        key
    }

    pub fn from_values(values: &[f64]) -> Self {
        let value = |index| values.get(index).map_or(0.0, |value| value + 0.0);
        Self(std::array::from_fn(|index| Self::flip(f64::to_bits(value(index)) as i64)))
    }

    pub fn number(value: u64) -> Self {
        Self::from_values(&[value as f64])
    }

    pub fn values(self) -> [f64; 4] {
        self.0.map(|part| f64::from_bits(Self::flip(part) as u64))
    }

    /// Maps a float's bits to an integer of the same order, and back.
    fn flip(bits: i64) -> i64 {
        bits ^ ((bits >> 63) as u64 >> 1) as i64
    }
}

/// The bits that differ among some headers. Most words are the same in all, and need one reading.
pub struct Changes(Vec<u8>);

impl Changes {
    pub fn among<'a>(mut headers: impl Iterator<Item = &'a [u8]>) -> Self {
        let first = headers.next().unwrap_or_default();
        let mut changes = vec![0; first.len()];
        for header in headers {
            let pairs = changes.iter_mut().zip(header.iter().zip(first));
            pairs.for_each(|(bits, (own, first))| *bits |= own ^ first);
        }
        Self(changes)
    }

    pub fn reach(&self, word: &Word) -> bool {
        word.spans()
            .any(|span| self.0.get(span).is_some_and(|own| own.iter().any(|&bits| bits != 0)))
    }
}
