//! The built-in measurements, which work on the screen's points and not on memory.

use super::Model;
use super::axes::{Axes, View};
use crate::devices::scope::record::Record;

#[rustfmt::skip]
pub const ITEMS: &[&str] = &[
    "VMAX", "VMIN", "VPP", "VTOP", "VBASe", "VAMP", "VAVG", "VRMS", "OVERshoot", "PERiod",
    "FREQuency", "RTIMe", "FTIMe", "PWIDth", "NWIDth", "PDUTy", "NDUTy",
];

/// A swing of fewer codes is noise, and has no edges.
const SMALLEST_SWING: f64 = 12.0;

/// The lower, middle and upper threshold, in percent.
pub type Thresholds = [f64; 3];

/// When a trace passed the three thresholds, in seconds.
struct Edge {
    rising: bool,
    start: f64,
    middle: f64,
    end: f64,
}

/// `item` is in its short form. A trace that is hidden or off the screen has no result.
pub(super) fn measure(
    model: Model,
    record: &mut Record,
    channel: usize,
    item: &str,
    thresholds: Thresholds,
) -> Option<f64> {
    let axes = Axes::new(model, &record.settings, channel, View::Screen);
    let shown = record.settings.channels[channel].display;
    let codes = record.codes(channel, axes.coding(), 0..axes.points);
    let (&lowest, &highest) = (codes.iter().min()?, codes.iter().max()?);
    if !shown || lowest == u8::MIN || highest == u8::MAX {
        return None;
    }
    let values: Vec<f64> = codes.iter().map(|&code| axes.value(code)).collect();
    let mean =
        |of: fn(f64) -> f64| values.iter().map(|&v| of(v)).sum::<f64>() / values.len() as f64;
    let count = |code: &u8| codes.iter().filter(|other| *other == code).count();
    let middle = lowest.midpoint(highest);
    let base = axes.value((lowest..=middle).max_by_key(count)?);
    let top = axes.value((middle..=highest).max_by_key(count)?);
    let (least, most) = (axes.value(lowest), axes.value(highest));

    let swings = top - base >= SMALLEST_SWING * axes.y_increment;
    let levels = thresholds.map(|percent| base + (top - base) * percent / 100.0);
    let edges = match swings {
        true => edges(&values, levels, axes.x_increment),
        false => Vec::new(),
    };
    let first = |rising: bool| edges.iter().skip_while(move |edge| edge.rising != rising);
    let duration = |rising| first(rising).next().map(|edge| edge.end - edge.start);
    let width = |rising| Some(first(rising).nth(1)?.middle - first(rising).next()?.middle);
    let period = || Some(edges.get(2)?.middle - edges.first()?.middle);
    match item {
        "VMAX" => Some(most),
        "VMIN" => Some(least),
        "VPP" => Some(most - least),
        "VTOP" => Some(top),
        "VBAS" => Some(base),
        "VAMP" => Some(top - base),
        "VAVG" => Some(mean(|value| value)),
        "VRMS" => Some(mean(|value| value * value).sqrt()),
        "OVER" => swings.then(|| (most - top) / (top - base)),
        "PER" => period(),
        "FREQ" => period().map(f64::recip),
        "RTIM" => duration(true),
        "FTIM" => duration(false),
        "PWID" => width(true),
        "NWID" => width(false),
        "PDUT" => Some(width(true)? / period()?),
        "NDUT" => Some(width(false)? / period()?),
        _ => None,
    }
}

fn edges(values: &[f64], [lower, middle, upper]: [f64; 3], step: f64) -> Vec<Edge> {
    let mut edges = Vec::new();
    // The side that the trace was last on, and when.
    let mut settled: Option<(bool, f64)> = None;
    let mut crossed = 0.0;
    for (index, &value) in values.iter().enumerate() {
        let time = index as f64 * step;
        if settled.is_some_and(|(high, _)| high == (value > middle)) {
            crossed = time;
        }
        if value > lower && value < upper {
            continue;
        }
        let high = value >= upper;
        if let Some((_, start)) = settled.filter(|&(was_high, _)| was_high != high) {
            edges.push(Edge { rising: high, start, middle: crossed, end: time });
        }
        settled = Some((high, time));
    }
    edges
}
