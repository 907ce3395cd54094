//! Rigol DS1000Z and MSO1000Z oscilloscopes.

mod download;
mod plan;

use std::time::Duration;

use plan::{Plan, Vertical};

use super::{Device, Driver, Kind, Medium};
use crate::capability::{Identity, Scope, Shot, Slope, Trace};
use crate::link::{Fault, Outcome};
use crate::scpi::{Session, value};
use crate::{Clock, Connection, Result};

pub const DRIVER: Driver = Driver {
    name: "rigol-ds1000z",
    kind: Kind::Scope,
    channels: 1..=4,
    outputs: &[],
    medium: Medium::Stream,
    connect,
};

const POLL: Duration = Duration::from_millis(25);
/// How long the status may lag behind a command.
const STATUS_LAG: Duration = Duration::from_secs(2);
/// The trigger's position in a record that was stopped by hand.
const NOT_TRIGGERED: i64 = -2;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Status {
    Stopped,
    /// Ready for a trigger.
    Waiting,
    /// Filling its memory, before or after a trigger.
    Acquiring,
}

struct Ds1000z {
    session: Session,
    channels: u8,
    armed: Option<Plan>,
}

fn connect(connection: &Connection, clock: &Clock) -> Result<(Identity, Device)> {
    let is_model = |model: &str| channels(model).is_some();
    let (identity, session) = Session::connect(connection, clock, "Rigol", "DS1000Z", is_model)?;
    let scope = Ds1000z {
        session,
        channels: channels(&identity.model.to_uppercase()).unwrap_or(4),
        armed: None,
    };
    Ok((identity, Device::Scope(Box::new(scope))))
}

/// The last digit of a model such as DS1104Z Plus or DS1202Z-E.
fn channels(model: &str) -> Option<u8> {
    let number = model.strip_prefix("DS1").or(model.strip_prefix("MSO1"))?;
    match number.as_bytes() {
        [_, _, count @ (b'2' | b'4'), b'Z', ..] => Some(count - b'0'),
        _ => None,
    }
}

impl Scope for Ds1000z {
    fn arm(&mut self, clock: &Clock, shot: &Shot) -> Result<()> {
        self.armed = None;
        let plan = self.session.call(|session| {
            let plan = Plan::new(shot, self.channels).map_err(Fault::Final)?;
            session.apply(clock, |session| set_up(session, clock, &plan, self.channels))?;
            // From a standstill, the only wait for a trigger that can be seen is this shot's.
            stop(session, clock)?;
            session.send(clock, ":SING")?;
            let patience = STATUS_LAG + duration(&plan);
            if !poll(session, clock, patience, |now| now == Status::Waiting)? {
                return Err(Fault::Final(
                    "it was never seen waiting for its trigger; check the trigger's channel for \
                     noise or a loose probe"
                        .into(),
                ));
            }
            Ok(plan)
        })?;
        self.armed = Some(plan);
        Ok(())
    }

    fn trigger_now(&mut self, clock: &Clock) -> Result<()> {
        self.session.call(|session| {
            self.armed.as_ref().ok_or_else(not_armed)?;
            session.send(clock, ":TFOR")?;
            status(session, clock).map(drop)
        })
    }

    fn collect(&mut self, clock: &Clock, patience: Duration) -> Result<Option<Vec<Trace>>> {
        self.session.call(|session| {
            let plan = self.armed.take().ok_or_else(not_armed)?;
            if !has_captured(session, clock, &plan, patience)? {
                stop(session, clock)?;
                session.check_not_restarted(clock)?;
                return Ok(None);
            }
            let download = |vertical| download::trace(session, clock, &plan, vertical);
            plan.verticals.iter().map(download).collect::<Outcome<_>>().map(Some)
        })
    }
}

fn not_armed() -> Fault {
    Fault::Final("no shot is armed".into())
}

fn duration(plan: &Plan) -> Duration {
    Duration::from_secs_f64(plan.duration())
}

fn set_up(session: &mut Session, clock: &Clock, plan: &Plan, channels: u8) -> Outcome<()> {
    for vertical in &plan.verticals {
        set_vertical(session, clock, vertical)?;
    }
    // Every channel that is on takes a share of the memory.
    for channel in 1..=channels {
        if plan.verticals.iter().all(|used| used.channel != channel) {
            session.set_switch(clock, &format!(":CHAN{channel}:DISP"), false)?;
        }
    }
    session.set_word(clock, ":TIM:MODE", "MAIN")?;
    session.set_number(clock, ":TIM:MAIN:SCAL", plan.timebase, plan.timebase * 1e-3)?;
    session.set_number(clock, ":TIM:MAIN:OFFS", plan.delay, plan.timebase / 20.0)?;
    session.set_word(clock, ":ACQ:TYPE", "NORM")?;
    set_trigger(session, clock, plan)?;

    // The depth is ignored unless the scope is running.
    session.send(clock, ":RUN")?;
    if !poll(session, clock, STATUS_LAG, |now| now != Status::Stopped)? {
        return Err(Fault::Glitch("it did not start on `:RUN`".into()));
    }
    session.set_number(clock, ":ACQ:MDEP", plan.depth as f64, 0.0)
}

fn set_vertical(session: &mut Session, clock: &Clock, vertical: &Vertical) -> Outcome<()> {
    let header = |node: &str| format!(":CHAN{}:{node}", vertical.channel);
    let Vertical { probe, scale, .. } = *vertical;
    session.set_switch(clock, &header("DISP"), true)?;
    session.set_number(clock, &header("PROB"), probe, probe * 1e-3)?;
    session.set_word(clock, &header("COUP"), "DC")?;
    session.set_word(clock, &header("BWL"), "20M")?;
    session.set_switch(clock, &header("INV"), false)?;
    session.set_switch(clock, &header("VERN"), true)?;
    // In this order, because a new scale moves the offset.
    session.set_number(clock, &header("SCAL"), scale, scale * 0.025)?;
    session.set_number(clock, &header("OFFS"), -vertical.centre, scale / 10.0)
}

fn set_trigger(session: &mut Session, clock: &Clock, plan: &Plan) -> Outcome<()> {
    let trigger = plan.trigger;
    let slope = match trigger.slope {
        Slope::Rising => "POS",
        Slope::Falling => "NEG",
    };
    session.set_word(clock, ":TRIG:MODE", "EDGE")?;
    session.set_word(clock, ":TRIG:COUP", "DC")?;
    session.set_word(clock, ":TRIG:EDGE:SOUR", &format!("CHAN{}", trigger.channel))?;
    session.set_word(clock, ":TRIG:EDGE:SLOP", slope)?;
    session.set_number(clock, ":TRIG:EDGE:LEV", trigger.level, plan.trigger_scale / 10.0)?;
    // The last shot left the sweep single, in which `:RUN` would stop again by itself.
    session.set_word(clock, ":TRIG:SWE", "NORM")
}

fn stop(session: &mut Session, clock: &Clock) -> Outcome<()> {
    session.retry(|session| {
        session.send(clock, ":STOP")?;
        if poll(session, clock, STATUS_LAG, |now| now == Status::Stopped)? {
            return Ok(());
        }
        Err(Fault::Glitch("it did not stop on `:STOP`".into()))
    })
}

fn has_captured(
    session: &mut Session,
    clock: &Clock,
    plan: &Plan,
    patience: Duration,
) -> Outcome<bool> {
    // A trigger may not show in the status until the record is complete.
    let patience = patience.saturating_add(duration(plan));
    if !poll(session, clock, patience, |now| now != Status::Waiting)? {
        return Ok(false);
    }
    let filling = STATUS_LAG + duration(plan);
    if !poll(session, clock, filling, |now| now == Status::Stopped)? {
        return Ok(false);
    }
    if plan.shot.trigger.is_none() {
        return Ok(true);
    }
    // Stopped from its front panel, the scope would offer an older trace.
    let position = session.agreed("the trigger's position", |session| {
        session.ask(clock, ":TRIG:POS?", value::integer)
    })?;
    Ok(position != NOT_TRIGGERED)
}

/// Whether the status is as wanted, twice running, within `patience`.
fn poll(
    session: &mut Session,
    clock: &Clock,
    patience: Duration,
    is_wanted: fn(Status) -> bool,
) -> Outcome<bool> {
    // Counted here, since others may move a shared clock.
    let mut waited = Duration::ZERO;
    loop {
        if is_wanted(status(session, clock)?) && is_wanted(status(session, clock)?) {
            return Ok(true);
        }
        if waited >= patience {
            return Ok(false);
        }
        clock.wait(POLL)?;
        waited += POLL;
    }
}

fn status(session: &mut Session, clock: &Clock) -> Outcome<Status> {
    session.query(clock, ":TRIG:STAT?", |reply| match reply {
        "STOP" => Some(Status::Stopped),
        "WAIT" => Some(Status::Waiting),
        "RUN" | "TD" | "AUTO" => Some(Status::Acquiring),
        _ => None,
    })
}
