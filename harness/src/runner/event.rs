use std::time::Duration;

use results::{LightReading, Measurement, Power, Waveform};

/// What a run tells whoever shows it.
#[derive(Debug, Clone, Copy)]
pub enum Event<'a> {
    Started {
        steps: &'a [&'a str],
    },
    /// `index` is the step's position in [`Event::Started`].
    StepStarted {
        index: usize,
    },
    /// `done` is the share of the current step that is behind it.
    Progress {
        done: f64,
        doing: &'a str,
        left: Option<Duration>,
    },
    Measured(&'a Measurement),
    /// A reading of the meter, before anything has been made of it.
    Light(&'a LightReading),
    Captured(&'a Waveform),
    Power(Power),
}

/// A front end. It must return quickly, since the panel may be live.
pub trait Observer: Sync {
    fn observe(&self, event: Event<'_>);
}

/// For a run that nobody watches.
pub struct Unobserved;

impl Observer for Unobserved {
    fn observe(&self, _: Event<'_>) {}
}
