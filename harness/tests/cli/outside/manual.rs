//! The jobs and snippets of `docs/dashboards.md`, taken from the page and run.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::plots::attachments;
use crate::docs::Page;
use crate::support::{Desk, Finished, PANEL, Served, repository};

fn block(heading: &str, language: &str) -> String {
    Page::read("docs/dashboards.md").block(heading, language)
}

/// A shell on the desk that stops at the first line to fail, as a job does.
fn shell(desk: &Desk, script: &str) -> Command {
    let program = Path::new(env!("CARGO_BIN_EXE_panelbench")).parent().unwrap();
    let allure = repository().join("harness/tests/allure/node_modules/.bin");
    let path = std::env::var("PATH").unwrap();
    let mut command = Command::new("sh");
    command.args(["-ec", script]).current_dir(desk.path(""));
    command.env("PATH", format!("{}:{}:{path}", program.display(), allure.display()));
    command.env("PANELBENCH_STORE", desk.path("store"));
    command
}

/// Runs a job's lines on a bad panel. `kept` is the folder that the job keeps.
#[track_caller]
fn job_reports_a_bad_panel(lines: &[&str], variables: &[(&str, &str)], report: &str, kept: &str) {
    let bench = Served::start("--sim vccs.inrush=1.7");
    let desk = &bench.desk;
    desk.write("reports/yesterday.xml", "");
    let mut job = shell(desk, &lines.join("\n"));
    job.envs(variables.iter().copied()).env("FIXTURE", "bench.yaml").env("SERIAL", "-A 1;$x");
    Finished::of(&mut job).exits(1);
    assert!(attachments(desk, report)["vccs.inrush"].starts_with(kept));
    assert!(desk.read(report).contains("\"-A 1;$x\""));
    assert!(!desk.path("reports/yesterday.xml").exists());
}

#[test]
fn the_jenkins_job_leaves_a_report_with_plots() {
    let job = block("Jenkins", "groovy");
    let quoted = |start: &str| -> Vec<&str> {
        let lines = job.lines().filter_map(|line| line.trim().strip_prefix(start));
        lines.map(|rest| rest.split('\'').nth(1).unwrap()).collect()
    };
    let variables = [("PANEL", quoted("PANEL =")[0])];
    let kept = quoted("archiveArtifacts")[0].trim_end_matches('*');
    job_reports_a_bad_panel(&quoted("sh "), &variables, quoted("junit testResults:")[0], kept);
}

#[test]
fn the_gitlab_job_leaves_a_report_with_plots() {
    let file: Value = serde_yaml::from_str(&block("GitLab", "yaml")).unwrap();
    let (job, artifacts) = (&file["incoming"], &file["incoming"]["artifacts"]);
    let script = job["script"].as_array().unwrap();
    let lines: Vec<&str> = script.iter().map(|line| line.as_str().unwrap()).collect();
    assert_eq!(artifacts["when"], "always");
    job_reports_a_bad_panel(
        &lines,
        &[("PANEL", file["variables"]["PANEL"].as_str().unwrap())],
        artifacts["reports"]["junit"].as_str().unwrap(),
        artifacts["paths"][0].as_str().unwrap(),
    );
}

#[test]
#[ignore = "needs Allure and Java"]
fn allure_counts_every_case_and_hides_no_failure_behind_a_retest() {
    let desk = Desk::new();
    let runs = ["--sim contrast=500", "", "--fault capped-probe", "--fault shorted-vccs"]
        .map(|options| desk.run("incoming", PANEL, "virtual", &format!("--lot L-2041 {options}")));
    Finished::of(&mut shell(&desk, &block("Allure", "sh"))).exits(0);

    let summary = desk.read("allure-report/widgets/summary.json");
    let counts = &serde_json::from_str::<Value>(&summary).unwrap()["statistic"];
    let ours = |status: &str| runs.iter().map(|run| run.ids_with(status).len()).sum::<usize>();
    assert_eq!(counts["passed"], ours("pass") + ours("info"));
    for (theirs, status) in [("failed", "fail"), ("broken", "error"), ("skipped", "skipped")] {
        assert!(ours(status) > 0, "no run has a {status}");
        assert_eq!(counts[theirs], ours(status), "{theirs}");
    }
}

#[test]
#[ignore = "needs pandas, polars and DuckDB"]
fn each_dataframe_snippet_finds_the_mean_inrush_of_each_lot() {
    let desk = Desk::new();
    desk.write("plan.yaml", "name: test\nsteps: [power_on]");
    for (lot, inrush) in [("007", 0.8), ("007", 1.2), ("008", 1.7)] {
        let options = format!("--lot {lot} --sim vccs.inrush={inrush}");
        desk.run("plan.yaml", PANEL, "virtual", &options);
    }
    Finished::of(&mut shell(&desk, &block("Dataframes", "sh"))).exits(0);
    for library in ["pandas", "polars", "DuckDB"] {
        desk.write("snippet.py", block(library, "python"));
        let rows = Finished::of(desk.python("run_snippet.py").arg("snippet.py")).exits(0).json();
        assert_eq!(rows.as_array().unwrap().len(), 2, "{library}: {rows}");
        for (row, (lot, mean)) in [("007", 1.0), ("008", 1.7)].into_iter().enumerate() {
            let row = &rows[row];
            assert!(row["lot"] == lot && row["simulated"] == true, "{library}: {row}");
            assert!((row["value"].as_f64().unwrap() - mean).abs() < 0.05, "{library}: {row}");
        }
    }
}
