//! JUnit as a dashboard reads it.

use std::collections::HashSet;
use std::{fs, slice};

use panelbench_results::Status::{Error, Fail, Info, Pass, Skipped};
use panelbench_results::*;
use proptest::prelude::*;
use roxmltree::{Document, Node};

use crate::samples::*;

fn report(records: &[Record]) -> String {
    let folder = tempfile::TempDir::new().unwrap();
    let path = folder.path().join("report.xml");
    write_junit(records, &path).unwrap();
    assert_eq!(names_in(folder.path()), ["report.xml"]);
    fs::read_to_string(path).unwrap()
}

fn all<'a, 'x>(within: Node<'a, 'x>, tag: &str) -> Vec<Node<'a, 'x>> {
    let nodes = within.descendants();
    nodes.filter(|node| node.has_tag_name(tag)).collect()
}

/// Each case as its name and its first element.
fn outcomes(record: &Record) -> Vec<String> {
    let xml = report(slice::from_ref(record));
    let document = Document::parse(&xml).unwrap();
    let describe = |case: Node| {
        let name = case.attribute("name").unwrap();
        match case.first_element_child().unwrap().tag_name().name() {
            "system-out" => format!("{name} plain"),
            outcome => format!("{name} {outcome}"),
        }
    };
    let cases = all(document.root(), "testcase");
    cases.into_iter().map(describe).collect()
}

#[test]
fn each_measurement_is_one_case() {
    let record = closed(open_record("S", &[Pass, Fail, Error, Skipped, Info]));
    let expected = ["m0 plain", "m1 failure", "m2 error", "m3 skipped", "m4 plain"];
    assert_eq!(outcomes(&record), expected);
}

#[test]
fn a_case_gives_value_limits_and_caveats() {
    let mut record = open_record("S", &[Fail, Info]);
    record.simulated = true;
    record.lot = Some("L7".to_owned());
    record.deviations.push("short warm-up".to_owned());
    let xml = report(&[closed(record.clone())]);
    let document = Document::parse(&xml).unwrap();

    let message = "m0: 1.75 A, limit <= 1.5 A";
    let caveats = "SIMULATED: not a result from a real panel\ndeviation: short warm-up";
    let body = format!("{message}\nmargin: -0.25 A\nsource: 4.3.1\n{caveats}");
    let failure = all(document.root(), "failure")[0];
    let outputs = all(document.root(), "system-out");
    assert_eq!(failure.attribute("message"), Some(message));
    assert_eq!(failure.text().unwrap(), body);
    assert_eq!(outputs[0].text().unwrap(), body);
    let info = outputs[1].text().unwrap();
    assert!(info.starts_with("m1: 0.9313 A, no limit\n") && info.ends_with(caveats));

    let properties: Vec<_> = all(document.root(), "property")
        .iter()
        .map(|p| (p.attribute("name").unwrap(), p.attribute("value").unwrap()))
        .collect();
    for property in [
        ("run", record.id.as_str()),
        ("lot", "L7"),
        ("station", "bench-1"),
        ("operator", ""),
        ("simulated", "true"),
        ("deviations", "short warm-up"),
    ] {
        assert!(properties.contains(&property), "{property:?}");
    }
}

#[test]
fn a_fault_of_the_whole_run_is_one_error() {
    type Fault = fn(&mut Record);
    let faults: [(Fault, &str); 3] = [
        (|r| r.aborted = Some("SIGINT".into()), "aborted: SIGINT"),
        (|r| r.errors.push("no stage".into()), "no stage"),
        (|r| r.power = Power::Unconfirmed, "MAY STILL BE LIVE"),
    ];
    for (fault, text) in faults {
        for (statuses, expected) in [
            ([Pass, Skipped], &["m0 plain", "m1 skipped", "run error"][..]),
            ([Pass, Fail], &["m0 plain", "m1 failure", "run error"]),
            ([Error, Skipped], &["m0 error", "m1 skipped"]),
        ] {
            let mut record = open_record("S", &statuses);
            fault(&mut record);
            let record = closed(record);
            assert_eq!(outcomes(&record), expected);
            let xml = report(&[record]);
            let document = Document::parse(&xml).unwrap();
            assert!(all(document.root(), "error")[0].text().unwrap().contains(text));
        }
    }
}

#[test]
fn units_and_retests_stay_distinct_when_files_are_merged() {
    let (mut classes, mut suites) = (HashSet::new(), HashSet::new());
    for serial in ["A.1", "A-1", "A_1", "A 1", "a.1", "A.1"] {
        let mut record = closed(open_record(serial, &[Pass]));
        record.panel = "P.1".to_owned();
        let xml = report(&[record]);
        let document = Document::parse(&xml).unwrap();
        let attribute = |tag, name| all(document.root(), tag)[0].attribute(name).unwrap();
        let folded = |name: &str| name.to_lowercase().replace(['.', '_', ' '], "-");
        let class = attribute("testcase", "classname");
        assert_eq!(class.rsplit_once('.').unwrap().0, "P_1");
        assert!(classes.insert(folded(class)));
        assert!(suites.insert(folded(attribute("testsuite", "name"))));
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn only_a_pass_looks_green(
        statuses in prop::collection::vec(any_status(), 0..4),
        finished in prop::bool::weighted(0.8),
    ) {
        let record = open_record("S", &statuses);
        let record = if finished { closed(record) } else { record };
        let red = outcomes(&record).iter().any(|o| o.ends_with("failure") || o.ends_with("error"));
        prop_assert_eq!(red, record.verdict != Some(Verdict::Pass));
    }

    #[test]
    fn any_text_and_duration_give_a_sound_report(
        records in prop::collection::vec(any_record().prop_map(closed), 1..3),
        duration in prop_oneof![prop::num::f64::ANY, 0.0..1e6, Just(1.118)],
    ) {
        let mut records = records;
        records[0].duration = duration;
        let xml = report(&records);
        let document = Document::parse(&xml).unwrap();
        let root = document.root_element();
        let suites = all(root, "testsuite");
        prop_assert_eq!(suites.len(), records.len());
        for &node in suites.iter().chain([&root]) {
            let counts = [("tests", "testcase"), ("failures", "failure"), ("errors", "error")];
            for (name, tag) in counts {
                prop_assert_eq!(node.attribute(name).unwrap(), all(node, tag).len().to_string());
            }
            let (whole, decimals) = node.attribute("time").unwrap().split_once('.').unwrap();
            prop_assert!(whole.bytes().all(|b| b.is_ascii_digit()) && decimals.len() == 3);
        }
        for (&suite, record) in suites.iter().zip(&records) {
            let cases = all(suite, "testcase");
            let names: HashSet<_> = cases.iter().map(|case| case.attribute("name")).collect();
            prop_assert_eq!(names.len(), cases.len());
            prop_assert!((0..=1).contains(&(cases.len() - record.measurements.len())));
            let properties = all(suite, "property");
            let serial = properties.iter().find(|p| p.attribute("name") == Some("serial"));
            prop_assert_eq!(serial.unwrap().attribute("value").unwrap(), printable(&record.serial));
        }
        for output in all(root, "system-out") {
            prop_assert!(!output.text().unwrap_or_default().contains("[[ATTACHMENT|"));
        }
    }
}
