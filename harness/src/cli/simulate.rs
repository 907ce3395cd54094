//! `panelbench simulate`: the virtual bench as a server, for other processes to test against.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::signals::{self, Outputs};
use super::sim_options::SimOptions;
use super::{Exit, Failure, Global};
use crate::bench::simulation::Simulation;
use crate::files::fixture::Fixture;
use crate::files::panel::Panel;
use crate::files::{Problem, catalog};
use crate::terminal::output::{print, print_json, say};

#[derive(Args)]
pub struct Arguments {
    /// The model that the virtual panel is a good unit of
    #[arg(long, value_name = "MODEL")]
    panel: String,
    /// Write a fixture with the instruments' addresses here
    #[arg(long, value_name = "FILE")]
    write_fixture: PathBuf,
    /// The bench to imitate; its wiring is kept, and its addresses are not used
    #[arg(long, default_value = "virtual")]
    fixture: String,
    /// Serve this driver's model as an instrument of the fixture, such as scope=rigol-dho
    #[arg(long = "model", value_name = "INSTRUMENT=DRIVER")]
    models: Vec<String>,
    /// Make waits and instrument latencies take their real time
    #[arg(long)]
    real_time: bool,
    /// Serve this SCPI instrument on a serial port instead of TCP
    #[arg(long, value_name = "INSTRUMENT")]
    over_serial: Vec<String>,
    /// Serve this SCPI instrument over VXI-11
    #[arg(long, value_name = "INSTRUMENT")]
    over_vxi11: Vec<String>,
    /// Put this SCPI instrument behind a Prologix GPIB adapter; with --over-serial, a serial one
    #[arg(long, value_name = "INSTRUMENT")]
    over_gpib: Vec<String>,
    #[command(flatten)]
    sim: SimOptions,
}

pub fn main(arguments: &Arguments, global: &Global) -> Result<Exit, Failure> {
    let panel = catalog::load::<Panel>(&arguments.panel)?;
    let mut fixture = Fixture::clone(&*catalog::load::<Fixture>(&arguments.fixture)?);
    for choice in &arguments.models {
        choose_model(&mut fixture, choice)?;
    }
    let options = simulator::Options {
        real_time: arguments.real_time,
        serial: arguments.over_serial.clone(),
        vxi11: arguments.over_vxi11.clone(),
        gpib: arguments.over_gpib.clone(),
        ..arguments.sim.options()?
    };
    let stop = signals::watch(Outputs::Ignored)?;
    let simulation = Simulation::start(&fixture, &panel, &options)?;

    let path = &arguments.write_fixture;
    write_fixture(&simulation.fixture, path).map_err(|error| {
        let fix = "give --write-fixture a file in a folder that exists and can be written";
        Problem::new(format!("cannot write the fixture: {error}"), fix)
            .in_file(path.display().to_string())
    })?;
    for (name, instrument) in &simulation.fixture.instruments {
        say(format_args!("{name}: {} at {}", instrument.driver.0.name, instrument.address));
    }
    if global.json {
        print_json(&serde_json::json!({ "status": "ready", "fixture": simulation.fixture }))?;
    } else {
        print("ready")?;
    }
    while stop.reason().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    Ok(Exit::Pass)
}

fn write_fixture(fixture: &Fixture, path: &Path) -> std::io::Result<()> {
    let yaml = serde_yaml::to_string(fixture).map_err(std::io::Error::other)?;
    let heading = "# Written by `panelbench simulate`. The addresses last as long as it runs.";
    // One write, so that whoever waits for the file to appear never reads half of it.
    std::fs::File::create(path)?.write_all(format!("{heading}\n{yaml}").as_bytes())
}

/// Applies one `--model INSTRUMENT=DRIVER`.
fn choose_model(fixture: &mut Fixture, choice: &str) -> Result<(), Problem> {
    let wrong = |fix: String| Problem::new(format!("cannot use --model {choice}"), fix);
    let (role, name) = choice
        .split_once('=')
        .ok_or_else(|| wrong("write INSTRUMENT=DRIVER, such as scope=rigol-dho".to_owned()))?;
    let roles: Vec<_> = fixture.instruments.keys().map(String::as_str).collect();
    let no_role = format!("the fixture has no `{role}`; its instruments are {}", roles.join(", "));
    let instrument = fixture.instruments.get_mut(role.trim()).ok_or_else(|| wrong(no_role))?;

    let kind = instrument.driver.0.kind;
    let of_its_kind = || instruments::drivers().iter().filter(|driver| driver.kind == kind);
    let driver = of_its_kind().find(|driver| driver.name.eq_ignore_ascii_case(name.trim()));
    instrument.driver.0 = driver.ok_or_else(|| {
        let names: Vec<_> = of_its_kind().map(|driver| driver.name).collect();
        wrong(format!("`{name}` is no {kind}; for `{role}` use one of {}", names.join(", ")))
    })?;
    Ok(())
}
