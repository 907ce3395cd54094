//! What can keep a store from reaching the server, and what to do about it.

use std::error::Error;

use crate::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum SyncError {
    #[error("{0}")]
    Settings(String),
    #[error(
        "the server refused: {0}; check the user, the database, their privileges, and the \
         password in PGPASSWORD or the password file"
    )]
    Refused(String),
    #[error(
        "no secure connection to the server: {0}; check sslmode and sslrootcert, and that the \
         server's certificate is of version 3 and has the host among its alternative names"
    )]
    Insecure(String),
    /// The server will not take one run, lot or ruling.
    #[error("the server did not take it: {0}")]
    Rejected(String),
    #[error("the server is not available: {0}; what was not sent stays in the store for next time")]
    Unavailable(String),
    #[error(
        "the server's schema was made by a newer panelbench (version {found}, this one knows \
         {known}); update panelbench"
    )]
    Newer { found: i32, known: usize },
    #[error("stopped")]
    Stopped,
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl SyncError {
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Settings(_) | Self::Refused(_) | Self::Newer { .. } => true,
            Self::Store(error) => error.is_bad_input(),
            Self::Insecure(_) | Self::Rejected(_) | Self::Unavailable(_) | Self::Stopped => false,
        }
    }

    /// Whether this program could never get past it, whatever is mended around it.
    pub fn is_final(&self) -> bool {
        use StoreError::{Foreign, Newer};
        matches!(self, Self::Newer { .. } | Self::Store(Newer { .. } | Foreign { .. }))
    }
}

impl From<tokio_postgres::Error> for SyncError {
    fn from(error: tokio_postgres::Error) -> Self {
        if let Some(refusal) = error.as_db_error() {
            let (code, message) = (refusal.code().code(), refusal.message().to_owned());
            return match code.get(..2) {
                // A login, a database's name, a privilege.
                Some("28" | "3D") => Self::Refused(message),
                _ if code == "42501" => Self::Refused(message),
                // A value, a constraint, a size.
                Some("22" | "23" | "54") => Self::Rejected(message),
                _ => Self::Unavailable(message),
            };
        }
        // The library tells its kinds of error apart by their text alone.
        let kind = error.to_string();
        let cause = error.source().map_or_else(|| kind.clone(), ToString::to_string);
        if kind.contains("TLS") {
            Self::Insecure(cause)
        } else if kind.contains("configuration") || kind.contains("authentication") {
            Self::Refused(cause)
        } else {
            Self::Unavailable(cause)
        }
    }
}
