//! Which instruments a site depends on.

use crate::files::fixture::Site;

pub fn uses(site: &Site, instrument: &str) -> bool {
    let rails = [&site.rails.vccs, &site.rails.led].into_iter().flat_map(|rail| {
        let voltage = rail.voltage.as_ref().map(|probe| &probe.input);
        let current = rail.current.as_ref().map(|probe| &probe.input);
        [Some(&rail.supply), Some(&rail.gate), voltage, current]
    });
    let lines =
        [Some(&site.backlight.pwm), Some(&site.backlight.enable), site.scope_select.as_ref()];
    let overdrive = site.overdrive.as_ref().map(|overdrive| &overdrive.line);
    let signals = site.signals.values().flat_map(|it| [Some(&it.input), it.relay.as_ref()]);
    let ports =
        rails.chain(lines).chain([overdrive]).chain(signals).flatten().map(|port| &port.instrument);
    let video = site.video.as_ref().map(|video| &video.source);
    let stage = site.stage.as_ref().map(|stage| &stage.instrument);
    let goniometer = site.goniometer.iter().flat_map(|mount| [&mount.meter, &mount.stage]);
    ports
        .chain(&site.rails.vccs.ammeter)
        .chain(&site.rails.led.ammeter)
        .chain(video)
        .chain(stage)
        .chain(&site.meter)
        .chain(&site.edid)
        .chain(goniometer)
        .any(|name| name == instrument)
}

/// Whether a run on `site` needs `instrument`. One that is wired to no site serves them all.
pub fn concerns(sites: &[Site], site: &Site, instrument: &str) -> bool {
    uses(site, instrument) || !sites.iter().any(|other| uses(other, instrument))
}
