//! Keeps text in a CSV file from being run as a formula.

/// `text` with an apostrophe wherever a spreadsheet could find a cell that starts like a formula.
///
/// That is not only at the start. A spreadsheet that splits on semicolons or tabs does not see our
/// quotes, so it also starts a cell after one of those, or after a line break.
pub fn disarmed(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    let mut starts_cell = true;
    if text.starts_with(['\t', '\r']) {
        safe.push('\'');
    }
    for character in text.chars() {
        if starts_cell && matches!(character, '=' | '+' | '-' | '@') {
            safe.push('\'');
        }
        safe.push(character);
        starts_cell = match character {
            ';' | '\t' | '\r' | '\n' => true,
            // An import may strip these.
            ' ' | '"' => starts_cell,
            _ => false,
        };
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_could_start_a_cell_is_marked() {
        for plain in ["", "A-1", "a=b", "shorter; longer", "x, =1"] {
            assert_eq!(disarmed(plain), plain);
        }
        for (text, safe) in [(" =1", " '=1"), ("a;=1;+2", "a;'=1;'+2"), ("a\n\"@b", "a\n\"'@b")] {
            assert_eq!(disarmed(text), safe);
        }
    }
}
