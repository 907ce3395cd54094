//! Where an instrument is: a VISA resource string, or a path.

use std::fmt;
use std::net::Ipv6Addr;
use std::path::PathBuf;
use std::str::FromStr;

pub(crate) const SOCKET_FORM: &str = "TCPIP::host::port::SOCKET";
pub(crate) const SERIAL_FORM: &str = "ASRL/dev/ttyUSB0::INSTR (ASRL3::INSTR for COM3)";
const LONGEST: usize = 4096;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Address {
    Socket {
        written: String,
        /// A name or an IP address, without brackets.
        host: String,
        port: u16,
    },
    Serial {
        written: String,
        /// The port as the operating system names it.
        device: String,
    },
    Path(PathBuf),
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Socket { written, .. } | Self::Serial { written, .. } => f.pad(written),
            Self::Path(path) => path.display().fmt(f),
        }
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if text.is_empty() || text.len() > LONGEST || text.contains(char::is_control) {
            return Err(format!(
                "an address is one line of 1 to {LONGEST} bytes; write {SOCKET_FORM}, \
                 {SERIAL_FORM} or a framebuffer's path"
            ));
        }
        if !text.contains("::") {
            return Ok(Self::Path(text.into()));
        }
        if let Some(rest) = without_prefix(text, "TCPIP") {
            return socket(text, rest);
        }
        if let Some(rest) = without_prefix(text, "ASRL") {
            return serial(text, rest);
        }
        Err(format!(
            "`{text}` is a kind of address that is not supported; use {SOCKET_FORM} or \
             {SERIAL_FORM}"
        ))
    }
}

fn socket(written: &str, rest: &str) -> Result<Address, String> {
    let malformed = || format!("`{written}` is not a socket address; write {SOCKET_FORM}");
    let after_board = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    let fields = after_board.strip_prefix("::").ok_or_else(malformed)?;
    let Some(fields) = without_suffix(fields, "::SOCKET") else {
        return Err(format!(
            "`{written}` means VXI-11 or HiSLIP, which are not supported; use {SOCKET_FORM} \
             (Rigol instruments listen on port 5555)"
        ));
    };
    let (host, port) = fields.rsplit_once("::").ok_or_else(malformed)?;
    let port = match port.parse() {
        Ok(number @ 1..) => number,
        _ => {
            return Err(format!(
                "`{port}` is not a port; write {SOCKET_FORM} with a port from 1 to 65535"
            ));
        }
    };
    let host = bare_host(host).ok_or_else(|| {
        format!("`{host}` is not a host; write a name, an IPv4 address or [an IPv6 address]")
    })?;
    Ok(Address::Socket { written: written.to_owned(), host: host.to_owned(), port })
}

fn bare_host(host: &str) -> Option<&str> {
    if let Some(bracketed) = host.strip_prefix('[') {
        let inner = bracketed.strip_suffix(']')?;
        let without_zone = inner.split('%').next()?;
        return without_zone.parse::<Ipv6Addr>().is_ok().then_some(inner);
    }
    let allowed = |c: char| c.is_ascii_alphanumeric() || ".-_".contains(c);
    (!host.is_empty() && host.chars().all(allowed)).then_some(host)
}

fn serial(written: &str, rest: &str) -> Result<Address, String> {
    let malformed = || format!("`{written}` is not a serial address; write {SERIAL_FORM}");
    let port = without_suffix(rest, "::INSTR")
        .filter(|port| !port.is_empty() && !port.contains("::"))
        .ok_or_else(malformed)?;
    let device = match port.parse::<u32>() {
        Ok(0) => return Err(malformed()),
        Ok(number) if cfg!(windows) => format!("COM{number}"),
        Ok(number) => format!("/dev/ttyS{}", number - 1),
        Err(_) => port.to_owned(),
    };
    Ok(Address::Serial { written: written.to_owned(), device })
}

fn without_prefix<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(keyword.len())?;
    head.eq_ignore_ascii_case(keyword).then_some(rest)
}

fn without_suffix<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (rest, tail) = text.split_at_checked(text.len().checked_sub(keyword.len())?)?;
    tail.eq_ignore_ascii_case(keyword).then_some(rest)
}
