//! An input that lies in regular files: which file holds each trace, and where.

use std::collections::VecDeque;
use std::fs::File;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::Deserialize;
use serde_bytes::ByteBuf;

use super::control::Control;
use super::form::{Form, Listing};
use super::input::InputPlan;
use super::reader::Parts;
use super::source::read_at;
use crate::error::{Error, Result};

/// From this trace size on, a read for each header is quicker than reading everything.
const SPARSE_TRACE_BYTES: usize = 4096;
/// Traces to be converted are read this much at a time, which stays in the cache.
const HELD_BYTES: usize = 64 << 10;
/// Files kept open. On a network disk, each opening is a round trip and restarts the read-ahead.
const OPEN_FILES: usize = 16;

/// One file of an input.
#[derive(Debug, Clone, Deserialize)]
pub struct Part(
    /// Its name. Without one it is the file that the job has open.
    Option<ByteBuf>,
    /// The input's index of its first trace, and of the trace after its last.
    u64,
    u64,
    /// The byte positions at which its traces start and end.
    u64,
    u64,
    /// Which of the plan's forms its traces have, unless they are stored as they are read.
    Option<usize>,
    Option<Box<Listing>>,
);

impl Part {
    fn traces(&self) -> Range<u64> {
        self.1..self.2
    }

    fn bytes(&self) -> Range<u64> {
        self.3..self.4
    }
}

pub fn path_of(name: &[u8]) -> PathBuf {
    #[cfg(unix)]
    let name: std::ffi::OsString = std::os::unix::ffi::OsStringExt::from_vec(name.to_vec());
    #[cfg(not(unix))]
    let name = String::from_utf8_lossy(name).into_owned();
    name.into()
}

/// A trace that a walk has found.
pub struct Found<'a> {
    pub part: usize,
    pub position: u64,
    pub header: &'a [u8],
    pub samples: usize,
}

pub struct Files<'a> {
    plan: &'a InputPlan,
    own: &'a Arc<File>,
    recent: Mutex<VecDeque<(usize, Arc<File>)>>,
    /// The position and sample count of every trace, if some differ in length.
    found: OnceLock<Vec<(u64, usize)>>,
}

impl<'a> Files<'a> {
    pub fn new(plan: &'a InputPlan, own: &'a Arc<File>) -> Self {
        Self { plan, own, recent: Mutex::default(), found: OnceLock::new() }
    }

    fn failure(&self, trace: u64) -> impl Fn(std::io::Error) -> Error {
        let file = self.plan.file;
        move |error| Error::Read { file, trace: Some(trace), errno: error.raw_os_error() }
    }

    fn open(&self, index: usize) -> Result<Arc<File>> {
        let part = &self.plan.parts[index];
        let Some(name) = &part.0 else { return Ok(Arc::clone(self.own)) };
        let recent = || self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, file)) = recent().iter().find(|(known, _)| *known == index) {
            return Ok(Arc::clone(file));
        }
        let file = File::open(path_of(name));
        let file = Arc::new(file.map_err(self.failure(part.traces().start))?);
        let mut recent = recent();
        recent.truncate(OPEN_FILES - 1);
        recent.push_front((index, Arc::clone(&file)));
        Ok(file)
    }

    /// Fills `buffer` with the traces from `first` on. Returns the bytes filled, which fall short
    /// only where a file has shrunk.
    pub fn read(&self, first: u64, buffer: &mut [u8], wanted_parts: Parts) -> Result<usize> {
        let (parts, size) = (&self.plan.parts, self.plan.trace_bytes());
        let mut filled = 0;
        let before = parts.partition_point(|part| part.traces().end <= first);
        for (index, part) in (before..).zip(&parts[before..]) {
            if filled == buffer.len() {
                break;
            }
            let trace = first + (filled / size) as u64;
            let held = (part.traces().end - trace).saturating_mul(size as u64);
            let wanted = held.min((buffer.len() - filled) as u64) as usize;
            let room = &mut buffer[filled..filled + wanted];
            let count = self.read_part(index, trace, room, wanted_parts)?;
            filled += count;
            if count < wanted {
                break;
            }
        }
        Ok(filled)
    }

    fn read_part(
        &self,
        index: usize,
        first: u64,
        buffer: &mut [u8],
        wanted_parts: Parts,
    ) -> Result<usize> {
        let (plan, file) = (self.plan, self.open(index)?);
        let (part, size) = (&plan.parts[index], plan.trace_bytes());
        let read = |position, room: &mut [u8]| read_at(&file, position, room);
        let skipped = first - part.traces().start;
        let Some(form) = part.5.map(|form| &plan.forms[form]) else {
            let start = part.bytes().start + skipped * size as u64;
            if wanted_parts != Parts::Headers || size < SPARSE_TRACE_BYTES {
                return read(start, buffer).map_err(self.failure(first));
            }
            for at in (0..buffer.len()).step_by(size) {
                let header = &mut buffer[at..at + plan.header_bytes];
                let count = read(start + at as u64, header).map_err(self.failure(first))?;
                if count < header.len() {
                    return Ok(at + count);
                }
            }
            return Ok(buffer.len());
        };
        let (mut held, mut held_from, mut values) = (Vec::new(), 0, Vec::new());
        // The buffer may end with a header alone.
        let count = buffer.len().div_ceil(size);
        for (place, frame) in buffer.chunks_mut(size).enumerate() {
            let (own, trace) = (skipped as usize + place, first + place as u64);
            let mut source = match (&part.6, self.found.get()) {
                (Some(listing), _) => listing.trace(part.bytes().start, own, form),
                (None, Some(found)) => form.trace(found[trace as usize]),
                (None, None) => form.nth(part.bytes().start, own),
            };
            if wanted_parts != Parts::Whole {
                source.samples = 0;
            }
            let (position, bytes) = (source.position, source.bytes());
            if position < held_from || position + bytes as u64 > held_from + held.len() as u64 {
                let together = if wanted_parts == Parts::Whole { HELD_BYTES / bytes } else { 1 };
                held.resize(bytes * together.clamp(1, count - place), 0);
                let found = read(position, &mut held).map_err(self.failure(trace))?;
                held.truncate(found);
                held_from = position;
            }
            let Some(stored) = held[(position - held_from) as usize..].get(..bytes) else {
                return Ok(place * size);
            };
            if !source.has_its_header(stored) {
                return Err(Error::Headless { file: plan.file, trace, position });
            }
            let (header, samples) = frame.split_at_mut(plan.header_bytes);
            source.convert_header(stored, plan, header);
            if wanted_parts == Parts::Whole {
                source.convert_samples(stored, plan, (header, samples), &mut values);
            }
        }
        Ok(buffer.len())
    }

    /// Goes from header to header, where traces may differ in length. Under `salvage` a file that
    /// is cut short is left there, and the first such fault is returned.
    pub fn walk(&self, control: &Control, mut visit: impl FnMut(Found)) -> Result<Option<Error>> {
        let (plan, mut salvaged) = (self.plan, None);
        let (mut stored, mut header) = (Vec::new(), vec![0; plan.header_bytes]);
        for (index, part) in plan.parts.iter().enumerate() {
            let Some(form) = part.5.map(|form| &plan.forms[form]) else { continue };
            let (file, Range { start: mut position, end }) = (self.open(index)?, part.bytes());
            for (own, trace) in part.traces().enumerate() {
                control.check()?;
                let mut source = match &part.6 {
                    Some(listing) => listing.trace(part.bytes().start, own, form),
                    None if position == end => break,
                    None => form.nth(position, 0),
                };
                stored.resize(source.header_bytes(), 0);
                read_at(&file, source.position, &mut stored).map_err(self.failure(trace))?;
                source.convert_header(&stored, plan, &mut header);
                plan.patch(&mut header);
                source.samples = form.own_count(&header).unwrap_or(source.samples);
                let (bytes, needed) = (end - source.position, source.bytes() as u64);
                if needed > bytes {
                    let cut = Error::RaggedEnd { trace, position, bytes, needed };
                    if !plan.salvage {
                        return Err(cut);
                    }
                    salvaged.get_or_insert(cut);
                    break;
                }
                plan.check(trace, &header)?;
                visit(Found { part: index, position, header: &header, samples: source.samples });
                position = source.position + needed;
            }
        }
        Ok(salvaged)
    }

    /// Traces that differ in length must be found before they are read.
    pub fn find_traces(&self, control: &Control) -> Result<()> {
        if self.plan.end_trace.is_some() && self.plan.forms.iter().any(Form::is_ragged) {
            let mut found = Vec::new();
            self.walk(control, |trace| found.push((trace.position, trace.samples)))?;
            if Some(found.len() as u64) < self.plan.end_trace {
                return Err(Error::CutShort {
                    file: self.plan.file,
                    trace: found.len() as u64,
                    bytes: 0,
                });
            }
            self.found.get_or_init(|| found);
        }
        Ok(())
    }
}
