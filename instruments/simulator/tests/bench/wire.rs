use std::cell::RefCell;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::rig::*;

#[test]
fn a_fault_damages_the_reply_that_it_names() {
    for (kind, received) in [
        ("missing", "1\n1\n"),
        ("cut-short", "1\n3.01\n"),
        ("doubled", "1\n3.000\n3.000\n1\n"),
        ("overload", "1\n9.9E37\n1\n"),
    ] {
        for place in ["2", "sour1:curr"] {
            let supply = &mut Rig::new(&[], &[&format!("supply.{kind}@{place}")]).supply;
            supply.write("*OPC?\n:SOUR1:CURR 3\n:SOUR1:CURR?\n*OPC?\n");
            let found: String = received.lines().map(|_| supply.reply()).collect();
            assert_eq!(found, received);
            assert_eq!(supply.ask(":SOUR1:CURR?"), "3.000");
        }
    }
}

#[test]
fn garbling_always_changes_a_reply_and_sometimes_leaves_a_number() {
    let supply = &mut Rig::new(&[], &["supply.garbled@CURR+"]).supply;
    assert_eq!(supply.ask("*OPC?"), "1");
    let replies: Vec<String> = (0..20).map(|_| supply.ask(":CURR?")).collect();
    assert!(replies.iter().all(|reply| reply != "3.000"));
    let numbers = replies.iter().filter(|reply| reply.parse::<f64>().is_ok());
    assert!((1..20).contains(&numbers.count()));
    assert_ne!(supply.ask("*OPC?"), "1");
}

#[test]
fn an_overloaded_meter_has_its_own_marker() {
    let meter = &mut Rig::new(&[], &["meter.overload@MES"]).meter;
    meter.ask("ZRC");
    assert!(meter.ask("MES,1").starts_with("OK00,P1,0,-99999999,-99999999,-99999999,"));
}

#[test]
fn a_dropped_connection_has_still_acted() {
    let mut rig = Rig::new(&[], &["supply.dropped@VOLT 2"]);
    assert_eq!(rig.supply.ask(":VOLT 2"), "");
    let mut again = Client::open(rig.bench.address("supply").unwrap(), LINES);
    assert_eq!(again.ask(":VOLT?"), "2.000");
}

#[test]
fn a_silent_instrument_neither_answers_nor_acts() {
    let mut rig = Rig::new(&[], &["supply.silent@2"]);
    assert_eq!(rig.supply.ask("*OPC?"), "1");
    // The supply closes the connection only after it has been through everything sent.
    let address = rig.bench.address("supply").unwrap();
    let port = address.split("::").nth(2).unwrap();
    let mut stream = std::net::TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
    std::io::Write::write_all(&mut stream, b":OUTP CH1,ON\n*OPC?\n").unwrap();
    stream.shutdown(std::net::Shutdown::Write).unwrap();
    assert_eq!(std::io::read_to_string(stream).unwrap(), "");
    assert!(rig.control.ask("STATE?").ends_with("outputs=off"));
}

#[test]
fn a_late_reply_holds_up_only_its_own_connection() {
    let mut rig = Rig::new(&[], &["supply.late@CURR"]);
    let sent = Instant::now();
    rig.supply.send(":VOLT 2;:CURR?");
    let mut other = Client::open(rig.bench.address("supply").unwrap(), LINES);
    while other.ask(":VOLT?") != "2.000" {}
    assert_eq!(other.ask(":CURR 1;:CURR?"), "1.000");
    assert_eq!(rig.supply.reply(), "3.000\n");
    assert!(sent.elapsed() > Duration::from_millis(1500));
}

#[test]
fn an_endless_line_is_lost_whole() {
    let supply = &mut Rig::new(&[], &[]).supply;
    supply.send(&":VOLT 2;".repeat(100_000));
    assert_eq!(supply.ask(":VOLT?"), "0.000");
}

#[test]
#[cfg(unix)]
fn a_terminal_outlives_its_clients() {
    let mut options = options(&[], &[]);
    options.serial.push("supply".into());
    let bench = panelbench_simulator::Bench::start(&panel(), &wiring(), &options).unwrap();
    let address = bench.address("supply").unwrap();
    assert!(address.starts_with("ASRL/dev/"));
    for volts in 1..4 {
        let mut supply = Client::open(address, ("\r\n", b'\n'));
        supply.send(&format!(":VOLT?;:VOLT {volts}"));
        assert_eq!(supply.reply(), format!("{}.000\r\n", volts - 1));
    }
}

#[test]
fn dropping_the_bench_hangs_up_and_removes_its_files() {
    let mut rig = Rig::new(&[], &[]);
    let framebuffer = PathBuf::from(rig.bench.address("display").unwrap());
    let size = framebuffer.metadata().unwrap().len();
    assert_eq!(size as usize, COLUMNS * 4 * ROWS);
    rig.supply.ask("*OPC?");
    drop(rig.bench);
    assert_eq!(rig.supply.reply(), "");
    assert!(!framebuffer.exists());
}

#[test]
fn no_command_stops_an_instrument_from_answering() {
    let headers = "*RST *ESE :VOLT :SOUR9:CURR :APPL :OUTP :INST:NSEL :CHAN0:SCAL :CHAN1:SCAL \
        :CHAN1:PROB :CHAN2:OFFS :TIM:SCAL :TIM:OFFS :ACQ:MDEP :ACQ:AVER :TRIG:SWE :RUN :STOP \
        :TRIG:EDGE:SOUR :TRIG:EDGE:LEV :SING :TFOR :WAV:STAR :WAV:STOP :WAV:MODE :WAV:DATA? \
        :WAV:PRE? :MEAS:ITEM? $H G53G0X- G1X-9F G4P G91Y MES, ZRC SCS,4, MDS, gpio relay";
    let arguments = "0 1 2 -1 5e-9 50 -5000 1e308 1e999 -0 . 0.001 1200 RAW AC NORM ON CH3,MAX \
        RTIM set #H #HFFFFFFFFFFFFFFFFF #15a #0 ( ' ;";
    let words = |text: &'static str| select(text.split(' ').collect::<Vec<_>>());
    let plausible = (words(headers), select(vec![" ", ""]), words(arguments))
        .prop_map(|(header, blank, argument)| format!("{header}{blank}{argument}"));
    let bare = words(headers).prop_map(String::from);
    let command = prop_oneof![4 => plausible, 2 => bare, 1 => "[ -~é]{0,20}"];

    let rig = RefCell::new(Rig::new(&[], &[]));
    let config = Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&command, |command| {
        let rig = &mut *rig.borrow_mut();
        let scpi = "*IDN?";
        for (client, question, mark) in [
            (&mut rig.supply, scpi, "RIGOL"),
            (&mut rig.scope, scpi, "RIGOL"),
            (&mut rig.meter, "IDO,0,1", "CA-410"),
            (&mut rig.gpio, "ver", "00000008"),
            (&mut rig.stage, "\x18$X\n$I", "[OPT"),
        ] {
            client.send(&command);
            client.send(question);
            let replies = std::iter::repeat_with(|| client.reply());
            let mut replies = replies.take_while(|reply| !reply.is_empty());
            prop_assert!(replies.any(|reply| reply.contains(mark)));
        }
        Ok(())
    });
    outcome.unwrap();
}
