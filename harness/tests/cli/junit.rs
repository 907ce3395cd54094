use std::collections::HashSet;
use std::process::Command;

use crate::support::{Desk, Finished, PANEL, repository};

const AWKWARD_SERIAL: &str = "<a&b> \"]]>\" \u{1b}[0m\u{fffe} 測試\n/../x";

/// One unit of each verdict, two of them under one serial, as `0.xml`, `1.xml`...
fn reports(desk: &Desk) -> Vec<Finished> {
    let units = [
        ("--warm-up 1h", "A.1"),
        ("--sim contrast=500", "A.1"),
        ("--fault capped-probe", "A-1"),
        ("--fault shorted-vccs", AWKWARD_SERIAL),
    ];
    let run = |(index, (options, serial)): (usize, (&str, &str))| {
        let options = format!("{options} --junit {index}.xml --serial");
        Finished::of(desk.run_command("incoming", PANEL, "virtual", &options).arg(serial))
    };
    units.into_iter().enumerate().map(run).collect()
}

#[test]
fn each_measurement_is_one_case_that_stays_distinct_when_files_are_merged() {
    let desk = Desk::new();
    let mut names = HashSet::new();
    for (index, run) in reports(&desk).iter().enumerate() {
        let text = desk.read(&format!("{index}.xml"));
        let xml = roxmltree::Document::parse(&text).unwrap();
        let cases: Vec<_> =
            xml.descendants().filter(|node| node.has_tag_name("testcase")).collect();
        assert_eq!(cases.len(), run.measurements().len());
        for (case, measurement) in cases.iter().zip(run.measurements()) {
            assert_eq!(case.attribute("name"), measurement["id"].as_str());
            assert!(names.insert(format!(
                "{:?} {}",
                case.attribute("classname"),
                measurement["id"]
            )));
            for (tag, status) in [("failure", "fail"), ("error", "error"), ("skipped", "skipped")] {
                let tagged = case.children().any(|child| child.has_tag_name(tag));
                assert_eq!(tagged, measurement["status"] == status);
            }
        }
    }
    let failed = desk.read("1.xml");
    let message = failed.lines().find(|line| line.contains("<failure")).unwrap();
    assert!(message.contains("800") && failed.contains("SIMULATED"), "{message}");
}

#[test]
#[ignore = "needs xmllint and the JUnit schema"]
fn reports_validate_against_the_jenkins_schema() {
    let desk = Desk::new();
    reports(&desk);
    desk.panelbench("results export all.xml").exits(0);
    let schema = repository().join("../shared/data/junit/junit-10.xsd");
    let files = ["0.xml", "1.xml", "2.xml", "3.xml", "all.xml"].map(|name| desk.path(name));
    Finished::of(Command::new("xmllint").args(["--noout", "--schema"]).arg(schema).args(files))
        .exits(0);
}

#[test]
#[ignore = "needs junitparser"]
fn junitparser_finds_each_measurement_with_its_outcome() {
    let desk = Desk::new();
    let measurements: Vec<_> = reports(&desk).iter().flat_map(Finished::measurements).collect();
    desk.panelbench("results export all.xml").exits(0);
    for files in [&["0.xml", "1.xml", "2.xml", "3.xml"][..], &["all.xml"]] {
        let cases = Finished::of(desk.python("read_junit.py").args(files)).exits(0).json();
        assert_eq!(cases.as_array().unwrap().len(), measurements.len());
        for (case, measurement) in cases.as_array().unwrap().iter().zip(&measurements) {
            let outcomes = match measurement["status"].as_str().unwrap() {
                "pass" | "info" => vec![],
                "fail" => vec!["failure"],
                other => vec![other],
            };
            assert_eq!(case["name"], measurement["id"]);
            assert_eq!(case["outcomes"], serde_json::json!(outcomes));
        }
    }
}
