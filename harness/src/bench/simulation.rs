//! Starts the simulator for a fixture whose addresses are `virtual`. Nothing else in the harness
//! knows that it exists.

use std::io;

use simulator::{Options, PanelModel, RailWiring, SiteWiring, StageWiring, Wiring};

use crate::domain::SignalName;
use crate::domain::quantity::Seconds;
use crate::files::DatasheetOr;
use crate::files::fixture::{self, Fixture, Location, Site};
use crate::files::optics::{Method, Optics, Rise};
use crate::files::panel::Panel;
use crate::maths::gamut::Plane;

/// A running simulator, which stops when this is dropped.
pub struct Simulation {
    /// The fixture, with the addresses at which its instruments now listen.
    pub fixture: Fixture,
    _bench: simulator::Bench,
}

impl Simulation {
    /// For a simulator that serves this process alone.
    pub fn start_inside(
        fixture: &Fixture,
        panel: &Panel,
        options: &Options,
    ) -> Result<Self, simulator::Error> {
        keep_to_one_core();
        Self::start(fixture, panel, options)
    }

    pub fn start(
        fixture: &Fixture,
        panel: &Panel,
        options: &Options,
    ) -> Result<Self, simulator::Error> {
        if let Some(why) = fixture.instruments.values().find_map(|it| it.cannot_be_simulated()) {
            return Err(simulator::Error::BadInput(format!(
                "{why}; name a `driver` that it has, or give --model"
            )));
        }
        if !fixture.sites.iter().all(Site::is_wired) {
            return Err(simulator::Error::BadInput("a simulated fixture needs `sites`".to_owned()));
        }
        let instruments = fixture.instruments.iter();
        let wiring = Wiring {
            instruments: instruments
                .map(|(name, instrument)| (name.clone(), instrument.driver.0.name.to_owned()))
                .collect(),
            sites: fixture.sites.iter().map(|site| site_wiring(site, panel)).collect(),
        };
        let bench = simulator::Bench::start(&model(panel), &wiring, options)?;

        let mut fixture = fixture.clone();
        for (name, instrument) in &mut fixture.instruments {
            instrument.address = location(bench.address(name).unwrap_or_default())?;
        }
        for video in fixture.sites.iter_mut().filter_map(|site| site.video.as_mut()) {
            video.refresh_rate = DatasheetOr::Own(video.rate_for(panel));
        }
        fixture.simulator = Some(fixture::Simulator {
            clock: location(bench.clock_address())?,
            operator: Some(location(bench.operator_address())?),
        });
        Ok(Self { fixture, _bench: bench })
    }
}

/// The drivers and the simulator strictly take turns, and waking the other on an idle core costs
/// as much as their whole exchange. Threads started later inherit this.
fn keep_to_one_core() {
    #[cfg(target_os = "linux")]
    {
        let mut cores = rustix::thread::CpuSet::new();
        let current = rustix::thread::sched_getcpu();
        if current < rustix::thread::CpuSet::MAX_CPU {
            cores.set(current);
            let _ = rustix::thread::sched_setaffinity(None, &cores);
        }
    }
}

fn location(address: &str) -> Result<Location, simulator::Error> {
    let address = address.parse().map_err(|error: String| io::Error::other(error));
    address.map(Location::At).map_err(simulator::Error::Io)
}

/// A good unit of `panel`: typical where the datasheet says what that is, else well inside.
fn model(panel: &Panel) -> PanelModel {
    let typical = panel.limits.ids().filter_map(|id| {
        let limit = panel.limit(id)?;
        // The bench's own values and the powers follow from other things.
        if limit.owner == Some(results::Owner::Bench) || id.starts_with("power.") {
            return None;
        }
        let inside = match (limit.min, limit.max) {
            (Some(min), Some(max)) => (min + max) / 2.0,
            (Some(min), None) if id.starts_with("uniformity.") => min + (100.0 - min) * 0.4,
            (Some(min), None) if id.starts_with("viewing_angle.") => min.midpoint(90.0),
            (Some(min), None) => min * 1.2,
            (None, Some(max)) if id.starts_with("variation.") => 1.0 + (max - 1.0) * 0.6,
            (None, Some(max)) if id.ends_with(".inrush") || id.ends_with(".surge") => max * 0.62,
            (None, Some(max)) => max * 0.85,
            (None, None) => limit.typ?,
        };
        Some((id.to_owned(), limit.typ.unwrap_or(inside)))
    });
    let sequence = &panel.sequence;
    let operating = panel.ratings.operating_temperature;
    PanelModel {
        width: panel.geometry.width.0,
        height: panel.geometry.height.0,
        columns: panel.geometry.columns,
        rows: panel.geometry.rows,
        bits: panel.geometry.bits,
        points: panel.geometry.points().to_vec(),
        typical: typical.collect(),
        power_pattern: panel.conditions.power_pattern.name().to_owned(),
        warm_up: Seconds::duration(panel.conditions.warm_up),
        vccs: panel.conditions.vccs.0,
        led: panel.conditions.led.0,
        operating: operating_ranges(panel),
        max_vccs: panel.ratings.vccs.0,
        max_led: panel.ratings.led.0,
        optics: optical_model(&panel.optics),
        edid: panel.edid.as_ref().map(|edid| simulator::EdidModel {
            manufacturer: edid.manufacturer.clone(),
            product_code: edid.product_code,
            name: panel.model.clone(),
            refresh_rate: edid.refresh_rate.0,
            pixel_clock: edid.pixel_clock.0,
            primaries: [edid.red, edid.green, edid.blue],
        }),
        operating_temperature: [operating.min.0, operating.max.0],
        sequence: simulator::Sequence {
            vccs_to_enable: sequence.vccs_to_enable.duration(),
            led_to_pwm: sequence.led_to_pwm.duration(),
            pwm_to_enable: sequence.pwm_to_enable.duration(),
            enable_off_to_pwm_off: sequence.enable_off_to_pwm_off.duration(),
            pwm_off_to_led_off: sequence.pwm_off_to_led_off.duration(),
            enable_off_to_vccs_off: sequence.enable_off_to_vccs_off.duration(),
            off_time: sequence.off_time.duration(),
        },
    }
}

fn optical_model(optics: &Optics) -> simulator::OpticalModel {
    let gamut = optics.gamut();
    simulator::OpticalModel {
        gamut_reference: gamut.of.primaries(),
        gamut_is_overlap: gamut.method == Method::Coverage,
        gamut_in_uv: gamut.plane == Plane::Uv,
        crosstalk_grey: optics.crosstalk_greys().first().copied().unwrap_or_default(),
        rises_to_white: optics.rise != Some(Rise::ToBlack),
        response_greys: optics.response_greys.clone(),
    }
}

fn goniometer_wiring(mount: &fixture::Goniometer) -> simulator::GoniometerWiring {
    simulator::GoniometerWiring {
        meter: mount.meter.clone(),
        stage: mount.stage.clone(),
        turns_panel: mount.moves == fixture::Moving::Panel,
        normal: mount.normal.map(|angle| angle.0),
        right: mount.right.vector(),
        up: mount.up.vector(),
    }
}

fn operating_ranges(panel: &Panel) -> simulator::Operating {
    let range = |id| panel.limits.get(id).and_then(|limit| Some([limit.min?, limit.max?]));
    let pwm = panel.pwm.as_ref();
    simulator::Operating {
        vccs: range("vccs.voltage"),
        led: range("led.voltage"),
        pwm_frequency: pwm.map(|pwm| [pwm.frequency.min.0, pwm.frequency.max.0]),
        least_duty: pwm.map_or(0.0, |pwm| pwm.least_duty.0 / 100.0),
        max_control: Some(panel.ratings.control.0),
    }
}

fn site_wiring(site: &Site, panel: &Panel) -> SiteWiring {
    SiteWiring {
        vccs: rail_wiring(&site.rails.vccs),
        led: rail_wiring(&site.rails.led),
        pwm: port(&site.backlight.pwm),
        enable: port(&site.backlight.enable),
        display: site.video.as_ref().map(|video| video.source.clone()),
        refresh_rate: site.video.as_ref().map(|video| video.rate_for(panel).0),
        meter: site.meter.clone(),
        edid: site.edid.clone(),
        stage: site.stage.as_ref().map(|stage| StageWiring {
            instrument: stage.instrument.clone(),
            origin: stage.origin.map(|length| length.0),
            right: stage.right.vector(),
            down: stage.down.vector(),
        }),
        overdrive: site.overdrive.as_ref().map(|overdrive| port(&overdrive.line)),
        goniometer: site.goniometer.as_ref().map(goniometer_wiring),
        scope_select: site.scope_select.as_ref().map(port),
        control_level: site.backlight.level.0,
        signals: site.signals.iter().map(signal_wiring).collect(),
    }
}

fn signal_wiring((name, signal): (&SignalName, &fixture::SignalWiring)) -> simulator::SignalWiring {
    simulator::SignalWiring {
        name: name.name().to_owned(),
        input: port(&signal.input),
        attenuation: signal.attenuation.0,
        route: match &signal.relay {
            Some(relay) => simulator::Route::Relay(port(relay)),
            None if signal.by_hand => simulator::Route::ByHand,
            None => simulator::Route::Fixed,
        },
    }
}

fn rail_wiring(rail: &fixture::RailWiring) -> RailWiring {
    RailWiring {
        supply: port(&rail.supply),
        gate: port(&rail.gate),
        ammeter: rail.ammeter.clone(),
        voltage_probe: rail.voltage.as_ref().map(|probe| (port(&probe.input), probe.attenuation.0)),
        current_probe: (rail.current.as_ref())
            .and_then(|probe| Some((port(&probe.input), probe.volts_per_ampere()?))),
    }
}

fn port(port: &fixture::Port) -> simulator::Port {
    simulator::Port { instrument: port.instrument.clone(), index: port.index }
}
