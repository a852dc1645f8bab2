//! Shifts each source, then each receiver, to where its traces best match their CDPs' other traces.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use serde::Serialize;

use super::lags::{Lags, Match, Search};
use super::spectra::{Band, LANES, Run, add, correlate, dot, multiply, plus, product};
use super::store::Store;
use crate::error::{Result, zeroed};
use crate::geometry::{Point, usual_step};
use crate::simd::{keep_lanes, prefetch, vectorised};
use crate::stream::Control;

/// How many traces ahead to fetch. Those of a receiver lie far apart.
const AHEAD: usize = 2;
/// How much of each neighbouring CDP a trace is matched with.
const NEIGHBOUR_SHARE: f32 = 0.5;

/// A trace's source and receiver, and its CDP.
#[derive(Clone, Copy)]
pub struct Link {
    pub stations: [u32; 2],
    pub gather: u32,
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Shift {
    pub samples: f64,
    #[serde(skip)]
    pub peak: f64,
    pub traces: usize,
    /// Whether its traces match their CDPs better than by chance.
    pub is_found: bool,
}

/// The CDPs on both sides of each, along each axis. One on a single side would pull dips flat.
fn neighbours(gathers: &[Point]) -> Vec<Vec<usize>> {
    let cell = |gather: &Point| gather.map(|number| number as i64);
    let numbers: HashMap<_, _> = gathers.iter().map(cell).zip(0..).collect();
    let steps = [0, 1].map(|axis| usual_step(gathers.iter().map(|cdp| cdp[axis]).collect()) as i64);
    let around = |cell: [i64; 2], axis: usize| {
        let [before, after] = [-1, 1].map(|side| {
            let mut near = cell;
            near[axis] += side * steps[axis].max(1);
            numbers.get(&near).copied()
        });
        Some([before?, after?])
    };
    let both_axes =
        |gather| (0..2).filter_map(|axis| around(cell(gather), axis)).flatten().collect();
    gathers.iter().map(both_axes).collect()
}

/// One pass over the sources, or the receivers.
pub struct Round {
    pub end: usize,
    /// For each frequency.
    pub weights: Vec<[f32; LANES]>,
    pub usual_shift: f64,
    /// Whether a station moves even if it matches no better than by chance.
    pub is_free: bool,
}

pub struct Solver<'a> {
    store: &'a Store,
    pub links: &'a [Link],
    control: &'a Control,
    pub band: Band,
    lags: Lags,
    neighbours: Vec<Vec<usize>>,
    pub shifts: [Vec<Shift>; 2],
    /// The factors that give each station its shift.
    delays: [Vec<Run>; 2],
    /// Each CDP's sum, and the traces in it.
    stacks: Vec<Run>,
    folds: Vec<i32>,
    /// One station's traces, as they are now shifted.
    own: Vec<Run>,
    factors: Vec<Run>,
    pilot: Vec<Run>,
}

impl<'a> Solver<'a> {
    pub fn new(
        store: &'a Store,
        links: &'a [Link],
        (first_shifts, gathers): ([Vec<f64>; 2], &[Point]),
        (band, search): (Band, Search),
        control: &'a Control,
    ) -> Result<Self> {
        let mut solver = Self {
            store,
            links,
            control,
            band,
            lags: Lags::new(band, search),
            neighbours: neighbours(gathers),
            delays: first_shifts.each_ref().map(|shifts| {
                let mut delays = vec![Run::default(); shifts.len() * band.runs()];
                let stations = delays.chunks_mut(band.runs()).zip(shifts);
                stations.for_each(|(delays, &shift)| band.delay(shift, delays));
                delays
            }),
            shifts: first_shifts.map(|shifts| {
                shifts
                    .into_iter()
                    .map(|samples| Shift { samples, peak: samples, ..Shift::default() })
                    .collect()
            }),
            stacks: zeroed(gathers.len() * band.runs())?,
            folds: vec![0; gathers.len()],
            own: Vec::new(),
            factors: vec![Run::default(); band.runs()],
            pilot: vec![Run::default(); band.runs()],
        };
        for trace in 0..links.len() as u32 {
            vectorised!(solver.fetch(&[trace], 1))?;
        }
        Ok(solver)
    }

    pub fn power(&self) -> f64 {
        self.stacks.chunks(self.band.runs()).map(|stack| dot(stack, stack)).sum()
    }

    /// The power, and how alike neighbouring stacks are: what the search makes greatest.
    pub fn merit(&self) -> f64 {
        let stacks: Vec<_> = self.stacks.chunks(self.band.runs()).collect();
        let likeness = |(stack, near): (&&[Run], &Vec<usize>)| {
            near.iter()
                .map(|&near| f64::from(NEIGHBOUR_SHARE) * dot(stack, stacks[near]))
                .sum::<f64>()
        };
        self.power() + stacks.iter().zip(&self.neighbours).map(likeness).sum::<f64>()
    }

    /// Puts some traces into `own`, as they are now shifted, and adds them to their stacks. With a
    /// `sign` of -1 it takes them out.
    #[inline(always)]
    fn fetch(&mut self, traces: &[u32], sign: i32) -> Result<()> {
        let runs = self.band.runs();
        self.own.resize(self.own.len().max(traces.len() * runs), Run::default());
        for (index, (&trace, own)) in traces.iter().zip(self.own.chunks_mut(runs)).enumerate() {
            let later = traces.get(index + AHEAD).and_then(|&n| self.store.held_row(n as usize));
            let later: &[[f32; LANES]] = later.unwrap_or_default().as_chunks().0;
            let Link { stations, gather } = self.links[trace as usize];
            let [source, receiver] =
                [0, 1].map(|end| &self.delays[end][stations[end] as usize * runs..][..runs]);
            let row = self.store.row(trace as usize, bytemuck::cast_slice_mut(&mut self.pilot))?;
            let row: &[Run] = &bytemuck::cast_slice(row)[..runs];
            let stack = &mut self.stacks[gather as usize * runs..][..runs];
            for (run, (own, sum)) in own.iter_mut().zip(&mut *stack).enumerate() {
                keep_lanes();
                prefetch(later, 2 * run);
                prefetch(later, 2 * run + 1);
                let shifted = product(&row[run], &product(&source[run], &receiver[run]));
                (*own, *sum) = (shifted, plus(*sum, sign as f32, shifted));
            }
            self.folds[gather as usize] += sign;
            // What rounding leaves of a lone trace would match it perfectly.
            if self.folds[gather as usize] == 0 {
                stack.fill(Run::default());
            }
        }
        Ok(())
    }

    /// Adds the traces in `own` to their stacks again, times the `factors`.
    #[inline(always)]
    fn put_back(&mut self, traces: &[u32]) {
        let runs = self.band.runs();
        for (&trace, own) in traces.iter().zip(self.own.chunks(runs)) {
            let gather = self.links[trace as usize].gather as usize;
            let stack = &mut self.stacks[gather * runs..][..runs];
            for (sum, (own, factor)) in stack.iter_mut().zip(own.iter().zip(&self.factors)) {
                keep_lanes();
                *sum = plus(*sum, 1.0, product(own, factor));
            }
            self.folds[gather] += 1;
        }
    }

    /// The best shift for the traces in `own`, which now have `present`.
    #[inline(always)]
    fn best_shift(&mut self, traces: &[u32], present: f64, round: &Round) -> Match {
        let runs = self.band.runs();
        let (mut cross, mut chance) = (vec![Run::default(); runs], vec![[0.0; LANES]; runs]);
        for (&trace, own) in traces.iter().zip(self.own.chunks(runs)) {
            let gather = self.links[trace as usize].gather as usize;
            self.pilot.copy_from_slice(&self.stacks[gather * runs..][..runs]);
            for &near in &self.neighbours[gather] {
                add(&mut self.pilot, NEIGHBOUR_SHARE, &self.stacks[near * runs..][..runs]);
            }
            correlate(&mut cross, &mut chance, &self.pilot, own);
        }
        let mut variance = 0.0;
        for ((cross, chance), weights) in cross.iter_mut().zip(&chance).zip(&round.weights) {
            *cross = product(cross, &[*weights, [0.0; LANES]]);
            variance += (0..LANES).map(|n| chance[n] * weights[n] * weights[n] / 2.0).sum::<f32>();
        }
        self.band.delay(present, &mut self.factors);
        multiply(&mut cross, &self.factors);
        self.lags.best(&cross, f64::from(variance).sqrt(), round.usual_shift)
    }

    /// Returns how far the station moved.
    #[inline(always)]
    fn adjust(&mut self, traces: &[u32], round: &Round) -> Result<f64> {
        let (end, runs) = (round.end, self.band.runs());
        let station = self.links[traces[0] as usize].stations[end] as usize;
        self.fetch(traces, -1)?;
        let present = self.shifts[end][station].samples;
        let found = self.best_shift(traces, present, round);
        let is_found = found.is_significant;
        let samples = if is_found || round.is_free { found.likeliest } else { 0.0 };
        self.shifts[end][station] =
            Shift { samples, peak: found.peak, traces: traces.len(), is_found };
        self.band.delay(samples, &mut self.delays[end][station * runs..][..runs]);
        self.band.delay(samples - present, &mut self.factors);
        self.put_back(traces);
        Ok(samples - present)
    }

    /// Adjusts the stations in turn. Returns the sum over traces of the squares of their moves.
    pub fn go_round(&mut self, order: &[u32], round: &Round) -> Result<f64> {
        let (links, mut movement) = (self.links, 0.0);
        let station = |trace: &u32| links[*trace as usize].stations[round.end];
        for traces in order.chunk_by(|a, b| station(a) == station(b)) {
            self.control.check()?;
            let moved = vectorised!(self.adjust(traces, round))?;
            movement += moved * moved * traces.len() as f64;
            self.control.traces.fetch_add(traces.len() as u64, Relaxed);
        }
        Ok(movement)
    }
}
