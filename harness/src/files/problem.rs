use std::fmt;

use results::printable;

/// Bad input: what is wrong, where, and what to do about it.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Problem {
    pub message: String,
    pub fix: String,
    pub file: Option<String>,
    /// Counts from 1.
    pub line: Option<u32>,
    pub column: Option<u32>,
    /// The text of that line.
    #[serde(skip)]
    pub excerpt: Option<String>,
}

impl Problem {
    pub fn new(message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            fix: fix.into(),
            file: None,
            line: None,
            column: None,
            excerpt: None,
        }
    }

    pub fn on_line(self, file: &str, line: usize) -> Self {
        Self { line: line.try_into().ok(), ..self.in_file(file) }
    }

    pub fn in_file(self, file: impl Into<String>) -> Self {
        Self { file: Some(file.into()), ..self }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "error: {}", printable(&self.message))?;
        if let Some(file) = &self.file {
            write!(f, "\n  at {}", printable(file))?;
        }
        for position in [self.line, self.column].into_iter().flatten() {
            write!(f, ":{position}")?;
        }
        if let (Some(line), Some(excerpt)) = (self.line, &self.excerpt) {
            write!(f, "\n  line {line} | {}", printable(excerpt))?;
        }
        if !self.fix.is_empty() {
            write!(f, "\n  fix: {}", printable(&self.fix))?;
        }
        Ok(())
    }
}

/// Everything found wrong in one go, so that it can be mended in one go.
#[derive(Debug, Clone, Default)]
pub struct Problems(pub Vec<Problem>);

impl Problems {
    pub fn push(&mut self, problem: Problem) {
        if !self.0.contains(&problem) {
            self.0.push(problem);
        }
    }

    /// Each with its fix, for a log or a screen that has no room for their places.
    pub fn in_one_line(&self) -> String {
        let texts = self.0.iter().map(|problem| format!("{}; {}", problem.message, problem.fix));
        texts.collect::<Vec<_>>().join(". ")
    }

    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() { Ok(value) } else { Err(self) }
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self(vec![problem])
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let texts: Vec<String> = self.0.iter().map(Problem::to_string).collect();
        f.write_str(&texts.join("\n\n"))
    }
}
