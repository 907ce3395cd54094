//! White luminance where it was read on the picture.

use maud::{Markup, html};

use super::axis::{canvas, tenths};
use crate::files::panel::Geometry;

const SIZE: [f64; 2] = [440.0, 290.0];
/// The room for the picture's outline, which leaves some for the edge points' discs.
const ROOM: [f64; 2] = [392.0, 206.0];
/// A point at this share of the brightest, or less, gets the darkest shade.
const DARKEST: f64 = 0.6;

/// `values` are in cd/m2 from point 1 on. A point that is `None` has not been read yet.
pub fn luminance_map(geometry: &Geometry, values: &[Option<f64>]) -> Markup {
    let scale = (ROOM[0] / geometry.width.0).min(ROOM[1] / geometry.height.0);
    let (width, height) = (tenths(geometry.width.0 * scale), tenths(geometry.height.0 * scale));
    let (left, top) = (tenths((SIZE[0] - width) / 2.0), tenths(42.0 + (ROOM[1] - height) / 2.0));
    let values: Vec<_> = values.iter().map(|one| one.filter(|value| value.is_finite())).collect();
    let brightest = values.iter().flatten().copied().fold(f64::MIN_POSITIVE, f64::max);
    let content = html! {
        rect x=(left) y=(top) width=(width) height=(height) rx="3" fill-opacity="0.05"
            stroke="currentColor" stroke-opacity="0.45" {}
        @for (index, ([x, y], value)) in geometry.points().into_iter().zip(&values).enumerate() {
            g transform=(format!("translate({:.1} {:.1})", left + x * scale, top + y * scale))
                text-anchor="middle" {
                @if let Some(value) = value {
                    @let (fill, ink) = shade(value / brightest);
                    circle r="22" fill=(fill) stroke="#6b7785" {}
                    text y="-6" font-size="9" fill=(ink) { "P" (index + 1) }
                    text y="8" font-size="13" font-weight="600" fill=(ink) { (format!("{value:.0}")) }
                } @else {
                    circle r="22" fill="none" stroke="#6b7785" stroke-dasharray="3 3" {}
                    text y="3" font-size="9" { "P" (index + 1) }
                }
            }
        }
        text x=(SIZE[0] / 2.0) y=(SIZE[1] - 8.0) text-anchor="middle" {
            "seen from the front; darker is dimmer"
        }
    };
    canvas("White luminance (cd/m²)", SIZE, &content)
}

/// A disc's colour, and one for text that can be read on it.
fn shade(share: f64) -> (String, &'static str) {
    let light = ((share - DARKEST) / (1.0 - DARKEST)).clamp(0.0, 1.0);
    let mix = |dark: f64, bright: f64| (dark + (bright - dark) * light) as u8;
    let fill = [mix(16.0, 240.0), mix(72.0, 248.0), mix(150.0, 255.0)];
    let fill = format!("#{:02x}{:02x}{:02x}", fill[0], fill[1], fill[2]);
    (fill, if light < 0.3 { "#fff" } else { "#111" })
}
