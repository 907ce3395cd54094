//! The report of a period: yield, what failed, and each measurement's spread and stability.

use std::collections::HashSet;

use maud::{Markup, html};
use results::spc::Limits;
use results::stats::{Health, Process, Statistics, Tally, percent};
use results::{Filter, Store, StoreError, Summary, Verdict, printable};

use crate::html::{self, Tone};
use crate::terminal::report::duration_text;

/// Of one model and plan, unless measurements were asked for by name.
const MOST_CHARTED: usize = 8;
const LEAST_CHARTED: usize = 2;
/// Further from its limits, in standard deviations, a measurement's charts show only noise.
const FAR: f64 = 30.0;
const MOST_FAILURES: usize = 5;

/// `chart_all` draws every measurement, and not only those that most need a look.
pub fn page(
    store: &Store,
    filter: &Filter,
    statistics: &Statistics,
    chart_all: bool,
) -> Result<Markup, StoreError> {
    let runs = store.list(filter)?;
    let production: HashSet<&str> = statistics.runs().collect();
    let counted: Vec<&Summary> = runs.iter().filter(|run| production.contains(&*run.id)).collect();
    let total = &statistics.total;
    let mut basis = html::Basis::default();
    for run in &counted {
        basis.add(&store.head(&run.id)?);
    }
    let body = html! {
        (conclusion(statistics))
        (html::caveats(statistics.simulated, &[]))
        (html::facts(&[
            ("Panels", total.panels.join(", ")),
            ("Test plans", total.plans.join(", ")),
            ("Only", selection(filter)),
            ("Report made", html::time_text(chrono::Utc::now())),
        ]))
        (html::metrology(&basis))
        (yields(statistics))
        (html::listed("How the runs were counted", &statistics.notes))
        (pareto(total))
        @for group in &statistics.groups {
            @for processes in group.by_product() {
                h2 { (printable(&group.title(&processes[0]))) }
                (capabilities(processes))
                div.cards {
                    @for process in charted(processes, chart_all) { (charts(process, statistics)) }
                }
            }
        }
        (examples(store, &counted)?)
    };
    let days = [statistics.from, statistics.to].map(|time| time.unwrap_or_default().date_naive());
    let period = if days[0] == days[1] {
        days[0].to_string()
    } else {
        format!("{} to {}", days[0], days[1])
    };
    Ok(html::page(&super::kind("Quality report", statistics.simulated), &period, &body))
}

fn selection(filter: &Filter) -> String {
    let named = [
        ("lot", &filter.lot),
        ("supplier", &filter.supplier),
        ("station", &filter.station),
        ("operator", &filter.operator),
    ];
    let parts =
        named.into_iter().filter_map(|(name, value)| Some(format!("{name} {}", value.as_ref()?)));
    parts.collect::<Vec<_>>().join(", ")
}

fn conclusion(statistics: &Statistics) -> Markup {
    let units = &statistics.total.units;
    if units.judged == 0 {
        return html::banner(
            Tone::Warning,
            "NO YIELD",
            "No unit had its first verdict in this period.",
        );
    }
    let alarms = statistics.alarms().count();
    let mut why =
        format!("First-pass yield: {} of {} units passed at once.", units.first_pass, units.judged);
    if alarms > 0 {
        why += &format!(" Measurements that are drifting or incapable: {alarms}.");
    }
    let tone =
        if alarms == 0 && units.first_pass == units.judged { Tone::Good } else { Tone::Warning };
    html::banner(tone, &percent(statistics.total.first_pass_yield), &why)
}

fn yields(statistics: &Statistics) -> Markup {
    let row = |name: &str, tally: &Tally| {
        html! {
            tr {
                td { (printable(name)) }
                td.number { (tally.units.judged) }
                td.number { strong { (percent(tally.first_pass_yield)) } }
                td.number { (percent(tally.final_yield)) }
                td.number { (tally.runs.all) }
                td.number { (percent(tally.bench_error_rate)) }
                td.number { (tally.cycle_time.map(|time| duration_text(time.median)).unwrap_or_default()) }
            }
        }
    };
    let rows = html! {
        @for group in &statistics.groups { (row(&group.name, &group.tally)) }
        @if statistics.groups.len() > 1 { (row("All", &statistics.total)) }
    };
    let headings =
        ["Group", ">Units", ">First pass", ">Final", ">Runs", ">Bench errors", ">Median cycle"];
    html! { h2 { "Yield" } (html::table(&headings, &rows)) }
}

fn pareto(tally: &Tally) -> Markup {
    let causes: Vec<_> =
        tally.pareto.iter().map(|defect| (defect.id.clone(), defect.units)).collect();
    html! {
        h2 { "What failed" }
        @if causes.is_empty() {
            p { "No measurement failed in a first test." }
        } @else {
            (html::pareto_chart("Pareto: units that failed in their first test", &causes))
        }
    }
}

fn capabilities(processes: &[Process]) -> Markup {
    let rows = html! {
        @for process in processes.iter().filter(|process| process.health != Health::NotJudged) {
            tr {
                td {
                    (printable(&process.id))
                    @for caveat in process.caveats() { div.note.text { (printable(&caveat)) } }
                }
                td.number { (process.n) }
                td.number { (process.value_text(process.mean)) }
                td.number { (process.difference_text(process.deviation)) }
                td.number { (process.limits_text()) }
                @for index in [process.cpk, process.ppk] { td.number { (Process::index_text(index)) } }
                td { (health(process)) }
            }
        }
    };
    let headings =
        ["Measurement", ">n", ">Mean", ">Deviation", ">Limit", ">Cpk", ">Ppk", "Process"];
    html::table(&headings, &rows)
}

fn health(process: &Process) -> Markup {
    match process.health {
        Health::Capable => html::badge(Tone::Good, process.health.as_str()),
        Health::Incapable | Health::Drifting => html::badge(Tone::Bad, process.health.as_str()),
        other => html! { span.note { (other.as_str()) } },
    }
}

/// Those that failed or raise an alarm, then those with the least room for their spread.
fn charted(processes: &[Process], all: bool) -> Vec<&Process> {
    let is_worth_it =
        |process: &&Process| process.n > 0 && (all || process.health != Health::NotJudged);
    let mut chosen: Vec<&Process> = processes.iter().filter(is_worth_it).collect();
    if !all {
        let room = |process: &Process| {
            let sigmas =
                process.margin.zip(process.deviation).map(|(margin, sigma)| margin / sigma);
            sigmas.filter(|sigmas| !sigmas.is_nan()).unwrap_or(f64::INFINITY)
        };
        let is_calm = |process: &Process| process.failed == 0 && !process.is_alarming();
        chosen.sort_by(|a, b| is_calm(a).cmp(&is_calm(b)).then(room(a).total_cmp(&room(b))));
        let alarming = chosen.partition_point(|process| !is_calm(process));
        let near = chosen.partition_point(|process| !is_calm(process) || room(process) < FAR);
        chosen.truncate(near.clamp(LEAST_CHARTED, MOST_CHARTED).max(alarming));
    }
    chosen
}

fn charts(process: &Process, statistics: &Statistics) -> Markup {
    let limits = Limits { min: process.min, max: process.max };
    html! {
        section.card.half[process.chart.is_none()] {
            h3 { (printable(&process.id)) " " (health(process)) }
            div.note { (printable(&process.finding(statistics.min_cpk))) }
            div.plots {
                (html::histogram("Histogram", &process.unit, &process.values, limits))
                @if let Some(chart) = &process.chart {
                    (html::control_chart("Control chart, signals ringed", &process.unit, &chart.whole))
                }
            }
        }
    }
}

/// The latest failures with their evidence or, if there are none, the latest pass.
fn examples(store: &Store, runs: &[&Summary]) -> Result<Markup, StoreError> {
    let latest = |verdict| runs.iter().rev().filter(move |run| run.verdict == Some(verdict));
    let (heading, shown): (String, Vec<_>) = match latest(Verdict::Fail).count() {
        0 => ("The latest unit".to_owned(), latest(Verdict::Pass).take(1).collect()),
        1..=MOST_FAILURES => ("Failed runs".to_owned(), latest(Verdict::Fail).collect()),
        count => (
            format!("The latest {MOST_FAILURES} of {count} failed runs"),
            latest(Verdict::Fail).take(MOST_FAILURES).collect(),
        ),
    };
    Ok(html! {
        @if !shown.is_empty() { h2 { (heading) } }
        @for run in shown { (super::card(store, &run.id)?) }
    })
}
