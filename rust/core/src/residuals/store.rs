//! The traces' spectra: in memory up to a limit, and after that in a temporary file.

use std::fs::File;
use std::io::Write;

use super::spectra::{Packed, Run, unpacked};
use crate::error::{Error, Result};
use crate::simd::keep_lanes;
use crate::stream::read_at;

pub struct Store {
    /// The runs in a row, and those that memory still has room for.
    runs: usize,
    room: usize,
    /// Batches of rows, each with the index of the row after its last.
    held: Vec<(usize, Vec<Packed>)>,
    spilt: Option<File>,
}

impl Store {
    pub fn new(runs: usize, memory: usize) -> Self {
        Self { runs, room: memory / size_of::<Packed>(), held: Vec::new(), spilt: None }
    }

    pub fn is_spilt(&self) -> bool {
        self.spilt.is_some()
    }

    fn held_rows(&self) -> usize {
        self.held.last().map_or(0, |(end, _)| *end)
    }

    /// May take the rows away, and leave room for as many.
    pub fn append(&mut self, rows: &mut Vec<Packed>) -> Result<()> {
        if self.spilt.is_none() && rows.capacity() <= self.room {
            self.room -= rows.capacity();
            let end = self.held_rows() + rows.len() / self.runs;
            self.held.push((end, std::mem::replace(rows, Vec::with_capacity(rows.len()))));
            return Ok(());
        }
        let file = match &mut self.spilt {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().map_err(Error::spool)?),
        };
        file.write_all(bytemuck::cast_slice(rows)).map_err(Error::spool)
    }

    pub fn held_row(&self, trace: u32) -> Option<&[Packed]> {
        let index = trace as usize;
        let (end, rows) = self.held.get(self.held.partition_point(|(end, _)| *end <= index))?;
        Some(&rows[rows.len() - (end - index) * self.runs..][..self.runs])
    }

    /// `room` takes a row that must be read again.
    pub fn row<'a>(&'a self, trace: u32, room: &'a mut Vec<Packed>) -> Result<&'a [Packed]> {
        if let Some(row) = self.held_row(trace) {
            return Ok(row);
        }
        room.resize(self.runs, Packed::default());
        let position = (trace as usize - self.held_rows()) as u64 * size_of_val(&room[..]) as u64;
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
