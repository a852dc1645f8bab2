//! What a file is to a job.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Input,
    /// The input that is paired with the first.
    Second,
    /// A dataset of velocity traces.
    Velocities,
    /// Holds the index of each input trace in turn, in eight bytes.
    Order,
    /// Where a task that has no output writes.
    Scratch,
    Output,
    /// The output that takes the live count of each sample.
    Fold,
}
