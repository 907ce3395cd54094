use super::{Exit, Failure, Findings, Global, Input, colour, facts, xy_text};
use crate::analysis::judging::Judgement;
use crate::edid::{self, Edid};
use crate::files::panel::Panel;
use crate::files::{Loaded, Problem};
use crate::terminal::Table;
use crate::terminal::output::warn;

pub fn main(input: &Input, global: &Global) -> Result<Exit, Failure> {
    let panel = input.panel()?;
    let edid = edid::from_file(&input.file)?;
    if edid.missing_blocks > 0 {
        warn(format!("the file lacks {} of the EDID's extension blocks", edid.missing_blocks));
    }
    let judgement = panel.as_ref().map(|panel| judge(panel, &edid)).transpose()?;
    let colours = [edid.white, edid.red, edid.green, edid.blue].map(Some);
    input.draw(|| colour::diagram(colours, panel.as_deref()))?;
    let table = table(&edid);
    Findings { figures: edid, judgement }.deliver(table, global)
}

fn judge(panel: &Loaded<Panel>, edid: &Edid) -> Result<Judgement, Problem> {
    let undescribed =
        || panel.document.problem(&[], "the panel file has no `edid`", "add it, or drop --panel");
    let expected = panel.edid.as_ref().ok_or_else(undescribed)?;
    Judgement::of(panel, &expected.compare(panel, edid), |_| Some(expected.limit()))
}

fn table(edid: &Edid) -> Table {
    let timing = edid.timing;
    let megahertz = f64::from(timing.pixel_clock_hz) / 1e6;
    facts([
        ("Manufacturer", Some(edid.manufacturer.clone())),
        ("Product code", Some(format!("{0} (0x{0:04X})", edid.product_code))),
        ("Model", edid.model.clone()),
        ("Resolution", Some(format!("{} x {}", timing.width, timing.height))),
        ("Timing", Some(format!("{:.3} Hz at {megahertz} MHz", timing.refresh_hz))),
        ("Size", Some(format!("{} x {} mm", timing.width_mm, timing.height_mm))),
        ("White", Some(xy_text(edid.white))),
        ("Red", Some(xy_text(edid.red))),
        ("Green", Some(xy_text(edid.green))),
        ("Blue", Some(xy_text(edid.blue))),
        ("Extension blocks", Some(edid.extension_blocks.to_string())),
        ("Checksum", Some(if edid.checksum_ok { "right" } else { "WRONG" }.to_owned())),
    ])
}
