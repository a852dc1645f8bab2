//! Turns longitude and latitude into lengths, by polynomials that were fitted to a map projection.

use serde::Deserialize;

use crate::geometry::Point;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Projection {
    /// The header's units in a degree. Without any, its digits are degrees, minutes and seconds.
    units: Option<f64>,
    /// In degrees: the middle of the area that was fitted, and how far that reaches.
    centre: Point,
    reach: f64,
    /// For X and Y, the factor of each power of the longitude and of the latitude, highest first.
    factors: [Vec<Vec<f64>>; 2],
    /// What turns the header's offset and heights into the projection's unit, if theirs is another.
    pub length_factor: Option<f64>,
}

impl Projection {
    fn degrees(&self, angle: f64) -> f64 {
        let Some(units) = self.units else {
            let (degrees, minutes) = ((angle / 1e4).trunc(), (angle % 1e4 / 100.0).trunc());
            return degrees + minutes / 60.0 + angle % 100.0 / 3600.0;
        };
        angle / units
    }

    /// `None` outside the fitted area.
    pub fn project(&self, angles: Point) -> Option<Point> {
        let [east, north] = [0, 1].map(|axis| self.degrees(angles[axis]) - self.centre[axis]);
        let east = (east + 540.0).rem_euclid(360.0) - 180.0;
        let [east, north] = [east / self.reach, north / self.reach];
        let in_latitude = |row: &Vec<f64>| row.iter().fold(0.0, |sum, factor| sum * north + factor);
        let length =
            |rows: &Vec<_>| rows.iter().fold(0.0, |sum, row| sum * east + in_latitude(row));
        (east.abs() <= 1.0 && north.abs() <= 1.0).then(|| self.factors.each_ref().map(length))
    }
}
