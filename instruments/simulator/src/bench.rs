//! Builds the world and its instruments, and serves them.

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::Arc;

use tempfile::NamedTempFile;

use crate::devices::{self, Attachment, Identity, Link};
use crate::hub::{Endpoint, Hub, Instrument};
use crate::physics::World;
use crate::wire::{Server, Switchboard};
use crate::{Error, Options, PanelModel, Wiring, validate};

/// A running virtual bench. Dropping it stops its threads and removes its files.
pub struct Bench {
    addresses: BTreeMap<String, String>,
    clock_address: String,
    operator_address: String,
    switchboard: Arc<Switchboard>,
    servers: Vec<Server>,
    _temporary: Vec<NamedTempFile>,
}

impl Bench {
    pub fn start(panel: &PanelModel, wiring: &Wiring, options: &Options) -> Result<Bench, Error> {
        validate::setup(panel, wiring, options).map_err(Error::BadInput)?;

        let mut addresses = BTreeMap::new();
        let mut temporary = Vec::new();
        let mut files = BTreeMap::<String, Arc<File>>::new();
        let mut wired = Vec::new();
        for (name, model) in &wiring.instruments {
            match devices::model(model).map_err(Error::BadInput)?.attachment {
                Attachment::Wire(_, build) if options.serial.contains(name) => {
                    wired.push((name, Link::Serial, build));
                }
                Attachment::Wire(link, build) => wired.push((name, link, build)),
                attachment @ (Attachment::Framebuffer | Attachment::Edid) => {
                    let file = match attachment {
                        Attachment::Edid => NamedTempFile::with_prefix("panelbench-edid-")?,
                        _ => framebuffer(panel)?,
                    };
                    addresses.insert(name.clone(), file.path().display().to_string());
                    files.insert(name.clone(), Arc::new(file.reopen()?));
                    temporary.push(file);
                }
            }
        }

        let mut world =
            World::new(panel, &wiring.sites, &files, &options.values).map_err(Error::BadInput)?;
        let mut instruments = Vec::new();
        for (number, &(name, link, build)) in (1..).zip(&wired) {
            let identity = Identity { name: name.clone(), serial: format!("SIM{number:05}"), link };
            instruments.push(Instrument::new(name, build(identity, &mut world)));
        }
        let hub = Hub::new(world, instruments, options).map_err(Error::BadInput)?;

        let switchboard = Arc::new(Switchboard::new(hub));
        let clock = Server::start(Link::Tcp, Endpoint::Control, &switchboard)?;
        let operator = Server::start(Link::Tcp, Endpoint::Operator, &switchboard)?;
        let mut bench = Bench {
            addresses,
            clock_address: clock.address.clone(),
            operator_address: operator.address.clone(),
            switchboard,
            servers: vec![clock, operator],
            _temporary: temporary,
        };
        for (index, (name, link, _)) in wired.into_iter().enumerate() {
            let server = Server::start(link, Endpoint::Instrument(index), &bench.switchboard)?;
            bench.addresses.insert(name.clone(), server.address.clone());
            bench.servers.push(server);
        }
        Ok(bench)
    }

    /// A VISA resource string, or the path of a file.
    pub fn address(&self, instrument: &str) -> Option<&str> {
        self.addresses.get(instrument).map(String::as_str)
    }

    /// The VISA resource string of the clock and control port.
    pub fn clock_address(&self) -> &str {
        &self.clock_address
    }

    /// The VISA resource string of the virtual operator.
    pub fn operator_address(&self) -> &str {
        &self.operator_address
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        self.switchboard.close();
        self.servers.clear();
    }
}

/// A sparse, and so black, XRGB8888 picture.
fn framebuffer(panel: &PanelModel) -> std::io::Result<NamedTempFile> {
    let file = NamedTempFile::with_prefix("panelbench-framebuffer-")?;
    let bytes = u64::from(panel.columns) * 4 * u64::from(panel.rows);
    file.as_file().set_len(bytes)?;
    Ok(file)
}
