//! What a profile must keep to, beyond the form of each line.

use super::format::{
    Action, AmmeterWords, Flag, GeneratorWords, Profile, Setting, SupplyWords, Trip,
};
use super::template::names_channel;

const MOST_OUTPUTS: usize = 8;
const MOST_ACTIONS: usize = 16;

/// Something wrong in a profile, at a path of keys joined by dots.
#[derive(Debug)]
pub struct Flaw {
    pub path: String,
    pub message: &'static str,
    pub fix: &'static str,
}

impl Profile {
    pub fn flaws(&self) -> Vec<Flaw> {
        let mut rules = Rules::default();
        let is_blank =
            |names: &[String]| names.is_empty() || names.iter().any(|name| name.trim().is_empty());
        if is_blank(&self.identity.vendors) || is_blank(&self.identity.models) {
            let fix = "list the vendors and models that `*IDN?` may give";
            rules.refuse("identity", "any instrument could be taken for this one", fix);
        }
        if names_channel(self.error_query.text()) {
            rules.refuse("error_query", "the error queue has no channel", "remove {channel}");
        }
        match (&self.supply, &self.ammeter, &self.generator) {
            (Some(supply), None, None) => rules.supply(supply),
            (None, Some(ammeter), None) => rules.ammeter(ammeter),
            (None, None, Some(generator)) => rules.generator(generator),
            _ => {
                let fix = "give it one of `supply`, `ammeter` and `generator`";
                rules.refuse("name", "a profile describes one kind of instrument", fix);
            }
        }
        rules.flaws
    }
}

#[derive(Default)]
struct Rules {
    flaws: Vec<Flaw>,
    /// Whether a line that names no channel could act on the wrong one.
    needs_channel: bool,
}

impl Rules {
    fn supply(&mut self, supply: &SupplyWords) {
        if !(1..=MOST_OUTPUTS).contains(&supply.outputs.len()) {
            self.refuse("supply.outputs", "this number of outputs is not supported", "list 1 to 8");
        }
        if supply.voltage_step.0 > 0.1 || supply.current_step.0 > 0.1 {
            let fix = "give steps of at most 100 mV and 100 mA";
            self.refuse("supply.voltage_step", "the steps are too coarse to check a setting", fix);
        }
        if supply.switch_on == supply.switch_off {
            let fix = "write the command that switches the output off";
            self.refuse("supply.switch_off", "this is the same as `switch_on`", fix);
        }
        for (key, measure, setting) in [
            ("supply.measure_voltage", &supply.measure_voltage, &supply.voltage),
            ("supply.measure_current", &supply.measure_current, &supply.current_limit),
        ] {
            if measure.text().eq_ignore_ascii_case(setting.query.text()) {
                let fix = "write the query that measures the output";
                self.refuse(key, "this only reads the setting back", fix);
            }
        }
        self.actions("supply.prepare", &supply.prepare);
        if let Some(master) = &supply.master_is_on {
            self.flag("supply.master_is_on", master);
        }

        self.needs_channel = supply.outputs.len() > 1 && supply.select.is_none();
        self.setting("supply.voltage", &supply.voltage);
        self.setting("supply.current_limit", &supply.current_limit);
        self.line("supply.switch_on", supply.switch_on.text());
        self.line("supply.switch_off", supply.switch_off.text());
        self.flag("supply.is_on", &supply.is_on);
        self.flag("supply.is_regulating", &supply.is_regulating);
        self.line("supply.measure_voltage", supply.measure_voltage.text());
        self.line("supply.measure_current", supply.measure_current.text());
        if let Some(trip) = &supply.over_voltage {
            self.trip("supply.over_voltage", trip);
            if trip.level.is_none() {
                let fix = "add `level`, or remove `over_voltage`";
                self.refuse("supply.over_voltage", "this trip cannot be set", fix);
            }
        }
        if let Some(trip) = &supply.over_current {
            self.trip("supply.over_current", trip);
            if trip.level.is_none() && trip.enable.is_none() {
                let fix = "add `level` or `enable`, or remove `over_current`";
                self.refuse("supply.over_current", "this trip cannot be set", fix);
            }
        }
    }

    fn ammeter(&mut self, ammeter: &AmmeterWords) {
        if ammeter.ranges.is_empty() || !ammeter.ranges.is_sorted_by(|a, b| a.0 < b.0) {
            self.refuse("ammeter.ranges", "these are not ranges", "list them from the lowest up");
        }
        self.actions("ammeter.prepare", &ammeter.prepare);
        self.flag("ammeter.is_dc_current", &ammeter.is_dc_current);
    }

    fn generator(&mut self, generator: &GeneratorWords) {
        let GeneratorWords { steady, square, switch_on, switch_off, .. } = generator;
        if !(1..=MOST_OUTPUTS).contains(&generator.channels.into()) {
            let message = "this number of channels is not supported";
            self.refuse("generator.channels", message, "give 1 to 8");
        }
        if switch_on == switch_off {
            let fix = "write the command that switches the output off";
            self.refuse("generator.switch_off", "this is the same as `switch_on`", fix);
        }
        self.actions("generator.prepare", &generator.prepare);
        if generator.prepare.iter().any(|action| action.send == *switch_on) {
            let message = "this switches the output on before its levels are set";
            self.refuse("generator.prepare", message, "leave that to `switch_on`");
        }

        self.needs_channel = generator.channels > 1;
        self.line("generator.switch_on", switch_on.text());
        self.line("generator.switch_off", switch_off.text());
        self.flag("generator.is_on", &generator.is_on);
        for (path, action) in [
            ("generator.high_impedance", &generator.high_impedance),
            ("generator.steady.shape", &steady.shape),
            ("generator.square.shape", &square.shape),
        ] {
            self.line(&format!("{path}.send"), action.send.text());
            self.flag(&format!("{path}.confirm"), &action.confirm);
        }
        let settings = [
            ("generator.steady.level", &steady.level),
            ("generator.square.low", &square.low),
            ("generator.square.high", &square.high),
            ("generator.square.frequency", &square.frequency),
            ("generator.square.duty", &square.duty),
        ];
        for (index, (path, setting)) in settings.into_iter().enumerate() {
            self.setting(path, setting);
            // Some generators make DC by the high level. Hertz or per cent must never set volts.
            let is_level = index < 3;
            let mut others = settings.iter().take(index).skip(usize::from(is_level));
            if others.any(|(_, other)| other.set == setting.set || other.query == setting.query) {
                self.refuse(path, "this is the command of another setting", "give each its own");
            }
        }
    }

    fn actions(&mut self, path: &str, actions: &[Action]) {
        if actions.len() > MOST_ACTIONS {
            return self.refuse(path, "there are too many commands", "keep to 16");
        }
        for (index, action) in actions.iter().enumerate() {
            self.flag(&format!("{path}.{index}.confirm"), &action.confirm);
        }
    }

    fn trip(&mut self, path: &str, trip: &Trip) {
        if let Some(level) = &trip.level {
            self.setting(&format!("{path}.level"), level);
        }
        if let Some(enable) = &trip.enable {
            self.line(&format!("{path}.enable.send"), enable.send.text());
            self.flag(&format!("{path}.enable.confirm"), &enable.confirm);
        }
        if let Some(clear) = &trip.clear {
            self.line(&format!("{path}.clear"), clear.text());
        }
        self.flag(&format!("{path}.tripped"), &trip.tripped);
    }

    fn setting(&mut self, path: &str, setting: &Setting) {
        self.line(&format!("{path}.set"), setting.set.text());
        self.line(&format!("{path}.query"), setting.query.text());
    }

    fn flag(&mut self, path: &str, flag: &Flag) {
        if flag.bits.as_ref().is_none_or(|bits| bits.shift == 0) {
            self.line(path, flag.query.text());
        }
        let Some(bits) = &flag.bits else { return };
        if flag.reads.is_some() {
            self.refuse(path, "a reply is read in one way", "remove `reads` or `bits`");
        }
        if bits.mask == 0 || bits.equal & !bits.mask != 0 || bits.shift > 8 {
            let fix = "give a `mask` above 0, an `equal` inside it, and a `shift` of at most 8";
            self.refuse(path, "these bits would always give the same answer", fix);
        }
    }

    fn line(&mut self, path: &str, template: &str) {
        if self.needs_channel && !names_channel(template) {
            let fix = "put {channel} in it, or add `select`";
            self.refuse(path, "this does not say which output it is for", fix);
        }
    }

    fn refuse(&mut self, path: &str, message: &'static str, fix: &'static str) {
        self.flaws.push(Flaw { path: path.to_owned(), message, fix });
    }
}
