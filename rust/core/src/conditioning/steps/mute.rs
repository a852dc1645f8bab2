//! The outer mute, which follows any moveout.

use crate::conditioning::step::Step;
use crate::field::Table;
use crate::stream::TraceMut;

pub struct Mute<'a> {
    pub times: &'a Table,
}

impl Step for Mute<'_> {
    fn read_header(&self, trace: &mut TraceMut) -> bool {
        trace.correction.mute_ms = Some(self.times.at(trace.correction.offset.abs()));
        true
    }
}
