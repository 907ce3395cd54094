//! The parts of reports and pages: pure functions that give HTML and inline SVG.
//!
//! Plots draw text and axes in `currentColor` and need no style sheet, script or `id`, so any
//! number of them fit on a light or a dark page.

mod axis;
mod bars;
mod chart;
mod chromaticity;
mod control;
mod luminance;
mod metrology;
mod page;
mod plot_file;
mod run;
mod waveform;

pub use bars::{histogram, pareto_chart};
pub use chart::{Chart, Mark, Series, line_chart};
pub use chromaticity::chromaticity_diagram;
pub use control::control_chart;
pub use luminance::luminance_map;
pub use metrology::{Basis, metrology};
pub use page::{Tone, badge, banner, caveats, facts, listed, page, table, time_text, unchecked};
pub use plot_file::plot_file;
pub use run::{instrument_table, measurement_table, run_card, run_plots, verdict_badge};
pub use waveform::{inrush_plot, waveform_plot};

const RED: &str = "#d1242f";
const BLUE: &str = "#1f6fd0";
