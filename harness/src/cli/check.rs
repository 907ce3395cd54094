//! `panelbench check`: everything that a run would refuse, without connecting to anything.

use std::sync::Arc;

use clap::Args;
use instruments::Profile;
use serde::Serialize;

use super::{Exit, Failure, Global};
use crate::chamber::Campaign;
use crate::chamber::plan::ChamberPlan;
use crate::domain::{nearest, suggest};
use crate::files::fixture::Fixture;
use crate::files::panel::Panel;
use crate::files::plan::Plan;
use crate::files::{Document, FileKind, Loaded, Problem, Problems, catalog};
use crate::job::{Files, Job, Overrides};
use crate::terminal::output::{print, print_json, say};

#[derive(Args)]
pub struct Arguments {
    /// Plans, panels, fixtures and profiles, by path or by name. Each plan is also checked against each
    /// panel and fixture given with it
    #[arg(required = true, value_name = "FILE")]
    files: Vec<String>,
}

#[derive(Serialize)]
struct Report {
    file: String,
    kind: Option<&'static str>,
    ok: bool,
    problems: Vec<Problem>,
}

#[derive(Default)]
struct Given {
    /// Each with its position among the arguments.
    plans: Vec<(usize, Arc<Loaded<Plan>>)>,
    chamber_plans: Vec<(usize, Loaded<ChamberPlan>)>,
    panels: Vec<Arc<Loaded<Panel>>>,
    fixtures: Vec<Arc<Loaded<Fixture>>>,
}

pub fn main(arguments: &Arguments, global: &Global) -> Result<Exit, Failure> {
    let mut given = Given::default();
    let mut reports = Vec::new();
    for (index, name) in arguments.files.iter().enumerate() {
        let mut report = Report { file: name.clone(), kind: None, ok: true, problems: Vec::new() };
        if let Err(problems) = given.add(index, name, &mut report.kind) {
            report.problems = problems.0;
        }
        reports.push(report);
    }
    for (index, plan) in &given.plans {
        reports[*index].problems =
            given.cross_check(|panel, fixture| on_each_site(plan, panel, fixture)).0;
    }
    for (index, plan) in &given.chamber_plans {
        reports[*index].problems =
            given.cross_check(|panel, fixture| in_a_chamber(plan, panel, fixture)).0;
    }
    for report in &mut reports {
        report.ok = report.problems.is_empty();
    }

    let ok = reports.iter().all(|report| report.ok);
    for report in &reports {
        if !report.ok {
            say(format_args!("{}\n", Problems(report.problems.clone())));
        } else if !global.json {
            let file = results::printable(&report.file);
            print(format_args!("ok: {file} ({})", report.kind.unwrap_or_default()))?;
        }
    }
    if global.json {
        print_json(&serde_json::json!({ "ok": ok, "files": reports }))?;
    }
    Ok(if ok { Exit::Pass } else { Exit::BadInput })
}

impl Given {
    fn add(
        &mut self,
        index: usize,
        name: &str,
        kind: &mut Option<&'static str>,
    ) -> Result<(), Problems> {
        let document = find(name)?;
        let noun = *kind.insert(kind_of(&document)?);
        match noun {
            Plan::NOUN => self.plans.push((index, document.load::<Plan>()?.into())),
            ChamberPlan::NOUN => self.chamber_plans.push((index, document.load()?)),
            Panel::NOUN => {
                let panel = document.load::<Panel>()?;
                super::panels::warn_if_misnamed(name, &panel);
                self.panels.push(panel.into());
            }
            Profile::NOUN => drop(document.load::<Profile>()?),
            _ => {
                let fixture = Arc::new(document.load::<Fixture>()?);
                if fixture.golden.is_some() {
                    crate::metrology::golden::job(&fixture, 0, results::Purpose::GoldenCheck)?;
                }
                self.fixtures.push(fixture);
            }
        }
        Ok(())
    }

    /// A plan must suit every panel given with it. Given none, it must suit some known panel.
    fn cross_check(
        &self,
        problems_with: impl Fn(&Arc<Loaded<Panel>>, &Arc<Loaded<Fixture>>) -> Vec<Problem>,
    ) -> Problems {
        let fixtures = match &self.fixtures[..] {
            [] => catalog::load::<Fixture>("virtual").into_iter().map(Arc::new).collect(),
            given => given.to_vec(),
        };
        let check = |panel: &Arc<Loaded<Panel>>| -> Vec<Problem> {
            fixtures.iter().flat_map(|fixture| problems_with(panel, fixture)).collect()
        };
        let found: Vec<Problem> = if self.panels.is_empty() {
            let known = catalog::names::<Panel>()
                .into_iter()
                .flat_map(|name| catalog::load::<Panel>(&name));
            known.map(|panel| check(&Arc::new(panel))).min_by_key(Vec::len).unwrap_or_default()
        } else {
            self.panels.iter().flat_map(check).collect()
        };
        let mut problems = Problems::default();
        found.into_iter().for_each(|problem| problems.push(problem));
        problems
    }
}

fn on_each_site(
    plan: &Arc<Loaded<Plan>>,
    panel: &Arc<Loaded<Panel>>,
    fixture: &Arc<Loaded<Fixture>>,
) -> Vec<Problem> {
    let files = Files { plan: plan.clone(), panel: panel.clone(), fixture: fixture.clone() };
    let refused = |site| Job::check(files.clone(), site, Overrides::default()).err();
    (0..fixture.sites.len()).filter_map(refused).flat_map(|problems| problems.0).collect()
}

fn in_a_chamber(
    plan: &Loaded<ChamberPlan>,
    panel: &Loaded<Panel>,
    fixture: &Loaded<Fixture>,
) -> Vec<Problem> {
    let checked = Campaign::gather(plan, &panel.document, &fixture.document).map(|mut request| {
        request.serials = vec![String::new(); fixture.sites.len()];
        Campaign::check(&request).err().unwrap_or_default().0
    });
    checked.unwrap_or_else(|problems| problems.0)
}

fn find(name: &str) -> Result<Document, Problem> {
    let found = catalog::find::<Plan>(name)
        .or_else(|_| catalog::find::<ChamberPlan>(name))
        .or_else(|_| catalog::find::<Panel>(name))
        .or_else(|_| catalog::find::<Fixture>(name))
        .or_else(|_| catalog::find::<Profile>(name));
    found.map_err(|problem| match problem.file {
        Some(_) => problem,
        None => {
            let known = [
                catalog::names::<Plan>(),
                catalog::names::<ChamberPlan>(),
                catalog::names::<Panel>(),
                catalog::names::<Fixture>(),
                catalog::names::<Profile>(),
            ]
            .concat();
            let fix = suggest(name, known.iter().map(String::as_str));
            Problem::new(format!("`{name}` is neither a file nor a known name"), fix)
        }
    })
}

/// By its marking key, even misspelt, so that the misspelling is what gets reported.
fn kind_of(document: &Document) -> Result<&'static str, Problem> {
    let kinds = [
        (Plan::MARK, Plan::NOUN),
        (Panel::MARK, Panel::NOUN),
        (Fixture::MARK, Fixture::NOUN),
        (Profile::MARK, Profile::NOUN),
        (ChamberPlan::MARK, ChamberPlan::NOUN),
    ];
    let keys = document.top_keys()?;
    let exact = kinds.iter().find(|(mark, _)| keys.iter().any(|key| key == mark));
    let close = || {
        let mark = keys.iter().find_map(|key| nearest(key, kinds.map(|(mark, _)| mark)))?;
        kinds.iter().find(|kind| kind.0 == mark)
    };
    exact.or_else(close).map(|(_, noun)| *noun).ok_or_else(|| {
        let fix = "a plan has `steps`, a chamber plan `profile`, a panel `model`, \
                   a fixture `instruments`, and a profile `identity`";
        document.problem(&[], "this is not a plan, a panel or a fixture", fix)
    })
}
