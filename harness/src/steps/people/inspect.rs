//! Visual inspection on full fields, after a check that the operator is looking.

use instruments::capability::{Patch, Picture};
use results::{Bound, Owner};
use serde::Deserialize;

use crate::domain::visual::{self, ATTENTION, DEFECTS, Field};
use crate::files::limit::Limit;
use crate::job::Outline;
use crate::operator::{Answer, Prompt, Question, Topic};
use crate::rig::Rig;
use crate::runner::{Fault, Reading};
use crate::steps::Step;

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "settings such as { patterns: [black, white] }")]
pub struct Inspect {
    patterns: Vec<Field>,
    /// Whether to begin with the attention check.
    marks: bool,
}

impl Default for Inspect {
    fn default() -> Self {
        Self { patterns: Field::ALL.to_vec(), marks: true }
    }
}

impl Step for Inspect {
    fn outline(&self, outline: &mut Outline) {
        if self.patterns.is_empty() {
            return outline.refuse(&["patterns"], "no pattern is listed", "list some");
        }
        outline.needs_power();
        outline.needs_a_person("look at the panel");
        outline.shows_patterns();
        let none = Limit { max: Some(0.0), ..Limit::default() };
        match (self.marks, &outline.job().wiring.video) {
            (true, Some(_)) => {
                let exact = Limit { min: Some(0.0), owner: Some(Owner::Bench), ..none.clone() };
                outline.measures_within(ATTENTION, exact);
            }
            (true, None) => outline.deviates("the attention check was not made".to_owned()),
            (false, _) => {}
        }
        // Every defect meets a limit: that of its kind if any kind has one, else its pattern's.
        let by_kind = DEFECTS.iter().any(|kind| outline.limit(&visual::id(kind)).max.is_some());
        let strict = |strict| if strict { none.clone() } else { Limit::default() };
        for field in &self.patterns {
            outline.measures_within(&visual::id(field.name()), strict(!by_kind));
        }
        for kind in DEFECTS {
            outline.measures_within(&visual::id(kind), strict(by_kind));
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        if rig.job.planned(ATTENTION).is_some() {
            check_attention(rig)?;
        }
        let mut totals = [0.0; DEFECTS.len()];
        for (index, field) in self.patterns.iter().enumerate() {
            rig.progress(index, self.patterns.len(), field.name());
            match field.pattern() {
                Some(pattern) => rig.show(pattern)?,
                None => rig.show_grey()?,
            }
            let mut on_field = 0.0;
            for (kind, count) in defects(rig, *field)? {
                on_field += count;
                if let Some(total) = totals.get_mut(kind) {
                    *total += count;
                }
            }
            let mut readings = vec![Reading::of(visual::id(field.name()), on_field)];
            let so_far = (index + 1 < self.patterns.len()).then_some(Bound::AtLeast);
            for (id, total) in DEFECTS.map(visual::id).into_iter().zip(totals) {
                // A kind is reported as soon as it fails, so that an abort cannot lose that.
                let max = rig.job.planned(&id).and_then(|planned| planned.max);
                if so_far.is_none() || max.is_some_and(|max| total > max) {
                    readings.push(Reading::of(id, total).bounded(so_far));
                }
            }
            rig.submit(readings)?;
        }
        Ok(())
    }
}

/// Each kind that the operator reports on `field`, by its position in [`DEFECTS`], and how many.
fn defects(rig: &mut Rig<'_>, field: Field) -> Result<Vec<(usize, f64)>, Fault> {
    let kinds = DEFECTS.map(|kind| kind.replace('_', " "));
    let choices = Question::Choice([&["none".to_owned()], kinds.as_slice()].concat());
    let (name, mut reported) = (field.name(), Vec::new());
    loop {
        let found = reported.len();
        let text = match found {
            0 => format!("Look over the {name} picture. Is there a defect not yet counted?"),
            _ => format!("Is there another defect on the {name} picture?"),
        };
        let choice = rig.ask(Prompt::new(Topic::DefectKind { found }, choices.clone(), text))?;
        let Answer::Choice(choice @ 1..) = choice else {
            return Ok(reported);
        };
        let kind = kinds.get(choice - 1).map_or("", String::as_str);
        let text = format!("How many of that kind ({kind})? 0 takes it back.");
        let count = rig.ask(Prompt::new(Topic::DefectCount { found }, Question::Count, text))?;
        reported.push((choice - 1, count.number()));
    }
}

/// What someone who was not looking says about a panel is worth nothing, so the run ends there.
fn check_attention(rig: &mut Rig<'_>) -> Result<(), Fault> {
    let picture = marks(rig.bench.dice(&rig.recorder.record().serial));
    rig.draw_picture(&picture)?;
    let text = "How many black squares are on the panel?";
    let counted = rig.ask(Prompt::new(Topic::Marks, Question::Count, text))?.number();
    let shown = picture.patches.len() as f64;
    rig.submit([Reading::of(ATTENTION, counted - shown)])?;
    if counted == shown {
        return Ok(());
    }
    Err(Fault::Bench(format!(
        "the operator counted {counted} marks where {shown} were drawn; check that the whole \
         picture can be seen and that the video is not frozen, and test again"
    )))
}

/// Two to nine squares on grey, in cells of a grid whose middle is left to the meter's probe.
fn marks(mut dice: fastrand::Rng) -> Picture {
    let cells = (0..8_u8).flat_map(|column| (0..5_u8).map(move |row| (column, row)));
    let mut cells: Vec<_> = cells.filter(|(column, _)| !(3..=4).contains(column)).collect();
    dice.shuffle(&mut cells);
    let square = |(column, row): (u8, u8)| {
        let (left, top) = ((f64::from(column) + 0.4) / 8.0, (f64::from(row) + 0.4) / 5.0);
        Patch { left, top, right: left + 0.018, bottom: top + 0.032, colour: [0; 3] }
    };
    let patches = cells.into_iter().take(dice.u8(2..=9).into()).map(square).collect();
    Picture { background: [128; 3], patches }
}
