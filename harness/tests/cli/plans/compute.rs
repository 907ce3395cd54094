use super::{Dmm, read};
use crate::support::plan;

fn computing(formula: &str) -> String {
    let compute = format!("{{ compute: {{ id: c, formula: '{formula}', min: 0.5 }} }}");
    format!("steps: [{}, {}, {compute}, {}]", read("a.x"), read("b"), read("later"))
}

#[test]
fn a_formula_is_judged_like_a_measurement() {
    Dmm::replying(&["1.2", "1.6"]).run(&computing("a.x / b")).is("pass").finds("c", 0.75, 1e-12);
    Dmm::replying(&["1.2", "1.6"]).run(&computing("b - a.x")).is("fail").has("c", "fail");
    Dmm::replying(&["1.5"]).run(&computing("1 / (b - a.x)")).is("error").has("c", "error");
}

#[test]
fn an_input_that_is_no_value_gives_no_pass() {
    Dmm::replying(&["9.9E37", "1.6"]).run(&computing("b + 0 * a.x")).has("c", "error");
    let steps = "steps: [power_on, contrast, { compute: { id: c, formula: contrast, min: 1 } }]";
    plan(steps, "--sim contrast=1e7").has("c", "error").says("only a bound");
}

#[test]
fn unknown_and_later_ids_are_refused() {
    let dmm = Dmm::replying(&["1.5"]);
    dmm.run(&computing("a.y")).exits(2).says("did you mean `a.x`");
    for formula in ["later", "c + 1", "contrast"] {
        dmm.run(&computing(formula)).exits(2).says("no earlier step measures");
    }
    assert_eq!(dmm.times_heard("*IDN?"), 0);
}
