//! What is still judged once a panel has been through a chamber.

use results::Owner;

use super::Job;

impl Job {
    /// A datasheet's optical limits hold for initial values only.
    pub fn without_optical_limits(mut self) -> Self {
        const STILL_JUDGED: [&str; 6] = ["vccs.", "led.", "power.", "hpd.", "edid.", "visual."];
        let (datasheet, plan) = (self.files.panel.clone(), self.files.plan.clone());
        for measurement in self.measurements.iter_mut().filter(|m| m.owner == Owner::Panel) {
            let id = measurement.id.split('#').next().unwrap_or_default();
            let is_optical = !STILL_JUDGED.iter().any(|start| id.starts_with(start));
            if is_optical && datasheet.limits.has(id) {
                let own = plan.limits.get(id).unwrap_or_default();
                (measurement.min, measurement.max) = (own.min, own.max);
                measurement.section = own.min.or(own.max).map(|_| "plan".to_owned());
            }
        }
        self.after_stress = true;
        self
    }
}
