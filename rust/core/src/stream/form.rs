//! Traces that are stored otherwise than the plan reads them. They are converted as they come in.

use serde::Deserialize;
use serde_bytes::ByteBuf;

use super::input::{InputPlan, take_weight};
use crate::codec::{self, Encoding, Order};
use crate::word::{Kind, Word};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Form {
    order: Order,
    encoding: Encoding,
    /// The bytes of the length word, and of all that precedes the samples.
    lead: usize,
    header_bytes: usize,
    samples: usize,
    /// Each trace's own sample count. Where that is missing or 0, it is `samples`.
    count: Option<Word>,
    weight_word: Option<Word>,
}

/// The traces of a file that has no headers of the plan's kind.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Listing {
    /// Made for them, in the form's byte order.
    headers: ByteBuf,
    /// The position, count, encoding and factor of each one's samples. No encoding is 20 bits.
    traces: Vec<(u64, usize, Option<Encoding>, f64)>,
}

/// Where one trace lies, and how it is stored.
pub struct Stored<'a> {
    form: &'a Form,
    pub position: u64,
    pub samples: usize,
    encoding: Option<Encoding>,
    factor: f64,
    listed_header: Option<&'a [u8]>,
}

impl Listing {
    pub fn trace<'a>(&'a self, index: usize, form: &'a Form) -> Stored<'a> {
        let (position, samples, encoding, factor) = self.traces[index];
        let listed_header = self.headers.chunks(form.header_bytes).nth(index);
        Stored { form, position, samples, encoding, factor, listed_header }
    }
}

impl Form {
    pub fn is_ragged(&self) -> bool {
        self.count.is_some()
    }

    pub fn own_count(&self, header: &[u8]) -> Option<usize> {
        self.count.map(|word| word.value(header) as usize).filter(|&count| count > 0)
    }

    fn trace_bytes(&self) -> usize {
        self.header_bytes + self.samples * self.encoding.width()
    }

    pub fn trace(&self, (position, samples): (u64, usize)) -> Stored<'_> {
        let encoding = Some(self.encoding);
        Stored { form: self, position, samples, encoding, factor: 1.0, listed_header: None }
    }

    /// Among traces of one length from `start` on.
    pub fn nth(&self, start: u64, index: usize) -> Stored<'_> {
        self.trace((start + (index * self.trace_bytes()) as u64, self.samples))
    }
}

impl Stored<'_> {
    pub fn header_bytes(&self) -> usize {
        if self.listed_header.is_some() { 0 } else { self.form.header_bytes }
    }

    pub fn bytes(&self) -> usize {
        let packed = codec::packed_bytes(self.samples);
        self.header_bytes() + self.encoding.map_or(packed, |code| self.samples * code.width())
    }

    pub fn convert_header(&self, stored: &[u8], plan: &InputPlan, out: &mut [u8]) {
        let (form, stored) = (self.form, self.listed_header.unwrap_or(stored));
        let words = &mut out[plan.lead..];
        words.copy_from_slice(&stored[form.lead..][..words.len()]);
        if form.order != plan.order {
            plan.numbers.iter().for_each(|&(at, size)| words[at..at + size].reverse());
        }
        if plan.lead > 0 {
            // The length word is still checked, so it stays as wrong as it was.
            let word = |order| Word { offset: 0, kind: Kind::I4, order, scalar: None, wide: None };
            let right = (form.trace_bytes() - form.lead) as f64;
            let error = if form.lead > 0 { word(form.order).raw(stored) - right } else { 0.0 };
            word(plan.order).store(out, (plan.trace_bytes() - plan.lead) as f64 + error);
        }
    }

    /// Writes IEEE words, padded with mutes or cut to the plan's length.
    pub fn convert_samples(
        &self,
        stored: &[u8],
        plan: &InputPlan,
        (header, out): (&mut [u8], &mut [u8]),
        values: &mut Vec<f32>,
    ) {
        let (bytes, order) = (&stored[self.header_bytes()..], self.form.order);
        values.resize(plan.samples, 0.0);
        let (own, padding) = values.split_at_mut(self.samples.min(plan.samples));
        padding.fill(0.0);
        match self.encoding {
            Some(encoding) => codec::decode(bytes, encoding, order, own),
            None => codec::decode_packed(bytes, order, own),
        }
        if self.factor != 1.0 {
            own.iter_mut().for_each(|value| *value = (f64::from(*value) * self.factor) as f32);
        }
        if let Some(weight) = self.form.weight_word.and_then(|word| take_weight(word, header)) {
            codec::scale(own, weight);
        }
        codec::encode(values, plan.order, bytemuck::cast_slice_mut(out));
    }
}
