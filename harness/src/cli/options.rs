//! Options that several commands share, so that each is spelt and read in one way.

use clap::Args;

use crate::domain::quantity::Seconds;
use crate::job::Overrides;

#[derive(Args)]
pub struct PanelOnFixture {
    /// A model from `panelbench panels list`, or the path of a panel file
    #[arg(long, value_name = "MODEL")]
    pub panel: String,
    /// A fixture's name, such as `virtual`, or its path
    #[arg(long)]
    pub fixture: String,
}

#[derive(Args)]
pub struct WarmUp {
    /// Replace the plan's warm-up, such as `5 min`; a shorter one is a deviation
    #[arg(long, value_name = "DURATION", value_parser = duration)]
    warm_up: Option<Seconds>,
}

impl WarmUp {
    /// The help of a command in which the warm-up is not the plan's.
    pub fn help(whose: &str) -> String {
        format!("Replace the {whose} warm-up, such as `5 min`; a shorter one is a deviation")
    }

    pub fn overrides(&self) -> Overrides {
        Overrides { warm_up: self.warm_up }
    }
}

#[derive(Args)]
pub struct Overdue {
    /// Go on although an instrument's calibration is overdue; that is a deviation
    #[arg(long)]
    pub allow_overdue: bool,
}

fn duration(text: &str) -> Result<Seconds, String> {
    text.parse().map_err(|error: String| error.replace('\n', "; "))
}
