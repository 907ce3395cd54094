//! Each run arrives exactly once.

use std::process::Child;

use results::{Record, Store};
use rustix::process::Signal;
use serde_json::json;

use super::postgres::Postgres;
use super::*;
use crate::support::{signal, wait_for};

/// `results sync --follow`, which ends with the test.
struct Follower(Option<Child>);

impl Follower {
    fn start(desk: &Desk, server: &Postgres) -> Self {
        let line = format!("results sync {} --follow --json", server.url());
        Self(Some(command(desk, &line).spawn().unwrap()))
    }

    fn stop(mut self) -> Finished {
        let child = self.0.take().unwrap();
        signal(&child, Signal::TERM);
        let finished = child.wait_with_output().unwrap().into();
        assert_no_password(&finished);
        finished
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

fn passes(prefix: &str, count: i64) -> impl Iterator<Item = Record> {
    (0..count).map(move |number| record(&format!("{prefix}-{number}"), number, "pass"))
}

#[track_caller]
fn sent(desk: &Desk, server: &Postgres) -> u64 {
    sync(desk, &server.url()).exits(0).json()["sent"].as_u64().unwrap()
}

#[track_caller]
fn assert_has_each_once(server: &Postgres, runs: usize) {
    let counts = "SELECT count(*), count(DISTINCT serial) serials, count(m.id) measurements
                  FROM panelbench.runs r LEFT JOIN panelbench.measurements m ON run = r.id";
    assert_eq!(server.rows(counts), json!([[runs, runs, runs]]));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_run_arrives_with_its_lot_on_each_of_two_servers() {
    let desk = Desk::new();
    let open =
        format!("lot open L --supplier O'Neil --panel {PANEL} --size 8 --aql 6.5 --simulated");
    desk.panelbench(&open).exits(0);
    desk.write("plan.yaml", "name: test\nsteps: [power_on]");
    let run = desk.run("plan.yaml", PANEL, "virtual", "--lot L --sim vccs.inrush=1.8");
    desk.panelbench("lot waive L --serial UNIT-1 --by Q --reason agreed");
    let servers = [Postgres::start(), Postgres::start()];
    for server in &servers {
        assert_eq!([sent(&desk, server), sent(&desk, server)], [1, 0]);
        let unit = "SELECT serial, simulated, supplier, first_verdict FROM panelbench.units";
        assert_eq!(server.rows(unit), json!([["UNIT-1", true, "O'Neil", "fail"]]));
        assert_eq!(
            server.sql("SELECT size, finding FROM panelbench.lots, panelbench.rulings"),
            "8|waived"
        );
        let inrush =
            server.sql("SELECT value FROM panelbench.measurements WHERE id = 'vccs.inrush'");
        assert_eq!(inrush.parse::<f64>().unwrap(), run.value("vccs.inrush"));
        let record = |json: &str| serde_json::from_str::<Record>(json).unwrap();
        assert_eq!(record(&server.sql("SELECT record FROM panelbench.runs")), record(&run.stdout));
    }

    let (agrees, differs) = (Desk::new(), Desk::new());
    agrees.panelbench(&open).exits(0);
    differs.panelbench(&open.replace("O'Neil", "Other")).exits(0);
    sync(&agrees, &servers[0].url()).exits(0);
    sync(&differs, &servers[0].url()).exits(3).says("another supplier");
    assert_eq!(servers[0].sql("SELECT supplier FROM panelbench.lots"), "O'Neil");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_bad_run_is_reported_and_holds_up_no_other() {
    let (server, desk, other) = (Postgres::start(), Desk::new(), Desk::new());
    let (theirs, shared) = (record("THEIRS", 0, "pass"), record("SHARED", 0, "pass"));
    let ours = Record { serial: "OURS".to_owned(), ..theirs.clone() };
    other.keep([theirs, shared.clone()]);
    assert_eq!(sent(&other, &server), 2);
    let too_long: String = std::iter::repeat_with(fastrand::alphanumeric).take(20_000).collect();
    let serials = ["EDITED", "BROKEN", &too_long, "A\0'; --", "GOOD"];
    desk.keep([ours, shared].into_iter().chain(serials.map(|serial| record(serial, 1, "fail"))));
    desk.edit("store", "UPDATE runs SET verdict = 'pass' WHERE serial = 'EDITED'");
    desk.edit("store", "UPDATE runs SET head = '{' WHERE serial = 'BROKEN'");

    let synced = sync(&desk, &server.url());
    synced.exits(3).says("other contents").says("results verify").says("did not take it");
    assert_eq!(synced.json()["problems"].as_array().unwrap().len(), 4);
    let serials = server.sql("SELECT serial FROM panelbench.runs ORDER BY 1");
    assert_eq!(serials, "A\u{2400}'; --\nGOOD\nSHARED\nTHEIRS");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn kills_neither_lose_nor_double_a_run() {
    let (server, desk) = (Postgres::start(), Desk::new());
    desk.keep(passes("A", 1100));
    let mut kills = 0;
    while server.runs() < 1100 {
        let (before, follower) = (server.runs(), Follower::start(&desk, &server));
        wait_for("progress", || server.runs() >= 1100.min(before + 30));
        drop(follower);
        kills += 1;
    }
    assert!(kills > 1);
    assert_eq!(sync(&desk, &server.url()).exits(0).json()["already_there"], 1100);
    assert_has_each_once(&server, 1100);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_follower_sends_a_late_run_and_refills_a_restored_or_emptied_server() {
    let (server, desk) = (Postgres::start(), Desk::new());
    let follower = Follower::start(&desk, &server);
    let mut late = record("LATE", -1, "pass");
    let mut open = Store::open(&desk.path("store")).unwrap().begin(&late).unwrap();
    desk.keep(passes("A", 3));
    wait_for("the later runs", || server.runs() == 3);
    server.run("pg_dump", &["--clean", "-f", "dump.sql", "quality"]);
    late.close(late.started);
    open.save(&late).unwrap();
    wait_for("the late run", || server.runs() == 4);

    server.run("psql", &["-X1", "-d", "quality", "-f", "dump.sql"]);
    wait_for("the run that the dump lacks", || server.runs() == 4);
    for emptying in ["TRUNCATE panelbench.runs CASCADE", "DROP SCHEMA panelbench CASCADE"] {
        server.sql(emptying);
        wait_for(emptying, || server.runs() == 4);
    }
    assert_has_each_once(&server, 4);
    follower.stop().exits(0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn twenty_stations_create_the_schema_at_once_and_sync_through_a_crash() {
    let server = Postgres::start();
    let desks: Vec<_> = (0..20).map(|_| Desk::new()).collect();
    let test = |batch: &str| {
        for (station, desk) in desks.iter().enumerate() {
            desk.keep(passes(&format!("{batch}{station}"), 10));
        }
    };
    test("A");
    let line = format!("results sync {}?connect_timeout=170", server.url());
    let once: Vec<_> = desks.iter().map(|desk| command(desk, &line).spawn().unwrap()).collect();
    for child in once {
        Finished::from(child.wait_with_output().unwrap()).exits(0).says("sent 10 runs");
    }

    // Until the server restarts, this stalls every station in the middle of sending.
    server.sql(
        "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
             AS 'BEGIN PERFORM pg_sleep(600); RETURN NEW; END';
         CREATE TRIGGER stall BEFORE INSERT ON panelbench.runs
             FOR EACH ROW WHEN (NEW.serial LIKE 'B%-5' AND pg_postmaster_start_time() < 'now')
             EXECUTE FUNCTION stall()",
    );
    let followers: Vec<_> = desks.iter().map(|desk| Follower::start(desk, &server)).collect();
    test("B");
    let stalled = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    wait_for("every station to be sending", || server.sql(stalled) == "20");
    server.control("stop", "immediate");
    test("C");
    sync(&desks[0], &server.url()).exits(3).says("not available");
    server.control("start", "fast");
    wait_for("every run", || server.runs() == 600);
    for follower in followers {
        follower.stop().exits(0).says("Trying again");
    }
    assert_has_each_once(&server, 600);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_older_schema_is_migrated_and_a_newer_one_refused() {
    let (server, desk) = (Postgres::start(), Desk::new());
    let tables = crate::support::shipped("results/src/sync/001-tables.sql");
    server.sql(&format!(
        "SET ROLE station; CREATE SCHEMA panelbench; SET search_path = panelbench; {tables}
         CREATE VIEW schema_version AS SELECT 1 AS version"
    ));
    desk.keep(passes("A", 1));
    assert_eq!(sent(&desk, &server), 1);
    assert_eq!(server.sql("SELECT units FROM panelbench.yield"), "1");

    server.sql("CREATE OR REPLACE VIEW panelbench.schema_version AS SELECT 999 AS version");
    desk.keep(passes("B", 1));
    for options in ["", "--follow"] {
        sync(&desk, &format!("{} {options}", server.url())).exits(2).says("newer panelbench");
    }
    assert_eq!(server.runs(), 1);
}
