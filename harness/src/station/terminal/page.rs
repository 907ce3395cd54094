//! Lines of text for a screen of any size, each with how much it is needed.

use console::{Style, measure_text_width, truncate_str};
use results::printable;

/// What a screen that is too small gives up last.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Need {
    Spare,
    Useful,
    Wanted,
    Vital,
}

pub struct Page {
    pub width: usize,
    pub lines: Vec<(Need, String)>,
}

impl Page {
    pub fn add(&mut self, need: Need, style: &Style, text: &str) {
        let text = truncate_str(&printable(text), self.width, "").into_owned();
        self.lines.push((need, style.apply_to(text).to_string()));
    }

    /// Like [`Page::add`], on as many lines as the text needs.
    pub fn wrap(&mut self, need: Need, style: &Style, text: &str) {
        let mut line = String::new();
        for word in printable(text).split(' ') {
            if !line.is_empty() && measure_text_width(&line) + measure_text_width(word) > self.width
            {
                self.add(need, style, std::mem::take(&mut line).trim_end());
            }
            line = format!("{line}{word} ");
        }
        self.add(need, style, line.trim_end());
    }

    pub fn gap(&mut self) {
        self.add(Need::Spare, &Style::new(), "");
    }

    /// Drops the least needed lines, last first, or pads so that the footer is at the bottom.
    pub fn fit(mut self, height: usize, footer: usize) -> Vec<String> {
        while self.lines.len() > height {
            let least = self.lines.iter().enumerate().rev().min_by_key(|(_, (need, _))| *need);
            self.lines.remove(least.map_or(0, |(index, _)| index));
        }
        let (end, padding) = (self.lines.len().saturating_sub(footer), height - self.lines.len());
        self.lines.splice(end..end, vec![(Need::Spare, String::new()); padding]);
        self.lines.into_iter().map(|(_, line)| line).collect()
    }
}
