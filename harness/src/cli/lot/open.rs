//! `panelbench lot open`.

use clap::Args;
use results::{Severity, Store};

use super::plan::Sampling;
use super::{Failure, Global, status, store, word};
use crate::files::catalog;
use crate::files::panel::Panel;
use crate::lot::{Aql, Lot, LotSpec, Signature};

#[derive(Args)]
pub struct Arguments {
    /// The lot's name, as on the delivery note
    lot: String,
    /// Who delivered it; their earlier lots of this panel set the severity
    #[arg(long, value_name = "NAME")]
    supplier: String,
    /// A model from `panelbench panels list`, or the path of a panel file
    #[arg(long, value_name = "MODEL")]
    panel: String,
    /// The acceptable quality level for major defects, in percent
    #[arg(long, visible_alias = "major-aql")]
    aql: Aql,
    /// That for minor defects [default: as for major ones]
    #[arg(long, value_name = "AQL")]
    minor_aql: Option<Aql>,
    /// That for critical defects [default: none; one rejects the lot]
    #[arg(long, value_name = "AQL")]
    critical_aql: Option<Aql>,
    #[command(flatten)]
    sampling: Sampling,
    /// The lot is tested on a simulated bench, and kept apart from real ones
    #[arg(long)]
    simulated: bool,
    /// The lot was rejected before, so it stays out of the supplier's history
    #[arg(long)]
    resubmitted: bool,
    /// Choose normal, tightened or reduced [default: by the switching rules]
    #[arg(long, value_parser = word::<Severity>, requires_all = ["by", "reason"])]
    severity: Option<Severity>,
    /// Who chooses the severity
    #[arg(long, value_name = "NAME", requires = "severity")]
    by: Option<String>,
    /// Why they do
    #[arg(long, value_name = "TEXT", requires = "severity")]
    reason: Option<String>,
}

pub fn main(arguments: Arguments, global: &Global) -> Result<(), Failure> {
    let signature = arguments.by.zip(arguments.reason).map(|(by, reason)| Signature { by, reason });
    let spec = LotSpec {
        name: arguments.lot,
        supplier: arguments.supplier,
        panel: catalog::load::<Panel>(&arguments.panel)?.model.clone(),
        size: arguments.sampling.size,
        simulated: arguments.simulated,
        critical: arguments.critical_aql,
        major: arguments.aql,
        minor: arguments.minor_aql.unwrap_or(arguments.aql),
        scheme: arguments.sampling.scheme(),
        resubmitted: arguments.resubmitted,
        choice: arguments.severity.zip(signature),
    };
    let store = Store::open(&store::folder(global)?)?;
    status::show(&store, &Lot::open(&store, &spec)?, global).map(drop)
}
