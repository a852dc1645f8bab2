//! Bytes from a file, at any position, or from a pipe, in order but with a look ahead.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use tempfile::SpooledTempFile;

use crate::error::{Error, Result};
use crate::role::Role;

/// A look ahead moves from memory to a temporary file past this size.
const BACKLOG_IN_MEMORY: usize = 8 << 20;
const PIECE: usize = 64 << 10;

/// An open file of the job. `prefix` is what was already taken from a pipe, from its first trace on.
#[derive(Clone)]
pub struct Endpoint {
    pub file: Arc<File>,
    pub prefix: Arc<dyn AsRef<[u8]> + Send + Sync>,
}

pub type Endpoints = BTreeMap<Role, Endpoint>;

pub static NO_FILES: Endpoints = BTreeMap::new();

/// Calls `read` until `buffer` is full or the data ends, and returns the bytes read.
fn fill(
    buffer: &mut [u8],
    mut read: impl FnMut(&mut [u8], u64) -> io::Result<usize>,
) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match read(&mut buffer[filled..], filled as u64) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

pub fn read_at(file: &File, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
    #[cfg(unix)]
    let read = std::os::unix::fs::FileExt::read_at;
    #[cfg(windows)]
    let read = std::os::windows::fs::FileExt::seek_read;
    fill(buffer, |rest, done| read(file, rest, position + done))
}

pub struct Pipe {
    role: Role,
    endpoint: Endpoint,
    /// Bytes taken from the endpoint so far.
    pulled: usize,
    /// Bytes handed out so far.
    pub position: u64,
    /// Bytes that were looked at and not yet handed out lie between these two positions.
    backlog: SpooledTempFile,
    backlog_range: std::ops::Range<u64>,
}

impl Pipe {
    pub fn new(role: Role, endpoint: &Endpoint) -> Self {
        Self {
            role,
            endpoint: endpoint.clone(),
            pulled: 0,
            position: 0,
            backlog: SpooledTempFile::new(BACKLOG_IN_MEMORY),
            backlog_range: 0..0,
        }
    }

    fn pull(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let prefix = (*self.endpoint.prefix).as_ref().get(self.pulled..).unwrap_or_default();
        let mut bytes = prefix.chain(&*self.endpoint.file);
        let count = fill(buffer, |rest, _| bytes.read(rest))
            .map_err(|error| Error::read(self.role, error))?;
        self.pulled = self.pulled.saturating_add(count);
        Ok(count)
    }

    fn read_backlog(&mut self, skip: u64, buffer: &mut [u8]) -> Result<usize> {
        let start = self.backlog_range.start + skip;
        let count = self.backlog_range.end.saturating_sub(start).min(buffer.len() as u64) as usize;
        if count > 0 {
            self.backlog.seek(SeekFrom::Start(start)).map_err(Error::spool)?;
            self.backlog.read_exact(&mut buffer[..count]).map_err(Error::spool)?;
        }
        Ok(count)
    }

    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let held = self.read_backlog(0, buffer)?;
        self.backlog_range.start += held as u64;
        if self.backlog_range.is_empty() {
            self.backlog_range = 0..0;
        }
        let count = held + self.pull(&mut buffer[held..])?;
        self.position += count as u64;
        Ok(count)
    }

    /// Discards bytes up to `position`, or to the end of the data.
    pub fn skip_to(&mut self, position: u64) -> Result<()> {
        while self.position < position {
            let wanted = (position - self.position).min(PIECE as u64) as usize;
            if self.read(&mut vec![0; wanted])? < wanted {
                break;
            }
        }
        Ok(())
    }

    /// Reads at a position still ahead, and keeps all up to there for later reads.
    pub fn peek(&mut self, position: u64, buffer: &mut [u8]) -> Result<usize> {
        let skip = position - self.position;
        let end = self.backlog_range.start + skip + buffer.len() as u64;
        while self.backlog_range.end < end {
            let mut piece = vec![0; (end - self.backlog_range.end).min(PIECE as u64) as usize];
            let count = self.pull(&mut piece)?;
            self.backlog.seek(SeekFrom::Start(self.backlog_range.end)).map_err(Error::spool)?;
            self.backlog.write_all(&piece[..count]).map_err(Error::spool)?;
            self.backlog_range.end += count as u64;
            if count < piece.len() {
                break;
            }
        }
        self.read_backlog(skip, buffer)
    }
}
