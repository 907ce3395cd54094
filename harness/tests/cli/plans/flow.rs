use super::{Dmm, read};
use crate::docs::Page;
use crate::support::{Desk, Finished, PANEL, Served, plan, wait_for};

fn retrying(settings: &str) -> String {
    format!("steps: [retry: {{ {settings}, steps: [{}] }}, {}]", read("a"), read("b"))
}

fn on(bench: &Served, body: &str) -> Finished {
    bench.desk.write("plan.yaml", format!("name: test\n{body}"));
    bench.desk.run("plan.yaml", PANEL, "bench.yaml", "")
}

#[test]
fn one_bad_repetition_fails() {
    let double = "compute: { id: c, formula: 2 * a }";
    let body = format!("steps: [repeat: {{ times: 3, steps: [{}, {double}] }}]", read("a"));
    let run = Dmm::replying(&["1.5", "2.5", "1.25"]).run(&body);
    assert_eq!(run.is("fail").ids_with("fail"), ["a#2"]);
    run.finds("c", 3.0, 0.0).finds("c#2", 5.0, 0.0).finds("c#3", 2.5, 0.0);
}

#[test]
fn a_plan_cannot_expand_without_bound() {
    let nest = |inner: &str| format!("repeat: {{ times: 4000000000, steps: [{inner}] }}");
    plan(&format!("steps: [{}]", nest(&nest(&nest("power_on")))), "").exits(2).says("20000 steps");
}

#[test]
fn a_repeated_power_on_keeps_the_sequence_and_the_off_time() {
    let bench = Served::start("");
    let run = on(&bench, "steps: [repeat: { times: 2, steps: [power_on] }]");
    run.is("pass").finds("vccs.inrush#2", run.value("vccs.inrush"), 0.1);
    bench.assert_safe();
}

#[test]
fn an_error_is_retried_and_every_attempt_is_shown() {
    let dmm = Dmm::replying(&["9.9E37", "1.5\n1.5", "1.5"]);
    dmm.desk.write("plan.yaml", format!("name: test\n{}", retrying("attempts: 3")));
    let run = dmm.desk.run("plan.yaml", PANEL, "bench.yaml", "--junit run.xml");
    assert_eq!(run.is("pass").json()["attempts"].as_array().unwrap().len(), 2);
    assert_eq!(run.json()["deviations"], serde_json::json!([]));
    for text in [dmm.desk.panelbench("results show latest").stdout, dmm.desk.read("run.xml")] {
        assert!(text.contains("attempt 1: a: error") && text.contains("attempt 2: step"), "{text}");
    }

    let dmm = Dmm::replying(&["OVLD"]);
    dmm.run(&retrying("attempts: 3")).is("error");
    assert_eq!(dmm.times_heard("READ?"), 4);
}

#[test]
fn a_failure_is_retried_only_when_asked_and_as_a_deviation() {
    Dmm::replying(&["2.5", "1.5"]).run(&retrying("attempts: 2")).is("fail");

    let asked = format!("stop_on_failure: true\n{}", retrying("attempts: 2, failures: true"));
    let run = Dmm::replying(&["2.5", "1.5"]).run(&asked);
    run.is("pass").says("a failed attempt 1");
    assert_eq!(run.json()["attempts"][0]["measurements"][0]["value"], 2.5);

    let run = Dmm::replying(&["2.5", "OVLD", "1.5"]).run(&asked);
    run.is("fail").finds("a", 2.5, 0.0).says("OVLD").has("b", "skipped");
}

#[test]
fn an_inconclusive_value_is_retried_only_as_a_failure_is() {
    let run = |settings: &str| {
        let dmm = Dmm::replying(&["2.05", "1.5"]);
        dmm.desk.write(
            "bench.yaml",
            dmm.desk.read("bench.yaml") + "\nuncertainty: { a: 0.1 V, b: 0.1 V }",
        );
        dmm.run(&format!("decision_rule: inconclusive\n{}", retrying(settings)))
    };
    run("attempts: 2").is("error").finds("a", 2.05, 0.0);
    run("attempts: 2, failures: true").is("pass").says("a was inconclusive in attempt 1");
}

#[test]
fn a_kill_during_a_retry_does_not_lose_the_failure() {
    let dmm = Dmm::replying(&["2.5"]);
    let body = retrying("attempts: 2, failures: true, wait: 10 min");
    dmm.desk.write("slow.yaml", format!("name: test\n{body}"));
    let line = format!("run slow.yaml --panel {PANEL} --fixture bench.yaml --serial A");
    let mut child = dmm.desk.command(&line).spawn().unwrap();
    wait_for("the first attempt", || {
        dmm.desk.panelbench("results show latest").stdout.contains("attempt 1")
    });
    child.kill().unwrap();
    child.wait().unwrap();
    dmm.run(&format!("steps: [{}]", read("a")));
    assert_eq!(dmm.desk.verdicts(), ["fail"; 2]);
}

#[test]
fn a_condition_that_newer_limits_break_ends_the_replay_too() {
    let steps = format!("steps: [{}, {}]", read("jig"), read("a"));
    let body = |max| format!("{steps}\nlimits: {{ jig: {{ max: {max}, owner: bench }} }}");
    let dmm = Dmm::replying(&["1.5", "2.5"]);
    dmm.run(&body("2 V")).is("fail");
    dmm.desk.write("newer.yaml", format!("name: test\n{}", body("1.2 V")));
    dmm.desk.panelbench("replay latest --plan newer.yaml --json").is("error").has("a", "error");
}

#[test]
fn a_power_on_is_retried_after_a_bench_fault_but_never_after_a_trip() {
    let body = "steps: [retry: { attempts: 2, failures: true, steps: [power_on] }]";
    for (fault, verdict, attempts) in
        [("no-trigger", "error", 1), ("tripped-supply", "error", 0), ("shorted-vccs", "fail", 0)]
    {
        let bench = Served::start(&format!("--fault {fault}"));
        let run = on(&bench, body);
        assert_eq!(run.is(verdict).json()["attempts"].as_array().unwrap().len(), attempts);
        bench.assert_safe();
    }
}

#[test]
fn each_attempt_finds_the_panel_as_the_first_did() {
    let is_off = "{ instrument: supply, query: ':MEAS:VOLT? CH1', wait: 2 s, id: v, max: 0.5 }";
    let body = format!("steps: [retry: {{ attempts: 2, steps: [scpi: {is_off}, power_on] }}]");
    plan(&body, "--fault no-trigger").is("error").has("v", "pass");
}

#[test]
fn a_retry_does_not_skip_a_guard() {
    let body = "steps: [power_on, retry: { attempts: 2, steps: [contrast] }]";
    let run = plan(body, "--fault limited-range");
    assert_eq!(run.is("error").json()["attempts"].as_array().unwrap().len(), 1);
    let body = "steps: [power_on, warm_up, retry: { attempts: 2, steps: [contrast, fall_time] }]";
    plan(body, "").exits(2).says("unpowered or cold");
}

#[test]
fn a_stop_on_failure_powers_down_and_skips_the_rest() {
    let bench = Served::start("--sim vccs.inrush=1.7");
    let run = on(&bench, "stop_on_failure: true\nsteps: [power_on, contrast]");
    run.is("fail").has("contrast", "skipped").says("stopped when vccs.inrush failed");
    assert_eq!(run.json()["power"], "off");
    bench.assert_safe();
}

#[test]
fn the_manuals_example_is_accepted() {
    let (manual, desk) = (Page::read("docs/plans.md"), Desk::new());
    desk.write("plan.yaml", manual.block("Include, repeat, retry and stop", "yaml"));
    desk.panelbench("check plan.yaml").exits(0);
}
