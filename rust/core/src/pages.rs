//! Writes a job's part of a file that other machines write too.
//!
//! A network disk's client may send a whole page when one byte of it was written, and so undo its
//! neighbour's bytes. A job therefore writes only the pages that are wholly its own, and hands back
//! the bytes before and after them, for one writer to fill in.

use std::fs::File;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// The job's bytes before its first page boundary, at which the file stands, and the page size.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Paging(usize, usize);

#[derive(Debug, Default, Serialize)]
pub struct Margins {
    head: ByteBuf,
    /// The bytes between the two, which are in the file.
    written: u64,
    tail: ByteBuf,
}

/// Without paging, everything goes straight to the file.
pub struct Pages<'a> {
    file: &'a File,
    paging: Option<Paging>,
    margins: Margins,
}

impl<'a> Pages<'a> {
    pub fn new(file: &'a File, paging: Option<Paging>) -> Self {
        Self { file, paging, margins: Margins::default() }
    }

    pub fn take_margins(&mut self) -> Option<Margins> {
        self.paging.map(|_| std::mem::take(&mut self.margins))
    }
}

impl Write for Pages<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(Paging(head_bytes, page)) = self.paging else { return self.file.write(bytes) };
        let Margins { head, written, tail } = &mut self.margins;
        let (first, rest) = bytes.split_at(bytes.len().min(head_bytes - head.len()));
        head.extend_from_slice(first);
        tail.extend_from_slice(rest);
        let whole = tail.len() / page * page;
        self.file.write_all(&tail[..whole])?;
        tail.drain(..whole);
        *written += whole as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
