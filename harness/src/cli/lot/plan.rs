//! `panelbench lot plan`: a look-up in the sampling tables.

use clap::Args;
use results::Severity;
use serde_json::json;

use super::{Failure, Global, word};
use crate::lot::{Aql, Level, Scheme};
use crate::terminal::output::{print, print_json};

#[derive(Args)]
pub struct Arguments {
    /// The acceptable quality level, in percent: 0.010 to 10
    #[arg(long)]
    aql: Aql,
    #[command(flatten)]
    sampling: Sampling,
    /// normal, tightened or reduced
    #[arg(long, default_value = "normal", value_parser = word::<Severity>)]
    severity: Severity,
}

#[derive(Args)]
pub struct Sampling {
    /// How many units the lot has
    #[arg(long, value_name = "N", value_parser = size)]
    pub size: u32,
    /// The inspection level: I, II, III, or S-1 to S-4
    #[arg(long, default_value = "II")]
    level: Level,
    /// Take the same sample, but reject on the first defective
    #[arg(long)]
    zero_acceptance: bool,
    /// Test every unit, and reject when more than the AQL's share is defective
    #[arg(long)]
    full_inspection: bool,
}

impl Sampling {
    pub fn scheme(&self) -> Scheme {
        let Self { level, zero_acceptance, full_inspection, .. } = *self;
        Scheme { level, zero_acceptance, full_inspection }
    }
}

fn size(text: &str) -> Result<u32, String> {
    let size = text.trim().parse().ok().filter(|size| *size >= 2);
    size.ok_or_else(|| format!("give a whole number from 2 to {}, in digits alone", u32::MAX))
}

pub fn main(arguments: &Arguments, global: &Global) -> Result<(), Failure> {
    let Arguments { aql, ref sampling, severity } = *arguments;
    let (size, scheme) = (sampling.size, sampling.scheme());
    let plan = scheme.plan(size, aql, severity);
    if global.json {
        return Ok(print_json(&json!({
            "sample": plan.sample,
            "accept": plan.accept,
            "reject": plan.reject,
            "code_letter": plan.code_letter,
            "plan_letter": plan.plan_letter,
            "size": size,
            "aql": aql.percent(),
            "level": scheme.level.name,
            "severity": severity,
            "zero_acceptance": scheme.zero_acceptance,
            "full_inspection": plan.sample == size,
        }))?);
    }
    let source = match scheme.full_inspection {
        true => "100 % inspection".to_owned(),
        false => {
            format!("level {}, {severity}, code letter {}", scheme.level.name, plan.code_letter)
        }
    };
    let mut lines = vec![
        format!("Lot of {size}, AQL {} %, {source}", aql.percent()),
        match plan.sample == size {
            true => format!("Test all {size} units."),
            false => format!("Test {} units, drawn at random.", plan.sample),
        },
        format!("Accept with at most {} defective; reject with {}.", plan.accept, plan.reject),
    ];
    if plan.reject > plan.accept + 1 {
        lines.push("In between, accept this lot and return to normal inspection.".to_owned());
    }
    Ok(print(lines.join("\n"))?)
}
