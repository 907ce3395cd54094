//! A scope's capture against the limits that it was judged by.

use std::ops::Range;

use maud::Markup;
use results::{Measurement, Record, Waveform};

use super::{Chart, Mark, Series, line_chart};
use crate::domain::Rail;
use crate::maths::waveform::Signal;

/// Draws the part of `waveform` within `window`, in seconds from the trigger, or all of it. Its
/// codes must be loaded. `judged` gives the title, and the limits if it has the waveform's unit.
pub fn waveform_plot(
    waveform: &Waveform,
    judged: Option<&Measurement>,
    window: Option<Range<f64>>,
) -> Markup {
    line_chart(&chart_of(waveform, judged, window))
}

fn chart_of(
    waveform: &Waveform,
    judged: Option<&Measurement>,
    window: Option<Range<f64>>,
) -> Chart {
    let time = |index: usize| waveform.start + index as f64 * waveform.interval;
    let points = (waveform.codes.iter().enumerate())
        .filter(|(index, _)| window.as_ref().is_none_or(|window| window.contains(&time(*index))))
        .map(|(index, &code)| {
            [time(index) * 1e3, waveform.offset + f64::from(code) * waveform.gain]
        })
        .collect();
    let limits = (judged.filter(|judged| judged.unit == waveform.unit).into_iter())
        .flat_map(|judged| [("min", judged.min), ("max", judged.max)])
        .filter_map(|(side, limit)| {
            limit.map(|at| Mark { label: format!("{side} {at} {}", waveform.unit), at })
        })
        .collect();
    let title = match judged {
        Some(judged) => format!("{}: {}", judged.id, judged.value_text()),
        None => waveform.capture.clone(),
    };
    Chart {
        title: if waveform.clipped { format!("{title} (capture clipped)") } else { title },
        x_label: "time from the trigger (ms)".to_owned(),
        y_label: format!("{} ({})", waveform.signal, waveform.unit),
        series: vec![Series { points, ..Series::default() }],
        limits,
        ..Chart::default()
    }
}

/// The current while `rail` rose, if the run captured it.
pub fn inrush_plot(record: &Record, rail: Rail) -> Option<Markup> {
    let measured = |name| record.measurements.iter().find(|m| m.id == rail.id(name));
    let waveform = highest_attempt(record, &rail.id("power_on"), &rail.id("current"))?;
    let rise_time = measured("rise_time").and_then(|m| m.value).filter(|time| *time > 0.0);
    let window = rise_time.map(|time| -2.0 * time..4.0 * time);
    let mut chart = chart_of(waveform, measured("inrush"), window);
    let rising =
        chart.series[0].points.iter().filter(|p| rise_time.is_none_or(|t| p[0] < 1.5e3 * t));
    let peak = rising.max_by(|a, b| a[1].total_cmp(&b[1]));
    chart.cursors.extend(peak.map(|peak| Mark { label: "peak".to_owned(), at: peak[0] }));
    Some(line_chart(&chart))
}

/// The current of VCCS once it has risen, since the inrush would pass for the surge.
pub(super) fn later_peak_plot(record: &Record, surge: &Measurement) -> Option<Markup> {
    let waveform = highest_attempt(record, "vccs.power_on", "vccs.current")?;
    let rise_time = record.measurements.iter().find(|m| m.id == "vccs.rise_time");
    let window = rise_time.and_then(|m| m.value).map(|time| time..f64::INFINITY);
    Some(waveform_plot(waveform, Some(surge), window))
}

/// The edge that `judged` is the duration of, with cursors at its 10 % and 90 % points.
pub(super) fn edge_plot(waveform: &Waveform, judged: &Measurement) -> Option<Markup> {
    let values =
        waveform.codes.iter().map(|&code| waveform.offset + f64::from(code) * waveform.gain);
    let signal =
        Signal { start: waveform.start, interval: waveform.interval, values: values.collect() };
    let end = (signal.end() - signal.start) / 50.0;
    let from = signal.mean(signal.start..signal.start + end)?;
    let to = signal.mean(signal.end() - end..signal.end())?;
    let Some(edge) = signal.edge(from, to).filter(|edge| edge.duration() > 0.0) else {
        return Some(waveform_plot(waveform, Some(judged), None));
    };
    let window = edge.from - edge.duration()..edge.to + 1.5 * edge.duration();
    let labels = if to > from { ["10 %", "90 %"] } else { ["90 %", "10 %"] };
    let cursors = labels.into_iter().zip([edge.from, edge.to]);
    let cursors =
        cursors.map(|(label, at)| Mark { label: label.to_owned(), at: at * 1e3 }).collect();
    let chart = chart_of(waveform, Some(judged), Some(window));
    let title = match judged.limits_text() {
        limits if limits.is_empty() => chart.title.clone(),
        limits => format!("{} (limit {limits})", chart.title),
    };
    Some(line_chart(&Chart { title, cursors, ..chart }))
}

/// Of a capture's attempts, the one that shows the most: the highest of those that did not clip.
pub(super) fn highest_attempt<'a>(
    record: &'a Record,
    capture: &str,
    signal: &str,
) -> Option<&'a Waveform> {
    let peak = |w: &Waveform| w.offset + f64::from(*w.codes.iter().max().unwrap_or(&0)) * w.gain;
    (record.waveforms.iter())
        .filter(|w| w.capture == capture && w.signal == signal && !w.codes.is_empty())
        .max_by(|a, b| b.clipped.cmp(&a.clipped).then(peak(a).total_cmp(&peak(b))))
}
