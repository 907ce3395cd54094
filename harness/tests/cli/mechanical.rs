//! Weight and outline.

use crate::support::{Desk, PANEL, Served, edited, plan, shipped};

#[test]
fn the_balance_is_zeroed_and_read_once_it_has_settled() {
    plan("steps: [weight]", "--sim weight=485").is("pass").finds("weight", 485.0, 0.0);
    plan("steps: [weight]", "--sim weight=0.4851kg").is("fail").finds("weight", 485.1, 0.0);
}

#[test]
fn a_draught_and_an_empty_pan_are_errors() {
    plan("steps: [weight]", "--fault draught").is("error").says("did not settle");
    plan("steps: [weight]", "--fault idle-operator").is("error").says("too little");
}

#[test]
fn without_a_balance_the_operator_types_everything() {
    let desk = Desk::new();
    desk.write("own.yaml", edited(&shipped("fixtures/virtual.yaml"), "balance: balance\n", ""));
    desk.write("plan.yaml", "name: test\nsteps: [weight, outline]");
    let options = "--sim weight=470 --sim outline.width=390.2 --sim outline.thickness=0.33";
    let run = desk.run("plan.yaml", PANEL, "own.yaml", options);
    assert_eq!(run.is("fail").ids_with("fail"), ["outline.width"]);
    run.finds("weight", 470.0, 0.0).has("outline.thickness", "error");
    assert_eq!(run.ids_with("pass"), ["weight", "outline.height", "outline.height_with_pcb"]);
    assert_eq!(run.json()["power"], "never_on");
}

#[test]
fn nobody_is_asked_to_handle_a_live_panel() {
    let bench = Served::start("");
    bench.desk.write("plan.yaml", "name: test\nsteps: [power_on, weight]");
    bench.desk.run("plan.yaml", PANEL, "bench.yaml", "").is("pass");
    bench.assert_safe();

    let stuck = plan("steps: [power_on, weight]", "--fault stuck-output");
    assert_eq!(stuck.is("error").json()["prompts"], serde_json::json!([]));
    plan("steps: [power_on, outline, contrast]", "").exits(2).says("needs a powered panel");
}
