//! Lets stations that share no CDP move at the same time. The result is that of one thread.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use super::line::Line;
use crate::error::Result;
use crate::parallel;

struct Turn<'a> {
    station: usize,
    traces: &'a [u32],
    /// How many turns must be over before it: up to the last that touches its CDPs.
    after: usize,
}

/// The stations of one end, in order.
pub struct Schedule<'a> {
    turns: Vec<Turn<'a>>,
    /// How many turns in a row can usually be at work together.
    width: usize,
}

/// Stops the others from waiting for a thread that has left early, by an error or a panic.
struct Leaving<'a>(&'a AtomicBool, bool);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(self.1, SeqCst);
    }
}

impl<'a> Schedule<'a> {
    pub fn new(line: &'a Line, order: &'a [u32], end: usize) -> Self {
        let (mut turns, mut touched) = (Vec::new(), vec![0; line.neighbours.len()]);
        for traces in line.stations_in(order, end) {
            let around = |&trace: &u32| {
                let gather = line.gather(trace);
                line.neighbours[gather].iter().copied().chain([gather])
            };
            let gathers = || traces.iter().flat_map(around);
            let after = gathers().map(|gather| touched[gather]).max().unwrap_or(0);
            turns.push(Turn { station: line.station(traces[0], end), traces, after });
            gathers().for_each(|gather| touched[gather] = turns.len());
        }
        let ahead: usize = (1..).zip(&turns).map(|(count, turn)| count - turn.after).sum();
        let width = (ahead as f64 / turns.len().max(1) as f64 + 0.7) as usize;
        Self { turns, width }
    }

    /// Returns each station with the result of `work` on its traces. Each thread has its own `state`.
    pub fn run<S, R: Copy + Send + Sync>(
        &self,
        threads: usize,
        state: impl Fn() -> S + Sync,
        work: impl Fn(&[u32], &mut S) -> Result<R> + Sync,
    ) -> Result<Vec<(usize, R)>> {
        let results: Vec<OnceLock<R>> = self.turns.iter().map(|_| OnceLock::new()).collect();
        let (next, has_failed) = (AtomicUsize::new(0), AtomicBool::new(false));
        let threads = threads.min(self.width).max(1);
        parallel::for_each(0..threads, threads, |_| {
            let (mut state, mut over, mut leaving) = (state(), 0, Leaving(&has_failed, true));
            while let place = next.fetch_add(1, SeqCst)
                && let Some(turn) = self.turns.get(place)
            {
                while over < turn.after {
                    match results[over].get() {
                        Some(_) => over += 1,
                        None if has_failed.load(SeqCst) => return Ok(()),
                        None => std::thread::yield_now(),
                    }
                }
                let result = work(turn.traces, &mut state)?;
                results[place].get_or_init(|| result);
            }
            leaving.1 = false;
            Ok(())
        })?;
        let pairs = self.turns.iter().zip(results);
        Ok(pairs.filter_map(|(turn, result)| Some((turn.station, result.into_inner()?))).collect())
    }
}
