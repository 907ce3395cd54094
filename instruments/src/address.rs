//! Where an instrument is: a VISA resource string, a path, a page or a program.

use std::fmt;
use std::net::{Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;

use crate::Program;

pub(crate) const SOCKET_FORM: &str = "TCPIP::host::port::SOCKET";
pub(crate) const SERIAL_FORM: &str = "ASRL/dev/ttyUSB0::INSTR (ASRL3::INSTR for COM3)";
pub(crate) const PAGE_FORM: &str = "http://127.0.0.1:8790/";
const VXI11_FORM: &str = "TCPIP::host::INSTR";
const USB_SERIAL_FORM: &str = "ASRL-USB::0x0403::0x6001::serial-number::INSTR";
const USBTMC_FORM: &str = "USB::0x1AB1::0x04CE::serial-number::INSTR";
const GPIB_FORM: &str = "PRLGX-TCPIP::host::5::INSTR or PRLGX-ASRL::/dev/ttyUSB0::5::INSTR";
const PROLOGIX_PORT: u16 = 1234;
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
    /// A serial port, named by the USB device that it belongs to.
    UsbSerial {
        written: String,
        id: UsbId,
    },
    Vxi11 {
        written: String,
        host: String,
        /// Of the core channel. With `None` the portmapper is asked.
        port: Option<u16>,
        /// `inst0`, or what a gateway calls the instrument.
        device: String,
    },
    Usbtmc {
        written: String,
        id: UsbId,
    },
    /// Behind a Prologix adapter, which is at a socket or a serial port.
    Gpib {
        written: String,
        adapter: Box<Address>,
        primary: u8,
    },
    Path(PathBuf),
    /// Where a page is served, for a browser to open.
    Page(SocketAddr),
    Program(Program),
}

/// What is `None` matches anything.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UsbId {
    pub vendor: u16,
    pub product: u16,
    pub serial: Option<String>,
    pub interface: Option<u8>,
}

impl Address {
    /// Whether the two plainly name one place. Nothing is looked up.
    pub fn is_written_like(&self, other: &Self) -> bool {
        let plain = |host: &str| host.to_lowercase().replace("localhost", "127.0.0.1");
        match (self, other) {
            (Self::Socket { host, port, .. }, Self::Socket { host: theirs, port: at, .. }) => {
                port == at && plain(host) == plain(theirs)
            }
            (Self::Serial { device, .. }, Self::Serial { device: theirs, .. }) => device == theirs,
            _ => self == other,
        }
    }

    /// Whether the instrument itself is on a serial line.
    pub fn is_serial(&self) -> bool {
        matches!(self, Self::Serial { .. } | Self::UsbSerial { .. })
    }

    /// Whether each reply has to be asked for.
    pub(crate) fn is_polled(&self) -> bool {
        matches!(self, Self::Vxi11 { .. } | Self::Usbtmc { .. } | Self::Gpib { .. })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Socket { written, .. }
            | Self::Serial { written, .. }
            | Self::UsbSerial { written, .. }
            | Self::Vxi11 { written, .. }
            | Self::Usbtmc { written, .. }
            | Self::Gpib { written, .. } => f.pad(written),
            Self::Path(path) => path.display().fmt(f),
            Self::Page(socket) => f.pad(&format!("http://{socket}/")),
            Self::Program(program) => program.fmt(f),
        }
    }
}

impl fmt::Display for UsbId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#06X}::{:#06X}", self.vendor, self.product)?;
        match (&self.serial, self.interface) {
            (serial, Some(interface)) => {
                write!(f, "::{}::{interface}", serial.as_deref().unwrap_or_default())
            }
            (Some(serial), None) => write!(f, "::{serial}"),
            (None, None) => Ok(()),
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
        if let Some(place) = text.to_ascii_lowercase().strip_prefix("http://") {
            return page(place);
        }
        if !text.contains("::") {
            return Ok(Self::Path(text.into()));
        }
        let written = text.to_owned();
        let fields = fields(text);
        let (first, fields) = fields.split_first().unwrap_or((&"", &[]));
        let keyword = first.trim_end_matches(|c: char| c.is_ascii_digit()).to_ascii_uppercase();
        let fields = without_last(fields, "INSTR").unwrap_or(fields);
        match keyword.as_str() {
            "TCPIP" => match without_last(fields, "SOCKET") {
                Some(fields) => socket(written, fields),
                None => vxi11(written, fields),
            },
            "USB" => Ok(Self::Usbtmc { written, id: usb_id(fields, USBTMC_FORM)? }),
            "ASRL-USB" => Ok(Self::UsbSerial { written, id: usb_id(fields, USB_SERIAL_FORM)? }),
            "PRLGX-TCPIP" | "PRLGX-ASRL" | "PRLGX-ASRL-USB" => gpib(written, &keyword, fields),
            "GPIB" => {
                Err(format!("a GPIB card is not supported; for an adapter write {GPIB_FORM}"))
            }
            _ if keyword.starts_with("ASRL") => match first.get("ASRL".len()..) {
                Some(port) if fields.is_empty() => serial(written, port),
                _ => Err(format!("`{text}` is not a serial address; write {SERIAL_FORM}")),
            },
            _ => Err(format!(
                "`{text}` is a kind of address that is not supported; use {SOCKET_FORM}, \
                 {VXI11_FORM}, {USBTMC_FORM} or {SERIAL_FORM}"
            )),
        }
    }
}

/// Splits at each `::` that is not inside square brackets.
fn fields(text: &str) -> Vec<&str> {
    let mut fields = Vec::new();
    let mut start = 0;
    for (at, _) in text.match_indices("::") {
        let field = &text[start..at];
        if field.rfind('[') <= field.rfind(']') {
            fields.push(field);
            start = at + 2;
        }
    }
    fields.push(&text[start..]);
    fields
}

fn without_last<'a>(fields: &'a [&'a str], keyword: &str) -> Option<&'a [&'a str]> {
    let (last, rest) = fields.split_last()?;
    last.eq_ignore_ascii_case(keyword).then_some(rest)
}

fn socket(written: String, fields: &[&str]) -> Result<Address, String> {
    match fields {
        [name @ .., number] if !name.is_empty() => {
            Ok(Address::Socket { written, port: port(number)?, host: host(&name.join("::"))? })
        }
        _ => Err(format!("`{written}` is not a socket address; write {SOCKET_FORM}")),
    }
}

fn page(place: &str) -> Result<Address, String> {
    let place = place.trim_end_matches('/').replace("localhost:", "127.0.0.1:");
    match place.parse::<SocketAddr>() {
        Ok(socket) if socket.port() >= 1024 && !socket.ip().is_unspecified() => {
            Ok(Address::Page(socket))
        }
        _ => Err(format!(
            "write one IP address of this machine and a port from 1024 up, such as {PAGE_FORM}"
        )),
    }
}

fn vxi11(written: String, fields: &[&str]) -> Result<Address, String> {
    let (place, device) = match *fields {
        [place] => (place, "inst0"),
        [place, device] if device.starts_with(char::is_alphabetic) => (place, device),
        _ => {
            return Err(format!(
                "`{written}` is not a network address; write {SOCKET_FORM} or, for VXI-11, \
                 {VXI11_FORM}"
            ));
        }
    };
    if device.to_ascii_lowercase().starts_with("hislip") {
        return Err(format!("HiSLIP is not supported; use {VXI11_FORM} or {SOCKET_FORM}"));
    }
    let (name, port) = match place.split_once(',') {
        Some((name, number)) => (name, Some(port(number)?)),
        None => (place, None),
    };
    Ok(Address::Vxi11 { written, host: host(name)?, port, device: device.to_owned() })
}

fn gpib(written: String, keyword: &str, fields: &[&str]) -> Result<Address, String> {
    let malformed =
        || format!("write {GPIB_FORM}, with the instrument's GPIB address, 0 to 30, for the 5");
    let (primary, place) = fields.split_last().ok_or_else(malformed)?;
    let primary = primary.parse().ok().filter(|number| *number <= 30).ok_or_else(malformed)?;
    let same = written.clone();
    let adapter = match (keyword, place) {
        ("PRLGX-TCPIP", [name]) => {
            Address::Socket { written: same, host: host(name)?, port: PROLOGIX_PORT }
        }
        ("PRLGX-TCPIP", [_, _]) => socket(same, place)?,
        ("PRLGX-ASRL", [port]) => serial(same, port)?,
        ("PRLGX-ASRL-USB", _) => {
            let form = "PRLGX-ASRL-USB::0x0403::0x6001::serial-number::5::INSTR";
            Address::UsbSerial { written: same, id: usb_id(place, form)? }
        }
        _ => return Err(malformed()),
    };
    Ok(Address::Gpib { written, adapter: Box::new(adapter), primary })
}

fn port(text: &str) -> Result<u16, String> {
    match text.parse() {
        Ok(number @ 1..) => Ok(number),
        _ => Err(format!("`{text}` is not a port; write a number from 1 to 65535")),
    }
}

fn host(text: &str) -> Result<String, String> {
    bare_host(text).map(str::to_owned).ok_or_else(|| {
        format!("`{text}` is not a host; write a name, an IPv4 address or [an IPv6 address]")
    })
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

fn serial(written: String, port: &str) -> Result<Address, String> {
    let device = match port.parse::<u32>() {
        Ok(number @ 1..) if cfg!(windows) => format!("COM{number}"),
        Ok(number @ 1..) => format!("/dev/ttyS{}", number - 1),
        Err(_) if !port.is_empty() => port.to_owned(),
        _ => return Err(format!("`{written}` is not a serial address; write {SERIAL_FORM}")),
    };
    Ok(Address::Serial { written, device })
}

fn usb_id(fields: &[&str], form: &str) -> Result<UsbId, String> {
    let malformed = || format!("write {form}, with the USB vendor and product, each after 0x");
    let (vendor, product, serial, interface) = match *fields {
        [vendor, product] => (vendor, product, "", None),
        [vendor, product, serial] => (vendor, product, serial, None),
        [vendor, product, serial, interface] => (vendor, product, serial, Some(interface)),
        _ => return Err(malformed()),
    };
    Ok(UsbId {
        vendor: usb_number(vendor).ok_or_else(malformed)?,
        product: usb_number(product).ok_or_else(malformed)?,
        serial: (!serial.is_empty()).then(|| serial.to_owned()),
        interface: interface.map(str::parse).transpose().map_err(|_| malformed())?,
    })
}

/// Hexadecimal after `0x`, else decimal. `0403` is surely hexadecimal that has lost its `0x`.
fn usb_number(text: &str) -> Option<u16> {
    match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16).ok(),
        None if text.starts_with('0') => None,
        None => text.parse().ok(),
    }
}
