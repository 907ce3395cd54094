//! The station without a terminal: a scan on each line of standard input, and plain lines out.

use std::collections::HashMap;
use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use results::printable;

use super::{Command, Entry, Refusal, SLICE, Snapshot, Station};
use crate::terminal::output::{print, say, warn};

/// Beyond this, the input is no list of labels.
const LONGEST_LINE: usize = 8192;

/// Nobody changes a panel faster, so a line that follows sooner was already waiting.
const QUICKEST_CHANGE: Duration = Duration::from_secs(1);

const NOT_CHANGED: &str = "It came before the site's panel could be changed. Send it once the \
    next panel is in, or give --handler if a machine changes the panels.";

/// Tests every line and waits for the last, or for a stop.
pub fn run(station: &Station, has_handler: bool, json: bool) -> io::Result<()> {
    // Otherwise a line that waited would name the panel that is still plugged in.
    let lines_wait = has_handler || station.snapshot().simulated;
    let mut last_lines: HashMap<usize, Instant> = HashMap::new();
    let lines = read_lines()?;
    let wait_until = |happened: &dyn Fn(&Snapshot) -> bool| {
        while !station.is_closing() && !happened(&station.snapshot()) {
            log(station, json);
            std::thread::sleep(SLICE);
        }
    };
    let mut number = 0;
    while !station.is_closing() {
        log(station, json);
        let line = match lines.recv_timeout(SLICE) {
            Ok(Ok(line)) => line,
            // The tests that have begun are still worth finishing.
            Ok(Err(error)) => {
                station.board.lock().fail(format!("cannot read on: {error}"));
                break;
            }
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => break,
        };
        number += 1;
        let (site, text) = split(&line);
        if site.is_none() && text.is_empty() {
            continue;
        }
        let scan = || station.command(Command::Scan { text: text.to_owned(), site });
        let scanned = if lines_wait {
            wait_until(&|now| match site {
                Some(site) => !now.site(site).is_some_and(|site| site.is_busy()),
                None => now.free_sites().next().is_some(),
            });
            // A unit that is still under test at another site can be tested again afterwards.
            scan().or_else(|_| {
                wait_until(&Snapshot::is_idle);
                scan()
            })
        } else {
            let now = station.snapshot();
            match site.or((now.sites.len() == 1).then_some(1)).and_then(|site| now.site(site)) {
                Some(site) => {
                    let last = last_lines.get(&site.number);
                    let early =
                        site.is_busy() || last.is_some_and(|last| last.elapsed() < QUICKEST_CHANGE);
                    let scanned = if early { Err(Refusal::new(NOT_CHANGED)) } else { scan() };
                    last_lines.insert(site.number, Instant::now());
                    scanned
                }
                None => scan(),
            }
        };
        if let (Err(why), false) = (scanned, station.is_closing()) {
            station.board.lock().fail(format!("line {number} was not tested: {why}"));
        }
    }
    wait_until(&Snapshot::is_idle);
    Ok(())
}

/// Prints what has happened since the last call. With `json`, it all goes to standard error.
pub fn log(station: &Station, json: bool) {
    for entry in station.news() {
        let unit = match entry {
            Entry::Finished(unit) => unit,
            Entry::Warning(warning) => {
                warn(warning);
                continue;
            }
        };
        let simulated = if unit.simulated { "  (SIMULATED)" } else { "" };
        let mut lines =
            vec![format!("{}  {}  site {}{simulated}", unit.headline, unit.serial, unit.site)];
        lines.extend(unit.reasons.iter().map(|reason| format!("  {reason}")));
        lines.extend(unit.deviations.iter().map(|deviation| format!("  deviation: {deviation}")));
        let text = lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n");
        if json {
            say(text);
        } else if let Err(error) = print(text) {
            station.board.lock().fail(format!("cannot print a result: {error}"));
        }
    }
}

/// The site that a line begins with, as in `site 3: LABEL`, and the rest.
fn split(line: &str) -> (Option<usize>, &str) {
    let line = line.trim_start_matches('\u{feff}').trim();
    let named = line.split_once(':').and_then(|(head, rest)| {
        let site = head.to_lowercase().strip_prefix("site")?.trim().parse().ok()?;
        Some((Some(site), rest.trim()))
    });
    named.unwrap_or((None, line))
}

/// On a thread of its own, so that a stop never waits for a line.
fn read_lines() -> io::Result<Receiver<io::Result<String>>> {
    let (sender, receiver) = mpsc::sync_channel(0);
    std::thread::Builder::new().name("scans".to_owned()).spawn(move || {
        let mut lines = Lines { input: io::stdin().lock(), after_return: false };
        while let Some(line) = lines.next().transpose() {
            if sender.send(line).is_err() {
                break;
            }
        }
    })?;
    Ok(receiver)
}

/// Lines that end in LF, CR LF or, as a scanner on a serial port ends them, CR alone.
struct Lines<R> {
    input: R,
    after_return: bool,
}

impl<R: BufRead> Lines<R> {
    fn next(&mut self) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        let mut ended = false;
        for byte in self.input.by_ref().bytes() {
            match byte? {
                // Labels are ASCII, so this is all that UTF-16 and its mark need.
                0 | 0xFE | 0xFF => continue,
                b'\n' if std::mem::take(&mut self.after_return) => continue,
                end @ (b'\r' | b'\n') => (ended, self.after_return) = (true, end == b'\r'),
                byte => {
                    self.after_return = false;
                    line.push(byte);
                }
            }
            if line.len() > LONGEST_LINE {
                let why = format!("standard input has a line of more than {LONGEST_LINE} bytes");
                return Err(io::Error::new(io::ErrorKind::InvalidData, why));
            }
            if ended {
                break;
            }
        }
        Ok((ended || !line.is_empty()).then(|| crate::files::text::decode(&line)))
    }
}
