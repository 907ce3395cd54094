//! The progress of several runs at once: a bar for each site on a terminal, lines anywhere else.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Scope;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use results::{Power, Status};

use super::output::say;
use super::report::duration_text;
use crate::runner::{Event, Observer};

/// Draws on a thread of its own: one site's prompt holds the terminal, and must not hold the runs.
pub struct SiteProgress(Sender<Update>);

enum Update {
    Steps(Vec<String>),
    Step(usize),
    Doing(String),
    Line(String),
}

impl SiteProgress {
    /// Adds a bar to `bars` for the site with this `number`, which stays until this is dropped.
    pub fn new<'a>(scope: &'a Scope<'a, '_>, bars: &'a MultiProgress, number: usize) -> Self {
        let template = "{prefix:>8.bold} [{bar:20.cyan}] {pos}/{len} {wide_msg}";
        let style = ProgressStyle::with_template(template);
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        let bar = bars.add(ProgressBar::new(1).with_style(style));
        bar.set_prefix(format!("site {number}"));
        let (sender, updates) = mpsc::channel();
        scope.spawn(move || draw(bars, &bar, updates));
        Self(sender)
    }
}

impl Observer for SiteProgress {
    fn observe(&self, event: Event<'_>) {
        let _ = self.0.send(match event {
            Event::Started { steps } => Update::Steps(steps.iter().map(|&it| it.into()).collect()),
            Event::StepStarted { index } => Update::Step(index),
            Event::Progress { doing, left, .. } => {
                let left = left.map(|left| format!(", {} left", duration_text(left.as_secs_f64())));
                Update::Doing(format!("{doing}{}", left.unwrap_or_default()))
            }
            Event::Measured(m) if m.status == Status::Fail => {
                Update::Line(format!("{} failed: {}", m.id, m.value_text()))
            }
            Event::Power(Power::Off) => {
                Update::Line("the panel is unpowered, and safe to unplug".to_owned())
            }
            _ => return,
        });
    }
}

fn draw(bars: &MultiProgress, bar: &ProgressBar, updates: Receiver<Update>) {
    let site = bar.prefix();
    let (mut steps, mut step) = (Vec::new(), String::new());
    for update in updates {
        match update {
            Update::Steps(names) => {
                bar.set_length(names.len() as u64);
                steps = names;
            }
            Update::Step(index) => {
                step = steps.get(index).cloned().unwrap_or_default();
                bar.set_position(index as u64);
                bar.set_message(step.clone());
                if bars.is_hidden() {
                    say(format_args!("{site}: [{}/{}] {step}", index + 1, steps.len()));
                }
            }
            Update::Doing(doing) => bar.set_message(format!("{step}: {doing}")),
            Update::Line(line) => bars.suspend(|| say(format_args!("{site}: {line}"))),
        }
    }
    bar.finish_and_clear();
}
