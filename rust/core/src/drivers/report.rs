//! What a job returns. Each driver fills the parts that it knows.

use serde::Serialize;

use super::residuals::ResidualsReport;
use super::survey::SurveyReport;
use crate::grid::Admission;
use crate::header::Differences;
use crate::output::OutputReport;
use crate::stream::InputReport;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub input: InputReport,
    pub output: OutputReport,
    /// Live traces that reached the output.
    pub stacked: u64,
    pub gathers: GatherReport,
    pub passes: u64,
    pub second: InputReport,
    pub bins: BinsReport,
    pub inspection: InspectionReport,
    pub survey: Option<SurveyReport>,
    pub residuals: Option<ResidualsReport>,
}

#[derive(Debug, Default, Serialize)]
pub struct GatherReport {
    pub stacked: u64,
    /// Stacked traces at zero offset, and live traces, stacked or not, at any other.
    pub zero_offsets: u64,
    pub with_offset: u64,
    pub differences: Differences,
    /// The ranges of offset or angle that any stacked trace has reached.
    pub filled_ranges: std::collections::BTreeSet<usize>,
}

impl GatherReport {
    pub fn collect(&mut self, from: &mut Self) {
        self.stacked += std::mem::take(&mut from.stacked);
        self.zero_offsets += std::mem::take(&mut from.zero_offsets);
        self.with_offset += std::mem::take(&mut from.with_offset);
        self.differences.collect(&mut from.differences);
        self.filled_ranges.append(&mut from.filled_ranges);
    }
}

#[derive(Debug, Default, Serialize)]
pub struct BinsReport {
    pub admission: Admission,
    pub lost: u64,
    pub outliers: u64,
    pub off_line: u64,
    /// Live traces with any coordinate that is not zero, and those with none.
    pub located: u64,
    pub blank: u64,
    /// The least and greatest fold of the bins that are not empty.
    pub folds: Option<(u64, u64)>,
}

pub type Range = Option<(f64, f64)>;

#[derive(Debug, Default, Serialize)]
pub struct InspectionReport {
    pub starts: Vec<u64>,
    pub keys: Vec<f64>,
    pub lengths: Vec<u64>,
    /// The times of the earliest and the latest sample, which only a walk over the traces finds.
    pub times: Range,
    pub words: Vec<Range>,
    /// Finite samples of live traces.
    pub samples: Range,
    pub non_finite: u64,
    /// Live traces whose samples are all 0.
    pub zero: u64,
    /// Whole headers, one after the other.
    pub headers: serde_bytes::ByteBuf,
    /// What an extraction reports of each trace, as native floats.
    pub numbers: serde_bytes::ByteBuf,
    pub first_samples: serde_bytes::ByteBuf,
}
