//! The glitches that links have got over by themselves, for a long run that records them.

use std::cell::RefCell;

/// Most callers never collect them.
const MOST_KEPT: usize = 16;

thread_local! {
    static RETRIES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn note(retry: String) {
    RETRIES.with_borrow_mut(|kept| kept.extend((kept.len() < MOST_KEPT).then_some(retry)));
}

/// What this thread's calls have had to try again since it last asked.
pub fn take_retries() -> Vec<String> {
    RETRIES.take()
}
