//! A run of consecutive traces, small enough to stay in one core's cache.

use std::ops::Range;

use super::excerpt::Excerpt;
use super::input::{InputPlan, Span, Status, take_weight};
use super::stage::{Correction, Stretch};
use crate::codec::{self, Encoding, Samples};
use crate::error::{Error, Result};
use crate::geometry::Station;
use crate::simd::{prefetch, vectorised};

/// The part of a record that lies in one block. Each record's last piece closes it, and may be empty.
#[derive(Debug, Clone)]
pub struct Piece {
    pub record: u64,
    /// The position in the record of the piece's first trace.
    pub position: u64,
    pub places: Range<usize>,
    pub closes: bool,
}

impl Piece {
    pub fn end_position(&self) -> u64 {
        self.position + self.places.len() as u64
    }

    pub fn position_of(&self, place: usize) -> u64 {
        self.position + (place - self.places.start) as u64
    }

    pub fn station<'a>(&self, place: usize, header: &'a [u8]) -> Station<'a> {
        Station { header, record: self.record, position: self.position_of(place) }
    }

    /// The places of the traces whose position in the record lies in `span`.
    pub fn select(&self, span: Span) -> Range<usize> {
        let place = |position: u64| {
            self.places.start
                + (position.clamp(self.position, self.end_position()) - self.position) as usize
        };
        place(span.0)..place(span.end())
    }
}

pub struct Block<'a> {
    pub plan: &'a InputPlan,
    /// The traces as read. Words, so that float samples are aligned.
    pub(super) frames: Vec<u32>,
    /// Samples that could not be decoded where they lie.
    decoded: Vec<f32>,
    swapped: bool,
    pub(super) status: Vec<Status>,
    /// Why the block holds fewer traces than were asked for, unless the input simply ended.
    pub fault: Option<Error>,
    /// Whether the input ends with this block.
    pub is_last: bool,
    /// The input's indices of the traces that were read, and of those it holds if they differ.
    pub read: Range<u64>,
    indices: Vec<u64>,
    /// The parts of selected records that lie in the block.
    pub pieces: Vec<Piece>,
    /// For each place, what the stage has left for the driver to do. Only a scan finds any.
    pub corrections: Vec<Correction>,
    pub stretches: Vec<Vec<Stretch>>,
}

pub struct Trace<'a> {
    block: &'a Block<'a>,
    place: usize,
    pub index: u64,
    pub header: &'a [u8],
    pub start_time: f64,
}

/// A trace whose samples may be changed where they lie.
pub struct TraceMut<'a> {
    pub place: usize,
    pub status: Status,
    pub station: Station<'a>,
    pub start_ms: f64,
    pub samples: &'a mut [f32],
    pub correction: Correction,
    pub stretches: Vec<Stretch>,
}

impl<'a> TraceMut<'a> {
    /// A live trace that lies in no block.
    pub fn alone(
        header: &'a [u8],
        start_ms: f64,
        samples: &'a mut [f32],
        correction: Correction,
    ) -> Self {
        let station = Station::of(header);
        Self {
            place: 0,
            status: Status::Live,
            station,
            start_ms,
            samples,
            correction,
            stretches: Vec::new(),
        }
    }
}

impl<'a> Trace<'a> {
    #[inline(always)]
    pub fn samples(&self) -> Samples<'a> {
        self.block.samples(self.place)
    }

    #[inline]
    pub fn expect_start(&self, expected: f64) -> Result<()> {
        self.block.plan.compare_start(self.index, self.start_time, expected)
    }
}

impl<'a> Block<'a> {
    pub fn new(plan: &'a InputPlan) -> Self {
        Self {
            plan,
            frames: Vec::new(),
            decoded: Vec::new(),
            swapped: false,
            status: Vec::new(),
            fault: None,
            is_last: false,
            read: 0..0,
            indices: Vec::new(),
            pieces: Vec::new(),
            corrections: Vec::new(),
            stretches: Vec::new(),
        }
    }

    /// Empties the block and returns room for the traces in `range`, and for their indices.
    pub(super) fn reset(&mut self, range: &Range<u64>) -> (&mut [u8], &mut Vec<u64>) {
        let bytes = (range.end - range.start) as usize * self.plan.trace_bytes();
        if self.frames.len() * 4 < bytes {
            self.frames = vec![0; bytes.div_ceil(4)];
        }
        self.read = range.start..range.start;
        self.indices.clear();
        self.fault = None;
        self.status.clear();
        self.pieces.clear();
        (&mut bytemuck::cast_slice_mut(&mut self.frames)[..bytes], &mut self.indices)
    }

    /// Drops the traces that the plan does not select.
    pub(super) fn select(&mut self) {
        let (size, mut kept) = (self.plan.trace_bytes(), 0);
        if self.indices.is_empty() {
            self.indices.extend(self.read.clone());
        }
        for place in 0..self.len() {
            if self.plan.selects(self.header(place)) {
                let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.frames);
                if kept < place {
                    bytes.copy_within(place * size..(place + 1) * size, kept * size);
                }
                self.status[kept] = self.status[place];
                self.indices[kept] = self.indices[place];
                kept += 1;
            }
        }
        self.status.truncate(kept);
        self.indices.truncate(kept);
    }

    pub fn stretches_of(&self, place: usize) -> &[Stretch] {
        self.stretches.get(place).map_or(&[], Vec::as_slice)
    }

    pub fn has_selection(&self) -> bool {
        !self.plan.select.is_empty()
    }

    /// The input's index of the trace at a place.
    #[inline(always)]
    pub fn index(&self, place: usize) -> u64 {
        self.indices.get(place).map_or(self.read.start + place as u64, |&index| index)
    }

    /// The input's index of a piece's last trace so far, which may lie in the block before.
    pub fn last_index(&self, piece: &Piece) -> u64 {
        let before = self.read.start.saturating_sub(1);
        piece.places.end.checked_sub(1).map_or(before, |place| self.index(place))
    }

    pub fn len(&self) -> usize {
        self.status.len()
    }

    pub fn is_empty(&self) -> bool {
        self.status.is_empty()
    }

    #[inline]
    pub fn status(&self, place: usize) -> Status {
        self.status[place]
    }

    #[inline]
    pub fn is_live(&self, place: usize) -> bool {
        self.status[place] == Status::Live
    }

    #[inline(always)]
    pub fn header(&self, place: usize) -> &[u8] {
        &bytemuck::cast_slice(&self.frames)[place * self.plan.trace_bytes()..]
            [..self.plan.header_bytes]
    }

    /// Starts fetching a header. Reading the block has pushed most of it out of the nearest cache.
    pub(super) fn prefetch_header(&self, place: usize) {
        let start = place * self.plan.trace_bytes() / 4;
        (0..5).for_each(|line| prefetch(&self.frames, start + 16 * line));
    }

    pub(super) fn header_mut(&mut self, place: usize) -> &mut [u8] {
        &mut bytemuck::cast_slice_mut(&mut self.frames)[place * self.plan.trace_bytes()..]
            [..self.plan.header_bytes]
    }

    /// Zeroes a trace's samples as they were read, whatever their encoding.
    pub(super) fn clear_samples(&mut self, place: usize) {
        let (bytes, size) = (bytemuck::cast_slice_mut(&mut self.frames), self.plan.trace_bytes());
        bytes[place * size..][self.plan.header_bytes..size].fill(0_u8);
    }

    #[inline(always)]
    pub fn trace(&self, place: usize) -> Trace<'_> {
        let header = self.header(place);
        let start_time = self.plan.start_of(header);
        Trace { block: self, place, index: self.index(place), header, start_time }
    }

    fn decodes_in_place(&self) -> bool {
        matches!(self.plan.encoding, Encoding::Ieee | Encoding::Ibm)
    }

    /// Where a trace's samples are: in `frames` if they decode in place, else in `decoded`.
    #[inline]
    fn sample_range(&self, place: usize) -> Range<usize> {
        let start = match self.decodes_in_place() {
            true => (place * self.plan.trace_bytes() + self.plan.header_bytes) / 4,
            false => place * self.plan.samples,
        };
        start..start + self.plan.samples
    }

    /// The same, of those that decoding has kept.
    #[inline]
    fn kept_range(&self, place: usize) -> Range<usize> {
        let start = self.sample_range(place).start;
        start..start + self.plan.kept_samples()
    }

    /// Valid once the block is decoded.
    #[inline(always)]
    pub fn samples(&self, place: usize) -> Samples<'_> {
        let store = if self.decodes_in_place() {
            &self.frames
        } else {
            bytemuck::cast_slice(&self.decoded)
        };
        Samples { words: &store[self.kept_range(place)], swapped: self.swapped }
    }

    /// Puts the samples of a decoded block in this machine's byte order.
    pub fn make_native(&mut self) {
        if std::mem::take(&mut self.swapped) {
            for place in 0..self.len() {
                let range = self.sample_range(place);
                codec::swap(&mut self.frames[range]);
            }
        }
    }

    pub(super) fn mark_inner_zeros(&mut self) {
        for place in 0..self.len() {
            let range = self.sample_range(place);
            let store = match self.decodes_in_place() {
                true => &mut self.frames[..],
                false => bytemuck::cast_slice_mut(&mut self.decoded),
            };
            codec::mark_inner_zeros(&mut store[range], self.swapped);
        }
    }

    /// The traces of the selected records. Their samples are valid once the block is native.
    pub fn traces_mut(&mut self) -> Vec<TraceMut<'_>> {
        let (plan, count) = (self.plan, self.len());
        let mut frames: Vec<(&[u8], &mut [f32])> = Vec::with_capacity(count);
        if self.decodes_in_place() {
            for frame in self.frames.chunks_mut(plan.trace_bytes() / 4).take(count) {
                let (header, samples) = frame.split_at_mut(plan.header_bytes / 4);
                frames.push((bytemuck::cast_slice(header), bytemuck::cast_slice_mut(samples)));
            }
        } else {
            let mut decoded = self.decoded.chunks_mut(plan.samples);
            for frame in bytemuck::cast_slice(&self.frames).chunks(plan.trace_bytes()).take(count) {
                frames.push((&frame[..plan.header_bytes], decoded.next().unwrap_or_default()));
            }
        }
        let mut traces = Vec::with_capacity(count);
        for piece in &self.pieces {
            for place in piece.places.clone() {
                let (header, samples) = std::mem::take(&mut frames[place]);
                traces.push(TraceMut {
                    place,
                    status: self.status[place],
                    station: piece.station(place, header),
                    start_ms: plan.start_of(header),
                    samples: samples.get_mut(..plan.kept_samples()).unwrap_or_default(),
                    correction: Correction::default(),
                    stretches: Vec::new(),
                });
            }
        }
        traces
    }

    /// Brings the samples to IEEE float32. Those that already are stay untouched, in their own order.
    pub fn decode(&mut self) {
        self.make_floats();
        if let Some(excerpt) = self.plan.excerpt {
            self.cut_to(excerpt);
        }
    }

    /// Leaves the excerpt at the start of each trace, in this machine's byte order.
    fn cut_to(&mut self, excerpt: Excerpt) {
        let (swapped, mut source) = (std::mem::take(&mut self.swapped), Vec::new());
        source.resize(excerpt.source().len(), 0.0);
        for place in 0..self.len() {
            let range = self.sample_range(place);
            let words: &mut [u32] = match self.decodes_in_place() {
                true => &mut self.frames[range],
                false => bytemuck::cast_slice_mut(&mut self.decoded[range]),
            };
            Samples { words: &words[excerpt.source()], swapped }.copy_to(&mut source);
            let out = bytemuck::cast_slice_mut(&mut words[..excerpt.samples]);
            vectorised!(excerpt.thin(&source, out));
        }
    }

    fn make_floats(&mut self) {
        let plan = self.plan;
        self.swapped = plan.encoding == Encoding::Ieee && plan.order.is_swapped();
        if plan.encoding == Encoding::Ieee && !plan.mute_non_finite {
            return;
        }
        if !self.decodes_in_place() {
            self.decoded.resize(self.len() * plan.samples, 0.0);
        }
        for place in 0..self.len() {
            let range = self.sample_range(place);
            let weight =
                plan.weight_word.and_then(|word| take_weight(word, self.header_mut(place)));
            let words = if self.decodes_in_place() {
                &mut self.frames[range]
            } else {
                let bytes = &bytemuck::cast_slice(&self.frames)
                    [place * plan.trace_bytes() + plan.header_bytes..];
                codec::decode(bytes, plan.encoding, plan.order, &mut self.decoded[range.clone()]);
                bytemuck::cast_slice_mut(&mut self.decoded[range])
            };
            if plan.encoding == Encoding::Ibm {
                codec::decode_ibm_in_place(words, plan.order.is_swapped());
            }
            if let Some(weight) = weight {
                codec::scale(bytemuck::cast_slice_mut(words), weight);
            }
            if plan.mute_non_finite {
                codec::mute_non_finite(words, self.swapped);
            }
        }
    }
}
