//! A line of a transcript: `SECONDS SOURCE KIND[@LOOK] DATA`.

use std::fmt;
use std::sync::LazyLock;

use serde::Serialize;

/// Far more than a day of waiting takes. It bounds what a damaged line can cost.
const MOST_LOOKS: u32 = 10_000_000;
/// How much of a line's data a message shows.
const LONGEST_SHOWN: usize = 120;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Sent,
    Received,
    /// Bytes that were there before anything had been asked.
    Unasked,
    Silence,
    Connected,
    Refused,
    /// The line before could not be sent.
    Unsent,
    /// The connection failed while a reply was awaited.
    Lost,
    /// The connection was found to have failed.
    Dropped,
    /// A value, in JSON.
    Value,
    Note,
    Interrupted,
    Begin,
}

const WORDS: [(Kind, &str); 13] = [
    (Kind::Sent, ">"),
    (Kind::Received, "<"),
    (Kind::Unasked, "unasked"),
    (Kind::Silence, "silence"),
    (Kind::Connected, "connected"),
    (Kind::Refused, "refused"),
    (Kind::Unsent, "unsent"),
    (Kind::Lost, "lost"),
    (Kind::Dropped, "dropped"),
    (Kind::Value, "="),
    (Kind::Note, "note"),
    (Kind::Interrupted, "interrupted"),
    (Kind::Begin, "begin"),
];

impl Kind {
    fn word(self) -> &'static str {
        WORDS.iter().find(|(kind, _)| *kind == self).map_or("", |(_, word)| word)
    }
}

/// How often each rare thing has been looked for in vain since the last line. That places a line
/// exactly without a line for every look.
#[derive(Debug, Clone, Copy, Default)]
pub struct Looks {
    wire: u32,
    notes: u32,
    clock: u32,
}

impl Looks {
    pub fn of(&mut self, kind: Kind) -> &mut u32 {
        match kind {
            Kind::Note => &mut self.notes,
            Kind::Interrupted => &mut self.clock,
            _ => &mut self.wire,
        }
    }

    /// Counts a look, and gives its number.
    pub fn count(&mut self, kind: Kind) -> u32 {
        let count = self.of(kind);
        *count = count.saturating_add(1);
        *count
    }
}

#[derive(Debug, PartialEq)]
pub struct Line {
    pub source: String,
    pub kind: Kind,
    /// Which of the [`Looks`] found it, from 1.
    pub look: u32,
    pub data: Vec<u8>,
}

impl Line {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let mut fields = text.trim().splitn(4, ' ');
        let (Some(Ok(_seconds)), Some(source), Some(kind)) =
            (fields.next().map(str::parse::<f64>), fields.next(), fields.next())
        else {
            return Err("it does not begin with a time, a source and a kind");
        };
        let (kind, look) = kind.split_once('@').unwrap_or((kind, "1"));
        let kind = WORDS.iter().find(|(_, word)| *word == kind).ok_or("its kind is unknown")?.0;
        let look = look.parse().ok().filter(|look| (1..=MOST_LOOKS).contains(look));
        let data = fields.next().unwrap_or_default();
        Ok(Self {
            source: String::from_utf8_lossy(&unescape(source)?).into_owned(),
            kind,
            look: look.ok_or("the number after `@` is out of range")?,
            data: if is_json(kind) { data.into() } else { unescape(data)? },
        })
    }
}

/// Short enough for a message.
impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.data.get(..LONGEST_SHOWN).unwrap_or(&self.data);
        let mut text = Vec::new();
        // JSON from a file may hold anything, so it is escaped like the rest.
        write(&mut text, &self.source, self.kind, 1, b"");
        text.extend((!shown.is_empty()).then_some(b' '));
        escape(&mut text, shown);
        let more = if shown.len() < self.data.len() { "..." } else { "" };
        write!(f, "`{}{more}`", String::from_utf8_lossy(&text))
    }
}

/// Appends a line without its time or its end.
pub fn write(text: &mut Vec<u8>, source: &str, kind: Kind, look: u32, data: &[u8]) {
    // One at a time, so that every blank is escaped.
    for byte in source.bytes() {
        escape(text, &[byte]);
    }
    text.push(b' ');
    text.extend_from_slice(kind.word().as_bytes());
    if look > 1 {
        text.extend_from_slice(format!("@{look}").as_bytes());
    }
    text.extend((!data.is_empty()).then_some(b' '));
    match is_json(kind) {
        true => text.extend_from_slice(data),
        false => escape(text, data),
    }
}

pub fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).unwrap_or_default()
}

/// JSON is one line of text already.
fn is_json(kind: Kind) -> bool {
    matches!(kind, Kind::Value | Kind::Interrupted)
}

/// How each byte is written, and how many of the four characters that takes.
static ESCAPES: LazyLock<[([u8; 4], usize); 256]> = LazyLock::new(|| {
    const HEX: &[u8; 16] = b"0123456789abcdef";
    std::array::from_fn(|code| match code as u8 {
        b'\n' => (*b"\\n  ", 2),
        b'\r' => (*b"\\r  ", 2),
        b'\\' => (*b"\\\\  ", 2),
        byte @ b' '..=b'~' => ([byte; 4], 1),
        _ => ([b'\\', b'x', HEX[code >> 4], HEX[code & 15]], 4),
    })
});

/// A last blank is escaped too, since editors and mail strip it.
fn escape(text: &mut Vec<u8>, bytes: &[u8]) {
    let (body, end) = bytes.strip_suffix(b" ").map_or((bytes, ""), |body| (body, "\\x20"));
    // A waveform's codes would defeat a branch, so all four are written and some written over.
    let (escapes, mut length) = (&*ESCAPES, text.len());
    text.resize(length + 4 * body.len(), 0);
    for &byte in body {
        let (characters, count) = &escapes[usize::from(byte)];
        text[length..length + 4].copy_from_slice(characters);
        length += count;
    }
    text.truncate(length);
    text.extend_from_slice(end.as_bytes());
}

fn unescape(text: &str) -> Result<Vec<u8>, &'static str> {
    const BAD: &str = "a backslash is followed by none of n, r, another backslash and xHH";
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8).ok_or(BAD);
    let (mut bytes, mut rest) = (Vec::with_capacity(text.len()), text.as_bytes());
    loop {
        let byte;
        (byte, rest) = match rest {
            [] => return Ok(bytes),
            [b'\\', b'x', high, low, rest @ ..] => (digit(*high)? << 4 | digit(*low)?, rest),
            [b'\\', b'n', rest @ ..] => (b'\n', rest),
            [b'\\', b'r', rest @ ..] => (b'\r', rest),
            [b'\\', b'\\', rest @ ..] => (b'\\', rest),
            [b'\\', ..] => return Err(BAD),
            [byte, rest @ ..] => (*byte, rest),
        };
        bytes.push(byte);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_bytes_from_any_source_survive_an_editor(
            source in ".{1,12}",
            data in prop::collection::vec(prop_oneof![any::<u8>(), Just(b' ')], 0..40),
            look in 1..5_u32,
        ) {
            let mut text = b"   1.500 ".to_vec();
            write(&mut text, &source, Kind::Unasked, look, &data);
            let text = String::from_utf8(text).unwrap();
            prop_assert!(text.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
            let line = Line { source, kind: Kind::Unasked, look, data };
            prop_assert_eq!(Line::parse(&(text + " \t")), Ok(line));
        }

        #[test]
        fn no_text_panics(text in r"[0-9. a<>@\\xné]{0,30}") {
            let _ = Line::parse(&format!("1 a < {text}")).and(Line::parse(&text));
        }
    }
}
