//! Traces that are stored otherwise than the plan reads them. They are converted as they come in.

use std::fs::File;

use serde::Deserialize;
use serde_bytes::ByteBuf;

use super::input::{InputPlan, take_weight};
use super::segd::Lead;
use super::source::read_at;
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
    /// Made for the first trace of each run, in the form's byte order.
    headers: ByteBuf,
    runs: Vec<Run>,
}

/// Neighbouring traces that are stored alike.
#[derive(Debug, Clone, Deserialize)]
struct Run(
    /// The index and the position of the first.
    usize,
    u64,
    /// The count, encoding and factor of each one's samples. No encoding is 20 bits.
    usize,
    Option<Encoding>,
    f64,
    Option<Lead>,
);

/// A listed trace's share of its run.
#[derive(Clone, Copy)]
struct Listed<'a> {
    first_header: &'a [u8],
    nth: usize,
    lead: Option<Lead>,
}

/// Where one trace lies, and how it is stored.
pub struct Stored<'a> {
    form: &'a Form,
    pub position: u64,
    pub samples: usize,
    encoding: Option<Encoding>,
    factor: f64,
    listed: Option<Listed<'a>>,
}

impl Listed<'_> {
    fn make_header(self, stored: &[u8], out: &mut [u8]) {
        out.copy_from_slice(&self.first_header[..out.len()]);
        if let Some(lead) = self.lead {
            lead.complete(stored, self.nth, out);
        }
    }
}

impl Listing {
    /// The run that holds a trace, and the trace's position in a file that begins at `start`.
    fn find(&self, start: u64, index: usize) -> (&Run, Listed<'_>, u64) {
        let place = self.runs.partition_point(|run| run.0 <= index) - 1;
        let (run, size) = (&self.runs[place], self.headers.len() / self.runs.len());
        let &Run(first, position, samples, encoding, _, lead) = run;
        let listed = Listed {
            first_header: &self.headers[place * size..][..size],
            nth: index - first,
            lead,
        };
        let bytes = lead.map_or(0, |lead| lead.0) + sample_bytes(samples, encoding);
        (run, listed, start + position + (listed.nth * bytes) as u64)
    }

    pub fn trace<'a>(&'a self, start: u64, index: usize, form: &'a Form) -> Stored<'a> {
        let (&Run(_, _, samples, encoding, factor, _), listed, position) = self.find(start, index);
        Stored { form, position, samples, encoding, factor, listed: Some(listed) }
    }

    /// The headers of the first `count` traces.
    pub fn first_headers(&self, file: &File, start: u64, count: usize) -> std::io::Result<Vec<u8>> {
        let size = self.headers.len() / self.runs.len();
        let (mut headers, mut stored) = (vec![0; count * size], Vec::new());
        for (index, header) in headers.chunks_mut(size).enumerate() {
            let (_, listed, position) = self.find(start, index);
            stored.resize(listed.lead.map_or(0, |lead| lead.0), 0);
            read_at(file, position, &mut stored)?;
            listed.make_header(&stored, header);
        }
        Ok(headers)
    }
}

fn sample_bytes(samples: usize, encoding: Option<Encoding>) -> usize {
    encoding.map_or(codec::packed_bytes(samples), |code| samples * code.width())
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
        Stored { form: self, position, samples, encoding, factor: 1.0, listed: None }
    }

    /// Among traces of one length from `start` on.
    pub fn nth(&self, start: u64, index: usize) -> Stored<'_> {
        self.trace((start + (index * self.trace_bytes()) as u64, self.samples))
    }
}

impl Stored<'_> {
    pub fn header_bytes(&self) -> usize {
        self.listed.map_or(self.form.header_bytes, |listed| listed.lead.map_or(0, |lead| lead.0))
    }

    pub fn bytes(&self) -> usize {
        self.header_bytes() + sample_bytes(self.samples, self.encoding)
    }

    /// False if a header of the format's own should start these bytes, and does not.
    pub fn has_its_header(&self, stored: &[u8]) -> bool {
        self.listed.and_then(|listed| listed.lead).is_none_or(|lead| lead.fits(stored))
    }

    pub fn convert_header(&self, stored: &[u8], plan: &InputPlan, out: &mut [u8]) {
        let (form, words) = (self.form, &mut out[plan.lead..]);
        match self.listed {
            Some(listed) => listed.make_header(stored, words),
            None => words.copy_from_slice(&stored[form.lead..][..words.len()]),
        }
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
        let is_plain = self.encoding == Some(Encoding::Ieee) && self.samples == plan.samples;
        if is_plain && self.factor != 1.0 && order == plan.order {
            return codec::copy_scaled(bytes, order, self.factor, out);
        }
        values.resize(plan.samples, 0.0);
        let (own, padding) = values.split_at_mut(self.samples.min(plan.samples));
        padding.fill(0.0);
        match self.encoding {
            Some(encoding) => codec::decode(bytes, encoding, order, own),
            None => codec::decode_packed(bytes, order, own),
        }
        if self.factor != 1.0 {
            codec::scale_exactly(own, self.factor);
        }
        if let Some(weight) = self.form.weight_word.and_then(|word| take_weight(word, header)) {
            codec::scale(own, weight);
        }
        codec::encode(values, plan.order, bytemuck::cast_slice_mut(out));
    }
}
