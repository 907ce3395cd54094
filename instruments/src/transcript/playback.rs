//! Playing a transcript back, and finding where the program parts from it.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::de::DeserializeOwned;

use super::line::{Kind, Line, Looks};
use super::{Attached, CLOCK, Role};
use crate::{Error, Result};

/// A transcript that stands in for the instruments, the clock and all else that it holds.
#[derive(Clone)]
pub struct Playback(Arc<Mutex<Reel>>);

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Divergence {
    #[error("line {line} of the transcript is damaged: {problem}")]
    Damaged { line: usize, problem: String },
    #[error("line {line} of the transcript{after} is {recorded}, but the replay {instead}")]
    Differs { line: usize, after: String, recorded: String, instead: String },
    #[error("the transcript ends{after}, but the replay {instead}")]
    RanOut { after: String, instead: String },
}

struct Reel {
    /// What is left, with the number of each line.
    lines: VecDeque<(usize, Line)>,
    looks: Looks,
    last_sent: Option<Line>,
    /// The first. Everything fails from then on.
    divergence: Option<Divergence>,
}

impl Playback {
    /// `first` is the number that messages give the first line of `text`.
    pub fn parse(text: &str, first: usize) -> std::result::Result<Self, Divergence> {
        let is_remark = |line: &str| line.starts_with('#') || line.trim().is_empty();
        let parse = |(line, text)| match Line::parse(text) {
            Ok(parsed) => Ok((line, parsed)),
            Err(problem) => Err(Divergence::Damaged { line, problem: problem.to_owned() }),
        };
        let lines = (first..).zip(text.lines()).filter(|(_, text)| !is_remark(text)).map(parse);
        let lines = lines.collect::<std::result::Result<_, _>>()?;
        let reel = Reel { lines, looks: Looks::default(), last_sent: None, divergence: None };
        Ok(Self(Arc::new(Mutex::new(reel))))
    }

    /// Answers this thread from the transcript. What it opens meanwhile is never connected.
    pub fn attach(&self) -> Attached {
        super::attach(Some(Role::Replaying(self.clone())))
    }

    /// The next line, which must be a value from `source`.
    pub fn recall<T: DeserializeOwned>(&self, source: &str) -> Result<T> {
        let mut reel = self.reel();
        match reel.take_if(|line| line.source == source && line.kind == Kind::Value) {
            Some((number, line)) => reel.decode(number, &line),
            None => Err(reel.diverge(format!("asks `{}` for a value", source.escape_debug()))),
        }
    }

    /// Whether the whole transcript was played, and nothing else.
    pub fn finish(&self) -> std::result::Result<(), Divergence> {
        let mut reel = self.reel();
        if !reel.lines.is_empty() {
            reel.diverge("has ended".to_owned());
        }
        reel.divergence.clone().map_or(Ok(()), Err)
    }

    pub(super) fn expect(&self, source: &str, kind: Kind, data: &[u8]) -> Result<()> {
        let wanted = Line { source: source.to_owned(), kind, look: 1, data: data.to_vec() };
        let mut reel = self.reel();
        if reel.take_if(|line| *line == wanted).is_none() {
            return Err(reel.diverge(format!("has {wanted}")));
        }
        if kind == Kind::Sent {
            reel.last_sent = Some(wanted);
        }
        Ok(())
    }

    pub(super) fn take_if(&self, source: &str, kind: Kind) -> Option<Vec<u8>> {
        let taken = self.reel().take_if(|line| line.source == source && line.kind == kind);
        taken.map(|(_, line)| line.data)
    }

    /// Counts a look for something rare, and gives the line of one of `kinds` that it found.
    pub(super) fn look(&self, source: &str, kinds: &[Kind]) -> Option<Line> {
        self.reel().look(source, kinds).map(|(_, line)| line)
    }

    pub(super) fn begins(&self, source: &str, title: &str) -> bool {
        self.reel().next().is_some_and(|line| {
            line.kind == Kind::Begin && line.source == source && line.data == title.as_bytes()
        })
    }

    pub(super) fn checkpoint(&self) -> Result<()> {
        let mut reel = self.reel();
        match reel.look(CLOCK, &[Kind::Interrupted]) {
            Some((number, line)) => Err(reel.decode(number, &line)?),
            None if reel.divergence.is_some() => Err(Error::Stopped),
            None => Ok(()),
        }
    }

    /// Whether a later checkpoint comes before anything else does.
    pub(super) fn awaits_interruption(&self) -> bool {
        let mut reel = self.reel();
        let passed = *reel.looks.of(Kind::Interrupted);
        reel.next().is_some_and(|line| line.kind == Kind::Interrupted && line.look > passed)
    }

    pub(super) fn diverge(&self, instead: String) -> Error {
        self.reel().diverge(instead)
    }

    fn reel(&self) -> MutexGuard<'_, Reel> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Reel {
    fn next(&self) -> Option<&Line> {
        self.lines.front().filter(|_| self.divergence.is_none()).map(|(_, line)| line)
    }

    fn take_if(&mut self, is_wanted: impl FnOnce(&Line) -> bool) -> Option<(usize, Line)> {
        self.next().filter(|line| is_wanted(line))?;
        self.looks = Looks::default();
        self.lines.pop_front()
    }

    fn look(&mut self, source: &str, kinds: &[Kind]) -> Option<(usize, Line)> {
        let look = self.looks.count(*kinds.first()?);
        self.take_if(|line| {
            line.source == source && kinds.contains(&line.kind) && line.look == look
        })
    }

    fn decode<T: DeserializeOwned>(&mut self, number: usize, line: &Line) -> Result<T> {
        serde_json::from_slice(&line.data).map_err(|error| {
            self.fail(Divergence::Damaged { line: number, problem: error.to_string() })
        })
    }

    fn diverge(&mut self, instead: String) -> Error {
        let after = self.last_sent.as_ref().map(|sent| format!(", after {sent},"));
        let after = after.unwrap_or_default();
        self.fail(match self.lines.front() {
            Some((line, recorded)) => {
                Divergence::Differs { line: *line, after, recorded: recorded.to_string(), instead }
            }
            None => Divergence::RanOut { after: after.trim_end_matches(',').to_owned(), instead },
        })
    }

    fn fail(&mut self, divergence: Divergence) -> Error {
        let problem = self.divergence.get_or_insert(divergence).to_string();
        Error::Instrument { instrument: "the replay".to_owned(), problem }
    }
}
