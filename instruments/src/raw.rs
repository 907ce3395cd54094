//! SCPI that a plan writes itself, and which of it each kind of instrument may be sent.

use std::time::Duration;

use crate::{Clock, Kind, Result};

pub use crate::scpi::value::number;

const LONGEST_LINE: usize = 1000;
/// How the headers begin whose queries only read, on an instrument in the panel's circuit.
const READING_ROOTS: [&str; 15] = [
    "*IDN", "*OPC", "*OPT", "MEAS", "FETC", "READ", "SOUR", "VOLT", "CURR", "POW", "OUTP", "APPL",
    "FREQ", "FUNC", "SENS",
];
/// Keywords that act even with a question mark after them, or on a careless parser might.
const ACTING_KEYWORDS: [&str; 8] = ["CLE", "RES", "INIT", "TRIG", "TEST", "CAL", "ZERO", "ONCE"];
/// Queries that test or calibrate, or that clear what a driver has to see.
const DISTURBING_ROOTS: [&str; 5] = ["*TST", "*CAL", "CAL", "*ESR", "TEST"];

/// An instrument's SCPI session.
pub trait RawScpi: Send {
    /// Sends a command once, and fails if the instrument then reports an error.
    fn command(&mut self, clock: &Clock, line: &str) -> Result<()>;

    /// Like [`RawScpi::command`], for a query. `timeout` replaces the ordinary one.
    fn reply_to(&mut self, clock: &Clock, line: &str, timeout: Option<Duration>) -> Result<String>;

    /// Asks once for a block of `length` bytes, as the scopes' drivers do. The benchmark times it.
    fn block(&mut self, clock: &Clock, line: &str, length: usize) -> Result<Vec<u8>>;

    /// Returns to the maker's settings, even after a stop.
    fn reset(&mut self, clock: &Clock) -> Result<()>;
}

/// What is wrong with a line, and its fix.
pub type Objection = (String, &'static str);

/// Whether the command `line` may go to an instrument of this `kind`.
pub fn check_command(kind: Kind, line: &str) -> std::result::Result<(), Objection> {
    let line = Line::new(line)?;
    if line.header.contains('?') {
        return Err(("this is a query".to_owned(), "put it under `query`"));
    }
    match kind {
        Kind::Scpi => Ok(()),
        Kind::Scope if line.begins_with(&DISTURBING_ROOTS) || line.header.contains("CAL:") => {
            Err(("a reset would not undo this".to_owned(), "calibrate outside a plan"))
        }
        Kind::Scope => Ok(()),
        _ => Err((
            format!("a {kind} is in the panel's circuit, so a plan may only query it"),
            "remove `send`; `power_on` sets voltages, within the panel's ratings",
        )),
    }
}

/// Whether the query `line` may go to an instrument of this `kind`.
pub fn check_query(kind: Kind, line: &str) -> std::result::Result<(), Objection> {
    let line = Line::new(line)?;
    if line.header.find('?').is_none_or(|at| at + 1 != line.header.len()) {
        return Err(("this is not a query".to_owned(), "end its header with `?`"));
    }
    let is_allowed = match kind {
        Kind::Scpi => true,
        Kind::Scope => !line.begins_with(&DISTURBING_ROOTS),
        // On a multimeter this sets the function and the range, which can open the rail.
        Kind::Ammeter if line.begins_with(&["MEAS"]) => false,
        _ => line.only_reads(),
    };
    match is_allowed {
        true => Ok(()),
        false => Err((
            format!("this query could change the state of a {kind}"),
            "ask for a reading or a setting, with no argument but a channel",
        )),
    }
}

/// One command, in upper case.
struct Line {
    /// Without its leading colon.
    header: String,
    arguments: String,
}

impl Line {
    fn new(text: &str) -> std::result::Result<Self, Objection> {
        let is_plain = |c: char| c == ' ' || c.is_ascii_graphic() && c != ';';
        if text.trim().is_empty() || text.len() > LONGEST_LINE || !text.chars().all(is_plain) {
            let fix = "write one line of up to 1000 ASCII characters, with no `;`";
            return Err(("this is not a single command".to_owned(), fix));
        }
        let text = text.trim().trim_start_matches(':').to_ascii_uppercase();
        let (header, arguments) = text.split_once(' ').unwrap_or((&text, ""));
        Ok(Self { header: header.to_owned(), arguments: arguments.trim().to_owned() })
    }

    fn begins_with(&self, roots: &[&str]) -> bool {
        roots.iter().any(|root| self.header.starts_with(root))
    }

    fn only_reads(&self) -> bool {
        let path = self.header.trim_end_matches('?');
        let is_keyword = |keyword: &str| {
            keyword.trim_start_matches('*').chars().all(|c| c.is_ascii_alphanumeric())
                && !ACTING_KEYWORDS.iter().any(|acting| keyword.starts_with(acting))
        };
        // An event register is cleared by reading it, and a condition is not.
        let is_condition =
            path.starts_with("STAT") && (path.ends_with(":COND") || path.ends_with(":CONDITION"));
        (self.begins_with(&READING_ROOTS) || is_condition)
            && path.split(':').all(is_keyword)
            && (self.arguments.is_empty() || names_a_channel(&self.arguments))
    }
}

/// `CH1` or `(@1)`.
fn names_a_channel(argument: &str) -> bool {
    let listed = || argument.strip_prefix("(@")?.strip_suffix(')');
    let number = argument.strip_prefix("CH").or_else(listed);
    number.is_some_and(|number| number.len() == 1 && number.chars().all(|c| c.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_supply_takes_readings_and_nothing_else() {
        for query in [":MEAS:CURR? CH1", "meas:volt? (@2)", ":SOUR1:VOLT?", "STAT:QUES:COND?"] {
            assert_eq!(check_query(Kind::Supply, query), Ok(()), "{query}");
        }
        for query in [
            ":VOLT?;:VOLT 30",
            ":VOLT?\n:VOLT 30",
            ":VOLT?\r:VOLT 30",
            ":VOLT 30?",
            ":VOLT,30?",
            ":VOLT? 30",
            ":APPL? CH1,30",
            ":OUTP? CH1,ON",
            ":OUTP:OCP:CLEAR? CH1",
            "*TST?",
            "*RST?",
            "*ESR?",
            ":SYST:ERR?",
            ":STAT:QUES?",
        ] {
            assert!(check_query(Kind::Supply, query).is_err(), "{query}");
        }
    }

    #[test]
    fn a_multimeter_in_a_rail_keeps_its_function() {
        assert_eq!(check_query(Kind::Ammeter, "READ?"), Ok(()));
        assert!(check_query(Kind::Ammeter, "MEAS:VOLT:DC?").is_err());
        assert!(check_command(Kind::Ammeter, "CONF:VOLT:DC").is_err());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn no_level_reaches_a_source(line in r":?(VOLT|OUTP)[?;, \n\t]{0,3}(CH1)?[?;, \n]{0,2}(30|ON)?\??") {
            for kind in [Kind::Supply, Kind::Generator] {
                prop_assert!(check_command(kind, &line).is_err());
                if check_query(kind, &line).is_ok() {
                    let (header, rest) = line.split_once('?').unwrap();
                    prop_assert!(!header.contains([' ', ',', ';', '\n', '\t']), "{line:?}");
                    prop_assert!(["", "CH1"].contains(&rest.trim_matches(' ')), "{line:?}");
                }
            }
        }
    }
}
