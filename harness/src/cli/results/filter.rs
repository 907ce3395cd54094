use chrono::{DateTime, Days, NaiveDate, NaiveTime, TimeDelta, Utc};
use clap::Args;
use results::stats::Population;
use results::{Filter, Summary, Verdict};

#[derive(Args)]
pub struct FilterOptions {
    /// Only this model
    #[arg(long, value_name = "MODEL")]
    panel: Option<String>,
    /// Only this lot
    #[arg(long)]
    lot: Option<String>,
    /// Only this supplier's opened lots
    #[arg(long, value_name = "NAME")]
    supplier: Option<String>,
    /// Only the plan of this name
    #[arg(long, value_name = "NAME")]
    plan: Option<String>,
    /// Only this station
    #[arg(long, value_name = "NAME")]
    station: Option<String>,
    /// Only this operator
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    /// Only this unit
    #[arg(long)]
    serial: Option<String>,
    /// Only this verdict: pass, fail, error or aborted
    #[arg(long, value_parser = verdict)]
    verdict: Option<Verdict>,
    /// Only runs started on or after this day (UTC) or time: 2026-03-01,
    /// 2026-03-01T06:00:00+01:00, or 30d for 30 days ago
    #[arg(long, value_name = "DATE", value_parser = |text: &str| moment(text, 0))]
    since: Option<DateTime<Utc>>,
    /// Only runs started up to the end of this day (UTC), or before this time
    #[arg(long, value_name = "DATE", value_parser = |text: &str| moment(text, 1))]
    until: Option<DateTime<Utc>>,
}

impl From<FilterOptions> for Filter {
    fn from(options: FilterOptions) -> Self {
        let trimmed = |text: Option<String>| Some(text?.trim().to_owned());
        Self {
            panel: trimmed(options.panel),
            plan: trimmed(options.plan),
            lot: trimmed(options.lot),
            supplier: trimmed(options.supplier),
            station: trimmed(options.station),
            operator: trimmed(options.operator),
            serial: trimmed(options.serial),
            verdict: options.verdict,
            since: options.since,
            until: options.until,
        }
    }
}

/// Real and simulated runs are never counted together.
#[derive(Args)]
pub struct Kind {
    /// Count the simulated runs; otherwise they count only where no real run fits
    #[arg(long)]
    simulated: bool,
    /// Count only real runs, even if there are none
    #[arg(long, conflicts_with = "simulated")]
    real: bool,
}

impl Kind {
    pub fn population(&self) -> Population {
        match (self.simulated, self.real) {
            (true, _) => Population::Simulated,
            (_, true) => Population::Real,
            _ => Population::RealIfAny,
        }
    }

    pub fn among(&self, mut runs: Vec<Summary>) -> Vec<Summary> {
        let simulated = self.simulated || !self.real && runs.iter().all(|run| run.simulated);
        runs.retain(|run| run.simulated == simulated);
        runs
    }
}

fn verdict(text: &str) -> Result<Verdict, &'static str> {
    [Verdict::Pass, Verdict::Fail, Verdict::Error, Verdict::Aborted]
        .into_iter()
        .find(|verdict| verdict.as_str().eq_ignore_ascii_case(text))
        .ok_or("use pass, fail, error or aborted")
}

/// A time, or the midnight `days_on` days after the start of a date.
fn moment(text: &str, days_on: i64) -> Result<DateTime<Utc>, &'static str> {
    let midnight = |date: NaiveDate| {
        date.and_time(NaiveTime::MIN).and_utc().checked_add_signed(TimeDelta::days(days_on))
    };
    // Without the length, 01-03-26 would be read as a day in the year 1.
    let date = text.parse().ok().filter(|_| text.find('-') == Some(4));
    let days_ago = text.strip_suffix('d').and_then(|days| days.parse().ok());
    let date = date.or_else(|| Utc::now().date_naive().checked_sub_days(Days::new(days_ago?)));
    date.and_then(midnight)
        .or_else(|| text.parse().ok())
        .ok_or("write a date as 2026-03-01 or 30d, or a time with its zone as 2026-03-01T06:00:00Z")
}
