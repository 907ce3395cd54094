//! Faults that wait for their moment.

use super::{BenchFault, Place, Trigger, WireFault};

#[derive(Default)]
pub struct Schedule {
    wire: Vec<(WireFault, Trigger)>,
    bench: Vec<(BenchFault, Trigger)>,
}

impl Schedule {
    pub fn add_wire(&mut self, fault: WireFault, trigger: Trigger) {
        self.wire.push((fault, trigger));
    }

    pub fn add_bench(&mut self, fault: BenchFault, trigger: Trigger) {
        self.bench.push((fault, trigger));
    }

    /// The faults that start before `instrument` acts on `message`.
    pub fn bench_faults_due(&mut self, instrument: &str, message: &[u8]) -> Vec<BenchFault> {
        self.bench
            .extract_if(.., |(_, trigger)| trigger.is_due(instrument, message))
            .map(|(fault, _)| fault)
            .collect()
    }

    /// Whether `instrument` is unplugged by the time that `message` is sent.
    pub fn is_silent(&mut self, instrument: &str, message: &[u8]) -> bool {
        self.wire.iter_mut().any(|(fault, trigger)| {
            let due = *fault == WireFault::Silent && trigger.is_due(instrument, message);
            if due {
                trigger.place = Place::After(0);
            }
            due
        })
    }

    /// The faults that strike after `instrument` has acted on `message`.
    pub fn wire_faults_due(
        &mut self,
        instrument: &str,
        message: &[u8],
        replied: bool,
    ) -> Vec<WireFault> {
        let mut due = Vec::new();
        self.wire.retain_mut(|(fault, trigger)| {
            // A connection can also drop at a named command that has no reply.
            let drops = *fault == WireFault::Dropped && matches!(trigger.place, Place::Command(_));
            if !(replied || drops) || !trigger.is_due(instrument, message) {
                return true;
            }
            due.push(*fault);
            trigger.place = Place::After(0);
            trigger.persists
        });
        if replied {
            self.count_reply(instrument);
        }
        due
    }

    fn count_reply(&mut self, instrument: &str) {
        let wire = self.wire.iter_mut().map(|(_, trigger)| trigger);
        let bench = self.bench.iter_mut().map(|(_, trigger)| trigger);
        for trigger in wire.chain(bench).filter(|t| t.instrument == instrument) {
            if let Place::After(replies) = &mut trigger.place {
                *replies = replies.saturating_sub(1);
            }
        }
    }
}

impl Trigger {
    fn is_due(&self, instrument: &str, message: &[u8]) -> bool {
        self.instrument == instrument
            && match &self.place {
                Place::After(replies) => *replies == 0,
                Place::Command(text) => {
                    (String::from_utf8_lossy(message).to_lowercase()).contains(text)
                }
            }
    }
}
