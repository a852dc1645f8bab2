//! Encodes output traces, packs them into records, numbers them and writes them.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::codec::{self, Order};
use crate::error::{Error, Result};
use crate::header::{HeaderPlan, HeaderReport, HeaderSources, TargetWord};
use crate::pages::{Margins, Pages, Paging};
use crate::role::Role;
use crate::stream::{Control, Endpoints};

const BUFFER_BYTES: usize = 64 << 10;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct FilePlan {
    role: Role,
    header_bytes: usize,
    order: Order,
    /// Ways to make a header. The driver chooses among them; the first is the usual one.
    headers: Vec<HeaderPlan>,
    record_counters: Vec<TargetWord>,
    place_counters: Vec<TargetWord>,
    trace_counters: Vec<TargetWord>,
    /// Header bytes, as (offset, length), that padding takes from the trace before it.
    inherited: Vec<(usize, usize)>,
    paging: Option<Paging>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutputPlan {
    files: Vec<FilePlan>,
    pub samples: usize,
    /// Shorter records are padded to this size with dead traces.
    record_size: Option<u64>,
    /// Ignore the driver's records: fill each to `record_size`, or without one make a single record.
    repack: bool,
    /// Whether this job writes the end of its last record.
    pad_end: bool,
    /// Where this job starts in the whole output: records begun, traces in the last, and in all.
    resume: (u64, u64, u64),
}

impl OutputPlan {
    fn trace_words(&self, file: &FilePlan) -> usize {
        file.header_bytes / 4 + self.samples
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    pub fn roles(&self) -> impl Iterator<Item = Role> {
        self.files.iter().map(|file| file.role)
    }

    pub fn has_fold(&self) -> bool {
        self.roles().any(|role| role == Role::Fold)
    }
}

#[derive(Debug, Default, Serialize)]
pub struct OutputReport {
    traces: u64,
    dead: u64,
    padding: u64,
    non_finite: u64,
    records: u64,
    longest: u64,
    headers: HeaderReport,
    /// For each file that is written by pages, what is left to write.
    margins: BTreeMap<Role, Margins>,
}

/// The samples of one output trace.
#[derive(Clone, Copy)]
pub struct OutputTrace<'a> {
    pub stack: &'a [f32],
    /// Only a fold file needs it.
    pub fold: &'a [f32],
    /// For each extra file. One that has none here gets the stack.
    pub extras: &'a [&'a [f32]],
}

/// Encoded traces on their way to a sink. Threads fill their own.
pub struct Batch<'a> {
    pub plan: &'a OutputPlan,
    /// A buffer for each of the plan's files.
    frames: Vec<Vec<u32>>,
    starts_record: Vec<bool>,
    dead: u64,
    non_finite: u64,
}

impl<'a> Batch<'a> {
    pub fn new(plan: &'a OutputPlan) -> Self {
        Self {
            plan,
            frames: vec![Vec::new(); plan.files.len()],
            starts_record: Vec::new(),
            dead: 0,
            non_finite: 0,
        }
    }

    /// Adds a trace to each file.
    pub fn push(
        &mut self,
        sources: &HeaderSources,
        trace: OutputTrace,
        starts_record: bool,
    ) -> Result<()> {
        for (file, frames) in self.plan.files.iter().zip(&mut self.frames) {
            let values = match file.role {
                Role::Fold => trace.fold,
                Role::Extra(number) => trace.extras.get(number).unwrap_or(&trace.stack),
                _ => trace.stack,
            };
            let size = self.plan.trace_words(file);
            let start = self.starts_record.len() * size;
            if frames.len() < start + size {
                frames.resize(start + size, 0);
            }
            let (header, words) = frames[start..start + size].split_at_mut(file.header_bytes / 4);
            file.headers[sources.plan].write(sources, bytemuck::cast_slice_mut(header))?;
            let is_finite = codec::encode(values, file.order, words);
            self.non_finite += u64::from(!is_finite && file.role == Role::Output);
        }
        self.dead += u64::from(sources.live == 0);
        self.starts_record.push(starts_record);
        Ok(())
    }
}

pub struct Sink<'a> {
    pub plan: &'a OutputPlan,
    control: &'a Control,
    writers: Vec<BufWriter<Pages<'a>>>,
    /// The header written last to each file.
    last_headers: Vec<Vec<u8>>,
    record: u64,
    place: u64,
    report: OutputReport,
}

impl<'a> Sink<'a> {
    pub fn new(plan: &'a OutputPlan, endpoints: &'a Endpoints, control: &'a Control) -> Self {
        let pages =
            plan.files.iter().map(|file| Pages::new(&endpoints[&file.role].file, file.paging));
        let (record, place, _) = plan.resume;
        Self {
            plan,
            control,
            writers: pages.map(|pages| BufWriter::with_capacity(BUFFER_BYTES, pages)).collect(),
            last_headers: vec![Vec::new(); plan.files.len()],
            record,
            place,
            report: OutputReport::default(),
        }
    }

    /// Writes and empties the batch.
    pub fn write(&mut self, batch: &mut Batch) -> Result<()> {
        self.control.check()?;
        let mut written = 0;
        for index in 0..batch.starts_record.len() {
            let full = Some(self.place) == self.plan.record_size;
            if self.place == 0 || if self.plan.repack { full } else { batch.starts_record[index] } {
                if self.missing() > 0 {
                    self.emit(batch, written..index)?;
                    written = index;
                    self.pad()?;
                }
                (self.record, self.place) = (self.record + 1, 0);
                self.report.records += 1;
            } else if full {
                return Err(Error::LongRecord { record: self.record - 1, limit: self.place });
            }
            self.number(batch, index);
        }
        self.emit(batch, written..batch.starts_record.len())?;
        self.report.dead += std::mem::take(&mut batch.dead);
        self.report.non_finite += std::mem::take(&mut batch.non_finite);
        batch.starts_record.clear();
        Ok(())
    }

    /// Dead traces that the current record still needs.
    fn missing(&self) -> u64 {
        self.plan.record_size.filter(|_| self.place > 0).map_or(0, |size| size - self.place)
    }

    fn number(&mut self, batch: &mut Batch, index: usize) {
        self.place += 1;
        self.report.traces += 1;
        self.report.longest = self.report.longest.max(self.place);
        for (file, frames) in self.plan.files.iter().zip(&mut batch.frames) {
            let header =
                bytemuck::cast_slice_mut(&mut frames[index * self.plan.trace_words(file)..]);
            for (targets, count) in [
                (&file.record_counters, self.record),
                (&file.place_counters, self.place),
                (&file.trace_counters, self.plan.resume.2 + self.report.traces),
            ] {
                for target in targets {
                    target.word.store(header, count as f64);
                    let overflowed = &mut self.report.headers.overflowed;
                    if !target.word.fits(count as f64) && !overflowed.contains(&target.name) {
                        overflowed.push(target.name.clone());
                    }
                }
            }
        }
    }

    fn pad(&mut self) -> Result<()> {
        let zeros = vec![0.0; self.plan.samples];
        let mut blank = Batch::new(self.plan);
        for _ in 0..self.missing() {
            self.control.check()?;
            blank.starts_record.clear();
            blank.push(
                &HeaderSources::default(),
                OutputTrace { stack: &zeros, fold: &zeros, extras: &[] },
                false,
            )?;
            for ((file, frames), last) in
                self.plan.files.iter().zip(&mut blank.frames).zip(&self.last_headers)
            {
                for &(at, length) in file.inherited.iter().filter(|_| !last.is_empty()) {
                    bytemuck::cast_slice_mut(frames)[at..at + length]
                        .copy_from_slice(&last[at..at + length]);
                }
            }
            self.number(&mut blank, 0);
            self.emit(&blank, 0..1)?;
            self.report.padding += 1;
        }
        Ok(())
    }

    fn emit(&mut self, batch: &Batch, traces: Range<usize>) -> Result<()> {
        for (index, file) in self.plan.files.iter().enumerate().filter(|_| !traces.is_empty()) {
            let size = self.plan.trace_words(file);
            let bytes: &[u8] =
                bytemuck::cast_slice(&batch.frames[index][traces.start * size..traces.end * size]);
            bytes[bytes.len() - 4 * size..][..file.header_bytes]
                .clone_into(&mut self.last_headers[index]);
            self.writers[index].write_all(bytes).map_err(|error| Error::write(file.role, error))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<OutputReport> {
        if self.plan.pad_end {
            self.pad()?;
        }
        let mut report = std::mem::take(&mut self.report);
        for (index, file) in self.plan.files.iter().enumerate() {
            self.writers[index].flush().map_err(|error| Error::write(file.role, error))?;
            let margins = self.writers[index].get_mut().take_margins();
            report.margins.extend(margins.map(|margins| (file.role, margins)));
            file.headers.iter().for_each(|header| header.add_to(&mut report.headers));
        }
        Ok(report)
    }
}

impl Drop for Sink<'_> {
    /// After a failure, what is still buffered must not be written.
    fn drop(&mut self) {
        self.writers.drain(..).for_each(|writer| drop(writer.into_parts()));
    }
}
