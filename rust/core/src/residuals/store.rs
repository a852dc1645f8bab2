//! The traces' spectra: in memory up to a limit, and after that in a temporary file.

use std::fs::File;
use std::io::Write;

use super::spectra::{Packed, Run, unpacked};
use crate::error::{Error, Result};
use crate::simd::keep_lanes;
use crate::stream::read_at;

/// Rows are held in chunks of so many, which are found by a division and never move.
const CHUNK_ROWS: usize = 256;

pub struct Store {
    /// The runs in a row, and the rows that memory has room for.
    runs: usize,
    most_rows: usize,
    chunks: Vec<Vec<Packed>>,
    held_rows: usize,
    spilt: Option<File>,
}

impl Store {
    pub fn new(runs: usize, memory: usize) -> Self {
        let most_rows = memory / (runs * size_of::<Packed>()) / CHUNK_ROWS * CHUNK_ROWS;
        Self { runs, most_rows, chunks: Vec::new(), held_rows: 0, spilt: None }
    }

    pub fn is_spilt(&self) -> bool {
        self.spilt.is_some()
    }

    pub fn append(&mut self, rows: &[Packed]) -> Result<()> {
        let room = (self.most_rows - self.held_rows).saturating_mul(self.runs);
        let (held, rest) = rows.split_at(rows.len().min(room));
        for row in held.chunks(self.runs) {
            if self.held_rows.is_multiple_of(CHUNK_ROWS) {
                self.chunks.push(Vec::with_capacity(CHUNK_ROWS * self.runs));
            }
            self.chunks[self.held_rows / CHUNK_ROWS].extend_from_slice(row);
            self.held_rows += 1;
        }
        if rest.is_empty() {
            return Ok(());
        }
        let file = match &mut self.spilt {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().map_err(Error::spool)?),
        };
        file.write_all(bytemuck::cast_slice(rest)).map_err(Error::spool)
    }

    #[inline(always)]
    pub fn held_row(&self, trace: u32) -> Option<&[Packed]> {
        let (chunk, row) = (trace as usize / CHUNK_ROWS, trace as usize % CHUNK_ROWS);
        self.chunks.get(chunk)?.get(row * self.runs..(row + 1) * self.runs)
    }

    /// `room` takes a row that must be read again.
    #[inline(always)]
    pub fn row<'a>(&'a self, trace: u32, room: &'a mut Vec<Packed>) -> Result<&'a [Packed]> {
        if let Some(row) = self.held_row(trace) {
            return Ok(row);
        }
        room.resize(self.runs, Packed::default());
        let position = (trace as usize - self.held_rows) as u64 * size_of_val(&room[..]) as u64;
        if let Some(file) = &self.spilt {
            read_at(file, position, bytemuck::cast_slice_mut(room)).map_err(Error::spool)?;
        }
        Ok(room)
    }

    /// Writes a trace's spectrum as floats.
    #[inline(always)]
    pub fn read(&self, trace: u32, out: &mut [Run]) -> Result<()> {
        for (out, packed) in out.iter_mut().zip(self.row(trace, &mut Vec::new())?) {
            keep_lanes();
            *out = unpacked(packed);
        }
        Ok(())
    }
}
