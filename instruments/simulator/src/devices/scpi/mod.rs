//! What every SCPI instrument shares: compound messages, common commands and the error queue.

mod call;
mod header;

use std::collections::VecDeque;

pub use ::scpi::error::ErrorCode;
pub use call::{Argument, Call};

use super::{Device, Framing, Response};
use crate::physics::World;
use crate::time::Nanos;
use header::{Table, Unit};

pub type Result<T> = std::result::Result<T, ErrorCode>;

const ERRORS_KEPT: usize = 16;
const OPERATION_COMPLETE: u8 = 1;
const POWER_ON: u8 = 128;

/// A number as Keysight writes it: `+3.30000000E+00`.
pub fn nr3(number: f64) -> String {
    let text = format!("{number:+.8E}");
    let (digits, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    format!("{digits}E{:+03}", exponent.parse::<i32>().unwrap_or_default())
}

pub trait Instrument: Send + 'static {
    type Header: Copy + Send;

    /// Headers as a manual writes them: capitals for the short form, brackets around what may be
    /// left out, and `#` for a numeric suffix.
    const HEADERS: &[(&str, Self::Header)];
    /// Of each command.
    const LATENCY: Nanos;
    /// Without one, errors show only in `*ESR?`.
    const HAS_ERROR_QUEUE: bool = true;
    /// Tektronix's own, which `ALLEV?` empties.
    const HAS_EVENT_QUEUE: bool = false;

    fn identity(&self) -> String;
    fn reset(&mut self, world: &mut World);
    fn set(&mut self, header: Self::Header, call: &mut Call) -> Result<()>;
    fn query(&mut self, header: Self::Header, call: &mut Call) -> Result<Vec<u8>>;

    /// Catches up with whatever happened since the last command.
    fn wake(&mut self, _world: &World) {}

    /// As [`Device::busy_until`].
    fn busy_until(&self) -> Option<Nanos> {
        None
    }

    /// Its own bits of the status byte.
    fn status_bits(&self) -> u8 {
        0
    }

    /// Sent, with no terminator, in answer to an unknown header.
    fn complaint(&self) -> &'static str {
        ""
    }

    fn terminator(&self) -> &'static str {
        "\n"
    }

    /// The code under which this instrument reports `error`.
    fn rename(error: ErrorCode) -> ErrorCode {
        error
    }
}

#[derive(Clone, Copy)]
enum Common {
    Identity,
    Reset,
    ClearStatus,
    Complete,
    Wait,
    SelfTest,
    Events,
    EventMask,
    RequestMask,
    StatusByte,
    NextError,
    AllEvents,
}

const COMMON: &[(&str, Common)] = &[
    ("*IDN", Common::Identity),
    ("*RST", Common::Reset),
    ("*CLS", Common::ClearStatus),
    ("*OPC", Common::Complete),
    ("*WAI", Common::Wait),
    ("*TST", Common::SelfTest),
    ("*ESR", Common::Events),
    ("*ESE", Common::EventMask),
    ("*SRE", Common::RequestMask),
    ("*STB", Common::StatusByte),
    (":SYSTem:ERRor[:NEXT]", Common::NextError),
    (":ALLEv", Common::AllEvents),
];

pub struct Parser<I: Instrument> {
    instrument: I,
    own: Table<I::Header>,
    common: Table<Common>,
    errors: VecDeque<ErrorCode>,
    events: u8,
    event_mask: u8,
    request_mask: u8,
}

impl<I: Instrument> Parser<I> {
    /// Switches `instrument` on, in its factory state.
    pub fn boxed(mut instrument: I, world: &mut World) -> Box<dyn Device> {
        instrument.reset(world);
        Box::new(Self {
            instrument,
            own: Table::new(I::HEADERS),
            common: Table::new(COMMON),
            errors: VecDeque::new(),
            events: POWER_ON,
            event_mask: 0,
            request_mask: 0,
        })
    }

    fn execute(&mut self, unit: &Unit, call: &mut Call) -> Result<Option<Vec<u8>>> {
        self.instrument.wake(call.world);
        let reply = if let Some((header, _)) = self.common.find(&unit.keywords) {
            match unit.query {
                true => self.query_common(header)?.into_bytes(),
                false => return self.set_common(header, call).map(|()| None),
            }
        } else {
            let found = self.own.find(&unit.keywords);
            let (header, suffix) = found.ok_or(ErrorCode::UndefinedHeader)?;
            call.suffix = suffix;
            match unit.query {
                true => self.instrument.query(header, call)?,
                false => return self.instrument.set(header, call).map(|()| None),
            }
        };
        call.finish()?;
        Ok(Some(reply))
    }

    fn set_common(&mut self, header: Common, call: &mut Call) -> Result<()> {
        match header {
            Common::EventMask => self.event_mask = call.last()?.within(0.0, 255.0)? as u8,
            Common::RequestMask => self.request_mask = call.last()?.within(0.0, 255.0)? as u8,
            Common::Reset => {
                call.finish()?;
                self.instrument.reset(call.world);
            }
            Common::ClearStatus => {
                call.finish()?;
                self.errors.clear();
                self.events = 0;
            }
            Common::Complete => self.events |= OPERATION_COMPLETE,
            Common::Wait => {}
            _ => return Err(ErrorCode::UndefinedHeader),
        }
        Ok(())
    }

    fn query_common(&mut self, header: Common) -> Result<String> {
        Ok(match header {
            Common::Identity => self.instrument.identity(),
            Common::Complete => "1".into(),
            Common::SelfTest => "0".into(),
            Common::Events => std::mem::take(&mut self.events).to_string(),
            Common::EventMask => self.event_mask.to_string(),
            Common::RequestMask => self.request_mask.to_string(),
            Common::StatusByte => {
                let errors = u8::from(!self.errors.is_empty());
                let events = u8::from(self.events & self.event_mask != 0);
                (errors << 2 | events << 5 | self.instrument.status_bits()).to_string()
            }
            Common::AllEvents if I::HAS_EVENT_QUEUE => self.all_events(),
            Common::NextError if !I::HAS_ERROR_QUEUE => return Err(ErrorCode::UndefinedHeader),
            Common::NextError => match self.errors.pop_front().unwrap_or(ErrorCode::NoError) {
                ErrorCode::UndefinedHeader => {
                    r#"-113,"Undefined header; keyword cannot be found""#.into()
                }
                error => {
                    let text = String::from_utf8_lossy(error.get_message());
                    format!("{},\"{text}\"", error.get_code())
                }
            },
            _ => return Err(ErrorCode::UndefinedHeader),
        })
    }

    fn all_events(&mut self) -> String {
        if self.errors.is_empty() {
            return r#"0,"No events to report - queue empty""#.into();
        }
        let event = |error: ErrorCode| {
            let text = String::from_utf8_lossy(error.get_message());
            format!("{},\"{text}\"", error.get_code().abs())
        };
        self.errors.drain(..).map(event).collect::<Vec<_>>().join(",")
    }

    fn report(&mut self, error: ErrorCode) {
        self.events |= error.esr_mask();
        if self.errors.len() < ERRORS_KEPT {
            self.errors.push_back(error);
        } else if let Some(last) = self.errors.back_mut() {
            *last = ErrorCode::QueueOverflow;
        }
    }
}

impl<I: Instrument> Device for Parser<I> {
    fn framing(&self) -> Framing {
        Framing::LINE_FEED
    }

    fn busy_until(&self, _world: &mut World) -> Option<Nanos> {
        self.instrument.busy_until()
    }

    /// An error ends the message: what came before it stands, and the rest is dropped.
    fn respond(&mut self, message: &[u8], world: &mut World) -> Response {
        let mut replies = Vec::new();
        let mut latency = 0;
        let mut complaint = "";
        for unit in header::units(message) {
            latency += I::LATENCY;
            let outcome = unit.and_then(|unit| {
                let mut call = Call::new(world, &unit.arguments);
                let reply = self.execute(&unit, &mut call);
                latency += call.extra_latency;
                reply
            });
            match outcome {
                Ok(reply) => replies.extend(reply),
                Err(error) => {
                    if error == ErrorCode::UndefinedHeader {
                        complaint = self.instrument.complaint();
                    }
                    self.report(I::rename(error));
                    break;
                }
            }
        }
        let mut bytes = replies.join(&b';');
        if !replies.is_empty() {
            bytes.extend(self.instrument.terminator().bytes());
        }
        bytes.extend(complaint.bytes());
        Response { bytes, latency }
    }
}
