//! Exit codes, and which failure earns which.

use std::io;
use std::process::ExitCode;

use results::{BackupError, ExportError, StoreError, SyncError, Verdict, printable};

use crate::files::{Problem, Problems};

pub const HELP: &str = "Exit codes: 0 pass, 1 fail, 2 bad input, 3 bench error, 4 aborted.";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Pass = 0,
    /// The panel is outside a limit that it owns.
    Fail = 1,
    /// Refused before anything was powered.
    BadInput = 2,
    /// The bench, the store or an output failed.
    Error = 3,
    Aborted = 4,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

impl From<Option<Verdict>> for Exit {
    fn from(verdict: Option<Verdict>) -> Self {
        match verdict {
            Some(Verdict::Pass) => Self::Pass,
            Some(Verdict::Fail) => Self::Fail,
            Some(Verdict::Aborted) => Self::Aborted,
            Some(Verdict::Error) | None => Self::Error,
        }
    }
}

/// Why a command could not do its job.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    BadInput(Problems),
    #[error("error: {}", printable(.0))]
    Error(String),
}

impl Failure {
    pub fn exit(&self) -> Exit {
        match self {
            Self::BadInput(_) => Exit::BadInput,
            Self::Error(_) => Exit::Error,
        }
    }

    /// For a message that already holds its fix.
    pub fn bad_input(message: impl ToString) -> Self {
        Problem::new(message.to_string(), "").into()
    }

    fn either(is_bad_input: bool, message: String) -> Self {
        if is_bad_input { Self::bad_input(message) } else { Self::Error(message) }
    }
}

impl From<Problems> for Failure {
    fn from(problems: Problems) -> Self {
        Self::BadInput(problems)
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::BadInput(problem.into())
    }
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        Self::either(error.is_bad_input(), error.to_string())
    }
}

impl From<ExportError> for Failure {
    fn from(error: ExportError) -> Self {
        Self::either(error.is_bad_input(), error.to_string())
    }
}

impl From<SyncError> for Failure {
    fn from(error: SyncError) -> Self {
        Self::either(error.is_bad_input(), error.to_string())
    }
}

impl From<BackupError> for Failure {
    fn from(error: BackupError) -> Self {
        Self::either(matches!(error, BackupError::Refused { .. }), error.to_string())
    }
}

impl From<simulator::Error> for Failure {
    fn from(error: simulator::Error) -> Self {
        Self::either(matches!(error, simulator::Error::BadInput(_)), error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Error(error.to_string())
    }
}
