//! What a run leaves behind: the record, the store that keeps it, and the files made from it.

mod record;

pub use record::{
    Bound, Deviation, FORMAT, Instrument, LightReading, Measurement, Owner, Power, Record, Source,
    Sources, Status, Verdict, Waveform,
};
