//! Finds each trace's static shift, in its header or in a table.

use serde::Deserialize;

use crate::conditioning::step::Step;
use crate::geometry::{Coordinate, Station};
use crate::stream::TraceMut;

/// Positions this near are the same, even where the header is finer.
const LEAST_TOLERANCE: f64 = 0.051;
/// However coarse the header, a search takes in no more than this.
const MOST_TOLERANCE: f64 = 50.0;

/// Shifts are ms.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Statics {
    /// The sum of these and a constant. It serves the traces in which any of them is set.
    Words(Vec<Coordinate>, f64),
    /// Rows of a value and its shift, in rising order.
    ByNumber(Coordinate, Vec<(f64, f64)>),
    /// Rows of X, Y and shift, in order of the whole number below X, and then of Y.
    ByPosition([Coordinate; 2], Vec<[f64; 3]>),
}

/// The shift of the nearest row within the position's rounding.
fn at_position(point: &[Coordinate; 2], rows: &[[f64; 3]], station: Station) -> Option<f64> {
    let [x, y] = point.each_ref().map(|coordinate| coordinate.at(station));
    let reach = (point[0].rounding(station) + 1e-9).clamp(LEAST_TOLERANCE, MOST_TOLERANCE);
    let strips = (x - reach).floor() as i64..=(x + reach).floor() as i64;
    let near = strips.flat_map(|strip| {
        let strip = strip as f64;
        let first = rows.partition_point(|row| (row[0].floor(), row[1]) < (strip, y - reach));
        rows[first..].iter().take_while(move |row| (row[0].floor(), row[1]) <= (strip, y + reach))
    });
    let gap = |row: &[f64; 3]| (row[0] - x).abs() + (row[1] - y).abs();
    let near = near.filter(|row| (row[0] - x).abs() <= reach);
    near.min_by(|a, b| gap(a).total_cmp(&gap(b))).map(|row| row[2])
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
            Statics::ByNumber(word, rows) => {
                let number = word.at(station);
                let row = rows.get(rows.partition_point(|row| row.0 < number));
                row.filter(|row| row.0 == number).map(|row| row.1)
            }
            Statics::ByPosition(point, rows) => at_position(point, rows, station),
        };
        *shift += found.unwrap_or(0.0);
        found.is_some()
    }
}
