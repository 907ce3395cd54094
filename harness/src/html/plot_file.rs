//! A measurement's plot as an SVG file of its own.

use maud::{Markup, html};
use results::{Measurement, Record, printable};

use super::run::{capture_behind, luminance_of};
use super::{chromaticity_diagram, inrush_plot};
use crate::domain::Rail;

/// The name and text of the file that shows `measurement`, if the run has the evidence for one.
/// Measurements that share a plot get the same name. The waveforms must be loaded.
pub fn plot_file<'a>(record: &Record, measurement: &'a Measurement) -> Option<(&'a str, String)> {
    let id = measurement.id.as_str();
    let rail = Rail::BOTH.into_iter().find(|rail| id == rail.id("inrush"));
    let (name, plot) = match (id.split('.').next()?, rail) {
        (_, Some(rail)) => (id, inrush_plot(record, rail)?),
        ("luminance" | "uniformity" | "variation", _) if id != "luminance.black" => {
            measurement.value?;
            ("luminance", luminance_of(record)?)
        }
        ("chromaticity", _) => {
            measurement.value?;
            ("chromaticity", chromaticity_diagram(&record.measurements))
        }
        _ => (id, capture_behind(record, measurement)?),
    };
    Some((name, alone(record, &plot).into_string()))
}

/// With no page around it, a plot needs a background and has to say what it is of.
fn alone(record: &Record, plot: &Markup) -> Markup {
    html! {
        svg xmlns="http://www.w3.org/2000/svg" width="912" height="664" viewBox="0 0 456 332"
            color="#1b2430" {
            rect width="456" height="332" fill="#fff" {}
            svg x="8" y="6" width="440" height="290" { (plot) }
            g font-family="system-ui, sans-serif" font-size="10" fill="#566273" {
                text x="12" y="312" {
                    @if record.simulated { "SIMULATED " }
                    "run " (printable(&record.id))
                    @if !record.deviations.is_empty() { ", with deviations" }
                }
                text x="12" y="325" { (printable(&record.panel)) " " (printable(&record.serial)) }
            }
        }
    }
}
