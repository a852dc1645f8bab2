//! Splits a pass in two: workers compute on the traces, and the client commits what they send.
//!
//! The client takes the blocks in the input's order, so the result is that of one machine.

use std::io::{BufRead, BufReader, Read, Seek};

use bytemuck::Pod;
use serde::Deserialize;

use super::report::Report;
use crate::error::{Error, Result};
use crate::role::Role;
use crate::stream::{Block, Driver, Endpoints, InputReport, Parts, Pipeline};

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Relay {
    /// Reports the work of each block, and commits none.
    Send,
    /// Reads no trace, and commits the work that the scratch file holds.
    Receive,
}

/// A driver whose commit step needs only the work, and not the block.
pub trait Relayed: Driver<Router = ()> {
    fn pack(work: &Self::Work, out: &mut Vec<u8>);
    fn unpack(source: &mut impl Read, work: &mut Self::Work) -> std::io::Result<()>;
}

pub fn pack_list<T: Pod>(list: &[T], out: &mut Vec<u8>) {
    out.extend((list.len() as u64).to_ne_bytes());
    out.extend_from_slice(bytemuck::cast_slice(list));
}

pub fn unpack_list<T: Pod>(source: &mut impl Read, list: &mut Vec<T>) -> std::io::Result<()> {
    let mut length = [0; 8];
    source.read_exact(&mut length)?;
    list.resize(u64::from_ne_bytes(length) as usize, T::zeroed());
    source.read_exact(bytemuck::cast_slice_mut(list))
}

struct Sender<'a, D>(&'a D);

impl<D: Relayed> Driver for Sender<'_, D> {
    type Router = ();
    type Work = D::Work;
    type Committer = Vec<u8>;

    fn work(&self) -> Result<D::Work> {
        self.0.work()
    }

    fn reads(&self) -> Parts {
        self.0.reads()
    }

    fn compute(&self, block: &Block, work: &mut D::Work) -> Result<()> {
        self.0.compute(block, work)
    }

    fn commit(&self, sent: &mut Vec<u8>, _: &Block, work: &mut D::Work) -> Result<()> {
        D::pack(work, sent);
        Ok(())
    }
}

/// Runs the whole pass, or one half of it. `finish` makes the report from what was committed.
pub fn run<D: Relayed>(
    (driver, mut committer): (&D, D::Committer),
    (pipeline, files): (Pipeline, &Endpoints),
    relay: Option<Relay>,
    finish: impl FnOnce(D::Committer, InputReport) -> Result<Report>,
) -> Result<Report> {
    match relay {
        None => {
            let (committer, input) = pipeline.run(driver, committer)?;
            finish(committer, input)
        }
        Some(Relay::Send) => {
            let (sent, input) = pipeline.run(&Sender(driver), Vec::new())?;
            let mut report = Report { input, ..Report::default() };
            report.inspection.numbers = sent.into();
            Ok(report)
        }
        Some(Relay::Receive) => {
            let mut file = BufReader::new(&*files[&Role::Scratch].file);
            let (mut work, block) = (driver.work()?, Block::new(pipeline.reader.plan));
            file.rewind().map_err(Error::spool)?;
            while !file.fill_buf().map_err(Error::spool)?.is_empty() {
                pipeline.control.check()?;
                D::unpack(&mut file, &mut work).map_err(Error::spool)?;
                driver.commit(&mut committer, &block, &mut work)?;
            }
            finish(committer, InputReport::default())
        }
    }
}
