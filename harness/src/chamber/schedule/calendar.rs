//! Times on the local calendar, in the part of systemd's notation that a laboratory needs.

use std::fmt;
use std::str::FromStr;

use chrono::{
    DateTime, Datelike, Local, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone, Utc,
    Weekday,
};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Calendar {
    days: Days,
    time: NaiveTime,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Days {
    Every,
    OfWeek(Vec<Weekday>),
    OfMonth(u32),
    One(NaiveDate),
}

impl Calendar {
    /// Its times after `after`, in order.
    pub fn after(&self, after: DateTime<Utc>) -> impl Iterator<Item = DateTime<Utc>> + '_ {
        let (first, count) = match self.days {
            Days::One(day) => (day, 1),
            _ => (after.with_timezone(&Local).date_naive(), usize::MAX),
        };
        let days = first.iter_days().take(count).filter(|day| match &self.days {
            Days::Every | Days::One(_) => true,
            Days::OfWeek(days) => days.contains(&day.weekday()),
            Days::OfMonth(number) => day.day() == *number,
        });
        days.filter_map(|day| local(day.and_time(self.time))).filter(move |time| *time > after)
    }
}

/// A time that daylight saving repeats is its first, and one that it skips is an hour later.
fn local(time: NaiveDateTime) -> Option<DateTime<Utc>> {
    let resolve = |time| {
        let found = Local.from_local_datetime(&time);
        found.earliest().into_iter().chain(found.latest()).map(|time| time.to_utc()).min()
    };
    resolve(time).or_else(|| resolve(time.checked_add_signed(TimeDelta::hours(1))?))
}

/// One moment: a date and time, or the next time that a calendar names.
pub fn moment(text: &str) -> Result<DateTime<Utc>, String> {
    if let Ok(time) = DateTime::parse_from_rfc3339(text.trim()) {
        return Ok(time.to_utc());
    }
    let calendar: Calendar = text.parse()?;
    let from =
        if matches!(calendar.days, Days::One(_)) { DateTime::UNIX_EPOCH } else { Utc::now() };
    calendar.after(from).next().ok_or_else(|| "there is no such time".to_owned())
}

impl FromStr for Calendar {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || {
            "write `18:00`, `Fri 18:00`, `Mon,Thu 06:30`, `*-*-01 06:00` or `2027-01-08 18:00`"
                .to_owned()
        };
        let text = text.trim();
        // ISO 8601 has a `T` where systemd has a space.
        let iso = text.split_once('T').filter(|(date, _)| date.starts_with(char::is_numeric));
        let (days, time) = iso.or(text.rsplit_once(' ')).unwrap_or(("", text));
        let time = NaiveTime::parse_from_str(time, "%H:%M:%S")
            .or_else(|_| NaiveTime::parse_from_str(time, "%H:%M"))
            .map_err(|_| wrong())?;
        let days = match days.trim() {
            "" | "daily" | "*-*-*" => Some(Days::Every),
            days if days.starts_with("*-*-") => {
                let day = days.trim_start_matches("*-*-").parse().ok();
                day.filter(|day| (1..=31).contains(day)).map(Days::OfMonth)
            }
            days if days.starts_with(char::is_numeric) => {
                let day = days.parse::<NaiveDate>().ok();
                day.filter(|day| (1970..2200).contains(&day.year())).map(Days::One)
            }
            days => {
                let names = days.split(',').map(|day| day.trim().parse().ok());
                names.collect::<Option<_>>().map(Days::OfWeek)
            }
        };
        Ok(Self { days: days.ok_or_else(wrong)?, time })
    }
}

/// As systemd's `OnCalendar` takes it.
impl fmt::Display for Calendar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.days {
            Days::Every => f.write_str("*-*-*")?,
            Days::OfWeek(days) => {
                f.write_str(&days.iter().map(Weekday::to_string).collect::<Vec<_>>().join(","))?;
            }
            Days::OfMonth(day) => write!(f, "*-*-{day:02}")?,
            Days::One(day) => write!(f, "{day}")?,
        }
        write!(f, " {}", self.time.format("%H:%M:%S"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn fridays_follow_each_other() {
        let fridays: Calendar = "friday 18:00".parse().unwrap();
        // 2027 begins on a Friday.
        let times = fridays.after(moment("2027-01-01T18:00").unwrap()).take(2);
        let expected = ["2027-01-08 18:00", "2027-01-15 18:00"].map(|text| moment(text).unwrap());
        assert_eq!(times.collect::<Vec<_>>(), expected);
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn what_is_read_is_written_so_that_it_reads_the_same(
            text in "(Mon|tue,Fri|\\*-\\*-[0-9]{1,2}|20[0-9]{2}-[01][0-9]-[0-3][0-9]|\\PC{0,4}) [0-2][0-9]:[0-6][0-9]"
        ) {
            if let Ok(calendar) = text.parse::<Calendar>() {
                prop_assert_eq!(calendar.to_string().parse(), Ok(calendar));
            }
        }
    }
}
