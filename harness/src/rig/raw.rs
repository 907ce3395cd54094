//! Sending a plan's own SCPI.

use std::time::Duration;

use instruments::Kind;
use instruments::raw::RawScpi;

use super::Rig;
use crate::runner::Fault;

/// Lines that [`instruments::raw`] has allowed for their instrument.
pub struct Dialogue<'a> {
    pub commands: &'a [String],
    /// Between the commands and the query.
    pub wait: Duration,
    pub query: Option<&'a str>,
    pub timeout: Option<Duration>,
}

impl Rig<'_> {
    /// Has the instrument `name` to itself for the whole of `dialogue`, and gives the reply.
    pub fn talk_to(&self, name: &str, dialogue: &Dialogue<'_>) -> Result<Option<String>, Fault> {
        let bench = self.bench;
        let talk = |session: &mut dyn RawScpi| self.talk(session, dialogue);
        match self.job.files.fixture.driver(name).map(|driver| driver.kind) {
            Some(Kind::Scpi) => talk(bench.plain.hold(name)?.as_mut()),
            Some(Kind::Supply) => talk(bench.supplies.hold(name)?.raw()),
            Some(Kind::Ammeter) => talk(bench.ammeters.hold(name)?.raw()),
            Some(Kind::Generator) => talk(bench.generators.hold(name)?.raw()),
            Some(Kind::Scope) => self.talk_to_scope(name, dialogue),
            _ => Err(Fault::Program(format!("`{name}` takes no raw SCPI; please report this"))),
        }
    }

    /// The scope sees this site's probes, and keeps no setting that could spoil a later capture.
    fn talk_to_scope(&self, name: &str, dialogue: &Dialogue<'_>) -> Result<Option<String>, Fault> {
        let mut scope = self.bench.scopes.hold(name)?;
        let session = scope.raw();
        self.bench.clear_scope(&self.clock, &self.job.wiring, name)?;
        let reply = self.set_relays(&[], true).and_then(|()| self.talk(session, dialogue));
        let released = self.set_relays(&[], false);
        if !dialogue.commands.is_empty() {
            session.reset(&self.clock)?;
        }
        released.and(reply)
    }

    fn talk(
        &self,
        session: &mut dyn RawScpi,
        dialogue: &Dialogue<'_>,
    ) -> Result<Option<String>, Fault> {
        for command in dialogue.commands {
            session.command(&self.clock, command)?;
        }
        if !dialogue.wait.is_zero() {
            self.clock.wait(dialogue.wait)?;
        }
        let ask = |query| session.reply_to(&self.clock, query, dialogue.timeout);
        Ok(dialogue.query.map(ask).transpose()?)
    }
}
