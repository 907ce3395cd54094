//! Several panels at once, on shared instruments.

use crate::support::{Desk, Finished, PANEL, Served};

const SHORT_PLAN: &str = "name: short\nsteps: [power_on, current: {rail: led}, warm_up, contrast]";

fn serials(count: usize) -> String {
    (1..=count).map(|site| format!("--serial UNIT-{site} ")).collect()
}

/// Each of the records, as if it had been printed alone.
fn runs(all: &Finished) -> Vec<Finished> {
    let alone = |run: &serde_json::Value| Finished {
        code: None,
        stdout: run.to_string(),
        stderr: String::new(),
    };
    all.json()["runs"].as_array().unwrap().iter().map(alone).collect()
}

#[track_caller]
fn assert_verdicts(all: &Finished, expected: &[&str]) {
    let runs = runs(all);
    let verdicts: Vec<_> = runs.iter().map(|run| run.json()["verdict"].clone()).collect();
    let stories: Vec<_> = runs.iter().map(Finished::story).collect();
    assert_eq!(verdicts, expected, "{}", stories.join("\n"));
}

fn short_plan(bench: &Served, options: &str) -> Finished {
    bench.desk.write("short.yaml", SHORT_PLAN);
    bench.desk.run("short.yaml", PANEL, "bench.yaml", options)
}

#[track_caller]
fn assert_safe(bench: &Served) {
    let state = bench.ask("clock", "STATE?");
    assert!(!state.contains("=on"), "{state}");
    assert_eq!(bench.ask("clock", "VIOLATIONS?"), "none");
}

#[test]
fn each_site_is_credited_with_its_own_values() {
    let truths = |site: usize| {
        let site = site as f64;
        [
            ("vccs.inrush", 0.65 + 0.09 * site, 0.03),
            ("led.inrush", 1.45 - 0.09 * site, 0.03),
            ("led.current", 0.4 + 0.01 * site, 0.002),
            ("contrast", 900.0 + 100.0 * site, 20.0),
        ]
    };
    let settings = (1..=8).flat_map(|site| {
        truths(site).map(|(id, value, _)| format!("--sim site{site}.{id}={value} "))
    });
    let bench = Served::start(&format!("--fixture virtual-rack {}", settings.collect::<String>()));
    let all = short_plan(&bench, &format!("{} --junit all.xml", serials(8)));
    let runs = runs(&all);
    assert_eq!(runs.len(), 8);
    for (site, run) in (1..).zip(runs) {
        assert_eq!(run.json()["serial"], format!("UNIT-{site}"));
        for (id, value, tolerance) in truths(site) {
            run.finds(id, value, tolerance);
        }
        // One warm-up for all, not one after another.
        assert!((1200.0..1800.0).contains(&run.json()["duration"].as_f64().unwrap()));
    }
    assert_safe(&bench);
    assert_eq!(bench.desk.read("all.xml").matches("<testsuite ").count(), 8);
    assert_eq!(bench.desk.verdicts().len(), 8);
}

#[test]
fn a_fault_on_one_site_leaves_the_others_passing() {
    let faults = "--fault site1.shorted-led --fault site3.frozen-pattern";
    let bench = Served::start(&format!("--fixture virtual-rack {faults}"));
    let all = short_plan(&bench, &serials(4));
    assert_verdicts(&all, &["fail", "pass", "error", "pass"]);
    all.is("fail").says("site 3 (UNIT-3): the meter did not see");
    assert_safe(&bench);
}

#[test]
fn a_stage_that_resets_under_one_site_is_homed_by_the_next() {
    let bench = Served::start("--fixture virtual-rack --fault stage-reset");
    let all = short_plan(&bench, &serials(2));
    assert_verdicts(&all, &["error", "pass"]);
    all.is("error");
}

#[test]
fn the_same_arguments_give_the_same_values() {
    let desk = Desk::new();
    desk.write("short.yaml", SHORT_PLAN);
    let values = || {
        let options = format!("{} --site 7 --site 2 --sim site7.contrast=1500", serials(2));
        let runs = runs(desk.run("short.yaml", PANEL, "virtual-rack", &options).is("pass"));
        runs[0].finds("contrast", 1500.0, 20.0);
        let found = |run: &Finished| (run.measurements(), run.json()["duration"].clone());
        runs.iter().map(found).collect::<Vec<_>>()
    };
    assert_eq!(values(), values());
}

#[cfg(unix)]
#[test]
fn a_signal_powers_every_site_down() {
    let bench = Served::start("--fixture virtual-rack");
    let options = format!("--warm-up 24h {}", serials(3));
    let child = bench.desk.run_command("incoming", PANEL, "bench.yaml", &options).spawn().unwrap();
    crate::support::wait_for("three panels to be powered", || bench.power_ons() >= 3);
    crate::support::signal(&child, rustix::process::Signal::TERM);
    let all = Finished::from(child.wait_with_output().unwrap());
    assert_verdicts(all.is("aborted"), &["aborted"; 3]);
    assert_safe(&bench);
}

#[test]
fn serials_and_sites_must_pair_up() {
    for (options, cause) in [
        ("--serial A --serial B --site 1", "a --site for each --serial"),
        ("--serial A --serial B --site 2 --site 2", "site 2 is given twice"),
        ("--serial A --serial A", "the serial A is given twice"),
        (&serials(9), "no site 9"),
    ] {
        Desk::new().run("incoming", PANEL, "virtual-rack", options).exits(2).says(cause);
    }
}

#[test]
fn a_meter_that_no_stage_carries_serves_one_site_at_a_time() {
    let desk = Desk::new();
    let rack = crate::support::shipped("fixtures/virtual-rack.yaml");
    let lines: Vec<_> = rack.lines().filter(|line| !line.contains("stage: {")).collect();
    desk.write("rack.yaml", lines.join("\n"));
    desk.write("plan.yaml", "name: short\nsteps: [power_on]");
    let all = desk.run("plan.yaml", PANEL, "rack.yaml", &serials(2));
    assert_verdicts(all.is("error").says("site 1 is using the meter"), &["pass"]);
}
