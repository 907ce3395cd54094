//! The plots of a test that may still be going on.

use maud::{Markup, html};
use results::Record;

use crate::domain::{Pattern, Rail};
use crate::files::panel::Panel;
use crate::html::{chromaticity_diagram, inrush_plot, luminance_map};

/// A figure for each plot that the plan will have the evidence for.
pub fn draw(panel: &Panel, record: &Record) -> Markup {
    let plans = |prefix: &str| record.measurements.iter().any(|m| m.id.starts_with(prefix));
    html! {
        @for rail in Rail::BOTH.into_iter().filter(|rail| plans(&rail.id("inrush"))) {
            figure.inrush {
                @match inrush_plot(record, rail) {
                    Some(plot) => (plot),
                    None => p { (rail.id("inrush")) ": not captured" },
                }
            }
        }
        @if plans("luminance.p") {
            figure.luminance { (luminance_map(&panel.geometry, &luminances(panel, record))) }
        }
        @if plans("chromaticity.") {
            figure.chromaticity { (chromaticity_diagram(&record.measurements)) }
        }
    }
}

/// The points are judged together after the last, so until then the meter's readings stand in.
fn luminances(panel: &Panel, record: &Record) -> Vec<Option<f64>> {
    let at = |(point, number): ([f64; 2], u32)| {
        let planned =
            record.measurements.iter().find(|m| m.id == format!("luminance.p{number}"))?;
        let mut white = record.light.iter().filter(|light| light.pattern == Pattern::White.name());
        let read = white.rfind(|light| light.position == point).and_then(|light| light.xyz);
        Some(planned.value.or(read.map(|[_, luminance, _]| luminance)))
    };
    panel.geometry.points().into_iter().zip(1..).map_while(at).collect()
}

#[cfg(test)]
mod tests {
    use results::LightReading;

    use super::*;
    use crate::job::{Files, Job, Overrides};

    #[test]
    fn the_map_fills_in_from_readings_of_white() {
        let files = Files::load("incoming", "N173HCE-G33", "virtual").unwrap();
        let job = Job::check(files, 0, Overrides::default()).unwrap();
        let reading = |pattern: &str, point: usize, luminance| LightReading {
            pattern: pattern.to_owned(),
            position: job.panel().geometry.points()[point],
            xyz: Some([1.0, luminance, 1.0]),
            raw: None,
        };
        let record = Record {
            measurements: job.measurements.clone(),
            light: vec![reading("black", 0, 0.3), reading("white", 1, 280.0)],
            ..Record::new("", "", "")
        };
        let values = luminances(job.panel(), &record);
        assert_eq!((values.len(), &values[..3]), (13, &[None, Some(280.0), None][..]));
    }
}
