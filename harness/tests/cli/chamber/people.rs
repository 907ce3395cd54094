//! Waiting for a person, and telling people.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use super::*;
use crate::support::wait_for;

#[test]
fn a_run_waits_for_continue_which_rescans_each_moved_panel() {
    let desk = Desk::new();
    write_plan(&desk, OPERATION);
    let child = command(&desk, "plan.yaml", "virtual", "--attended")
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    let waits_for = |text: &str| {
        wait_for(text, || {
            status(&desk)["waiting"].as_str().is_some_and(|task| task.contains(text))
        });
    };
    waits_for("for its baseline");
    assert!(status(&desk)["state"] == "waiting" && status(&desk)["expected_end"].is_string());
    desk.panelbench("chamber continue --answer B").exits(2).says("`B` is not A");
    desk.panelbench("chamber continue --answer A --answer A").exits(0).says("in the chamber");
    waits_for("final readout");
    assert_eq!(status(&desk)["dwell"], 1200.0);
    desk.write("typed", "A\nA\nnone\n");
    let typed = std::fs::File::open(desk.path("typed")).unwrap();
    Finished::of(desk.command("chamber continue").stdin(typed)).exits(0).says("Its criterion");
    Finished::from(child.wait_with_output().unwrap()).is("pass");
}

#[test]
fn a_webhook_is_told_and_a_command_that_fails_stops_nothing() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/hook", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || {
        let mut told = Vec::new();
        while told.last().is_none_or(|last| last != "end") {
            let mut stream = BufReader::new(listener.accept().unwrap().0);
            let head = stream.by_ref().lines().map(|line| line.unwrap().to_lowercase());
            let head: Vec<_> = head.take_while(|line| !line.is_empty()).collect();
            let length = head.iter().find_map(|line| line.strip_prefix("content-length: "));
            let mut body = vec![0; length.unwrap().parse().unwrap()];
            stream.read_exact(&mut body).unwrap();
            stream.get_mut().write_all(b"HTTP/1.1 204 OK\r\nConnection: close\r\n\r\n").unwrap();
            let notice: Value = serde_json::from_slice(&body).unwrap();
            told.push(notice["event"].as_str().unwrap().to_owned());
        }
        told
    });
    let desk = Desk::new();
    write_plan(&desk, OPERATION);
    let options =
        format!("--fault chamber-alarm@12min+2min --notify-url {url} --notify-command ./missing");
    let run =
        Finished::of(command(&desk, "plan.yaml", "virtual", &options).env("NO_PROXY", "127.0.0.1"));
    assert!(events(run.is("pass"), "notify").iter().all(|failure| failure.contains("missing")));
    assert!(!events(&run, "notify").is_empty());
    assert_eq!(server.join().unwrap()[0], "alarm");
}

#[cfg(unix)]
#[test]
fn a_command_gets_its_arguments_as_they_are_and_the_notice_on_its_input() {
    let desk = Desk::new();
    run_on(&desk, OPERATION, "--notify-command tee --notify-arg -a --notify-arg $told;.json")
        .is("pass");
    let notice: Value = serde_json::from_str(&desk.read("$told;.json")).unwrap();
    assert!(notice["event"] == "end" && notice["simulated"] == true);
}
