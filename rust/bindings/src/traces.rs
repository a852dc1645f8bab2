//! Reads traces into NumPy arrays exactly as a job reads them.

use numpy::{PyReadwriteArray1, PyReadwriteArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::{depythonize, pythonize};
use uspstack_core::stream::{
    Block, Endpoints, InputPlan, Listing, Parts, Print, Probe, Reader, Signs, read_at,
};

use crate::jobs::{duplicate, endpoints, failure};

/// What is read at a time, so that it is still in the cache when it is decoded.
const BLOCK_BYTES: usize = 512 << 10;

/// `length` bytes at each of these positions of an open file. A call for each would take longer.
#[pyfunction]
pub fn read_spaced(handle: isize, positions: Vec<u64>, length: usize) -> PyResult<Vec<u8>> {
    let (file, mut bytes, mut filled) = (duplicate(handle)?, vec![0; positions.len() * length], 0);
    for position in positions {
        filled += read_at(&file, position, &mut bytes[filled..filled + length])?;
    }
    bytes.truncate(filled);
    Ok(bytes)
}

/// The headers of the first `count` traces of a listing, in a file that begins at `start`.
#[pyfunction]
pub fn listed_headers(
    handle: isize,
    start: u64,
    listing: &Bound<'_, PyAny>,
    count: usize,
) -> PyResult<Vec<u8>> {
    let listing: Listing = depythonize(listing)?;
    Ok(listing.first_headers(&duplicate(handle)?, start, count)?)
}

#[pyfunction]
pub fn sample_signs<'py>(words: &[u8], order: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    Ok(pythonize(order.py(), &Signs::of(words, depythonize(order)?))?)
}

#[pyfunction]
pub fn fingerprints(
    probe: &Bound<'_, PyAny>,
    paths: Vec<Vec<u8>>,
    threads: usize,
) -> PyResult<Vec<Option<Print>>> {
    let (py, probe): (_, Probe) = (probe.py(), depythonize(probe)?);
    Ok(py.detach(|| probe.prints(&paths, threads)))
}

/// An input's first headers as a job would see them, with overrides, positions and bins.
#[pyfunction]
pub fn preview_headers(plan: &Bound<'_, PyAny>, mut headers: Vec<u8>) -> PyResult<Vec<u8>> {
    let plan: InputPlan = depythonize(plan)?;
    for (trace, header) in (0..).zip(headers.chunks_mut(plan.header_bytes)) {
        plan.preview(trace, header);
    }
    Ok(headers)
}

#[pyclass(module = "uspstack._core", frozen)]
pub struct TraceReader {
    plan: InputPlan,
    files: Endpoints,
}

#[pymethods]
impl TraceReader {
    #[new]
    fn new(plan: &Bound<'_, PyAny>, files: &Bound<'_, PyDict>) -> PyResult<Self> {
        Ok(Self { plan: depythonize(plan)?, files: endpoints(files)? })
    }

    /// Fills a row of each array for every selected trace from `first` up to `end`.
    fn read(
        &self,
        py: Python<'_>,
        first: u64,
        end: u64,
        mut headers: PyReadwriteArray2<u8>,
        mut samples: PyReadwriteArray2<f32>,
        mut live: PyReadwriteArray1<bool>,
    ) -> PyResult<()> {
        let (plan, live) = (&self.plan, live.as_slice_mut()?);
        let step = (BLOCK_BYTES / plan.trace_bytes()).max(1);
        let headers = headers.as_slice_mut()?.chunks_mut(plan.header_bytes);
        let mut rows = headers.zip(samples.as_slice_mut()?.chunks_mut(plan.samples)).zip(live);
        let read = || {
            let (reader, mut block) = (Reader::new(plan, &self.files), Block::new(plan));
            for start in (first..end).step_by(step) {
                reader.fill(&mut block, start..end.min(start + step as u64), Parts::Whole);
                block.fault.take().map_or(Ok(()), Err)?;
                block.decode();
                for (place, ((header, samples), live)) in (0..block.len()).zip(&mut rows) {
                    header.copy_from_slice(block.header(place));
                    block.samples(place).copy_to(samples);
                    *live = block.is_live(place);
                }
            }
            Ok(())
        };
        py.detach(read).map_err(|error| failure(py, &error))
    }
}

#[pyfunction]
pub fn usual_step(numbers: Vec<f64>) -> f64 {
    uspstack_core::geometry::usual_step(numbers)
}
