//! A JUnit report of suites that are not runs.

use std::io::{self, Write};
use std::path::Path;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, Event};

use super::cases::Case;
use super::junit::{Counts, element, test_case};
use super::junit_dir::write_properties;
use crate::atomic;

pub struct Suite {
    /// The class of its cases too.
    pub name: String,
    pub properties: Vec<(&'static str, String)>,
    pub cases: Vec<Case>,
}

pub fn write_suites(suites: &[Suite], path: &Path) -> io::Result<()> {
    let mut total = Counts::default();
    suites.iter().for_each(|suite| total.add(&suite.cases));
    let attributes = [
        ("name", "panelbench"),
        ("tests", &total.tests.to_string()),
        ("failures", &total.failures.to_string()),
        ("errors", &total.errors.to_string()),
    ];
    atomic::write(path, |out| {
        let mut xml = Writer::new_with_indent(out, b' ', 2);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        element(&mut xml, "testsuites", &attributes)
            .write_inner_content(|xml| suites.iter().try_for_each(|suite| suite.write(xml)))?;
        writeln!(xml.into_inner())
    })
}

impl Suite {
    fn write<W: Write>(&self, xml: &mut Writer<W>) -> io::Result<()> {
        let mut counts = Counts::default();
        counts.add(&self.cases);
        let attributes = [
            ("name", self.name.as_str()),
            ("tests", &counts.tests.to_string()),
            ("failures", &counts.failures.to_string()),
            ("errors", &counts.errors.to_string()),
            ("skipped", &counts.skipped.to_string()),
        ];
        element(xml, "testsuite", &attributes).write_inner_content(|xml| {
            write_properties(xml, &self.properties)?;
            self.cases.iter().try_for_each(|case| test_case(xml, &self.name, case))
        })?;
        Ok(())
    }
}
