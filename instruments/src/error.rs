pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Error {
    /// The run was told to stop while this call was waiting.
    #[error("stopped")]
    Stopped,
    /// `instrument` is its name and address; `problem` says what happened and what to check.
    #[error("{instrument}: {problem}")]
    Instrument { instrument: String, problem: String },
}
