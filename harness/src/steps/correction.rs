//! Makes the four-colour matrix of the site's meter against a reference meter. A plan with this
//! step is a correction run, and judges the matrix.

use instruments::Kind;
use results::{Correction, MeterReadings, Owner, Purpose};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::measurand::STRAY_LIGHT;
use crate::domain::quantity::Unit;
use crate::domain::{Pattern, suggest};
use crate::files::limit::Limit;
use crate::job::Outline;
use crate::maths::colour::chromaticity;
use crate::maths::four_colour::{self, Matrix};
use crate::rig::Rig;
use crate::runner::{Fault, Reading};

const COLOURS: [Pattern; 4] = [Pattern::Red, Pattern::Green, Pattern::Blue, Pattern::White];

/// The id, unit and greatest value of what tells a filter's mismatch from a broken or badly aimed
/// meter. [`figures`] gives them in this order.
const PLAUSIBLE: [(&str, Unit, f64); 5] = [
    ("correction.chromaticity", Unit::Ratio, 0.04),
    ("correction.luminance", Unit::Percent, 15.0),
    ("correction.matrix", Unit::Ratio, 0.3),
    ("correction.residual", Unit::Percent, 5.0),
    ("correction.instability", Unit::Percent, 1.0),
];

/// Makes the run a colour correction of the site's meter, as `panelbench correct` does.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings such as { reference: spot_meter }")]
#[schemars(extend("required" = ["reference"]))]
pub struct MakeCorrection {
    /// The name of the meter to agree with.
    reference: String,
}

impl Step for MakeCorrection {
    fn defines(&self) -> Vec<(&str, Unit)> {
        PLAUSIBLE.iter().map(|&(id, unit, _)| (id, unit)).collect()
    }

    fn outline(&self, outline: &mut Outline) {
        outline.serves(Purpose::Correction);
        outline.measures_light(&[outline.panel().geometry.centre()]);
        let (fixture, wiring) = (outline.job().files.fixture.clone(), outline.job().wiring.clone());
        let is_candidate = |name: &&String| {
            Some(*name) != wiring.meter.as_ref()
                && fixture.driver(name).is_some_and(|driver| driver.kind == Kind::Colorimeter)
        };
        let others: Vec<&str> =
            fixture.instruments.keys().filter(is_candidate).map(String::as_str).collect();
        if !others.contains(&self.reference.as_str()) {
            let fix = match others[..] {
                [] => "add the reference meter under the fixture's `instruments`".to_owned(),
                _ => suggest(&self.reference, others),
            };
            let message = format!("`{}` is not a second meter of the fixture", self.reference);
            outline.refuse(&["reference"], message, fix);
        }
        if !wiring.is_on_goniometer(&self.reference) {
            outline.needs_a_person("aim the reference meter");
        }
        for (id, _, most) in PLAUSIBLE {
            let limit = Limit { max: Some(most), owner: Some(Owner::Bench), ..Limit::default() };
            outline.measures_within(id, limit);
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        rig.recorder.require(STRAY_LIGHT)?;
        let mut meter = identify(rig, rig.job.wiring.meter.as_deref().unwrap_or_default())?;
        let mut reference = identify(rig, &self.reference)?;
        for (index, (xyz, colour)) in meter.xyz.iter_mut().zip(COLOURS).enumerate() {
            rig.progress(index, 2 * COLOURS.len(), colour.name());
            *xyz = read(rig, colour)?;
        }
        rig.progress(1, 2, "the reference meter");
        reference.xyz = rig.read_by_reference(&self.reference, COLOURS)?;
        let white_again = read(rig, Pattern::White)?;

        let matrix = four_colour::matrix(&meter.xyz, &reference.xyz).ok_or_else(|| {
            let why = "the meters did not both see red, green, blue and white; check their aim";
            Fault::Bench(why.to_owned())
        })?;
        let values = figures(&matrix, &meter.xyz, &reference.xyz, white_again);
        rig.submit_light(PLAUSIBLE.iter().zip(values).map(|(it, value)| Reading::of(it.0, value)))?;
        for (id, ..) in PLAUSIBLE {
            rig.recorder.require(id)?;
        }
        let (run, made) = (rig.recorder.record().id.clone(), rig.recorder.record().started);
        rig.recorder.set_correction(Correction { run, made, meter, reference, matrix });
        rig.recorder.save()
    }
}

fn read(rig: &mut Rig<'_>, colour: Pattern) -> Result<[f64; 3], Fault> {
    rig.show(colour)?;
    rig.bright(rig.job.panel().geometry.centre(), colour.name())
}

/// With its readings still to be taken.
fn identify(rig: &Rig<'_>, name: &str) -> Result<MeterReadings, Fault> {
    let mut instruments = rig.recorder.record().instruments.iter();
    let found = instruments.find(|it| it.name == name && !it.serial.trim().is_empty());
    let found = found.ok_or_else(|| {
        Fault::Bench(format!("`{name}` gave no serial number, which a correction is tied to"))
    })?;
    Ok(MeterReadings {
        model: found.model.clone(),
        serial: found.serial.clone(),
        xyz: [[0.0; 3]; 4],
    })
}

fn figures(
    matrix: &Matrix,
    meter: &[[f64; 3]; 4],
    reference: &[[f64; 3]; 4],
    white_again: [f64; 3],
) -> [f64; 5] {
    let pairs = || meter.iter().copied().zip(reference.iter().copied());
    let percent = |value: f64, of: f64| (value / of - 1.0).abs() * 100.0;
    let distance = |(one, other)| {
        let (one, other) = (chromaticity(one), chromaticity(other));
        (one[0] - other[0]).hypot(one[1] - other[1])
    };
    let identity = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let departures = matrix.as_flattened().iter().zip(identity).map(|(is, was)| (is - was).abs());
    // The matrix is made without the primaries' luminances, so they can test it.
    let residual =
        |(raw, truth): (_, [f64; 3])| percent(four_colour::apply(matrix, raw)[1], truth[1]);
    let changes = white_again.into_iter().zip(meter[3]).map(|(again, first)| percent(again, first));
    [
        pairs().map(distance).fold(0.0, f64::max),
        percent(meter[3][1], reference[3][1]),
        departures.fold(0.0, f64::max),
        pairs().map(residual).fold(0.0, f64::max),
        changes.fold(0.0, f64::max),
    ]
}
