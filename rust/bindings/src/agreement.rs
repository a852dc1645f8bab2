//! The stacks of near and of far offsets, on NumPy arrays that `analysis/` has prepared.

use numpy::{PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use uspstack_core::kernels;

/// Writes two rows for each gather, which lists its traces in order of absolute offset.
#[pyfunction]
pub fn near_and_far(
    traces: PyReadonlyArray2<f32>,
    gathers: Vec<Vec<usize>>,
    mut out: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let (length, samples) = (traces.shape()[1], traces.as_slice()?);
    let pairs = gathers.iter().zip(out.as_slice_mut()?.chunks_mut(2 * length));
    traces.py().detach(|| {
        for (gather, pair) in pairs {
            let (near, far) = pair.split_at_mut(length);
            let rows = gather.iter().map(|trace| &samples[trace * length..][..length]);
            kernels::near_and_far(rows, near, far);
        }
    });
    Ok(())
}
