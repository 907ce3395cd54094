//! The first table of a CGATS file. Any after it hold calibration curves, not measurements.

use std::path::Path;

use super::{Patches, from_xyy, full_scale};
use crate::files::Problem;
use crate::tables::not_a_number;

pub fn read(text: &str, path: &Path) -> Result<Patches, Problem> {
    let file = path.display().to_string();
    let lines: Vec<(&str, usize)> = text.lines().map(str::trim).zip(1..).collect();
    let section = |name: &str| {
        let (begin, end) = (format!("BEGIN_{name}"), format!("END_{name}"));
        let from = lines.iter().position(|line| line.0 == begin).map(|index| index + 1);
        let rest = &lines[from.unwrap_or(lines.len())..];
        let length = rest.iter().position(|line| line.0 == end);
        let cut_short =
            || Problem::new(format!("{end} is missing"), "the file is cut short; copy it again");
        length.map(|length| &rest[..length]).ok_or_else(cut_short)
    };
    let (format, data) = (section("DATA_FORMAT")?, section("DATA")?);
    let keyword = |name: &str| {
        let header = lines.iter().take_while(|line| line.0 != "BEGIN_DATA");
        let mut entries = header.map(|line| words(line.0));
        entries
            .find(|words| words.first().is_some_and(|it| it.eq_ignore_ascii_case(name)))?
            .get(1)
            .copied()
    };
    let fields: Vec<&str> = format.iter().flat_map(|line| words(line.0)).collect();
    let find = |names: [&str; 3]| {
        let [a, b, c] =
            names.map(|name| fields.iter().position(|field| field.eq_ignore_ascii_case(name)));
        Some([a?, b?, c?])
    };
    let xyz = find(["XYZ_X", "XYZ_Y", "XYZ_Z"]);
    let (Some(rgb), Some(light)) =
        (find(["RGB_R", "RGB_G", "RGB_B"]), xyz.or(find(["XYY_X", "XYY_Y", "XYY_CAPY"])))
    else {
        let message = "the first table lacks RGB_R, RGB_G and RGB_B, or XYZ_X, XYZ_Y and XYZ_Z";
        return Err(Problem::new(message, "give the measurements of a display"));
    };
    if lines.iter().any(|line| matches!(line.0, "CTI1" | "CTI2")) {
        return Err(Problem::new(
            "this is a list of patches to measure",
            "give the .ti3 of their readings",
        ));
    }

    let mut rows = Vec::new();
    for (line, number) in data.iter().filter(|line| !line.0.is_empty() && !line.0.starts_with('#'))
    {
        let mut cells = words(line);
        cells.truncate(cells.iter().position(|cell| *cell == "#").unwrap_or(cells.len()));
        if cells.len() != fields.len() {
            let message =
                format!("this row has {} values for {} fields", cells.len(), fields.len());
            let fix = "give every field a value, in quotes if it holds a blank";
            return Err(Problem::new(message, fix).on_line(&file, *number));
        }
        let value = |column: usize| {
            let cell = cells.get(column).copied().unwrap_or_default();
            decimal(cell).ok_or_else(|| not_a_number(cell, column).on_line(&file, *number))
        };
        let three = |[a, b, c]: [usize; 3]| Ok::<_, Problem>([value(a)?, value(b)?, value(c)?]);
        rows.push((
            three(rgb)?,
            if xyz.is_some() { three(light)? } else { from_xyy(three(light)?) },
        ));
    }
    if let Some(sets) = keyword("NUMBER_OF_SETS").filter(|sets| sets.parse() != Ok(rows.len())) {
        let message = format!("NUMBER_OF_SETS is {sets}, but the table has {} rows", rows.len());
        return Err(Problem::new(message, "restore the rows, or correct the number"));
    }

    let normalised =
        keyword("NORMALIZED_TO_Y_100").is_none_or(|answer| !answer.eq_ignore_ascii_case("no"));
    let white =
        keyword("LUMINANCE_XYZ_CDM2").and_then(|xyz| decimal(xyz.split_whitespace().nth(1)?));
    let scale = white.filter(|_| normalised).map_or(1.0, |luminance| luminance / 100.0);
    let full = full_scale(rows.iter().flat_map(|row| row.0).fold(0.0, f64::max))?;
    let mut patches = Patches::new(white.is_some() || !normalised);
    for (drive, xyz) in rows {
        patches.add(drive.map(|code| code / full), xyz.map(|value| value * scale));
    }
    Ok(patches)
}

fn decimal(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

/// Words, of which one in quotes may hold blanks.
fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for (index, part) in line.split('"').enumerate() {
        if index % 2 == 1 {
            words.push(part);
        } else {
            words.extend(part.split_whitespace());
        }
    }
    words
}
