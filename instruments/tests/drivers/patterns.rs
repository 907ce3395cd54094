//! PGenerator against the replies of the protocol notes, and the command source against `sh`.

use panelbench_instruments::capability::{Identity, Patch, PatternSource, Picture, VideoMode};
use panelbench_instruments::{Connection, Device, Result};

use crate::mock::{self, Medium, Mock, Script, assert_fails, clock};
use crate::sweep::sweep;

const FULL_HD: VideoMode = VideoMode { width: 1920, height: 1080, refresh_rate: 60.0 };
const WINDOW: Patch = Patch { left: 0.25, top: 0.5, right: 0.75, bottom: 1.0, colour: [1, 2, 3] };
const OUTPUT: &str = "OK:CEA (16) RGB full 16:9, 1920x1080 @ 59.94Hz, progressive";

fn on_grey(patches: &[Patch]) -> Picture {
    Picture { background: [127, 128, 129], patches: patches.to_vec() }
}

fn open(driver: &str, connection: Connection) -> Result<(Identity, Box<dyn PatternSource>)> {
    let mode = connection.mode.or(Some(FULL_HD));
    match mock::open(driver, &Connection { mode, ..connection })? {
        (identity, Device::PatternSource(source)) => Ok((identity, source)),
        _ => panic!(),
    }
}

/// Gives these replies, and `ERR` to any other query.
struct PGenerator(Vec<[&'static str; 2]>);

impl Script for PGenerator {
    const END: u8 = b'\r';

    fn answer(&mut self, command: &str) -> Vec<u8> {
        let reply = match command.strip_suffix('\x02').unwrap() {
            "IS_ALIVE" => "ALIVE",
            pattern if pattern.starts_with("RGB=") => "OK",
            query => self.0.iter().find(|pair| pair[0] == query).map_or("ERR", |pair| pair[1]),
        };
        format!("{reply}\x02\r").into()
    }
}

fn open_pi(mock: &Mock<PGenerator>) -> Result<(Identity, Box<dyn PatternSource>)> {
    open("pgenerator", mock::connection(&mock.address))
}

#[test]
fn pgenerator_is_sent_a_field_or_one_window_and_nothing_more() {
    let mock = Mock::new(PGenerator(vec![["CMD:GET_HDMI_INFO", OUTPUT]]));
    let (_, mut source) = open_pi(&mock).unwrap();
    assert_eq!(source.mode().refresh_rate, 59.94);
    mock.state().heard.clear();
    source.show(&clock(), &on_grey(&[])).unwrap();
    source.show(&clock(), &on_grey(&[WINDOW])).unwrap();
    assert_fails(source.show(&clock(), &on_grey(&[WINDOW; 2])), "not 2 rectangles");
    let expected = [
        "RGB=RECTANGLE;1920,1080;100;127,128,129;127,128,129;0,0\x02",
        "RGB=RECTANGLE;960,540;100;1,2,3;127,128,129;480,540\x02",
    ];
    assert_eq!(mock.state().heard, expected);
}

#[test]
fn pgenerator_that_tells_only_its_resolution_runs_at_the_fixtures_rate() {
    let mock = Mock::new(PGenerator(vec![["CMD:GET_RESOLUTION", "OK:1920x1080"]]));
    assert_eq!(open_pi(&mock).unwrap().1.mode(), FULL_HD);
}

#[test]
fn pgenerator_in_the_wrong_state_is_refused() {
    let output = "CMD:GET_HDMI_INFO";
    for (reply, words) in [
        (["CMD:GET_RESOLUTION", "OK:3840x2160"], "3840 x 2160 pixels, and the panel 1920 x 1080"),
        ([output, "OK:CEA (16) RGB lim 16:9, 1920x1080 @ 60.00Hz, progressive"], "full-range RGB"),
        ([output, "OK:MODETEST (0) RGB default 16:9, 1920x1080 @ 60.00Hz"], "full-range RGB"),
        ([output, "OK:CEA (5) RGB full 16:9, 1920x1080 @ 60.00Hz, interlaced"], "progressive"),
        (["CMD:GET_PGENERATOR_IS_EXECUTED", "OK:Not executed"], "renderer is not running"),
    ] {
        assert_fails(open_pi(&Mock::new(PGenerator(vec![reply]))), words);
    }
}

#[test]
fn pgenerator_gets_over_any_one_spoilt_reply() {
    let script =
        || PGenerator(vec![["CMD:GET_HDMI_INFO", OUTPUT], ["CMD:GET_CPU_SERIAL", "OK:17"]]);
    sweep(Medium::Socket, script, &[], |mock| {
        let (identity, mut source) = open_pi(mock)?;
        source.show(&clock(), &on_grey(&[WINDOW]))?;
        Ok((identity, source.mode()))
    });
}

#[cfg(unix)]
mod command {
    use std::fs;
    use std::path::Path;
    use std::time::Duration;

    use panelbench_instruments::{Address, Program};

    use super::*;

    /// A source of 3 x 2 pixels that runs `show` in `folder`.
    fn running(folder: &Path, show: &[&str], seconds: u64) -> Result<Box<dyn PatternSource>> {
        let mut program = Program::new(show.iter().map(|&it| it.into()).collect(), None).unwrap();
        program.folder = Some(folder.to_owned());
        let connection = Connection {
            mode: Some(VideoMode { width: 3, height: 2, ..FULL_HD }),
            timeout: Some(Duration::from_secs(seconds)),
            ..mock::connection(&Address::Program(program))
        };
        Ok(open("command", connection)?.1)
    }

    /// What `show` leaves in the file `out`.
    fn output_of(show: &[&str]) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        running(folder.path(), show, 60).unwrap().show(&clock(), &on_grey(&[WINDOW])).unwrap();
        fs::read(folder.path().join("out")).unwrap()
    }

    #[test]
    fn each_argument_arrives_whole_with_its_numbers_filled_in() {
        let printed = output_of(&[
            "sh",
            "-c",
            r#"printf '<%s>' "$@" > out"#,
            "name",
            "{red},{green},{blue} on {background_red},{background_green},{background_blue}",
            "{width}x{height}+{left}+{top}",
            r#"$(echo x); * {"a": 1}"#,
        ]);
        assert_eq!(printed, br#"<1,2,3 on 127,128,129><1x1+1+1><$(echo x); * {"a": 1}>"#);
    }

    #[test]
    fn images_have_the_layouts_of_their_formats() {
        let grey = [127, 128, 129];
        let pixels = [grey, grey, grey, grey, [1, 2, 3], grey].concat();
        assert_eq!(output_of(&["cp", "{ppm}", "out"]), [&b"P6\n3 2\n255\n"[..], &pixels].concat());

        let bmp = output_of(&["cp", "{bmp}", "out"]);
        let field = |at: usize| u32::from_le_bytes(bmp[at..at + 4].try_into().unwrap());
        assert_eq!((&bmp[..2], &bmp[26..30]), (&b"BM"[..], &[1, 0, 24, 0][..]));
        assert_eq!([2, 10, 14, 18, 22, 30].map(field), [78, 54, 40, 3, 2, 0]);
        let (grey, padding) = ([129, 128, 127], [0; 3]);
        assert_eq!(bmp[54..], [grey, [3, 2, 1], grey, padding, grey, grey, grey, padding].concat());
    }

    #[test]
    fn a_failure_quotes_only_the_beginning_of_what_the_program_said() {
        let folder = tempfile::tempdir().unwrap();
        let script = "yes 'no licence' | head -c 3000000 >&2; exit 7";
        let mut source = running(folder.path(), &["sh", "-c", script, "{ppm}"], 60).unwrap();
        let error = source.show(&clock(), &on_grey(&[])).unwrap_err().to_string();
        assert!(error.contains("status: 7, and said: no licence") && error.len() < 1300, "{error}");
        assert_fails(running(folder.path(), &["./absent", "{ppm}"], 60), "no program `./absent`");
    }

    #[test]
    fn a_program_that_hangs_is_ended_with_its_children() {
        let folder = tempfile::tempdir().unwrap();
        let script = "(until [ -e go ]; do sleep 0.05; done; touch late) & wait";
        let mut source = running(folder.path(), &["sh", "-c", script, "{ppm}"], 1).unwrap();
        assert_fails(source.show(&clock(), &on_grey(&[])), "did not end within 1.0 s");
        fs::write(folder.path().join("go"), "").unwrap();
        std::thread::sleep(Duration::from_millis(500));
        assert!(!folder.path().join("late").exists());
    }
}
