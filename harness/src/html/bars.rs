//! Histograms and the Pareto chart.

use maud::{Markup, html};
use results::significant;
use results::spc::Limits;

use super::axis::{Axis, canvas, frame, tenths};
use super::{BLUE, RED};

const MOST_BINS: usize = 40;
const MOST_CAUSES: usize = 12;

pub fn histogram(title: &str, unit: &str, values: &[f64], limits: Limits) -> Markup {
    let bins = bins(values);
    let limits = [("min", limits.min), ("max", limits.max)];
    let edges = bins.iter().flat_map(|bin| [bin.from, bin.to]);
    let x = Axis::around(edges.chain(limits.iter().filter_map(|l| l.1)), 0.08, [58.0, 426.0]);
    let tallest = bins.iter().map(|bin| bin.count).max().unwrap_or(0).max(5);
    let y = Axis { low: 0.0, high: tallest as f64 * 1.15, from: 250.0, to: 26.0 };
    let content = html! {
        (frame(&x, &y, unit, "units"))
        @for bin in bins.iter().filter(|bin| bin.count > 0) {
            @let (left, top) = (x.pixel(bin.from), y.pixel(bin.count as f64));
            rect x=(left) y=(top) width=(tenths((x.pixel(bin.to) - left - 0.6).max(1.2)))
                height=(tenths(y.from - top)) fill=(BLUE) opacity="0.75" {}
        }
        @for ((side, limit), (anchor, dx)) in limits.into_iter().zip([("start", 4), ("end", -4)]) {
            @if let Some(limit) = limit {
                @let at = x.pixel(limit);
                line x1=(at) x2=(at) y1=(y.from) y2=(y.to) stroke=(RED) stroke-dasharray="7 4" {}
                text x=(at) dx=(dx) y=(y.to + 14.0) text-anchor=(anchor) fill=(RED) {
                    (side) " " (significant(limit, 6))
                }
            }
        }
    };
    canvas(title, [440.0, 290.0], &content)
}

#[derive(Debug, PartialEq)]
struct Bin {
    from: f64,
    to: f64,
    count: usize,
}

/// As many bins as the square root of the count, from the lowest value to the highest.
fn bins(values: &[f64]) -> Vec<Bin> {
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let count =
        if high > low { values.len().isqrt().clamp(3, MOST_BINS) } else { values.len().min(1) };
    let width = (high - low) / count as f64;
    let edge = |index: usize| low + index as f64 * width;
    let mut bins: Vec<Bin> =
        (0..count).map(|index| Bin { from: edge(index), to: edge(index + 1), count: 0 }).collect();
    for value in values {
        bins[(((value - low) / width) as usize).min(count - 1)].count += 1;
    }
    bins
}

/// `causes` are in falling order of their counts.
pub fn pareto_chart(title: &str, causes: &[(String, usize)]) -> Markup {
    const ROW: f64 = 24.0;
    let total: usize = causes.iter().map(|cause| cause.1).sum();
    let mut shown: Vec<(String, usize)> = causes.iter().take(MOST_CAUSES).cloned().collect();
    if let Some(rest) = causes.get(MOST_CAUSES..).filter(|rest| !rest.is_empty()) {
        shown.push((format!("{} others", rest.len()), rest.iter().map(|cause| cause.1).sum()));
    }
    let longest = shown.iter().map(|cause| cause.1).max().unwrap_or(0).max(1);
    let x = Axis { low: 0.0, high: longest as f64, from: 230.0, to: 740.0 };
    let so_far = shown.iter().scan(0, |sum, cause| {
        *sum += cause.1;
        Some(100.0 * *sum as f64 / total.max(1) as f64)
    });
    let content = html! {
        text x="896" y="15" text-anchor="end" opacity="0.7" { "cumulative" }
        @for (row, ((name, count), share)) in (0..).zip(shown.iter().zip(so_far)) {
            @let (top, end) = (28.0 + ROW * f64::from(row), x.pixel(*count as f64));
            text x=(x.from - 8.0) y=(top + 14.0) text-anchor="end" { (results::printable(name)) }
            rect x=(x.from) y=(top) width=(tenths(end - x.from)) height=(ROW - 5.0) fill=(RED) opacity="0.75" {}
            text x=(end) dx="6" y=(top + 14.0) font-weight="600" { (count) }
            text x="896" y=(top + 14.0) text-anchor="end" { (format!("{share:.0} %")) }
        }
    };
    canvas(title, [900.0, 32.0 + ROW * shown.len() as f64], &content)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_falls_in_one_bin() {
        let counts = |values: &[f64]| bins(values).iter().map(|bin| bin.count).collect::<Vec<_>>();
        assert_eq!(counts(&[0.0, 0.5, 1.0, 2.9, 3.0]), [2, 1, 2]);
        assert_eq!(counts(&[7.0, 7.0]), [2]);
        assert!(counts(&[]).is_empty());
    }
}
