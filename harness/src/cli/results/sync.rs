//! `results sync`: once, or for as long as it is left running.

use std::path::Path;
use std::time::Duration;

use clap::Args;
use instruments::{Clock, Stop};
use results::stats::count;
use results::{Forwarder, Store, SyncError, SyncReport, Target};
use serde::Serialize;

use crate::cli::signals::{self, Outputs};
use crate::cli::{Exit, Failure, Global, store};
use crate::terminal::output::{print_json, say, warn};

const POLL: Duration = Duration::from_secs(1);
const LONGEST_RETRY: Duration = Duration::from_secs(30);

#[derive(Args)]
pub struct Arguments {
    /// postgres://USER@HOST/DATABASE?sslmode=verify-full&sslrootcert=FILE; the password is best
    /// given in PGPASSWORD or ~/.pgpass
    url: String,
    /// Keep sending runs as they finish, through any outage, until stopped
    #[arg(long)]
    follow: bool,
}

#[derive(Serialize)]
struct Document<'a> {
    server: String,
    #[serde(flatten)]
    report: &'a SyncReport,
    error: Option<String>,
}

pub fn main(arguments: &Arguments, global: &Global) -> Result<Exit, Failure> {
    let target = Target::parse(&arguments.url)?;
    let folder = store::folder(global)?;
    match Store::open_existing(&folder)? {
        // A service leaves that to the next run, whose operator sees the warning of a live panel.
        Some(store) if !arguments.follow => store::close_dead_runs(&store, |_| false),
        Some(_) => {}
        None => warn(format!("there is no store in {} yet", folder.display())),
    }
    let stop = signals::watch(Outputs::Ignored)?;
    let mut sync =
        Session { target, folder: &folder, stop, report: SyncReport::default(), told: 0 };
    let error = if arguments.follow { sync.follow() } else { sync.once() }.err();
    if global.json {
        let (server, error) = (sync.target.to_string(), error.as_ref().map(ToString::to_string));
        print_json(&Document { server, report: &sync.report, error })?;
    }
    match error {
        Some(SyncError::Stopped) => Ok(Exit::Aborted),
        Some(error) => Err(error.into()),
        None if arguments.follow || sync.report.problems.is_empty() => Ok(Exit::Pass),
        None => {
            Err(Failure::Error(format!("{} not sent", count(sync.report.problems.len(), "item"))))
        }
    }
}

struct Session<'a> {
    target: Target,
    folder: &'a Path,
    stop: Stop,
    report: SyncReport,
    /// How many of the report's problems have been printed.
    told: usize,
}

impl Session<'_> {
    fn once(&mut self) -> Result<(), SyncError> {
        let stop = self.stop.clone();
        let is_stopped = || stop.reason().is_some();
        self.pass(&mut Forwarder::connect(&self.target, &is_stopped)?)?;
        let SyncReport { sent, already_there, lots_sent, .. } = self.report;
        let (runs, lots) = (count(sent, "run"), count(lots_sent, "lot"));
        let old = count(already_there, "run");
        say(format_args!("sent {runs} and {lots} to {}, which had {old} already", self.target));
        Ok(())
    }

    fn follow(&mut self) -> Result<(), SyncError> {
        let mut outage = None;
        let mut retry = POLL;
        loop {
            let error = match self.follow_connection(&mut outage) {
                Ok(()) | Err(SyncError::Stopped) => return Ok(()),
                Err(error) if error.is_final() => return Err(error),
                Err(error) => error.to_string(),
            };
            retry = if outage.is_some() { LONGEST_RETRY.min(retry * 2) } else { POLL };
            if outage.as_ref() != Some(&error) {
                warn(format!("{error}. Trying again until it works"));
            }
            outage = Some(error);
            // Uneven, so that a factory's stations do not all come back at once.
            if !self.wait(retry.mul_f64(0.5 + fastrand::f64() / 2.0)) {
                return Ok(());
            }
        }
    }

    /// Until it is stopped or something fails. `outage` is cleared once all has been sent.
    fn follow_connection(&mut self, outage: &mut Option<String>) -> Result<(), SyncError> {
        let stop = self.stop.clone();
        let is_stopped = || stop.reason().is_some();
        let mut forwarder = Forwarder::connect(&self.target, &is_stopped)?;
        let mut is_first = true;
        loop {
            let before = self.report.sent;
            self.pass(&mut forwarder)?;
            if is_first || self.report.sent > before {
                let runs = count(self.report.sent - before, "run");
                say(format_args!("sent {runs} to {}; waiting for more", self.target));
            }
            (is_first, *outage) = (false, None);
            if !self.wait(POLL) {
                return Ok(());
            }
        }
    }

    fn pass(&mut self, forwarder: &mut Forwarder) -> Result<(), SyncError> {
        let outcome = forwarder.pass(self.folder, &mut self.report);
        for unsent in self.report.problems.iter().skip(self.told) {
            warn(format!("{} was not sent: {}", unsent.subject, unsent.problem));
        }
        self.told = self.report.problems.len();
        outcome
    }

    /// False if it was stopped.
    fn wait(&self, duration: Duration) -> bool {
        Clock::real(self.stop.clone()).wait(duration).is_ok()
    }
}
