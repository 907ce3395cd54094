//! Photo Research PR-655, PR-670 and PR-730 spectroradiometers, as spot meters.

use std::time::Duration;

use super::{Family, check_sync, device, driver, twice_if_dark};
use crate::capability::{Identity, Light, Optics};
use crate::drivers::{Device, Driver};
use crate::link::{Deadline, Fault, Framing, Link, Outcome, Protocol, Wire, quoted, unexpected};
use crate::scpi::value;
use crate::transport::SerialSettings;
use crate::{Clock, Connection, Result};

pub const DRIVER: Driver = driver("photo-research-pr655", connect);

const FRAMING: Framing = Framing { command_end: "\r", reply_end: b'\n' };
/// A dim black takes a long exposure, and as long again for the dark frame.
const MEASURE_TIMEOUT: Duration = Duration::from_secs(60);
/// It loses characters that come faster.
const CHARACTER_GAP: Duration = Duration::from_millis(5);
const ENTERING_REMOTE: Duration = Duration::from_millis(200);
const TOO_DARK: i64 = -8;
/// Of the 1 degree aperture, from 500 mm.
const SPOT_DIAMETER: f64 = 8.7;
/// Each model and the least luminance that it is trusted with at that aperture.
const FLOORS: [(&str, f64); 3] = [("PR-655", 0.7), ("PR-670", 0.03), ("PR-730", 0.005)];

/// Enters remote mode, then reads up to the reply that names the model. A meter that is already
/// remote refuses the first line, which does no harm and saves leaving remote mode and waiting.
struct Remote;

impl Protocol for Remote {
    fn resync(&mut self, wire: &mut Wire, mut deadline: Deadline) -> Outcome<()> {
        spell(wire, "PHOTO", &mut deadline)?;
        deadline.rest(ENTERING_REMOTE)?;
        spell(wire, "D111", &mut deadline)?;
        while !wire.reply(deadline)?.contains(",PR-") {}
        Ok(())
    }
}

fn spell(wire: &mut Wire, command: &str, deadline: &mut Deadline) -> Outcome<()> {
    command.bytes().chain(FRAMING.command_end.bytes()).try_for_each(|byte| {
        deadline.rest(CHARACTER_GAP)?;
        wire.send_bytes(command, &[byte])
    })
}

struct Pr655;

fn connect(connection: &Connection, clock: &Clock) -> Result<(Identity, Device)> {
    let clock = &clock.in_real_time();
    let mut link = Link::open(connection, SerialSettings::plain(9600), FRAMING, Remote)?;
    let (identity, floor) = link.call(|link| {
        // A meter that is busy entering remote mode may miss the query, but not its repeat.
        link.retry(|link| {
            link.wire.restart()?;
            Remote.resync(&mut link.wire, Deadline::after(connection.ordinary_timeout(), clock))
        })?;
        let mut text =
            |what, query| link.agreed(what, |link| Ok(data(link, clock, query)?.join(",")));
        let identity = Identity {
            vendor: "Photo Research".into(),
            model: text("its model", "D111")?,
            serial: text("its serial number", "D110")?,
            firmware: text("its firmware", "D114")?,
        };
        match FLOORS.iter().find(|(model, _)| *model == identity.model) {
            Some(&(_, floor)) => Ok((identity, floor)),
            None => Err(Fault::Final(format!(
                "the range of a {} is not known; use one of {}",
                quoted(&identity.model),
                FLOORS.map(|(model, _)| model).join(", ")
            ))),
        }
    })?;
    let optics = Optics { spot_diameter: SPOT_DIAMETER, floor };
    Ok((identity, device::<Pr655>(link, optics)))
}

impl Family for Pr655 {
    type Protocol = Remote;

    /// It takes a dark frame with each measurement, and needs no zero.
    fn set_up(link: &mut Link<Remote>, clock: &Clock, refresh_rate: f64) -> Outcome<()> {
        check_sync(refresh_rate, 20.0..=400.0)?;
        // cd/m2, the 2 degree observer, no averaging, and the panel's frame rate.
        for setting in ["SU1", "SO2", "SN1", "SS3", &format!("SK{refresh_rate:.0}")] {
            link.retry(|link| match data(link, clock, setting)?[..] {
                [] => Ok(()),
                ref fields => Err(unexpected(setting, &fields.join(","))),
            })?;
        }
        confirm_unit(link, clock)
    }

    fn measure(link: &mut Link<Remote>, clock: &Clock, floor: f64) -> Outcome<Light> {
        // This also keeps a repeat of the last reading from passing for the next.
        confirm_unit(link, clock)?;
        twice_if_dark(|| link.retry(|link| read_light(link, clock, floor)))
    }

    fn leave(link: &mut Link<Remote>) {
        let _ = link.wire.send_key('Q');
    }
}

/// A reading's own unit field is the same for cd/m2 and foot-lamberts, so only the set-up tells.
fn confirm_unit(link: &mut Link<Remote>, clock: &Clock) -> Outcome<()> {
    link.retry(|link| match data(link, clock, "D601")?.get(5).map(String::as_str) {
        Some("1") => Ok(()),
        _ => Err(Fault::Glitch("its unit (`D601`) does not read back as metric".into())),
    })
}

fn read_light(link: &mut Link<Remote>, clock: &Clock, floor: f64) -> Outcome<Light> {
    let fields = match ask(link, clock, "M2", MEASURE_TIMEOUT.max(link.timeout()))? {
        (0, fields) => fields,
        (TOO_DARK, _) => return Ok(Light::BelowFloor),
        (status, _) => return Err(refusal("M2", status)),
    };
    // There is no checksum, so the stored reading is fetched again.
    if data(link, clock, "D2")? != fields {
        return Err(Fault::Glitch("`M2` and `D2` gave different readings".into()));
    }
    let reply = fields.join(",");
    match value::numbers(&reply) {
        Some([0.0, _, y, _]) if (0.0..floor).contains(&y) => Ok(Light::BelowFloor),
        Some([0.0, x, y, z]) if [x, y, z].iter().all(|part| (0.0..1e7).contains(part)) => {
            Ok(Light::Xyz([x, y, z]))
        }
        _ => Err(unexpected("M2", &reply)),
    }
}

/// The fields after a good status.
fn data(link: &mut Link<Remote>, clock: &Clock, command: &str) -> Outcome<Vec<String>> {
    match ask(link, clock, command, link.timeout())? {
        (0, fields) => Ok(fields),
        (status, _) => Err(refusal(command, status)),
    }
}

fn ask(
    link: &mut Link<Remote>,
    clock: &Clock,
    command: &str,
    timeout: Duration,
) -> Outcome<(i64, Vec<String>)> {
    let mut deadline = link.prepare(clock, timeout)?;
    spell(&mut link.wire, command, &mut deadline)?;
    let reply = link.wire.reply(deadline)?;
    let mut fields = reply.split(',').map(str::trim);
    let status = fields.next().and_then(|status| status.parse().ok());
    let status = status.ok_or_else(|| unexpected(command, &reply))?;
    Ok((status, fields.map(str::to_owned).collect()))
}

fn refusal(command: &str, status: i64) -> Fault {
    let meaning = match status {
        -1 => "the light is not steady",
        -2 => "the light is too bright",
        -3 | -9 | -10 => "it could not synchronise",
        -4 | -12 => "it found no exposure",
        -1000 => "it does not know the command",
        ..-1000 => "it does not take that setting",
        _ => "see its manual",
    };
    Fault::Glitch(format!("`{command}` gave error {status}: {meaning}"))
}
