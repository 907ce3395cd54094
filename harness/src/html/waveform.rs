//! A scope's capture against the limits that it was judged by.

use std::ops::Range;

use maud::Markup;
use results::{Measurement, Record, Waveform};

use super::{Chart, Mark, Series, line_chart};
use crate::domain::Rail;

/// Draws the part of `waveform` within `window`, in seconds from the trigger, or all of it. Its
/// codes must be loaded. `judged` gives the title, and the limits if it has the waveform's unit.
pub fn waveform_plot(
    waveform: &Waveform,
    judged: Option<&Measurement>,
    window: Option<Range<f64>>,
) -> Markup {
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
    line_chart(&Chart {
        title: if waveform.clipped { format!("{title} (capture clipped)") } else { title },
        x_label: "time from the trigger (ms)".to_owned(),
        y_label: format!("{} ({})", waveform.signal, waveform.unit),
        series: vec![Series { points, ..Series::default() }],
        limits,
        ..Chart::default()
    })
}

/// The current while `rail` rose, if the run captured it.
pub fn inrush_plot(record: &Record, rail: Rail) -> Option<Markup> {
    let measured = |name| record.measurements.iter().find(|m| m.id == rail.id(name));
    let waveform = highest_attempt(record, &rail.id("power_on"), &rail.id("current"))?;
    let rise_time = measured("rise_time").and_then(|m| m.value).filter(|time| *time > 0.0);
    Some(waveform_plot(waveform, measured("inrush"), rise_time.map(|time| -2.0 * time..4.0 * time)))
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
