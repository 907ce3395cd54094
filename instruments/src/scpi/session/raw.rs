//! A plan's own lines. Nothing is known of their effects, so none is ever sent twice.

use std::time::Duration;

use super::{ERROR_BITS, EVENTS, POWER_ON_BIT, Session, error_code, events};
use crate::link::{Fault, Outcome, quoted};
use crate::raw::RawScpi;
use crate::scpi::value;
use crate::{Clock, Result};

/// A scope takes some seconds over it.
const RESET_TIME: Duration = Duration::from_secs(15);

impl RawScpi for Session {
    fn command(&mut self, clock: &Clock, line: &str) -> Result<()> {
        self.call(|session| {
            session.send(clock, line)?;
            session.expect_no_error(clock, line)
        })
    }

    fn reply_to(&mut self, clock: &Clock, line: &str, timeout: Option<Duration>) -> Result<String> {
        self.call(|session| {
            let reply = session.ask_within(clock, line, timeout.unwrap_or(session.timeout()))?;
            session.expect_no_error(clock, line)?;
            Ok(reply)
        })
    }

    fn block(&mut self, clock: &Clock, line: &str, length: usize) -> Result<Vec<u8>> {
        self.call(|session| session.ask_block(clock, line, length))
    }

    fn reset(&mut self, clock: &Clock) -> Result<()> {
        let clock = &clock.unstoppable();
        self.call(|session| {
            session.apply(clock, |session| {
                session.send(clock, "*RST")?;
                let reply = session.ask_within(clock, "*OPC?", RESET_TIME)?;
                match value::integer(reply.trim_start_matches("*OPC")) {
                    Some(1) => Ok(()),
                    _ => Err(Fault::Glitch(format!("`*RST` ended with {}", quoted(&reply)))),
                }
            })
        })
    }
}

impl Session {
    fn ask_within(&mut self, clock: &Clock, query: &str, timeout: Duration) -> Outcome<String> {
        let reply = self.paced_exchange(clock, query, timeout);
        self.protocol.owes_pause = !self.protocol.pause.is_zero();
        reply
    }

    /// Asks once: getting back in step for a second try would empty the queue unseen.
    fn expect_no_error(&mut self, clock: &Clock, line: &str) -> Outcome<()> {
        let query = self.protocol.dialect.next_error;
        self.pay_pause(clock)?;
        if !self.is_in_step()? {
            return Err(Fault::Final(format!("`{line}` got more replies than it asks for")));
        }
        let error = if query == EVENTS {
            let events = self.ask(clock, query, events)?;
            self.protocol.restarted |= events & POWER_ON_BIT != 0;
            (events & ERROR_BITS != 0).then(|| format!("an error (`*ESR?` is {events})"))
        } else {
            let parse = |reply: &str| Some((error_code(reply)?, quoted(&reply.replace('"', ""))));
            let (code, text) = self.ask(clock, query, parse)?;
            (code != 0).then_some(text)
        };
        match error {
            Some(error) => Err(Fault::Final(format!("after `{line}` it reports {error}"))),
            None => Ok(()),
        }
    }
}
