//! Finds each trace's static shift, in its header or in a table.

use serde::Deserialize;

use crate::conditioning::step::Step;
use crate::geometry::Coordinate;
use crate::lookup::Lookup;
use crate::stream::TraceMut;

/// Shifts are ms.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Statics {
    /// The sum of these and a constant. It serves the traces in which any of them is set.
    Words(Vec<Coordinate>, f64),
    /// The sum of the rows that name the trace.
    Table(Box<Lookup>),
}

impl Step for &Statics {
    fn read_header(&self, trace: &mut TraceMut) -> bool {
        let (station, shift) = (trace.station, &mut trace.correction.shift_ms);
        let found = match self {
            Statics::Words(words, constant) => {
                let terms = words.iter().map(|word| word.at(station));
                *shift += constant;
                terms.filter(|&term| term != 0.0 && term.is_finite()).reduce(|sum, term| sum + term)
            }
            Statics::Table(lookup) => {
                let mut sum = None;
                lookup.for_each_row(station, |row| *sum.get_or_insert(0.0) += row.value);
                sum
            }
        };
        *shift += found.unwrap_or(0.0);
        found.is_some()
    }
}
