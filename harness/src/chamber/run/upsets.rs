//! Notices when the chamber is not doing what it should, and what that has done to the panels.

use instruments::Error;
use instruments::capability::ChamberReading;

use super::climate::Watch;
use super::{Halt, Run};
use crate::chamber::guards;
use crate::chamber::programme::{Condition, Phase, hours};
use crate::chamber::state::{Air, Upset};

/// The one kind of upset that does not by itself switch the panels off.
pub const EXCURSION: &str = "excursion";
pub const CONTACT: &str = "contact";
const RUNAWAY: &str = "runaway";
/// Kelvin beyond the storage rating and its band at which the chamber is stopped.
const EMERGENCY: f64 = 3.0;
const MOST_EMERGENCY_STOPS: u32 = 3;
/// Seconds for which a chamber that has run away stays stopped.
const REST: f64 = 3600.0;
/// Seconds for which a panel that may have been wet stays off.
const DRYING: f64 = 3600.0;

impl Run<'_> {
    /// Gives whether the chamber is within tolerance.
    pub(super) fn look_for_upsets(
        &mut self,
        phase: &Phase,
        wanted: &Condition,
        air: &Result<ChamberReading, Error>,
        watch: &mut Watch,
    ) -> Result<bool, Halt> {
        let reading = air.as_ref().ok();
        let state = &mut self.log.state;
        state.reading =
            reading.map(|air| Air { temperature: air.temperature, humidity: air.humidity });
        let in_tolerance = reading.is_some_and(|air| guards::is_in_tolerance(wanted, air));
        if in_tolerance {
            state.progress.origin = Some(wanted.temperature);
        }
        let origin = state.progress.origin.unwrap_or(wanted.temperature);
        let room = self.context.campaign.programme.room.temperature;
        let is_holding = matches!(phase, Phase::Dwell { .. } | Phase::Recovery { .. });
        let upset = match air {
            Err(error) => Some((CONTACT, format!("no contact with the chamber ({error})"))),
            Ok(ChamberReading { alarm: Some(alarm), .. }) => {
                Some(("alarm", format!("the chamber reports {alarm}")))
            }
            Ok(air)
                if guards::has_run_away([origin, wanted.temperature, room], air.temperature)
                    || self.is_beyond_rating(air) =>
            {
                Some((RUNAWAY, format!("the air is far from {wanted}")))
            }
            Ok(_) if is_holding && !in_tolerance => {
                Some((EXCURSION, format!("the chamber is out of tolerance of {wanted}")))
            }
            Ok(_) => None,
        };
        self.follow_upset(upset, reading.map(|air| air.temperature));
        if let Some(air) = reading.filter(|_| self.log.state.loaded) {
            self.note_mistreatment(air);
        }
        if let Some(air) = reading {
            self.stop_in_an_emergency(air, watch)?;
        }
        Ok(in_tolerance)
    }

    pub(super) fn is_beyond_rating(&self, air: &ChamberReading) -> bool {
        self.log.state.loaded && self.excess(air) > EMERGENCY
    }

    /// Kelvin beyond the storage rating and the band of the datasheet's test.
    fn excess(&self, air: &ChamberReading) -> f64 {
        let campaign = self.context.campaign;
        let rating = campaign.panel.ratings.storage_temperature;
        guards::excess(rating, air.temperature) - campaign.programme.allowance
    }

    fn follow_upset(&mut self, found: Option<(&str, String)>, temperature: Option<f64>) {
        let (now, earlier) = (self.log.state.elapsed, self.log.state.upset.take());
        let Some((kind, what)) = found else {
            if let Some(upset) = earlier {
                let seconds = now - upset.since;
                self.log.state.excursions.add(seconds);
                let range =
                    upset.extremes.map(|[low, high]| format!(", at {low:.1} to {high:.1} degC"));
                let message = format!("over after {}{}", hours(seconds), range.unwrap_or_default());
                self.log.ended("recovered", message, Some(seconds));
            }
            return;
        };
        if earlier.as_ref().is_none_or(|upset| upset.kind != kind) {
            let air = temperature.map(|air| format!("; {air:.1} degC was read"));
            self.log.event(kind, format!("{what}{}", air.unwrap_or_default()));
        }
        let (since, extremes) = earlier.map_or((now, None), |upset| (upset.since, upset.extremes));
        let extremes = match (extremes, temperature) {
            (Some([low, high]), Some(air)) => Some([low.min(air), high.max(air)]),
            (extremes, air) => extremes.or(air.map(|air| [air; 2])),
        };
        self.log.state.upset = Some(Upset { kind: kind.to_owned(), what, since, extremes });
    }

    fn note_mistreatment(&mut self, air: &ChamberReading) {
        let is_wet = self.log.state.panels.dew_margin(air).is_some_and(|margin| margin < 0.0);
        if is_wet {
            self.log.state.drying_until = self.log.state.elapsed + DRYING;
        }
        let campaign = self.context.campaign;
        let is_too_humid = guards::is_too_humid(
            campaign.panel.ratings.humidity,
            campaign.programme.most_humid,
            air,
        );
        let what = match () {
            () if self.log.state.mistreatment.is_some() => return,
            () if self.excess(air) > 0.0 => "took the panels beyond their storage rating",
            () if is_wet => "may have let water condense on the panels",
            () if is_too_humid => "took the panels above their humidity rating",
            () => return,
        };
        let what = format!("the chamber {what} after {} of dwell", hours(self.log.state.dwell()));
        self.log.event("alarm", what.clone());
        self.log.state.deviate(what.clone());
        self.log.state.mistreatment = Some(what);
    }

    fn stop_in_an_emergency(
        &mut self,
        air: &ChamberReading,
        watch: &mut Watch,
    ) -> Result<(), Halt> {
        let has_run_away = self.log.state.upset.as_ref().is_some_and(|upset| upset.kind == RUNAWAY);
        // Under an alarm the upset is of another kind, and the chamber may be heating all the same.
        if !air.running || !(has_run_away || self.is_beyond_rating(air)) {
            return Ok(());
        }
        watch.told = None;
        self.log.state.resting_until = self.log.state.elapsed + REST;
        let what = match self.with_chamber(&self.clock, |chamber, clock| chamber.stop(clock)) {
            Ok(()) => "has been stopped".to_owned(),
            Err(error) => format!("could not be stopped: {error}"),
        };
        self.log.event(RUNAWAY, format!("at {:.1} degC the chamber {what}", air.temperature));
        self.log.state.emergency_stops += 1;
        if self.log.state.emergency_stops < MOST_EMERGENCY_STOPS {
            return Ok(());
        }
        Err(Halt::GiveUp(format!("the chamber ran away {MOST_EMERGENCY_STOPS} times")))
    }
}
