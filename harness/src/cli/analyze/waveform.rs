use clap::Args;
use results::printable;
use serde::Serialize;

use super::{Exit, Failure, Findings, Global, Input};
use crate::analysis::judging::Judgement;
use crate::analysis::rail_capture::{self, Roles};
use crate::analysis::scope_file::{Channel, Recording};
use crate::domain::Rail;
use crate::domain::quantity::VoltsPerAmpere;
use crate::html::{Chart, Series, line_chart};
use crate::maths::transitions::{first_edge, levels};
use crate::terminal::Table;
use crate::terminal::output::warn;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The rail that was captured [default: the one whose voltage a channel reaches]
    #[arg(long, requires = "panel", value_parser = rail)]
    rail: Option<Rail>,
    /// The channel with the rail's voltage, by name or position
    #[arg(long, requires = "panel", value_name = "CHANNEL")]
    voltage: Option<String>,
    /// The channel with the rail's current [default: the one in amperes]
    #[arg(long, requires = "panel", value_name = "CHANNEL")]
    current: Option<String>,
    /// The current probe's gain, if its channel is in volts, such as 0.1V/A
    #[arg(long, requires = "current", value_parser = gain)]
    gain: Option<VoltsPerAmpere>,
}

#[derive(Serialize)]
struct Figures {
    samples: usize,
    interval_s: f64,
    segments: usize,
    channels: Vec<ChannelFigures>,
}

#[derive(Serialize)]
struct ChannelFigures {
    name: Option<String>,
    unit: Option<String>,
    min: f64,
    max: f64,
    low: f64,
    high: f64,
    rise_s: Option<f64>,
    fall_s: Option<f64>,
    overshoot_percent: Option<f64>,
    undershoot_percent: Option<f64>,
    clipped: usize,
}

pub fn main(arguments: &Arguments, global: &Global) -> Result<Exit, Failure> {
    let input = &arguments.input;
    let panel = input.panel()?;
    let recording = Recording::read(&input.file)?;
    let figures = Figures {
        samples: recording.samples(),
        interval_s: recording.interval,
        segments: recording.segment_ends.len(),
        channels: recording.channels.iter().map(|channel| measure(&recording, channel)).collect(),
    };
    let roles = Roles {
        rail: arguments.rail,
        voltage: arguments.voltage.as_deref(),
        current: arguments.current.as_deref(),
        gain: arguments.gain.map(|gain| gain.0),
    };
    let judge = |panel: &_| {
        let readings = rail_capture::readings(&recording, panel, &roles)?;
        Judgement::of(panel, &readings, |id| panel.limit(id))
    };
    let judgement = panel.as_deref().map(judge).transpose()?;
    input.draw(|| line_chart(&chart(&recording)))?;
    for (index, channel) in recording.channels.iter().enumerate().filter(|(_, c)| c.clipped > 0) {
        warn(format!(
            "{} samples of {} are beyond the scope's range",
            channel.clipped,
            label(channel.name.as_ref(), index)
        ));
    }
    let text = text(&figures);
    Findings { figures, judgement }.deliver(text, global)
}

fn rail(text: &str) -> Result<Rail, &'static str> {
    Rail::BOTH
        .into_iter()
        .find(|rail| rail.name().eq_ignore_ascii_case(text))
        .ok_or("use vccs or led")
}

fn gain(text: &str) -> Result<VoltsPerAmpere, String> {
    text.parse().map_err(|error: String| error.replace('\n', "; "))
}

fn measure(recording: &Recording, channel: &Channel) -> ChannelFigures {
    let found = levels(&channel.values, channel.min, channel.max);
    let edge_time = |from, to| {
        let starts = [0].into_iter().chain(recording.segment_ends.iter().copied());
        starts.zip(&recording.segment_ends).find_map(|(start, end)| {
            let edge = first_edge(&channel.values[start..*end], from, to)?;
            Some(
                recording.time(start as f64 + edge.end) - recording.time(start as f64 + edge.start),
            )
        })
    };
    let beyond = |excess: f64| {
        (found.high > found.low).then(|| 100.0 * excess.max(0.0) / (found.high - found.low))
    };
    ChannelFigures {
        name: channel.name.clone(),
        unit: channel.unit.clone(),
        min: channel.min,
        max: channel.max,
        low: found.low,
        high: found.high,
        rise_s: edge_time(found.low, found.high),
        fall_s: edge_time(found.high, found.low),
        overshoot_percent: beyond(channel.max - found.high),
        undershoot_percent: beyond(found.low - channel.min),
        clipped: channel.clipped,
    }
}

fn label(name: Option<&String>, index: usize) -> String {
    name.map_or_else(|| format!("channel {}", index + 1), |name| printable(name))
}

fn text(figures: &Figures) -> String {
    let headings =
        ["Channel", "Unit", ">Min", ">Max", ">Low", ">High", ">Rise", ">Fall", ">Overshoot"];
    let mut table = Table::new(&headings);
    for (index, channel) in figures.channels.iter().enumerate() {
        let names = [
            label(channel.name.as_ref(), index),
            printable(channel.unit.as_deref().unwrap_or_default()),
        ];
        let levels = [channel.min, channel.max, channel.low, channel.high].map(four_digits);
        let edges =
            [channel.rise_s, channel.fall_s].map(|time| time.map_or("-".to_owned(), time_text));
        let overshoot =
            channel.overshoot_percent.map_or("-".to_owned(), |share| format!("{share:.1} %"));
        table.add(names.into_iter().chain(levels).chain(edges).chain([overshoot]));
    }
    let segments = if figures.segments > 1 {
        format!(", in {} segments", figures.segments)
    } else {
        String::new()
    };
    format!(
        "{} samples, {} apart{segments}\n\n{table}",
        figures.samples,
        time_text(figures.interval_s)
    )
}

fn four_digits(value: f64) -> String {
    format!("{value:.3e}").parse().unwrap_or(value).to_string()
}

/// The unit that suits a time of this size, and how many of it make a second.
fn time_unit(seconds: f64) -> (&'static str, f64) {
    let units = [("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)];
    units.into_iter().find(|(_, scale)| seconds * scale >= 0.9995).unwrap_or(("ps", 1e12))
}

fn time_text(seconds: f64) -> String {
    let (unit, scale) = time_unit(seconds);
    format!("{} {unit}", four_digits(seconds * scale))
}

/// The first segment, as the lowest and the highest sample of each of a thousand parts.
fn chart(recording: &Recording) -> Chart {
    let count = recording.segment_ends[0];
    let (unit, scale) = time_unit(recording.interval * count as f64);
    let part = count.div_ceil(1000);
    let series = |(index, channel): (usize, &Channel)| {
        let mut points = Vec::new();
        for (start, values) in (0..).step_by(part).zip(channel.values[..count].chunks(part)) {
            let samples = || (start..).zip(values).filter(|(_, value)| !value.is_nan());
            let by_value = |a: &(usize, &f32), b: &(usize, &f32)| a.1.total_cmp(b.1);
            let mut ends: Vec<_> =
                samples().min_by(by_value).into_iter().chain(samples().max_by(by_value)).collect();
            ends.sort_by_key(|(index, _)| *index);
            points.extend(
                ends.iter().map(|(index, value)| {
                    [recording.time(*index as f64) * scale, f64::from(**value)]
                }),
            );
        }
        let unit = channel.unit.as_ref().map(|unit| format!(" ({unit})")).unwrap_or_default();
        Series {
            name: label(channel.name.as_ref(), index) + &printable(&unit),
            points,
            ..Series::default()
        }
    };
    Chart {
        x_label: format!("time ({unit})"),
        series: recording.channels.iter().enumerate().map(series).collect(),
        wide: true,
        ..Chart::default()
    }
}
