use std::time::Duration;

use instruments::{Error, Timeline, transcript};

use super::{Seat, Turns};

/// A thread's right to an instrument, or its place in the queue for it.
///
/// A thread can lease again what it holds. Take meters and stages first, then the scope,
/// and any other instrument last and for one call.
pub struct Lease<'a> {
    seat: Seat<'a>,
    name: String,
    keep: bool,
}

impl Turns {
    /// Waits for the instrument `name`. A stop ends the wait, unless it is urgent.
    pub fn lease(&self, name: &str) -> Result<Lease<'_>, Error> {
        let lease = self.queue(name);
        lease.wait(None)?;
        Ok(lease)
    }

    /// Joins the queue for `name`. The instrument is the caller's once [`Lease::wait`] says so.
    pub fn queue(&self, name: &str) -> Lease<'_> {
        let seat = self.sit();
        self.roster().enqueue(seat.thread, name);
        Lease { seat, name: name.to_owned(), keep: false }
    }
}

impl Lease<'_> {
    /// Gives whether the instrument came within `patience`. If not, the place in the queue stays.
    pub fn wait(&self, patience: Option<Duration>) -> Result<bool, Error> {
        let mut came = true;
        transcript::checkpoint(|| self.wait_in_the_queue(patience).map(|served| came = served))?;
        Ok(!transcript::happened(&self.name, "still in another site's use", !came))
    }

    fn wait_in_the_queue(&self, patience: Option<Duration>) -> Result<bool, Error> {
        let Seat { turns, thread } = self.seat;
        if turns.roster().holds(thread, &self.name) {
            return Ok(true);
        }
        let until = patience.map(|patience| Ok(turns.now()? + patience)).transpose()?;
        turns.roster().member(thread).wants = Some(self.name.clone());
        let served = self.wait_until(until);
        turns.roster().member(thread).wants = None;
        served
    }

    /// Keeps the instrument after the lease ends, for a next reading that follows soon. It is
    /// passed on when this thread sleeps for some seconds, steps aside or lets go.
    pub fn keep_afterwards(&mut self) {
        self.keep = true;
    }

    fn wait_until(&self, until: Option<Duration>) -> Result<bool, Error> {
        let Seat { turns, thread } = self.seat;
        loop {
            let mut roster = turns.roster();
            if roster.holds(thread, &self.name) {
                return Ok(true);
            }
            let member = roster.member(thread);
            if member.stop.reason().is_some() && !member.urgent {
                return Err(Error::Stopped);
            }
            if roster.is_deadlock(thread, &self.name) {
                let problem = "two sites are waiting for each other; please report this".into();
                return Err(Error::Instrument { instrument: self.name.clone(), problem });
            }
            if until.is_some_and(|until| roster.now >= until) {
                return Ok(false);
            }
            turns.block(roster, until)?;
        }
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let Seat { turns, thread } = self.seat;
        if turns.roster().release(thread, &self.name, self.keep) {
            turns.changed.notify_all();
        }
    }
}
