//! Values against time or any other number, with their limits.

use maud::{Markup, html};

use super::axis::{Axis, canvas, frame, points, widest};
use super::{BLUE, RED};

const HEIGHT: f64 = 290.0;
const COLOURS: [&str; 6] = [BLUE, "#d97706", "#13866b", "#9b51c4", "#c2408a", "#6b7785"];
/// A longer series keeps the lowest and the highest point of each of this many parts.
const MOST_PARTS: usize = 400;

#[derive(Debug, Clone, Default)]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
    /// Horizontal lines.
    pub limits: Vec<Mark>,
    /// Vertical lines.
    pub cursors: Vec<Mark>,
    /// Grey horizontal lines, for what is not a limit of the specification.
    pub guides: Vec<Mark>,
    /// Points to ring.
    pub flagged: Vec<[f64; 2]>,
    /// For the whole width of a page, rather than half.
    pub wide: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Series {
    /// Shown in the legend, unless it is empty.
    pub name: String,
    /// In order of x. Points that are not finite are left out.
    pub points: Vec<[f64; 2]>,
    pub dashed: bool,
    /// Mark every point, as for a few separate readings.
    pub dots: bool,
}

#[derive(Debug, Clone)]
pub struct Mark {
    pub label: String,
    pub at: f64,
}

pub fn line_chart(chart: &Chart) -> Markup {
    let width = if chart.wide { 900.0 } else { 440.0 };
    let lines: Vec<Vec<[f64; 2]>> = chart.series.iter().map(|one| thinned(&one.points)).collect();
    let (limits, cursors) = (finite(&chart.limits), finite(&chart.cursors));
    let xs = lines.iter().flatten().map(|point| point[0]).chain(cursors.iter().map(|mark| mark.at));
    let guides = finite(&chart.guides);
    let levels = limits.iter().chain(&guides).map(|mark| mark.at);
    let ys = lines.iter().flatten().map(|point| point[1]).chain(levels);
    let y = Axis::around(ys, 0.1, [HEIGHT - 40.0, 26.0]);
    // Guides run through the points, so their labels stand beside the frame.
    let words = guides.iter().flat_map(|guide| guide.label.split(' '));
    let x =
        Axis::around(xs, 0.0, [(26.0 + y.label_width()).max(58.0), width - 14.0 - widest(words)]);
    let (legend, rows) = legend(&chart.series, width);
    let content = html! {
        (frame(&x, &y, &chart.x_label, &chart.y_label))
        @for ((series, line), colour) in chart.series.iter().zip(&lines).zip(COLOURS.iter().cycle()) {
            polyline points=(points(&x, &y, line)) fill="none" stroke=(colour) stroke-width="1.4"
                stroke-linejoin="round" stroke-dasharray=[series.dashed.then_some("5 3")] {}
            @if series.dots || line.len() == 1 {
                @for point in line {
                    circle cx=(x.pixel(point[0])) cy=(y.pixel(point[1])) r="2.8" fill=(colour) {}
                }
            }
        }
        @for guide in guides {
            @let at = y.pixel(guide.at);
            line x1=(x.from) x2=(x.to) y1=(at) y2=(at) stroke="currentColor" opacity="0.6" stroke-dasharray="3 3" {}
            @for (word, shift) in guide.label.split(' ').zip([-2, 10]) {
                text x=(x.to + 7.0) y=(at) dy=(shift) font-size="11" { (word) }
            }
        }
        @for point in thinned(&chart.flagged) {
            circle cx=(x.pixel(point[0])) cy=(y.pixel(point[1])) r="4.5" fill="none" stroke=(RED) stroke-width="1.6" {}
        }
        @for limit in limits {
            @let at = y.pixel(limit.at);
            line x1=(x.from) x2=(x.to) y1=(at) y2=(at) stroke=(RED) stroke-dasharray="7 4" {}
            text x=(x.to - 5.0) y=(at) dy="-4" text-anchor="end" fill=(RED) { (limit.label) }
        }
        @for cursor in cursors {
            @let at = x.pixel(cursor.at);
            line x1=(at) x2=(at) y1=(y.from) y2=(y.to) stroke="currentColor" stroke-dasharray="2 3" {}
            text x=(at) dx="3" y=(y.from - 4.0) font-size="11" { (cursor.label) }
        }
        (legend)
    };
    canvas(&chart.title, [width, HEIGHT + 18.0 * rows], &content)
}

fn finite(marks: &[Mark]) -> Vec<&Mark> {
    marks.iter().filter(|mark| mark.at.is_finite()).collect()
}

/// The names of the series below the chart, and how many rows they take.
fn legend(series: &[Series], width: f64) -> (Markup, f64) {
    let (mut left, mut rows) = (width, 0.0);
    let mut entries = Vec::new();
    let named = series.iter().zip(COLOURS.iter().cycle()).filter(|(one, _)| !one.name.is_empty());
    for (series, colour) in named {
        let room = 40.0 + 7.0 * series.name.chars().count() as f64;
        if left + room > width {
            (left, rows) = (58.0, rows + 1.0);
        }
        let y = HEIGHT + 18.0 * rows - 10.0;
        entries.push(html! {
            line x1=(left) x2=(left + 18.0) y1=(y) y2=(y) stroke=(colour) stroke-width="2"
                stroke-dasharray=[series.dashed.then_some("5 3")] {}
            text x=(left + 23.0) y=(y + 4.0) { (series.name) }
        });
        left += room;
    }
    (html! { @for entry in entries { (entry) } }, rows)
}

/// Few enough points to draw, with every peak among them.
fn thinned(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let is_finite = |point: &[f64; 2]| point.iter().all(|value| value.is_finite());
    let points: Vec<[f64; 2]> = points.iter().copied().filter(is_finite).collect();
    if points.len() <= 2 * MOST_PARTS {
        return points;
    }
    let mut kept = Vec::new();
    for part in points.chunks(points.len().div_ceil(MOST_PARTS)) {
        let by_height = |a: &&[f64; 2], b: &&[f64; 2]| a[1].total_cmp(&b[1]);
        let extremes = [part.iter().min_by(by_height), part.iter().max_by(by_height)];
        kept.extend(extremes.into_iter().flatten());
    }
    kept.sort_by(|a: &[f64; 2], b| a[0].total_cmp(&b[0]));
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_of_one_sample_survives_thinning() {
        let mut points: Vec<[f64; 2]> = (0..100_000).map(|i| [f64::from(i), 0.0]).collect();
        points[54_321][1] = 9.0;
        let kept = thinned(&points);
        assert!(kept.len() <= 2 * MOST_PARTS && kept.contains(&[54_321.0, 9.0]));
    }

    #[test]
    fn any_series_gives_well_formed_svg_with_finite_coordinates() {
        let cases: [&[[f64; 2]]; 4] = [
            &[],
            &[[0.0, 0.0]],
            &[[1.0, 5.0], [2.0, 5.0]],
            &[[f64::NAN, 1.0], [1.0, f64::INFINITY]],
        ];
        for points in cases {
            let series =
                Series { name: "<a>".into(), points: points.to_vec(), ..Series::default() };
            let svg = line_chart(&Chart { series: vec![series], ..Chart::default() }).into_string();
            roxmltree::Document::parse(&svg).unwrap();
            assert!(!svg.contains("NaN") && !svg.contains("inf") && !svg.contains("<a>"), "{svg}");
        }
    }
}
