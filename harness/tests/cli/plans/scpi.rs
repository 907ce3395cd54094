use super::{Dmm, read};
use crate::docs::Page;
use crate::support::{Desk, PANEL, Served, edited, plan, shipped};

#[test]
fn a_reply_is_judged_by_the_steps_own_limits() {
    let step = edited(&read("a"), "query:", "send: ['CONF:VOLT 10'], query:");
    let dmm = Dmm::replying(&["+1.50000E+00", "2.5"]);
    let run = dmm.run(&format!("steps: [{step}]"));
    run.is("pass").finds("a", 1.5, 0.0);
    assert_eq!(run.json()["power"], "never_on");
    assert_eq!([dmm.times_heard("CONF:VOLT 10"), dmm.times_heard("READ?")], [1, 1]);
    dmm.run(&format!("steps: [{step}]")).is("fail");
    dmm.run("steps: [power_on]").exits(2).says("needs a supply");
}

#[test]
fn what_is_not_a_reading_is_an_error() {
    let without_max = edited(&read("a"), ", max: 2 V", "");
    for reply in ["9.9E37", "-9.9E37", "9.91E37", "NaN", "inf", "OVLD", "1.5,1.5", "1.5\n1.5"] {
        let run = Dmm::replying(&[reply]).run(&format!("steps: [{without_max}]"));
        assert!(run.is("error").measurement("a")["value"].is_null(), "{reply}");
    }
    for (from, to) in [("READ?", "BAD?"), ("query:", "send: [BAD], query:")] {
        let run =
            Dmm::replying(&["1.5"]).run(&format!("steps: [{}]", edited(&read("a"), from, to)));
        run.is("error").says("-222").has("a", "error");
    }
}

#[test]
fn a_thousand_steps_are_each_asked_once_and_stored() {
    let steps: Vec<String> = (0..1000).map(|number| read(&format!("v{number}"))).collect();
    let dmm = Dmm::replying(&["1.5"]);
    dmm.run(&format!("steps: [{}]", steps.join(",\n  "))).is("pass");
    assert_eq!(dmm.times_heard("READ?"), 1000);
    assert_eq!(dmm.desk.panelbench("results show latest --json").ids_with("pass").len(), 1000);
}

#[test]
fn a_source_of_power_takes_only_pure_queries() {
    for (settings, cause) in [
        ("supply, send: [':VOLT 30'], query: '*OPC?'", "may only query"),
        ("generator, send: [':OUTP1 ON'], query: '*OPC?'", "may only query"),
        ("supply, query: ':VOLT?;:VOLT 30'", "not a single command"),
        ("supply, query: \":VOLT?\\n:VOLT 30\"", "not a single command"),
        ("supply, query: ':VOLT 30'", "not a query"),
        ("supply, query: '*TST?'", "could change the state"),
        ("gpio, query: 'gpio set 0?'", "takes no raw SCPI"),
    ] {
        let body = format!("steps: [power_on, {{ scpi: {{ id: a, instrument: {settings} }} }}]");
        plan(&body, "").exits(2).says(cause).says("plan.yaml:2");
    }
}

#[test]
fn a_plain_instrument_cannot_be_the_supply() {
    let bench = Served::start("");
    let address = bench.address("supply").replace("127.0.0.1", "LocalHost");
    let alias = format!("instruments:\n  dmm: {{ driver: scpi, address: '{address}' }}\n");
    bench
        .desk
        .write("twice.yaml", edited(&bench.desk.read("bench.yaml"), "instruments:\n", &alias));
    bench.desk.panelbench("check twice.yaml").exits(2).says("used twice");
}

#[test]
fn a_supply_that_is_called_a_plain_instrument_is_sent_no_setting() {
    let bench = Served::start("");
    let address = bench.address("supply");
    let fixture =
        format!("name: one\ninstruments: {{ dmm: {{ driver: scpi, address: '{address}' }} }}");
    bench.desk.write("plain.yaml", fixture);
    let step = edited(&read("a"), "query:", "send: [':OUTP CH1,ON'], query:");
    bench.desk.write("plan.yaml", format!("name: test\nsteps: [{step}]"));
    bench.desk.run("plan.yaml", PANEL, "plain.yaml", "").exits(3).says("this is a power supply");
    assert_eq!(bench.ask("supply", ":OUTP? CH1"), "OFF");
}

#[test]
fn a_scope_is_reset_after_a_raw_setting() {
    let bench = Served::start("");
    let usual = bench.ask("scope", ":CHAN1:INV?");
    bench.desk.write(
        "plan.yaml",
        "name: test\nsteps:\n\
         - power_on\n\
         - scpi: { instrument: supply, query: ':MEAS:VOLT? CH1', id: a, unit: V, min: 3.2 V }\n\
         - scpi: { instrument: scope, send: [':CHAN1:INV ON'], query: ':CHAN1:INV?', id: b }",
    );
    let run = bench.desk.run("plan.yaml", PANEL, "bench.yaml", "");
    run.is("pass").finds("a", 3.3, 0.05).finds("b", 1.0, 0.0);
    assert_eq!([usual, bench.ask("scope", ":CHAN1:INV?")], ["0"; 2]);
    bench.assert_safe();
}

#[test]
fn the_manuals_examples_are_accepted() {
    let (manual, desk) = (Page::read("docs/own-steps.md"), Desk::new());
    let examples = manual.examples("yaml").into_iter();
    let steps: String = examples.filter(|it| it.starts_with("- ")).collect();
    desk.write("flicker", "");
    desk.write("plan.yaml", format!("name: test\nsteps:\n- include: incoming\n{steps}"));
    let dmm = "instruments:\n  dmm: { driver: scpi, address: virtual }\n";
    desk.write("bench.yaml", edited(&shipped("fixtures/virtual.yaml"), "instruments:\n", dmm));
    desk.panelbench("check plan.yaml bench.yaml").exits(0);
}
