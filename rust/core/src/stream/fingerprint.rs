//! Sums up all that the examination of a file looks at, so that files alike need only one.

use std::collections::HashMap;
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::time::UNIX_EPOCH;

use serde::Deserialize;

use super::files::path_of;
use super::signs::{ENOUGH_SAMPLES, Signs};
use super::source::read_at;
use crate::codec::Order;
use crate::parallel;
use crate::word::{Changes, Word};

const DEAD_STATIC: f64 = 30000.0;

/// How the examined file is stored, and which words of its headers were looked at.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Probe {
    size: u64,
    /// The bytes before the first trace, and those of them that are text.
    start: usize,
    text_bytes: usize,
    header_bytes: usize,
    trace_bytes: usize,
    order: Order,
    /// The traces whose headers count, and the most whose samples do.
    traces: usize,
    sampled_traces: usize,
    /// Words that count by their values, by their kinds of value, and by how those repeat.
    exact: Vec<Word>,
    kinds: Vec<Word>,
    patterns: Vec<Word>,
}

/// A file's fingerprint, and when it was last changed, in ns.
pub type Print = (u64, u128);

/// What sets a value apart for a guess: 0, 1, the mark of a dead trace, or the bits of a float.
fn kind(value: f64) -> u8 {
    let as_float = f32::from_bits(value as i32 as u32).abs();
    let tests = [value == 0.0, value == 1.0, value == DEAD_STATIC, value.abs() >= 1e8];
    let is_float = 1e-7 < as_float && as_float < 1e8;
    tests.into_iter().fold(u8::from(is_float), |bits, test| bits << 1 | u8::from(test))
}

impl Probe {
    /// `None` for a file that has another size, or cannot be read.
    pub fn prints(&self, paths: &[Vec<u8>], threads: usize) -> Vec<Option<Print>> {
        let mut prints = vec![None; paths.len()];
        parallel::each(prints.iter_mut().zip(paths), threads, |(print, path)| {
            *print = self.print(&path_of(path));
        });
        prints
    }

    fn print(&self, path: &Path) -> Option<Print> {
        // Opening a named pipe would wait for a writer.
        let status = path.metadata().ok().filter(|own| own.is_file() && own.len() == self.size)?;
        let changed = status.modified().ok()?.duration_since(UNIX_EPOCH).ok()?.as_nanos();
        let (file, mut hasher) = (File::open(path).ok()?, DefaultHasher::new());
        let read = |at: usize, room: &mut [u8]| read_at(&file, at as u64, room).ok();

        let mut head = vec![0; self.start];
        read(0, &mut head)?;
        // Text gives a file's number and date, in ASCII or in EBCDIC.
        for byte in head.iter_mut().take(self.text_bytes) {
            *byte &= if matches!(*byte, 0x30..=0x39 | 0xf0..=0xf9) { 0xf0 } else { 0xff };
        }
        hasher.write(&head);

        let mut headers = vec![0; self.traces * self.header_bytes];
        for (trace, header) in headers.chunks_mut(self.header_bytes).enumerate() {
            read(self.start + trace * self.trace_bytes, header)?;
        }
        hasher.write(bytemuck::cast_slice(&self.of_headers(&headers)));

        let length = (self.trace_bytes - self.header_bytes).min(16 * ENOUGH_SAMPLES);
        let mut samples = Vec::new();
        for trace in 0..self.sampled_traces {
            samples.resize((trace + 1) * length, 0);
            let position = self.start + trace * self.trace_bytes + self.header_bytes;
            read(position, &mut samples[trace * length..])?;
            let is_last = trace + 1 == self.sampled_traces;
            if is_last || samples.len() >= 4 * ENOUGH_SAMPLES {
                let signs = Signs::of(&samples, self.order);
                if is_last || signs.has_enough {
                    (signs.are_not_ibm, signs.look_like_ibm, signs.look_like_integers)
                        .hash(&mut hasher);
                    break;
                }
            }
        }
        Some((hasher.finish(), changed))
    }

    fn of_headers(&self, headers: &[u8]) -> Vec<u64> {
        let headers = || headers.chunks(self.header_bytes);
        let (changes, mut marks) = (Changes::among(headers()), Vec::new());
        let telling = |word| headers().take(if changes.reach(word) { self.traces } else { 1 });
        // Most words are the same throughout, so only their changes are marked.
        let mut note = |column: &mut dyn Iterator<Item = u64>| {
            let mut last = None;
            for (trace, mark) in (0..).zip(column) {
                if last.replace(mark) != Some(mark) {
                    marks.extend([trace, mark]);
                }
            }
        };
        for word in &self.exact {
            note(&mut telling(word).map(|header| word.raw(header).to_bits()));
        }
        for word in &self.kinds {
            note(&mut telling(word).map(|header| kind(word.raw(header)).into()));
        }
        let mut beside = vec![0.0; self.traces];
        for word in &self.patterns {
            let values: Vec<f64> = headers().map(|header| word.value(header)).collect();
            note(&mut pattern(&values));
            note(&mut values.iter().zip(&beside).map(|(own, other)| u64::from(own == other)));
            beside = values;
        }
        marks
    }
}

/// For each value: its kind, whether it counts on from the last, and how far back it first came.
fn pattern(values: &[f64]) -> impl Iterator<Item = u64> {
    let is_new_or_last = values.is_sorted() || values.iter().rev().is_sorted();
    let mut firsts = HashMap::new();
    values.iter().enumerate().map(move |(at, &value)| {
        let step = value - values[at.saturating_sub(1)];
        let is_sought = !is_new_or_last && (at == 0 || step != 0.0);
        let first = if is_sought { *firsts.entry(value.to_bits()).or_insert(at) } else { at };
        let steps = u64::from(step == 0.0) << 1 | u64::from(step == 1.0);
        (((at - first) as u64) << 2 | steps) << 8 | u64::from(kind(value))
    })
}
