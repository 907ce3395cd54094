//! What a run leaves behind: the record, the store that keeps it, and the files made from it.

mod atomic;
mod export;
mod people;
mod record;
mod store;
mod text;

pub use atomic::check_writable;
pub use export::{ExportError, rescue, write_junit};
pub use people::{Exchange, Label};
pub use record::{
    Bound, Deviation, FORMAT, Instrument, LightReading, Measurement, Owner, Power, Record, Source,
    Sources, Status, Verdict, Waveform,
};
pub use store::{Filter, OpenRun, Store, StoreError, Summary};
pub use text::printable;
