//! Seeded damage to valid samples, for the fuzz tests of this crate and of the harness.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

const NUMBERS: &str = "0 -0 -1 1 2 255 256 65536 4294967295 4294967296 18446744073709551615 \
                       999999999 1e9 1e-9 1e15 1e38 -8e37 1e308 1e-320 1e999 nan inf 0,5 1,000 .";
const MARKS: &str =
    "\0\t\n\r \"#%&'()*+,-./:;<=>?@[\\]^_`e{|}~\u{85}\u{a0}µ²İß−（\u{2028}\u{feff}😀";

/// Calls `attempt` for each case, and shows the input that it panics on. `PANELBENCH_FUZZ`
/// multiplies the number of cases, and is the seed.
pub fn fuzz(cases: u64, make: impl Fn(&mut Rng) -> Vec<u8>, attempt: impl Fn(&[u8])) {
    let factor = std::env::var("PANELBENCH_FUZZ").map_or(1, |text| text.parse().unwrap());
    let mut random = Rng::with_seed(factor);
    for case in 0..cases * factor {
        let input = make(&mut random);
        let outcome = catch_unwind(AssertUnwindSafe(|| attempt(&input)));
        assert!(outcome.is_ok(), "case {case}: b\"{}\"", input.escape_ascii());
    }
    println!("fuzzed {} cases", cases * factor);
}

/// `sample` with one to three changes.
pub fn mutated(sample: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..random.usize(1..=3) {
        let at = random.usize(..=bytes.len());
        let run = |from: usize, belongs: fn(&u8) -> bool| {
            let before = bytes[..from].iter().rev().take_while(|byte| belongs(byte)).count();
            from - before..from + bytes[from..].iter().take_while(|byte| belongs(byte)).count()
        };
        let some = at..bytes.len().min(at + random.usize(1..8));
        let line = run(at, |byte| *byte != b'\n');
        let line = line.start..bytes.len().min(line.end + 1);
        let (place, new) = match random.u8(..12) {
            0..=3 => {
                let digit = bytes[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
                let numbers: Vec<&str> = NUMBERS.split(' ').collect();
                let place = run(at + digit, |byte| byte.is_ascii_digit() || *byte == b'.');
                (place, numbers[random.usize(..numbers.len())].into())
            }
            4..=6 => {
                let mark = MARKS.chars().nth(random.usize(..MARKS.chars().count())).unwrap();
                (at..some.end.min(at + random.usize(..2)), mark.to_string().into())
            }
            7 => (at..some.end.min(at + 1), vec![random.u8(..)]),
            8 => (if random.bool() { some } else { line }, Vec::new()),
            9 => {
                (at..at, bytes[if random.bool() { some } else { line }].repeat(random.usize(1..4)))
            }
            10 => {
                let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
                (run(at, is_word), bytes[run(random.usize(..=bytes.len()), is_word)].to_vec())
            }
            _ => (at..if random.bool() { line.end } else { bytes.len() }, Vec::new()),
        };
        bytes.splice(place, new);
    }
    bytes
}
