//! What every run does before its plan, with the panel still unpowered.

use crate::domain::measurand::STRAY_LIGHT;
use crate::domain::quantity::{Hertz, Millimetres};
use crate::files::fixture::Moving;
use crate::rig::Rig;
use crate::runner::Fault;

pub const SET_UP: &str = "set_up";

pub fn set_up(rig: &mut Rig<'_>) -> Result<(), Fault> {
    rig.bench.expect_no_alias()?;
    if !rig.job.powers_the_panel() {
        return Ok(());
    }
    // The panel may have been on until a moment ago.
    rig.clock.wait(rig.job.panel().sequence.off_time.duration())?;
    rig.confirm_room()?;
    note_refresh_rate(rig)?;
    if rig.job.wiring.meter.is_none() {
        return rig.recorder.save();
    }
    spot_fits(rig)?;
    floor_decides(rig)?;
    rig.progress(0, 3, "homing the stage");
    let _carriage = rig.hold_carriage()?;
    home_stage(rig)?;
    face_the_meter(rig)?;
    rig.progress(1, 3, "zeroing the meter");
    rig.zero_meter()?;
    if rig.job.points.is_empty() {
        return rig.recorder.save();
    }
    rig.progress(2, 3, "reading stray light");
    let stray_light = rig.stray_light()?;
    rig.recorder.report([stray_light])
}

fn note_refresh_rate(rig: &mut Rig<'_>) -> Result<(), Fault> {
    let datasheet = rig.job.panel().conditions.refresh_rate;
    let Some(video) = &rig.job.wiring.video else {
        return Ok(());
    };
    let actual = rig.bench.displays.hold(&video.source)?.mode().refresh_rate;
    rig.recorder.set_refresh_rate(actual);
    // 59.94 Hz and 60.05 Hz are both what a datasheet calls 60 Hz.
    if (actual / datasheet.0 - 1.0).abs() > 0.005 {
        let actual = Hertz((actual * 100.0).round() / 100.0);
        rig.recorder
            .deviate(format!("refresh rate of {actual} instead of the datasheet's {datasheet}"));
    }
    Ok(())
}

fn spot_fits(rig: &Rig<'_>) -> Result<(), Fault> {
    let (geometry, diameter) = (&rig.job.panel().geometry, rig.optics()?.spot_diameter);
    let clearances = rig.job.points.iter().map(|point| geometry.clearance(*point));
    match clearances.reduce(f64::min) {
        Some(clearance) if diameter / 2.0 >= clearance => Err(Fault::Bench(format!(
            "the meter's {} spot overhangs the picture at points {} from its edge; use a smaller \
             probe, or `points: 5`",
            Millimetres(diameter),
            Millimetres(clearance),
        ))),
        _ => Ok(()),
    }
}

/// Darkness counts as the meter's floor, so that must be low enough for a good panel to pass.
fn floor_decides(rig: &Rig<'_>) -> Result<(), Fault> {
    let (job, floor) = (rig.job, rig.optics()?.floor);
    let refuse = |what: String, needed: f64| {
        Err(Fault::Bench(format!(
            "the meter's floor of {floor} cd/m2 cannot decide {what}; use a meter that reads down \
             to {needed:.5} cd/m2"
        )))
    };
    let least = |id: &str| job.planned(id)?.min;
    let dimmest_white = ["luminance.p1", "luminance.average"]
        .into_iter()
        .find_map(|id| least(id).or_else(|| job.panel().limits.get(id)?.min));
    if let (Some(contrast), Some(white)) = (least("contrast"), dimmest_white)
        && white / floor < contrast
    {
        return refuse(format!("a contrast of {contrast} at {white} cd/m2"), white / contrast);
    }
    match job.planned(STRAY_LIGHT).and_then(|planned| planned.max) {
        Some(most) if floor > most => refuse(format!("the limit on {STRAY_LIGHT}"), most),
        _ => Ok(()),
    }
}

fn home_stage(rig: &Rig<'_>) -> Result<(), Fault> {
    let Some(stage) = &rig.job.wiring.stage else {
        return Ok(());
    };
    let [low, high] = rig.bench.home(&rig.clock, &stage.instrument)?;
    let centre = rig.job.panel().geometry.centre();
    for point in rig.job.points.iter().chain([&centre]) {
        let [x, y] = stage.machine_position(*point);
        if !(low[0]..=high[0]).contains(&x) || !(low[1]..=high[1]).contains(&y) {
            return Err(Fault::Bench(format!(
                "`{}` cannot reach X{x:.1} Y{y:.1}: it travels from X{} Y{} to X{} Y{}; check \
                 the stage's origin and directions in the fixture",
                stage.instrument, low[0], low[1], high[0], high[1],
            )));
        }
    }
    Ok(())
}

/// A run that was cut short may have left the panel, or its only meter, at an angle.
fn face_the_meter(rig: &Rig<'_>) -> Result<(), Fault> {
    let wiring = &rig.job.wiring;
    if let Some(mount) = &wiring.goniometer
        && (mount.moves == Moving::Panel || wiring.meter.as_ref() == Some(&mount.meter))
    {
        rig.home_goniometer()?;
    }
    Ok(())
}
