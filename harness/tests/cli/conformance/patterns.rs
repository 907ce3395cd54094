//! Every pattern source puts the same pictures on the same virtual panel.

use instruments::{Kind, drivers};

use crate::patterns::bench::Sourced;

const OPTICS: &str = "steps: [power_on, current: { rail: vccs, patterns: [black, red] }, \
                      warm_up: datasheet, luminance: { points: 5 }, contrast, chromaticity]";
/// Id, true value and tolerance.
const TRUTH: [(&str, f64, f64); 8] = [
    ("vccs.current.red", 0.61, 0.002),
    ("luminance.average", 283.0, 2.8),
    ("contrast", 910.0, 18.0),
    ("chromaticity.white.x", 0.301, 0.001),
    ("chromaticity.white.y", 0.341, 0.001),
    ("chromaticity.red.x", 0.631, 0.001),
    ("chromaticity.green.y", 0.612, 0.001),
    ("chromaticity.blue.y", 0.066, 0.001),
];

fn on_every_source(options: &str, check: impl Fn(&Sourced)) {
    let sources = drivers().iter().filter(|driver| driver.kind == Kind::PatternSource);
    // The program that stands for a vendor's is a script for bash.
    for source in sources.filter(|source| cfg!(unix) || source.name != "command") {
        println!("{}", source.name);
        check(&Sourced::start(source.name, options));
    }
}

#[test]
fn every_source_gives_the_true_values_and_is_replayed() {
    let truth = TRUTH.map(|(id, value, _)| format!("--sim {id}={value}")).join(" ");
    on_every_source(&truth, |bench| {
        let run = bench.run(OPTICS);
        run.is("pass");
        assert_eq!(run.json()["deviations"], serde_json::json!([]));
        for (id, value, tolerance) in TRUTH {
            run.finds(id, value, tolerance);
        }
        let replayed = bench.served.desk.panelbench("replay latest --json");
        assert_eq!(replayed.is("pass").measurements(), run.measurements());
    });
}

#[test]
fn a_frozen_or_limited_picture_is_the_benchs_fault_on_every_source() {
    for (fault, words) in [("frozen-pattern", "not frozen"), ("limited-range", "limited")] {
        on_every_source(&format!("--fault {fault}"), |bench| {
            bench.run("steps: [power_on, contrast]").is("error").says(words);
        });
    }
}
