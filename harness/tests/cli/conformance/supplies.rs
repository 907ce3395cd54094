//! Every supply and ammeter gives the same values for the same panel, and keeps it safe.

use instruments::Kind;

use crate::support::{Desk, Finished, PANEL, Served, edited, shipped};

const PLAN: &str = "name: test\nsteps: [power_on, current: { patterns: [black, red] }]";
const TRUTH: &str = "--sim vccs.inrush=1.1 --sim vccs.current.black=0.5 \
                     --sim vccs.current.red=0.61 --sim led.current=0.45";

fn drivers(kind: Kind) -> Vec<&'static str> {
    let of_kind = instruments::drivers().iter().filter(|driver| driver.kind == kind);
    let names: Vec<_> = of_kind.map(|driver| driver.name).collect();
    assert!(names.len() >= 2);
    names
}

/// The virtual bench with this supply, and the capacitor that a weak one needs.
fn with_supply(driver: &str, options: &str) -> Served {
    let capacitor = "supply: supply.2\n        bulk_capacitance: 2200 uF";
    let fixture = edited(&shipped("fixtures/virtual.yaml"), "supply: supply.2", capacitor);
    serve(&fixture, &format!("--model supply={driver} {options}"))
}

/// The virtual bench with this multimeter in VCCS.
fn with_ammeter(driver: &str, options: &str) -> Served {
    let meter = "instruments:\n  dmm: { driver: keysight-34461a, address: virtual }";
    let fixture = edited(&shipped("fixtures/virtual.yaml"), "instruments:", meter);
    let fixture = edited(&fixture, "supply: supply.1", "supply: supply.1\n        ammeter: dmm");
    serve(&fixture, &format!("--model dmm={driver} {options}"))
}

fn serve(fixture: &str, options: &str) -> Served {
    let desk = Desk::new();
    desk.write("model.yaml", fixture);
    let path = desk.path("model.yaml");
    let bench = Served::start(&format!("--fixture {} {options}", path.display()));
    bench.desk.write("plan.yaml", PLAN);
    bench
}

/// A run that leaves the panel off, and has broken none of its rules.
#[track_caller]
fn safe_run(bench: &Served) -> Finished {
    let run = bench.desk.run("plan.yaml", PANEL, "bench.yaml", "");
    assert_eq!(run.json()["power"], "off", "{}", run.story());
    assert!(!bench.ask("clock", "STATE?").contains("=on"));
    assert_eq!(bench.ask("clock", "VIOLATIONS?"), "none", "{}", run.story());
    run
}

fn on_every_supply(options: &str, check: impl Fn(&str, &Served)) {
    for driver in drivers(Kind::Supply) {
        println!("{driver}");
        check(driver, &with_supply(driver, options));
    }
}

#[test]
fn the_same_panel_gives_the_same_values() {
    on_every_supply(TRUTH, |driver, bench| {
        let run = safe_run(bench);
        run.is("pass").finds("vccs.inrush", 1.1, 0.03).finds("led.current", 0.45, 0.002);
        run.finds("vccs.current.black", 0.5, 0.002).finds("vccs.current.red", 0.61, 0.002);
        let is_noted = run.story().contains("software guards the panel");
        assert_eq!(is_noted, driver == "siglent-spd3303x");
    });
}

#[test]
fn a_shorted_rail_fails() {
    for rail in ["vccs", "led"] {
        on_every_supply(&format!("--fault shorted-{rail}"), |_, bench| {
            safe_run(bench).is("fail").has(&format!("{rail}.inrush"), "fail");
        });
    }
}

#[test]
fn an_old_trip_is_cleared_without_powering_the_panel() {
    on_every_supply("--fault old-trip", |_, bench| {
        safe_run(bench).is("pass");
        assert_eq!(bench.power_ons(), 1);
    });
}

#[test]
fn a_bench_that_was_left_on_is_taken_over() {
    on_every_supply("--fault left-on", |_, bench| {
        safe_run(bench).is("pass");
    });
}

#[test]
fn a_supply_that_drops_out_or_runs_high_is_not_the_panels_fault() {
    for options in ["--fault tripped-supply", "--sim vccs.voltage=3.95"] {
        on_every_supply(options, |_, bench| {
            safe_run(bench).is("error");
            assert_eq!(bench.power_ons(), 0);
        });
    }
}

#[test]
fn a_weak_channel_needs_its_capacitor() {
    let bench = Served::start("--model supply=keysight-e36300");
    bench.incoming("").exits(2).says("bulk_capacitance");
}

#[test]
fn an_ammeter_reads_closer_than_the_supply() {
    for driver in drivers(Kind::Ammeter) {
        // The DP832 reads 0.4 mA high.
        let run = safe_run(&with_ammeter(driver, TRUTH));
        run.is("pass").finds("vccs.current.black", 0.5, 2e-4).finds("vccs.current.red", 0.61, 2e-4);
    }
}

#[test]
fn an_ammeter_in_the_wrong_rail_is_the_benchs_fault() {
    let bench = with_ammeter("keysight-34461a", "--sim vccs.current.black=0.3");
    let mut fixture: serde_yaml::Value =
        serde_yaml::from_str(&bench.desk.read("bench.yaml")).unwrap();
    let rails = &mut fixture["sites"][0]["rails"];
    rails["led"]["ammeter"] = std::mem::take(&mut rails["vccs"]["ammeter"]);
    bench.desk.write("bench.yaml", serde_yaml::to_string(&fixture).unwrap());
    safe_run(&bench).is("error").says("the ammeter `dmm` reads");
}
