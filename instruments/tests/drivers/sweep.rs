//! Spoils each reply of a scenario in each way, and expects the same result every time.

use std::fmt::Debug;
use std::io::{self, Write};
use std::sync::Mutex;
use std::thread;

use panelbench_instruments::Result;

use crate::mock::{Medium, Mock, Script, TIMEOUT};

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
    let clean = Mock::on(medium, script());
    let expected = scenario(&clean).unwrap();
    let commands = clean.state().answered.clone();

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
