//! A folder of JUnit files for a dashboard: one for each test of a unit, and one for each lot.

use std::io::{self, Write};
use std::path::Path;
use std::slice;

use chrono::SecondsFormat;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, Event};
use sha2::{Digest, Sha256};

use super::cases::Case;
use super::junit::{Counts, element, test_case};
use super::{plain_name, write_junit};
use crate::{LotRecord, Record, atomic};

/// Characters of a serial or a lot's name that go into a file's name.
const LONGEST_STEM: usize = 60;

/// Writes a finished run's file unless it is there. Its id keeps serials and retests apart.
pub fn write_unit_junit(run: &Record, folder: &Path) -> io::Result<()> {
    let path = folder.join(format!("unit-{}-{}.xml", stem(&run.serial), stem(&run.id)));
    if path.is_file() { Ok(()) } else { write_junit(slice::from_ref(run), &path) }
}

/// Writes or replaces the file of `lot`, as one suite.
pub fn write_lot_junit(
    lot: &LotRecord,
    properties: &[(&str, String)],
    cases: &[Case],
    folder: &Path,
) -> io::Result<()> {
    // Two names may have one stem.
    let digest = Sha256::digest(&lot.name);
    let mark: String = digest.iter().take(4).map(|byte| format!("{byte:02x}")).collect();
    let id = format!("lot-{}-{mark}", stem(&lot.name));
    let simulated = if lot.simulated { "SIMULATED_" } else { "" };
    let class = format!("{simulated}{}.{id}", plain_name(&lot.panel));
    let mut counts = Counts::default();
    counts.add(cases);
    let attributes = [
        ("name", class.as_str()),
        ("tests", &counts.tests.to_string()),
        ("failures", &counts.failures.to_string()),
        ("errors", &counts.errors.to_string()),
        ("skipped", &counts.skipped.to_string()),
        ("id", &id),
        ("timestamp", &lot.opened.to_rfc3339_opts(SecondsFormat::Secs, true)),
    ];
    let path = folder.join(format!("{id}.xml"));
    atomic::write(&path, |out| {
        let mut xml = Writer::new_with_indent(out, b' ', 2);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        element(&mut xml, "testsuites", &attributes[..4]).write_inner_content(|xml| {
            element(xml, "testsuite", &attributes).write_inner_content(|xml| {
                write_properties(xml, properties)?;
                cases.iter().try_for_each(|case| test_case(xml, &class, case))
            })?;
            Ok(())
        })?;
        writeln!(xml.into_inner())
    })
}

pub(super) fn write_properties<W: Write>(
    xml: &mut Writer<W>,
    all: &[(&str, String)],
) -> io::Result<()> {
    element(xml, "properties", &[]).write_inner_content(|xml| {
        for (name, value) in all {
            element(xml, "property", &[("name", name), ("value", value)]).write_empty()?;
        }
        Ok(())
    })?;
    Ok(())
}

/// The start of `text` in characters that every file system takes.
fn stem(text: &str) -> String {
    let safe = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
    text.chars().take(LONGEST_STEM).map(safe).collect()
}
