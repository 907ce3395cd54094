use panelbench_instruments::capability::Air;
use panelbench_instruments::transcript::{Divergence, Playback};
use panelbench_instruments::{Device, Result, Transcript};

use crate::mock::{Mock, Script, clock, connection, open};

struct Fluke;

impl Script for Fluke {
    const END: u8 = b'\r';

    fn answer(&mut self, command: &str) -> Vec<u8> {
        match command {
            "*IDN?" => b"HART,1620,A63,1.10\r".into(),
            "FETC? 1" => b"1,1,22.86,C,47.4,%,2024,7,17,14,5,15\r".into(),
            _ => Vec::new(),
        }
    }
}

fn read(device: Device, channel: u8) -> Result<Air> {
    let Device::Hygrometer(mut hygrometer) = device else { panic!("not a hygrometer") };
    hygrometer.read(&clock(), channel)
}

fn recorded() -> String {
    let (mock, transcript) = (Mock::new(Fluke), Transcript::default());
    transcript.record(|| read(mock.open("fluke-1620a")?.1, 1)).unwrap();
    transcript.take_text()
}

/// At a port that does not exist.
fn replayed(text: &str, channel: u8) -> (Result<Air>, Option<Divergence>) {
    let playback = Playback::parse(text, 1).unwrap();
    let _attached = playback.attach();
    let nowhere = connection(&"ASRL/no/such/port::INSTR".parse().unwrap());
    let air = open("fluke-1620a", &nowhere).and_then(|(_, device)| read(device, channel));
    (air, playback.finish().err())
}

#[test]
fn a_driver_reads_from_a_transcript_what_it_read_from_the_wire() {
    let text = recorded();
    assert!(text.contains(r" > *IDN?\r") && text.contains(r" < HART,1620,A63,1.10\r"), "{text}");
    let (air, divergence) = replayed(&text.replace("22.86", "31.25"), 1);
    assert_eq!((air.unwrap(), divergence), (Air { temperature: 31.25, humidity: 47.4 }, None));
}

#[test]
fn another_command_is_a_divergence_that_names_both() {
    let (air, divergence) = replayed(&recorded(), 2);
    let message = divergence.unwrap().to_string();
    assert!(
        air.is_err() && message.contains("FETC? 1") && message.contains("FETC? 2"),
        "{message}"
    );
}
