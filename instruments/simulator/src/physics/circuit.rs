//! The outputs of the supplies, digital boards and generators.

use std::collections::BTreeMap;

use super::generator::{Generator, Shape, Wave};
use super::output::Output;
use crate::Port;

/// The digital lines of one board, a bit each. A line that nothing drives is pulled low.
#[derive(Debug, Clone, Copy, Default)]
pub struct Lines {
    pub latched: u64,
    pub driven: u64,
}

impl Lines {
    pub fn levels(self) -> u64 {
        self.latched & self.driven
    }

    pub fn drive(&mut self, mask: u64, levels: u64) {
        self.latched = self.latched & !mask | levels & mask;
        self.driven |= mask;
    }
}

/// What the instruments apply to the sites.
#[derive(Default)]
pub(super) struct Circuit {
    pub outputs: BTreeMap<Port, Output>,
    pub boards: BTreeMap<String, Lines>,
    pub generators: BTreeMap<Port, Generator>,
}

impl Circuit {
    pub fn output(&self, port: &Port) -> Output {
        self.outputs.get(port).copied().unwrap_or_default()
    }

    /// What is on `line`, which if it is digital makes `level` volts when high.
    pub fn wave(&self, line: &Port, level: f64) -> Wave {
        match self.generators.get(line) {
            Some(generator) => generator.wave(),
            None => Wave::steady(level * f64::from(self.is_high(line))),
        }
    }

    /// A generator's pulses count as high.
    pub fn is_high(&self, line: &Port) -> bool {
        if let Some(generator) = self.generators.get(line) {
            return generator.wave().share_high() > 0.0;
        }
        let board = self.boards.get(&line.instrument);
        board.is_some_and(|lines| lines.levels() >> line.index & 1 == 1)
    }

    pub fn output_mut(&mut self, port: &Port) -> &mut Output {
        self.outputs.entry(port.clone()).or_default()
    }

    pub fn raise(&mut self, line: &Port) {
        if let Some(generator) = self.generators.get_mut(line) {
            *generator = Generator { on: true, shape: Shape::Dc, offset: 3.3, ..*generator };
            return;
        }
        let board = self.boards.entry(line.instrument.clone()).or_default();
        board.drive(1 << line.index, u64::MAX);
    }
}
