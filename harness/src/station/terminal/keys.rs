//! Tells a scanner from a person. Both are keyboards, so only the pace shows which is typing.
//!
//! No key acts until the keyboard has been quiet for a moment. What came before the quiet is one
//! burst, and a burst with several characters is a scan: all of it, with whatever Esc, Ctrl-C,
//! Enter or Tab the scanner put around it.

use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

/// Longer than a scanner's pause between characters, and shorter than a person's.
pub const QUIET: Duration = Duration::from_millis(50);
const SHORTEST_SCAN: usize = 4;
/// Far more than any label, so that what is cut off here is refused for its length.
const LONGEST_BURST: usize = 4096;

#[derive(Debug, Clone, PartialEq)]
pub enum Input {
    Char(char),
    Enter,
    Tab,
    Backspace,
    Escape,
    Previous,
    Next,
    Interrupt,
    /// `ended` by an Enter or a Tab.
    Scan {
        text: String,
        ended: bool,
    },
}

#[derive(Default)]
pub struct Keys {
    burst: Vec<Input>,
    last: Option<Instant>,
}

impl Keys {
    /// Takes a key that was pressed `at`, and gives what came before it if that is complete.
    pub fn press(&mut self, key: KeyEvent, at: Instant) -> Vec<Input> {
        let complete = self.settle(at);
        if key.kind != KeyEventKind::Release {
            self.last = Some(at);
            if self.burst.len() < LONGEST_BURST {
                self.burst.extend(meaning(key));
            }
        }
        complete
    }

    /// The burst, if the keyboard has been quiet since.
    pub fn settle(&mut self, now: Instant) -> Vec<Input> {
        if self.last.is_some_and(|last| now.saturating_duration_since(last) < QUIET) {
            return Vec::new();
        }
        let burst = std::mem::take(&mut self.burst);
        let is_end = |input: &Input| matches!(input, Input::Enter | Input::Tab);
        if characters(&burst).chars().count() < SHORTEST_SCAN {
            return burst;
        }
        // A Tab inside a label parts its fields; only Enter parts one label from the next.
        let scans = burst.split_inclusive(|input| *input == Input::Enter).map(|scan| {
            let mut tail = scan.iter().rev().take_while(|input| !matches!(input, Input::Char(_)));
            (characters(scan), tail.any(is_end))
        });
        let scans = scans.filter(|(text, _)| !text.is_empty());
        scans.map(|(text, ended)| Input::Scan { text, ended }).collect()
    }
}

fn characters(inputs: &[Input]) -> String {
    let character = |input: &Input| match input {
        Input::Char(character) => Some(*character),
        _ => None,
    };
    inputs.iter().filter_map(character).collect()
}

fn meaning(key: KeyEvent) -> Option<Input> {
    // Windows reports AltGr as Ctrl with Alt.
    let control =
        key.modifiers.contains(KeyModifiers::CONTROL) && !key.modifiers.contains(KeyModifiers::ALT);
    Some(match key.code {
        KeyCode::Char('c') if control => Input::Interrupt,
        KeyCode::Char('j' | 'm') if control => Input::Enter,
        KeyCode::Char('h') if control => Input::Backspace,
        KeyCode::Char(character) if !control && !character.is_control() => Input::Char(character),
        KeyCode::Enter => Input::Enter,
        KeyCode::Tab => Input::Tab,
        KeyCode::Backspace => Input::Backspace,
        KeyCode::Esc => Input::Escape,
        KeyCode::Up | KeyCode::Left | KeyCode::BackTab => Input::Previous,
        KeyCode::Down | KeyCode::Right => Input::Next,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Types `text` with `gap` milliseconds between keys, then waits.
    fn typed(text: &str, gap: u64) -> Vec<Input> {
        let (mut keys, mut now, mut inputs) = (Keys::default(), Instant::now(), Vec::new());
        for character in text.chars() {
            let key = match character {
                '\r' => KeyCode::Enter.into(),
                '\t' => KeyCode::Tab.into(),
                '\x1b' => KeyCode::Esc.into(),
                '\x01'..='\x1a' => KeyEvent::new(
                    KeyCode::Char((character as u8 + 96).into()),
                    KeyModifiers::CONTROL,
                ),
                _ => KeyCode::Char(character).into(),
            };
            inputs.extend(keys.press(key, now));
            now += Duration::from_millis(gap);
        }
        inputs.extend(keys.settle(now + QUIET));
        inputs
    }

    #[test]
    fn nothing_in_a_scan_acts_as_a_key() {
        for scan in ["y1q2r\r", "y1q2r\r\n", "y1q2r\t", "\x1by1q2r\r", "\r\x02y1q2r\r\x03\x1b"] {
            assert_eq!(typed(scan, 20), [Input::Scan { text: "y1q2r".into(), ended: true }]);
        }
    }

    #[test]
    fn a_person_presses_keys() {
        let inputs = typed("12.5\r\x1b\x03", 120);
        assert_eq!(characters(&inputs), "12.5");
        assert_eq!(inputs[4..], [Input::Enter, Input::Escape, Input::Interrupt]);
        assert_eq!(typed("y\r", 10), [Input::Char('y'), Input::Enter]);
    }

    #[test]
    fn scans_that_queued_up_stay_apart() {
        let scan = |text: &str, ended| Input::Scan { text: text.into(), ended };
        assert_eq!(typed("AAAA\r\nBBBB", 0), [scan("AAAA", true), scan("BBBB", false)]);
    }
}
