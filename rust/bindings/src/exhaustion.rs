//! Ends a command with an error when memory runs out. Rust would abort it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::OnceLock;

use pyo3::prelude::*;

static LAST_WORDS: OnceLock<String> = OnceLock::new();

// SAFETY: this is the C library's own signature, and any status will do.
#[allow(unsafe_code)]
unsafe extern "C" {
    /// Unlike `process::exit`, it runs no destructors, which might ask for memory again.
    safe fn _exit(status: std::ffi::c_int) -> !;
}

struct Watchful;

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null()
        && !uspstack_core::error::may_lack_memory()
        && let Some(words) = LAST_WORDS.get()
    {
        // The lock stays taken, so that other threads that fail say nothing.
        let mut stderr = std::io::stderr().lock();
        drop(stderr.write_all(words.as_bytes()));
        _exit(1);
    }
    memory
}

// SAFETY: each call goes to the system's allocator as it is, and so does what that returns.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Watchful {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

/// From now on, memory that cannot be had or done without ends the process with this line.
#[pyfunction]
pub fn exit_when_exhausted(line: String) {
    LAST_WORDS.get_or_init(|| line + "\n");
}
