use results::{Owner, Record, Status};
use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::files::Problem;
use crate::files::limit::Limit;
use crate::files::panel::Panel;
use crate::runner::{Reading, judge};

/// Readings from a file, judged as a run's would be. Nothing is stored.
#[derive(Debug)]
pub struct Judgement(pub Record);

impl Serialize for Judgement {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Judgement", 3)?;
        fields.serialize_field("panel", &self.0.panel)?;
        fields.serialize_field("verdict", &self.0.verdict)?;
        fields.serialize_field("measurements", &self.0.measurements)?;
        fields.end()
    }
}

impl Judgement {
    pub fn of(
        panel: &Panel,
        readings: &[Reading],
        limit: impl Fn(&str) -> Option<Limit>,
    ) -> Result<Self, Problem> {
        let mut record = Record::new("analyze", &panel.model, "");
        for reading in readings {
            let in_error = |id: &&String| {
                record.measurements.iter().any(|m| m.id == **id && m.status == Status::Error)
            };
            let broken = reading.conditions.iter().find(in_error).map(String::as_str);
            let planned = limit(&reading.id).unwrap_or_default().planned(&reading.id, "analyze");
            record.measurements.push(judge(&planned, reading, broken));
        }
        if record.measurements.iter().all(|m| m.status == Status::Info) {
            let message = format!("nothing in the file has a limit on the {}", panel.model);
            return Err(Problem::new(message, "drop --panel"));
        }
        record.close(chrono::Utc::now());
        Ok(Self(record))
    }

    /// Whether a pass speaks only of the source, such as its ramp, and not of the panel.
    pub fn is_about_the_bench_alone(&self) -> bool {
        self.0.measurements.iter().all(|m| m.owner == Owner::Bench || m.status == Status::Info)
    }
}
