//! Decimal commas inside `{ }` and `[ ]`, where YAML would end the value at the comma.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

/// A line whose value opens a bracket or a block of text.
static OPENING: LazyLock<Regex> = LazyLock::new(|| {
    let key = r#"(?:"[^"]*"|'[^']*'|[^ \t"'\[{#][^#:]*):[ \t]+"#;
    Regex::new(&format!(r"^[ \t-]*(?<key>{key})?(?:&[^ ]+ +)?(?<mark>[\[{{|>])"))
        .expect("it is tested")
});

/// `text` with quotes around each such value. Whether `1,500` can be read is left to its type.
pub fn quoted(text: &str) -> String {
    let bytes = text.as_bytes();
    if !memchr::memchr_iter(b',', bytes).any(|at| is_between_digits(bytes, at)) {
        return text.to_owned();
    }
    let (mut mended, mut done) = (String::new(), 0);
    for Range { start, end } in values(text) {
        mended += &format!("{}'{}'", &text[done..start], text[start..end].replace('\'', "''"));
        done = end;
    }
    mended + &text[done..]
}

fn values(text: &str) -> Vec<Range<usize>> {
    let (mut found, mut at) = (Vec::new(), 0);
    // Lines indented beyond this are a block of text.
    let mut block = None;
    while let Some(line) = text[at..].split_inclusive('\n').next() {
        let indent = line.len() - line.trim_start().len();
        block = block.filter(|column| indent > *column || line.trim().is_empty());
        let opening = OPENING.captures(line).filter(|_| block.is_none());
        match opening.and_then(|parts| Some((parts.name("key"), parts.name("mark")?))) {
            Some((_, mark)) if "[{".contains(mark.as_str()) => {
                at = scan_brackets(text, at + mark.start(), &mut found);
            }
            Some((key, _)) => block = Some(key.map_or(indent, |key| key.start())),
            None => {}
        }
        at += text[at..].find('\n').map_or(text.len() - at, |end| end + 1);
    }
    found
}

/// From the bracket at `at` to the one that closes it, whose end is returned.
fn scan_brackets(text: &str, mut at: usize, found: &mut Vec<Range<usize>>) -> usize {
    let (mut open, mut previous) = (Vec::new(), b' ');
    while let Some(&first) = text.as_bytes().get(at) {
        let (token, rest) = text[at..].split_at(token_length(&text.as_bytes()[at..]));
        match first {
            b'[' | b'{' => open.push(first),
            b']' | b'}' => drop(open.pop()),
            b'"' | b'\'' | b'#' | b',' => {}
            _ if !token.contains(',') || rest.starts_with(':') => {}
            _ => {
                let token = token.trim_end();
                let is_item = open.last() == Some(&b'[') && b"[,".contains(&previous);
                let is_alone = previous == b'[' && rest.starts_with(']');
                if previous == b':' || is_item && is_one_number(token, is_alone) {
                    found.push(at..at + token.len());
                }
            }
        }
        if !first.is_ascii_whitespace() && !b"#&".contains(&first) {
            previous = first;
        }
        at += token.len();
        if open.is_empty() {
            break;
        }
    }
    at
}

fn token_length(rest: &[u8]) -> usize {
    let until = |ends: &mut dyn FnMut(usize) -> bool| (1..rest.len()).find(|at| ends(*at));
    let end = match rest[0] {
        b'[' | b']' | b'{' | b'}' | b',' | b':' | b' ' | b'\t' | b'\n' => Some(1),
        b'#' => until(&mut |at| rest[at] == b'\n'),
        b'&' | b'*' => until(&mut |at| b" \t\n,]}".contains(&rest[at])),
        quote @ (b'"' | b'\'') => {
            let mut escaped = false;
            let closing = until(&mut |at| {
                let closes = rest[at] == quote && !escaped;
                escaped = quote == b'"' && rest[at] == b'\\' && !escaped;
                closes
            });
            closing.map(|at| at + 1)
        }
        _ => until(&mut |at| match rest[at] {
            b'[' | b']' | b'{' | b'}' | b'\n' => true,
            b',' => !is_between_digits(rest, at),
            b':' => rest.get(at + 1).is_none_or(u8::is_ascii_whitespace),
            b'#' => rest[at - 1].is_ascii_whitespace(),
            _ => false,
        }),
    };
    end.unwrap_or(rest.len())
}

fn is_between_digits(bytes: &[u8], at: usize) -> bool {
    let is_digit = |at| bytes.get(at).is_some_and(u8::is_ascii_digit);
    at > 0 && is_digit(at - 1) && is_digit(at + 1)
}

/// `[1,5 h]` and `[0,64, 0,33]` hold decimals, and `[0,255]` and `[1,2,3]` whole numbers.
fn is_one_number(item: &str, is_alone: bool) -> bool {
    let Some((whole, rest)) = item.trim_start_matches(['+', '-', '−', '–']).split_once(',')
    else {
        return false;
    };
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits(whole) && !rest.contains(',') && (!is_digits(rest) || whole == "0" && !is_alone)
}

#[cfg(test)]
mod tests {
    use super::quoted;

    #[test]
    fn a_value_with_a_decimal_comma_stays_whole() {
        for (typed, meant) in [
            ("a: { min: 1,5 A, max: 2,5 A } # 1,5", "a: { min: '1,5 A', max: '2,5 A' } # 1,5"),
            ("- a: {x: &b 0,3,y: it's 1,5}", "- a: {x: &b '0,3',y: 'it''s 1,5'}"),
            ("a: [-0,5 h,\n  # ]\n  9,5 h]\n", "a: ['-0,5 h',\n  # ]\n  '9,5 h']\n"),
            ("- a: |\n    [\n  b: [0,64, 0,33]", "- a: |\n    [\n  b: ['0,64', '0,33']"),
        ] {
            assert_eq!(quoted(typed), meant);
        }
    }

    #[test]
    fn lists_and_text_are_left_alone() {
        for text in [
            "a: [0,255]\nb: [0,31,63]\nc: [1,2, 3]\nd: [a1,2b]",
            "a: 1,5 A\nb: see { c: 1,5 }\n# d: { e: 1,5 }",
            "a: \"b: [1,5 V]\"\nc: { d: \"\\\" e: 1,5\", f: 'g: 1,5' }",
            "- >-\n  [1,5 V]\n\n  a: { b: 1,5 }",
        ] {
            assert_eq!(quoted(text), text);
        }
    }
}
