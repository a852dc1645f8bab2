//! First shifts for stations that are too far out for any stack to guide them.
//!
//! Two receivers side by side hear one source alike, whatever its static and the velocities. So each
//! is lined up with its neighbours, from the middle of the survey outwards; and so are the sources.

use std::collections::BTreeMap;

use super::lags::{Lags, Search};
use super::solver::Link;
use super::spectra::{Band, LANES, Run, add, correlate, multiply};
use super::store::Store;
use crate::error::Result;
use crate::geometry::{Point, distance};
use crate::simd::vectorised;
use crate::stream::Control;

const NEIGHBOURS: usize = 3;
/// How far back along the walk they are sought.
const MOST_TRIED: usize = 4000;
/// The walk also lines up dips. So what is smooth over this share of the mean offset is taken out.
const SMOOTH: f64 = 0.4;

pub struct Walk<'a> {
    pub store: &'a Store,
    pub links: &'a [Link],
    pub band: Band,
    pub search: Search,
    pub control: &'a Control,
}

pub struct Walked {
    pub shifts: Vec<f64>,
    pub matched_share: f64,
    /// Each station that matched its neighbours, and those.
    steps: Vec<(usize, Vec<usize>)>,
}

impl Walked {
    /// Other shifts of these stations, less the jumps of about a period that the walk does not show.
    pub fn without_jumps(&self, others: &[f64], period: f64) -> Vec<f64> {
        let mut mended = others.to_vec();
        for (station, near) in &self.steps {
            let mut gaps: Vec<f64> =
                near.iter().map(|&near| mended[near] - self.shifts[near]).collect();
            gaps.sort_by(f64::total_cmp);
            let Some(gap) = gaps.get(gaps.len() / 2) else { continue };
            let expected = self.shifts[*station] + gap;
            if (mended[*station] - expected).abs() > period / 2.0 {
                mended[*station] = expected;
            }
        }
        mended
    }
}

struct Placed {
    number: usize,
    position: Point,
    shift: f64,
    /// The other end and the index of each trace, in order.
    traces: Vec<(u32, u32)>,
}

impl Walk<'_> {
    /// `order` has each station's traces together, from the middle outwards.
    pub fn shifts(
        &self,
        end: usize,
        order: &[u32],
        positions: &[Point],
        mean_offset: f64,
    ) -> Result<Walked> {
        let most = self.search.max_shift;
        let lags = Lags::new(self.band, Search { max_shift: 2.0 * most, ..self.search });
        let station = |trace: &u32, end: usize| self.links[*trace as usize].stations[end];
        let (mut shifts, mut placed) = (vec![0.0; positions.len()], Vec::<Placed>::new());
        let (mut steps, mut matched, mut tried) = (Vec::new(), 0, 0);
        for own in order.chunk_by(|a, b| station(a, end) == station(b, end)) {
            self.control.check()?;
            let number = station(&own[0], end) as usize;
            let mut traces: Vec<_> =
                own.iter().map(|trace| (station(trace, 1 - end), *trace)).collect();
            traces.sort_unstable();
            let gap = |other: &Placed| distance(other.position, positions[number]);
            let mut near: Vec<_> = placed.iter().rev().take(MOST_TRIED).collect();
            if near.len() > NEIGHBOURS {
                near.select_nth_unstable_by(NEIGHBOURS, |a, b| gap(a).total_cmp(&gap(b)));
                near.truncate(NEIGHBOURS);
            }
            let level =
                near.iter().map(|other| other.shift).sum::<f64>() / near.len().max(1) as f64;
            let (cross, chance) = vectorised!(self.cross_spectrum(&traces, &near, level))?;
            let found = lags.best(&cross, chance, most);
            shifts[number] = level + if found.is_significant { found.peak } else { 0.0 };
            (matched, tried) = (matched + u32::from(found.is_significant), tried + 1);
            if found.is_significant || placed.len() < NEIGHBOURS {
                steps.push((number, near.iter().map(|other| other.number).collect()));
                placed.push(Placed {
                    number,
                    position: positions[number],
                    shift: shifts[number],
                    traces,
                });
            }
        }
        let trends = smoothed(&shifts, positions, SMOOTH * mean_offset);
        let shifts =
            shifts.iter().zip(trends).map(|(shift, trend)| (shift - trend).clamp(-most, most));
        Ok(Walked {
            shifts: shifts.collect(),
            matched_share: f64::from(matched) / f64::from(tried),
            steps,
        })
    }

    /// With the neighbours' traces, each shifted from the `level`; and its correlation's scatter by chance.
    #[inline(always)]
    fn cross_spectrum(
        &self,
        traces: &[(u32, u32)],
        near: &[&Placed],
        level: f64,
    ) -> Result<(Vec<Run>, f64)> {
        let zeros = || vec![Run::default(); self.band.runs()];
        let (mut cross, mut chance) = (zeros(), vec![[0.0; LANES]; self.band.runs()]);
        let (mut pilot, mut part, mut room) = (zeros(), zeros(), vec![0.0; self.band.width()]);
        let mut delays = vec![zeros(); near.len()];
        for (delays, other) in delays.iter_mut().zip(near) {
            self.band.delay(other.shift - level, delays);
        }
        for &(far_end, trace) in traces {
            pilot.fill(Run::default());
            for (other, delays) in near.iter().zip(&delays) {
                let Ok(at) = other.traces.binary_search_by_key(&far_end, |trace| trace.0) else {
                    continue;
                };
                part.copy_from_slice(bytemuck::cast_slice(
                    self.store.row(other.traces[at].1 as usize, &mut room)?,
                ));
                multiply(&mut part, delays);
                add(&mut pilot, 1.0, &part);
            }
            let own = self.store.row(trace as usize, &mut room)?;
            correlate(&mut cross, &mut chance, &pilot, bytemuck::cast_slice(own));
        }
        Ok((cross, f64::from(chance.as_flattened().iter().sum::<f32>() / 2.0).sqrt()))
    }
}

/// The mean under a Gaussian round each position. Values are first summed in cells half its width.
fn smoothed(values: &[f64], positions: &[Point], width: f64) -> Vec<f64> {
    const REACH: i64 = 5;
    let width = width.max(f64::MIN_POSITIVE);
    let place = |position: &Point| position.map(|along| 2.0 * along / width);
    let mut cells = BTreeMap::<[i64; 2], [f64; 2]>::new();
    for (value, position) in values.iter().zip(positions) {
        let [sum, count] =
            cells.entry(place(position).map(|along| along.round() as i64)).or_default();
        (*sum, *count) = (*sum + value, *count + 1.0);
    }
    let mean_at = |place: Point| {
        let ([x, y], mut totals) = (place.map(|along| along.round() as i64), [0.0; 2]);
        for column in x.saturating_sub(REACH)..=x.saturating_add(REACH) {
            for (cell, sums) in
                cells.range([column, y.saturating_sub(REACH)]..=[column, y.saturating_add(REACH)])
            {
                let weight =
                    libm::exp(-distance(cell.map(|number| number as f64), place).powi(2) / 8.0);
                (0..2).for_each(|n| totals[n] += weight * sums[n]);
            }
        }
        totals[0] / totals[1].max(f64::MIN_POSITIVE)
    };
    positions.iter().map(place).map(mean_at).collect()
}
