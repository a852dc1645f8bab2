//! Carries out a trace's correction: its shift and its moveout in one interpolation, then its mute.

use serde::Deserialize;

use super::sinc::{Interpolator, MUTED, Resampler, STEP_BITS, STEPS};
use super::traveltime::Column;
use crate::codec::Samples;
use crate::field::Axis;
use crate::simd::{nearest, vectorised};
use crate::stream::Correction;

/// A longer delay, in samples, is off any trace. A shorter one cannot overflow a position.
const LONGEST_DELAY: f32 = 2_000_000.0;
/// On a trace no longer than this, a delay can be rounded to steps in one go.
const SHORT_TRACE: usize = (1 << 22) / STEPS;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Forward,
    /// Puts the moveout back.
    Inverse,
}

#[derive(Clone, Copy)]
pub struct Moveout<'a> {
    pub column: &'a Column,
    /// Mutes down to the last sample at which dt/dt0 < 1 / `stretch`. The slope is taken from the
    /// sample before, as sunmo takes it.
    pub stretch: Option<f64>,
    pub direction: Direction,
}

/// The buffers for correcting one trace after another.
#[derive(Default)]
pub struct Corrector {
    /// With one more at each end, continued in a straight line.
    delays: Vec<f32>,
    positions: Vec<i32>,
    at_datum: Vec<i32>,
    /// For the inverse: where the interval after each sample first holds an input time.
    crossings: Vec<i32>,
    targets: Vec<u32>,
}

impl Corrector {
    /// Writes the trace that `trace` has loaded, which is on the column's axis.
    pub fn move_out(
        &mut self,
        correction: Correction,
        moveout: Moveout,
        trace: &impl Interpolator,
        out: &mut [f32],
    ) {
        let Moveout { column, stretch, direction } = moveout;
        if column.is_empty() {
            return out.fill(0.0);
        }
        let count = column.len();
        self.delays.resize(count + 2, 0.0);
        let delays = &mut self.delays[..];
        column.delays(correction.offset, &mut delays[1..=count]);
        delays[0] = 2.0 * delays[1] - delays[2.min(count)];
        delays[count + 1] = 2.0 * delays[count] - delays[(count - 1).max(1)];
        // The last place takes what the inverse finds beyond the trace.
        self.positions.resize(out.len() + 1, MUTED);
        let least_slope = stretch.map_or(f32::NEG_INFINITY, |stretch| (1.0 / stretch) as f32);
        match direction {
            Direction::Forward => self.forward(column.first, least_slope),
            Direction::Inverse => self.inverse(column.first, least_slope),
        }
        let (mut positions, steps) =
            (&mut self.positions[..out.len()], steps_of(correction.shift_ms, column.axis));
        if steps != 0 {
            vectorised!(read_earlier(positions, steps));
        }
        positions[..muted(correction.mute_ms, column.axis)].fill(MUTED);
        if correction.to_datum_ms != 0.0 {
            let steps = steps_of(correction.to_datum_ms, column.axis);
            self.at_datum.resize(out.len(), 0);
            vectorised!(made_later(positions, steps, &mut self.at_datum));
            positions = &mut self.at_datum;
        }
        trace.read(positions, out);
    }

    /// The same with no moveout. A trace with no shift is not copied.
    pub fn shift(
        &mut self,
        correction: Correction,
        axis: Axis,
        trace: &mut Resampler,
        samples: &mut [f32],
    ) {
        let steps = steps_of(correction.shift_ms + correction.to_datum_ms, axis);
        if steps != 0 {
            trace.load(Samples::native(samples));
            self.positions.clear();
            self.positions.extend((0..samples.len() as i32).map(|at| (at << STEP_BITS) - steps));
            trace.read(&self.positions, samples);
        }
        let mute_ms = correction.mute_ms.map(|time| time + correction.to_datum_ms);
        samples[..muted(mute_ms, axis)].fill(0.0);
    }

    fn forward(&mut self, first: usize, least_slope: f32) {
        let (before, positions) = self.positions.split_at_mut(first);
        before.fill(MUTED);
        let (delays, change) = (&self.delays[..self.delays.len() - 1], least_slope - 1.0);
        let stretched = match first + delays.len() <= SHORT_TRACE {
            true => vectorised!(delayed::<true>(delays, first as i32, change, positions)),
            false => vectorised!(delayed::<false>(delays, first as i32, change, positions)),
        };
        positions[..stretched].fill(MUTED);
    }

    /// Where reflections cross, so that several t0 share a t, the latest is read.
    fn inverse(&mut self, first: usize, least_slope: f32) {
        let (count, beyond) = (self.delays.len() - 2, self.positions.len() - 1);
        let [delays, later] = [1, 2].map(|skip| &self.delays[skip..skip + count]);
        self.crossings.resize(count, 0);
        self.targets.resize(count, 0);
        let (crossings, targets) = (&mut self.crossings[..count], &mut self.targets[..count]);
        let span = (first as i32, beyond as u32);
        let rising = least_slope.max(f32::MIN_POSITIVE);
        let has_several = vectorised!(cross(&self.delays[1..], span, rising, crossings, targets));
        if least_slope.is_finite() {
            targets[..vectorised!(stretched_count(delays, later, least_slope))].fill(beyond as u32);
        }
        let positions = &mut self.positions[..];
        positions.fill(MUTED);
        if !has_several {
            return targets
                .iter()
                .zip(&*crossings)
                .for_each(|(&target, &crossing)| positions[target as usize] = crossing);
        }
        for (i, (&target, &crossing)) in targets.iter().zip(&*crossings).enumerate() {
            if let Some(position) = positions.get_mut(target as usize) {
                *position = crossing;
                continue;
            }
            let (start, slope) = ((target << 1 >> 1) as usize, 1.0 + (later[i] - delays[i]));
            let end = first + i + 1 + later[i].min(LONGEST_DELAY).ceil() as usize;
            for (k, position) in positions[start..end.min(beyond)].iter_mut().enumerate() {
                *position = crossing + nearest(k as f32 / slope * STEPS as f32).1;
            }
        }
    }
}

/// Each sample's own position plus its delay. `delays` starts one sample early. Returns the count
/// of samples down to the last one that is stretched too far.
#[inline(always)]
fn delayed<const SHORT: bool>(
    delays: &[f32],
    first: i32,
    least_change: f32,
    positions: &mut [i32],
) -> usize {
    let mut stretched = 0;
    let longest = if SHORT { SHORT_TRACE as f32 } else { LONGEST_DELAY };
    for (i, ((position, &delay), earlier)) in
        positions.iter_mut().zip(&delays[1..]).zip(delays).enumerate()
    {
        let (whole, samples) = if SHORT { (0.0, 0) } else { nearest(delay) };
        let steps = nearest((delay - whole) * STEPS as f32).1;
        let moved = (samples.wrapping_add(first + i as i32) << STEP_BITS).wrapping_add(steps);
        *position = if delay < longest { moved } else { MUTED };
        stretched = stretched.max(if delay - earlier < least_change { i as i32 + 1 } else { 0 });
    }
    stretched as usize
}

#[inline(always)]
fn stretched_count(delays: &[f32], later: &[f32], least_slope: f32) -> usize {
    let slopes = delays.iter().zip(later).map(|(delay, later)| 1.0 + (later - delay));
    let counts =
        (1..).zip(slopes).map(|(count, slope)| if slope < least_slope { count } else { 0 });
    counts.fold(0, i32::max) as usize
}

/// For the interval of t0 after each sample: the first input sample that it holds, or `beyond` if
/// none, and where that is read. The top bit marks the first of several; tells whether any has it.
#[inline(always)]
fn cross(
    delays: &[f32],
    (first, beyond): (i32, u32),
    least_slope: f32,
    crossings: &mut [i32],
    targets: &mut [u32],
) -> bool {
    let (cells, mut bits) = (crossings.iter_mut().zip(targets), 0);
    for (i, ((crossing, target), (&delay, &later))) in
        cells.zip(delays.iter().zip(&delays[1..])).enumerate()
    {
        let (whole, sample, slope) = (delay.ceil(), first + i as i32, 1.0 + (later - delay));
        *crossing =
            (sample << STEP_BITS).wrapping_add(nearest((whole - delay) / slope * STEPS as f32).1);
        let is_kept = (slope >= least_slope) & (later > whole - 1.0) & (delay < LONGEST_DELAY);
        let held = (nearest(whole).1.wrapping_add(sample) as u32).min(beyond)
            | u32::from(later > whole) << 31;
        *target = if is_kept { held } else { beyond };
        bits |= *target;
    }
    bits >> 31 == 1
}

fn steps_of(shift_ms: f64, axis: Axis) -> i32 {
    let most = f64::from(LONGEST_DELAY);
    ((shift_ms / axis.interval).clamp(-most, most) * STEPS as f64).round() as i32
}

#[inline(always)]
fn read_earlier(positions: &mut [i32], steps: i32) {
    for position in positions {
        // A position that wraps is off the trace, as it should be.
        *position = if *position == MUTED { MUTED } else { position.wrapping_sub(steps) };
    }
}

/// Writes the positions that make the moved trace later by some steps. They are nearly linear
/// from one sample to the next.
#[inline(always)]
fn made_later(positions: &[i32], steps: i32, out: &mut [i32]) {
    let (whole, part) = ((-steps >> STEP_BITS) as isize, -steps & (STEPS as i32 - 1));
    let [skipped, empty] = [whole, -whole].map(|count| (count.max(0) as usize).min(out.len()));
    let early = &positions[skipped..];
    let late = early.get(usize::from(part > 0)..).unwrap_or_default();
    out.fill(MUTED);
    for (out, (&early, &late)) in out[empty..].iter_mut().zip(early.iter().zip(late)) {
        let between = late.wrapping_sub(early).wrapping_mul(part) >> STEP_BITS;
        *out = if (early == MUTED) | (late == MUTED) { MUTED } else { early.wrapping_add(between) };
    }
}

/// Returns how many of the first samples a mute takes.
fn muted(time_ms: Option<f64>, axis: Axis) -> usize {
    let count = |time_ms: f64| ((time_ms - axis.start) / axis.interval - 1e-6).ceil() as usize;
    time_ms.map_or(0, count).min(axis.samples)
}
