//! Fills blocks with whole, checked traces.

use std::fs::File;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::block::Block;
use super::control::Control;
use super::input::InputPlan;
use super::source::{Endpoint, Pipe, read_at};
use crate::error::{Error, Result};

/// From this trace size on, a read for each header is quicker than reading everything.
const SPARSE_TRACE_BYTES: usize = 4096;
/// How far a pipe is read just to say how long it is.
const COUNT_LIMIT_BYTES: u64 = 64 << 20;

enum Medium<'a> {
    File { file: &'a File, start: u64 },
    Pipe(Box<Mutex<PipeState>>),
}

struct PipeState {
    pipe: Pipe,
    /// The trace read last, since a block may start by repeating it.
    last: Vec<u8>,
}

pub struct Reader<'a> {
    pub plan: &'a InputPlan,
    medium: Medium<'a>,
    /// Of ragged traces: where each starts, and where the last ends.
    positions: OnceLock<Vec<u64>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Reader<'a> {
    pub fn new(plan: &'a InputPlan, endpoints: &'a [Endpoint]) -> Self {
        let endpoint = &endpoints[plan.file];
        let medium = match plan.start {
            Some(start) => Medium::File { file: &endpoint.file, start },
            None => {
                let pipe = Pipe::new(plan.file, endpoint);
                Medium::Pipe(Box::new(Mutex::new(PipeState { pipe, last: Vec::new() })))
            }
        };
        Self { plan, medium, positions: OnceLock::new() }
    }

    /// Hands `visit` the position, header and sample count of each ragged trace. Returns their end.
    pub fn walk(&self, control: &Control, mut visit: impl FnMut(u64, &[u8], usize)) -> Result<u64> {
        let plan = self.plan;
        let (Medium::File { file, start }, Some(ragged)) = (&self.medium, &plan.ragged) else {
            return Ok(0);
        };
        let (mut position, mut header) = (*start, vec![0; plan.header_bytes]);
        for trace in 0..plan.end_trace.unwrap_or(u64::MAX) {
            control.check()?;
            let left = ragged.end - position;
            if left == 0 {
                break;
            }
            self.read_file(file, position, &mut header)?;
            plan.patch(&mut header);
            let stated = ragged.count.map_or(0, |word| word.value(&header) as usize);
            let samples = if stated > 0 { stated } else { ragged.samples };
            let size = (plan.header_bytes + samples * plan.encoding.width()) as u64;
            if size > left {
                return Err(Error::RaggedEnd { trace, position, bytes: left, needed: size });
            }
            plan.check(trace, &header)?;
            visit(position, &header, samples);
            position += size;
        }
        Ok(position)
    }

    /// Ragged traces must be found before they are read.
    pub fn find_traces(&self, control: &Control) -> Result<()> {
        if self.plan.ragged.is_some() && self.plan.end_trace.is_some() {
            let mut positions = Vec::new();
            let end = self.walk(control, |position, _, _| positions.push(position))?;
            positions.push(end);
            self.positions.get_or_init(|| positions);
        }
        Ok(())
    }

    /// A pipe's blocks must be filled in order; a file's may be filled by several threads at once.
    pub fn is_pipe(&self) -> bool {
        matches!(self.medium, Medium::Pipe(_))
    }

    fn position(&self, trace: u64) -> u64 {
        trace * self.plan.trace_bytes() as u64
    }

    fn read_file(&self, file: &File, position: u64, buffer: &mut [u8]) -> Result<usize> {
        read_at(file, position, buffer).map_err(|error| Error::read(self.plan.file, error))
    }

    fn read(&self, first: u64, buffer: &mut [u8], headers_only: bool) -> Result<usize> {
        let size = self.plan.trace_bytes();
        let position = self.position(first);
        match &self.medium {
            Medium::File { file, .. } if self.plan.ragged.is_some() => {
                let starts = self
                    .positions
                    .get()
                    .and_then(|all| all.get(first as usize..))
                    .unwrap_or_default();
                let mut count = 0;
                for (frame, ends) in buffer.chunks_mut(size).zip(starts.windows(2)) {
                    let stored = size.min((ends[1] - ends[0]) as usize);
                    if self.read_file(file, ends[0], &mut frame[..stored])? < stored {
                        break;
                    }
                    frame[stored..].fill(0);
                    count += size;
                }
                Ok(count)
            }
            Medium::File { file, start } if headers_only && size >= SPARSE_TRACE_BYTES => {
                for at in (0..buffer.len()).step_by(size) {
                    let header = &mut buffer[at..at + self.plan.header_bytes];
                    let count = self.read_file(file, start + position + at as u64, header)?;
                    if count < header.len() {
                        return Ok(at + count);
                    }
                }
                Ok(buffer.len())
            }
            Medium::File { file, start } => self.read_file(file, start + position, buffer),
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

    /// Reads the traces in `range`, up to the end of the input or the first fault.
    pub fn fill(&self, block: &mut Block, range: Range<u64>, headers_only: bool) {
        let plan = self.plan;
        let end = plan.end_trace.map_or(range.end, |end| range.end.min(end).max(range.start));
        let buffer = block.reset(&(range.start..end));
        let wanted = buffer.len();
        let count = match self.read(range.start, buffer, headers_only) {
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
            let header = block.header_mut(place);
            plan.patch(header);
            if let Err(fault) = plan.check(range.start + place as u64, header) {
                block.fault = Some(fault);
                break;
            }
            if place < whole {
                let status = plan.status(header);
                block.status.push(status);
            }
        }
        block.read.end += block.len() as u64;
        if block.has_selection() {
            block.select();
        }
    }

    /// Reads the header of a trace that no block holds yet. False at the end of the input.
    pub fn peek_header(&self, trace: u64, header: &mut [u8]) -> Result<bool> {
        if self.plan.end_trace.is_some_and(|end| trace >= end) {
            return Ok(false);
        }
        let whole = match &self.medium {
            Medium::File { file, start } => {
                self.read_file(file, start + self.position(trace), header)? == header.len()
            }
            Medium::Pipe(state) => {
                // A trace that is cut short does not count, so look at its last byte first.
                let pipe = &mut lock(state).pipe;
                pipe.peek(self.position(trace + 1) - 1, &mut [0])? == 1
                    && pipe.peek(self.position(trace), header)? == header.len()
            }
        };
        self.plan.patch(header);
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
