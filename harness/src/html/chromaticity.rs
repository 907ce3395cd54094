//! The CIE 1931 diagram with each colour's limit box.

use maud::{Markup, html};
use results::{Measurement, Status};

use super::axis::{Axis, canvas, frame, points};
use super::{BLUE, RED};
use crate::domain::{Pattern, measurand};

const X: Axis = Axis { low: 0.0, high: 0.8, from: 46.0, to: 270.0 };
const Y: Axis = Axis { low: 0.0, high: 0.9, from: 250.0, to: 26.0 };

/// The spectral locus of the 2 degree observer, from 380 nm to 700 nm.
#[rustfmt::skip]
const LOCUS: [[f64; 2]; 22] = [
    [0.1741, 0.0050], [0.1644, 0.0109], [0.1440, 0.0297], [0.1241, 0.0578], [0.1096, 0.0868],
    [0.0913, 0.1327], [0.0687, 0.2007], [0.0454, 0.2950], [0.0235, 0.4127], [0.0082, 0.5384],
    [0.0039, 0.6548], [0.0139, 0.7502], [0.0389, 0.8120], [0.0743, 0.8338], [0.1142, 0.8262],
    [0.1547, 0.8059], [0.2296, 0.7543], [0.3016, 0.6923], [0.3731, 0.6245], [0.5125, 0.4866],
    [0.6270, 0.3725], [0.7347, 0.2653],
];

struct Colour<'a> {
    pattern: Pattern,
    x: &'a Measurement,
    y: &'a Measurement,
}

/// Draws the `chromaticity.*` among `measurements`. One not yet made shows as its box alone.
pub fn chromaticity_diagram(measurements: &[Measurement]) -> Markup {
    let colour = |pattern| {
        let [x, y] =
            measurand::chromaticity(pattern).map(|id| measurements.iter().find(|m| m.id == id));
        Some(Colour { pattern, x: x?, y: y? })
    };
    let colours: Vec<Colour> = Pattern::COLOURS.into_iter().filter_map(colour).collect();
    let primaries = colours.iter().filter(|colour| colour.pattern != Pattern::White);
    let gamut: Vec<[f64; 2]> = primaries.filter_map(Colour::point).collect();
    let content = html! {
        (frame(&X, &Y, "x", "y"))
        polygon points=(points(&X, &Y, &LOCUS)) fill-opacity="0.05" stroke="currentColor"
            stroke-opacity="0.6" {}
        @if gamut.len() == 3 {
            polygon points=(points(&X, &Y, &gamut)) fill=(BLUE) fill-opacity="0.08" stroke=(BLUE)
                stroke-opacity="0.6" {}
        }
        @for (row, colour) in colours.iter().enumerate() {
            g color=[colour.failed().then_some(RED)] fill="currentColor" {
                (colour.draw(&X, &Y))
                (colour.close_up(26.0 + 59.0 * row as f64))
            }
        }
    };
    canvas("Chromaticity (CIE 1931) and limits", [440.0, 290.0], &content)
}

impl Colour<'_> {
    fn point(&self) -> Option<[f64; 2]> {
        Some([self.x.value?, self.y.value?])
    }

    fn corners(&self) -> Option<[[f64; 2]; 4]> {
        let (left, right, bottom, top) = (self.x.min?, self.x.max?, self.y.min?, self.y.max?);
        Some([[left, bottom], [right, bottom], [right, top], [left, top]])
    }

    fn failed(&self) -> bool {
        self.x.status == Status::Fail || self.y.status == Status::Fail
    }

    fn draw(&self, x: &Axis, y: &Axis) -> Markup {
        html! {
            @if let Some(corners) = self.corners() {
                polygon points=(points(x, y, &corners)) fill="none" stroke="currentColor" {}
            }
            @if let Some(point) = self.point() {
                circle cx=(x.pixel(point[0])) cy=(y.pixel(point[1])) r="2.5" {}
            }
        }
    }

    /// The box enlarged, since a near miss is a pixel wide on the diagram, beside the figures.
    fn close_up(&self, top: f64) -> Markup {
        let axis = |m: &Measurement, pixels| {
            Axis::around([m.min, m.max, m.value].into_iter().flatten(), 0.1, pixels)
        };
        html! {
            (self.draw(&axis(self.x, [286.0, 334.0]), &axis(self.y, [top + 48.0, top])))
            text x="342" y=(top + 13.0) font-weight="600" {
                (self.pattern.name()) @if self.failed() { ": FAIL" }
            }
            text x="342" y=(top + 28.0) { "x " (self.x.value_text()) }
            text x="342" y=(top + 42.0) { "y " (self.y.value_text()) }
        }
    }
}
