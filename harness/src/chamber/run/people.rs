//! The phases that a person carries out.

use std::sync::Arc;

use chrono::Utc;

use super::climate::Watch;
use super::{Halt, Run, pause};
use crate::chamber::guards::PanelTemperature;
use crate::chamber::mailbox::wording;
use crate::chamber::programme::{BASELINE, hours};
use crate::chamber::state::Out;
use crate::domain::quantity::Unit;
use crate::operator::{self, Answer, Operator, Presence, Prompt, Question, Topic};

/// The id under which the virtual operator knows a shock chamber's counter.
const CYCLES: &str = "cycles";

impl Run<'_> {
    /// The virtual operator, where there is one and no person has been asked for.
    pub(super) fn stand_in(&self) -> Option<Box<dyn Operator + Send>> {
        let operator = operator::unattended(&self.bench);
        let is_wanted = operator.presence() == Presence::Virtual && !self.context.request.attended;
        is_wanted.then_some(operator)
    }

    /// Waits for an answer that `understand` takes, and watches over loaded panels meanwhile.
    fn ask_a_person<T>(
        &mut self,
        text: &str,
        understand: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, Halt> {
        let (mailbox, clock) = (Arc::clone(&self.mailbox), self.clock.clone());
        let mut watch = Watch::default();
        mailbox.ask_until(text, &clock, understand, |call| {
            if let Some(call) = call {
                self.log.notifier.tell("wait", call);
            }
            self.keep_watch(&mut watch)
        })
    }

    /// A person's answer must also pass `check`.
    fn ask(
        &mut self,
        unit: usize,
        topic: Topic,
        question: Question,
        text: &str,
        check: impl Fn(Answer) -> Result<Answer, String>,
    ) -> Result<Answer, Halt> {
        let site = self.context.campaign.job(unit, BASELINE).site;
        let prompt = Prompt { site, ..Prompt::new(topic, question, text) };
        let answer = match self.stand_in() {
            Some(operator) => operator.ask(&prompt, &self.clock)?,
            None => {
                self.ask_a_person(&wording(&prompt), |typed| check(prompt.question.parse(typed)?))?
            }
        };
        let words = prompt.question.describe(answer).unwrap_or_default();
        self.log.event("answer", format!("{text} ({words})"));
        Ok(answer)
    }

    fn confirm(&mut self, unit: usize, text: &str) -> Result<(), Halt> {
        self.ask(unit, Topic::Instruction, Question::Confirm, text, Ok).map(drop)
    }

    /// Has a panel moved, and its label scanned to prove that it is the right one.
    pub(super) fn have_moved(&mut self, unit: usize, text: &str) -> Result<(), Halt> {
        self.make_safe_to_touch()?;
        if self.stand_in().is_some() {
            return self.confirm(unit, text);
        }
        let (panel, serial) =
            (&self.context.campaign.panel, self.log.state.units[unit].serial.clone());
        let is_the_one = |scan: &str| match panel.read_label(scan.trim()).serial {
            scanned if scanned == serial => Ok(()),
            scanned => Err(format!("`{scanned}` is not {serial}")),
        };
        self.ask_a_person(&format!("{text}\n(scan its label)"), is_the_one)?;
        self.log.event("answer", format!("{text} (its label was scanned)"));
        Ok(())
    }

    /// Waits until the run has what powers the panels, so that nobody else can switch them on.
    fn hold_switches(&mut self) -> Result<(), Halt> {
        let mut watch = Watch::default();
        while let Err(error) = self.take_switches() {
            if !error.is_claimed() {
                return Err(Halt::Suspend(error.to_string()));
            }
            self.log.wait_for(format!("the bench ({error})"))?;
            self.keep_watch(&mut watch)?;
            pause(self.context.stop)?;
        }
        Ok(())
    }

    pub(super) fn load(&mut self, unit: usize) -> Result<(), Halt> {
        let campaign = self.context.campaign;
        let serial = &self.log.state.units[unit].serial;
        let mut cable = "unplugged".to_owned();
        if campaign.programme.powered {
            cable = format!("on the cable of site {}", campaign.job(unit, BASELINE).site + 1);
        }
        let text = format!("Put {serial} in the chamber, {cable}, and shut the door.");
        if campaign.programme.powered {
            self.hold_switches()?;
        }
        self.have_moved(unit, &text)?;
        self.log.state.loaded = true;
        self.log.state.panels = PanelTemperature::at(campaign.programme.room.temperature);
        self.end_phase()
    }

    pub(super) fn guided(
        &mut self,
        unit: usize,
        conditions: &str,
        powered: bool,
    ) -> Result<(), Halt> {
        let campaign = self.context.campaign;
        let serial = self.log.state.units[unit].serial.clone();
        if powered {
            self.hold_switches()?;
            let site = campaign.job(unit, BASELINE).site + 1;
            self.have_moved(
                unit,
                &format!("Set {serial} up for the test, on the cable of site {site}."),
            )?;
            if !self.light(&[unit])? {
                let lost = Out::Lost("it could not be powered for the test".to_owned());
                self.log.state.units[unit].out.get_or_insert(lost);
                return self.end_phase();
            }
        } else {
            self.have_moved(unit, &format!("Set {serial} up for the test, unplugged."))?;
        }
        let criterion = &campaign.programme.criterion;
        self.confirm(unit, &format!("Test {serial}. {conditions} Its criterion: {criterion}"))?;
        self.switch_off(unit);
        self.end_phase()
    }

    pub(super) fn two_zone(&mut self, conditions: &str, seconds: f64) -> Result<(), Halt> {
        let units = 0..self.log.state.units.len();
        let active: Vec<usize> = units.filter(|u| self.log.state.units[*u].out.is_none()).collect();
        if !self.log.state.progress.handed_over {
            for &unit in &active {
                let serial = &self.log.state.units[unit].serial;
                self.have_moved(unit, &format!("Put {serial} in the shock chamber, unplugged."))?;
            }
            self.confirm(0, &format!("Start the shock chamber's programme: {conditions}."))?;
            self.count_time()?;
            self.log.state.progress.handed_over = true;
            self.log.state.progress.handed_over_at = Some((Utc::now(), self.log.state.elapsed));
            self.log.commit()?;
        }
        let text = "When the shock chamber has ended, take the panels out into the room. How many \
                    cycles does its counter show?";
        let (topic, question) = (Topic::Answer(CYCLES.to_owned()), Question::Value(Unit::Ratio));
        let count = self.ask(0, topic, question, text, self.check_of_cycles(seconds))?;
        self.log.state.cycles = count.number() as u32;
        for unit in active {
            self.log.state.units[unit].banked = seconds * f64::from(self.log.state.cycles);
        }
        self.end_phase()
    }

    /// Refuses more cycles of `seconds` than there has been time for, as a counter shows that was
    /// not reset.
    fn check_of_cycles(&self, seconds: f64) -> impl Fn(Answer) -> Result<Answer, String> + use<> {
        let (clock, counted, state) = (self.clock.clone(), self.counted, &self.log.state);
        let start = state.progress.handed_over_at.map(|(time, at)| (time, state.elapsed - at));
        move |count| {
            let Some((time, observed)) = start else { return Ok(count) };
            let since = clock.now().map_or(0.0, |now| now.saturating_sub(counted).as_secs_f64());
            // The calendar covers the gaps, and the bench's clock a calendar that was set back.
            let passed = (Utc::now() - time).as_seconds_f64().max(observed + since);
            let needed = count.number() * seconds;
            if needed <= passed {
                return Ok(count);
            }
            Err(format!(
                "so many cycles take {}, and the programme was started {} ago; count only those since",
                hours(needed),
                hours(passed)
            ))
        }
    }
}
