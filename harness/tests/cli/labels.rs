//! Serials against the label rules of the datasheets.

use serde_json::json;

use crate::support::{Desk, Finished, PANEL, edited, shipped};

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("quick.yaml", "name: quick\nsteps: [ask: { id: fine, text: Fine?, accept: yes }]");
    desk
}

fn scan(desk: &Desk, panel: &str, scan: &str, fine: &str) -> Finished {
    let options = format!("--sim fine={fine} --serial");
    Finished::of(desk.run_command("quick.yaml", panel, "virtual", &options).arg(scan))
}

#[test]
fn each_label_is_decoded_by_its_datasheet() {
    // Days skip I, O and U, so J is the 18th and Y the 31st.
    let innolux = |year: &str, month: &str, day: &str| {
        json!({ "revision": "C1", "year": year, "month": month, "day": day, "line": "2",
                "number": "0042" })
    };
    let boe = |month: &str| {
        json!({ "product": "B9", "grade": "A", "factory": "F", "year": "2017", "month": month,
                "extension": "8D31", "number": "000068" })
    };
    let desk = desk();
    for (panel, serial, fields) in [
        (PANEL, "AAC1AAA8CY20042", innolux("2018, 2028, ...", "12", "31")),
        ("N156HHE-GA1", "AAC1AAA7AJ20042", innolux("2017, 2027, ...", "10", "18")),
        ("N173FGE-LA3", "AAC1AAA25920042", innolux("2002, 2012, ...", "5", "9")),
        ("N133HCE-GP2", "AAC1AA01A20042", innolux("2010, 2020, ...", "1", "10")),
        // The example in the datasheet's table 16.
        ("NV173FHM-N4F", "B9AF1788D31000068", boe("8")),
        ("NV173FHM-N4F", "B9AF17X8D31000068", boe("code X")),
    ] {
        let run = scan(&desk, panel, serial, "yes");
        assert_eq!(run.is("pass").json()["label"]["fields"], fields, "{serial}");
        assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    }
}

#[test]
fn a_rescanned_unit_is_recognised_and_its_first_result_kept() {
    let desk = desk();
    scan(&desk, PANEL, "AAC1AAA8CY20042", "no").is("fail");
    for text in ["]C0aac1aaa8cy20042\r", "\u{2}*AAC1AAA8CY20042*\t", "AA-C1-A-AA-8CY-2-0042"] {
        let run = scan(&desk, PANEL, text, "yes");
        run.is("pass").says("AAC1AAA8CY20042 was tested before (fail");
    }
    assert_eq!(desk.verdicts(), ["fail", "pass", "pass", "pass"]);
}

#[test]
fn a_serial_that_does_not_fit_is_kept_as_typed_with_a_warning() {
    let desk = desk();
    for (text, why) in [("Unit-7", "are not XXRRXXXYMDLNNNN"), ("aac1aaa8cu20042", "no day")] {
        let run = scan(&desk, PANEL, text, "yes");
        assert_eq!(run.is("pass").says("does not fit").says(why).json()["serial"], text);
    }
}

#[test]
fn a_label_rule_is_optional_and_checked() {
    let (desk, panel) = (desk(), shipped(&format!("testplans/panels/{PANEL}.yaml")));
    let (head, rest) = panel.split_once("\nlabel:").unwrap();
    desk.write("plain.yaml", format!("{head}\n{}", rest.split_once("\n\n").unwrap().1));
    let run = scan(&desk, "plain.yaml", "]C0unit-7\r", "yes");
    assert_eq!((&run.json()["serial"], &run.json()["label"]), (&json!("unit-7"), &json!(null)));

    desk.write("wrong.yaml", edited(&panel, "XXRRXXXYMDLNNNN", "XXRRXXXYMMDLNNNN"));
    desk.panelbench("check wrong.yaml").exits(2).says("the field `month` cannot be read");
}
