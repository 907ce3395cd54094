//! A bench with one site, and a plain client for each of its wires.

use std::fs::OpenOptions;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use panelbench_simulator::*;

pub const WIDTH: f64 = 380.0;
pub const HEIGHT: f64 = 210.0;
pub const COLUMNS: usize = 384;
pub const ROWS: usize = 216;

pub fn panel() -> PanelModel {
    let (w, h) = (WIDTH, HEIGHT);
    let mut points = vec![[w / 2.0, h / 2.0]];
    for y in [h / 4.0, h * 0.75] {
        points.extend([[w / 4.0, y], [w * 0.75, y]]);
    }
    for y in [10.0, h / 2.0, h - 10.0] {
        let row = [10.0, w / 2.0, w - 10.0].map(|x| [x, y]);
        points.extend(row.iter().filter(|&&point| point != [w / 2.0, h / 2.0]));
    }
    let typical = [
        ("vccs.current.mosaic", 0.64),
        ("vccs.current.black", 0.58),
        ("led.current", 0.472),
        ("luminance.average", 300.0),
        ("contrast", 1000.0),
    ];
    let ms = Duration::from_millis;
    PanelModel {
        width: w,
        height: h,
        columns: COLUMNS as u32,
        rows: ROWS as u32,
        bits: 8,
        points,
        typical: typical.map(|(id, value)| (id.into(), value)).into(),
        power_pattern: "black".into(),
        warm_up: Duration::from_secs(1200),
        vccs: 3.3,
        led: 12.0,
        operating: Default::default(),
        max_vccs: 4.0,
        max_led: 26.0,
        optics: Default::default(),
        edid: None,
        operating_temperature: [0.0, 50.0],
        sequence: Sequence {
            vccs_to_enable: ms(280),
            led_to_pwm: ms(10),
            pwm_to_enable: ms(10),
            enable_off_to_pwm_off: ms(10),
            pwm_off_to_led_off: ms(10),
            enable_off_to_vccs_off: ms(50),
            off_time: ms(500),
        },
    }
}

pub fn port(instrument: &str, index: u8) -> Port {
    let instrument = instrument.into();
    Port { instrument, index }
}

/// Lines 0 to 3 are the VCCS gate, the LED gate, LED_PWM and LED_EN.
pub fn wiring() -> Wiring {
    let rail = |number: u8| RailWiring {
        supply: port("supply", number + 1),
        gate: port("gpio", number),
        voltage_probe: Some((port("scope", 2 * number + 1), 10.0)),
        current_probe: Some((port("scope", 2 * number + 2), 0.1)),
        ammeter: None,
    };
    let instruments = [
        ("supply", "rigol-dp832"),
        ("scope", "rigol-ds1000z"),
        ("meter", "konica-minolta-ca410"),
        ("gpio", "numato-gpio"),
        ("stage", "grbl"),
        ("display", "framebuffer"),
    ];
    Wiring {
        instruments: instruments.map(|(a, b)| (a.into(), b.into())).into(),
        sites: vec![SiteWiring {
            vccs: rail(0),
            led: rail(1),
            pwm: port("gpio", 2),
            enable: port("gpio", 3),
            display: Some("display".into()),
            refresh_rate: None,
            edid: None,
            meter: Some("meter".into()),
            stage: Some(StageWiring {
                instrument: "stage".into(),
                origin: [-400.0, -20.0],
                right: [1.0, 0.0],
                down: [0.0, -1.0],
            }),
            overdrive: None,
            goniometer: None,
            scope_select: None,
            control_level: 3.3,
            signals: Vec::new(),
        }],
    }
}

pub fn options(values: &[(&str, f64)], faults: &[&str]) -> Options {
    let setting = |&(id, value): &(&str, f64)| Setting { site: None, id: id.into(), value };
    Options {
        values: values.iter().map(setting).collect(),
        faults: faults.iter().map(|&fault| fault.into()).collect(),
        ..Options::default()
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    let near = (found - expected).abs() <= tolerance;
    assert!(near, "{found} is not {expected} +- {tolerance}");
}

trait Stream: Read + Write {}
impl<T: Read + Write> Stream for T {}

pub struct Client {
    stream: BufReader<Box<dyn Stream>>,
    /// What ends a command, and the last byte of a reply.
    ends: (&'static str, u8),
}

impl Client {
    pub fn open(address: &str, ends: (&'static str, u8)) -> Self {
        let stream: Box<dyn Stream> = match address.split("::").collect::<Vec<_>>()[..] {
            ["TCPIP", "127.0.0.1", port, "SOCKET"] => {
                let stream = TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
                stream.set_nodelay(true).unwrap();
                let patience = Duration::from_secs(30);
                stream.set_read_timeout(Some(patience)).unwrap();
                Box::new(stream)
            }
            #[cfg(unix)]
            [device, "INSTR"] => {
                use rustix::fs::{Mode, OFlags, open};
                let path = device.strip_prefix("ASRL").unwrap();
                let terminal = open(path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty());
                Box::new(std::fs::File::from(terminal.unwrap()))
            }
            _ => panic!("{address} is no address"),
        };
        let stream = BufReader::new(stream);
        Self { stream, ends }
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.stream.get_mut().write_all(bytes.as_ref()).unwrap();
    }

    pub fn send(&mut self, command: &str) {
        self.write(format!("{command}{}", self.ends.0));
    }

    /// With its terminator. Empty if the connection has closed.
    pub fn reply(&mut self) -> String {
        let mut reply = Vec::new();
        self.stream.read_until(self.ends.1, &mut reply).unwrap();
        String::from_utf8_lossy(&reply).into()
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        self.stream.read_exact(&mut bytes).unwrap();
        bytes
    }

    pub fn ask(&mut self, command: &str) -> String {
        self.send(command);
        self.reply().trim_end().into()
    }

    pub fn number(&mut self, command: &str) -> f64 {
        self.ask(command).parse().unwrap()
    }

    /// Sends SCPI commands that must all be accepted.
    #[track_caller]
    pub fn set(&mut self, commands: &str) {
        self.send(commands);
        assert_eq!(self.ask(":SYST:ERR?"), "0,\"No error\"", "{commands}");
    }

    pub fn error_from(&mut self, command: &str) -> String {
        self.send(command);
        self.ask(":SYST:ERR?")
    }

    pub fn block(&mut self, command: &str) -> Vec<u8> {
        self.send(command);
        let mut header = [0; 11];
        self.stream.read_exact(&mut header).unwrap();
        let length = str::from_utf8(&header).unwrap().strip_prefix("#9").unwrap();
        let mut data = vec![0; length.parse().unwrap()];
        self.stream.read_exact(&mut data).unwrap();
        assert_eq!(self.reply(), "\n");
        data
    }

    /// The lines of a GRBL reply, up to the one that starts with `last`.
    pub fn lines_until(&mut self, last: &str) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        while !lines.last().is_some_and(|line| line.starts_with(last)) {
            lines.push(self.reply().strip_suffix("\r\n").unwrap().into());
        }
        lines
    }
}

pub const LINES: (&str, u8) = ("\n", b'\n');

pub struct Rig {
    pub bench: Bench,
    pub control: Client,
    pub supply: Client,
    pub scope: Client,
    pub meter: Client,
    pub gpio: Client,
    pub stage: Client,
}

impl Rig {
    pub fn new(values: &[(&str, f64)], faults: &[&str]) -> Self {
        Self::of(&wiring(), &options(values, faults))
    }

    pub fn of(wiring: &Wiring, options: &Options) -> Self {
        let bench = Bench::start(&panel(), wiring, options).unwrap();
        let open = |name, ends| Client::open(bench.address(name).unwrap(), ends);
        Self {
            control: Client::open(bench.clock_address(), LINES),
            supply: open("supply", LINES),
            scope: open("scope", LINES),
            meter: open("meter", ("\r", b'\r')),
            gpio: open("gpio", ("\r", b'>')),
            stage: open("stage", LINES),
            bench,
        }
    }

    pub fn now(&mut self) -> f64 {
        self.control.number("NOW?") / 1e9
    }

    pub fn wait(&mut self, seconds: f64) {
        let until = ((self.now() + seconds) * 1e9).round().to_string();
        assert_eq!(self.control.ask(&format!("UNTIL {until}")), until);
    }

    pub fn fault(&mut self, spec: &str) {
        assert_eq!(self.control.ask(&format!("FAULT {spec}")), "ok");
    }

    pub fn outputs_on(&mut self) {
        for (channel, volts, most) in [(1, 3.3, 3.9), (2, 12.0, 14.0)] {
            self.supply.set(&format!(
                ":APPL CH{channel},{volts},3;:OUTP:OVP:VAL {most};:OUTP:OCP:VAL 2.2;\
                 :OUTP:OVP ON;:OUTP:OCP ON;:OUTP ON"
            ));
        }
    }

    /// Switches lines one after another, slowly enough for any delay of the sequence.
    pub fn switch(&mut self, verb: &str, lines: &[u8]) {
        for line in lines {
            self.gpio.ask(&format!("gpio {verb} {line}"));
            self.wait(0.6);
        }
    }

    pub fn power_on(&mut self) {
        self.outputs_on();
        self.switch("set", &[0, 1, 2, 3]);
    }

    pub fn draw(&mut self, colour: impl Fn(usize, usize) -> [u8; 3]) {
        let mut pixels = Vec::new();
        for index in 0..COLUMNS * ROWS {
            let [red, green, blue] = colour(index % COLUMNS, index / COLUMNS);
            pixels.extend([blue, green, red, 0]);
        }
        let path = self.bench.address("display").unwrap();
        let mut file = OpenOptions::new().write(true).open(path).unwrap();
        file.write_all(&pixels).unwrap();
    }

    pub fn fill(&mut self, colour: [u8; 3]) {
        self.draw(|_, _| colour);
    }

    pub fn move_to(&mut self, [x, y]: [f64; 2]) {
        let line = format!("G53 G0 X{:.3} Y{:.3}", x - 400.0, -20.0 - y);
        assert_eq!(self.stage.ask(&line), "ok");
        assert_eq!(self.stage.ask("G4 P0"), "ok");
    }
}
