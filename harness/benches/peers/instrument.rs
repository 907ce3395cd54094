//! The instrument that serves every side. It answers at once, so all the time is the client's.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::LazyLock;
use std::thread;

pub const BLOCK_LENGTH: usize = 10_000_000;

/// Random codes, line feeds among them.
pub static CODES: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut codes = vec![0; BLOCK_LENGTH];
    fastrand::Rng::with_seed(1).fill(&mut codes);
    codes
});

/// Serves on loopback until the process ends, and gives the port.
pub fn start() -> io::Result<u16> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let port = listener.local_addr()?.port();
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            thread::spawn(move || serve(&stream));
        }
    });
    Ok(port)
}

pub fn address(port: u16) -> String {
    format!("TCPIP::127.0.0.1::{port}::SOCKET")
}

fn serve(mut stream: &TcpStream) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let (mut commands, mut line) = (BufReader::new(stream), Vec::new());
    while commands.read_until(b'\n', &mut line)? > 0 {
        match line.trim_ascii_end() {
            b"*IDN?" => stream.write_all(b"panelbench,loopback,SIM1,1\n")?,
            b"READ?" => stream.write_all(b"+3.30000000E+00\n")?,
            b"SYST:ERR?" => stream.write_all(b"0,\"No error\"\n")?,
            b"VOLT 3.3" => {}
            b"CURV?" => {
                stream.write_all(format!("#9{BLOCK_LENGTH:09}").as_bytes())?;
                stream.write_all(&CODES)?;
                stream.write_all(b"\n")?;
            }
            _ => break,
        }
        line.clear();
    }
    Ok(())
}
