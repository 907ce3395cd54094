use std::fs;
use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;

use super::Dmm;
use crate::support::{Finished, PANEL, signal, wait_for};

/// Starts a child that holds `alive` open for writing until it dies, and waits for it.
const LINGERS: &str = "sleep 600 >alive & wait";

/// With `parts/tool` doing `script`, and a plan beside it that calls it.
fn with_tool(script: &str, timeout: &str) -> Dmm {
    let dmm = Dmm::replying(&[]);
    dmm.desk.write("parts/tool", format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(dmm.desk.path("parts/tool"), fs::Permissions::from_mode(0o755)).unwrap();
    let measures = "{ a: { unit: V, min: 1 V }, b: { max: 5 } }";
    let step = format!("{{ run: [./tool, '$HOME; x'], timeout: {timeout}, measures: {measures} }}");
    dmm.desk.write("parts/plan.yaml", format!("name: test\nsteps: [program: {step}]"));
    dmm
}

fn run(dmm: &Dmm) -> Finished {
    dmm.desk.run("parts/plan.yaml", PANEL, "bench.yaml", "")
}

#[test]
fn a_program_gets_its_arguments_untouched_and_its_values_judged() {
    let dmm =
        with_tool(r#"echo "$1 $PANELBENCH_SERIAL" >seen; echo '{"a": 1.5, "b": 6}'"#, "1 min");
    run(&dmm).is("fail").has("a", "pass").finds("b", 6.0, 0.0);
    assert_eq!(dmm.desk.read("parts/seen"), "$HOME; x UNIT-1\n");
    let stored = dmm.desk.panelbench("results show latest --json").json();
    assert_eq!(stored["programs"][0]["stdout"], "{\"a\": 1.5, \"b\": 6}\n");

    fs::remove_file(dmm.desk.path("parts/tool")).unwrap();
    run(&dmm).exits(2).says("there is no program `./tool`");
}

#[test]
fn a_program_that_breaks_its_word_is_an_error() {
    for (script, cause) in [
        (r#"echo '{"a": 1.5, "b": 1}'; echo oops >&2; exit 1"#, "oops"),
        ("echo fine", "did not print a JSON object"),
        (r#"echo '{"b": 1}'"#, "gave no value"),
        (r#"echo '{"a": 1.5, "b": 1, "c": 1}'"#, "does not declare"),
        (r#"echo '{"a": 0, "a": 1.5, "b": 1}'"#, "comes twice"),
        (r#"echo '{"a": 9.9e37, "b": 1}'"#, "not a value"),
        (r#"echo '{"a": "1.5", "b": 1}'"#, "not a value"),
        ("head -c 2000000 /dev/zero", "1 MiB"),
    ] {
        run(&with_tool(script, "1 min")).is("error").has("a", "error").says(cause);
    }
}

#[test]
fn a_timeout_ends_it() {
    run(&with_tool(LINGERS, "100 ms")).is("error").says("timeout of 100 ms");
}

#[test]
fn a_stop_kills_it_and_its_children() {
    let dmm = with_tool(LINGERS, "10 min");
    let pipe = dmm.desk.path("parts/alive");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let child = dmm.desk.run_command("parts/plan.yaml", PANEL, "bench.yaml", "").spawn().unwrap();
    let mut alive = fs::File::open(pipe).unwrap();
    signal(&child, Signal::TERM);
    Finished::from(child.wait_with_output().unwrap()).is("aborted").has("a", "skipped");
    let closed = std::thread::spawn(move || std::io::copy(&mut alive, &mut std::io::sink()));
    wait_for("the child's end", || closed.is_finished());
}
