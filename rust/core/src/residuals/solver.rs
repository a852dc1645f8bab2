//! Shifts each source, then each receiver, to where its traces best match their CDPs' other traces.

use std::sync::atomic::Ordering::Relaxed;

use serde::Serialize;

use super::lags::{Lags, Match};
use super::line::{Line, Link};
use super::spectra::{LANES, Run, Weights, add, correlate, multiply, plus, product, weighted_dot};
use super::tuning::NEIGHBOUR_SHARE;
use crate::error::{Result, zeroed};
use crate::simd::{keep_lanes, prefetch, vectorised};

/// How many traces ahead to fetch. Those of a receiver lie far apart.
const AHEAD: usize = 2;

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Shift {
    pub samples: f64,
    #[serde(skip)]
    pub peak: f64,
    pub traces: usize,
    /// Whether its traces match their CDPs better than by chance.
    pub is_found: bool,
    /// Whether they match with their sign changed.
    pub is_reversed: bool,
}

/// One pass over the sources, or the receivers.
pub struct Round<'a> {
    pub end: usize,
    pub weights: &'a Weights,
    pub usual_shift: f64,
    /// Whether a station moves even if it matches no better than by chance.
    pub is_free: bool,
}

pub struct Solver<'a> {
    pub line: &'a Line<'a>,
    lags: [Lags; 2],
    pub shifts: [Vec<Shift>; 2],
    /// The factors that give each station its shift.
    delays: [Vec<Run>; 2],
    /// Each CDP's sum, and its fold.
    stacks: Vec<Run>,
    folds: Vec<i32>,
    /// One station's traces, as they are now shifted.
    own: Vec<Run>,
    factors: Vec<Run>,
    pilot: Vec<Run>,
}

impl<'a> Solver<'a> {
    pub fn new(line: &'a Line<'a>, first_shifts: &[Vec<f64>; 2]) -> Result<Self> {
        let (band, gathers) = (line.band, line.neighbours.len());
        let unmatched = |&samples: &f64| Shift { samples, peak: samples, ..Shift::default() };
        let mut solver = Self {
            line,
            lags: line.search.max_shifts.map(|most| Lags::new(band, line.search.period, most)),
            delays: first_shifts.each_ref().map(|shifts| band.delays(shifts)),
            shifts: first_shifts.each_ref().map(|shifts| shifts.iter().map(unmatched).collect()),
            stacks: zeroed(gathers * band.runs())?,
            folds: vec![0; gathers],
            own: Vec::new(),
            factors: vec![Run::default(); band.runs()],
            pilot: vec![Run::default(); band.runs()],
        };
        for trace in 0..line.links.len() as u32 {
            vectorised!(solver.fetch(&[trace], 1))?;
        }
        Ok(solver)
    }

    #[inline(always)]
    fn stack(&self, gather: usize) -> &[Run] {
        let runs = self.line.band.runs();
        &self.stacks[gather * runs..][..runs]
    }

    /// Returns the stack's power, and its likeness from CDP to CDP: what the search makes greatest.
    pub fn merit(&self, weights: &Weights) -> f64 {
        let likeness = |one, other| weighted_dot(self.stack(one), self.stack(other), weights);
        let around = |(gather, near): (usize, &Vec<usize>)| {
            let beside: f64 = near.iter().map(|&near| likeness(gather, near)).sum();
            likeness(gather, gather) + f64::from(NEIGHBOUR_SHARE) * beside
        };
        self.line.neighbours.iter().enumerate().map(around).sum()
    }

    /// Puts some traces into `own`, as they are now shifted, and adds them to their sums. With a
    /// `sign` of -1 it takes them out.
    #[inline(always)]
    fn fetch(&mut self, traces: &[u32], sign: i32) -> Result<()> {
        let (runs, store) = (self.line.band.runs(), self.line.store);
        self.own.resize(self.own.len().max(traces.len() * runs), Run::default());
        for (index, &trace) in traces.iter().enumerate() {
            let later = traces.get(index + AHEAD).and_then(|&n| store.held_row(n as usize));
            let later: &[[f32; LANES]] = later.unwrap_or_default().as_chunks().0;
            let Link { stations, gather, .. } = self.line.links[trace as usize];
            let [source, receiver] =
                [0, 1].map(|end| &self.delays[end][stations[end] as usize * runs..][..runs]);
            let row = store.row(trace as usize, bytemuck::cast_slice_mut(&mut self.pilot))?;
            let (row, own): (&[Run], _) =
                (&bytemuck::cast_slice(row)[..runs], &mut self.own[index * runs..][..runs]);
            for (run, own) in own.iter_mut().enumerate() {
                keep_lanes();
                prefetch(later, 2 * run);
                prefetch(later, 2 * run + 1);
                *own = product(&row[run], &product(&source[run], &receiver[run]));
            }
            let stack = &mut self.stacks[gather as usize * runs..][..runs];
            self.folds[gather as usize] += sign;
            // What rounding leaves of a lone trace would match it perfectly.
            match self.folds[gather as usize] {
                0 => stack.fill(Run::default()),
                _ => add(stack, sign as f32, own),
            }
        }
        Ok(())
    }

    /// Adds the traces in `own` to their sums again, times the `factors`.
    #[inline(always)]
    fn put_back(&mut self, traces: &[u32]) {
        let runs = self.line.band.runs();
        for (index, &trace) in traces.iter().enumerate() {
            let gather = self.line.links[trace as usize].gather as usize;
            let own = self.own[index * runs..][..runs].iter().zip(&self.factors);
            for (total, (own, factor)) in self.stacks[gather * runs..][..runs].iter_mut().zip(own) {
                keep_lanes();
                *total = plus(*total, 1.0, product(own, factor));
            }
            self.folds[gather] += 1;
        }
    }

    /// Returns the best shift for the traces in `own`, which now have `present`.
    #[inline(always)]
    fn best_shift(&mut self, traces: &[u32], present: f64, round: &Round) -> Match {
        let (band, runs) = (self.line.band, self.line.band.runs());
        let (mut cross, mut chance) = (vec![Run::default(); runs], vec![[0.0; LANES]; runs]);
        let mut pilot = std::mem::take(&mut self.pilot);
        for (&trace, own) in traces.iter().zip(self.own.chunks(runs)) {
            let gather = self.line.links[trace as usize].gather as usize;
            pilot.copy_from_slice(self.stack(gather));
            for &near in &self.line.neighbours[gather] {
                add(&mut pilot, NEIGHBOUR_SHARE, self.stack(near));
            }
            correlate(&mut cross, &mut chance, &pilot, own);
        }
        self.pilot = pilot;
        band.delay(present, &mut self.factors);
        multiply(&mut cross, &self.factors);
        self.lags[round.end].best(&mut cross, &chance, round.weights, round.usual_shift)
    }

    /// Returns how far the station moved.
    #[inline(always)]
    fn adjust(&mut self, traces: &[u32], round: &Round) -> Result<f64> {
        let (end, band) = (round.end, self.line.band);
        let station = self.line.station(traces[0], end);
        self.fetch(traces, -1)?;
        let present = self.shifts[end][station].samples;
        let found = self.best_shift(traces, present, round);
        let is_found = found.is_significant;
        let samples = if is_found || round.is_free { found.likeliest } else { 0.0 };
        let is_reversed = found.trough.is_some();
        let peak = found.trough.unwrap_or(found.peak);
        self.shifts[end][station] =
            Shift { samples, peak, traces: traces.len(), is_found, is_reversed };
        band.delay(samples, &mut self.delays[end][station * band.runs()..][..band.runs()]);
        band.delay(samples - present, &mut self.factors);
        self.put_back(traces);
        Ok(samples - present)
    }

    /// Adjusts the stations in turn. Returns the sum over traces of the squares of their moves.
    pub fn go_round(&mut self, order: &[u32], round: &Round) -> Result<f64> {
        let (line, mut movement) = (self.line, 0.0);
        for traces in line.stations_in(order, round.end) {
            line.control.check()?;
            let moved = vectorised!(self.adjust(traces, round))?;
            movement += moved * moved * traces.len() as f64;
            line.control.traces.fetch_add(traces.len() as u64, Relaxed);
        }
        Ok(movement)
    }
}
