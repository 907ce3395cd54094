//! A supply or a generator that its user has described in a profile.

use crate::docs::Page;
use crate::support::{Desk, Finished, PANEL, Served, edited, shipped};

/// The manual's example, which describes a DP832.
pub fn example() -> String {
    Page::read("docs/profiles.md").block("A supply", "yaml")
}

fn run_with(bench: &Served, profile: &str) -> Finished {
    let fixture = edited(&bench.desk.read("bench.yaml"), "driver: rigol-dp832", "profile: mine");
    bench.desk.write("own.yaml", fixture);
    bench.desk.write("profiles/mine.yaml", profile);
    bench.desk.write("plan.yaml", "name: test\nsteps: [power_on, current: { rail: led }]");
    bench.desk.run("plan.yaml", PANEL, "own.yaml", "")
}

#[test]
fn the_profile_in_the_manual_runs_and_is_kept_in_the_record() {
    let bench = Served::start("--sim led.current=0.45");
    run_with(&bench, &example()).is("pass").finds("led.current", 0.45, 0.002);
    bench.assert_safe();
    let stored = bench.desk.panelbench("results show latest --json").json();
    assert_eq!(stored["sources"]["profiles"][0]["text"], example());
    assert_eq!(stored["instruments"][0]["driver"], "my-supply");
}

#[test]
fn a_profile_with_the_wrong_commands_never_powers_the_panel() {
    let swapped = example().replace("}:VOLT", "}:X").replace("}:CURR", "}:VOLT");
    for profile in [
        swapped.replace("}:X", "}:CURR"),
        edited(&example(), ":SOUR{channel}:VOLT {value}", ":SOUR{channel}:VOLTS {value}"),
        edited(&example(), ":OUTP CH{channel},ON", ":OUTP:OCP CH{channel},ON"),
    ] {
        let bench = Served::start("");
        run_with(&bench, &profile).is("error");
        assert_eq!(bench.power_ons(), 0);
        bench.assert_unpowered();
    }
}

#[test]
fn an_output_that_the_profile_cannot_switch_off_is_not_called_off() {
    let bench = Served::start("");
    let profile = edited(&example(), ":OUTP CH{channel},OFF", ":OUTP:TRAC CH{channel},OFF");
    assert_eq!(run_with(&bench, &profile).is("error").json()["power"], "unconfirmed");
    assert_eq!(
        bench.ask("clock", "STATE?"),
        "site1 vccs=off led=off pwm=off enable=off outputs=on"
    );
}

#[test]
fn check_points_at_the_line_of_a_profile() {
    let desk = Desk::new();
    let fixture = shipped("fixtures/example-bench.yaml");
    desk.write("lab/bench.yaml", edited(&fixture, "driver: rigol-dp832", "profile: mine.yaml"));
    desk.write("lab/mine.yaml", example());
    desk.panelbench("check lab/mine.yaml lab/bench.yaml incoming siglent-spd3303x").exits(0);

    let (on, voltage) = (":OUTP CH{channel},ON", ":SOUR{channel}:VOLT {value}");
    for (from, to, cause) in [
        (on, ":OUTP CH{channel},ON;:VOLT 30", "not a single command"),
        (on, ":OUTP CH{channel},ON\\n:VOLT 30", "not a single command"),
        (on, ":APPL CH{channel},30", "a level of its own"),
        (on, ":SOUR{channel}:VOLT MAX", "a level of its own"),
        (on, ":VOLT {channel}0", "a level of its own"),
        (on, "*RCL {channel}", "reset or recall"),
        (on, ":OUTP CH{channel},{value}", "cannot take a value"),
        (on, ":OUTP ON", "which output"),
        (voltage, ":SOUR{channel}:VOLT 1{value}", "as a whole argument"),
        (voltage, ":SOUR{channel}:VOLT {volts}", "unknown placeholder"),
        (":MEAS:VOLT? CH{channel}", ":VOLT CH{channel}", "is not a query"),
        ("settle: 200 ms", "settle: 200 V", "with s or ms"),
        ("settle:", "setle:", "settle"),
    ] {
        let profile = edited(&example(), from, to);
        let line = profile.lines().position(|line| line.contains(to)).unwrap() + 1;
        desk.write("lab/mine.yaml", profile);
        for file in ["lab/mine.yaml", "lab/bench.yaml"] {
            let refusal = desk.panelbench(&format!("check {file}"));
            refusal.exits(2).says(cause).says(&format!("mine.yaml:{line}:"));
        }
    }
}

#[test]
fn the_simulator_does_not_pretend_to_be_a_users_supply() {
    let desk = Desk::new();
    desk.write("profiles/mine.yaml", example());
    for name in ["virtual", "example-bench"] {
        let fixture = shipped(&format!("fixtures/{name}.yaml"));
        desk.write("own.yaml", edited(&fixture, "driver: rigol-dp832", "profile: mine"));
        let line = format!("simulate --panel {PANEL} --fixture own.yaml --write-fixture out.yaml");
        desk.panelbench(&line).exits(2).says("the simulator has no model");
    }
}

#[test]
fn a_generators_profile_cannot_put_another_level_on_the_pin() {
    let own = edited(&shipped("profiles/rigol-dg1000z.yaml"), "name: rigol-dg1000z", "name: mine");
    let bench = Served::start("");
    let fixture = edited(&bench.desk.read("bench.yaml"), "driver: rigol-dg1000z", "profile: mine");
    bench.desk.write("own.yaml", fixture);
    bench.desk.write("plan.yaml", "name: test\nsteps: [power_on]");
    let run = |profile: String| {
        bench.desk.write("profiles/mine.yaml", profile);
        bench.desk.run("plan.yaml", PANEL, "own.yaml", "")
    };
    run(own.clone()).is("pass");
    for (from, to, exit, words) in [
        ("DC 1,1,{value}", "DC 1,{value},1", 3, "reads back as 1"),
        (":IMP INF", ":IMP 1", 3, "did not take effect"),
        (":IMP INF", ":IMP 50", 2, "a level of its own"),
        ("DC 1,1,0", "DC 1,1,9", 2, "a level of its own"),
        (":FREQ {value}", ":VOLT:HIGH {value}", 2, "the command of another setting"),
        (":OUTP{channel}:POL NORM", ":OUTP{channel} ON", 2, "switches the output on"),
        (":OUTP{channel} OFF", ":OUTP1 OFF", 2, "which output"),
    ] {
        run(edited(&own, from, to)).exits(exit).says(words);
        bench.assert_safe();
    }
}
