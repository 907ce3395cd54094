//! What a page takes its reader to have already: files, and runs in the store.

use crate::support::{Desk, PANEL, edited, shipped};

/// The pages' example of a run's id, which stands for that of the latest run.
pub const RUN_ID: &str = "3f9a1c07";

pub fn give(page: &str, desk: &Desk) {
    match page {
        "docs/analyze.md" => {
            saved_files(desk);
            gauge_study(desk);
        }
        "docs/dashboards.md" => {
            desk.write("reports/.keep", "");
            a_run_in_a_lot(desk);
        }
        "docs/doctor.md" => desk.write("my-bench.yaml", shipped("fixtures/virtual.yaml")),
        "docs/replay.md" => {
            let panel = shipped(&format!("testplans/panels/{PANEL}.yaml"));
            desk.write("rev-d.yaml", edited(&panel, "min: 255 cd/m2", "min: 270 cd/m2"));
            a_run_in_a_lot(desk);
        }
        "docs/reports.md" | "docs/results.md" | "docs/statistics.md" => a_run_in_a_lot(desk),
        "docs/station.md" => desk.write("labels.txt", "ABC1DEF43510001\n"),
        _ => {}
    }
}

fn a_run_in_a_lot(desk: &Desk) {
    let terms = format!("--supplier Acme --panel {PANEL} --size 8 --aql 6.5 --simulated");
    desk.panelbench(&format!("lot open L-2041 {terms}")).exits(0);
    desk.run("incoming", PANEL, "virtual", "--serial DEMO-0001 --lot L-2041").is("pass");
}

fn table(heading: &str, rows: u32, row: impl Fn(u32) -> String) -> String {
    (0..rows).fold(format!("{heading}\n"), |text, index| text + &row(index) + "\n")
}

fn saved_files(desk: &Desk) {
    // 3.3 V in 0.65 ms, so 0.52 ms from 10 % to 90 %, with 1 A meanwhile through 0.1 V/A.
    let capture = table("Time (s),CH1 (V),CH2 (V)", 3000, |index| {
        let risen = ((f64::from(index) - 1000.0) / 650.0).clamp(0.0, 1.0);
        let probe = if 0.0 < risen && risen < 1.0 { 0.1 } else { 0.0 };
        format!("{index}e-6,{},{probe}", 3.3 * risen)
    });
    desk.write("scope.csv", &capture);
    desk.write("inrush.csv", &capture);
    desk.write(
        "readings.ti3",
        "CTI3\nBEGIN_DATA_FORMAT\nSAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\nEND_DATA_FORMAT\n\
         BEGIN_DATA\n1 100 100 100 95.05 100 108.9\n2 0 0 0 0.095 0.1 0.109\nEND_DATA\n",
    );
    desk.write("table.csv", table("unit,luminance", 25, |n| format!("{n},{}", 295 + n * 7 % 11)));
    let trial = |n: u32| format!("{},{},{}", n % 3, n / 6, 280 + n % 3 * 20 + n % 5);
    desk.write("study.csv", table("part,operator,value", 12, trial));
}

/// Two units, each measured twice.
fn gauge_study(desk: &Desk) {
    desk.write("five.yaml", "name: five\nsteps: [power_on, luminance: { points: 5 }]");
    for (serial, nits) in [("A", 280), ("A", 281), ("B", 320), ("B", 319)] {
        let options = format!("--lot MSA-1 --serial {serial} --sim luminance.average={nits}");
        desk.run("five.yaml", PANEL, "virtual", &options).is("pass");
    }
}
