//! A gauge study in words and figures.

use results::spc::Gauge;
use results::{printable, significant};

use super::{Table, facts};

/// For any study that cannot be computed.
pub const FIX: &str = "have each operator measure each of several parts the same number of times, \
                       at least twice";

pub fn render(study: &Gauge, unit: &str) -> String {
    let mut sources = Table::new(&["Source", ">Deviation", ">Of the total"]);
    let deviations = [
        ("Repeatability", Some(study.repeatability)),
        ("Reproducibility", study.reproducibility),
        ("Gauge R&R", Some(study.grr)),
        ("Part to part", Some(study.part)),
        ("Total", Some(study.total)),
    ];
    for (name, deviation) in deviations {
        let Some(deviation) = deviation else { continue };
        let value = format!("{} {}", significant(deviation, 4), printable(unit));
        let share = format!("{:.2} %", 100.0 * deviation / study.total);
        sources.add([name.to_owned(), value.trim_end().to_owned(), share]);
    }
    let Gauge { parts, operators, trials, .. } = study;
    let interaction = if study.pooled { "pooled with repeatability" } else { "kept" };
    let rating = |percent: f64| match percent {
        ..10.0 => format!("{percent:.2} %: good"),
        ..=30.0 => format!("{percent:.2} %: marginal"),
        _ => format!("{percent:.2} %: unacceptable"),
    };
    let figures = facts([
        ("Parts, operators, trials", Some(format!("{parts}, {operators}, {trials}"))),
        ("Interaction", study.interaction_p.map(|p| format!("p = {p:.3}, {interaction}"))),
        ("Gauge R&R of the total", Some(rating(study.grr_percent))),
        ("Gauge R&R of the tolerance", study.tolerance_percent.map(rating)),
        ("Distinct categories", study.ndc.map(|ndc| format!("{ndc} (5 or more are wanted)"))),
    ]);
    let coarse =
        "\n\nRepeated readings never differ: the gauge may be too coarse to show its spread.";
    format!("{sources}\n\n{figures}{}", if study.repeatability == 0.0 { coarse } else { "" })
}
