//! Finds a trace's source and receiver from its shot and channel.

use serde::Deserialize;

use super::named::NamedStations;
use super::rows::Rows;
use super::streamer::Streamer;
use crate::error::Lacking;
use crate::word::Word;

/// Stations are numbered to a hundredth at best, and a computed number may be off by rounding.
const SAME_STATION: f64 = 1e-4;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stations {
    shot: Shot,
    channel: Word,
    layout: Layout,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Shot {
    Word(Word),
    /// Shots are files, counted from 1. These are the indices of their first traces.
    Files(Vec<u64>),
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Layout {
    Spread(Spread),
    Tables(Box<Tables>),
    /// For each trace in order: shot, channel, then `coordinates` and `heights` as in a `Site`.
    Traces(Rows<9>),
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Spread {
    first_shot: f64,
    shot_step: f64,
    near: f64,
    step: f64,
}

/// Each is in order of its first columns. NaN is a value that is not given.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Tables {
    /// Shot, X, Y, elevation, depth, water depth, a number to give the shot, its source point, its
    /// uphole time, and its distance along the streamer's track.
    sources: Option<Rows<10>>,
    /// Line, station, X, Y, elevation and water depth.
    receivers: Option<Rows<6>>,
    streamer: Option<Streamer>,
    /// Shot; first and last channel, and their step; line, first station, and its step.
    /// Without any, channel n lies at station n of line 0.
    relations: Option<Rows<7>>,
    /// Where headers name their stations, these give the number of the source's row in place of
    /// the shot, and of the receiver's in place of the relations.
    source_points: Option<NamedStations>,
    receiver_points: Option<NamedStations>,
}

/// NaN is a value that is not given.
pub struct Site {
    /// X and Y of the source, then of the receiver.
    pub coordinates: [f64; 4],
    /// The source's elevation and depth, the receiver's elevation, and the water depth at each.
    pub heights: [f64; 5],
    /// The field record and the source point.
    pub numbers: [f64; 2],
    pub uphole_ms: f64,
}

impl Site {
    fn at(coordinates: [f64; 4]) -> Self {
        Self { coordinates, heights: [f64::NAN; 5], numbers: [f64::NAN; 2], uphole_ms: f64::NAN }
    }
}

pub struct Unplaced {
    pub lacking: Lacking,
    pub shot: f64,
    pub channel: f64,
    /// The line and station of what is lacking, once they are known.
    pub station: Option<[f64; 2]>,
}

impl Stations {
    pub fn locate(&self, trace: u64, header: &[u8]) -> Result<Site, Unplaced> {
        let channel = self.channel.value(header);
        let shot = match &self.shot {
            Shot::Word(word) => word.value(header),
            Shot::Files(firsts) => firsts.partition_point(|&first| first <= trace) as f64,
        };
        match &self.layout {
            Layout::Spread(spread) => spread.locate(shot, channel),
            Layout::Tables(tables) => tables.locate(shot, channel, header),
            Layout::Traces(rows) => own_row(rows, shot, channel),
        }
    }
}

impl Spread {
    fn locate(&self, shot: f64, channel: f64) -> Result<Site, Unplaced> {
        if channel < 1.0 {
            return Err(Unplaced { lacking: Lacking::Relation, shot, channel, station: None });
        }
        let source = (shot - self.first_shot) * self.shot_step;
        let receiver = source + self.near + (channel - 1.0) * self.step;
        Ok(Site::at([source, 0.0, receiver, 0.0]))
    }
}

fn own_row(rows: &Rows<9>, shot: f64, channel: f64) -> Result<Site, Unplaced> {
    let row = rows.0.get(rows.0.partition_point(|row| [row[0], row[1]] < [shot, channel]));
    let Some(&[_, _, sx, sy, gx, gy, elevation, depth, height]) =
        row.filter(|row| row[..2] == [shot, channel])
    else {
        let is_known = !rows.starting_with(shot).is_empty();
        let lacking = if is_known { Lacking::Relation } else { Lacking::Source };
        return Err(Unplaced { lacking, shot, channel, station: None });
    };
    let heights = [elevation, depth, height, f64::NAN, f64::NAN];
    Ok(Site { heights, ..Site::at([sx, sy, gx, gy]) })
}

impl Tables {
    fn locate(&self, shot: f64, channel: f64, header: &[u8]) -> Result<Site, Unplaced> {
        let lack = |lacking, station| Unplaced { lacking, shot, channel, station };
        let named = |points: &Option<NamedStations>, lacking| {
            let found = points.as_ref().map(|points| points.find(header));
            found.transpose().map_err(|point| lack(lacking, Some(point)))
        };
        let source = named(&self.source_points, Lacking::Source)?.unwrap_or(shot);
        let [_, sx, sy, elevation, depth, water, number, point, uphole_ms, distance] = match &self
            .sources
        {
            Some(rows) => *rows.starting_with(source).first().ok_or(lack(Lacking::Source, None))?,
            None => [f64::NAN; 10],
        };
        let [.., mut gx, mut gy, height, receiver_water] = match &self.receivers {
            Some(rows) => {
                let own = named(&self.receiver_points, Lacking::Receiver)?.map(|row| [0.0, row]);
                let station = own
                    .or_else(|| self.station(shot, channel))
                    .ok_or(lack(Lacking::Relation, None))?;
                receiver(rows, station).ok_or(lack(Lacking::Receiver, Some(station)))?
            }
            None => [f64::NAN; 6],
        };
        if let Some(streamer) = &self.streamer {
            if channel < 1.0 {
                return Err(lack(Lacking::Relation, None));
            }
            [gx, gy] = streamer.receiver([sx, sy], distance, channel);
        }
        let heights = [elevation, depth, height, water, receiver_water];
        Ok(Site { coordinates: [sx, sy, gx, gy], heights, numbers: [number, point], uphole_ms })
    }

    /// The line and station that a channel was laid at. The channels that a step passes over are
    /// other components at the same station, unless they have a relation of their own.
    fn station(&self, shot: f64, channel: f64) -> Option<[f64; 2]> {
        let Some(relations) = &self.relations else { return Some([0.0, channel]) };
        let mut of_component = None;
        for &[_, first, last, step, line, station, station_step] in relations.starting_with(shot) {
            let steps = ((channel - first) / step) as i64 as f64;
            let (leading, found) = (first + steps * step, [line, station + steps * station_step]);
            if first <= channel && leading <= last {
                if leading == channel {
                    return Some(found);
                }
                of_component = Some(found);
            }
        }
        of_component
    }
}

fn receiver(rows: &Rows<6>, [line, station]: [f64; 2]) -> Option<[f64; 6]> {
    let later = rows.after(|row| [row[0], row[1]] < [line, station - SAME_STATION], 1, station);
    later.first().copied().filter(|row| row[0] == line && row[1] <= station + SAME_STATION)
}
