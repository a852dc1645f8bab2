//! The traces that a search works on, and how they share stations and CDPs.

use std::collections::HashMap;

use super::lags::Search;
use super::spectra::Band;
use super::store::Store;
use crate::geometry::{Point, distance, usual_step};
use crate::stream::Control;

/// A trace's source and receiver, and its CDP.
#[derive(Clone, Copy)]
pub struct Link {
    pub stations: [u32; 2],
    pub gather: u32,
    /// The size of its offset.
    pub offset: f32,
}

pub struct Line<'a> {
    pub store: &'a Store,
    pub links: &'a [Link],
    /// The positions of the sources and of the receivers.
    pub stations: [&'a [Point]; 2],
    pub band: Band,
    pub search: &'a Search,
    pub control: &'a Control,
    pub threads: usize,
    /// For each CDP, those next to it.
    pub neighbours: Vec<Vec<usize>>,
    /// Each end that gets shifts, with its traces station by station.
    pub orders: Vec<(usize, Vec<u32>)>,
}

impl<'a> Line<'a> {
    /// `gathers` are the CDPs' numbers.
    pub fn new(
        store: &'a Store,
        links: &'a [Link],
        (stations, gathers): ([&'a [Point]; 2], &[Point]),
        (band, search): (Band, &'a Search),
        (control, threads): (&'a Control, usize),
    ) -> Self {
        // One station has nothing to be shifted against, and a station for each trace is no surface.
        let ends = (0..2).filter(|&end| (2..=links.len() / 2).contains(&stations[end].len()));
        let orders = ends.map(|end| (end, by_station(links, end, stations[end]))).collect();
        let neighbours = neighbours(gathers);
        Self { store, links, stations, band, search, control, threads, neighbours, orders }
    }

    pub fn station(&self, trace: u32, end: usize) -> usize {
        self.links[trace as usize].stations[end] as usize
    }

    pub fn gather(&self, trace: u32) -> usize {
        self.links[trace as usize].gather as usize
    }

    /// Cuts an order into the traces of each station.
    pub fn stations_in<'o>(&self, order: &'o [u32], end: usize) -> impl Iterator<Item = &'o [u32]> {
        order.chunk_by(move |&a, &b| self.station(a, end) == self.station(b, end))
    }

    pub fn mean_offset(&self) -> f64 {
        let total: f64 = self.links.iter().map(|link| f64::from(link.offset)).sum();
        total / self.links.len().max(1) as f64
    }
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

/// The traces of each station together, from the middle of the survey outwards.
fn by_station(links: &[Link], end: usize, positions: &[Point]) -> Vec<u32> {
    let mean =
        |axis: usize| positions.iter().map(|p| p[axis]).sum::<f64>() / positions.len() as f64;
    let middle = [mean(0), mean(1)];
    let away: Vec<f64> = positions.iter().map(|&position| distance(position, middle)).collect();
    let mut traces: Vec<u32> = (0..links.len() as u32).collect();
    traces.sort_by_cached_key(|&trace| {
        let station = links[trace as usize].stations[end];
        (away[station as usize].to_bits(), station)
    });
    traces
}
