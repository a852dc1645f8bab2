//! Shifts each source, then each receiver, to where its traces best match their CDPs' other traces.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use serde::Serialize;

use super::lags::{Lags, Match};
use super::line::{Line, Link};
use super::schedule::Schedule;
use super::spectra::{
    LANES, Packed, Run, Weights, add, correlate, multiply, plus, product, unpacked, weighted_dot,
};
use super::tuning::NEIGHBOUR_SHARE;
use crate::error::{Result, zeroed};
use crate::parallel;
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
    /// Whether they were found to match only a slow wave. It then stays where it is.
    pub is_misled: bool,
}

pub fn samples_of(shifts: &[Shift]) -> Vec<f64> {
    shifts.iter().map(|shift| shift.samples).collect()
}

/// One pass over the sources, or the receivers.
pub struct Round<'a> {
    pub end: usize,
    pub weights: &'a Weights,
    pub usual_shift: f64,
    /// Whether a station moves even if it matches no better than by chance.
    pub is_free: bool,
}

/// A CDP's sum.
struct Stack {
    sums: Vec<Run>,
    fold: i32,
}

pub struct Solver<'a> {
    line: &'a Line<'a>,
    lags: [Lags; 2],
    pub shifts: [Vec<Shift>; 2],
    /// The factors that give each station its shift.
    delays: [Vec<Run>; 2],
    /// The schedule keeps any two stations that are at work from meeting at one of these.
    stacks: Vec<RwLock<Stack>>,
}

/// What a thread needs to adjust a station.
struct Bench {
    /// Its traces, as they are now shifted.
    own: Vec<Run>,
    factors: Vec<Run>,
    pilot: Vec<Run>,
    room: Vec<Packed>,
}

impl Bench {
    fn new(runs: usize) -> Self {
        let [factors, pilot] = [(); 2].map(|()| vec![Run::default(); runs]);
        Self { own: Vec::new(), factors, pilot, room: Vec::new() }
    }
}

impl<'a> Solver<'a> {
    pub fn new(line: &'a Line<'a>, shifts: [Vec<Shift>; 2]) -> Result<Self> {
        let band = line.band;
        let empty = |_| Ok(RwLock::new(Stack { sums: zeroed(band.runs())?, fold: 0 }));
        let solver = Self {
            line,
            lags: line.search.max_shifts.map(|most| Lags::new(band, line.search.period, most)),
            delays: shifts.each_ref().map(|own| band.delays(&samples_of(own))),
            shifts,
            stacks: line.neighbours.iter().map(empty).collect::<Result<_>>()?,
        };
        parallel::for_each(0..line.threads, line.threads, |share| {
            let mut bench = Bench::new(band.runs());
            let is_own = |&trace: &u32| line.gather(trace) % line.threads == share;
            let mut traces = (0..line.links.len() as u32).filter(is_own);
            traces.try_for_each(|trace| vectorised!(solver.fetch(&[trace], 1, &mut bench)))
        })?;
        Ok(solver)
    }

    #[inline(always)]
    fn stack(&self, gather: usize) -> RwLockReadGuard<'_, Stack> {
        self.stacks[gather].read().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline(always)]
    fn stack_mut(&self, gather: usize) -> RwLockWriteGuard<'_, Stack> {
        self.stacks[gather].write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the stack's power, and its likeness from CDP to CDP: what the search makes greatest.
    pub fn merit(&self, weights: &Weights) -> f64 {
        let around = |(gather, near): (usize, &Vec<usize>)| {
            let own = &self.stack(gather).sums;
            let likeness = |&near: &usize| weighted_dot(own, &self.stack(near).sums, weights);
            let beside: f64 = near.iter().map(likeness).sum();
            weighted_dot(own, own, weights) + f64::from(NEIGHBOUR_SHARE) * beside
        };
        self.line.neighbours.iter().enumerate().map(around).sum()
    }

    /// Puts some traces on the bench, as they are now shifted, and adds them to their sums. With a
    /// `sign` of -1 it takes them out.
    #[inline(always)]
    fn fetch(&self, traces: &[u32], sign: i32, bench: &mut Bench) -> Result<()> {
        let (runs, store) = (self.line.band.runs(), self.line.store);
        bench.own.resize(bench.own.len().max(traces.len() * runs), Run::default());
        for (index, &trace) in traces.iter().enumerate() {
            let later = traces.get(index + AHEAD).and_then(|&n| store.held_row(n));
            let later = later.unwrap_or_default();
            let Link { stations, gather, .. } = self.line.links[trace as usize];
            let [source, receiver] =
                [0, 1].map(|end| &self.delays[end][stations[end] as usize * runs..][..runs]);
            let row = &store.row(trace, &mut bench.room)?[..runs];
            let own = &mut bench.own[index * runs..][..runs];
            for (run, own) in own.iter_mut().enumerate() {
                keep_lanes();
                prefetch(later, run);
                *own = product(&unpacked(&row[run]), &product(&source[run], &receiver[run]));
            }
            let stack = &mut *self.stack_mut(gather as usize);
            stack.fold += sign;
            // What rounding leaves of a lone trace would match it perfectly.
            match stack.fold {
                0 => stack.sums.fill(Run::default()),
                _ => add(&mut stack.sums, sign as f32, own),
            }
        }
        Ok(())
    }

    /// Adds the traces on the bench to their sums again, times its `factors`.
    #[inline(always)]
    fn put_back(&self, traces: &[u32], bench: &Bench) {
        for (&trace, own) in traces.iter().zip(bench.own.chunks(self.line.band.runs())) {
            let stack = &mut *self.stack_mut(self.line.gather(trace));
            for (total, (own, factor)) in stack.sums.iter_mut().zip(own.iter().zip(&bench.factors))
            {
                keep_lanes();
                *total = plus(*total, 1.0, product(own, factor));
            }
            stack.fold += 1;
        }
    }

    /// Returns the best shift for the traces on the bench, which now have `present`.
    #[inline(always)]
    fn best_shift(&self, traces: &[u32], present: f64, round: &Round, bench: &mut Bench) -> Match {
        let (band, runs) = (self.line.band, self.line.band.runs());
        let (mut cross, mut chance) = (vec![Run::default(); runs], vec![[0.0; LANES]; runs]);
        for (&trace, own) in traces.iter().zip(bench.own.chunks(runs)) {
            let gather = self.line.gather(trace);
            bench.pilot.copy_from_slice(&self.stack(gather).sums);
            for &near in &self.line.neighbours[gather] {
                add(&mut bench.pilot, NEIGHBOUR_SHARE, &self.stack(near).sums);
            }
            correlate(&mut cross, &mut chance, &bench.pilot, own);
        }
        band.delay(present, &mut bench.factors);
        multiply(&mut cross, &bench.factors);
        self.lags[round.end].best(&mut cross, &chance, round.weights, round.usual_shift)
    }

    /// Moves a station's traces in their sums, and returns its new shift.
    #[inline(always)]
    fn adjust(&self, traces: &[u32], round: &Round, bench: &mut Bench) -> Result<Shift> {
        let before = self.shifts[round.end][self.line.station(traces[0], round.end)];
        if before.is_misled {
            return Ok(before);
        }
        self.fetch(traces, -1, bench)?;
        let present = before.samples;
        let found = self.best_shift(traces, present, round, bench);
        let is_found = found.is_significant();
        let samples = if is_found || round.is_free { found.likeliest } else { 0.0 };
        self.line.band.delay(samples - present, &mut bench.factors);
        self.put_back(traces, bench);
        let (is_reversed, peak) = (found.trough.is_some(), found.trough.unwrap_or(found.peak));
        Ok(Shift { samples, peak, traces: traces.len(), is_found, is_reversed, ..before })
    }

    /// Adjusts the stations in turn. Returns the sum over traces of the squares of their moves.
    pub fn go_round(&mut self, schedule: &Schedule, round: &Round) -> Result<f64> {
        let (line, runs) = (self.line, self.line.band.runs());
        let adjust = |traces: &[u32], bench: &mut Bench| {
            line.control.check()?;
            line.control.traces.fetch_add(traces.len() as u64, Relaxed);
            vectorised!(self.adjust(traces, round, bench))
        };
        let mut movement = 0.0;
        for (station, shift) in schedule.run(line.threads, || Bench::new(runs), adjust)? {
            let before = std::mem::replace(&mut self.shifts[round.end][station], shift);
            movement += (shift.samples - before.samples).powi(2) * shift.traces as f64;
            line.band.delay(shift.samples, &mut self.delays[round.end][station * runs..][..runs]);
        }
        Ok(movement)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::residuals::{Band, Search, Store};
    use crate::stream::Control;

    const SHOTS: u32 = 20;
    const CHANNELS: u32 = 12;

    /// Returns the receivers' shifts after some rounds, and the merit before and after them.
    /// Each receiver hears one wavelet with its own delay in samples, and its own size.
    fn solved(heard: impl Fn(u32) -> (f64, f32), threads: usize) -> (Vec<Shift>, [f64; 2]) {
        let link = |shot, channel| Link {
            stations: [shot, shot + channel],
            gather: 2 * shot + channel,
            offset: channel as f32,
        };
        let links: Vec<_> =
            (0..SHOTS).flat_map(|shot| (0..CHANNELS).map(move |n| link(shot, n))).collect();
        let (band, control) = (Band::new(256, 8, 48), Control::default());
        let mut store = Store::new(band.runs(), 1 << 20);
        for link in &links {
            let (delay, size) = heard(link.stations[1]);
            let packed = |run: Run| run.map(|parts| parts.map(|part| (4e3 * size * part) as i16));
            store.append(&Vec::from_iter(band.delays(&[delay]).into_iter().map(packed))).unwrap();
        }
        let [sources, receivers, cdps] = [SHOTS, SHOTS + CHANNELS - 1, 2 * SHOTS + CHANNELS - 2]
            .map(|count| Vec::from_iter((0..count).map(|at| [f64::from(at), 0.0])));
        let search = Search {
            period: 8.0,
            max_shifts: [4.0; 2],
            is_rough: false,
            is_refinement: false,
            is_converted: false,
            leaves_moveout: false,
            weights: vec![1.0; 48],
            is_held_out: vec![false; 48],
        };
        let places = ([&sources[..], &receivers[..]], &cdps[..]);
        let line = Line::new(&store, &links, places, (band, &search), (&control, threads));
        let unshifted = line.stations.map(|own| vec![Shift::default(); own.len()]);
        let (mut solver, weights) = (Solver::new(&line, unshifted).unwrap(), search.fitted(band));
        let before = solver.merit(&weights);
        let schedule = Schedule::new(&line, &line.orders[1].1, 1);
        let round = Round { end: 1, weights: &weights, usual_shift: 4.0, is_free: true };
        for _ in 0..8 {
            solver.go_round(&schedule, &round).unwrap();
        }
        let after = solver.merit(&weights);
        // The sums that were kept up step by step must be those of a fresh stack.
        let fresh = Solver::new(&line, solver.shifts.clone()).unwrap().merit(&weights);
        assert!((after / fresh - 1.0).abs() < 1e-4);
        (solver.shifts[1].clone(), [before, after])
    }

    fn delay(receiver: u32) -> f64 {
        1.3 * libm::sin(2.4 * f64::from(receiver))
    }

    #[test]
    fn each_receiver_is_shifted_back_by_its_delay() {
        let (shifts, [before, after]) = solved(|receiver| (delay(receiver), 1.0), 1);
        let left = Vec::from_iter((0..).zip(&shifts).map(|(at, own)| own.samples + delay(at)));
        assert!(left[3..28].windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.05), "{left:?}");
        let perfect = solved(|_| (0.0, 1.0), 1).1[0];
        assert!(before < 0.7 * perfect && after > 0.99 * perfect);
    }

    #[test]
    fn only_a_reversed_receiver_is_marked_so() {
        let (shifts, _) = solved(|receiver| (0.0, if receiver == 14 { -1.0 } else { 1.0 }), 1);
        assert!((0..).zip(&shifts).all(|(at, own)| own.is_reversed == (at == 14)));
    }

    #[test]
    fn threads_change_no_shift() {
        let [one, three] = [1, 3].map(|threads| solved(|at| (delay(at), 1.0), threads).0);
        assert_eq!(samples_of(&one), samples_of(&three));
    }
}
