//! The `:WAVeform` commands.

use super::Model;
use super::axes::{Axes, View};
use crate::devices::scope::record::Record;
use crate::devices::scope::settings::Settings;
use crate::devices::scope::{CHANNELS, block, scientific};
use crate::devices::scpi::{Argument, Result};

#[derive(Clone, Copy)]
pub enum DownloadKey {
    Source,
    Mode,
    Format,
    Start,
    Stop,
}

pub struct Download {
    model: Model,
    source: usize,
    mode: String,
    format: String,
    /// From 1, both inclusive.
    start: usize,
    stop: usize,
    /// Whether a window has ever been set.
    windowed: bool,
}

impl Download {
    pub(super) fn new(model: Model) -> Self {
        Self {
            model,
            windowed: false,
            source: 0,
            mode: "NORM".into(),
            format: "BYTE".into(),
            start: 1,
            stop: model.screen_points(),
        }
    }

    /// `settings` are those of the sweep in memory, if there is one.
    pub fn set(
        &mut self,
        key: DownloadKey,
        value: Argument,
        settings: &Settings,
        running: bool,
    ) -> Result<()> {
        let points = self.axes(settings, running).points as f64;
        match key {
            DownloadKey::Source => self.source = value.choice(CHANNELS)?,
            DownloadKey::Mode => self.mode = value.word(&["NORMal", "MAXimum", "RAW"])?,
            DownloadKey::Format => self.format = value.word(&["BYTE", "WORD", "ASCii"])?,
            DownloadKey::Start => self.start = value.within(1.0, points)? as usize,
            DownloadKey::Stop => self.stop = value.within(1.0, points)? as usize,
        }
        self.windowed |= matches!(key, DownloadKey::Start | DownloadKey::Stop);
        Ok(())
    }

    pub fn get(&self, key: DownloadKey) -> String {
        match key {
            DownloadKey::Source => format!("CHAN{}", self.source + 1),
            DownloadKey::Mode => self.mode.clone(),
            DownloadKey::Format => self.format.clone(),
            DownloadKey::Start => self.start.to_string(),
            DownloadKey::Stop => self.stop.to_string(),
        }
    }

    fn view(&self, running: bool) -> View {
        match self.mode.as_str() {
            "RAW" => View::Memory,
            "MAX" if !running => View::Memory,
            _ => View::Screen,
        }
    }

    fn axes(&self, settings: &Settings, running: bool) -> Axes {
        let view = match self.view(running) {
            view if self.model == Model::Dho && self.format == "WORD" => {
                View::Words { whole: view == View::Memory }
            }
            view => view,
        };
        Axes::new(self.model, settings, self.source, view)
    }

    /// The ten fields. With nothing in memory there are no points and no time step.
    pub fn preamble(&self, record: Option<&Record>, now: &Settings, running: bool) -> [String; 10] {
        let settings = record.map_or(now, |record| &record.settings);
        let mut axes = self.axes(settings, running);
        let is_dho = self.model == Model::Dho;
        if is_dho && self.windowed {
            axes.points = (self.stop + 1).saturating_sub(self.start);
        }
        if record.is_none() {
            (axes.points, axes.x_increment) = (0, 0.0);
        }
        let number =
            |words: [&str; 3], word: &str| words.iter().take_while(|w| **w != word).count();
        [
            number(["BYTE", "WORD", "ASC"], &self.format).to_string(),
            number(["NORM", "MAX", "RAW"], &self.mode).to_string(),
            axes.points.to_string(),
            settings.average_count().to_string(),
            scientific(axes.x_increment, 6),
            scientific(axes.x_origin, 6),
            if is_dho { "0.000000E-12" } else { "0" }.into(),
            scientific(axes.y_increment, 6),
            (axes.y_origin as i64).to_string(),
            (axes.y_reference as i64).to_string(),
        ]
    }

    /// Whatever cannot be read comes as an empty block.
    pub fn data(&self, record: Option<&mut Record>, running: bool) -> Vec<u8> {
        let view = self.view(running);
        let Some(record) = record.filter(|_| view == View::Screen || !running) else {
            return block(9, &[]);
        };
        let axes = self.axes(&record.settings, running);
        let window = self.start - 1..self.stop.min(axes.points);
        let most = match self.format.as_str() {
            "BYTE" => 250_000,
            "WORD" if self.model == Model::Dho => 250_000,
            "WORD" => 125_000,
            _ => 15_625,
        };
        if window.len() > most {
            return block(9, &[]);
        }
        let codes = record.codes(self.source, axes.coding(), window);
        match self.format.as_str() {
            "BYTE" => block(9, codes),
            "WORD" if self.model == Model::Dho => block(9, codes),
            "WORD" => block(9, &codes.iter().flat_map(|&code| [code, 0]).collect::<Vec<_>>()),
            _ => {
                let values = codes.iter().map(|&code| scientific(axes.value(code), 6));
                let text = values.collect::<Vec<_>>().join(",").into_bytes();
                // The DHO sends text with no block header.
                if self.model == Model::Dho { text } else { block(9, &text) }
            }
        }
    }
}
