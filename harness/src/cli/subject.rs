//! The serial, lot and operator of a run, as they were typed or scanned.

use crate::files::Problem;
use crate::runner::Subject;

const LONGEST_LABEL: usize = 1000;

pub fn subject(
    serial: &String,
    lot: Option<&String>,
    operator: Option<&String>,
) -> Result<Subject, Problem> {
    let label = |option: &str, text: Option<&String>| match text.map(|text| text.trim()) {
        Some(text) if text.chars().count() > LONGEST_LABEL => Err(Problem::new(
            format!("{option} is longer than {LONGEST_LABEL} characters"),
            "check what was scanned or pasted",
        )),
        text => Ok(text.filter(|text| !is_blank(text)).map(str::to_owned)),
    };
    let blank =
        || Problem::new("the serial is blank", "give --serial the text on the unit's label");
    Ok(Subject {
        serial: label("--serial", Some(serial))?.ok_or_else(blank)?,
        label: None,
        lot: label("--lot", lot)?,
        operator: label("--operator", operator)?,
        station: gethostname::gethostname().to_string_lossy().into_owned(),
    })
}

fn is_blank(text: &str) -> bool {
    text.chars()
        .all(|c| c.is_whitespace() || c.is_control() || matches!(c, '\u{200b}' | '\u{feff}'))
}
