//! `chamber schedule`, `unschedule`, `trigger` and `units`.

use std::path::{self, PathBuf};

use chrono::{DateTime, Utc};
use clap::Args;
use serde_json::json;

use super::request::Options;
use super::status;
use crate::chamber::schedule::calendar::{self, Calendar};
use crate::chamber::schedule::units::{Installation, UnitFile};
use crate::chamber::schedule::{Outcome, Schedule};
use crate::cli::{Exit, Failure, Global, store};
use crate::domain::suggest;
use crate::files::Problem;
use crate::terminal::output::{print, print_json};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    options: Options,
    /// The schedule's name, which replaces any earlier one of that name
    #[arg(long, value_parser = plain_name)]
    name: String,
    /// When it starts, in local time: `Fri 18:00`, `06:00`, `*-*-01 06:00` or `2027-01-08 18:00`
    #[arg(long, value_name = "CALENDAR")]
    on: Calendar,
    /// Count starts from this time [default: now]
    #[arg(long, value_name = "TIME", value_parser = calendar::moment)]
    from: Option<DateTime<Utc>>,
    #[command(flatten)]
    units: Units,
}

#[derive(Args)]
pub struct Units {
    /// The folder to write the systemd units in; nothing is installed
    #[arg(long, value_name = "FOLDER")]
    units: PathBuf,
    /// Write system units that run under this account, instead of your own user units
    #[arg(long, value_name = "ACCOUNT", value_parser = plain_name)]
    user: Option<String>,
}

#[derive(Args)]
pub struct Name {
    /// The schedule's name
    name: String,
}

pub fn create(arguments: &Arguments, global: &Global) -> Result<Exit, Failure> {
    let (request, campaign) = arguments.options.request()?;
    let schedule = Schedule {
        name: arguments.name.clone(),
        calendar: arguments.on.clone(),
        request,
        simulated: campaign.is_simulated(),
        accounted_until: arguments.from.unwrap_or_else(Utc::now),
        starts: Vec::new(),
    };
    if schedule.next().is_none() {
        let message = format!("{} has passed", schedule.calendar);
        return Err(Problem::new(message, "give --on a later time").into());
    }
    let store = store::open(global)?;
    let installation = arguments.units.installation(global)?;
    let [service, timer] = installation.starter(&schedule);
    let paths = arguments.units.write(&[service, timer, installation.worker()])?;
    store.save_chamber_schedule(&schedule.name, &schedule)?;
    if global.json {
        print_json(&json!({ "schedule": status::schedule_json(&schedule), "units": paths }))?;
    } else {
        print(format_args!(
            "{}\n{}",
            status::render_schedule(&schedule),
            arguments.units.advice(&paths)
        ))?;
    }
    Ok(Exit::Pass)
}

pub fn worker(units: &Units, global: &Global) -> Result<Exit, Failure> {
    let paths = units.write(&[units.installation(global)?.worker()])?;
    if global.json { print_json(&json!({ "units": paths })) } else { print(units.advice(&paths)) }?;
    Ok(Exit::Pass)
}

pub fn remove(name: &Name, global: &Global) -> Result<Exit, Failure> {
    let store = store::open(global)?;
    let name = name.find(&store)?.name;
    store.remove_chamber_schedule(&name)?;
    if global.json {
        print_json(&json!({ "removed": name }))?;
    } else {
        print(format_args!("Removed {name}. Disable panelbench-start-{name}.timer too."))?;
    }
    Ok(Exit::Pass)
}

/// A start that was not made is an error, so that systemd shows the unit as failed.
pub fn trigger(name: &Name, global: &Global) -> Result<Exit, Failure> {
    let store = store::open(global)?;
    let starts = name.find(&store)?.trigger(&store)?;
    if global.json {
        print_json(&json!({ "starts": starts }))?;
    } else if starts.is_empty() {
        print("No start is due.")?;
    } else {
        starts.iter().try_for_each(|start| print(&start.message))?;
    }
    let any_lost =
        starts.iter().any(|start| matches!(start.outcome, Outcome::Missed | Outcome::Overlap));
    Ok(if any_lost { Exit::Error } else { Exit::Pass })
}

impl Name {
    fn find(&self, store: &results::Store) -> Result<Schedule, Failure> {
        let all: Vec<Schedule> = store.chamber_schedules()?;
        let found = all.iter().find(|schedule| schedule.name == self.name).cloned();
        Ok(found.ok_or_else(|| {
            let fix = suggest(&self.name, all.iter().map(|schedule| schedule.name.as_str()));
            Problem::new(format!("the store has no schedule `{}`", self.name), fix)
        })?)
    }
}

impl Units {
    fn installation(&self, global: &Global) -> Result<Installation, Failure> {
        Ok(Installation {
            program: std::env::current_exe()?,
            store: path::absolute(store::folder(global)?)?,
            user: self.user.clone(),
        })
    }

    fn write(&self, files: &[UnitFile]) -> Result<Vec<PathBuf>, Failure> {
        let write = |(name, text): &UnitFile| {
            std::fs::create_dir_all(&self.units)?;
            let path = path::absolute(self.units.join(name))?;
            results::write_text(&path, text).map(|()| path)
        };
        files.iter().map(write).collect::<Result<_, _>>().map_err(|error| {
            let message = format!("cannot write units in {}: {error}", self.units.display());
            Problem::new(message, "give --units a folder that you can write to").into()
        })
    }

    fn advice(&self, paths: &[PathBuf]) -> String {
        let names = paths.iter().filter_map(|path| path.file_name()?.to_str());
        let enabled = names.filter(|name| name.ends_with(".timer") || !name.contains("-start-"));
        let enabled = enabled.collect::<Vec<_>>().join(" ");
        let (folder, commands) = match self.user {
            Some(_) => ("/etc/systemd/system", "sudo systemctl"),
            None => ("~/.config/systemd/user", "loginctl enable-linger\n  systemctl --user"),
        };
        format!(
            "The units are in {}. Copy them to {folder}, then:\n  {commands} enable --now {enabled}",
            self.units.display()
        )
    }
}

fn plain_name(text: &str) -> Result<String, String> {
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.'));
    if is_plain && (1..=64).contains(&text.len()) && !text.starts_with('-') {
        return Ok(text.to_owned());
    }
    Err("use up to 64 letters, digits, `-`, `_` and `.`".to_owned())
}
