//! What is refused, and what happens when the chamber or the bench goes wrong.

use super::*;

#[test]
fn a_climate_that_could_harm_the_panel_is_refused() {
    for (ramp, powered, why) in [
        ("to: 61 degC", false, "storage rating"),
        ("to: -20 degC", true, "operating range"),
        ("to: 30 degC, humidity: 91 %", false, "humidity rating"),
        ("to: 50 degC, humidity: 70 %", false, "wet bulb"),
        ("to: 5 degC, humidity: 50 %", false, "cannot be controlled"),
        ("to: datasheet", false, "no such temperature"),
    ] {
        let body = format!(
            "profile:\n  - ramp: {{ {ramp} }}\n  - dwell: {{ for: 1 h, powered: {powered} }}"
        );
        run(&body, "").exits(2).says(why).says("plan.yaml:");
    }
    run(&format!("{OPERATION}readouts_at: [1 h]"), "").exits(2).says("not inside the profile");
    run(OPERATION, "--serial A a").exits(2).says("given twice");
}

#[test]
fn damp_heat_and_cold_keep_the_panel_dry_and_within_its_range() {
    let served = Served::start("");
    let body = "profile:
  - ramp: { to: 0 degC }
  - dwell: { for: 5 min, powered: true }
  - ramp: { to: 50 degC, humidity: 80 % }
  - dwell: { for: 5 min, powered: true }";
    write_plan(&served.desk, body);
    let run =
        |options| Finished::of(&mut command(&served.desk, "plan.yaml", "bench.yaml", options));
    run("--serial A B").exits(2).says("2 panels need 2 sites");
    run("").is("pass");
    served.assert_safe();
}

#[test]
fn upsets_switch_the_panel_off_and_are_not_counted() {
    for (fault, kind) in [
        ("chamber-alarm@12min+5min", "alarm"),
        ("runaway@12min+5min", "runaway"),
        ("chamber.offline@12min+5min", "contact"),
        ("supply.offline@12min+5min", "site"),
    ] {
        let desk = Desk::new();
        let run = run_on(&desk, OPERATION, &format!("--fault {fault}"));
        assert_eq!(run.is("pass").json()["dwell"], 1200.0);
        assert!(!events(&run, kind).is_empty() && !events(&run, "recovered").is_empty(), "{fault}");
        assert_dwell_was_seen(&desk, true);
        let samples = samples(&desk);
        assert_eq!(
            samples.windows(2).filter(|pair| !pair[0].powered && pair[1].powered).count(),
            2
        );
    }
}

#[test]
fn a_dropped_connection_is_retried_and_recorded() {
    let run = run(OPERATION, "--fault chamber.dropped@30");
    assert_eq!(events(run.is("pass"), "retry").len(), 1);
}

#[test]
fn a_chamber_that_never_recovers_is_an_error() {
    let run = run(&format!("{OPERATION}give_up_after: 20 min"), "--fault chamber-alarm@12min");
    run.is("error").says("made no progress for 20 min");
}

#[test]
fn a_panel_that_the_chamber_has_cooked_is_not_blamed() {
    let body = "profile: [ramp: { to: 60 degC }, dwell: { for: 20 min }]";
    let run = run(body, "--fault runaway@20min+5min --sim dies_at_hour=0.5");
    run.is("error").says("beyond their storage rating");
    assert_eq!(measurement(&run, 0, "final.led.current")["status"], "error");
}

#[test]
fn loaded_panels_are_guarded_while_the_run_waits() {
    let later = (chrono::Utc::now() + chrono::TimeDelta::days(2)).to_rfc3339();
    for (options, scans, wait) in [
        (format!("--start-at {later}"), &[][..], "its start"),
        ("--attended --serial A B".to_owned(), &["A", "B", "A"], "Put B in the chamber"),
        ("--attended".to_owned(), &["A", "A"], "Take the panels out"),
    ] {
        let served = Served::start("");
        let desk = &served.desk;
        write_plan(desk, "profile: [ramp: { to: 30 degC }, dwell: { for: 2 min }]");
        let child = command(desk, "plan.yaml", "bench.yaml", &options).spawn().unwrap();
        for scan in scans {
            answer(desk, &format!("Put {scan}"), scan);
        }
        waits_for(desk, wait);
        served.ask("clock", "FAULT runaway");
        skip_minutes(&served, 20);
        wait_for("the stop", || served.ask("clock", "CHAMBER?").contains("running=off"));
        wait_for("its sample", || samples(desk).iter().any(|s| s.temperature > Some(60.0)));
        abort(desk, child).says("beyond their storage rating").says("while the panels waited");
    }
}
