//! Fixtures that leave the drivers of their SCPI instruments to `*IDN?`.

use instruments::{Driver, drivers};
use serde_json::Value;

use crate::support::{Desk, Finished, PANEL, Served, edited, shipped};

const SHORT_PLAN: &str = "name: short\nsteps: [power_on, current: { rail: led }]";

fn without_scpi_drivers(fixture: &str) -> String {
    let names_one = |line: &&str| {
        let mut scpi = drivers().iter().filter(|it| Driver::by_identity(it.kind).is_some());
        scpi.any(|driver| line.trim().starts_with(&format!("driver: {}", driver.name)))
    };
    fixture.lines().filter(|line| !names_one(line)).collect::<Vec<_>>().join("\n")
}

/// Writes `own.yaml`, which names no SCPI driver, and `plan.yaml`.
fn serve(options: &str) -> Served {
    let bench = Served::start(options);
    bench.desk.write("own.yaml", without_scpi_drivers(&bench.desk.read("bench.yaml")));
    bench.desk.write("plan.yaml", SHORT_PLAN);
    bench
}

fn run(bench: &Served) -> Finished {
    bench.desk.run("plan.yaml", PANEL, "own.yaml", "")
}

fn station(bench: &Served) -> Finished {
    let line = format!("station --panel {PANEL} --fixture own.yaml --plan plan.yaml");
    bench.desk.fed(&mut bench.desk.command(&line), "UNIT-1\n")
}

fn chamber(bench: &Served) -> Finished {
    let plan = "name: warm\nreadout: plan.yaml\ninspection: plan.yaml\nrecovery: 2 min\nprofile:
  - ramp: { to: 30 degC }
  - dwell: { for: 5 min, powered: true }";
    bench.desk.write("warm.yaml", plan);
    let options = format!("--panel {PANEL} --fixture own.yaml --serial A --json");
    bench.desk.panelbench(&format!("chamber run warm.yaml {options}"))
}

fn driver_of(record: &Value, name: &str) -> String {
    let mut instruments = record["instruments"].as_array().unwrap().iter();
    instruments.find(|it| it["name"] == name).unwrap()["driver"].as_str().unwrap().to_owned()
}

#[test]
fn each_supply_and_scope_gets_its_own_driver() {
    for (supply, scope, link) in [
        ("rigol-dp832", "rigol-dho", "--over-serial supply"),
        ("siglent-spd3303x", "keysight-infiniivision", "--over-serial supply --over-vxi11 scope"),
        ("rohde-schwarz-hmp4040", "tektronix", "--over-gpib scope"),
        ("rigol-dp832", "siglent-sds", "--fault supply.missing --fault scope.garbled@2"),
    ] {
        let bench = serve(&format!("--model supply={supply} --model scope={scope} {link}"));
        let record = run(&bench).is("pass").json();
        let chosen =
            ["supply", "scope", "generator", "hygrometer"].map(|it| driver_of(&record, it));
        assert_eq!(chosen, [supply, scope, "rigol-dg1000z", "fluke-1620a"]);
        assert_eq!(bench.ask("clock", "VIOLATIONS?"), "none");

        let lacks_trips = record["deviations"].to_string().contains("software guards");
        assert_eq!(lacks_trips, supply == "siglent-spd3303x");
        let has_profile = record["sources"]["profiles"].to_string().contains(supply);
        assert_eq!(has_profile, supply != "rigol-dp832");
    }
}

#[test]
fn a_station_and_a_chamber_run_need_no_driver_either() {
    let bench = serve("");
    station(&bench).exits(0);
    chamber(&bench).is("pass");
    bench.assert_safe();
}

#[test]
fn a_supply_that_proves_too_weak_is_refused_before_power() {
    // Its second channel gives 1 A.
    let bench = serve("--model supply=keysight-e36300");
    bench.desk.panelbench(&format!("check plan.yaml {PANEL} own.yaml")).exits(0);
    run(&bench).exits(2).says("supply.2 gives at most 1.03 A").says("own.yaml:");
    station(&bench).exits(2).says("supply.2 gives at most 1.03 A");
    chamber(&bench).is("error").says("supply.2 gives at most 1.03 A");
    assert_eq!(bench.power_ons(), 0);

    bench.desk.amend("own.yaml", "supply: supply.2", "supply: supply.4");
    run(&bench).exits(2).says("a keysight-e36300 has no channel 4");
}

#[test]
fn the_settings_are_those_of_the_supply_that_was_found() {
    let bench = serve("--model supply=keysight-e36300");
    bench.desk.amend(
        "own.yaml",
        "supply: supply.2",
        "supply: supply.2\n      bulk_capacitance: 10000 uF",
    );
    run(&bench).is("pass");
    bench.desk.panelbench("replay latest --json").is("pass");
    chamber(&bench).is("pass");
    assert_eq!(bench.ask("clock", "VIOLATIONS?"), "none");
}

#[test]
fn two_swapped_addresses_get_no_setting() {
    let bench = serve("");
    let (supply, scope) = (bench.address("supply"), bench.address("scope"));
    let swap =
        |text: String| text.replace(&supply, "?").replace(&scope, &supply).replace('?', &scope);
    for fixture in ["own.yaml", "bench.yaml"] {
        bench.desk.write("swapped.yaml", swap(bench.desk.read(fixture)));
        bench
            .desk
            .run("plan.yaml", PANEL, "swapped.yaml", "")
            .is("error")
            .says("check the address");
    }
    // Three identities to choose a driver, and two for the driver that was named.
    assert!(bench.ask("clock", "COUNTS?").starts_with("supply=5,scope=5,"));
    assert_eq!(bench.ask("scope", ":SYST:ERR?"), "0,\"No error\"");
    assert_eq!(bench.power_ons(), 0);
}

#[test]
fn an_unreachable_instrument_does_not_keep_the_others_on() {
    let bench = serve("--fault left-on --fault scope.offline");
    run(&bench).is("error").says("scope at");
    bench.assert_unpowered();

    let bench = serve("--fault left-on --fault supply.offline");
    run(&bench).is("error").says("supply at");
    assert!(bench.ask("clock", "STATE?").contains("vccs=off led=off pwm=off enable=off"));
}

#[test]
fn check_needs_no_instrument_and_says_which_drivers_must_be_named() {
    let desk = Desk::new();
    let example = without_scpi_drivers(&shipped("fixtures/example-laboratory.yaml"));
    let check = |fixture: String| {
        desk.write("own.yaml", fixture);
        desk.panelbench(&format!("check incoming {PANEL} own.yaml"))
    };
    check(example.clone()).exits(0);
    check(edited(&example, "supply.2", "supply.5")).exits(2).says("has a channel 5");
    check(edited(&example, "driver: konica-minolta-ca410", ""))
        .exits(2)
        .says("`meter` needs a driver")
        .says("klein-k10a");
    check(edited(&example, "driver: numato-gpio", "")).exits(2).says("numato-relay");
    check(edited(&example, "ambient: hygrometer.1", "")).exits(2).says("no role");
    let simulated = edited(&shipped("fixtures/virtual.yaml"), "driver: rigol-dp832, ", "");
    check(simulated).exits(2).says("told which model");
}
