//! A long table of numbers. It crosses from Python as bytes, since a million lists would be slow.

use serde::Deserialize;
use serde_bytes::ByteBuf;

#[derive(Debug, Clone, Deserialize)]
#[serde(from = "ByteBuf")]
pub struct Rows<const COLUMNS: usize>(pub Vec<[f64; COLUMNS]>);

impl<const COLUMNS: usize> From<ByteBuf> for Rows<COLUMNS> {
    fn from(bytes: ByteBuf) -> Self {
        let row = |row: &[u8]| {
            std::array::from_fn(|column| bytemuck::pod_read_unaligned(&row[8 * column..][..8]))
        };
        Self(bytes.chunks_exact(8 * COLUMNS).map(row).collect())
    }
}

impl<const COLUMNS: usize> Rows<COLUMNS> {
    /// The rows that start with this number. They are in order of it.
    pub fn starting_with(&self, number: f64) -> &[[f64; COLUMNS]] {
        let later = self.after(|row| row[0] < number, 0, number);
        &later[..later.iter().take_while(|row| row[0] == number).count()]
    }

    /// The rows from the first that does not come before. It is likely to have `number` in `column`.
    #[inline]
    pub fn after(
        &self,
        is_before: impl Fn(&[f64; COLUMNS]) -> bool,
        column: usize,
        number: f64,
    ) -> &[[f64; COLUMNS]] {
        // Most tables count up in ones, which spares the search.
        let guess = self.0.first().map_or(0, |first| (number - first[column]) as usize);
        if let Some((earlier, later)) = self.0.split_at_checked(guess)
            && earlier.last().is_none_or(&is_before)
            && !later.first().is_some_and(&is_before)
        {
            return later;
        }
        &self.0[self.0.partition_point(is_before)..]
    }
}
