use super::*;

const UNCERTAINTY: &str = "uncertainty:
  vccs.*: 1 %
  led.*: 1 %
  led.current: 2 % + 1 mA
";
/// Its uncertainty is 10 mA.
const NEAR: &str = "--sim led.current=0.45";

fn with_rule(rule: &str, uncertainty: &str) -> Desk {
    let desk = desk_with(uncertainty);
    let more = format!("decision_rule: {rule}\nlimits: {{ led.current: {{ max: 455 mA }} }}");
    desk.write("quick.yaml", desk.read("quick.yaml") + &more);
    desk
}

#[test]
fn the_rule_says_what_becomes_of_a_marginal_value() {
    for (rule, status) in [("simple", "pass"), ("guarded", "fail"), ("inconclusive", "error")] {
        let run = quick(&with_rule(rule, UNCERTAINTY), NEAR);
        let current = run.is(status).has("led.current", status).measurement("led.current");
        assert!((current["uncertainty"].as_f64().unwrap() - 0.01).abs() < 1e-4);
        assert_eq!(run.json()["decision_rule"], rule);
        assert_eq!(current["marginal"], true);
        assert_eq!(run.measurement("vccs.inrush")["marginal"], false);
    }
    quick(&with_rule("guarded", UNCERTAINTY), "--sim led.current=0.44").is("pass");
}

#[test]
fn every_output_marks_the_value_and_states_the_rule() {
    let desk = with_rule("simple", UNCERTAINTY);
    let options = format!("{NEAR} --lot L --supplier Acme --size 100 --aql 1.0");
    station(&desk, &options, "A\n").exits(0).says("led.current is marginal");
    let shown = desk.panelbench("results show latest");
    shown.says("pass, marginal").says("+/- 0.0").says("decision rule: simple acceptance");
    for line in ["results export out.xml", "results export out.csv", "lot report L out.html"] {
        desk.panelbench(line);
    }
    let (junit, report) = (desk.read("out.xml"), desk.read("out.html"));
    assert!(junit.contains("0.455 A; marginal") && junit.contains("decision rule: simple"));
    assert!(report.contains("Marginal values") && report.contains("simple acceptance"));
    let table = desk.read("out.csv");
    let row = table.lines().find(|row| row.contains(",led.current,")).unwrap();
    assert!(row.contains(",true,0.0") && row.contains(",major,test,simple"), "{row}");
}

#[test]
fn an_inconclusive_unit_is_no_bench_error_and_its_lot_holds_it() {
    let desk = with_rule("inconclusive", UNCERTAINTY);
    let options = format!("{NEAR} --lot L --supplier Acme --size 8 --aql 6.5");
    station(&desk, &options, "A\n").exits(3).says("INCONCLUSIVE  A").says("HELD: set A aside");
}

#[test]
fn a_guarded_rule_is_refused_where_it_could_not_be_applied() {
    quick(&with_rule("guarded", ""), "").exits(2).says("states none for vccs.inrush");
    let partly = with_rule("inconclusive", "uncertainty: { '*.inrush': 1 %, '*.surge': 1 % }");
    partly.panelbench("check quick.yaml bench.yaml").exits(2).says("led.current");

    partly.write("outer.yaml", "name: outer\nsteps: [include: quick.yaml]");
    partly.panelbench("check outer.yaml").exits(2).says("has the decision rule `inconclusive`");

    let wide = with_rule("guarded", "uncertainty: { '*': 1 %, chromaticity.*: 0.03 }");
    wide.write("quick.yaml", "name: a\nsteps: [power_on, chromaticity]\ndecision_rule: guarded");
    quick(&wide, "").exits(2).says("no panel could pass");
}

#[test]
fn an_inconclusive_unit_stays_in_the_statistics() {
    let desk = with_rule("inconclusive", UNCERTAINTY);
    quick(&desk, "--serial A --sim led.current=0.43").is("pass");
    quick(&desk, &format!("--serial B {NEAR}")).is("error");
    let stats = desk.panelbench("results stats --measurement led.current --json").json();
    let (total, current) = (&stats["total"], &stats["groups"][0]["measurements"][0]);
    assert_eq!([&total["first_pass_yield"], &total["bench_error_rate"]], [0.5, 0.0]);
    assert_eq!([&total["runs"]["inconclusive"], &current["n"]], [1, 2]);
    assert!((current["mean"].as_f64().unwrap() - 0.44).abs() < 0.002);
}
