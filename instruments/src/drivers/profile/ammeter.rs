//! A multimeter that speaks the words of a profile, and measures direct current.

use super::dialogue::Dialogue;
use super::format::AmmeterWords;
use crate::capability::Ammeter;
use crate::link::{Fault, Outcome};
use crate::raw::RawScpi;
use crate::scpi::Session;
use crate::{Clock, Result};

/// As shares of the range.
const NOISE: f64 = 0.001;
const RANGE_TOLERANCE: f64 = 0.02;

struct ProfiledAmmeter {
    session: Session,
    words: &'static AmmeterWords,
    /// Once it has been set and read back.
    range: Option<f64>,
}

pub fn new(session: Session, words: &'static AmmeterWords) -> Box<dyn Ammeter> {
    Box::new(ProfiledAmmeter { session, words, range: None })
}

impl Ammeter for ProfiledAmmeter {
    fn raw(&mut self) -> &mut dyn RawScpi {
        &mut self.session
    }

    fn configure(&mut self, clock: &Clock, highest: f64) -> Result<()> {
        let (words, talk) = (self.words, Dialogue { clock, channel: 1 });
        let covering = words.ranges.iter().find(|range| range.0 >= highest);
        let range = covering.or(words.ranges.last()).map_or(highest, |range| range.0);
        self.range = None;
        self.session.call(|session| {
            session.apply(clock, |session| {
                for action in &words.prepare {
                    talk.perform(session, action)?;
                }
                talk.set(session, &words.range, range, range * RANGE_TOLERANCE)
            })?;
            expect_set_up(talk, session, words, range)
        })?;
        self.range = Some(range);
        Ok(())
    }

    fn measure(&mut self, clock: &Clock) -> Result<f64> {
        let (words, talk) = (self.words, Dialogue { clock, channel: 1 });
        self.session.call(|session| {
            let range = self.range.ok_or_else(|| Fault::Final("it has no range set".into()))?;
            let current = talk.reading(session, &words.read, range * NOISE)?;
            expect_set_up(talk, session, words, range)?;
            session.check_not_restarted(clock)?;
            Ok(current)
        })
    }
}

/// A press on its front panel would otherwise turn volts into amperes.
fn expect_set_up(
    talk: Dialogue,
    session: &mut Session,
    words: &AmmeterWords,
    range: f64,
) -> Outcome<()> {
    session.retry(|session| {
        if !talk.ask(session, &words.is_dc_current)? {
            return Err(Fault::Glitch("it is not set to direct current".into()));
        }
        talk.expect(session, &words.range, range, range * RANGE_TOLERANCE)
    })
}
