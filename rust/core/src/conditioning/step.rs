//! What every step of the chain has in common.

use std::any::Any;

use super::batch::Batch;
use crate::error::Result;
use crate::stream::TraceMut;

pub trait Step: Sync {
    /// Adds to the trace's correction what its header calls for, and tells whether the step serves
    /// it: whether a table has it, for one. The samples may not have been read.
    fn read_header(&self, _: &mut TraceMut) -> bool {
        true
    }

    /// A trace's result must not depend on the others in its batch.
    fn apply(&self, _: &mut Batch, _: &mut Buffers) -> Result<()> {
        Ok(())
    }
}

/// What one thread keeps for one step, of whatever type the step asks for.
#[derive(Default)]
pub struct Buffers(Option<Box<dyn Any + Send>>);

impl Buffers {
    pub fn get<T: Any + Default + Send>(&mut self) -> &mut T {
        let held = self.0.get_or_insert_with(|| Box::new(T::default()));
        held.downcast_mut().expect("a step keeps one type of buffer")
    }
}
