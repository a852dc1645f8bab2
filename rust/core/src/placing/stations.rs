//! Finds a trace's source and receiver from its shot and channel.

use serde::Deserialize;

use super::rows::Rows;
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
    Tables(Tables),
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
    /// Shot, X, Y, elevation, depth, and a number to give the shot.
    sources: Option<Rows<6>>,
    /// Line, station, X, Y and elevation.
    receivers: Option<Rows<5>>,
    /// Shot; first and last channel, and their step; line, first station, and its step.
    /// Without any, channel n lies at station n of line 0.
    relations: Option<Rows<7>>,
}

/// NaN is a value that is not given.
pub struct Site {
    /// X and Y of the source, then of the receiver.
    pub coordinates: [f64; 4],
    /// The source's elevation and depth, and the receiver's elevation.
    pub heights: [f64; 3],
    pub shot: f64,
}

pub struct Unplaced {
    pub lacking: Lacking,
    pub shot: f64,
    pub channel: f64,
    /// The receiver's line and station, once they are known.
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
            Layout::Tables(tables) => tables.locate(shot, channel),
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
        Ok(Site {
            coordinates: [source, 0.0, receiver, 0.0],
            heights: [f64::NAN; 3],
            shot: f64::NAN,
        })
    }
}

impl Tables {
    fn locate(&self, shot: f64, channel: f64) -> Result<Site, Unplaced> {
        let lack = |lacking, station| Unplaced { lacking, shot, channel, station };
        let [_, sx, sy, elevation, depth, number] = match &self.sources {
            Some(rows) => *rows.starting_with(shot).first().ok_or(lack(Lacking::Source, None))?,
            None => [f64::NAN; 6],
        };
        let [.., gx, gy, height] = match &self.receivers {
            Some(rows) => {
                let station = self.station(shot, channel).ok_or(lack(Lacking::Relation, None))?;
                receiver(rows, station).ok_or(lack(Lacking::Receiver, Some(station)))?
            }
            None => [f64::NAN; 5],
        };
        let heights = [elevation, depth, height];
        Ok(Site { coordinates: [sx, sy, gx, gy], heights, shot: number })
    }

    /// The line and station that a channel was laid at.
    fn station(&self, shot: f64, channel: f64) -> Option<[f64; 2]> {
        let Some(relations) = &self.relations else { return Some([0.0, channel]) };
        relations.starting_with(shot).iter().find_map(|row| {
            let [_, first, last, step, line, station, station_step] = *row;
            let steps = (channel - first) / step;
            let is_among = (first..=last).contains(&channel) && steps == steps as i64 as f64;
            is_among.then_some([line, station + steps * station_step])
        })
    }
}

fn receiver(rows: &Rows<5>, [line, station]: [f64; 2]) -> Option<[f64; 5]> {
    let later = rows.after(|row| [row[0], row[1]] < [line, station - SAME_STATION], 1, station);
    later.first().copied().filter(|row| row[0] == line && row[1] <= station + SAME_STATION)
}
