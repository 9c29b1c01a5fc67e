//! Huge pages, for large data only.
//!
//! They save a third of a large job's time. But they double a small job's memory, and a virtual machine can
//! take longer to supply that memory than the job takes to run.

use std::sync::atomic::{AtomicBool, Ordering};

const LARGE_DATA: usize = 8_000_000;

static ARE_WITHHELD: AtomicBool = AtomicBool::new(false);

/// Until large data are expected. If they were switched off for this process already, they stay so.
pub fn withhold_huge_pages() {
    if huge_pages::are_allowed() {
        huge_pages::allow(false);
        ARE_WITHHELD.store(true, Ordering::Relaxed);
    }
}

pub fn expect_bytes(bytes: usize) {
    if bytes >= LARGE_DATA && ARE_WITHHELD.swap(false, Ordering::Relaxed) {
        huge_pages::allow(true);
    }
}

pub fn expect_table(rows: usize, columns: usize) {
    expect_bytes(rows.saturating_mul(columns).saturating_mul(size_of::<f64>()));
}

#[cfg(target_os = "linux")]
mod huge_pages {
    use libc::c_ulong;

    const UNUSED: c_ulong = 0;

    pub fn are_allowed() -> bool {
        // SAFETY: it reads one flag of this process, and takes no pointer.
        unsafe { libc::prctl(libc::PR_GET_THP_DISABLE, UNUSED, UNUSED, UNUSED, UNUSED) == 0 }
    }

    /// A refusal changes the speed and nothing else.
    pub fn allow(is_allowed: bool) {
        // SAFETY: it sets one flag of this process, and takes no pointer.
        unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, c_ulong::from(!is_allowed), UNUSED, UNUSED, UNUSED) };
    }
}

#[cfg(not(target_os = "linux"))]
mod huge_pages {
    pub fn are_allowed() -> bool {
        false
    }

    pub fn allow(_: bool) {}
}
