//! Replies that are late, lost or damaged never become values.

use std::net::TcpListener;

use crate::support::{Finished, PANEL, Served, edited, incoming};

/// The run ended unpowered, did not fail a good panel, and holds no wrong value.
#[track_caller]
fn survives(fault: &str, clean: &Finished) -> Finished {
    let bench = Served::start(&format!("--fault {fault}"));
    let run = bench.incoming("");
    assert!(matches!(run.code, Some(0 | 3)), "{fault}\n{}", run.story());
    for id in [run.ids_with("pass"), run.ids_with("info")].concat() {
        // Stray light is so near the meter's floor that its noise is more than 2 % of it.
        let share = if id == "stray_light" { 0.2 } else { 0.02 };
        run.finds(&id, clean.value(&id), share * clean.value(&id));
    }
    assert_eq!(bench.ask("clock", "CLEAR"), "ok");
    bench.assert_unpowered();
    assert_eq!(bench.desk.verdicts().len(), 1);
    run
}

fn one_bad_reply(kind: &str) {
    let clean = incoming("");
    std::thread::scope(|scope| {
        for place in
            ["supply.KIND@MEAS", "scope.KIND@WAV:DATA", "meter.KIND@30", "gpio.KIND@readall"]
        {
            let (fault, clean) = (place.replace("KIND", kind), &clean);
            scope.spawn(move || survives(&fault, clean).is("pass").code);
        }
    });
}

#[test]
fn a_late_reply() {
    one_bad_reply("late");
}

#[test]
fn a_missing_reply() {
    one_bad_reply("missing");
}

#[test]
fn a_reply_cut_short() {
    one_bad_reply("cut-short");
}

#[test]
fn a_garbled_reply() {
    one_bad_reply("garbled");
}

#[test]
fn a_dropped_connection() {
    one_bad_reply("dropped");
}

#[test]
fn a_reading_that_stays_bad_is_an_error() {
    let clean = incoming("");
    for fault in [
        "supply.overload@MEAS+",
        "scope.overload@WAV:PRE+",
        "meter.overload@MES+",
        "supply.garbled@MEAS+",
    ] {
        survives(fault, &clean).is("error");
    }
}

#[test]
fn an_unplugged_meter_is_named_with_its_address() {
    for when in ["", "@30"] {
        let bench = Served::start(&format!("--fault meter.silent{when}"));
        bench.incoming("").is("error").says(&format!("meter at {}", bench.address("meter")));
        bench.assert_safe();
        assert_eq!(bench.power_ons(), u32::from(!when.is_empty()));
    }
}

#[test]
fn an_instrument_that_never_answers_is_named_and_nothing_is_powered() {
    let bench = Served::start("");
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("TCPIP::127.0.0.1::{}::SOCKET", mute.local_addr().unwrap().port());
    let fixture = edited(&bench.desk.read("bench.yaml"), &bench.address("scope"), &address);
    bench.desk.write("mute.yaml", fixture);

    let run = bench.desk.run("incoming", PANEL, "mute.yaml", "--junit unit.xml");
    assert!(run.is("error").stderr.contains(&format!("scope at {address}")), "{}", run.stderr);
    assert!(bench.desk.read("unit.xml").contains("<error"));
    assert_eq!(bench.power_ons(), 0);
}

#[test]
fn a_wrong_instrument_at_an_address_is_refused() {
    let bench = Served::start("");
    let (supply, scope) = (bench.address("supply"), bench.address("scope"));
    let swapped = bench.desk.read("bench.yaml").replace(&supply, "SWAP").replace(&scope, &supply);
    bench.desk.write("swapped.yaml", swapped.replace("SWAP", &scope));
    bench.desk.run("incoming", PANEL, "swapped.yaml", "").is("error").says("DP832");
    assert_eq!(bench.power_ons(), 0);
}

#[cfg(unix)]
#[test]
fn scpi_works_over_a_serial_port() {
    let bench = Served::start("--over-serial supply --over-serial scope");
    assert!(bench.address("supply").starts_with("ASRL"));
    bench.incoming("").is("pass");
}
