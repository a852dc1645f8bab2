//! Locates on the line many points of one straight path from a source to its receiver.
//!
//! Two facts leave few segments to try on each point, however many the line has.
//!
//! - Along a stretch of length L, the squared distance to a segment lies below its chord, and by at
//!   most L^2 / 4. So a segment can be the nearest somewhere only if, at one of the stretch's ends,
//!   it comes within L^2 / 4 of any other.
//! - A segment is the nearest only to points abreast of it, or in the wedge outside its far corner.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::runs::one_way;
use crate::geometry::{Point, between, distance};
use crate::grid::{Line, Segment, gap_squared};
use crate::simd::{opaque, vectorised, with_vectors};

/// Where a jagged line has many segments for each point, a stretch is halved. That pays once there
/// are this many trials for each point, and this many more.
const MOST_TRIALS: (usize, usize) = (4, 1500);
/// The most points in a vector.
const LANES: usize = 8;
/// Room for rounding, as a distance.
const SLACK: f64 = 1e-6;

#[derive(Default)]
pub struct Path {
    /// Each point's distance along the line and, if that was asked for, to its left.
    pub along: Vec<f64>,
    pub across: Vec<f64>,
    /// Each point's squared distance to the nearest segment so far.
    gaps: Vec<f64>,
    nearby: Vec<Range<usize>>,
    /// Segments, in order, and the points to try each on.
    trials: Vec<(usize, Range<usize>)>,
}

/// Moves each point to a segment that is nearer than any before. `across` gets signed squares.
struct Trials<'a, const ACROSS: bool> {
    path: &'a mut Path,
    segments: &'a [Segment],
    ends: [Point; 2],
    shares: &'a [f64],
}

impl<const ACROSS: bool> WithSimd for Trials<'_, ACROSS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Path { along, across, gaps, trials, .. } = self.path;
        for (index, points) in trials {
            let segment = &self.segments[*index];
            let (source, receiver) = (segment.local(self.ends[0]), segment.local(self.ends[1]));
            let (x0, dx) = (simd.splat_f64s(source[0]), simd.splat_f64s(receiver[0] - source[0]));
            let (y0, dy) = (simd.splat_f64s(source[1]), simd.splat_f64s(receiver[1] - source[1]));
            let (zero, length) = (simd.splat_f64s(0.0), simd.splat_f64s(segment.length));
            let (from, to) = (simd.splat_f64s(segment.reach[0]), simd.splat_f64s(segment.reach[1]));
            let start = simd.splat_f64s(segment.along);
            let before = simd.splat_f64s(segment.outsides[0]);
            let after = simd.splat_f64s(segment.outsides[1]);
            // Whole vectors of any width, since a trial on a further point does no harm.
            let points = points.start / LANES * LANES..points.end.next_multiple_of(LANES);
            let shares = S::as_simd_f64s(&self.shares[points.clone()]).0;
            let along = S::as_mut_simd_f64s(&mut along[points.clone()]).0;
            let across = S::as_mut_simd_f64s(&mut across[points.clone()]).0;
            let gaps = S::as_mut_simd_f64s(&mut gaps[points]).0;
            let no_bits = simd.splat_f64s(opaque(0.0));
            for ((&share, along), (across, least)) in
                shares.iter().zip(along).zip(across.iter_mut().zip(gaps))
            {
                let x = simd.add_f64s(x0, simd.mul_f64s(dx, share));
                let y = simd.add_f64s(y0, simd.mul_f64s(dy, share));
                let beyond = simd.sub_f64s(x, simd.min_f64s(simd.max_f64s(x, zero), length));
                let aside = simd.mul_f64s(y, y);
                let gap = simd.add_f64s(simd.mul_f64s(beyond, beyond), aside);
                let within = simd.min_f64s(simd.max_f64s(x, from), to);
                let is_nearer = simd.less_than_f64s(gap, *least);
                *least = simd.min_f64s(gap, *least);
                *along = simd.select_f64s(
                    is_nearer,
                    simd.add_f64s(start, within),
                    simd.or_f64s(*along, no_bits),
                );
                if ACROSS {
                    let is_beside = simd.equal_f64s(within, x);
                    let square = simd.select_f64s(is_beside, aside, gap);
                    let outside = simd.select_f64s(simd.less_than_f64s(x, zero), before, after);
                    let is_own = simd.or_m64s(is_beside, simd.equal_f64s(outside, zero));
                    let is_right = simd.less_than_f64s(simd.select_f64s(is_own, y, outside), zero);
                    let signed = simd.select_f64s(is_right, simd.neg_f64s(square), square);
                    *across = simd.select_f64s(is_nearer, signed, simd.or_f64s(*across, no_bits));
                }
            }
        }
    }
}

#[inline(always)]
fn slide(from: f64, to: f64, shares: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(shares).for_each(|(out, share)| *out = from + (to - from) * share);
}

/// The part of a stretch, from 0 to 1, in which a linear function with these end values is not above 0.
#[inline(always)]
fn not_above_zero([first, last]: [f64; 2]) -> [f64; 2] {
    match (first <= SLACK, last <= SLACK) {
        (true, true) => [0.0, 1.0],
        (false, false) => [2.0, -1.0],
        (true, false) => [0.0, (first - SLACK) / (first - last)],
        (false, true) => [(first - SLACK) / (first - last), 1.0],
    }
}

/// The part of a stretch in which a segment may be the nearest.
#[inline(always)]
fn facing(segment: &Segment, next: Option<&Segment>, stretch: [Point; 2]) -> [f64; 2] {
    let along = |segment: &Segment| stretch.map(|point| segment.local(point)[0]);
    let past_start = not_above_zero(along(segment).map(|x| segment.reach[0] - x));
    let before_end = not_above_zero(along(segment).map(|x| x - segment.reach[1]));
    let before_next = next.map_or(before_end, |next| not_above_zero(along(next)));
    [
        past_start[0].max(before_end[0].min(before_next[0])),
        past_start[1].min(before_end[1].max(before_next[1])),
    ]
}

/// The first vector from `near` on, in either direction, whose last value is not `is_before`.
#[inline(always)]
fn first_vector(values: &[f64], near: &mut usize, is_before: impl Fn(f64) -> bool) -> usize {
    let last_of = |start: usize| values[(start + LANES).min(values.len()) - 1];
    while *near > 0 && !is_before(last_of(*near - LANES)) {
        *near -= LANES;
    }
    while *near + LANES < values.len() && is_before(last_of(*near)) {
        *near += LANES;
    }
    *near
}

impl Path {
    /// Values after the last point, so that it lies in a whole vector.
    pub const SPARE: usize = LANES;

    /// The points lie these `shares` of the way between the `ends`.
    pub fn locate(&mut self, line: &Line, ends: [Point; 2], shares: &[f64], wants_across: bool) {
        self.along.resize(shares.len(), 0.0);
        self.across.resize(shares.len(), 0.0);
        if line.is_straight() {
            let [from, to] = ends.map(|end| line.locate(end));
            vectorised!(slide(from[0], to[0], shares, &mut self.along));
            if wants_across {
                vectorised!(slide(from[1], to[1], shares, &mut self.across));
            }
            return;
        }
        self.trials.clear();
        let (mut first, count) = (0, shares.len() - Self::SPARE);
        while first < count {
            let end = first + vectorised!(one_way(&shares[first..count]));
            self.plan_trials(line, ends, &shares[first..end], first);
            first = end;
        }
        self.gaps.clear();
        self.gaps.resize(shares.len(), f64::INFINITY);
        let segments = &line.segments[..];
        if wants_across {
            with_vectors(Trials::<true> { path: self, segments, ends, shares });
            vectorised!(self.across.iter_mut().for_each(|x| *x = x.abs().sqrt().copysign(*x)));
        } else {
            with_vectors(Trials::<false> { path: self, segments, ends, shares });
        }
    }

    /// Lists, in order, runs of segments that hold all which can be the nearest along a stretch.
    fn find_nearby(&mut self, line: &Line, stretch: [Point; 2]) {
        let rival = line.nearest(between(stretch[0], stretch[1], 0.5));
        let slack = (distance(stretch[0], stretch[1]) / 2.0 + SLACK).powi(2);
        self.nearby.clear();
        for point in stretch {
            let reach = (gap_squared(rival.local(point), rival.length) + slack) * (1.0 + SLACK);
            line.search(point, reach, |segments| {
                self.nearby.push(segments);
                reach
            });
        }
        self.nearby.sort_unstable_by_key(|segments| segments.start);
        self.nearby.dedup();
    }

    /// For points that go one way, the first of which has this index.
    fn plan_trials(&mut self, line: &Line, ends: [Point; 2], shares: &[f64], first: usize) {
        let (from, to) = (shares[0], shares[shares.len() - 1]);
        let stretch = [from, to].map(|share| between(ends[0], ends[1], share));
        self.find_nearby(line, stretch);
        let (planned, mut trials, mut near) = (self.trials.len(), 0, [0; 2]);
        for index in self.nearby.iter().cloned().flatten() {
            let part = facing(&line.segments[index], line.segments.get(index + 1), stretch);
            if part[0] > part[1] {
                continue;
            }
            let [start, end] = part.map(|part| part * (to - from).abs());
            let start = first_vector(shares, &mut near[0], |share| (share - from).abs() < start);
            let end = first_vector(shares, &mut near[1], |share| (share - from).abs() <= end);
            let points = first + start..first + (end + LANES).min(shares.len());
            trials += points.len().saturating_sub(LANES);
            self.trials.push((index, points));
        }
        if trials > MOST_TRIALS.0 * shares.len() + MOST_TRIALS.1 && shares.len() > 2 * LANES {
            self.trials.truncate(planned);
            let (early, late) = shares.split_at(shares.len() / 2);
            self.plan_trials(line, ends, early, first);
            self.plan_trials(line, ends, late, first + early.len());
        }
    }
}
