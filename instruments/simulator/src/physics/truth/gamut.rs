//! Moves the primaries towards or away from white until they span a given gamut.

use super::{COLOURS, Given};
use crate::OpticalModel;

type Corner = [f64; 2];

const LEAST_COORDINATE: f64 = 0.005;
/// Real light ends at 1, where a primary stops unless the datasheet already puts it beyond.
const MOST_X_PLUS_Y: f64 = 1.0;

/// `colours` is x and y of white, red, green and blue. Named coordinates stay.
pub(super) fn fit(
    model: &OpticalModel,
    given: &Given,
    colours: [Corner; 4],
) -> Result<[Corner; 4], String> {
    let Some(wanted) = given.named("gamut") else {
        return Ok(colours);
    };
    let scaled = |scale: f64| {
        [0, 1, 2, 3].map(|index| {
            let id = format!("chromaticity.{}", COLOURS[index]);
            let free = ["x", "y"].map(|axis| given.named(&format!("{id}.{axis}")).is_none());
            spread(colours[0], colours[index], free, scale)
        })
    };
    let gamut = |scale: f64| {
        let [_, primaries @ ..] = scaled(scale);
        percent(model, primaries)
    };
    let (mut low, mut high) = (0.05, 2.0);
    for _ in 0..40 {
        let middle = f64::midpoint(low, high);
        if gamut(middle) < wanted - 1e-9 { low = middle } else { high = middle }
    }
    if !super::agree(gamut(high), wanted) {
        return Err(given.conflict(&["gamut", "chromaticity."], "no primaries give that gamut"));
    }
    Ok(scaled(high))
}

/// `corner` at `scale` times its distance from white, or as far as real light goes.
fn spread(white: Corner, corner: Corner, free: [bool; 2], scale: f64) -> Corner {
    let step = [0, 1].map(|i| if free[i] { corner[i] - white[i] } else { 0.0 });
    let mut beyond = scale - 1.0;
    if step[0] + step[1] > 0.0 {
        let room = (MOST_X_PLUS_Y - corner[0] - corner[1]).max(0.0);
        beyond = beyond.min(room / (step[0] + step[1]));
    }
    [0, 1].map(|i| match free[i] {
        true => (corner[i] + beyond * step[i]).max(LEAST_COORDINATE),
        false => corner[i],
    })
}

fn percent(model: &OpticalModel, primaries: [Corner; 3]) -> f64 {
    let project = |[x, y]: Corner| match model.gamut_in_uv {
        true => [4.0 * x, 9.0 * y].map(|part| part / (3.0 - 2.0 * x + 12.0 * y)),
        false => [x, y],
    };
    let (panel, reference) = (primaries.map(project), model.gamut_reference.map(project));
    let counted = if model.gamut_is_overlap { [panel, reference] } else { [panel, panel] };
    100.0 * shared_area(counted) / shared_area([reference, reference])
}

/// Adds up the thin upright strips that lie in both triangles.
fn shared_area(triangles: [[Corner; 3]; 2]) -> f64 {
    const STRIPS: u32 = 1000;
    let strip = |index: u32| {
        let x = (f64::from(index) + 0.5) / f64::from(STRIPS);
        let [one, other] = triangles.map(|triangle| section(triangle, x));
        (one[1].min(other[1]) - one[0].max(other[0])).max(0.0)
    };
    (0..STRIPS).map(strip).sum::<f64>() / f64::from(STRIPS)
}

/// The lowest and the highest y of a triangle at `x`.
fn section([a, b, c]: [Corner; 3], x: f64) -> [f64; 2] {
    let mut span = [f64::INFINITY, f64::NEG_INFINITY];
    for (from, to) in [(a, b), (b, c), (c, a)] {
        if (from[0] <= x) != (to[0] <= x) {
            let y = from[1] + (to[1] - from[1]) * (x - from[0]) / (to[0] - from[0]);
            span = [span[0].min(y), span[1].max(y)];
        }
    }
    span
}
