//! Convolution by FFT, of eight real signals side by side.
//!
//! A linear convolution has twice a signal's length, but a twist by a quarter turn over the
//! transform (the right-angle convolution) brings its second half out in the imaginary part. So the
//! transform need only be as long as the signal.
//!
//! A library's vector code fuses and reorders sums by processor, and its portable code is not
//! compiled for wide vectors. This gives the same bits on all. It also never sorts the spectrum,
//! since the inverse undoes the forward transform step by step.

use std::f64::consts::{PI, TAU};
use std::ops::{Neg, Range};

use pulp::{Scalar, Simd, WithSimd};

use super::method::room;
use crate::simd::{with_narrow_vectors, with_vectors};

pub const SIGNALS: usize = 8;
/// What stays in the nearest cache while the shorter steps run.
const BLOCK_BYTES: usize = 16 << 10;

/// A complex number, as its real and imaginary parts.
type Factor<T> = [T; 2];

type Lanes<T> = [T; SIGNALS];

/// One complex value of each signal.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Point<T> {
    pub re: Lanes<T>,
    pub im: Lanes<T>,
}

/// Named vector operations, since the compiler splits those of a plain loop here into halves.
pub trait Real: Copy + Default + Neg<Output = Self> + Into<f64> {
    fn rounded(value: f64) -> Self;
    fn dispatch<K: WithSimd>(kernel: K) -> K::Output;
    fn add<S: Simd>(simd: S, a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self>;
    fn sub<S: Simd>(simd: S, a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self>;
    fn mul<S: Simd>(simd: S, a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self>;
}

macro_rules! real {
    ($type:ty, $dispatch:ident, $view:ident $view_mut:ident, $($name:ident $operation:ident),*) => {
        impl Real for $type {
            fn rounded(value: f64) -> Self {
                value as Self
            }

            fn dispatch<K: WithSimd>(kernel: K) -> K::Output {
                $dispatch(kernel)
            }

            $(#[inline(always)]
            fn $name<S: Simd>(simd: S, mut a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self> {
                for (a, &b) in S::$view_mut(&mut a).0.iter_mut().zip(S::$view(&b).0) {
                    *a = simd.$operation(*a, b);
                }
                a
            })*
        }
    };
}
real!(f32, with_narrow_vectors, as_simd_f32s as_mut_simd_f32s, add add_f32s, sub sub_f32s, mul mul_f32s);
real!(f64, with_vectors, as_simd_f64s as_mut_simd_f64s, add add_f64s, sub sub_f64s, mul mul_f64s);

#[inline(always)]
fn times<S: Simd, T: Real>(
    simd: S,
    Point { re, im }: Point<T>,
    [cosine, sine]: Factor<T>,
) -> Point<T> {
    let (c, s) = ([cosine; SIGNALS], [sine; SIGNALS]);
    Point {
        re: T::sub(simd, T::mul(simd, re, c), T::mul(simd, im, s)),
        im: T::add(simd, T::mul(simd, re, s), T::mul(simd, im, c)),
    }
}

#[inline(always)]
fn times_conjugate<S: Simd, T: Real>(
    simd: S,
    point: Point<T>,
    [cosine, sine]: Factor<T>,
) -> Point<T> {
    times(simd, point, [cosine, -sine])
}

/// a + b and a - b.
#[inline(always)]
fn butterfly<S: Simd, T: Real>(simd: S, a: Point<T>, b: Point<T>) -> [Point<T>; 2] {
    [
        Point { re: T::add(simd, a.re, b.re), im: T::add(simd, a.im, b.im) },
        Point { re: T::sub(simd, a.re, b.re), im: T::sub(simd, a.im, b.im) },
    ]
}

/// a + ib and a - ib.
#[inline(always)]
fn turned_butterfly<S: Simd, T: Real>(simd: S, a: Point<T>, b: Point<T>) -> [Point<T>; 2] {
    [
        Point { re: T::sub(simd, a.re, b.im), im: T::add(simd, a.im, b.re) },
        Point { re: T::add(simd, a.re, b.im), im: T::sub(simd, a.im, b.re) },
    ]
}

/// The point on the unit circle at this angle.
fn unit<T: Real>(angle: f64) -> Factor<T> {
    let (sine, cosine) = libm::sincos(angle);
    [cosine, sine].map(T::rounded)
}

/// One step of the transform, which turns each run of `span` points into four, or at the last two.
struct Step<T> {
    span: usize,
    /// For each point of a run's first quarter, the factors on the other quarters.
    twiddles: Vec<[Factor<T>; 3]>,
}

impl<T: Real> Step<T> {
    #[inline(always)]
    fn apply<S: Simd, const FORWARD: bool>(&self, simd: S, points: &mut [Point<T>]) {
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

pub struct Convolution<T> {
    /// The longest span first.
    steps: Vec<Step<T>>,
    twist: Vec<Factor<T>>,
    spectrum: Vec<Factor<T>>,
}

impl<T: Real> Convolution<T> {
    /// For signals of `samples`, and a filter that has this `response` at these `lags`.
    pub fn new(samples: usize, lags: Range<isize>, response: impl Fn(isize) -> f64) -> Self {
        let size = samples.next_power_of_two();
        let spans = std::iter::successors(Some(size), |span| Some(span / 4));
        let roots: Vec<_> = (0..size).map(|n| unit(-TAU * n as f64 / size as f64)).collect();
        let step = |span: usize| {
            let of_point = |n: usize| [1, 2, 3].map(|power| roots[power * n * (size / span)]);
            Step { span, twiddles: (0..span / 4).map(of_point).collect() }
        };
        let steps: Vec<_> = spans.take_while(|&span| span > 1).map(step).collect();
        let twist: Vec<_> = (0..size).map(|n| unit(PI / 2.0 * n as f64 / size as f64)).collect();
        let tap = |lag: isize| T::rounded(if lags.contains(&lag) { response(lag) } else { 0.0 });
        // A negative lag wraps round to the second half, with its sign changed.
        let twisted = |(&twist, lag): (&Factor<T>, isize)| {
            let (re, im) = ([tap(lag); SIGNALS], [-tap(lag - size as isize); SIGNALS]);
            times(Scalar, Point { re, im }, twist)
        };
        let mut points: Vec<_> = twist.iter().zip(0..).map(twisted).collect();
        steps.iter().for_each(|step| step.apply::<_, true>(Scalar, &mut points));
        let scaled = |point: &Point<T>| {
            [point.re[0], point.im[0]].map(|part| T::rounded(part.into() / size as f64))
        };
        Self { steps, twist, spectrum: points.iter().map(scaled).collect() }
    }

    /// The convolution is the result's real parts, and then its imaginary ones.
    pub fn apply<'s>(
        &self,
        signals: impl ExactSizeIterator<Item = Lanes<T>>,
        space: &'s mut Vec<Point<T>>,
    ) -> &'s [Point<T>] {
        let points = room(space, self.twist.len());
        T::dispatch(Convolve { filter: self, signals, points });
        points
    }
}

struct Convolve<'a, T, I> {
    filter: &'a Convolution<T>,
    signals: I,
    points: &'a mut [Point<T>],
}

impl<T: Real, I: ExactSizeIterator<Item = Lanes<T>>> WithSimd for Convolve<'_, T, I> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { filter: Convolution { steps, twist, spectrum }, signals, points } = self;
        points[signals.len()..].fill(Point::default());
        for ((point, values), &[cosine, sine]) in points.iter_mut().zip(signals).zip(twist) {
            point.re = T::mul(simd, values, [cosine; SIGNALS]);
            point.im = T::mul(simd, values, [sine; SIGNALS]);
        }
        let block = BLOCK_BYTES / size_of::<Point<T>>();
        let (long, short) = steps.split_at(steps.partition_point(|step| step.span > block));
        for step in long {
            step.apply::<S, true>(simd, points);
        }
        for (points, spectrum) in points.chunks_mut(block).zip(spectrum.chunks(block)) {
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
