use std::fs;
use std::path::Path;

use panelbench_instruments::capability::{Identity, Patch, Picture, VideoMode};
use panelbench_instruments::{Address, Connection, Device, Result};

use crate::mock::{self, assert_fails, clock};

fn open(path: &Path, width: u32, height: u32) -> Result<(Identity, Device)> {
    let connection = Connection {
        mode: Some(VideoMode { width, height, refresh_rate: 60.0 }),
        ..mock::connection(&Address::Path(path.into()))
    };
    mock::open("framebuffer", &connection)
}

fn shown(width: u32, height: u32, picture: &Picture) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(u64::from(width * 4 * height)).unwrap();
    let (identity, Device::PatternSource(mut source)) = open(file.path(), width, height).unwrap()
    else {
        panic!("not a pattern source");
    };
    assert!(identity.is_simulated());
    source.show(&clock(), &Picture { background: [9; 3], patches: vec![] }).unwrap();
    source.show(&clock(), picture).unwrap();
    fs::read(file.path()).unwrap()
}

#[test]
fn paints_patches_in_order_as_blue_green_red() {
    let patch = |left, top, right, bottom, colour| Patch { left, top, right, bottom, colour };
    let picture = Picture {
        background: [0, 0, 255],
        patches: vec![
            patch(0.2, 0.3, 0.8, 1.5, [255, 0, 0]),
            patch(0.5, 0.6, 9.0, 1.0, [0, 255, 0]),
            patch(0.9, 0.0, 0.1, 1.0, [1, 2, 3]),
        ],
    };
    let (b, g, r) = ([255, 0, 0, 0], [0, 255, 0, 0], [0, 0, 255, 0]);
    let expected = [[b, b, b, b], [b, r, r, b], [b, r, g, g]];
    assert_eq!(shown(4, 3, &picture), expected.as_flattened().as_flattened());
}

#[test]
fn fills_a_whole_frame() {
    let picture = Picture { background: [10, 20, 30], patches: vec![] };
    assert!(shown(1920, 1080, &picture) == [30, 20, 10, 0].repeat(1920 * 1080));
}

#[test]
fn neither_creates_nor_ruins_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notes");
    assert_fails(open(&path, 4, 3), "check the path");
    assert!(!path.exists());
    fs::write(&path, "precious").unwrap();
    assert_fails(open(&path, 4, 3), "has 8 bytes, but a 4 x 3 frame has 48");
    assert_eq!(fs::read(&path).unwrap(), b"precious");
    assert_fails(open(folder.path(), 4, 3), "neither");
}

#[cfg(target_os = "linux")]
#[test]
fn refuses_a_device_of_another_kind() {
    use serialport::{SerialPort, TTYPort};
    let (_master, slave) = TTYPort::pair().unwrap();
    assert_fails(open(Path::new(&slave.name().unwrap()), 4, 3), "not a framebuffer");
}
