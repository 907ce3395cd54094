//! White at the 13 points, and black at the centre.

use super::{Given, agree};

/// Where each inner point lies between the brightest (0) and the dimmest (1) of them.
const INNER_SHADE: [f64; 5] = [0.0, 0.55, 0.35, 1.0, 0.7];
/// Where each edge point lies between the dimmest inner point (0) and the dimmest of all (1).
const EDGE_SHADE: [f64; 8] = [0.8, 0.3, 0.7, 0.5, 0.4, 1.0, 0.45, 0.9];
/// Allows for rounding where two bounds meet exactly.
const SLACK: f64 = 1.0 + 1e-9;

/// What the named values demand of the five inner points.
struct Inner {
    named: [Option<f64>; 5],
    sum: Option<f64>,
    /// What a named 13-point uniformity leaves them: a least min / max, and a range.
    least_ratio: f64,
    floor: f64,
    ceiling: f64,
}

pub fn solve(given: &Given) -> Result<([f64; 13], f64), String> {
    let mut named: [Option<f64>; 13] =
        std::array::from_fn(|index| given.named(&format!("luminance.p{}", index + 1)));
    let (black, contrast) = (given.named("luminance.black"), given.named("contrast"));
    let centre_conflict = |reason| {
        let ids = ["luminance.black", "contrast", "luminance.p1", "luminance.a"];
        given.conflict(&ids, reason)
    };
    let only_contrast_sets_the_level = named.iter().all(Option::is_none);
    let implied_centre = black.zip(contrast).map(|(black, ratio)| black * ratio);
    if let Some(centre) = implied_centre {
        if centre <= 0.0 || named[0].is_some_and(|named| !agree(named, centre)) {
            return Err(centre_conflict("contrast is point 1 over black"));
        }
        named[0] = named[0].or(Some(centre));
    }

    let (five, thirteen) = (named_ratio(given, 5)?, named_ratio(given, 13)?);
    let usual_five = five.unwrap_or(typical_ratio(given, 5, 0.9).max(thirteen.unwrap_or(0.0)));
    let usual_thirteen = thirteen.unwrap_or(typical_ratio(given, 13, 0.75).min(usual_five));
    if usual_thirteen > usual_five * SLACK {
        let reason = "13 points cannot be more uniform than 5 of them";
        return Err(given.conflict(&["uniformity.", "variation."], reason));
    }

    let average = given.named("luminance.average");
    let shape = INNER_SHADE.map(|shade| 1.0 - shade * (1.0 - usual_five));
    let usual_average =
        given.or("luminance.average", given.typical("luminance.p1").unwrap_or(300.0));
    let top = match implied_centre {
        Some(centre) if only_contrast_sets_the_level && average.is_none() => centre,
        _ => 5.0 * usual_average / shape.iter().sum::<f64>(),
    };

    let [p1, p2, p3, p4, p5, named_edges @ ..] = named;
    let (dimmest_edge, brightest_edge) = extremes(named_edges.into_iter().flatten());
    let least_ratio = thirteen.unwrap_or(0.0);
    let inner = Inner {
        named: [p1, p2, p3, p4, p5],
        sum: average.map(|average| 5.0 * average),
        least_ratio,
        floor: brightest_edge * least_ratio,
        ceiling: dimmest_edge / least_ratio,
    };
    let usual_edges = edges_between(top * usual_five, top * usual_thirteen);
    let points = (inner.solve(shape.map(|part| part * top), five))
        .and_then(|inner| add_edges(inner, named_edges, usual_edges, thirteen))
        .ok_or_else(|| {
            let ids = ["luminance.", "uniformity.", "variation.", "contrast"];
            given.conflict(&ids, "no field of luminance has these points and statistics")
        })?;

    let usual_contrast = given.typical("luminance.black").map(|black| top / black);
    let contrast = given.or("contrast", usual_contrast.unwrap_or(1000.0));
    let black = black.unwrap_or(points[0] / contrast);
    if black > points[0] {
        return Err(centre_conflict("black cannot be brighter than white"));
    }
    Ok((points, black))
}

/// The min / max that is named for this many points, in either of its two forms.
fn named_ratio(given: &Given, points: u8) -> Result<Option<f64>, String> {
    let ids = [format!("uniformity.{points}"), format!("variation.{points}")];
    let uniformity = given.named(&ids[0]).map(|percent| percent / 100.0);
    let variation = given.named(&ids[1]).map(f64::recip);
    if (uniformity.zip(variation)).is_some_and(|(one, other)| !agree(one, other)) {
        let reason = "uniformity is 100 % over variation";
        return Err(given.conflict(&[&ids[0], &ids[1]], reason));
    }
    Ok(uniformity.or(variation))
}

fn typical_ratio(given: &Given, points: u8, default: f64) -> f64 {
    let uniformity = given.typical(&format!("uniformity.{points}"));
    let variation = given.typical(&format!("variation.{points}"));
    (uniformity.map(|percent| percent / 100.0)).or(variation.map(f64::recip)).unwrap_or(default)
}

fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(least, most): (f64, f64), value| (least.min(value), most.max(value));
    values.into_iter().fold((f64::INFINITY, 0.0), widen)
}

impl Inner {
    /// Stays near `usual`, with exactly the min / max `ratio` if there is one.
    fn solve(&self, usual: [f64; 5], ratio: Option<f64>) -> Option<[f64; 5]> {
        if let Some(ratio) = ratio {
            return self.with_ratio(usual[0], ratio);
        }
        self.rescaled(usual).or_else(|| {
            // The 5-point uniformity is free, so try the range that it may take.
            let (dimmest, brightest) = extremes(self.named.into_iter().flatten());
            let best = (dimmest / brightest).min(1.0);
            (0..=100)
                .map(|step| self.least_ratio + (best - self.least_ratio) * f64::from(step) / 100.0)
                .filter(|&ratio| ratio > 0.0 && ratio >= self.least_ratio)
                .find_map(|ratio| self.with_ratio(usual[0], ratio))
        })
    }

    /// Scales the free points together to meet the average, if that meets everything else.
    fn rescaled(&self, usual: [f64; 5]) -> Option<[f64; 5]> {
        let named_sum: f64 = self.named.iter().flatten().sum();
        let free = (0..5).filter(|&index| self.named[index].is_none());
        let free_sum: f64 = free.map(|index| usual[index]).sum();
        let scale = self.sum.map_or(1.0, |sum| (sum - named_sum) / free_sum);
        let points = std::array::from_fn(|i| self.named[i].unwrap_or(usual[i] * scale));

        let (dimmest, brightest) = extremes(points);
        let fits = dimmest > 0.0
            && dimmest * SLACK >= self.floor.max(brightest * self.least_ratio)
            && brightest <= self.ceiling * SLACK
            && self.sum.is_none_or(|sum| agree(sum, points.iter().sum()));
        fits.then_some(points)
    }

    fn with_ratio(&self, usual_top: f64, ratio: f64) -> Option<[f64; 5]> {
        const BRIGHTEST_FIRST: [usize; 5] = [0, 2, 1, 4, 3];
        BRIGHTEST_FIRST.into_iter().find_map(|brightest| {
            (BRIGHTEST_FIRST.into_iter().rev())
                .filter(|&dimmest| dimmest != brightest)
                .find_map(|dimmest| self.with_extremes(usual_top, ratio, brightest, dimmest))
        })
    }

    /// Makes the point `brightest` the maximum and `dimmest` the minimum, if that can be done.
    fn with_extremes(
        &self,
        usual_top: f64,
        ratio: f64,
        brightest: usize,
        dimmest: usize,
    ) -> Option<[f64; 5]> {
        let others = || (0..5).filter(|&index| index != brightest && index != dimmest);
        let free: Vec<usize> = others().filter(|&i| self.named[i].is_none()).collect();
        let count = free.len() as f64;
        let named_sum: f64 = others().filter_map(|index| self.named[index]).sum();

        // Each demand confines the maximum to a range.
        let mut ranges = vec![(self.floor / ratio, self.ceiling)];
        ranges.extend(self.named.iter().flatten().map(|&v| (v, v / ratio)));
        ranges.extend(self.named[brightest].map(|v| (v, v)));
        ranges.extend(self.named[dimmest].map(|v| (v / ratio, v / ratio)));
        ranges.extend(self.sum.map(|sum| {
            let top_if_free_are = |part: f64| (sum - named_sum) / (1.0 + ratio + count * part);
            (top_if_free_are(1.0), top_if_free_are(ratio))
        }));
        let least = ranges.iter().map(|range| range.0).fold(0.0, f64::max);
        let most = (ranges.iter().map(|range| range.1)).fold(f64::INFINITY, f64::min);
        if most <= 0.0 || least > most * SLACK {
            return None;
        }
        let top = usual_top.max(least).min(most);
        let bottom = top * ratio;

        let mut points = INNER_SHADE.map(|shade| top - shade * (top - bottom));
        (points[brightest], points[dimmest]) = (top, bottom);
        let mut points: [f64; 5] = std::array::from_fn(|i| self.named[i].unwrap_or(points[i]));
        if let Some(sum) = self.sum {
            let missing = sum - points.iter().sum::<f64>();
            let bound = if missing > 0.0 { top } else { bottom };
            let room: f64 = free.iter().map(|&index| bound - points[index]).sum();
            for index in free.into_iter().filter(|_| room != 0.0) {
                points[index] += (bound - points[index]) * (missing / room).clamp(0.0, 1.0);
            }
        }
        Some(points)
    }
}

fn edges_between(dimmest_inner: f64, dimmest: f64) -> [f64; 8] {
    EDGE_SHADE.map(|shade| dimmest_inner - shade * (dimmest_inner - dimmest))
}

/// Completes the field, with exactly the min / max `ratio` if there is one.
fn add_edges(
    inner: [f64; 5],
    named: [Option<f64>; 8],
    usual: [f64; 8],
    ratio: Option<f64>,
) -> Option<[f64; 13]> {
    let mut edges = usual;
    if let Some(ratio) = ratio {
        let (_, brightest) = extremes(inner.into_iter().chain(named.into_iter().flatten()));
        edges = edges_between(extremes(inner).0, brightest * ratio);
        let free = (0..8).filter(|&index| named[index].is_none());
        if let Some(dimmest) = free.max_by(|&a, &b| EDGE_SHADE[a].total_cmp(&EDGE_SHADE[b])) {
            edges[dimmest] = brightest * ratio;
        }
    }
    let points: [f64; 13] = std::array::from_fn(|index| match index.checked_sub(5) {
        Some(edge) => named[edge].unwrap_or(edges[edge]),
        None => inner[index],
    });
    let (dimmest, brightest) = extremes(points);
    (ratio.is_none_or(|ratio| agree(ratio, dimmest / brightest))).then_some(points)
}
