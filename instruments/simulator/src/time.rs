//! The bench's time: whole nanoseconds since it started, so that runs repeat exactly.

use std::time::Duration;

pub type Nanos = i64;

pub const MICROSECOND: Nanos = 1_000;
pub const MILLISECOND: Nanos = 1_000_000;
pub const SECOND: Nanos = 1_000_000_000;

/// When everything that was already so at the start came about.
pub const LONG_AGO: Nanos = -86_400 * SECOND;
/// About 95 years. No time or span is longer, so the sum of two cannot overflow.
pub const END_OF_TIME: Nanos = 3_000_000_000 * SECOND;

pub fn seconds(span: Nanos) -> f64 {
    span as f64 * 1e-9
}

pub fn nanos(seconds: f64) -> Nanos {
    ((seconds * 1e9).round() as Nanos).clamp(-END_OF_TIME, END_OF_TIME)
}

pub fn from_duration(span: Duration) -> Nanos {
    span.as_nanos().min(END_OF_TIME as u128) as Nanos
}

pub fn to_duration(span: Nanos) -> Duration {
    Duration::from_nanos(span.max(0).unsigned_abs())
}
