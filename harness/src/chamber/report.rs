//! The HTML report: the profile as it was measured, the excursions, and each panel's drift.

use indexmap::IndexMap;
use maud::{Markup, html};
use results::{ChamberRun, Measurement, Record, Status, Store, StoreError, Verdict, printable};

use super::programme::{BASELINE, hours};
use super::records::id_at;
use super::{Campaign, Outcome};
use crate::html::{self, Chart, Mark, Series, Tone};

/// Each keeps its lowest and its highest sample, however long the run.
const PARTS: usize = 400;
/// Events that say nothing about the chamber or the panels.
const ROUTINE: [&str; 5] = ["start", "readout", "answer", "wait", "end"];

/// The extremes, as hours and value, in each part of a run.
struct Trace(Vec<Option<[[f64; 2]; 2]>>);

struct Traces {
    seconds: f64,
    /// By the chart's title and the series' name.
    traces: IndexMap<(&'static str, String), Trace>,
}

const CHARTS: [(&str, &str); 4] =
    [("Temperature", "degC"), ("Humidity", "%"), ("VCCS current", "A"), ("LED current", "A")];

pub fn render(
    store: &Store,
    campaign: &Campaign,
    run: &ChamberRun,
    outcome: &Outcome,
) -> Result<String, StoreError> {
    let traces = Traces::read(store, run, outcome.elapsed, campaign.programme.powered)?;
    let events: Vec<_> = outcome.events.iter().filter(|e| !ROUTINE.contains(&&*e.kind)).collect();
    let body = html! {
        (banner(outcome))
        (html::caveats(outcome.simulated, &outcome.deviations))
        (facts(campaign, outcome))
        (html::metrology(&html::Basis::of(&outcome.runs)))
        h2 { "Panels" }
        (summary(campaign, outcome))
        p.note { "Drift is from each panel's baseline. Criterion of the inspection: " (campaign.programme.criterion) }
        @if !traces.traces.is_empty() {
            h2 { "Profile" }
            @for (title, unit) in CHARTS { (traces.chart(title, unit)) }
        }
        h2 { "Excursions and events" }
        @if events.is_empty() { p { "None." } } @else {
            (html::table(&[">Run time", "Time", "Event", "What happened"], &html! {
                @for event in events { tr {
                    td.number { (hours(event.elapsed)) }
                    td.number { (html::time_text(event.time)) }
                    td { (event.kind) }
                    td.text { (printable(&event.message)) }
                } }
            }))
        }
        (drift_charts(campaign, outcome))
        @for record in &outcome.runs { (panel(record)) }
        h2 { "Instruments" }
        (html::instrument_table(instruments(outcome)))
    };
    let subject = format!("{}, {}", outcome.plan, outcome.panel);
    Ok(html::page("Reliability test report", &subject, &body).into_string())
}

fn banner(outcome: &Outcome) -> Markup {
    let passed = outcome.runs.iter().filter(|run| run.verdict == Some(Verdict::Pass)).count();
    let tone = match outcome.verdict {
        Verdict::Pass => Tone::Good,
        Verdict::Fail => Tone::Bad,
        Verdict::Error | Verdict::Aborted => Tone::Warning,
    };
    let why =
        format!("{passed} of {} panels passed. {}", outcome.runs.len(), outcome.errors.join(". "));
    html::banner(tone, &outcome.verdict.as_str().to_uppercase(), &why)
}

fn facts(campaign: &Campaign, outcome: &Outcome) -> Markup {
    let programme = &campaign.programme;
    let of_first = |fact: fn(&Record) -> Option<String>| {
        outcome.runs.first().and_then(fact).unwrap_or_default()
    };
    let dwell = format!("{} of {}", hours(outcome.dwell), hours(programme.dwell));
    let cycles = format!("{} of {}", outcome.cycles, programme.cycles);
    html::facts(&[
        ("Run", outcome.id.clone()),
        ("Dwell", if programme.dwell > 0.0 { dwell } else { String::new() }),
        ("Cycles", if programme.cycles > 0 { cycles } else { String::new() }),
        ("Started", of_first(|record| Some(html::time_text(record.started)))),
        ("Finished", of_first(|record| record.finished.map(html::time_text))),
        ("Observed for", hours(outcome.elapsed)),
        ("Datasheet", campaign.panel.datasheet.clone()),
        ("Fixture", campaign.fixture.name.clone()),
        ("Station", of_first(|record| Some(record.station.clone()))),
        ("Lot", of_first(|record| record.lot.clone())),
        ("Operator", of_first(|record| record.operator.clone())),
    ])
}

fn find<'a>(record: &'a Record, id: &str) -> Option<&'a Measurement> {
    record.measurements.iter().find(|measurement| measurement.id == id)
}

fn drift_name(id: &str) -> &str {
    match id {
        "drift.luminance" => "Luminance",
        "drift.contrast" => "Contrast",
        "drift.uv" => "Delta u'v'",
        "drift.vccs.current" => "VCCS current",
        _ => "LED current",
    }
}

fn summary(campaign: &Campaign, outcome: &Outcome) -> Markup {
    let drifts: Vec<String> =
        campaign.drifts.iter().map(|d| format!(">{}", drift_name(d.id))).collect();
    let headings =
        ["Serial", "Verdict", ">Dwell"].into_iter().chain(drifts.iter().map(String::as_str));
    let rows = html! {
        @for record in &outcome.runs { tr {
            td.text { (printable(&record.serial)) }
            td { @if let Some(verdict) = record.verdict { (html::verdict_badge(verdict)) } }
            td.number { (find(record, "dwell").and_then(|m| m.value).map(hours).unwrap_or_default()) }
            @for drift in &campaign.drifts {
                td.number { @match find(record, drift.id) {
                    Some(m) if m.status == Status::Fail => (html::badge(Tone::Bad, &m.value_text())),
                    Some(m) => (m.value_text()),
                    None => {}
                } }
            }
        } }
    };
    html::table(&headings.collect::<Vec<_>>(), &rows)
}

/// With only a final readout the table has said it all.
fn drift_charts(campaign: &Campaign, outcome: &Outcome) -> Markup {
    let names = &campaign.programme.readouts;
    let chart = |id: &str| {
        let line = |record: &Record| {
            let points =
                names.iter().zip(&campaign.programme.readout_dwells).filter_map(|(name, dwell)| {
                    let value = if name == BASELINE {
                        0.0
                    } else {
                        find(record, &id_at(name, id))?.value?
                    };
                    Some([dwell / 3600.0, value])
                });
            Series {
                name: printable(&record.serial),
                points: points.collect(),
                dots: true,
                dashed: false,
            }
        };
        let limit = campaign.plan.limits.get(id).unwrap_or_default();
        let mark =
            |(label, at): (&str, Option<f64>)| Some(Mark { label: label.to_owned(), at: at? });
        html::line_chart(&Chart {
            title: drift_name(id).to_owned(),
            x_label: "dwell, h".to_owned(),
            y_label: crate::domain::measurand::unit(id)
                .map(|unit| unit.symbol())
                .unwrap_or_default()
                .to_owned(),
            series: outcome.runs.iter().map(line).collect(),
            limits: [("min", limit.min), ("max", limit.max)].into_iter().filter_map(mark).collect(),
            ..Chart::default()
        })
    };
    html! {
        @if names.len() > 2 {
            h2 { "Drift" }
            div.plots { @for drift in &campaign.drifts { (chart(drift.id)) } }
        }
    }
}

/// Of the readouts' own measurements, only those that went wrong. The record has the rest.
fn panel(record: &Record) -> Markup {
    let is_shown = |m: &&Measurement| match m.status {
        Status::Fail => true,
        _ if m.marginal => true,
        Status::Error => !m.note.as_ref().is_some_and(|note| note.starts_with("not measured")),
        Status::Skipped => m.step == "stress",
        _ => {
            m.step == "stress"
                || m.id.starts_with("drift.")
                || m.id.contains(".visual.") && m.max.is_some()
        }
    };
    html! {
        h2 { (printable(&record.serial)) " " @if let Some(verdict) = record.verdict { (html::verdict_badge(verdict)) } }
        p.note { "Record " (record.id) }
        @for remark in record.errors.iter().chain(&record.aborted) { p { (printable(remark)) } }
        (html::measurement_table(record.measurements.iter().filter(is_shown)))
    }
}

fn instruments(outcome: &Outcome) -> Vec<&results::Instrument> {
    let all = outcome.runs.iter().flat_map(|record| &record.instruments);
    let each: IndexMap<_, _> = all.map(|one| ((&one.name, &one.serial), one)).collect();
    each.into_values().collect()
}

impl Traces {
    fn read(
        store: &Store,
        run: &ChamberRun,
        seconds: f64,
        is_operating: bool,
    ) -> Result<Self, StoreError> {
        let mut traces = Self { seconds, traces: IndexMap::new() };
        let [temperature, humidity, vccs, led] = CHARTS.map(|(title, _)| title);
        let (mut tick, mut setpoint) = (None, None);
        for part in store.chamber_samples(run) {
            for sample in part? {
                let at = sample.elapsed;
                if tick.replace(sample.tick) != Some(sample.tick) {
                    traces.add(temperature, "measured", at, sample.temperature);
                    // The old setpoint held until this moment, however long ago the last sample was.
                    let old = std::mem::replace(&mut setpoint, sample.setpoint);
                    traces.add(temperature, "setpoint", at - 1.0, old);
                    traces.add(temperature, "setpoint", at, sample.setpoint);
                    traces.add(humidity, "measured", at, sample.humidity);
                }
                // Left out, a time without power would be drawn as a line across it.
                let off = is_operating.then_some(0.0);
                traces.add(vccs, &sample.serial, at, sample.vccs_current.or(off));
                traces.add(led, &sample.serial, at, sample.led_current.or(off));
            }
        }
        Ok(traces)
    }

    fn add(&mut self, chart: &'static str, name: &str, at: f64, value: Option<f64>) {
        let Some(value) = value else { return };
        let trace =
            self.traces.entry((chart, name.to_owned())).or_insert_with(|| Trace(vec![None; PARTS]));
        let part = ((at / self.seconds * PARTS as f64) as usize).min(PARTS - 1);
        let point = [at / 3600.0, value];
        let [low, high] = trace.0[part].get_or_insert([point; 2]);
        if value < low[1] {
            *low = point;
        } else if value >= high[1] {
            *high = point;
        }
    }

    fn chart(&self, title: &str, unit: &str) -> Markup {
        let own = self.traces.iter().filter(|((chart, _), _)| *chart == title);
        let series = own.map(|((_, name), trace)| {
            let mut points: Vec<[f64; 2]> = trace.0.iter().flatten().flatten().copied().collect();
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            Series { name: printable(name), points, dashed: name == "setpoint", dots: false }
        });
        let chart = Chart {
            title: title.to_owned(),
            x_label: "run time, h".to_owned(),
            y_label: unit.to_owned(),
            series: series.collect(),
            wide: true,
            ..Chart::default()
        };
        html! { @if !chart.series.is_empty() { (html::line_chart(&chart)) } }
    }
}
