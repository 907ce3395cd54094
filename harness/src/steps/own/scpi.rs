//! SCPI that the plan writes itself, and the number that comes back.

use instruments::{Kind, raw};
use results::printable;
use schemars::JsonSchema;
use serde::Deserialize;

use super::check_timeout;
use crate::domain::quantity::{Seconds, Unit, Written};
use crate::domain::suggest;
use crate::job::Outline;
use crate::rig::{Dialogue, Rig};
use crate::runner::{Fault, Reading};
use crate::steps::Step;

/// Sends SCPI to an instrument, and takes its reply as a measurement of the plan's own.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(
    default,
    deny_unknown_fields,
    expecting = "settings: instrument, query, id, unit and limits"
)]
#[schemars(extend("required" = ["instrument"]))]
pub struct Scpi {
    /// Its name in the fixture.
    instrument: String,
    /// Commands, in order.
    send: Vec<String>,
    /// Between the commands and the query.
    wait: Seconds,
    /// Its reply must be one number.
    query: Option<String>,
    /// For the reply, in place of the instrument's.
    timeout: Option<Seconds>,
    /// The measurement's name, such as `bezel.gap`.
    id: String,
    /// What it is recorded in: `V` and not `mV`, or a short symbol of your own.
    unit: Option<Unit>,
    /// The least value that passes.
    min: Option<Written>,
    /// The greatest value that passes.
    max: Option<Written>,
}

impl Scpi {
    /// The kind of the instrument, if that takes SCPI.
    fn kind(&self, outline: &mut Outline) -> Option<Kind> {
        let (fixture, name) = (outline.job().files.fixture.clone(), &self.instrument);
        let message = match fixture.driver(name).map(|driver| driver.kind) {
            Some(kind) if kind.takes_raw_scpi() => return Some(kind),
            Some(kind) => format!("`{name}` is a {kind}, which takes no raw SCPI"),
            None if name.is_empty() => "this step names no `instrument`".to_owned(),
            None => format!("the fixture `{}` has no instrument `{name}`", fixture.name),
        };
        let able = fixture.instruments.iter().filter(|(_, it)| it.driver.0.kind.takes_raw_scpi());
        outline.refuse(&["instrument"], message, suggest(name, able.map(|(name, _)| &**name)));
        None
    }

    fn check_lines(&self, kind: Kind, outline: &mut Outline) {
        let mut commands = self.send.iter().enumerate();
        let objection =
            commands.find_map(|(at, it)| Some((at, raw::check_command(kind, it).err()?)));
        if let Some((index, (message, fix))) = objection {
            outline.refuse(&["send", &index.to_string()], message, fix);
        }
        if let Some(Err((message, fix))) = self.query.as_ref().map(|it| raw::check_query(kind, it))
        {
            outline.refuse(&["query"], message, fix);
        }
    }

    fn reading(&self, reply: &str) -> Reading {
        if let Some(value) = raw::number(reply) {
            return Reading::of(&self.id, value);
        }
        let why = match reply.parse::<f64>() {
            Ok(_) => "stands for an overload or no result",
            Err(_) => "is not a number",
        };
        let reply = printable(&reply.chars().take(80).collect::<String>());
        Reading::invalid(&self.id, format!("`{}` answered `{reply}`, which {why}", self.instrument))
    }
}

impl Step for Scpi {
    fn defines(&self) -> Vec<(&str, Unit)> {
        Vec::from_iter(self.query.as_ref().map(|_| (&*self.id, self.unit.unwrap_or(Unit::Ratio))))
    }

    fn outline(&self, outline: &mut Outline) {
        let Some(kind) = self.kind(outline) else { return };
        self.check_lines(kind, outline);
        check_timeout(self.timeout, outline);
        let expects_a_value = !self.id.is_empty() || self.min.is_some() || self.max.is_some();
        if self.query.is_some() {
            outline.measures_own(&self.id, &[], [&self.min, &self.max]);
        } else if expects_a_value || self.send.is_empty() {
            outline.refuse(&[], "this step has no query", "add `query:`, such as `READ?`");
        } else if kind == Kind::Scope {
            let message = "a scope is reset after each step, so these settings would be lost";
            outline.refuse(&["send"], message, "put them in the step that has the `query`");
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        let dialogue = Dialogue {
            commands: &self.send,
            wait: self.wait.duration(),
            query: self.query.as_deref(),
            timeout: self.timeout.map(Seconds::duration),
        };
        match rig.talk_to(&self.instrument, &dialogue)? {
            Some(reply) => rig.submit_own(&[self.reading(&reply)]),
            None => Ok(()),
        }
    }
}
