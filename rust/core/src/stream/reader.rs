//! Fills blocks with whole, checked traces.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::block::Block;
use super::files::Files;
use super::input::InputPlan;
use super::source::{Endpoint, Endpoints, Pipe, read_at};
use crate::error::{Error, Result};

/// How far a pipe is read just to say how long it is.
const COUNT_LIMIT_BYTES: u64 = 64 << 20;

/// How much of each trace is wanted. A reader may give more.
#[derive(Clone, Copy, PartialEq)]
pub enum Parts {
    Headers,
    /// The same, but all is read in order, so that a later pass finds it in the system's cache.
    HeadersInSweep,
    Whole,
}

enum Medium<'a> {
    Files(Files<'a>),
    Pipe(Box<Mutex<PipeState>>),
}

struct PipeState {
    pipe: Pipe,
    /// The trace read last, since a block may start by repeating it.
    last: Vec<u8>,
}

/// The indices of the traces to read, in their order.
#[derive(Clone, Copy)]
enum List<'a> {
    File(&'a Endpoint),
    Held(&'a [u64]),
}

pub struct Reader<'a> {
    pub plan: &'a InputPlan,
    medium: Medium<'a>,
    list: Option<List<'a>>,
    endpoints: &'a Endpoints,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Reader<'a> {
    pub fn new(plan: &'a InputPlan, endpoints: &'a Endpoints) -> Self {
        let endpoint = &endpoints[&plan.file];
        let medium = if plan.parts.is_empty() {
            let pipe = Pipe::new(plan.file, endpoint);
            Medium::Pipe(Box::new(Mutex::new(PipeState { pipe, last: Vec::new() })))
        } else {
            Medium::Files(Files::new(plan, &endpoint.file))
        };
        let list = plan.listed_in.map(|file| List::File(&endpoints[&file]));
        Self { plan, medium, list, endpoints }
    }

    /// Returns a reader of these traces of a file, which have passed the selection.
    pub fn in_order<'b>(&'b self, traces: &'b [u64]) -> Reader<'b> {
        Reader { list: Some(List::Held(traces)), ..Reader::new(self.plan, self.endpoints) }
    }

    pub fn files(&self) -> Option<&Files<'a>> {
        if let Medium::Files(files) = &self.medium { Some(files) } else { None }
    }

    /// A pipe's blocks must be filled in order; a file's may be filled by several threads at once.
    pub fn is_pipe(&self) -> bool {
        matches!(self.medium, Medium::Pipe(_))
    }

    fn position(&self, trace: u64) -> u64 {
        trace * self.plan.trace_bytes() as u64
    }

    fn read(&self, first: u64, buffer: &mut [u8], wanted_parts: Parts) -> Result<usize> {
        let size = self.plan.trace_bytes();
        let position = self.position(first);
        match &self.medium {
            Medium::Files(files) => files.read(first, buffer, wanted_parts),
            Medium::Pipe(_) if buffer.is_empty() => Ok(0),
            Medium::Pipe(state) => {
                let PipeState { pipe, last } = &mut *lock(state);
                pipe.skip_to(position)?;
                let repeated = if pipe.position > position { last.len() } else { 0 };
                buffer[..repeated].copy_from_slice(&last[..repeated]);
                let count = repeated + pipe.read(&mut buffer[repeated..])?;
                if count >= size {
                    buffer[count - size..count].clone_into(last);
                }
                Ok(count)
            }
        }
    }

    /// Reads the listed traces from the `first` on, and notes their `indices`.
    fn read_listed(
        &self,
        (list, first): (List, u64),
        indices: &mut Vec<u64>,
        buffer: &mut [u8],
        wanted_parts: Parts,
    ) -> Result<usize> {
        let (size, mut filled) = (self.plan.trace_bytes(), 0);
        indices.resize(buffer.len() / size, 0);
        match list {
            List::File(list) => {
                read_at(&list.file, 8 * first, bytemuck::cast_slice_mut(indices))
                    .map_err(Error::spool)?;
            }
            List::Held(list) => {
                indices
                    .iter_mut()
                    .zip(list.iter().skip(first as usize))
                    .for_each(|(to, at)| *to = *at);
            }
        }
        for run in indices.chunk_by(|a, b| a + 1 == *b) {
            let room = &mut buffer[filled..][..run.len() * size];
            let count = self.read(run[0], room, wanted_parts)?;
            if count < room.len() {
                let (trace, bytes) = (run[count / size], count % size);
                return Err(Error::CutShort { file: self.plan.file, trace, bytes });
            }
            filled += count;
        }
        Ok(filled)
    }

    /// Reads the traces in `range`, up to the end of the input or the first fault.
    pub fn fill(&self, block: &mut Block, range: Range<u64>, wanted_parts: Parts) {
        let plan = self.plan;
        let end = plan.end_trace.map_or(range.end, |end| range.end.min(end).max(range.start));
        let (buffer, indices) = block.reset(&(range.start..end));
        let wanted = buffer.len();
        let read = match self.list {
            Some(list) => self.read_listed((list, range.start), indices, buffer, wanted_parts),
            None => self.read(range.start, buffer, wanted_parts),
        };
        let count = match read {
            Ok(count) => count,
            Err(error) => return block.fault = Some(error),
        };
        let (whole, bytes) = (count / plan.trace_bytes(), count % plan.trace_bytes());
        if bytes > 0 || (count < wanted && plan.end_trace.is_some()) {
            block.fault =
                Some(Error::CutShort { file: plan.file, trace: range.start + whole as u64, bytes });
        }
        // A trace of the wrong length is better named by its header than as a missing end.
        for place in 0..whole + usize::from(bytes >= plan.header_bytes) {
            block.prefetch_header(place + 4);
            let trace = block.index(place);
            let header = block.header_mut(place);
            plan.patch(header);
            let edited =
                plan.check(trace, header).and_then(|()| plan.place_and_edit(trace, header));
            match edited {
                Err(fault) => {
                    block.fault = Some(fault);
                    break;
                }
                Ok(is_killed) if place < whole => {
                    let status = plan.status(header);
                    block.status.push(status);
                    // Seismic Unix and others take no notice of the mark.
                    if is_killed {
                        block.clear_samples(place);
                    }
                }
                Ok(_) => {}
            }
        }
        block.read.end += block.len() as u64;
        if block.has_selection() && !matches!(self.list, Some(List::Held(_))) {
            block.select();
        }
    }

    /// Reads the header of a trace that no block holds yet. False at the end of the input.
    pub fn peek_header(&self, trace: u64, header: &mut [u8]) -> Result<bool> {
        if self.plan.end_trace.is_some_and(|end| trace >= end) {
            return Ok(false);
        }
        let whole = match &self.medium {
            Medium::Files(files) => files.read(trace, header, Parts::Headers)? == header.len(),
            Medium::Pipe(state) => {
                // A trace that is cut short does not count, so look at its last byte first.
                let pipe = &mut lock(state).pipe;
                pipe.peek(self.position(trace + 1) - 1, &mut [0])? == 1
                    && pipe.peek(self.position(trace), header)? == header.len()
            }
        };
        self.plan.preview(trace, header);
        Ok(whole)
    }

    /// The traces in the input, and whether that is all of them. Uses up a pipe.
    pub fn count(&self) -> Result<(u64, bool)> {
        match (&self.medium, self.plan.end_trace) {
            (Medium::Pipe(state), None) => {
                let pipe = &mut lock(state).pipe;
                let limit = pipe.position + COUNT_LIMIT_BYTES;
                pipe.skip_to(limit)?;
                Ok((pipe.position / self.position(1), pipe.position < limit))
            }
            (_, end) => Ok((end.unwrap_or(0), true)),
        }
    }
}
