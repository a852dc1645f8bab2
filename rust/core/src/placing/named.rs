//! Finds a station by the line, point and index that a trace's own header gives.

use serde::Deserialize;

use super::rows::Rows;
use crate::word::Word;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NamedStations {
    words: [Word; 3],
    /// In order: line and point in hundredths, index, and the number that other tables know it by.
    rows: Rows<4>,
}

impl NamedStations {
    /// The station's number, or else the line and point that have none.
    pub fn find(&self, header: &[u8]) -> Result<f64, [f64; 2]> {
        let [line, point, index] = self.words.each_ref().map(|word| word.value(header));
        let place = [line, point].map(|number| (100.0 * number).round());
        let later = &self.rows.0[self.rows.0.partition_point(|row| row[..2] < place[..])..];
        let uses = || later.iter().take_while(|row| row[..2] == place);
        // Files disagree on whether a point's first use is 0 or 1.
        let first_use = || uses().find(|row| row[2].max(index) <= 1.0);
        uses().find(|row| row[2] == index).or_else(first_use).map(|row| row[3]).ok_or([line, point])
    }
}
