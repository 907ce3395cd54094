use panelbench_instruments::capability::Lines;
use panelbench_instruments::{Device, Result};

use crate::mock::{MEDIA, Mock, Script, assert_fails, clock};
use crate::sweep::sweep;

struct Numato {
    family: &'static str,
    lines: usize,
    levels: u64,
    /// Lines that are shorted to ground.
    stuck: u64,
}

fn gpio() -> Numato {
    Numato { family: "gpio", lines: 8, levels: 0x04, stuck: 0 }
}

impl Script for Numato {
    const END: u8 = b'\r';

    fn answer(&mut self, command: &str) -> Vec<u8> {
        let radix = if self.lines > 32 { 10 } else { 32 };
        let bit = |line| 1 << u32::from_str_radix(line, radix).unwrap();
        let mut value = String::new();
        match command.split(' ').collect::<Vec<_>>()[..] {
            ["ver"] => value = "00000008\n\r".into(),
            ["id", "get"] => value = "00004711\n\r".into(),
            [family, ..] if family != self.family => {}
            [_, "readall"] => {
                value = format!("{:01$X}\n\r", self.levels & !self.stuck, self.lines / 4);
            }
            [_, "set" | "on", line] => self.levels |= bit(line),
            [_, "clear" | "off", line] => self.levels &= !bit(line),
            _ => panic!("{command}"),
        }
        format!("{command}\n\r{value}>").into()
    }
}

fn open(mock: &Mock<Numato>, driver: &str) -> Result<Box<dyn Lines>> {
    let (identity, Device::Lines(lines)) = mock.open(driver)? else {
        panic!("not lines");
    };
    assert_eq!((&*identity.serial, &*identity.firmware), ("00004711", "00000008"));
    Ok(lines)
}

#[test]
fn survives_any_one_spoilt_reply() {
    for &medium in MEDIA {
        sweep(medium, gpio, &[], |mock| {
            let mut lines = open(mock, "numato-gpio")?;
            lines.set(&clock(), 0, true)?;
            lines.set(&clock(), 2, false)?;
            assert_eq!(mock.state().script.levels, 0x01);
            assert_eq!([lines.is_high(&clock(), 0)?, lines.is_high(&clock(), 4)?], [true, false]);
            Ok(())
        });
    }
}

#[test]
fn numbers_lines_as_each_board_does() {
    for (family, lines, line, command) in [
        ("gpio", 16, 10, "gpio set A"),
        ("relay", 32, 31, "relay on V"),
        ("gpio", 64, 7, "gpio set 07"),
        ("relay", 64, 63, "relay on 63"),
    ] {
        let mock = Mock::new(Numato { family, lines, ..gpio() });
        let mut board = open(&mock, &format!("numato-{family}")).unwrap();
        board.set(&clock(), line, true).unwrap();
        assert_eq!(mock.count(command), 1);
    }
}

#[test]
fn reports_a_wrong_board_a_missing_line_and_a_stuck_one() {
    let mock = Mock::new(Numato { stuck: 0x02, ..gpio() });
    assert_fails(open(&mock, "numato-relay"), "not a Numato relay board");
    let mut lines = open(&mock, "numato-gpio").unwrap();
    assert_fails(lines.set(&clock(), 8, true), "use 0 to 7");
    assert_fails(lines.set(&clock(), 1, true), "did not follow");
}

#[test]
fn a_mute_board_is_told_to_lower_a_line_but_not_to_raise_one() {
    let mock = Mock::new(gpio());
    let mut lines = open(&mock, "numato-gpio").unwrap();
    mock.state().mute = true;
    assert_fails(lines.is_high(&clock(), 2), "no answer");
    assert_fails(lines.set(&clock(), 0, true), "no answer");
    assert_fails(lines.set(&clock(), 2, false), "no answer");
    assert_eq!(mock.state().script.levels, 0);
}
