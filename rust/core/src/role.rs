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
    /// Further outputs on the stack's traces, named `extra0` and so on.
    #[serde(untagged, with = "numbered")]
    Extra(usize),
}

mod numbered {
    use serde::de::{Deserialize, Deserializer, Error};

    pub fn serialize<S: serde::Serializer>(number: &usize, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&format!("extra{number}"))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<usize, D::Error> {
        let name = String::deserialize(from)?;
        let number = name.strip_prefix("extra").and_then(|digits| digits.parse().ok());
        number.ok_or_else(|| D::Error::custom("unknown role"))
    }
}
