//! Builds the world and its instruments, and serves them.

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::Arc;

use tempfile::NamedTempFile;

use crate::devices::{self, Attachment, Identity, Link};
use crate::hub::{Endpoint, Hub, Instrument};
use crate::physics::World;
use crate::wire::{Place, Server, Service, Switchboard};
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
            // Behind an adapter, the serial line is the adapter's and not the instrument's.
            let link = if options.gpib.contains(name) { Link::Tcp } else { link };
            let identity = Identity { name: name.clone(), serial: format!("SIM{number:05}"), link };
            instruments.push(Instrument::new(name, build(identity, &mut world)));
        }
        let hub = Hub::new(world, instruments, options).map_err(Error::BadInput)?;

        let switchboard = Arc::new(Switchboard::new(hub));
        let clock = Server::start(Link::Tcp, Service::Plain(Endpoint::Control), &switchboard)?;
        let operator = Server::start(Link::Tcp, Service::Plain(Endpoint::Operator), &switchboard)?;
        let mut bench = Bench {
            addresses,
            clock_address: clock.place.plain(),
            operator_address: operator.place.plain(),
            switchboard,
            servers: vec![clock, operator],
            _temporary: temporary,
        };
        let mut on_gpib = Vec::new();
        for (index, (name, link, _)) in wired.into_iter().enumerate() {
            let endpoint = Endpoint::Instrument(index);
            if options.gpib.contains(name) {
                on_gpib.push((name, link, endpoint));
            } else if options.vxi11.contains(name) {
                let address = bench.serve(Link::Tcp, Service::Vxi11(endpoint))?.vxi11();
                bench.addresses.insert(name.clone(), address);
            } else {
                let address = bench.serve(link, Service::Plain(endpoint))?.plain();
                bench.addresses.insert(name.clone(), address);
            }
        }
        for link in [Link::Tcp, Link::Serial] {
            let behind = on_gpib.iter().filter(|(_, other, _)| *other == link);
            bench.serve_adapter(
                link,
                behind.map(|&(name, _, endpoint)| (name, endpoint)).collect(),
            )?;
        }
        Ok(bench)
    }

    fn serve(&mut self, link: Link, service: Service) -> Result<Place, Error> {
        let server = Server::start(link, service, &self.switchboard)?;
        let place = server.place.clone();
        self.servers.push(server);
        Ok(place)
    }

    /// GPIB addresses count from 1.
    fn serve_adapter(&mut self, link: Link, behind: Vec<(&String, Endpoint)>) -> Result<(), Error> {
        if behind.is_empty() {
            return Ok(());
        }
        let bus = (1..).zip(behind.iter().map(|&(_, endpoint)| endpoint));
        let place = self.serve(link, Service::Gpib(bus.collect()))?;
        for (address, (name, _)) in (1..).zip(behind) {
            self.addresses.insert(name.clone(), place.gpib(address));
        }
        Ok(())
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
