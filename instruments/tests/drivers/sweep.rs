//! Spoils each reply of a scenario in each way, and expects the same result every time.

use std::any::Any;
use std::collections::BTreeSet;
use std::fmt::Debug;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::thread;

use panelbench_instruments::transcript::Playback;
use panelbench_instruments::{Result, Transcript};

use crate::mock::{Medium, Mock, Script, TIMEOUT};
use crate::mutation::{fuzz, mutated};

/// Most cases only wait for a timeout, so many run at once.
const WORKERS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Damage {
    Lost,
    Late,
    Cut,
    CutAndEnded,
    FirstDigit,
    LastDigit,
    Doubled,
    DoubledLater,
    Overload,
    Disconnected,
}

const DAMAGES: [Damage; 10] = [
    Damage::Lost,
    Damage::Late,
    Damage::Cut,
    Damage::CutAndEnded,
    Damage::FirstDigit,
    Damage::LastDigit,
    Damage::Doubled,
    Damage::DoubledLater,
    Damage::Overload,
    Damage::Disconnected,
];

impl Damage {
    pub fn deliver(self, mut reply: Vec<u8>, stream: &mut impl Write) -> io::Result<()> {
        let end = reply[reply.len() - 1];
        let half = reply.len() / 2;
        let mut digits = reply.iter_mut().filter(|byte| byte.is_ascii_digit());
        match self {
            Self::Lost => reply.clear(),
            Self::Late => thread::sleep(TIMEOUT.mul_f64(1.1)),
            Self::Cut => reply.truncate(half),
            Self::CutAndEnded => reply = [&reply[..half], &[end]].concat(),
            Self::FirstDigit => digits.take(1).for_each(|digit| *digit ^= 1),
            Self::LastDigit => digits.next_back().into_iter().for_each(|digit| *digit ^= 1),
            Self::Doubled => reply = reply.repeat(2),
            Self::DoubledLater => {
                stream.write_all(&reply)?;
                thread::sleep(TIMEOUT / 30);
            }
            Self::Overload => reply = [b"9.9E37".as_slice(), &[end]].concat(),
            Self::Disconnected => return Err(io::ErrorKind::ConnectionAborted.into()),
        }
        stream.write_all(&reply)
    }
}

/// `slow` names the commands whose long timeouts are not worth sitting through.
pub fn sweep<S: Script, T: PartialEq + Debug + Sync>(
    medium: Medium,
    script: fn() -> S,
    slow: &[&str],
    scenario: fn(&Mock<S>) -> Result<T>,
) {
    let (clean, transcript) = (Mock::on(medium, script()), Transcript::default());
    let expected = transcript.record(|| scenario(&clean)).unwrap();
    let commands = clean.state().answered.clone();
    if medium == Medium::Socket {
        fuzz_replies(&transcript.take_text(), || scenario(&clean));
    }

    let cases = commands.iter().enumerate();
    let cases = cases.flat_map(|(index, command)| DAMAGES.map(|damage| (index, command, damage)));
    let cases = Mutex::new(cases.filter(|(_, command, damage)| match damage {
        Damage::Lost | Damage::Cut => !slow.contains(&command.as_str()),
        Damage::Disconnected => medium == Medium::Socket,
        _ => true,
    }));
    let next_case = || cases.lock().unwrap().next();
    let work = || {
        while let Some((index, command, damage)) = next_case() {
            let mock = Mock::on(medium, script());
            mock.state().damage = Some((index, damage));
            let case = format!("{medium:?}, reply {index} to `{command}`, {damage:?}");
            let found = scenario(&mock).unwrap_or_else(|error| panic!("{case}: {error}"));
            assert!(found == expected, "{case}: {found:?}");
        }
    };
    thread::scope(|scope| {
        for _ in 0..WORKERS {
            scope.spawn(work);
        }
    });
}

/// Replays `scenario` with one reply changed at random wherever it comes, which reading twice
/// cannot catch. Any result will do but a panic, or one that is not finite.
fn fuzz_replies<T: Debug>(transcript: &str, scenario: impl Fn() -> Result<T>) {
    let replay = |text: &str| {
        let _attached = Playback::parse(text, 1).ok()?.attach();
        catch_unwind(AssertUnwindSafe(&scenario)).map_or_else(unless_compared, Result::ok)
    };
    assert!(replay(transcript).is_some());
    let replies = transcript.lines().filter_map(|line| Some(line.split_once(" < ")?.1));
    let replies = Vec::from_iter(replies.collect::<BTreeSet<_>>());
    let make = |random: &mut fastrand::Rng| {
        let reply = replies[random.usize(..replies.len())];
        let body = reply.trim_end_matches(r"\n").trim_end_matches(r"\r");
        let changed = mutated(body.as_bytes(), random).into_iter().map(|byte| match byte {
            b' '..=b'~' => char::from(byte).to_string(),
            _ => format!(r"\x{byte:02x}"),
        });
        let changed = format!(" < {}{}\n", String::from_iter(changed), &reply[body.len()..]);
        transcript.replace(&format!(" < {reply}\n"), &changed).into_bytes()
    };
    fuzz(30, make, |text| {
        let found = format!("{:?}", replay(str::from_utf8(text).unwrap()));
        let is_not_finite = [" NaN", "(NaN", "[NaN", " inf,", "-inf", "(inf", "[inf", " inf "];
        assert!(!is_not_finite.iter().any(|word| found.contains(word)), "{found}");
    });
}

/// A scenario's own `assert_eq!` may well fail, as its replies are no longer the usual ones.
fn unless_compared<T>(panic: Box<dyn Any + Send>) -> Option<T> {
    match panic.downcast_ref::<String>() {
        Some(message) if message.starts_with("assertion `left == right` failed") => None,
        _ => resume_unwind(panic),
    }
}
