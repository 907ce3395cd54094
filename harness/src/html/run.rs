//! What a report shows of one run.

use maud::{Markup, html};
use results::{Instrument, Measurement, Owner, Record, Status, Verdict, printable};

use super::waveform::{edge_plot, highest_attempt, later_peak_plot};
use super::{Tone, badge, chromaticity_diagram, inrush_plot, luminance_map, table, waveform_plot};
use super::{caveats, time_text};
use crate::domain::Rail;
use crate::files::Document;
use crate::files::panel::Panel;

pub fn verdict_badge(verdict: Verdict) -> Markup {
    let tone = match verdict {
        Verdict::Pass => Tone::Good,
        Verdict::Fail => Tone::Bad,
        Verdict::Error | Verdict::Aborted => Tone::Warning,
    };
    badge(tone, verdict.as_str())
}

pub fn measurement_table<'a>(measurements: impl IntoIterator<Item = &'a Measurement>) -> Markup {
    let rows = html! {
        @for m in measurements {
            tr {
                td {
                    (printable(&m.id))
                    @if let Some(note) = &m.note { div.note.text { (printable(note)) } }
                }
                td.number {
                    strong { (m.value_text()) }
                    @if m.uncertainty.is_some() { div.note { (m.uncertainty_text()) } }
                }
                td.number { (m.limits_text()) }
                td.number { (m.margin_text()) }
                td { (printable(m.section.as_deref().unwrap_or_default())) }
                td { @if m.owner == Owner::Bench { "bench" } @else if m.status != Status::Info { (m.class) } }
                td {
                    @match m.status {
                        Status::Pass => (verdict_badge(Verdict::Pass)),
                        Status::Fail => (verdict_badge(Verdict::Fail)),
                        Status::Error => (verdict_badge(Verdict::Error)),
                        other => (other),
                    }
                    @if m.marginal { " " (badge(Tone::Warning, "marginal")) }
                }
            }
        }
    };
    let headings =
        ["Measurement", ">Value", ">Limit", ">Margin", "Datasheet section", "Class", "Status"];
    table(&headings, &rows)
}

pub fn instrument_table<'a>(instruments: impl IntoIterator<Item = &'a Instrument>) -> Markup {
    let rows = html! {
        @for one in instruments {
            tr {
                @for cell in [&one.name, &one.vendor, &one.model, &one.serial, &one.firmware] {
                    td { (printable(cell)) }
                }
                td { @if let Some(due) = one.calibration_due { (due) } }
            }
        }
    };
    table(&["Instrument", "Maker", "Model", "Serial number", "Firmware", "Calibration due"], &rows)
}

/// A run's failed measurements and its plots, under `heading`. Its waveforms must be loaded.
pub fn run_card(heading: &Markup, run: &Record) -> Markup {
    let failed: Vec<_> = run.measurements.iter().filter(|m| m.status == Status::Fail).collect();
    html! {
        section.card {
            h3 { (heading) }
            div.note {
                "Run " (printable(&run.id)) ", " (time_text(run.started))
                ", station " (printable(&run.station))
                @if let Some(operator) = &run.operator { ", operator " (printable(operator)) }
                @if run.simulated { ", SIMULATED" }
            }
            @if !failed.is_empty() { (measurement_table(failed)) }
            (caveats(false, &run.deviations))
            @for warning in &run.warnings { p { "Warning: " (printable(warning)) } }
            (plots(run, |m| m.status == Status::Fail))
        }
    }
}

/// Every plot that `record` has the evidence for, in a grid. Its waveforms must be loaded.
pub fn run_plots(record: &Record) -> Markup {
    plots(record, |m| m.value.is_some())
}

/// Inrush, luminance and colour, and the captures behind the measurements that are `wanted`.
fn plots(record: &Record, wanted: impl Fn(&Measurement) -> bool) -> Markup {
    let has_colour = |m: &Measurement| m.id.starts_with("chromaticity.") && m.value.is_some();
    html! {
        div.plots {
            @for plot in Rail::BOTH.into_iter().filter_map(|rail| inrush_plot(record, rail)) {
                (plot)
            }
            @for measurement in record.measurements.iter().filter(|m| wanted(m)) {
                @if let Some(plot) = capture_behind(record, measurement) { (plot) }
            }
            @if let Some(map) = luminance_of(record) { (map) }
            @if record.measurements.iter().any(has_colour) {
                (chromaticity_diagram(&record.measurements))
            }
        }
    }
}

/// The plot of an edge, a surge, or of a capture that is named after its measurement.
pub(super) fn capture_behind(record: &Record, measurement: &Measurement) -> Option<Markup> {
    let last = |capture: &str, signal: &str| {
        record.waveforms.iter().rfind(|one| one.capture == capture && one.signal == signal)
    };
    let edge = |capture: &str, signal: &str| edge_plot(last(capture, signal)?, measurement);
    let waveform = match measurement.id.as_str() {
        "vccs.rise_time" => return edge("vccs.power_on", "vccs.voltage"),
        "led.rise_time" => return edge("led.power_on", "led.voltage"),
        "vccs.fall_time" => return edge("vccs.power_off", "vccs.voltage"),
        "led.fall_time" => return edge("led.power_off", "led.voltage"),
        "vccs.surge" => return later_peak_plot(record, measurement),
        "led.surge" => highest_attempt(record, "led.enable", "led.current"),
        id => record.waveforms.iter().rfind(|waveform| waveform.capture == id),
    };
    Some(waveform_plot(waveform?, Some(measurement), None))
}

pub(super) fn luminance_of(record: &Record) -> Option<Markup> {
    let point = |n| record.measurements.iter().find(|m| m.id == format!("luminance.p{n}"));
    let values: Vec<Option<f64>> = (1..=13).map_while(point).map(|m| m.value).collect();
    values.iter().flatten().next()?;
    let source = &record.sources.panel;
    let panel = Document::new(source.path.clone(), &source.text).load::<Panel>().ok()?;
    Some(luminance_map(&panel.geometry, &values))
}
