//! The phase-weighted stack of Schimmel and Paulssen (1997).

use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::method::{Accumulator, Method, Needs, Row, Scratch, ratio, room, split};
use super::sweep::{Counted, Sweep};
use crate::simd::vectorised;

pub struct PhaseWeighted {
    power: f64,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl PhaseWeighted {
    pub fn new(power: f64, samples: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        Self {
            power,
            forward: planner.plan_fft_forward(samples),
            inverse: planner.plan_fft_inverse(samples),
        }
    }

    /// Replaces a trace by its Hilbert transform, taken over exactly its length.
    fn hilbert(
        &self,
        trace: &mut [f64],
        spectrum: &mut [Complex<f64>],
        space: &mut [Complex<f64>],
    ) {
        let len = trace.len();
        self.forward
            .process_with_scratch(trace, spectrum, space)
            .expect("buffers are sized from the plan");
        for (index, term) in spectrum.iter_mut().enumerate() {
            let has_no_quadrature = index == 0 || 2 * index == len;
            *term = if has_no_quadrature {
                Complex::ZERO
            } else {
                Complex::new(term.im, -term.re) / len as f64
            };
        }
        self.inverse
            .process_with_scratch(spectrum, trace, space)
            .expect("the end terms were zeroed");
    }
}

impl Method for PhaseWeighted {
    fn needs(&self) -> Needs {
        Needs { planes: 3, counts: true, holds: false }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], scratch: &mut Scratch) {
        let [sums, cosines, sines] = split(&mut state.planes, state.samples);
        Counted::<false>(sums, &mut state.counts).over(rows);
        let values = room(&mut scratch.singles, state.samples);
        let quadrature = room(&mut scratch.doubles, state.samples);
        let mut spectrum = self.forward.make_output_vec();
        let mut space =
            vec![Complex::ZERO; self.forward.get_scratch_len().max(self.inverse.get_scratch_len())];
        for row in rows {
            row.samples.copy_to(values);
            quadrature.iter_mut().zip(&*values).for_each(|(wide, &value)| *wide = value.into());
            self.hilbert(quadrature, &mut spectrum, &mut space);
            let cells = cosines.iter_mut().zip(&mut *sines).zip(values.iter().zip(&*quadrature));
            vectorised!(for ((cosine, sine), (&value, &imaginary)) in cells {
                let real = f64::from(value);
                let unit = if value != 0.0 {
                    1.0 / (real * real + imaginary * imaginary).sqrt()
                } else {
                    0.0
                };
                *cosine += real * unit;
                *sine += imaginary * unit;
            });
        }
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], _: &mut Scratch) {
        let (sums, cosines, sines) = (state.plane(0), state.plane(1), state.plane(2));
        for (i, out) in out.iter_mut().enumerate() {
            let count = f64::from(state.counts[i]);
            let coherence = ratio((cosines[i] * cosines[i] + sines[i] * sines[i]).sqrt(), count);
            *out = (ratio(sums[i], count) * libm::pow(coherence, self.power)) as f32;
        }
    }
}
