//! A Butterworth filter of order 4, run forwards and then backwards.
//!
//! Each section keeps its output and that output's slope, and not two past outputs. So float32
//! stays accurate for a corner far below Nyquist.

use std::f64::consts::PI;
use std::ops::{Add, Mul, Sub};

use pulp::{Simd, WithSimd};

use crate::conditioning::batch::Batch;
use crate::conditioning::lanes::{LANES, Lanes, Row};
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::simd::{Vector, with_vectors};

/// Two sections cut the high frequencies, and then two the low. Each has two numbers of state.
const SECTIONS: usize = 4;
const STATES: usize = 2 * SECTIONS;
/// Far below any sample of a scaled trace. It keeps the ringing in a mute from decaying into
/// subnormal numbers, which are a hundred times slower.
const FLOOR: f32 = 1e-18;
/// In cycles a sample. Nearer to 0 or to Nyquist, rounding could make a section unstable.
const CORNERS: [f64; 2] = [1e-7, 0.4995];

type Matrix = [[f64; STATES]; STATES];

trait Number: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {}
impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Number for T {}

#[derive(Clone, Copy)]
struct Sections<T> {
    gain: T,
    floor: T,
    damping: [T; 4],
    stiffness: [T; 4],
    /// A quarter of the stiffness of the first two.
    quarters: [T; 2],
}

impl Sections<f32> {
    #[inline(always)]
    fn map<T>(self, convert: impl Fn(f32) -> T + Copy) -> Sections<T> {
        Sections {
            gain: convert(self.gain),
            floor: convert(self.floor),
            damping: self.damping.map(convert),
            stiffness: self.stiffness.map(convert),
            quarters: self.quarters.map(convert),
        }
    }
}

impl<T: Number> Sections<T> {
    /// One section's spring force and acceleration. The latter is its high-pass output.
    #[inline(always)]
    fn drive(&self, index: usize, state: &mut [T; STATES], input: T) -> (T, T) {
        let (slope, level) = (state[2 * index], state[2 * index + 1]);
        let spring = self.stiffness[index] * level;
        let acceleration = (input - self.damping[index] * slope) - spring;
        state[2 * index] = slope + acceleration;
        state[2 * index + 1] = level + state[2 * index];
        (spring, acceleration)
    }

    /// Takes a value through one section, if the filter has it.
    #[inline(always)]
    fn section<const HIGH_CUT: bool, const LOW_CUT: bool>(
        &self,
        index: usize,
        state: &mut [T; STATES],
        input: T,
    ) -> T {
        let value = if index == 0 { input * self.gain + self.floor } else { input };
        match index {
            0 | 1 if HIGH_CUT => {
                let (spring, acceleration) = self.drive(index, state, value);
                spring + self.quarters[index] * acceleration
            }
            2 if LOW_CUT => self.drive(index, state, value).1,
            3 if LOW_CUT => self.drive(index, state, value + self.floor).1,
            _ => value,
        }
    }

    fn advance<const HIGH_CUT: bool, const LOW_CUT: bool>(
        &self,
        state: &mut [T; STATES],
        input: T,
    ) -> T {
        (0..SECTIONS).fold(input, |value, n| self.section::<HIGH_CUT, LOW_CUT>(n, state, value))
    }
}

/// The analogue sections, each as a and b of s^2 + a s + b, and the analogue gain.
fn analogue(low: Option<f64>, high: Option<f64>) -> ([[f64; 2]; 4], f64) {
    let poles = [PI / 8.0, 3.0 * PI / 8.0].map(libm::sincos);
    let plain = |corner: f64| poles.map(|(sine, _)| [2.0 * sine * corner, corner * corner]);
    let (Some(low), Some(high)) = (low, high) else {
        let [a, b] = plain(low.or(high).unwrap_or(1.0));
        return ([a, b, a, b], high.map_or(1.0, |high| libm::pow(high, 4.0)));
    };
    // Each pole p gives the roots of s^2 - p (high - low) s + low high.
    let [[a, c], [b, d]] = poles.map(|(sine, cosine)| {
        let (re, im) = (sine * (high - low) / 2.0, cosine * (high - low) / 2.0);
        let (x, y) = (re * re - im * im - low * high, 2.0 * re * im);
        let root_im = ((libm::hypot(x, y) - x) / 2.0).sqrt();
        let (re, im) = (re + y / (2.0 * root_im), im + root_im);
        let shrinking = low * high / (re * re + im * im);
        [[2.0 * re, re * re + im * im], [2.0 * re * shrinking, low * high * shrinking]]
    });
    ([a, b, c, d], libm::pow(high - low, 4.0))
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    a.map(|row| std::array::from_fn(|column| (0..STATES).map(|k| row[k] * b[k][column]).sum()))
}

/// The corners are in cycles a sample, and at least one is given.
pub fn step(low: Option<f64>, high: Option<f64>) -> Box<dyn Step> {
    match (low, high) {
        (None, _) => Box::new(Butterworth::<true, false>::new(low, high)),
        (_, None) => Box::new(Butterworth::<false, true>::new(low, high)),
        _ => Box::new(Butterworth::<true, true>::new(low, high)),
    }
}

struct Butterworth<const HIGH_CUT: bool, const LOW_CUT: bool> {
    sections: Sections<f32>,
    /// Row n is what state n at the trace's end gives the state from which the way back starts.
    /// That stands for all the ringing beyond the end.
    turning: Matrix,
}

impl<const HIGH_CUT: bool, const LOW_CUT: bool> Butterworth<HIGH_CUT, LOW_CUT> {
    fn new(low: Option<f64>, high: Option<f64>) -> Self {
        let warped = |corner: f64| libm::tan(PI * corner.clamp(CORNERS[0], CORNERS[1]));
        let (polynomials, mut gain) = analogue(low.map(warped), high.map(warped));
        for (index, [a, b]) in polynomials.into_iter().enumerate() {
            gain /= match index {
                0 | 1 if HIGH_CUT => b,
                2 | 3 if LOW_CUT => 1.0 + a + b,
                _ => 1.0,
            };
        }
        let stiffness = polynomials.map(|[a, b]| (4.0 * b / (1.0 + a + b)) as f32);
        let sections = Sections {
            gain: gain as f32,
            floor: FLOOR,
            damping: polynomials.map(|[a, b]| (2.0 * a / (1.0 + a + b)) as f32),
            stiffness,
            quarters: [stiffness[0] / 4.0, stiffness[1] / 4.0],
        };
        Self {
            sections,
            turning: Self::turning(Sections { floor: 0.0, ..sections.map(f64::from) }),
        }
    }

    /// The sum over n of A^n (B C) A^n, by doubling, where A, B and C are the filter's matrices.
    fn turning(sections: Sections<f64>) -> Matrix {
        let (mut power, mut sum) = ([[0.0; STATES]; STATES], [[0.0; STATES]; STATES]);
        for index in 0..STATES {
            power[index][index] = 1.0;
            let ringing = sections.advance::<HIGH_CUT, LOW_CUT>(&mut power[index], 0.0);
            sections.advance::<HIGH_CUT, LOW_CUT>(&mut sum[index], ringing);
        }
        for _ in 0..32 {
            let later = product(&product(&power, &sum), &power);
            sum.as_flattened_mut()
                .iter_mut()
                .zip(later.as_flattened())
                .for_each(|(sum, more)| *sum += more);
            power = product(&power, &power);
        }
        sum
    }

    fn turn(&self, states: &mut [Row; STATES]) {
        for lane in 0..LANES {
            let ended = states.map(|state| f64::from(state.0[lane]));
            for (column, state) in states.iter_mut().enumerate() {
                let terms = ended.iter().zip(&self.turning).map(|(value, row)| value * row[column]);
                state.0[lane] = terms.sum::<f64>() as f32;
            }
        }
    }
}

/// One way along the traces.
struct Pass<'a, const HIGH_CUT: bool, const LOW_CUT: bool> {
    sections: Sections<f32>,
    states: &'a mut [Row; STATES],
    traces: &'a mut Lanes,
    /// The first row, and the step to the next.
    travel: (usize, isize),
}

impl<const HIGH_CUT: bool, const LOW_CUT: bool> WithSimd for Pass<'_, HIGH_CUT, LOW_CUT> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let sections = self.sections.map(
            #[inline(always)]
            |value| Vector(simd, simd.splat_f32s(value)),
        );
        let (rows, (first, step)) = (&mut self.traces.rows[..], self.travel);
        for part in 0..self.traces.count.div_ceil(S::F32_LANES) {
            let mut state = [sections.gain; STATES];
            for (state, row) in state.iter_mut().zip(&*self.states) {
                state.1 = S::as_simd_f32s(&row.0).0[part];
            }
            // Each section runs a sample behind the one before, so that none waits for another.
            let (count, mut handed) = (rows.len(), [sections.gain; SECTIONS - 1]);
            let row_of = |sample: usize| first.wrapping_add_signed(step * sample as isize);
            for turn in 0..count + SECTIONS - 1 {
                for index in (0..SECTIONS).rev() {
                    let sample = turn.wrapping_sub(index);
                    if sample >= count {
                        continue;
                    }
                    let input = match index {
                        0 => Vector(simd, S::as_simd_f32s(&rows[row_of(sample)].0).0[part]),
                        _ => handed[index - 1],
                    };
                    let output = sections.section::<HIGH_CUT, LOW_CUT>(index, &mut state, input);
                    match handed.get_mut(index) {
                        Some(handed) => *handed = output,
                        None => S::as_mut_simd_f32s(&mut rows[row_of(sample)].0).0[part] = output.1,
                    }
                }
            }
            for (state, row) in state.iter().zip(&mut *self.states) {
                S::as_mut_simd_f32s(&mut row.0).0[part] = state.1;
            }
        }
    }
}

impl<const HIGH_CUT: bool, const LOW_CUT: bool> Step for Butterworth<HIGH_CUT, LOW_CUT> {
    fn apply(&self, batch: &mut Batch, _: &mut Buffers) -> Result<()> {
        let (traces, states) = (batch.side_by_side(), &mut [Row::default(); STATES]);
        let (sections, last) = (self.sections, traces.rows.len() - 1);
        with_vectors(Pass::<HIGH_CUT, LOW_CUT> { sections, states, traces, travel: (0, 1) });
        self.turn(states);
        with_vectors(Pass::<HIGH_CUT, LOW_CUT> { sections, states, traces, travel: (last, -1) });
        traces.restore_mutes();
        Ok(())
    }
}
