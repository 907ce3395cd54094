//! The characters that PDFs, word processors and Asian keyboards put in place of plain ones.

/// `text` with one kind of blank and of hyphen, and without what cannot be seen.
pub fn plain_spacing(text: &str) -> String {
    if text.is_ascii() {
        return text.to_owned();
    }
    let plain = |c| match c {
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{2010}' | '\u{2011}' => Some('-'),
        '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}' => None,
        other => Some(other),
    };
    text.chars().filter_map(plain).collect()
}

/// For a number, a unit or a name, which unlike prose has no use for dashes and wide letters.
pub fn plain(text: &str) -> String {
    const WIDE: u32 = '！' as u32 - '!' as u32;
    let narrow = |c| match c {
        '−' | '–' => '-',
        '！'..='～' => char::from_u32(c as u32 - WIDE).unwrap_or(c),
        other => other,
    };
    if text.is_ascii() {
        text.to_owned()
    } else {
        plain_spacing(text).chars().map(narrow).collect()
    }
}
