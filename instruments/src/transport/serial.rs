use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use serialport::{ClearBuffer, DataBits, FlowControl, Parity, SerialPort, StopBits};

use super::usb::{self, Class};
use super::{Transport, bytes_read, using};
use crate::UsbId;

#[derive(Debug, Clone, Copy)]
pub struct SerialSettings {
    pub baud: u32,
    pub data_bits: DataBits,
    pub parity: Parity,
    pub stop_bits: StopBits,
    pub flow_control: FlowControl,
}

impl SerialSettings {
    /// Eight data bits, no parity, one stop bit and no flow control.
    pub const fn plain(baud: u32) -> Self {
        Self {
            baud,
            data_bits: DataBits::Eight,
            parity: Parity::None,
            stop_bits: StopBits::One,
            flow_control: FlowControl::None,
        }
    }
}

pub enum Port {
    Named(String),
    /// Looked up at each opening, since a replug changes its name.
    Usb(UsbId),
}

pub struct Serial {
    wanted: Port,
    settings: SerialSettings,
    timeout: Duration,
    port: Option<Box<dyn SerialPort>>,
}

impl Serial {
    pub fn new(wanted: Port, settings: SerialSettings, timeout: Duration) -> Self {
        Self { wanted, settings, timeout, port: None }
    }

    fn open(&self, device: &str) -> serialport::Result<Box<dyn SerialPort>> {
        // A pseudo-terminal has no framing, and may refuse to be given one.
        let settings = if is_pseudo_terminal(device) {
            SerialSettings::plain(self.settings.baud)
        } else {
            self.settings
        };
        let builder = serialport::new(device, settings.baud)
            .data_bits(settings.data_bits)
            .parity(settings.parity)
            .stop_bits(settings.stop_bits)
            .flow_control(settings.flow_control);
        // On a pseudo-terminal, exclusive mode would outlive a killed process. A claim does not.
        #[cfg(unix)]
        let builder = builder.exclusive(false);
        let mut port = builder.open()?;
        // Windows leaves DTR low, and some USB boards stay silent until it rises.
        if cfg!(windows) {
            let _ = port.write_data_terminal_ready(true);
        }
        Ok(port)
    }

    fn explain(device: &str, error: &serialport::Error) -> io::Error {
        use serialport::ErrorKind::{Io, NoDevice};
        let advice = match error.kind() {
            Io(ErrorKind::PermissionDenied) => {
                "give this user access to it (on Linux, membership of the group `dialout`)"
            }
            Io(ErrorKind::NotFound) => "check the cable, and the port's name after a replug",
            NoDevice => "check that it is plugged in and not busy in another program",
            _ => "check that it is a serial port and takes this baud rate",
        };
        let kind = match error.kind() {
            Io(kind) => kind,
            NoDevice if Path::new(device).exists() => ErrorKind::ResourceBusy,
            _ => ErrorKind::Other,
        };
        io::Error::new(kind, format!("cannot open {device} ({error}); {advice}"))
    }
}

fn is_pseudo_terminal(device: &str) -> bool {
    let real = Path::new(device).canonicalize();
    real.is_ok_and(|path| path.starts_with("/dev/pts"))
}

impl Transport for Serial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        using(&mut self.port, |port| {
            port.set_timeout(self.timeout)?;
            port.write_all(bytes)
        })
    }

    fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        using(&mut self.port, |port| {
            // Windows counts whole milliseconds, and gives no meaning to a timeout of none.
            if cfg!(windows) && patience.is_zero() && port.bytes_to_read()? == 0 {
                return Ok(0);
            }
            let least = if cfg!(windows) { Duration::from_millis(1) } else { Duration::ZERO };
            port.set_timeout(patience.max(least))?;
            bytes_read(port.read(buffer))
        })
    }

    fn restart(&mut self) -> io::Result<()> {
        // A working port stays open: opening it again resets some boards.
        if self.port.is_none() {
            let device = match &self.wanted {
                Port::Named(device) => device.clone(),
                Port::Usb(id) => usb::find(Class::Serial, id)?.node.display().to_string(),
            };
            self.port = Some(self.open(&device).map_err(|error| Self::explain(&device, &error))?);
        }
        Ok(())
    }

    fn advice(&self) -> String {
        format!(
            "check its power and cable, that this is the right port, and that it is set to {} baud",
            self.settings.baud
        )
    }
}

impl Drop for Serial {
    fn drop(&mut self) {
        // Closing waits half a minute for bytes that a dead instrument's handshake holds back.
        if let Some(port) = &self.port
            && self.settings.flow_control == FlowControl::Hardware
            && port.bytes_to_write().is_ok_and(|waiting| waiting > 0)
        {
            let _ = port.clear(ClearBuffer::Output);
        }
    }
}
