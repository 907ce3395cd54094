//! Troubles that only a serial port has, on pseudo-terminals.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};

use super::troubles::DP832;
use super::{cause, doctor};
use crate::support::{Finished, Served};

fn open(port: &str) -> File {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    rustix::fs::open(port, flags, Mode::empty()).unwrap().into()
}

/// Puts a supply that is set to `baud` in place of the bench's. It lasts as long as the file.
fn serial_supply(bench: &Served, baud: u32) -> (String, File) {
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let master = File::from(pty::openpt(flags).unwrap());
    pty::unlockpt(&master).unwrap();
    let port = pty::ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
    let kept_open = open(&port);
    std::thread::spawn(move || {
        for line in BufReader::new(&master).lines().map_while(Result::ok) {
            let reply = match line.trim() {
                _ if rustix::termios::tcgetattr(&master).unwrap().output_speed() != baud => {
                    b"\xF8\x80\x00\xFE".to_vec()
                }
                "*IDN?" => format!("{DP832}\n").into(),
                "*ESR?" => b"0\n".to_vec(),
                _ => b"0,\"No error\"\n".to_vec(),
            };
            (&master).write_all(&reply).unwrap();
        }
    });
    bench.desk.amend("bench.yaml", &bench.address("supply"), &format!("ASRL{port}::INSTR"));
    (port, kept_open)
}

#[test]
fn the_right_baud_rate_is_found() {
    let bench = Served::start("");
    let _supply = serial_supply(&bench, 19_200);
    bench.desk.amend("bench.yaml", "  supply:\n", "  supply:\n    timeout: 1 s\n");
    assert_eq!(cause(doctor(&bench, "").exits(3).says("`baud: 19200`"), "supply"), "baud_rate");
    bench.desk.amend("bench.yaml", "  supply:\n", "  supply:\n    baud: 19200\n");
    doctor(&bench, "").exits(0);
}

#[test]
fn a_program_that_has_the_port_is_named() {
    let bench = Served::start("");
    let (port, _supply) = serial_supply(&bench, 9600);
    let mut other = Command::new("sleep").arg("600").stdin(open(&port)).spawn().unwrap();
    let report = doctor(&bench, "");
    other.kill().unwrap();
    other.wait().unwrap();
    report.exits(3).says(&format!("`sleep` (process {})", other.id()));
    assert_eq!(cause(&report, "supply"), "busy");
}

#[test]
fn a_port_that_is_not_ours_to_open_is_explained() {
    const NOBODY: u32 = 65_534;
    let bench = Served::start("");
    let (port, _supply) = serial_supply(&bench, 9600);
    fs::set_permissions(&port, fs::Permissions::from_mode(0o000)).unwrap();
    let mut command = bench.desk.command("doctor --fixture bench.yaml --json");
    // Nothing is denied to the administrator. The binary's own folder may be closed to others.
    if rustix::process::geteuid().is_root() {
        fs::set_permissions(bench.desk.path(""), fs::Permissions::from_mode(0o755)).unwrap();
        let copy = bench.desk.path("panelbench");
        let binary = command.get_program();
        fs::hard_link(binary, &copy).or_else(|_| fs::copy(binary, &copy).map(drop)).unwrap();
        let arguments: Vec<_> = command.get_args().map(ToOwned::to_owned).collect();
        command = Command::new(copy);
        command.args(arguments).current_dir(bench.desk.path("")).uid(NOBODY).gid(NOBODY);
    }
    assert_eq!(cause(Finished::of(&mut command).exits(3), "supply"), "permission");
}
