//! Finds a device by its USB vendor, product and serial number.

use std::io;
use std::path::PathBuf;

use crate::address::UsbId;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Class {
    Serial,
    Usbtmc,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Found {
    pub node: PathBuf,
    pub id: UsbId,
}

/// The one device that is plugged in and matches.
pub fn find(class: Class, wanted: &UsbId) -> io::Result<Found> {
    choose(class, wanted, &list(class))
}

fn choose(class: Class, wanted: &UsbId, present: &[Found]) -> io::Result<Found> {
    let matches = |Found { id, .. }: &&Found| {
        let serial = id.serial.as_deref().unwrap_or_default();
        (id.vendor, id.product) == (wanted.vendor, wanted.product)
            && wanted.serial.as_ref().is_none_or(|wanted| wanted.eq_ignore_ascii_case(serial))
            && wanted.interface.is_none_or(|wanted| id.interface == Some(wanted))
    };
    let what = match class {
        Class::Serial => "USB serial port",
        Class::Usbtmc => "USBTMC instrument",
    };
    let matching: Vec<&Found> = present.iter().filter(matches).collect();
    let kind = if matching.is_empty() { io::ErrorKind::NotFound } else { io::ErrorKind::Other };
    Err(io::Error::new(
        kind,
        match matching[..] {
            [only] => return Ok(only.clone()),
            [] if present.is_empty() => {
                format!("no {what} is plugged in; check its power and cable")
            }
            [] => format!(
                "no {what} is {wanted}; check its power and cable, or choose from {}",
                named(present.iter())
            ),
            _ => {
                format!(
                    "more than one {what} is {wanted}; choose from {}",
                    named(matching.into_iter())
                )
            }
        },
    ))
}

fn named<'a>(devices: impl Iterator<Item = &'a Found>) -> String {
    let name = |found: &Found| {
        format!("{} ({})", found.id.to_string().escape_debug(), found.node.display())
    };
    devices.map(name).collect::<Vec<_>>().join(", ")
}

#[cfg(target_os = "linux")]
pub fn list(class: Class) -> Vec<Found> {
    sysfs::list("/".as_ref(), class)
}

#[cfg(not(target_os = "linux"))]
pub fn list(class: Class) -> Vec<Found> {
    let ports = serialport::available_ports().unwrap_or_default().into_iter();
    let found = |port: serialport::SerialPortInfo| match port.port_type {
        serialport::SerialPortType::UsbPort(usb) if class == Class::Serial => {
            let (vendor, product, serial) = (usb.vid, usb.pid, usb.serial_number);
            let id = UsbId { vendor, product, serial, interface: None };
            Some(Found { node: port.port_name.into(), id })
        }
        _ => None,
    };
    ports.filter_map(found).collect()
}

#[cfg(target_os = "linux")]
mod sysfs {
    use std::fs;
    use std::path::Path;

    use super::{Class, Found, UsbId};

    pub fn list(root: &Path, class: Class) -> Vec<Found> {
        let (folder, prefix) = match class {
            Class::Serial => ("sys/class/tty", "tty"),
            Class::Usbtmc => ("sys/class/usbmisc", "usbtmc"),
        };
        let entries = fs::read_dir(root.join(folder)).into_iter().flatten().flatten();
        let mut found: Vec<Found> = entries
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix))
            .filter_map(|entry| {
                let id = id_of(&entry.path().join("device").canonicalize().ok()?)?;
                Some(Found { node: root.join("dev").join(entry.file_name()), id })
            })
            .collect();
        found.sort_by(|one, other| one.node.cmp(&other.node));
        found
    }

    /// The nearest USB device above is the instrument. Those further up are hubs.
    fn id_of(place: &Path) -> Option<UsbId> {
        let read = |folder: &Path, name: &str| {
            Some(fs::read_to_string(folder.join(name)).ok()?.trim().to_owned())
        };
        let device = place.ancestors().find(|folder| folder.join("idVendor").exists())?;
        let interface = place.ancestors().find_map(|folder| read(folder, "bInterfaceNumber"));
        Some(UsbId {
            vendor: u16::from_str_radix(&read(device, "idVendor")?, 16).ok()?,
            product: u16::from_str_radix(&read(device, "idProduct")?, 16).ok()?,
            serial: read(device, "serial"),
            interface: interface.and_then(|number| u8::from_str_radix(&number, 16).ok()),
        })
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::fs;
    use std::path::Path;

    use super::*;
    use crate::Address;

    /// Lays out one interface as the kernel does, under a hub with ids of its own.
    fn plug(root: &Path, node: &str, socket: &str, id: [&str; 3], interface: u8) {
        let hub = root.join("sys/devices/usb1");
        let device = hub.join(socket);
        let mut leaf = device.join(format!("{socket}:1.{interface}"));
        fs::create_dir_all(leaf.join(node)).unwrap();
        fs::write(leaf.join("bInterfaceNumber"), format!("{interface:02x}\n")).unwrap();
        for (folder, id) in [(hub, ["1d6b", "0002", "HUB"]), (device, id)] {
            for (name, text) in ["idVendor", "idProduct", "serial"].into_iter().zip(id) {
                if !text.is_empty() {
                    fs::write(folder.join(name), format!("{text}\n")).unwrap();
                }
            }
        }
        if node.starts_with("ttyUSB") {
            leaf.push(node);
        }
        let class = if node.starts_with("tty") { "tty" } else { "usbmisc" };
        let entry = root.join("sys/class").join(class).join(node);
        fs::create_dir_all(&entry).unwrap();
        std::os::unix::fs::symlink(leaf, entry.join("device")).unwrap();
    }

    /// The name of the node, or the error.
    fn look_up(root: &Path, address: &str) -> String {
        let (class, id) = match address.parse().unwrap() {
            Address::UsbSerial { id, .. } => (Class::Serial, id),
            Address::Usbtmc { id, .. } => (Class::Usbtmc, id),
            other => panic!("{other:?}"),
        };
        let text = match choose(class, &id, &sysfs::list(root, class)) {
            Ok(found) => found.node.display().to_string(),
            Err(error) => error.to_string(),
        };
        text.replace(root.to_str().unwrap(), "")
    }

    #[test]
    fn a_replug_does_not_swap_two_ports() {
        for [first, second] in [["ttyUSB0", "ttyUSB1"], ["ttyUSB1", "ttyUSB0"]] {
            let root = tempfile::tempdir().unwrap();
            plug(root.path(), first, "1-1", ["0403", "6001", "A1"], 0);
            plug(root.path(), second, "1-2", ["0403", "6001", "B2"], 0);
            plug(root.path(), "ttyACM0", "1-3", ["132b", "210d", ""], 0);
            let node = |id: &str| look_up(root.path(), &format!("ASRL-USB::{id}::INSTR"));
            assert_eq!(node("0x0403::0x6001::A1"), format!("/dev/{first}"));
            assert_eq!(node("0x0403::0x6001::b2"), format!("/dev/{second}"));
            assert_eq!(node("0x132B::0x210D"), "/dev/ttyACM0");
            assert!(node("0x132B::0x210D::HUB").starts_with("no USB serial port"));
        }
    }

    #[test]
    fn two_matches_or_none_list_the_candidates() {
        let root = tempfile::tempdir().unwrap();
        let node = |id: &str| look_up(root.path(), &format!("ASRL-USB::{id}::INSTR"));
        assert!(node("0x0403::0x6010").contains("no USB serial port is plugged in"));
        plug(root.path(), "ttyUSB0", "1-1", ["0403", "6010", "DUAL"], 0);
        plug(root.path(), "ttyUSB1", "1-1", ["0403", "6010", "DUAL"], 1);
        let both = "0x0403::0x6010::DUAL::0 (/dev/ttyUSB0), 0x0403::0x6010::DUAL::1 (/dev/ttyUSB1)";
        for (id, start) in [("0x0403::0x6010::DUAL", "more than one"), ("0x0403::0x6001", "no ")] {
            assert!(node(id).starts_with(start) && node(id).ends_with(both), "{}", node(id));
        }
        assert_eq!(node("0x0403::0x6010::DUAL::1"), "/dev/ttyUSB1");
    }

    #[test]
    fn usbtmc_is_told_from_other_devices_of_its_class() {
        let root = tempfile::tempdir().unwrap();
        plug(root.path(), "hiddev0", "1-1", ["1ab1", "04ce", "DS1ZA171004155"], 1);
        plug(root.path(), "usbtmc3", "1-1", ["1ab1", "04ce", "DS1ZA171004155"], 0);
        assert_eq!(look_up(root.path(), "USB0::6833::1230::DS1ZA171004155::INSTR"), "/dev/usbtmc3");
    }
}
