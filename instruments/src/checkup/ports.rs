//! The serial ports and USB instruments of this machine. None of them is opened.

use std::path::{Path, PathBuf};

use crate::Address;
use crate::transport::usb::{self, Class, Found};

/// A place where an instrument may be.
#[derive(Debug, Clone, PartialEq)]
pub struct Candidate {
    pub plug: Plug,
    /// As the operating system names it now.
    pub device: PathBuf,
    /// As a fixture should write it.
    pub address: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Plug {
    Serial,
    UsbSerial,
    Usbtmc,
}

impl Candidate {
    pub fn is_at(&self, address: &Address) -> bool {
        let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        node(address).is_some_and(|node| real(&node) == real(&self.device))
    }
}

pub fn candidates() -> Vec<Candidate> {
    let on_usb = |class| usb::list(class).into_iter().map(move |found| by_usb_id(class, found));
    let built_in = built_in().into_iter().map(|device| Candidate {
        plug: Plug::Serial,
        address: by_name(&device),
        device,
    });
    on_usb(Class::Serial).chain(on_usb(Class::Usbtmc)).chain(built_in).collect()
}

/// The port that `address` leads to, if it is one and can be found.
pub fn node(address: &Address) -> Option<PathBuf> {
    match address {
        Address::Serial { device, .. } => Some(device.into()),
        Address::UsbSerial { id, .. } => Some(usb::find(Class::Serial, id).ok()?.node),
        Address::Usbtmc { id, .. } => Some(usb::find(Class::Usbtmc, id).ok()?.node),
        Address::Gpib { adapter, .. } => node(adapter),
        _ => None,
    }
}

fn by_usb_id(class: Class, Found { node, mut id }: Found) -> Candidate {
    let (plug, keyword) = match class {
        Class::Serial => (Plug::UsbSerial, "ASRL-USB"),
        Class::Usbtmc => (Plug::Usbtmc, "USB"),
    };
    // With no serial number, only its name tells a port from its twin.
    let address = match (class, &id.serial) {
        (Class::Serial, None) => by_name(&node),
        _ => {
            id.interface = id.interface.filter(|_| class == Class::Serial);
            format!("{keyword}::{id}::INSTR")
        }
    };
    Candidate { plug, device: node, address }
}

fn by_name(device: &Path) -> String {
    let name = device.to_string_lossy();
    format!("ASRL{}::INSTR", name.strip_prefix("COM").unwrap_or(&name))
}

#[cfg(target_os = "linux")]
fn built_in() -> Vec<PathBuf> {
    with_a_uart("/sys/class/tty".as_ref())
}

#[cfg(not(target_os = "linux"))]
fn built_in() -> Vec<PathBuf> {
    let ports = serialport::available_ports().unwrap_or_default().into_iter();
    let others = ports.filter(|it| !matches!(it.port_type, serialport::SerialPortType::UsbPort(_)));
    others.map(|port| port.port_name.into()).collect()
}

/// The kernel lists ports that have no chip behind them too, as type 0.
#[cfg(target_os = "linux")]
fn with_a_uart(class: &Path) -> Vec<PathBuf> {
    let has_chip = |entry: &std::fs::DirEntry| {
        std::fs::read_to_string(entry.path().join("type")).is_ok_and(|kind| kind.trim() != "0")
    };
    let entries = std::fs::read_dir(class).into_iter().flatten().flatten();
    let mut ports: Vec<PathBuf> =
        entries.filter(has_chip).map(|entry| Path::new("/dev").join(entry.file_name())).collect();
    ports.sort();
    ports
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::UsbId;

    #[test]
    fn a_usb_device_is_offered_as_an_address_that_a_fixture_takes() {
        for (class, serial, expected) in [
            (Class::Serial, Some("A1"), "ASRL-USB::0x0403::0x6001::A1::1::INSTR"),
            (Class::Serial, None, "ASRL/dev/ttyUSB0::INSTR"),
            (Class::Usbtmc, Some("A1"), "USB::0x0403::0x6001::A1::INSTR"),
        ] {
            let serial = serial.map(str::to_owned);
            let id = UsbId { vendor: 0x0403, product: 0x6001, serial, interface: Some(1) };
            let address = by_usb_id(class, Found { node: "/dev/ttyUSB0".into(), id }).address;
            assert_eq!(address, expected);
            address.parse::<Address>().unwrap();
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_port_with_no_chip_is_not_offered() {
        let class = tempfile::tempdir().unwrap();
        for (name, file, text) in
            [("ttyS0", "type", "4"), ("ttyS1", "type", "0"), ("tty1", "dev", "4:1")]
        {
            std::fs::create_dir(class.path().join(name)).unwrap();
            std::fs::write(class.path().join(name).join(file), format!("{text}\n")).unwrap();
        }
        assert_eq!(with_a_uart(class.path()), [Path::new("/dev/ttyS0")]);
    }
}
