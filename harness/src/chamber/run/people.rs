//! The phases that a person carries out.

use super::{Halt, Run, pause};
use crate::chamber::guards::PanelTemperature;
use crate::chamber::mailbox::Remote;
use crate::chamber::programme::BASELINE;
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

    fn ask(
        &mut self,
        unit: usize,
        topic: Topic,
        question: Question,
        text: &str,
    ) -> Result<Answer, Halt> {
        let site = self.context.campaign.job(unit, BASELINE).site;
        let prompt = Prompt { site, ..Prompt::new(topic, question, text) };
        let answer = match self.stand_in() {
            Some(operator) => operator.ask(&prompt, &self.clock)?,
            None => Remote(&self.mailbox, &self.log.notifier).ask(&prompt, &self.clock)?,
        };
        let words = prompt.question.describe(answer).unwrap_or_default();
        self.log.event("answer", format!("{text} ({words})"));
        Ok(answer)
    }

    fn confirm(&mut self, unit: usize, text: &str) -> Result<(), Halt> {
        self.ask(unit, Topic::Instruction, Question::Confirm, text).map(drop)
    }

    /// Has a panel moved, and its label scanned to prove that it is the right one.
    pub(super) fn have_moved(&mut self, unit: usize, text: &str) -> Result<(), Halt> {
        if self.stand_in().is_some() {
            return self.confirm(unit, text);
        }
        let (panel, serial) = (&self.context.campaign.panel, &self.log.state.units[unit].serial);
        let is_the_one = |scan: &str| match panel.read_label(scan.trim()).serial {
            scanned if scanned == *serial => Ok(()),
            scanned => Err(format!("`{scanned}` is not {serial}")),
        };
        let remote = Remote(&self.mailbox, &self.log.notifier);
        remote.ask_until(&format!("{text}\n(scan its label)"), &self.clock, is_the_one)?;
        self.log.event("answer", format!("{text} (its label was scanned)"));
        Ok(())
    }

    /// Waits until the run has what powers the panels, so that nobody else can switch them on.
    fn hold_switches(&mut self) -> Result<(), Halt> {
        while let Err(error) = self.take_switches() {
            if !error.is_claimed() {
                return Err(Halt::Suspend(error.to_string()));
            }
            self.log.wait_for(format!("the bench ({error})"))?;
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
            self.log.state.progress.handed_over = true;
            self.log.commit()?;
        }
        let text = "When the shock chamber has ended, take the panels out into the room. How many \
                    cycles does its counter show?";
        let count =
            self.ask(0, Topic::Answer(CYCLES.to_owned()), Question::Value(Unit::Ratio), text)?;
        self.log.state.cycles = count.number() as u32;
        for unit in active {
            self.log.state.units[unit].banked = seconds * f64::from(self.log.state.cycles);
        }
        self.end_phase()
    }
}
