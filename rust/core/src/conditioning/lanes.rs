//! Traces side by side, so that a recursion along time fills whole vectors.
//!
//! Each is scaled by a power of two, which loses nothing and keeps its squares within float32.
//! NaN and infinity are set aside and put back, so that they reach no other sample.

use std::ops::Range;

use super::transpose;
use crate::codec::Samples;
use crate::simd::{keep_lanes, vectorised};
use crate::stream::TraceMut;

pub const LANES: usize = 16;
/// Each trace's peak is brought near 2 to this power.
const PEAK_POWER: u32 = 40;
/// Samples this many powers of two below the peak have squares too small for float32.
const SQUARABLE_POWERS: u32 = 95;
/// Fewer zeros in a row than this, inside a trace, are measurements and no mute.
const SHORTEST_MUTE: usize = 8;
const MAGNITUDE: u32 = 0x7fff_ffff;
const MANTISSA_BITS: u32 = 23;

/// One sample of each trace.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Row(pub [f32; LANES]);

#[derive(Default)]
pub struct Lanes {
    pub rows: Vec<Row>,
    /// The lanes in use.
    pub count: usize,
    /// What each lane's values are to be multiplied by, on their way back.
    pub units: [f32; LANES],
    /// The lanes whose samples came in too different in size to be squared in float32.
    came_wide: [bool; LANES],
    mutes: Vec<(usize, Range<usize>)>,
    non_finite: Vec<(usize, usize, f32)>,
}

/// The bits of some samples' sizes.
struct Sizes {
    least: u32,
    least_live: u32,
    peak: u32,
}

#[inline(always)]
fn sizes(values: &[f32]) -> Sizes {
    let (mut least, mut below_live, mut peak) = (u32::MAX, u32::MAX, 0);
    for size in values.iter().map(|value| value.to_bits() & MAGNITUDE) {
        (least, peak) = (least.min(size), peak.max(size));
        below_live = below_live.min(size.wrapping_sub(1));
    }
    Sizes { least, least_live: below_live.wrapping_add(1), peak }
}

/// For each lane, one less than the bits of its least size that is not 0.
#[inline(always)]
fn below_least_live(rows: &[Row]) -> [u32; LANES] {
    let mut least = [u32::MAX; LANES];
    for Row(values) in rows {
        keep_lanes();
        for (least, value) in least.iter_mut().zip(values) {
            *least = (*least).min((value.to_bits() & MAGNITUDE).wrapping_sub(1));
        }
    }
    least
}

/// Any mute holds four zeros that start at a multiple of four.
#[inline(always)]
fn may_hold_mute(values: &[f32]) -> bool {
    let fours = values.as_chunks::<4>().0.iter();
    fours.fold(false, |any, four| {
        any | (four.iter().fold(0, |bits, v| bits | v.to_bits()) << 1 == 0)
    })
}

impl Lanes {
    pub fn load(&mut self, traces: &mut [TraceMut]) {
        self.count = traces.len();
        self.came_wide = [false; LANES];
        self.mutes.clear();
        self.non_finite.clear();
        let mut factors = [0.0; LANES];
        for (lane, trace) in traces.iter_mut().enumerate() {
            factors[lane] = self.survey(lane, trace.samples);
            self.units[lane] = 1.0 / factors[lane];
        }
        self.rows.resize(traces[0].samples.len(), Row::default());
        let sources = std::array::from_fn(|lane| &*traces[lane.min(self.count - 1)].samples);
        transpose::to_rows(sources, factors, &mut self.rows);
    }

    /// Notes a trace's mutes, takes out what is not finite, and returns its factor.
    fn survey(&mut self, lane: usize, samples: &mut [f32]) -> f32 {
        let live = vectorised!(Samples::native(samples).live_range()).unwrap_or(0..0);
        self.mutes.extend([(lane, 0..live.start), (lane, live.end..samples.len())]);
        let mut found = vectorised!(sizes(&samples[live.clone()]));
        if found.least == 0 && vectorised!(may_hold_mute(&samples[live.clone()])) {
            let mut start = live.start;
            for zeros in samples[live].split(|&value| value != 0.0).map(<[f32]>::len) {
                self.mutes.extend((zeros >= SHORTEST_MUTE).then_some((lane, start..start + zeros)));
                start += zeros + 1;
            }
        }
        if found.peak >= f32::INFINITY.to_bits() {
            for (at, value) in samples.iter_mut().enumerate().filter(|(_, v)| !v.is_finite()) {
                self.non_finite.push((lane, at, std::mem::take(value)));
            }
            found = sizes(samples);
        }
        let [least, peak] = [found.least_live, found.peak].map(|size| size >> MANTISSA_BITS);
        self.came_wide[lane] = peak - least > SQUARABLE_POWERS || (least == 0 && found.peak > 0);
        f32::from_bits((254 + PEAK_POWER - peak).min(253) << MANTISSA_BITS)
    }

    /// Tells which lanes are so now. A filter's ringing fills the tails of modelled wavelets.
    pub fn too_wide(&self) -> [bool; LANES] {
        if !self.came_wide.contains(&true) {
            return self.came_wide;
        }
        let below_live = vectorised!(below_least_live(&self.rows));
        let squarable = (127 + PEAK_POWER - SQUARABLE_POWERS) << MANTISSA_BITS;
        std::array::from_fn(|lane| self.came_wide[lane] && below_live[lane] < squarable)
    }

    /// For after a filter. Otherwise its tails would count as live samples, and dilute the stack.
    pub fn restore_mutes(&mut self) {
        for (lane, range) in &self.mutes {
            self.rows[range.clone()].iter_mut().for_each(|row| row.0[lane % LANES] = 0.0);
        }
        self.non_finite.iter().for_each(|&(lane, at, _)| self.rows[at].0[lane] = 0.0);
    }

    pub fn store(&self, traces: &mut [TraceMut]) {
        let mut targets: Vec<_> = traces.iter_mut().map(|trace| &mut *trace.samples).collect();
        transpose::from_rows(&self.rows, self.units, &mut targets);
        self.non_finite.iter().for_each(|&(lane, at, value)| targets[lane][at] = value);
    }
}
