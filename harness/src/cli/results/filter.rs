use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta, Utc};
use clap::Args;
use results::{Filter, Verdict};

#[derive(Args)]
pub struct FilterOptions {
    /// Only this model
    #[arg(long, value_name = "MODEL")]
    panel: Option<String>,
    /// Only this lot
    #[arg(long)]
    lot: Option<String>,
    /// Only this unit
    #[arg(long)]
    serial: Option<String>,
    /// Only this verdict: pass, fail, error or aborted
    #[arg(long, value_parser = verdict)]
    verdict: Option<Verdict>,
    /// Only runs started on or after this day (UTC) or time: 2026-03-01, 2026-03-01T06:00:00+01:00
    #[arg(long, value_name = "DATE", value_parser = |text: &str| moment(text, 0))]
    since: Option<DateTime<Utc>>,
    /// Only runs started up to the end of this day (UTC), or before this time
    #[arg(long, value_name = "DATE", value_parser = |text: &str| moment(text, 1))]
    until: Option<DateTime<Utc>>,
}

impl From<FilterOptions> for Filter {
    fn from(options: FilterOptions) -> Self {
        let FilterOptions { panel, lot, serial, verdict, since, until } = options;
        let [panel, lot, serial] = [panel, lot, serial].map(|text| Some(text?.trim().to_owned()));
        Self { panel, lot, serial, verdict, since, until }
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
    date.and_then(midnight)
        .or_else(|| text.parse().ok())
        .ok_or("write a date as 2026-03-01, or a time with its zone as 2026-03-01T06:00:00Z")
}
