//! Each usual trouble is told from the others.

use std::io::{BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use super::{cause, doctor, instrument};
use crate::support::Served;

pub const DP832: &str = "RIGOL TECHNOLOGIES,DP832,SIM99999,00.01.16";

/// A supply that takes commands ending in `takes`, and ends its reply with `gives`.
fn supply_with_terminators(takes: &'static str, gives: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let mut heard = Vec::new();
            for byte in BufReader::new(&stream).bytes().map_while(Result::ok) {
                heard.push(byte);
                if heard.ends_with(format!("*IDN?{takes}").as_bytes()) {
                    let _ = (&stream).write_all(format!("{DP832}{gives}").as_bytes());
                }
            }
        }
    });
    format!("TCPIP::127.0.0.1::{port}::SOCKET")
}

#[test]
fn a_wrong_terminator_is_named() {
    for (takes, gives, words) in
        [("\r\n", "\n", "commands that end in CR LF"), ("\n", "\r", "replies end in CR,")]
    {
        let bench = Served::start("");
        let address = supply_with_terminators(takes, gives) + "\n    timeout: 1 s";
        bench.desk.amend("bench.yaml", &bench.address("supply"), &address);
        assert_eq!(cause(doctor(&bench, "").exits(3).says(words), "supply"), "terminator");
    }
}

#[test]
fn absent_silent_and_wrong_instruments_are_told_apart() {
    // The near end of a connection is a port that stays ours, and on which nothing listens.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let near_end = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let port = near_end.local_addr().unwrap().port();

    let bench = Served::start("--fault hygrometer.silent");
    let (supply, scope) = (bench.address("supply"), bench.address("scope"));
    bench.desk.amend("bench.yaml", &supply, &format!("TCPIP::127.0.0.1::{port}::SOCKET"));
    bench.desk.amend("bench.yaml", &scope, &supply);
    let gone = format!("ASRL{}::INSTR", bench.desk.path("ttyGONE").display());
    bench.desk.amend("bench.yaml", &bench.address("meter"), &gone);

    let report = doctor(&bench, "");
    let names = ["supply", "scope", "meter", "hygrometer"];
    let causes = names.map(|name| cause(report.exits(3), name));
    assert_eq!(causes, ["nothing_listening", "wrong_instrument", "missing", "silent"]);
    assert_eq!(
        names.map(|it| instrument(&report, it)["reachable"] == true),
        [false, true, false, false]
    );
    assert_eq!(instrument(&report, "gpio")["status"], "ok");
}

#[test]
fn a_meter_at_another_instruments_port_is_given_a_fix() {
    let bench = Served::start("--model meter=photo-research-pr655");
    let (meter, gpio) = (bench.address("meter"), bench.address("gpio"));
    let gone = format!("ASRL{}::INSTR", bench.desk.path("ttyGONE").display());
    bench.desk.amend("bench.yaml", &gpio, &gone);
    bench.desk.amend("bench.yaml", &meter, &gpio);
    let report = doctor(&bench, "");
    assert_eq!(cause(report.exits(3), "meter"), "wrong_instrument");
    let fix = instrument(&report, "meter")["findings"][0]["fix"].to_string();
    assert!(fix.contains("not another instrument's"), "{fix}");
}

#[test]
fn an_instrument_that_another_process_has_is_not_contacted() {
    let bench = Served::start("");
    let _claim = instruments::claim("supply", &bench.address("supply").parse().unwrap()).unwrap();
    let report = doctor(&bench, "");
    assert_eq!(cause(report.exits(3), "supply"), "claimed");
    assert_eq!(instrument(&report, "scope")["status"], "ok");

    doctor(&bench, "--exercise --no-panel-attached").exits(3).says("nothing was exercised");
    assert!(bench.ask("clock", "COUNTS?").starts_with("supply=0,"));
}
