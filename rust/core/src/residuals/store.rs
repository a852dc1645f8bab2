//! Rows of floats: in memory up to a limit, and after that in a temporary file.

use std::fs::File;
use std::io::Write;

use crate::error::{Error, Result};
use crate::stream::read_at;

pub struct Store {
    width: usize,
    room: usize,
    /// Batches of rows, each with the index of the row after its last.
    held: Vec<(usize, Vec<f32>)>,
    spilt: Option<File>,
}

impl Store {
    pub fn new(width: usize, memory: usize) -> Self {
        Self { width, room: memory / size_of::<f32>(), held: Vec::new(), spilt: None }
    }

    pub fn is_spilt(&self) -> bool {
        self.spilt.is_some()
    }

    fn held_rows(&self) -> usize {
        self.held.last().map_or(0, |(end, _)| *end)
    }

    /// May take the rows away, and leave room for as many.
    pub fn append(&mut self, rows: &mut Vec<f32>) -> Result<()> {
        if self.spilt.is_none() && rows.capacity() <= self.room {
            self.room -= rows.capacity();
            let end = self.held_rows() + rows.len() / self.width;
            self.held.push((end, std::mem::replace(rows, Vec::with_capacity(rows.len()))));
            return Ok(());
        }
        let file = match &mut self.spilt {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().map_err(Error::spool)?),
        };
        file.write_all(bytemuck::cast_slice(rows)).map_err(Error::spool)
    }

    pub fn held_row(&self, index: usize) -> Option<&[f32]> {
        let (end, rows) = self.held.get(self.held.partition_point(|(end, _)| *end <= index))?;
        Some(&rows[rows.len() - (end - index) * self.width..][..self.width])
    }

    /// `room` takes a row that must be read again.
    pub fn row<'a>(&'a self, index: usize, room: &'a mut [f32]) -> Result<&'a [f32]> {
        if let Some(row) = self.held_row(index) {
            return Ok(row);
        }
        let position = (index - self.held_rows()) as u64 * size_of_val(room) as u64;
        if let Some(file) = &self.spilt {
            read_at(file, position, bytemuck::cast_slice_mut(room)).map_err(Error::spool)?;
        }
        Ok(room)
    }
}
