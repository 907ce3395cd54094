//! The `edid` step.

use serde_json::json;

use crate::support::{Desk, Finished, PANEL, Served, edited, plan, shipped};

const STEPS: &str = "steps: [power_on, edid]";

/// The step on a served bench whose EDID is read from `connector/edid`, which holds `bytes`.
fn read_from_file(bench: &Served, panel: &str, bytes: &[u8]) -> Finished {
    let desk = &bench.desk;
    desk.write("connector/edid", bytes);
    let fixture = edited(&desk.read("bench.yaml"), &bench.address("edid"), "connector/edid");
    desk.write("own.yaml", fixture);
    desk.write("plan.yaml", format!("name: test\n{STEPS}"));
    desk.run("plan.yaml", panel, "own.yaml", "")
}

#[test]
fn an_unseen_product_code_passes_and_the_bytes_are_kept() {
    let run = plan(STEPS, "--fault new-product-code");
    run.is("pass").has("edid.identity", "pass");
    let hex = run.json()["edid"].as_str().unwrap().to_owned();
    assert_eq!(hex.len(), 256);
    // The datasheet's table: the header and CMN, the product code, and the chromaticities.
    assert_eq!(&hex[..20], "00ffffffffffff000dae");
    assert_ne!(&hex[20..24], "5c17");
    assert_eq!(&hex[50..70], "ee95a3544c99260f5054");
}

#[test]
fn a_bad_checksum_and_a_sibling_fail() {
    for (fault, id) in [("bad-edid-checksum", "edid.checksum"), ("sibling-model", "edid.identity")]
    {
        assert_eq!(plan(STEPS, &format!("--fault {fault}")).is("fail").ids_with("fail"), [id]);
    }
}

#[test]
fn an_empty_read_is_the_benchs_error() {
    plan(STEPS, "--fault empty-edid").is("error").has("edid.size", "error").says("read as empty");
}

#[test]
fn a_connector_is_told_to_detect_again_and_a_blank_memory_fails() {
    let bench = Served::start("");
    bench.desk.write("connector/status", "connected\n");
    read_from_file(&bench, PANEL, &[0xff; 128]).is("fail").has("edid.checksum", "fail");
    assert_eq!(bench.desk.read("connector/status"), "detect");

    bench.desk.write("connector/status", "somebody's notes");
    read_from_file(&bench, PANEL, &[0; 60]).is("error").says("cut short");
    assert_eq!(bench.desk.read("connector/status"), "somebody's notes");
}

#[test]
fn a_site_that_cannot_reach_it_leaves_it_out_and_says_so() {
    let desk = Desk::new();
    desk.write("own.yaml", edited(&shipped("fixtures/virtual.yaml"), "    edid: edid\n", ""));
    let run = desk.run("incoming-visual", PANEL, "own.yaml", "");
    let record = run.is("pass").json();
    assert_eq!(record["unchecked"], json!(["EDID: the fixture cannot read the panel's own"]));
    assert_eq!((&record["deviations"], &record["edid"]), (&json!([]), &json!(null)));
    assert!(!run.ids_with("pass").iter().any(|id| id.starts_with("edid.")));
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_real_unit_passes_and_another_model_of_its_size_fails() {
    let folder = crate::support::repository().join("../shared/data/edid");
    let bytes = std::fs::read(folder.join("n173fge-la3.bin")).unwrap();
    read_from_file(&Served::start("--panel N173FGE-LA3"), "N173FGE-LA3", &bytes).is("pass");
    read_from_file(&Served::start(""), PANEL, &bytes).is("fail").has("edid.resolution", "fail");
}
