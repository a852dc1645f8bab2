//! The kernels on NumPy arrays. `uspstack.kernels` checks arguments and makes them contiguous.

use std::ops::Range;

use numpy::{
    IntoPyArray, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyReadonlyArrayDyn, PyReadwriteArray1, PyReadwriteArrayDyn, PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use pythonize::depythonize;
use uspstack_core::binning::{self, Bin, Fold};
use uspstack_core::codec::Samples;
use uspstack_core::error::Error;
use uspstack_core::grid::{Admission, Extent, Verdict};
use uspstack_core::kernels::{
    self, Combination, Method, OffsetRange, Recipe, Row, Scratch, Weighting,
};

pub fn out_of_memory(_: Error) -> PyErr {
    PyMemoryError::new_err(())
}

/// The traces of an array, with their weights and live flags if there are any.
pub struct Traces<'a> {
    values: &'a [f32],
    pub samples: usize,
    weights: Option<&'a [f64]>,
    live: Option<&'a [bool]>,
}

impl<'a> Traces<'a> {
    pub fn new(
        values: &'a PyReadonlyArrayDyn<f32>,
        weights: &'a Option<PyReadonlyArray1<f64>>,
        live: &'a Option<PyReadonlyArray1<bool>>,
    ) -> PyResult<Self> {
        Ok(Self {
            values: values.as_slice()?,
            samples: values.shape().last().map_or(1, |&samples| samples.max(1)),
            weights: weights.as_ref().map(|weights| weights.as_slice()).transpose()?,
            live: live.as_ref().map(|live| live.as_slice()).transpose()?,
        })
    }

    pub fn is_live(&self, index: usize) -> bool {
        self.live.is_none_or(|live| live[index])
    }

    pub fn rows(&self, range: Range<usize>) -> Vec<Row<'a>> {
        let row = |index: usize| Row {
            samples: Samples::native(&self.values[index * self.samples..][..self.samples]),
            weight: self.weights.map_or(1.0, |weights| weights[index]),
        };
        let mut rows = Vec::with_capacity(range.len());
        rows.extend(range.filter(|&index| self.is_live(index)).map(row));
        rows
    }
}

/// Stacks each run of `fold` traces into one trace of `out`.
#[pyfunction]
pub fn stack_gathers(
    recipe: &Bound<'_, PyAny>,
    traces: PyReadonlyArrayDyn<f32>,
    weights: Option<PyReadonlyArray1<f64>>,
    live: Option<PyReadonlyArray1<bool>>,
    fold: usize,
    mut out: PyReadwriteArrayDyn<f32>,
) -> PyResult<()> {
    let (py, recipe) = (recipe.py(), depythonize::<Recipe>(recipe)?);
    let (traces, out) = (Traces::new(&traces, &weights, &live)?, out.as_slice_mut()?);
    let stack = || {
        let method = &*recipe.method(traces.samples);
        let (mut sums, mut scratch) =
            (kernels::Accumulator::new(method, traces.samples)?, Scratch::default());
        for (index, out) in out.chunks_exact_mut(traces.samples).enumerate() {
            let rows = traces.rows(index * fold..(index + 1) * fold);
            if !method.shortcut(&rows, out, &mut scratch) {
                sums.clear();
                sums.add(method, &rows, &mut scratch)?;
                method.finish(&sums, out, &mut scratch);
            }
        }
        Ok(())
    };
    py.detach(stack).map_err(out_of_memory)
}

/// The weight of each trace, where each row of `offsets` is a gather.
#[pyfunction]
pub fn trace_weights(
    weighting: &Bound<'_, PyAny>,
    offsets: PyReadonlyArray2<f64>,
    live: PyReadonlyArray1<bool>,
    mut out: PyReadwriteArray1<f64>,
) -> PyResult<()> {
    let (py, weighting, fold) =
        (weighting.py(), depythonize::<Weighting>(weighting)?, offsets.shape()[1].max(1));
    let (offsets, live, out) = (offsets.as_slice()?, live.as_slice()?, out.as_slice_mut()?);
    py.detach(|| {
        for ((offsets, live), out) in
            offsets.chunks(fold).zip(live.chunks(fold)).zip(out.chunks_mut(fold))
        {
            let mut range = OffsetRange::default();
            offsets
                .iter()
                .zip(live)
                .filter(|(_, live)| **live)
                .for_each(|(&offset, _)| range.include(offset));
            out.iter_mut()
                .zip(offsets)
                .for_each(|(out, &offset)| *out = weighting.weight(offset, range));
        }
    });
    Ok(())
}

/// Whether `combine` can take these as they are. Asking NumPy would take longer than a small sum.
#[pyfunction]
pub fn can_combine(
    first: &Bound<'_, PyAny>,
    second: &Bound<'_, PyAny>,
    out: &Bound<'_, PyAny>,
) -> bool {
    let arrays = [first, second, out].map(|array| {
        let array = array.cast_exact::<PyArrayDyn<f32>>().ok()?;
        let (start, is_ready) =
            (array.data() as usize, array.is_c_contiguous() && array.is_aligned());
        is_ready.then(|| (array.shape(), start..start + 4 * array.len()))
    });
    let [Some(first), Some(second), Some((shape, bytes))] = arrays else { return false };
    let suits = |(own_shape, own): (_, Range<usize>)| {
        own_shape == shape && (own.end <= bytes.start || bytes.end <= own.start)
    };
    suits(first) && suits(second)
}

#[pyfunction]
pub fn combine(
    combination: &Bound<'_, PyAny>,
    first: PyReadonlyArrayDyn<f32>,
    second: PyReadonlyArrayDyn<f32>,
    mut out: PyReadwriteArrayDyn<f32>,
) -> PyResult<()> {
    let (py, combination) = (combination.py(), depythonize::<Combination>(combination)?);
    let (first, second, out) = (first.as_slice()?, second.as_slice()?, out.as_slice_mut()?);
    // NumPy's arrays seldom start on a cache line, and stores that straddle two are slow.
    let head = out.as_ptr().align_offset(64).min(out.len());
    py.detach(|| {
        for part in [0..head, head..out.len()] {
            let [first, second] = [first, second].map(|all| Samples::native(&all[part.clone()]));
            combination.apply(first, second, &mut out[part]);
        }
    });
    Ok(())
}

#[pyfunction]
pub fn conversion_distances(
    py: Python<'_>,
    offsets: PyReadonlyArray1<f64>,
    depths: PyReadonlyArray1<f64>,
    ratios: PyReadonlyArray1<f64>,
    mut out: PyReadwriteArray1<f64>,
) -> PyResult<()> {
    let (offsets, depths, ratios, out) =
        (offsets.as_slice()?, depths.as_slice()?, ratios.as_slice()?, out.as_slice_mut()?);
    py.detach(|| binning::conversion_distances(offsets, depths, ratios, out));
    Ok(())
}

#[pyclass(module = "uspstack._core")]
pub struct Accumulator {
    method: Box<dyn Method>,
    sums: kernels::Accumulator,
    scratch: Scratch,
    samples: usize,
}

#[pymethods]
impl Accumulator {
    #[new]
    fn new(recipe: &Bound<'_, PyAny>, samples: usize) -> PyResult<Self> {
        let method = depythonize::<Recipe>(recipe)?.method(samples);
        let sums = kernels::Accumulator::new(&*method, samples).map_err(out_of_memory)?;
        Ok(Self { method, sums, scratch: Scratch::default(), samples })
    }

    fn add(
        &mut self,
        py: Python<'_>,
        traces: PyReadonlyArrayDyn<f32>,
        weights: Option<PyReadonlyArray1<f64>>,
        live: Option<PyReadonlyArray1<bool>>,
    ) -> PyResult<()> {
        let rows = Traces::new(&traces, &weights, &live)?.rows(0..traces.len() / self.samples);
        py.detach(|| self.sums.add(&*self.method, &rows, &mut self.scratch)).map_err(out_of_memory)
    }

    fn merge(&mut self, py: Python<'_>, other: &Self) -> PyResult<()> {
        py.detach(|| self.sums.merge(&*self.method, &other.sums)).map_err(out_of_memory)
    }

    fn finish(&mut self, py: Python<'_>, mut out: PyReadwriteArray1<f32>) -> PyResult<()> {
        let out = out.as_slice_mut()?;
        py.detach(|| self.method.finish(&self.sums, out, &mut self.scratch));
        Ok(())
    }

    fn fold(&self, mut out: PyReadwriteArray1<f32>) -> PyResult<()> {
        self.sums.fold(out.as_slice_mut()?);
        Ok(())
    }

    fn traces(&self) -> u64 {
        self.sums.traces()
    }

    fn state<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let (planes, counts, held, traces, weight) = self.sums.state();
        let (planes, counts, held) =
            (planes.into_pyarray(py), counts.into_pyarray(py), held.into_pyarray(py));
        (planes, counts, held, traces, weight).into_pyobject(py)
    }

    fn restore(
        &mut self,
        planes: PyReadonlyArray1<f64>,
        counts: PyReadonlyArray1<u32>,
        held: PyReadonlyArray1<f32>,
        traces: u64,
        weight: f64,
    ) -> PyResult<()> {
        match self.sums.restore((
            planes.to_vec()?,
            counts.to_vec()?,
            held.to_vec()?,
            traces,
            weight,
        )) {
            true => Ok(()),
            false => Err(PyValueError::new_err("this accumulator was pickled by another version")),
        }
    }
}

/// Finished bins: their numbers, their folds, and their samples end to end.
#[derive(Default)]
struct Finished(Vec<i64>, Vec<u64>, Vec<f32>);

type FinishedArrays<'py> = (Vec<i64>, Vec<u64>, Bound<'py, numpy::PyArray1<f32>>);

impl Finished {
    fn take(
        &mut self,
        window: &mut binning::BinWindow<u64>,
        end: i64,
        samples: usize,
    ) -> Result<(), Error> {
        window.flush(end, |cell, bin: Option<&Bin<u64>>| {
            let start = self.2.len();
            self.2.try_reserve(samples).map_err(|_| Error::OutOfMemory)?;
            self.2.resize(start + samples, 0.0);
            bin.inspect(|bin| bin.finish(&mut self.2[start..], &mut []));
            self.0.push(cell[0]);
            self.1.push(bin.map_or(0, |bin| bin.header));
            Ok(())
        })
    }

    fn into_arrays(self, py: Python<'_>) -> FinishedArrays<'_> {
        (self.0, self.1, numpy::PyArray1::from_vec(py, self.2))
    }
}

#[pyclass(module = "uspstack._core")]
pub struct BinWindow {
    window: binning::BinWindow<u64>,
    admission: Admission,
    samples: usize,
    #[pyo3(get)]
    lost: u64,
}

#[pymethods]
impl BinWindow {
    #[new]
    fn new(samples: usize, bins: i64, max_gap: i64) -> Self {
        let admission = Admission { bins, max_gap, seen: None, received: None, needed: 0 };
        Self { window: binning::BinWindow::new(samples, 1..=1, None), admission, samples, lost: 0 }
    }

    #[getter]
    fn needed(&self) -> i64 {
        self.admission.needed
    }

    /// Adds traces and returns the bins that they push out. An outlier among them changes nothing.
    fn add<'py>(
        &mut self,
        py: Python<'py>,
        traces: PyReadonlyArray2<f32>,
        bins: PyReadonlyArray1<i64>,
    ) -> PyResult<FinishedArrays<'py>> {
        let (traces, bins) = (traces.as_slice()?, bins.as_slice()?);
        let mut trial = self.admission.clone();
        if let Some(index) =
            bins.iter().position(|&bin| trial.judge(Extent::of([bin, 1])) == Verdict::Outlier)
        {
            return Err(PyValueError::new_err(index));
        }
        let mut finished = Finished::default();
        let add = || {
            for (trace, &number) in traces.chunks_exact(self.samples).zip(bins) {
                if self.admission.judge(Extent::of([number, 1])) == Verdict::Lost {
                    self.lost += 1;
                    continue;
                }
                finished.take(&mut self.window, self.admission.floor(), self.samples)?;
                let (bin, is_new) = self.window.bin([number, 1])?;
                bin.header = if is_new { 1 } else { bin.header + 1 };
                bin.add_traces(
                    &[Row { samples: Samples::native(trace), weight: 1.0 }],
                    Fold::Traces,
                )?;
            }
            Ok(())
        };
        py.detach(add).map_err(out_of_memory)?;
        Ok(finished.into_arrays(py))
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<FinishedArrays<'py>> {
        let mut finished = Finished::default();
        let end = self.admission.received.map_or(i64::MIN, |received| received.1[0] + 1);
        py.detach(|| finished.take(&mut self.window, end, self.samples)).map_err(out_of_memory)?;
        Ok(finished.into_arrays(py))
    }
}
