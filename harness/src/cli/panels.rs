//! `panelbench panels`: the known panels and their limits.

use clap::Subcommand;
use results::{Owner, printable};
use serde::Serialize;

use super::{Exit, Failure, Global};
use crate::coverage::{Coverage, Line};
use crate::domain::measurand;
use crate::domain::quantity::Unit;
use crate::files::catalog;
use crate::files::limit::Limit;
use crate::files::panel::Panel;
use crate::terminal::Table;
use crate::terminal::output::{print, print_json, say, warn};

#[derive(Subcommand)]
pub enum Command {
    /// List the shipped panels, and those in testplans/panels/
    List,
    /// Show a panel's conditions and limits
    Show {
        /// A model, or the path of a panel file
        model: String,
        /// List each limit with the plan and step that checks it, or the reason that none can
        #[arg(long)]
        coverage: bool,
    },
}

#[derive(Serialize)]
struct Shown<'a> {
    #[serde(flatten)]
    panel: &'a Panel,
    limits: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    id: &'a str,
    unit: &'static str,
    #[serde(flatten)]
    limit: Limit,
}

pub fn main(command: &Command, global: &Global) -> Result<Exit, Failure> {
    match command {
        Command::List => list(global),
        Command::Show { model, coverage: true } => coverage(model, global),
        Command::Show { model, coverage: false } => {
            let panel = catalog::load::<Panel>(model)?;
            let limits = rows(&panel);
            if global.json {
                print_json(&Shown { panel: &panel, limits })?;
            } else {
                print(format_args!("{}\n\n{}", heading(&panel), table(&limits)))?;
            }
            Ok(Exit::Pass)
        }
    }
}

fn list(global: &Global) -> Result<Exit, Failure> {
    let mut exit = Exit::Pass;
    let mut table = Table::new(&["Model", "Maker", "Description"]);
    let mut entries = Vec::new();
    for name in catalog::names::<Panel>() {
        match catalog::load::<Panel>(&name) {
            Ok(panel) => {
                warn_if_misnamed(&name, &panel);
                table.add(
                    [&panel.model, &panel.maker, &panel.description].map(|text| printable(text)),
                );
                entries.push(serde_json::json!({
                    "model": panel.model,
                    "maker": panel.maker,
                    "description": panel.description,
                    "file": panel.document.path,
                }));
            }
            Err(problems) => {
                say(problems);
                exit = Exit::BadInput;
            }
        }
    }
    if global.json { print_json(&entries) } else { print(table) }?;
    Ok(exit)
}

/// A copy that kept its `model` would file its runs under another panel's name.
pub(super) fn warn_if_misnamed(name: &str, panel: &Panel) {
    let (name, model) = (name.trim(), panel.model.trim());
    if !catalog::is_path(name) && !name.eq_ignore_ascii_case(model) {
        warn(printable(&format!(
            "the panel file `{name}` says `model: {model}`. --panel goes by the file's name and \
             records by the model, so make them the same"
        )));
    }
}

fn coverage(model: &str, global: &Global) -> Result<Exit, Failure> {
    let panel = std::sync::Arc::new(catalog::load::<Panel>(model)?);
    let Coverage { lines, refusals } = Coverage::of(&panel)?;
    if !refusals.0.is_empty() {
        say(refusals);
    }
    let gaps: Vec<&str> = lines.iter().filter(|line| line.is_gap()).map(|line| &*line.id).collect();
    if global.json {
        print_json(&serde_json::json!({ "model": panel.model, "limits": lines, "gaps": gaps }))?;
        return Ok(Exit::Pass);
    }
    // The datasheet's other lines are long, and would make every row of the table as wide.
    let (measurements, others): (Vec<&Line>, Vec<&Line>) =
        lines.iter().partition(|line| measurand::unit(&line.id).is_some());
    let mut table = Table::new(&["Measurement", "Limit", "Checked by", "Section"]);
    for line in measurements {
        table.add([&line.id, &line.limit, &checks(line), &line.section].map(|it| printable(it)));
    }
    let mut text = format!("{}\n\n{table}\n", heading(&panel));
    for line in others {
        let what = format!("{}: {} (section {})", line.id, line.limit, line.section);
        text += &format!("\n{}\n    {}", printable(&what), printable(&checks(line)));
    }
    let checked = lines.iter().filter(|line| !line.checked_by.is_empty()).count();
    let (excused, gaps) = (lines.len() - checked - gaps.len(), gaps.len());
    print(format_args!(
        "{text}\n\n{checked} checked, {excused} not measurable, {gaps} not covered"
    ))?;
    Ok(Exit::Pass)
}

/// Such as `power_on in incoming, qualification`.
fn checks(line: &Line) -> String {
    let steps = line.checked_by.chunk_by(|one, next| one.step == next.step).map(|same| {
        let plans: Vec<&str> = same.iter().map(|check| check.plan.as_str()).collect();
        format!("{} in {}", same[0].step, plans.join(", "))
    });
    match &line.reason {
        _ if !line.checked_by.is_empty() => steps.collect::<Vec<_>>().join("; "),
        Some(reason) => format!("not measurable: {reason}"),
        None => "NOT COVERED".to_owned(),
    }
}

fn rows(panel: &Panel) -> Vec<Row<'_>> {
    let row = |id| {
        let limit = panel.limit(id)?;
        let owner = Some(limit.owner.unwrap_or_default());
        Some(Row { id, unit: measurand::unit(id)?.symbol(), limit: Limit { owner, ..limit } })
    };
    panel.limit_ids().filter_map(row).collect()
}

fn heading(panel: &Panel) -> String {
    let (conditions, ratings, geometry) = (&panel.conditions, &panel.ratings, &panel.geometry);
    let lines = [
        format!("{} {}: {}", panel.maker, panel.model, panel.description),
        format!("Datasheet   {}", panel.datasheet),
        format!("Picture     {} x {}, {} bits", geometry.width, geometry.height, geometry.bits),
        format!(
            "Ratings     vccs {}, led {}, control {}",
            ratings.vccs, ratings.led, ratings.control
        ),
        format!(
            "Conditions  vccs {}, led {}, {}, warm-up {}, power on {}",
            conditions.vccs,
            conditions.led,
            conditions.refresh_rate,
            conditions.warm_up,
            conditions.power_pattern,
        ),
    ];
    lines.map(|line| printable(&line)).join("\n")
}

fn table(rows: &[Row<'_>]) -> Table {
    let mut table = Table::new(&["Measurement", ">Min", ">Typical", ">Max", "Owner", "Section"]);
    for Row { id, limit, .. } in rows {
        let unit = measurand::unit(id).unwrap_or(Unit::Ratio);
        let [min, typ, max] = [limit.min, limit.typ, limit.max]
            .map(|value| value.map(|value| unit.show(value)).unwrap_or_default());
        let owner = if limit.owner == Some(Owner::Bench) { "bench" } else { "panel" };
        let section = printable(limit.section.as_deref().unwrap_or_default());
        table.add([(*id).to_owned(), min, typ, max, owner.to_owned(), section]);
    }
    table
}
