//! What a run does, in order.

use std::time::Duration;

use crate::steps::PlanStep;

#[derive(Debug, Clone)]
pub enum Task {
    Step(Scheduled),
    Retry(Retried),
}

/// One turn of a step. A repeated step has several.
#[derive(Debug, Clone)]
pub struct Scheduled {
    pub step: PlanStep,
    /// Its position in the job's `step_names`.
    pub index: usize,
    pub rows: Vec<Row>,
    pub begins_powered: bool,
    pub stops_on_failure: bool,
}

/// Where a step's reading goes in the record.
#[derive(Debug, Clone)]
pub struct Row {
    /// The id that the step reports.
    pub reading: String,
    /// The same, or from the second repetition on one such as `contrast#2`.
    pub id: String,
}

#[derive(Debug, Clone)]
pub struct Retried {
    pub attempts: u32,
    pub failures: bool,
    pub wait: Duration,
    pub tasks: Vec<Task>,
}

impl Task {
    pub fn steps(&self) -> Vec<&Scheduled> {
        match self {
            Self::Step(step) => vec![step],
            Self::Retry(retried) => retried.steps(),
        }
    }
}

impl Retried {
    pub fn steps(&self) -> Vec<&Scheduled> {
        self.tasks.iter().flat_map(Task::steps).collect()
    }
}
