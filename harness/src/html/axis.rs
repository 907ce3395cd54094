//! Scales with round ticks, and the frame that they span.

use maud::{Markup, html};

const ABOUT_TICKS: f64 = 6.0;

/// Maps `low..=high` onto the pixels `from..=to`.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
    pub from: f64,
    pub to: f64,
}

impl Axis {
    /// An axis that holds `values`, with `margin` times their span to spare at each end.
    pub fn around(values: impl Iterator<Item = f64>, margin: f64, [from, to]: [f64; 2]) -> Self {
        let ends = values.filter(|value| value.is_finite()).map(|value| (value, value));
        let (low, high) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        let is_flat = high - low <= high.abs() * 1e-9;
        let spare = match is_flat {
            true if high == 0.0 => 1.0,
            true => high.abs() * 0.1,
            false => (high - low) * margin,
        };
        Self { low: low - spare, high: high + spare, from, to }
    }

    /// To a tenth of a pixel, which keeps files small.
    pub fn pixel(&self, value: f64) -> f64 {
        let share = (value - self.low) / (self.high - self.low);
        tenths(self.from + share * (self.to - self.from))
    }

    pub fn label_width(&self) -> f64 {
        widest(self.ticks().iter().map(|(_, label)| label.as_str()))
    }

    /// Multiples of 1, 2 or 5 times a power of ten, with their labels.
    fn ticks(&self) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) / ABOUT_TICKS;
        let power = 10_f64.powf(rough.log10().floor());
        let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * power);
        let Some(step) = steps.into_iter().find(|step| *step >= rough * 0.7) else {
            return Vec::new();
        };
        let decimals = (-step.log10().floor()).clamp(0.0, 12.0) as usize;
        let first = (self.low / step).ceil();
        (0..12)
            .map(|index| (first + f64::from(index)) * step)
            .filter(|tick| *tick <= self.high + step * 1e-6)
            .map(|tick| (tick, format!("{tick:.decimals$}")))
            .collect()
    }
}

/// About how many pixels the longest of `labels` takes.
pub fn widest<'a>(labels: impl Iterator<Item = &'a str>) -> f64 {
    7.0 * labels.map(|label| label.chars().count()).max().unwrap_or(0) as f64
}

pub fn tenths(pixels: f64) -> f64 {
    (pixels * 10.0).round() / 10.0
}

/// The `points` of a polyline or polygon.
pub fn points(x: &Axis, y: &Axis, values: &[[f64; 2]]) -> String {
    let pair = |point: &[f64; 2]| format!("{},{}", x.pixel(point[0]), y.pixel(point[1]));
    values.iter().map(pair).collect::<Vec<_>>().join(" ")
}

/// Grid, border, tick labels and the names of both axes.
pub fn frame(x: &Axis, y: &Axis, x_label: &str, y_label: &str) -> Markup {
    html! {
        @for (tick, label) in x.ticks() {
            @let at = x.pixel(tick);
            line x1=(at) x2=(at) y1=(y.from) y2=(y.to) stroke="currentColor" opacity="0.12" {}
            text x=(at) y=(y.from + 15.0) text-anchor="middle" { (label) }
        }
        @for (tick, label) in y.ticks() {
            @let at = y.pixel(tick);
            line x1=(x.from) x2=(x.to) y1=(at) y2=(at) stroke="currentColor" opacity="0.12" {}
            text x=(x.from - 6.0) y=(at) dy="4" text-anchor="end" { (label) }
        }
        rect x=(x.from) y=(y.to) width=(x.to - x.from) height=(y.from - y.to)
            fill="none" stroke="currentColor" opacity="0.45" {}
        text x=((x.from + x.to) / 2.0) y=(y.from + 32.0) text-anchor="middle" { (x_label) }
        text transform=(format!("translate(13 {}) rotate(-90)", (y.from + y.to) / 2.0))
            text-anchor="middle" { (y_label) }
    }
}

/// A picture that scales with its container, under its title.
pub fn canvas(title: &str, [width, height]: [f64; 2], content: &Markup) -> Markup {
    html! {
        svg.plot xmlns="http://www.w3.org/2000/svg" viewBox=(format!("0 0 {width} {height}")) role="img" aria-label=(title)
            font-family="system-ui, sans-serif" font-size="12" fill="currentColor" {
            text x="4" y="15" font-size="13" font-weight="600" { (title) }
            (content)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_numbers() {
        let labels = |low, high| {
            let ticks = Axis { low, high, from: 0.0, to: 100.0 }.ticks();
            ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels(-0.1, 1.65), "0.0 0.5 1.0 1.5");
        assert_eq!(labels(0.0, 1000.0), "0 200 400 600 800 1000");
    }
}
