//! The list of steps. Each is one file, and knows no other.

mod agc;
mod align;
mod butterworth;
mod decon;
mod flip;
mod floating;
mod inner_mute;
mod levels;
mod moveout;
mod mute;
mod offset_ranges;
mod scale;
mod shift;
mod statics;
mod strip;
mod time_power;
mod trapezoid;
mod trigger;
mod whiten;

use serde::Deserialize;

pub use moveout::{MoveoutBuffers, MoveoutPlan, MoveoutStep};

use super::step::Step;
use crate::arrivals::{Cutter, StripPlan};
use crate::lookup::Lookup;
use crate::stream::Endpoints;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StepPlan {
    Scale(Box<Lookup>),
    Flip(Option<Box<flip::AlongLine>>),
    TimePower(f64),
    /// The first and the last lag of the prediction, in samples.
    Decon(usize, usize),
    /// The corners of these two are in Hz.
    Butterworth(Option<f64>, Option<f64>),
    Trapezoid([f64; 4]),
    /// The samples on each side of the window's centre.
    Agc(usize),
    /// The edges of the parts in Hz, and the window as for `Agc`.
    Whiten(Vec<f64>, usize),
    Trigger,
    InnerMute(inner_mute::Onset),
    Statics(Box<statics::Statics>),
    Floating(Box<floating::FloatingPlan>),
    OffsetRanges(Vec<(f64, f64)>),
    /// Shifts every trace so that it starts at this time.
    Align(f64),
    Mute(Box<mute::MutePlan>),
    /// These two carry out the corrections that the steps before them call for.
    Moveout(Box<MoveoutPlan>),
    Shift,
    /// These two measure a trace, and leave the result in its first samples for an extraction.
    Strip(Box<StripPlan>),
    /// The edges of the windows, in samples.
    Levels(Vec<usize>),
}

impl StepPlan {
    pub fn step<'a>(
        &'a self,
        interval_ms: f64,
        samples: usize,
        files: &'a Endpoints,
    ) -> Box<dyn Step + 'a> {
        let in_cycles = |hertz: f64| hertz * interval_ms / 1000.0;
        match self {
            Self::Scale(factors) => Box::new(scale::Scale(factors)),
            Self::Flip(line) => Box::new(flip::Flip::new(line.as_deref())),
            &Self::TimePower(power) => Box::new(time_power::TimePower { power, interval_ms }),
            &Self::Decon(gap, last_lag) => Box::new(decon::Decon { gap, last_lag }),
            Self::Butterworth(low, high) => {
                butterworth::step(low.map(in_cycles), high.map(in_cycles))
            }
            Self::Trapezoid(corners) => {
                Box::new(trapezoid::Trapezoid::new(corners.map(in_cycles), samples))
            }
            &Self::Agc(half_window) => Box::new(agc::Agc { half_window }),
            Self::Whiten(edges, half_window) => {
                let edges: Vec<_> = edges.iter().copied().map(in_cycles).collect();
                Box::new(whiten::Whiten::new(&edges, *half_window))
            }
            Self::Trigger => Box::new(trigger::Trigger),
            Self::InnerMute(onset) => Box::new(inner_mute::InnerMute::new(onset, interval_ms)),
            Self::Statics(statics) => Box::new(&**statics),
            Self::Floating(plan) => Box::new(floating::Floating::new(plan)),
            Self::OffsetRanges(ranges) => Box::new(offset_ranges::OffsetRanges(ranges)),
            Self::Align(start_ms) => Box::new(align::Align { start_ms: *start_ms }),
            Self::Mute(plan) => {
                Box::new(mute::Mute { times: mute::MuteTimes::new(plan), interval_ms })
            }
            Self::Moveout(plan) => Box::new(MoveoutStep::new(plan, interval_ms, files)),
            Self::Shift => Box::new(shift::Shift { interval_ms }),
            Self::Strip(plan) => Box::new(strip::Strip { cutter: Cutter::new(plan), interval_ms }),
            Self::Levels(edges) => Box::new(levels::Levels { edges }),
        }
    }
}
