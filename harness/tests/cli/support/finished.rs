use std::process::{Command, Output};

use serde_json::Value;

/// A process that has ended. Its assertions can be chained.
pub struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Finished {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{}", self.story()))
    }

    pub fn measurements(&self) -> Vec<Value> {
        self.json()["measurements"].as_array().unwrap().clone()
    }

    #[track_caller]
    pub fn measurement(&self, id: &str) -> Value {
        let found = self.measurements().into_iter().find(|m| m["id"] == id);
        found.unwrap_or_else(|| panic!("no {id}\n{}", self.story()))
    }

    #[track_caller]
    pub fn value(&self, id: &str) -> f64 {
        let value = self.measurement(id)["value"].as_f64();
        value.unwrap_or_else(|| panic!("{id} has no value\n{}", self.story()))
    }

    pub fn ids_with(&self, status: &str) -> Vec<String> {
        let matching = self.measurements().into_iter().filter(|m| m["status"] == status);
        matching.map(|m| m["id"].as_str().unwrap().to_owned()).collect()
    }

    #[track_caller]
    pub fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.code, Some(code), "{}", self.story());
        self
    }

    /// The record's verdict, and the exit code that goes with it.
    #[track_caller]
    pub fn is(&self, verdict: &str) -> &Self {
        assert_eq!(self.json()["verdict"], verdict, "{}", self.story());
        let verdicts = ["pass", "fail", "", "error", "aborted"];
        self.exits(verdicts.iter().position(|known| *known == verdict).unwrap() as i32)
    }

    #[track_caller]
    pub fn has(&self, id: &str, status: &str) -> &Self {
        assert_eq!(self.measurement(id)["status"], status, "{id}\n{}", self.story());
        self
    }

    #[track_caller]
    pub fn finds(&self, id: &str, value: f64, tolerance: f64) -> &Self {
        let found = self.value(id);
        assert!((found - value).abs() <= tolerance, "{id} is {found}, not {value}");
        self
    }

    /// `text` is among the run's messages, notes or deviations.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.story().contains(text), "`{text}` is not in:\n{}", self.story());
        self
    }

    /// What happened, without a record's bulk.
    pub fn story(&self) -> String {
        let record: Value = serde_json::from_str(&self.stdout).unwrap_or_default();
        let Some(measurements) = record["measurements"].as_array() else {
            return format!("{}\n{}", self.stdout, self.stderr);
        };
        let notable =
            measurements.iter().filter(|m| m["status"] != "pass" && m["status"] != "info");
        let lines: Vec<String> = notable
            .map(|m| format!("{} {} {} {}", m["id"], m["status"], m["value"], m["note"]))
            .collect();
        let remarks = ["errors", "aborted", "deviations"].map(|key| record[key].to_string());
        format!("{}\n{}\n{}", lines.join("\n"), remarks.join("\n"), self.stderr)
    }
}
