//! `lot plan` against published plans.

use std::collections::HashMap;
use std::fs;

use serde_json::Value;

use crate::support::{Desk, repository};

fn plan(desk: &Desk, options: &str) -> Value {
    desk.panelbench(&format!("lot plan --json {options}")).exits(0).json()
}

fn numbers(plan: &Value) -> [u64; 3] {
    ["sample", "accept", "reject"].map(|key| plan[key].as_u64().unwrap())
}

#[test]
fn worked_examples_and_their_spellings() {
    let desk = Desk::new();
    for (options, expected) in [
        ("--size 1000 --aql 1.0", [80, 2, 3]),
        ("--size 1000 --aql 0.25", [50, 0, 1]),
        ("--size 500 --aql 0.65", [80, 1, 2]),
        ("--size 500 --aql 1.5", [50, 2, 3]),
        ("--size 40 --aql 0.25", [40, 0, 1]),
        ("--size 2000 --aql 0.65 --severity tightened", [125, 1, 2]),
        ("--size 2000 --aql 1.0 --severity Reduced", [50, 1, 4]),
        ("--size 1000 --aql 1 --level 2", [80, 2, 3]),
        ("--size 1000 --aql 1,0 --level ii", [80, 2, 3]),
        ("--size 1000 --aql 10% --level s-1", [5, 1, 2]),
        ("--size 1000 --aql 10 --level S1", [5, 1, 2]),
        ("--size 1000 --aql 1 --zero-acceptance", [80, 0, 1]),
        ("--size 1000 --aql 0.1 --full-inspection", [1000, 1, 2]),
        ("--size 999 --aql 0.1 --full-inspection", [999, 0, 1]),
        ("--size 1000 --aql 4 --full-inspection --zero-acceptance", [1000, 0, 1]),
    ] {
        assert_eq!(numbers(&plan(&desk, options)), expected, "{options}");
    }
    assert!(!desk.path("store").exists());
}

#[test]
fn what_has_no_plan_is_bad_input() {
    for (options, fix) in [
        ("--size 1 --aql 1", "from 2"),
        ("--size 1,000 --aql 1", "digits alone"),
        ("--size 99999999999 --aql 1", "from 2"),
        ("--size 100 --aql 2", "1.5, 2.5"),
        ("--size 100 --aql nan", "1.5, 2.5"),
        ("--size 100 --aql 1 --level IV", "S-4"),
        ("--size 100 --aql 1 --severity strict", "tightened"),
    ] {
        let refused = Desk::new().panelbench(&format!("lot plan --json {options}"));
        assert!(refused.exits(2).says(fix).stdout.is_empty());
    }
}

fn table(name: &str) -> Vec<HashMap<String, String>> {
    let text = fs::read_to_string(repository().join("../shared/protocols").join(name)).unwrap();
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
#[ignore = "needs the reference tables"]
fn every_code_letter_and_plan_is_the_tabulated_one() {
    let desk = Desk::new();
    // For each letter, the largest lot that has it.
    let mut lots = HashMap::new();
    for range in table("code-letters.csv") {
        let largest: u64 = range["lot_max"].parse().unwrap_or(4_000_000_000);
        for level in ["S-1", "S-2", "S-3", "S-4", "I", "II", "III"] {
            for size in [range["lot_min"].parse().unwrap(), largest] {
                let found = plan(&desk, &format!("--size {size} --level {level} --aql 1"));
                assert_eq!(found["code_letter"], range[level], "{size} at {level}");
            }
            lots.insert(range[level].clone(), (largest, level));
        }
    }
    let rows = table("single-sampling.csv");
    assert_eq!(rows.len(), 768);
    for row in rows {
        let ((size, level), aql, severity) =
            (lots[&row["code_letter"]], &row["aql"], &row["severity"]);
        let found = plan(
            &desk,
            &format!("--size {size} --level {level} --aql {aql} --severity {severity}"),
        );
        let [sample, accept, reject] =
            ["n", "ac", "re"].map(|key| row[key].parse::<u64>().unwrap());
        assert_eq!(numbers(&found), [sample.min(size), accept, reject], "{row:?}");
        assert_eq!(found["plan_letter"], row["plan_letter"], "{row:?}");
    }
}
