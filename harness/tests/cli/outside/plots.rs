//! `--plots`, and the rules by which Jenkins and GitLab read a report.

use std::collections::{HashMap, HashSet};

use roxmltree::{Document, Node};

use crate::support::{Desk, Finished, PANEL};

/// Checks `report` against what both dashboards need, and gives each case's attachment by its name.
#[track_caller]
pub fn attachments(desk: &Desk, report: &str) -> HashMap<String, String> {
    let text = desk.read(report);
    let xml = Document::parse(&text).unwrap();
    let (mut keys, mut files) = (HashSet::new(), HashMap::new());
    for case in xml.descendants().filter(|node| node.has_tag_name("testcase")) {
        let suite = case.parent().unwrap();
        assert_eq!(suite.parent(), Some(xml.root_element()), "suites are flat");
        assert!(suite.attribute("timestamp").unwrap().ends_with('Z'));
        let [class, name] = ["classname", "name"].map(|key| case.attribute(key).unwrap());
        assert_eq!(class.matches('.').count(), 1, "Jenkins splits {class} at its last dot");
        let key = format!("{class} {name}").replace(|c: char| !c.is_alphanumeric(), "-");
        assert!(keys.insert(key), "GitLab would merge {class} {name} with another");

        let (output, outcomes): (Vec<Node>, Vec<Node>) =
            case.children().filter(Node::is_element).partition(|n| n.has_tag_name("system-out"));
        assert!(outcomes.len() <= 1, "in Jenkins a skip hides a failure");
        for outcome in outcomes {
            let (body, message) = (outcome.text().unwrap(), outcome.attribute("message").unwrap());
            assert!(body.starts_with(message), "GitLab shows only the body");
        }
        let output = output[0].text().unwrap();
        let (first, rest) = output.split_once('\n').unwrap_or((output, ""));
        assert!(!rest.contains("[[ATTACHMENT|"), "GitLab takes only the first");
        if let Some(path) = first.strip_prefix("[[ATTACHMENT|") {
            let path = path.strip_suffix("]]").unwrap();
            assert!(!path.starts_with(['/', '.']) && !path.contains(['[', ']', '|']), "{path}");
            assert!(Document::parse(&desk.read(path)).unwrap().root_element().has_tag_name("svg"));
            files.insert(name.to_owned(), path.to_owned());
        }
    }
    files
}

#[test]
fn a_run_and_its_export_attach_the_same_plots() {
    let desk = Desk::new();
    desk.write("out/.keep", "");
    let options = "--sim vccs.inrush=1.7 --plots --serial <a&b>[[ATTACHMENT|x]] --junit";
    let mut command = desk.run_command("incoming", PANEL, "virtual", options);
    let run = Finished::of(command.arg(desk.path("out").canonicalize().unwrap().join("run.xml")));
    let id = run.is("fail").json()["id"].as_str().unwrap().to_owned();

    let files = attachments(&desk, "out/run.xml");
    assert_eq!(files["vccs.inrush"], format!("out/run-plots/{id}/vccs.inrush.svg"));
    let inrush = desk.read(&files["vccs.inrush"]);
    for text in ["max 1.5 A", "<polyline", "SIMULATED", "&lt;a&amp;b&gt;"] {
        assert!(inrush.contains(text), "{text}");
    }
    assert!(files["uniformity.13"].ends_with("/luminance.svg"));
    assert!(files["chromaticity.red.x"].ends_with("/chromaticity.svg"));
    assert!(!files.contains_key("power.total"));

    desk.panelbench("results export ./all.xml --plots").exits(0).says("wrote 1 run");
    let exported = attachments(&desk, "all.xml");
    assert_eq!(exported.len(), files.len());
    for (case, path) in &files {
        assert_eq!(desk.read(&exported[case]), desk.read(path), "{case}");
    }
    desk.panelbench("results export bare.xml").exits(0);
    assert!(attachments(&desk, "bare.xml").is_empty() && !desk.path("bare-plots").exists());
}

#[test]
fn plots_that_could_not_be_attached_are_refused_before_the_run() {
    let desk = Desk::new();
    desk.write("taken-plots", "");
    for (options, reason) in
        [("", "--junit"), ("--junit a[1].xml", "without ["), ("--junit taken.xml", "not a folder")]
    {
        desk.run("incoming", PANEL, "virtual", &format!("--plots {options}")).exits(2).says(reason);
    }
    desk.panelbench("results export all.csv --plots").exits(2).says("JUnit only");
    assert!(desk.verdicts().is_empty());
}
