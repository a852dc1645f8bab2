//! Circular convolution by FFT, of eight complex signals side by side.
//!
//! A library's vector code fuses and reorders sums by processor, and its portable code is not
//! compiled for wide vectors. This gives the same bits on all. It also never sorts the spectrum,
//! since the inverse undoes the forward transform step by step.

use std::f64::consts::TAU;

use pulp::{Scalar, Simd, WithSimd};

use crate::simd::with_narrow_vectors;

pub(super) const LANES: usize = 8;
/// Points that stay in the nearest cache while the shorter steps run.
const BLOCK: usize = 256;

/// A complex number, as its real and imaginary parts.
pub(super) type Factor = [f32; 2];

type Lanes = [f32; LANES];

/// One complex value of each signal.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Point {
    pub re: Lanes,
    pub im: Lanes,
}

/// Named vector operations, since the compiler splits those of a plain loop here into halves.
macro_rules! lane_by_lane {
    ($($name:ident $operation:ident),*) => {$(
        #[inline(always)]
        fn $name<S: Simd>(simd: S, mut a: Lanes, b: Lanes) -> Lanes {
            for (a, &b) in S::as_mut_simd_f32s(&mut a).0.iter_mut().zip(S::as_simd_f32s(&b).0) {
                *a = simd.$operation(*a, b);
            }
            a
        }
    )*};
}
lane_by_lane!(add add_f32s, sub sub_f32s, mul mul_f32s);

#[inline(always)]
fn times<S: Simd>(simd: S, Point { re, im }: Point, [cosine, sine]: Factor) -> Point {
    let (c, s) = ([cosine; LANES], [sine; LANES]);
    Point {
        re: sub(simd, mul(simd, re, c), mul(simd, im, s)),
        im: add(simd, mul(simd, re, s), mul(simd, im, c)),
    }
}

#[inline(always)]
fn times_conjugate<S: Simd>(simd: S, point: Point, [cosine, sine]: Factor) -> Point {
    times(simd, point, [cosine, -sine])
}

/// a + b and a - b.
#[inline(always)]
fn butterfly<S: Simd>(simd: S, a: Point, b: Point) -> [Point; 2] {
    [
        Point { re: add(simd, a.re, b.re), im: add(simd, a.im, b.im) },
        Point { re: sub(simd, a.re, b.re), im: sub(simd, a.im, b.im) },
    ]
}

/// a + ib and a - ib.
#[inline(always)]
fn turned_butterfly<S: Simd>(simd: S, a: Point, b: Point) -> [Point; 2] {
    [
        Point { re: sub(simd, a.re, b.im), im: add(simd, a.im, b.re) },
        Point { re: add(simd, a.re, b.im), im: sub(simd, a.im, b.re) },
    ]
}

/// The point on the unit circle at this angle.
pub(super) fn unit(angle: f64) -> Factor {
    let (sine, cosine) = libm::sincos(angle);
    [cosine as f32, sine as f32]
}

/// One step of the transform, which turns each run of `span` points into four, or at the last two.
struct Step {
    span: usize,
    /// For each point of a run's first quarter, the factors on the other quarters.
    twiddles: Vec<[Factor; 3]>,
}

impl Step {
    #[inline(always)]
    fn apply<S: Simd, const FORWARD: bool>(&self, simd: S, points: &mut [Point]) {
        if self.span == 2 {
            for pair in points.as_chunks_mut::<2>().0 {
                *pair = butterfly(simd, pair[0], pair[1]);
            }
            return;
        }
        for run in points.chunks_exact_mut(self.span) {
            let (early, late) = run.split_at_mut(self.span / 2);
            let (a, b) = early.split_at_mut(self.span / 4);
            let (c, d) = late.split_at_mut(self.span / 4);
            let quarters = a.iter_mut().zip(b).zip(c.iter_mut().zip(d));
            for (((a, b), (c, d)), &[u, v, w]) in quarters.zip(&self.twiddles) {
                if FORWARD {
                    let ([p, q], [r, s]) = (butterfly(simd, *a, *c), butterfly(simd, *b, *d));
                    ([*a, *c], [*d, *b]) = (butterfly(simd, p, r), turned_butterfly(simd, q, s));
                    (*b, *c, *d) = (times(simd, *b, u), times(simd, *c, v), times(simd, *d, w));
                } else {
                    let [p, r] = butterfly(simd, *a, times_conjugate(simd, *c, v));
                    let (early, late) =
                        (times_conjugate(simd, *b, u), times_conjugate(simd, *d, w));
                    let [q, s] = butterfly(simd, early, late);
                    ([*a, *c], [*b, *d]) = (butterfly(simd, p, q), turned_butterfly(simd, r, s));
                }
            }
        }
    }
}

pub(super) struct Convolution {
    /// The longest span first.
    steps: Vec<Step>,
    spectrum: Vec<Factor>,
}

impl Convolution {
    /// The filter's length is a power of two.
    pub fn new(filter: &[Factor]) -> Self {
        let size = filter.len();
        let spans = std::iter::successors(Some(size), |span| Some(span / 4));
        let roots: Vec<_> = (0..size).map(|n| unit(-TAU * n as f64 / size as f64)).collect();
        let step = |span: usize| {
            let of_point = |n: usize| [1, 2, 3].map(|power| roots[power * n * (size / span)]);
            Step { span, twiddles: (0..span / 4).map(of_point).collect() }
        };
        let steps: Vec<_> = spans.take_while(|&span| span > 1).map(step).collect();
        let spread = |&[re, im]: &Factor| Point { re: [re; LANES], im: [im; LANES] };
        let mut points: Vec<_> = filter.iter().map(spread).collect();
        steps.iter().for_each(|step| step.apply::<_, true>(Scalar, &mut points));
        let scaled = |point: &Point| [point.re[0], point.im[0]].map(|part| part / size as f32);
        Self { steps, spectrum: points.iter().map(scaled).collect() }
    }

    /// The signals are as long as the filter. Each result is then divided by its `twist`.
    pub fn apply(&self, points: &mut [Point], twist: &[Factor]) {
        with_narrow_vectors(Convolve { filter: self, points, twist });
    }
}

struct Convolve<'a> {
    filter: &'a Convolution,
    points: &'a mut [Point],
    twist: &'a [Factor],
}

impl WithSimd for Convolve<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { filter: Convolution { steps, spectrum }, points, twist } = self;
        let (long, short) = steps.split_at(steps.partition_point(|step| step.span > BLOCK));
        for step in long {
            step.apply::<S, true>(simd, points);
        }
        for (points, spectrum) in points.chunks_mut(BLOCK).zip(spectrum.chunks(BLOCK)) {
            for step in short {
                step.apply::<S, true>(simd, points);
            }
            for (point, &factor) in points.iter_mut().zip(spectrum) {
                *point = times(simd, *point, factor);
            }
            for step in short.iter().rev() {
                step.apply::<S, false>(simd, points);
            }
        }
        for step in long.iter().rev() {
            step.apply::<S, false>(simd, points);
        }
        for (point, &twist) in points.iter_mut().zip(twist) {
            *point = times_conjugate(simd, *point, twist);
        }
    }
}
