//! Against the bytes that python-vxi11 sends. `Z` is four words of zero.

use std::io::{Read, Write};
use std::net::{TcpListener, UdpSocket};
use std::thread::{self, JoinHandle};

use super::*;

const PATIENCE: Duration = Duration::from_secs(30);
const GET_PORT: &str = "80000038 1 0 2 186a0 2 3 Z 607af 1 6 0";
const PORT_617: &str = "8000001c 1 1 Z 269";

fn bytes(words: &str) -> Vec<u8> {
    let words = words.replace('Z', "0 0 0 0");
    words.split(' ').flat_map(|word| u32::from_str_radix(word, 16).unwrap().to_be_bytes()).collect()
}

/// Serves one connection, which must make exactly these calls.
fn script(turns: &'static [(&str, &str)]) -> (u16, JoinHandle<()>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let serve = move || {
        let (mut stream, _) = listener.accept().unwrap();
        for (call, reply) in turns {
            let mut heard = bytes(call);
            stream.read_exact(&mut heard).unwrap();
            assert_eq!(heard, bytes(call), "{call}");
            stream.write_all(&bytes(reply)).unwrap();
        }
    };
    (port, thread::spawn(serve))
}

#[test]
fn encodes_the_published_calls() {
    assert_eq!(portmapper::GET_PORT.record(1), bytes(GET_PORT));
    assert_eq!(
        core(CREATE_LINK, &[1, 0, 0], Some(b"inst0")).record(2),
        bytes("80000040 2 0 2 607af 1 a Z 1 0 0 5 696e7374 30000000")
    );
    assert_eq!(
        core(WRITE, &[0, 5000, 0, END], Some(b"*IDN?\n")).record(3),
        bytes("80000044 3 0 2 607af 1 b Z 0 1388 0 8 6 2a49444e 3f0a0000")
    );
    assert_eq!(
        core(READ, &[0, 1024, 5000, 0, 0, 0], None).record(4),
        bytes("80000040 4 0 2 607af 1 c Z 0 400 1388 0 0 0")
    );
}

#[test]
fn clears_writes_in_pieces_skips_an_old_reply_and_ends_its_link() {
    let (port, server) = script(&[
        ("80000040 1 0 2 607af 1 a Z 1 0 0 5 696e7374 30000000", "80000028 1 1 Z 0 9 0 4"),
        ("80000038 2 0 2 607af 1 f Z 9 0 0 7530", "8000001c 2 1 Z 0"),
        ("80000040 3 0 2 607af 1 b Z 9 7530 0 0 4 2a49444e", "80000020 3 1 Z 0 4"),
        ("80000040 4 0 2 607af 1 b Z 9 7530 0 8 2 3f0a0000", "80000020 4 1 Z 0 2"),
        (
            "80000040 5 0 2 607af 1 c Z 9 100000 7530 0 0 0",
            "80000028 4 1 Z 0 4 2 300a0000 80000028 5 1 Z 0 4 2 310a0000",
        ),
        ("8000002c 6 0 2 607af 1 17 Z 9", "8000001c 6 1 Z 0"),
    ]);
    let mut link = Vxi11::new("127.0.0.1", Some(port), "inst0", PATIENCE);
    link.restart().unwrap();
    let mut buffer = [0; 8];
    assert_eq!(link.read(&mut buffer, Duration::ZERO).unwrap(), 0);
    link.write(b"*IDN?\n").unwrap();
    let count = link.read(&mut buffer, PATIENCE).unwrap();
    assert_eq!(&buffer[..count], b"1\n");
    drop(link);
    server.join().unwrap();
}

#[test]
fn the_portmapper_is_asked_by_tcp() {
    let (port, server) = script(&[(GET_PORT, PORT_617)]);
    assert_eq!(portmapper::core_port("127.0.0.1", port, PATIENCE).unwrap(), 617);
    server.join().unwrap();
}

#[test]
fn and_then_by_udp() {
    let pair = |_| {
        let tcp = TcpListener::bind("127.0.0.1:0").unwrap();
        UdpSocket::bind(tcp.local_addr().unwrap()).ok().map(|udp| (tcp, udp))
    };
    let (tcp, udp) = (0..100).find_map(pair).unwrap();
    let port = tcp.local_addr().unwrap().port();
    let server = thread::spawn(move || {
        drop(tcp.accept().unwrap());
        let mut heard = [0; 100];
        let (length, client) = udp.recv_from(&mut heard).unwrap();
        assert_eq!(heard[..length], bytes(GET_PORT)[4..]);
        udp.send_to(&bytes(PORT_617)[4..], client).unwrap();
    });
    assert_eq!(portmapper::core_port("127.0.0.1", port, PATIENCE).unwrap(), 617);
    server.join().unwrap();
}
