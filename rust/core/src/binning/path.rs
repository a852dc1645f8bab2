//! Locates on the line many points of one straight path from a source to its receiver.
//!
//! Along a stretch of length L, the squared distance to a segment lies below its chord, and by at
//! most L^2 / 4. So a segment can be the nearest somewhere only if, at one of the stretch's ends, it
//! comes within L^2 / 4 of any other. Stretches are halved until few segments pass that test, and
//! those are tried on every point.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::line::{Line, Segment, between, gap_squared};
use crate::geometry::{Point, distance};
use crate::simd::{vectorised, with_vectors};

/// Halving a stretch costs as much as trying a segment on this many points, and on this many more
/// for each segment.
const HALVING_COST: (usize, usize) = (300, 40);
/// The most points in a vector.
const LANES: usize = 8;

/// A segment, and the path in its coordinates.
#[derive(Clone, Copy)]
struct View {
    segment: Segment,
    source: Point,
    receiver: Point,
}

impl View {
    fn new(segment: &Segment, [source, receiver]: [Point; 2]) -> Self {
        Self { segment: *segment, source: segment.local(source), receiver: segment.local(receiver) }
    }

    #[inline(always)]
    fn gap_squared(&self, share: f64) -> f64 {
        gap_squared(between(self.source, self.receiver, share), self.segment.length)
    }
}

/// One of the views, and its squared distances at a stretch's two ends.
type Candidate = (usize, [f64; 2]);

#[derive(Default)]
pub struct Path {
    /// Each point's distance along the line and, if that was asked for, to its left.
    pub along: Vec<f64>,
    pub across: Vec<f64>,
    gaps: Vec<f64>,
    indices: Vec<usize>,
    views: Vec<View>,
    /// Those of each stretch that is being halved, one list after the other.
    candidates: Vec<Candidate>,
    length: f64,
    wants_across: bool,
}

/// Locates whole vectors of points, each by the first of its nearest candidates.
struct Trial<'a, const ACROSS: bool> {
    views: &'a [View],
    candidates: &'a [Candidate],
    shares: &'a [f64],
    /// The distances along the line, their squares across it with the side's sign, and the gaps.
    out: [&'a mut [f64]; 3],
}

impl<const ACROSS: bool> WithSimd for Trial<'_, ACROSS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let [along, across, least] = self.out;
        let [along, across, least] = [
            S::as_mut_simd_f64s(along).0,
            S::as_mut_simd_f64s(across).0,
            S::as_mut_simd_f64s(least).0,
        ];
        least.fill(simd.splat_f64s(f64::INFINITY));
        for &(view, _) in self.candidates {
            let View { segment, source, receiver } = &self.views[view];
            let (x0, dx) = (simd.splat_f64s(source[0]), simd.splat_f64s(receiver[0] - source[0]));
            let (y0, dy) = (simd.splat_f64s(source[1]), simd.splat_f64s(receiver[1] - source[1]));
            let (zero, length) = (simd.splat_f64s(0.0), simd.splat_f64s(segment.length));
            let (from, to) = (simd.splat_f64s(segment.reach[0]), simd.splat_f64s(segment.reach[1]));
            let start = simd.splat_f64s(segment.along);
            let points = S::as_simd_f64s(self.shares).0.iter().zip(&mut *along);
            for ((&share, along), (across, least)) in points.zip(across.iter_mut().zip(&mut *least))
            {
                let x = simd.add_f64s(x0, simd.mul_f64s(dx, share));
                let y = simd.add_f64s(y0, simd.mul_f64s(dy, share));
                let beyond = simd.sub_f64s(x, simd.min_f64s(simd.max_f64s(x, zero), length));
                let aside = simd.mul_f64s(y, y);
                let gap = simd.add_f64s(simd.mul_f64s(beyond, beyond), aside);
                let within = simd.min_f64s(simd.max_f64s(x, from), to);
                let is_nearer = simd.less_than_f64s(gap, *least);
                *least = simd.min_f64s(gap, *least);
                *along = simd.select_f64s(is_nearer, simd.add_f64s(start, within), *along);
                if ACROSS {
                    let square = simd.select_f64s(simd.equal_f64s(within, x), aside, gap);
                    let is_right = simd.less_than_f64s(y, zero);
                    let signed = simd.select_f64s(is_right, simd.neg_f64s(square), square);
                    *across = simd.select_f64s(is_nearer, signed, *across);
                }
            }
        }
    }
}

#[inline(always)]
fn slide(from: f64, to: f64, shares: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(shares).for_each(|(out, share)| *out = from + (to - from) * share);
}

impl Path {
    /// Values after the last point, so that it lies in a whole vector.
    pub const SPARE: usize = LANES;

    /// The points lie these `shares` of the way between the `ends`.
    pub fn locate(&mut self, line: &Line, ends: [Point; 2], shares: &[f64], wants_across: bool) {
        for values in [&mut self.along, &mut self.across, &mut self.gaps] {
            values.resize(shares.len(), 0.0);
        }
        (self.length, self.wants_across) = (distance(ends[0], ends[1]), wants_across);
        if line.is_straight() {
            let [from, to] = ends.map(|end| line.locate(end));
            vectorised!(slide(from[0], to[0], shares, &mut self.along));
            if wants_across {
                vectorised!(slide(from[1], to[1], shares, &mut self.across));
            }
            return;
        }
        let count = shares.len() - Self::SPARE;
        let mut first = 0;
        while first < count {
            let points = first..first + vectorised!(one_way(&shares[first..count]));
            self.find_candidates(line, ends, [shares[first], shares[points.end - 1]]);
            first = points.end;
            self.halve(shares, points, 0..self.candidates.len());
        }
        if wants_across {
            vectorised!(self.across.iter_mut().for_each(|x| *x = x.abs().sqrt().copysign(*x)));
        }
    }

    fn slack(&self, [from, to]: [f64; 2]) -> f64 {
        let length = (to - from) * self.length;
        length * length / 4.0
    }

    fn find_candidates(&mut self, line: &Line, ends: [Point; 2], stretch: [f64; 2]) {
        let point = |share| between(ends[0], ends[1], share);
        let rival = View::new(line.nearest(point((stretch[0] + stretch[1]) / 2.0)), ends);
        self.indices.clear();
        for share in stretch {
            let reach = widened(rival.gap_squared(share) + self.slack(stretch));
            line.search(point(share), reach, |index, gap| {
                self.indices.extend((gap <= reach).then_some(index));
                reach
            });
        }
        // The first of equally near segments wins, so they are tried in order.
        self.indices.sort_unstable();
        self.indices.dedup();
        self.views.clear();
        self.views.extend(self.indices.iter().map(|&index| View::new(&line.segments[index], ends)));
        self.candidates.clear();
        let gaps = self.views.iter().map(|view| stretch.map(|share| view.gap_squared(share)));
        self.candidates.extend(gaps.enumerate());
    }

    /// What follows the points' `own` candidates in the list is no longer needed.
    fn halve(&mut self, shares: &[f64], points: Range<usize>, own: Range<usize>) {
        if own.len() == 1 || own.len() * points.len() <= HALVING_COST.0 + HALVING_COST.1 * own.len()
        {
            return self.try_all(shares, points, own);
        }
        // Points crowd together with depth, so the middle is that of the way, within reason.
        let (from, to) = (shares[points.start], shares[points.end - 1]);
        let before = shares[points.clone()]
            .partition_point(|share| (share - from).abs() < (to - share).abs());
        let middle = points.start + before.clamp(points.len() / 8, points.len() * 7 / 8);
        let share = shares[middle];

        let (count, end) = (own.len(), own.end);
        self.candidates.resize(self.candidates.len().max(end + 2 * count), (0, [0.0; 2]));
        let (whole, halves) = self.candidates[own.start..].split_at_mut(count);
        let (late, early) = halves.split_at_mut(count);
        for ((&(view, [first, last]), early), late) in whole.iter().zip(early).zip(late) {
            let gap = self.views[view].gap_squared(share);
            (*early, *late) = ((view, [first, gap]), (view, [gap, last]));
        }
        let kept = self.prune(end + count..end + 2 * count, [from, share]);
        self.halve(shares, points.start..middle + 1, kept);
        let kept = self.prune(end..end + count, [share, to]);
        self.halve(shares, middle..points.end, kept);
    }

    /// Keeps those that the one with the lowest chord does not beat all along the stretch.
    #[inline(always)]
    fn prune(&mut self, own: Range<usize>, stretch: [f64; 2]) -> Range<usize> {
        let (slack, candidates) = (self.slack(stretch), &mut self.candidates[own.clone()]);
        let (mut rival, mut lowest) = (0, f64::INFINITY);
        for (index, (_, [first, last])) in candidates.iter().enumerate() {
            rival = std::hint::select_unpredictable(first + last < lowest, index, rival);
            lowest = if first + last < lowest { first + last } else { lowest };
        }
        let (reach, mut kept) = (candidates[rival].1.map(|gap| widened(gap + slack)), 0);
        for index in 0..candidates.len() {
            let [first, last] = candidates[index].1;
            candidates[kept] = candidates[index];
            kept += usize::from((first <= reach[0]) | (last <= reach[1]));
        }
        own.start..own.start + kept
    }

    /// The last vector runs on into later points, which are located after these.
    fn try_all(&mut self, shares: &[f64], points: Range<usize>, own: Range<usize>) {
        let (views, candidates) = (&self.views[..], &self.candidates[own]);
        let points = points.start..points.start + points.len().next_multiple_of(LANES);
        let out = [
            &mut self.along[points.clone()],
            &mut self.across[points.clone()],
            &mut self.gaps[..points.len()],
        ];
        match self.wants_across {
            true => with_vectors(Trial::<true> { views, candidates, shares: &shares[points], out }),
            false => {
                with_vectors(Trial::<false> { views, candidates, shares: &shares[points], out })
            }
        }
    }
}

/// Room for rounding.
#[inline(always)]
fn widened(gap_squared: f64) -> f64 {
    gap_squared * (1.0 + 1e-7) + 1e-7
}

/// How many of the first values only fall, or only rise.
#[inline(always)]
fn one_way(values: &[f64]) -> usize {
    let falling = super::runs::run_length(values, |a, b| b <= a);
    falling.max(super::runs::run_length(values, |a, b| b >= a))
}
