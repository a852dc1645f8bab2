//! The diversity stack: each sample is weighted by the inverse of its trace's local power.

use super::method::{Accumulator, Method, Needs, Row, Scratch, ratio, room, split};
use super::window::sum_windows;
use crate::simd::vectorised;

pub struct Diversity {
    pub half_window: usize,
}

impl Method for Diversity {
    fn needs(&self) -> Needs {
        Needs { planes: 2, ..Needs::default() }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], scratch: &mut Scratch) {
        let len = state.samples;
        let [sums, weights] = split(&mut state.planes, len);
        let values = room(&mut scratch.singles, len);
        let [energy, live] = split(room(&mut scratch.doubles, 2 * len), len);
        let spare = &mut scratch.spare;
        for row in rows {
            row.samples.copy_to(values);
            vectorised!(for ((energy, live), &value) in
                energy.iter_mut().zip(&mut *live).zip(&*values)
            {
                *energy = f64::from(value) * f64::from(value);
                *live = if value != 0.0 { 1.0 } else { 0.0 };
            });
            sum_windows(energy, self.half_window, spare);
            sum_windows(live, self.half_window, spare);
            let cells =
                sums.iter_mut().zip(&mut *weights).zip(&*values).zip(energy.iter().zip(&*live));
            vectorised!(for (((sum, total), &value), (energy, live)) in cells {
                let weight = if value != 0.0 { live / energy } else { 0.0 };
                *sum += weight * f64::from(value);
                *total += weight;
            });
        }
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], _: &mut Scratch) {
        for ((out, &sum), &weight) in out.iter_mut().zip(state.plane(0)).zip(state.plane(1)) {
            *out = ratio(sum, weight) as f32;
        }
    }
}
