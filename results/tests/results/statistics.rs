//! The counting rules, and the compact copies that statistics read.

use chrono::TimeDelta;
use panelbench_results::stats::*;
use panelbench_results::*;
use rusqlite::Connection;
use tempfile::TempDir;

use crate::samples::*;

/// A store that takes a run a day, from 1 March 2025.
struct Line {
    folder: TempDir,
    store: Store,
    days: i64,
}

impl Line {
    fn new() -> Self {
        let (folder, store) = new_store();
        Self { folder, store, days: 0 }
    }

    /// `P`ass, `F`ail, `E`rror or `A`bort.
    fn add(&mut self, serial: &str, outcome: char, change: impl FnOnce(&mut Record)) {
        let status = match outcome {
            'P' => Status::Pass,
            'F' => Status::Fail,
            'E' => Status::Error,
            _ => Status::Skipped,
        };
        let mut record = open_record(serial, &[status, Status::Pass]);
        record.aborted = (outcome == 'A').then(|| "stopped".to_owned());
        record.started = time("2025-03-01T12:00:00Z") + TimeDelta::days(self.days);
        self.days += 1;
        let mut run = self.store.begin(&record).unwrap();
        change(&mut record);
        run.save(&closed(record)).unwrap();
    }

    /// A word for each unit, and a letter for each of its runs.
    fn with(histories: &str) -> Self {
        let mut line = Self::new();
        for (unit, history) in histories.split(' ').enumerate() {
            history.chars().for_each(|outcome| line.add(&format!("U{unit}"), outcome, |_| {}));
        }
        line
    }

    fn add_values(&mut self, values: &[f64], min: Option<f64>, max: Option<f64>) {
        for &value in values {
            self.add(&format!("V{}", self.days), 'P', |record| {
                let first = &mut record.measurements[0];
                (first.value, first.min, first.max) = (Some(value), min, max);
            });
        }
    }

    fn ask(&self, change: impl FnOnce(&mut Query)) -> Statistics {
        let mut query = Query::default();
        change(&mut query);
        self.store.statistics(&query).unwrap()
    }

    fn all(&self) -> Statistics {
        self.ask(|_| {})
    }

    fn sql(&self) -> Connection {
        Connection::open(database(self.folder.path())).unwrap()
    }

    fn copies(&self) -> i64 {
        self.sql().query_row("SELECT count(*) FROM compact_runs", [], |row| row.get(0)).unwrap()
    }
}

fn first(statistics: &Statistics) -> &Process {
    &statistics.groups[0].measurements[0]
}

fn has_note(statistics: &Statistics, text: &str) -> bool {
    statistics.notes.iter().any(|note| note.contains(text))
}

#[test]
fn yield_counts_units_by_their_first_and_last_verdicts() {
    let found = Line::with("P FP FF EP PF E AE").all();
    let units = Units { judged: 5, first_pass: 3, final_pass: 3, unjudged: 2, ..Units::default() };
    assert_eq!(found.total.units, units);
    assert_eq!((found.total.first_pass_yield, found.total.final_yield), (Some(0.6), Some(0.6)));
    let runs = Runs { all: 12, retests: 3, errors: 3, aborted: 1, ..Runs::default() };
    assert_eq!((&found.total.runs, found.total.bench_error_rate), (&runs, Some(0.25)));
    assert_eq!(first(&found).values, [0.93125001, 1.75, 1.75, 0.93125001, 0.93125001]);
    for note in ["3 retests", "3 bench errors", "1 aborted run", "2 units with nothing but"] {
        assert!(has_note(&found, note), "{note}: {:?}", found.notes);
    }
    assert_eq!(Line::with("E").all().total.first_pass_yield, None);
    assert_eq!(Line::new().all().groups, []);
}

#[test]
fn a_retest_is_no_first_pass_in_a_later_period_or_at_another_station() {
    let mut line = Line::new();
    line.add("a1", 'F', |_| {});
    line.add("A1", 'P', |record| record.station = "rework".to_owned());
    let later = line.ask(|query| query.filter.since = Some(time("2025-03-02T00:00:00Z")));
    let elsewhere = line.ask(|query| query.filter.station = Some("REWORK".to_owned()));
    for found in [later, elsewhere] {
        assert_eq!((found.total.units.judged, found.total.runs.retests_of_other_units), (0, 1));
    }
    let by_station = line.ask(|query| query.by = vec![By::Station]);
    let yields = |group: &Group| (group.tally.first_pass_yield, group.tally.final_yield);
    let yields: Vec<_> = by_station.groups.iter().map(yields).collect();
    assert_eq!(yields, [(Some(0.0), Some(1.0)), (None, None)]);
    let earlier = line.ask(|query| query.filter.until = Some(time("2025-03-02T00:00:00Z")));
    assert_eq!(earlier.total.final_yield, Some(0.0));
}

#[test]
fn a_pass_on_retrying_a_failed_step_is_no_first_pass() {
    let mut line = Line::new();
    for (serial, status) in [("A", Status::Fail), ("B", Status::Error)] {
        let (step, measurements) = ("power_on".to_owned(), vec![measurement("m0", status)]);
        let attempt = Attempt { number: 1, step, error: None, measurements };
        line.add(serial, 'P', |record| record.attempts.push(attempt));
    }
    let found = line.all();
    let Units { first_pass, passed_on_retry, final_pass, .. } = found.total.units;
    assert_eq!((first_pass, passed_on_retry, final_pass), (1, 1, 2));
    assert!(has_note(&found, "1 unit passed when a failed step was retried"));
}

#[test]
fn runs_of_other_kinds_are_left_out_and_counted() {
    let mut line = Line::new();
    line.add("A", 'F', |record| record.simulated = true);
    let alone = line.all();
    assert!(alone.simulated && alone.total.units.judged == 1);
    assert_eq!(line.ask(|query| query.population = Population::Real).groups, []);

    line.add("A", 'F', |record| record.chamber_run = Some("soak".to_owned()));
    line.add("A", 'F', |record| record.purpose = Purpose::GoldenCheck);
    line.add("A", 'F', |record| record.purpose = Purpose::Correction);
    line.add("A", 'P', |_| {});
    let _open = line.store.begin(&open_record("B", &[])).unwrap();
    let found = line.all();
    let left_out = LeftOut { simulated: 1, real: 0, chamber: 1, reference: 2, unfinished: 1 };
    assert_eq!((found.simulated, &found.left_out), (false, &left_out));
    assert_eq!((found.total.first_pass_yield, found.total.runs.all), (Some(1.0), 1));
    let simulated = line.ask(|query| query.population = Population::Simulated);
    assert_eq!((simulated.total.first_pass_yield, simulated.left_out.real), (Some(0.0), 1));
}

#[test]
fn models_and_plans_keep_their_own_units_and_measurements() {
    let mut line = Line::with("F");
    line.add("U0", 'P', |record| record.panel = "P-2".to_owned());
    line.add("U0", 'P', |record| record.plan = "qualification".to_owned());
    line.add("U1", 'P', |record| record.panel = "p-1".to_owned());
    let found = line.ask(|query| query.by = vec![By::Month]);
    assert_eq!((found.groups[0].name.as_str(), found.total.units.judged), ("2025-03", 4));
    let counts: Vec<_> = found.groups[0].by_product().map(|processes| processes[0].n).collect();
    assert_eq!(counts, [2, 1, 1]);
    assert!(has_note(&found, "mix models") && has_note(&found, "mix plans"));
    assert_eq!(line.all().groups.len(), 2);
}

#[test]
fn the_pareto_and_the_cycle_time() {
    let mut line = Line::new();
    for (serial, outcome, seconds) in
        [("A", 'F', 10), ("B", 'F', 20), ("C", 'P', 60), ("D", 'E', 1)]
    {
        line.add(serial, outcome, |record| {
            record.duration = f64::from(seconds);
            record.measurements[1].status =
                if outcome == 'E' { Status::Pass } else { Status::Fail };
        });
    }
    let total = line.all().total;
    let defects: Vec<_> = total.pareto.iter().map(|d| (&*d.id, d.units, d.cumulative)).collect();
    assert_eq!(defects, [("m1", 3, 0.6), ("m0", 2, 1.0)]);
    let cycle = total.cycle_time.unwrap();
    assert_eq!((cycle.mean, cycle.median, cycle.p95.round()), (30.0, 20.0, 56.0));
}

/// Values of 9 and 11 by turns have a mean of 10, moving ranges of 2 and a variance of 20/19.
#[test]
fn indices_wait_for_enough_values_and_use_the_newest_limits() {
    let mut line = Line::new();
    line.add_values(&[9.0, 11.0].repeat(9), Some(0.0), None);
    line.add("bound", 'P', |record| {
        let first = &mut record.measurements[0];
        (first.bound, first.min, first.max) = (Some(Bound::AtLeast), Some(0.0), None);
    });
    line.add_values(&[9.0], Some(0.0), None);
    let found = line.all();
    let few = first(&found);
    assert_eq!((few.n, few.bounds, few.cpk, few.health), (19, 1, None, Health::TooFew));

    line.add_values(&[11.0], Some(0.0), None);
    let found = line.all();
    let near = |index: Option<f64>, expected: f64| (index.unwrap() - expected).abs() < 1e-9;
    let (within, overall) = (2.0 / 1.128, (20.0f64 / 19.0).sqrt());
    let one_sided = first(&found);
    assert!(near(one_sided.cpk, 10.0 / 3.0 / within) && near(one_sided.ppk, 10.0 / 3.0 / overall));
    assert_eq!((one_sided.cp, one_sided.pp, one_sided.health), (None, None, Health::Capable));
    assert_eq!((one_sided.margin, one_sided.worst_margin), (Some(10.0), Some(9.0)));
    assert_eq!(found.stamps(one_sided).last().unwrap().serial, "V20");
    assert_eq!(found.groups[0].measurements[1].health, Health::NoSpread);

    line.add_values(&[9.0, 11.0], Some(0.0), Some(13.0));
    let found = line.all();
    let tightened = first(&found);
    assert!(near(tightened.cp, 13.0 / 6.0 / within) && near(tightened.cpk, 1.0 / within));
    assert_eq!(tightened.earlier_limits, [EarlierLimits { min: Some(0.0), max: None, units: 21 }]);
    assert!(tightened.health == Health::Incapable && has_note(&found, "limits of m0 changed"));
}

#[test]
fn limits_that_differ_between_periods_are_noted() {
    let mut line = Line::new();
    line.add_values(&[1.0], None, Some(2.0));
    line.add_values(&[1.0], None, Some(3.0));
    let found = line.ask(|query| query.by = vec![By::Day]);
    assert!(first(&found).earlier_limits.is_empty() && has_note(&found, "limits of m0 changed"));
}

#[test]
fn periods_are_named_by_the_calendar() {
    let periods = vec![By::Day, By::Week, By::Month, By::Quarter, By::Year];
    let found = Line::with("P").ask(|query| query.by = periods);
    assert_eq!(found.groups[0].name, "2025-03-01, 2025-W09, 2025-03, 2025-Q1, 2025");
}

#[test]
fn statistics_neither_wait_for_a_writer_nor_need_to_write() {
    let line = Line::with("P F");
    let writer = line.sql();
    writer.execute_batch("DELETE FROM compact_runs; BEGIN IMMEDIATE").unwrap();
    assert_eq!((line.all().total.first_pass_yield, line.copies()), (Some(0.5), 0));
}

#[test]
fn a_copy_never_outlives_a_change_to_its_record_or_itself() {
    let mut line = Line::new();
    line.add_values(&[1.0, 2.0], None, Some(9.0));
    assert_eq!(line.copies(), 2);
    for (sql, values) in [
        ("DELETE FROM compact_runs", [1.0, 2.0]),
        ("UPDATE compact_runs SET bytes = unhex(replace(hex(bytes), 'F03F', 'F83F'))", [1.0, 2.0]),
        (
            "REPLACE INTO compact_runs SELECT 2, layout, bytes, checksum FROM compact_runs",
            [1.0, 2.0],
        ),
        ("UPDATE layouts SET json = replace(json, '9.0', '8.0')", [1.0, 2.0]),
        ("UPDATE layouts SET json = key", [1.0, 2.0]),
        ("UPDATE measurements SET value = 3.0 WHERE run = 2", [1.0, 3.0]),
    ] {
        line.sql().execute_batch(sql).unwrap();
        let found = line.all();
        assert_eq!(
            (&first(&found).values[..], first(&found).max),
            (&values[..], Some(9.0)),
            "{sql}"
        );
        assert_eq!((line.copies(), line.all()), (2, found), "{sql}");
    }
    line.sql().execute_batch("DELETE FROM measurements WHERE run = 1").unwrap();
    assert_eq!(first(&line.all()).values, [3.0]);
}
