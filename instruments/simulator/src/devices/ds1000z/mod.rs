//! Rigol DS1000Z oscilloscope, with the awkward habits of both its old and its new firmware.

mod acquisition;
mod download;
mod measure;
mod record;
mod screenshot;
mod settings;

use super::scpi::{Call, ErrorCode, Instrument, Parser, Result};
use super::{Device, Identity};
use crate::physics::World;
use crate::time::{MILLISECOND, Nanos};
use acquisition::Acquisition;
use download::{Download, DownloadKey};
use measure::Thresholds;
use screenshot::Screenshot;
use settings::{Channel, ChannelKey, Key, Settings};

const CHANNELS: &[(&str, usize)] =
    &[("CHANnel1", 0), ("CHANnel2", 1), ("CHANnel3", 2), ("CHANnel4", 3)];
const FACTORY_THRESHOLDS: Thresholds = [10.0, 50.0, 90.0];
const NANOSECONDS_A_BYTE: Nanos = 2_700;

pub fn build(identity: Identity, world: &mut World) -> Box<dyn Device> {
    let scope = Ds1000z {
        acquisition: Acquisition::new(&identity.name),
        serial: identity.serial,
        settings: Settings::default(),
        download: Download::default(),
        thresholds: FACTORY_THRESHOLDS,
    };
    Parser::boxed(scope, world)
}

#[derive(Clone, Copy)]
enum Header {
    Channel(ChannelKey),
    Setting(Key),
    Download(DownloadKey),
    Action(Action),
    SampleRate,
    Status,
    TriggerPosition,
    Data,
    Preamble,
    PreambleField(usize),
    Measure,
    Threshold(usize),
    Screenshot,
}

#[derive(Clone, Copy)]
enum Action {
    Run,
    Stop,
    Single,
    Force,
    Clear,
}

const HEADERS: &[(&str, Header)] = &[
    (":CHANnel#:DISPlay", Header::Channel(ChannelKey::Display)),
    (":CHANnel#:PROBe", Header::Channel(ChannelKey::Probe)),
    (":CHANnel#:UNITs", Header::Channel(ChannelKey::Unit)),
    (":CHANnel#:COUPling", Header::Channel(ChannelKey::Coupling)),
    (":CHANnel#:BWLimit", Header::Channel(ChannelKey::Bandwidth)),
    (":CHANnel#:INVert", Header::Channel(ChannelKey::Invert)),
    (":CHANnel#:VERNier", Header::Channel(ChannelKey::Vernier)),
    (":CHANnel#:SCALe", Header::Channel(ChannelKey::Scale)),
    (":CHANnel#:RANGe", Header::Channel(ChannelKey::Range)),
    (":CHANnel#:OFFSet", Header::Channel(ChannelKey::Offset)),
    (":TIMebase:MODE", Header::Setting(Key::TimeMode)),
    (":TIMebase[:MAIN]:SCALe", Header::Setting(Key::TimeScale)),
    (":TIMebase[:MAIN]:OFFSet", Header::Setting(Key::TimeOffset)),
    (":ACQuire:TYPE", Header::Setting(Key::AcquireType)),
    (":ACQuire:AVERages", Header::Setting(Key::Averages)),
    (":ACQuire:MDEPth", Header::Setting(Key::Depth)),
    (":ACQuire:SRATe", Header::SampleRate),
    (":TRIGger:MODE", Header::Setting(Key::TriggerMode)),
    (":TRIGger:EDGe:SOURce", Header::Setting(Key::TriggerSource)),
    (":TRIGger:EDGe:SLOPe", Header::Setting(Key::TriggerSlope)),
    (":TRIGger:EDGe:LEVel", Header::Setting(Key::TriggerLevel)),
    (":TRIGger:COUPling", Header::Setting(Key::TriggerCoupling)),
    (":TRIGger:NREJect", Header::Setting(Key::NoiseReject)),
    (":TRIGger:SWEep", Header::Setting(Key::Sweep)),
    (":TRIGger:STATus", Header::Status),
    (":TRIGger:POSition", Header::TriggerPosition),
    (":RUN", Header::Action(Action::Run)),
    (":STOP", Header::Action(Action::Stop)),
    (":SINGle", Header::Action(Action::Single)),
    (":TFORce", Header::Action(Action::Force)),
    (":CLEar", Header::Action(Action::Clear)),
    (":WAVeform:SOURce", Header::Download(DownloadKey::Source)),
    (":WAVeform:MODE", Header::Download(DownloadKey::Mode)),
    (":WAVeform:FORMat", Header::Download(DownloadKey::Format)),
    (":WAVeform:STARt", Header::Download(DownloadKey::Start)),
    (":WAVeform:STOP", Header::Download(DownloadKey::Stop)),
    (":WAVeform:DATA", Header::Data),
    (":WAVeform:PREamble", Header::Preamble),
    (":WAVeform:POINts", Header::PreambleField(2)),
    (":WAVeform:XINCrement", Header::PreambleField(4)),
    (":WAVeform:XORigin", Header::PreambleField(5)),
    (":WAVeform:XREFerence", Header::PreambleField(6)),
    (":WAVeform:YINCrement", Header::PreambleField(7)),
    (":WAVeform:YORigin", Header::PreambleField(8)),
    (":WAVeform:YREFerence", Header::PreambleField(9)),
    (":MEASure:ITEM", Header::Measure),
    (":MEASure:SETup:MIN", Header::Threshold(0)),
    (":MEASure:SETup:MID", Header::Threshold(1)),
    (":MEASure:SETup:MAX", Header::Threshold(2)),
    (":DISPlay:DATA", Header::Screenshot),
];

struct Ds1000z {
    serial: String,
    settings: Settings,
    acquisition: Acquisition,
    download: Download,
    thresholds: Thresholds,
}

impl Ds1000z {
    fn channel(&mut self, call: &Call) -> Result<&mut Channel> {
        let index = usize::from(call.suffix.unwrap_or(1)).checked_sub(1);
        let channel = index.and_then(|index| self.settings.channels.get_mut(index));
        channel.ok_or(ErrorCode::UndefinedHeader)
    }

    fn act(&mut self, action: Action, world: &World) {
        let (settings, acquisition) = (&mut self.settings, &mut self.acquisition);
        match action {
            Action::Run => acquisition.arm(settings, world.now()),
            Action::Stop => acquisition.stop(settings, world),
            Action::Single => {
                acquisition.free_run(settings, world);
                settings.sweep = "SING".into();
                acquisition.single(settings, world);
            }
            Action::Force => acquisition.force(settings, world.now()),
            Action::Clear => acquisition.clear(),
        }
    }

    /// A sweep in progress starts again under new settings, deaf time and all.
    fn restart_sweep(&mut self, world: &World) {
        if self.acquisition.is_running() {
            self.acquisition.arm(&self.settings, world.now());
        }
    }

    fn set_setting(&mut self, key: Key, call: &mut Call) -> Result<()> {
        let value = call.last()?;
        match key {
            Key::Depth if !self.acquisition.is_running() => return Err(ErrorCode::ExecutionError),
            Key::Sweep if value.is("SINGle") => self.act(Action::Single, call.world),
            _ => {
                self.settings.set(key, value)?;
                self.restart_sweep(call.world);
            }
        }
        Ok(())
    }

    fn trigger_position(&mut self, world: &World) -> i64 {
        let stopped = !self.acquisition.is_running();
        match self.acquisition.record(&self.settings, world) {
            Some(record) if stopped => {
                let index = -record.settings.origin() * record.settings.sample_rate();
                (index.round() as i64).max(-1)
            }
            _ => -2,
        }
    }

    fn preamble(&mut self, world: &World) -> [String; 10] {
        let running = self.acquisition.is_running();
        let record = self.acquisition.record(&self.settings, world);
        (self.download).preamble(record.as_deref(), &self.settings, running)
    }

    fn measure(&mut self, call: &mut Call) -> Result<String> {
        let item = call.required()?.word(measure::ITEMS)?;
        let channel = call.optional_choice(CHANNELS).unwrap_or(0);
        let record = self.acquisition.record(&self.settings, call.world);
        let Some(record) = record else {
            return Ok("measure error!".into());
        };
        let value = measure::measure(record, channel, &item, self.thresholds);
        Ok(value.map_or("9.9E37".into(), |value| scientific(value, 6)))
    }

    fn screenshot(&mut self, call: &mut Call) -> Result<Vec<u8>> {
        for _colour_and_invert in 0..2 {
            call.optional().map(|flag| flag.boolean()).transpose()?;
        }
        let png = call.optional_choice(&[("PNG", true), ("BMP24", false)]);
        let screenshot = Screenshot::of(self.acquisition.record(&self.settings, call.world));
        Ok(block(&match png {
            Some(true) => screenshot.png(),
            _ => screenshot.bmp(),
        }))
    }
}

impl Instrument for Ds1000z {
    type Header = Header;

    const HEADERS: &[(&str, Header)] = HEADERS;
    const LATENCY: Nanos = 3 * MILLISECOND;
    const COMPLAINT: &str = "command error";

    fn identity(&self) -> String {
        format!("RIGOL TECHNOLOGIES,DS1054Z,{},00.04.04.SP4", self.serial)
    }

    fn rename(error: ErrorCode) -> ErrorCode {
        use ErrorCode::*;
        match error {
            DataTypeError | DataOutOfRange | IllegalParameterValue => ParameterError,
            other => other,
        }
    }

    fn reset(&mut self, world: &mut World) {
        self.settings = Settings::default();
        self.download = Download::default();
        self.thresholds = FACTORY_THRESHOLDS;
        self.acquisition.clear();
        self.acquisition.arm(&self.settings, world.now());
    }

    fn wake(&mut self, world: &World) {
        self.acquisition.catch_up(&self.settings, world);
    }

    fn set(&mut self, header: Header, call: &mut Call) -> Result<()> {
        match header {
            Header::Channel(key) => {
                self.channel(call)?.set(key, call.last()?)?;
                self.restart_sweep(call.world);
            }
            Header::Setting(key) => self.set_setting(key, call)?,
            Header::Download(key) => {
                let running = self.acquisition.is_running();
                let record = self.acquisition.record(&self.settings, call.world);
                let settings = record.map_or(&self.settings, |record| &record.settings);
                self.download.set(key, call.last()?, settings, running)?;
            }
            Header::Action(action) => {
                call.finish()?;
                self.act(action, call.world);
            }
            // This only puts the measurement on the screen.
            Header::Measure => drop(self.measure(call)?),
            Header::Threshold(index) => {
                let mut thresholds = self.thresholds;
                thresholds[index] = call.last()?.within(5.0, 95.0)?.round();
                if !thresholds.is_sorted_by(|lower, upper| lower < upper) {
                    return Err(ErrorCode::DataOutOfRange);
                }
                self.thresholds = thresholds;
            }
            _ => return Err(ErrorCode::UndefinedHeader),
        }
        Ok(())
    }

    fn query(&mut self, header: Header, call: &mut Call) -> Result<Vec<u8>> {
        let reply: Vec<u8> = match header {
            Header::Channel(key) => self.channel(call)?.get(key).into(),
            Header::Setting(key) => self.settings.get(key).into(),
            Header::Download(key) => self.download.get(key).into(),
            Header::SampleRate => scientific(self.settings.sample_rate(), 6).into(),
            Header::Status => (self.acquisition.status(&self.settings, call.world.now())).into(),
            Header::TriggerPosition => self.trigger_position(call.world).to_string().into(),
            Header::Data => {
                let running = self.acquisition.is_running();
                let record = self.acquisition.record(&self.settings, call.world);
                self.download.data(record, running)
            }
            Header::Preamble => self.preamble(call.world).join(",").into(),
            Header::PreambleField(index) => self.preamble(call.world)[index].clone().into(),
            Header::Measure => self.measure(call)?.into(),
            Header::Threshold(index) => self.thresholds[index].to_string().into(),
            Header::Screenshot => self.screenshot(call)?,
            Header::Action(_) => return Err(ErrorCode::UndefinedHeader),
        };
        call.extra_latency = reply.len() as Nanos * NANOSECONDS_A_BYTE;
        Ok(reply)
    }
}

/// As in `5.000000e-01`.
fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$e}", value + 0.0);
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{mantissa}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
}

fn block(data: &[u8]) -> Vec<u8> {
    [format!("#9{:09}", data.len()).as_bytes(), data].concat()
}
