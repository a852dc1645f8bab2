//! Smooths values that belong to stations.

use std::collections::BTreeMap;

use crate::geometry::{Point, distance};

/// The mean under a Gaussian round each position. Values are first summed in cells half its width.
pub fn smoothed(values: &[f64], positions: &[Point], width: f64) -> Vec<f64> {
    const REACH: i64 = 5;
    let width = width.max(f64::MIN_POSITIVE);
    let place = |position: &Point| position.map(|along| 2.0 * along / width);
    let mut cells = BTreeMap::<[i64; 2], [f64; 2]>::new();
    for (value, position) in values.iter().zip(positions) {
        let [sum, count] =
            cells.entry(place(position).map(|along| along.round() as i64)).or_default();
        (*sum, *count) = (*sum + value, *count + 1.0);
    }
    let mean_at = |place: Point| {
        let ([x, y], mut totals) = (place.map(|along| along.round() as i64), [0.0; 2]);
        for column in x.saturating_sub(REACH)..=x.saturating_add(REACH) {
            for (cell, sums) in
                cells.range([column, y.saturating_sub(REACH)]..=[column, y.saturating_add(REACH)])
            {
                let weight =
                    libm::exp(-distance(cell.map(|number| number as f64), place).powi(2) / 8.0);
                (0..2).for_each(|n| totals[n] += weight * sums[n]);
            }
        }
        totals[0] / totals[1].max(f64::MIN_POSITIVE)
    };
    positions.iter().map(place).map(mean_at).collect()
}
