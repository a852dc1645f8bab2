//! Runs a job on its own threads while the calling thread stays free to hear Ctrl-C.

use std::fs::File;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::exceptions::{PyException, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use pythonize::{depythonize, pythonize};
use uspstack_core::drivers::{self, JobPlan};
use uspstack_core::error::Error;
use uspstack_core::role::Role;
use uspstack_core::stream::{Control, Endpoint, Endpoints};

const TICK: Duration = Duration::from_millis(50);
/// How long a cancelled job gets to stop. One that is blocked on a pipe is then left to end by itself.
const GRACE: Duration = Duration::from_millis(250);

pyo3::create_exception!(
    uspstack._core,
    JobError,
    PyException,
    "A job failed. The argument says how and where."
);

/// Our own copy of a file that Python has open: a descriptor, or on Windows a handle.
#[allow(unsafe_code)]
pub fn duplicate(handle: isize) -> std::io::Result<File> {
    if handle < 0 {
        return Err(std::io::ErrorKind::InvalidInput.into());
    }
    // SAFETY: the caller keeps the file open during `run`, and the borrow ends with the next line.
    #[cfg(unix)]
    let borrowed = unsafe { std::os::fd::BorrowedFd::borrow_raw(handle as _) };
    #[cfg(windows)]
    let borrowed = unsafe { std::os::windows::io::BorrowedHandle::borrow_raw(handle as _) };
    Ok(borrowed.try_clone_to_owned()?.into())
}

/// Takes a dict that gives each role a handle, and what has already been read from it.
pub fn endpoints(files: &Bound<'_, PyDict>) -> PyResult<Endpoints> {
    let endpoint = |(role, file): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
        let (handle, prefix): (isize, PyBackedBytes) = file.extract()?;
        let endpoint = Endpoint { file: Arc::new(duplicate(handle)?), prefix: Arc::new(prefix) };
        Ok((depythonize(&role)?, endpoint))
    };
    files.iter().map(endpoint).collect()
}

pub fn failure(py: Python<'_>, error: &Error) -> PyErr {
    pythonize(py, error).map_or_else(PyErr::from, |details| JobError::new_err((details.unbind(),)))
}

/// NFS may report a full disk only here, and only once. Dropping a `File` would not tell.
#[cfg(unix)]
fn close(py: Python<'_>, (role, output): (Role, Endpoint)) -> Result<(), Error> {
    let Some(file) = Arc::into_inner(output.file) else { return Ok(()) };
    let descriptor = std::os::fd::IntoRawFd::into_raw_fd(file);
    let closed = py.import("os").and_then(|os| os.call_method1("close", (descriptor,)));
    closed.map(drop).map_err(|error| {
        let errno = error.value(py).getattr("errno").and_then(|code| code.extract()).ok();
        Error::Write { file: role, errno }
    })
}

#[cfg(not(unix))]
fn close(_: Python<'_>, _: (Role, Endpoint)) -> Result<(), Error> {
    Ok(())
}

/// The cores that this process may use, under its affinity and any cgroup's quota.
#[pyfunction]
pub fn available_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The serial and the parallel work of all jobs so far, for the benchmark.
#[pyfunction]
pub fn seconds_spent() -> [f64; 2] {
    uspstack_core::clock::seconds_spent()
}

/// Runs a plan on open files and returns its report. `tick` gets the count of traces done so far.
#[pyfunction]
pub fn run<'py>(
    plan: &Bound<'py, PyAny>,
    files: &Bound<'_, PyDict>,
    tick: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = plan.py();
    let (job, mut endpoints): (JobPlan, _) = (depythonize(plan)?, endpoints(files)?);
    let control = Arc::new(Control::default());
    let (sender, receiver) = mpsc::channel();
    let shared = Arc::clone(&control);
    std::thread::Builder::new()
        .spawn(move || {
            let outcome = drivers::run(&job, &endpoints, &shared);
            let outputs: Vec<_> =
                job.outputs().filter_map(|role| endpoints.remove_entry(&role)).collect();
            // The caller may replace an input as soon as it hears, and Windows needs it closed by then.
            drop(endpoints);
            drop(sender.send((outcome, outputs)));
        })
        .map_err(|_| failure(py, &Error::OutOfMemory))?;

    let receiver = Mutex::new(receiver);
    let wait = |time| {
        py.detach(|| {
            receiver.lock().map_or(Err(RecvTimeoutError::Disconnected), |r| r.recv_timeout(time))
        })
    };
    loop {
        match wait(TICK) {
            Ok((outcome, outputs)) => {
                let closed = outputs.into_iter().try_for_each(|output| close(py, output));
                let report = outcome.and_then(|report| closed.map(|()| report));
                return Ok(pythonize(py, &report.map_err(|error| failure(py, &error))?)?);
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the job's thread panicked"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(interruption) =
            py.check_signals().and_then(|()| tick.call1((control.traces.load(Relaxed),)))
        {
            control.cancelled.store(true, Relaxed);
            drop(wait(GRACE));
            return Err(interruption);
        }
    }
}
