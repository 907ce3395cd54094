use super::*;
use crate::support::Served;

#[test]
fn an_overdue_instrument_refuses_before_power_unless_that_is_made_a_deviation() {
    let desk = desk_with("");
    set_due(&desk, "scope", "2020-02-29");
    set_due(&desk, "supply", "2999-01-01");
    set_due(&desk, "chamber", "2020-01-01");
    let served = Served::start(&format!("--fixture {}", desk.path("bench.yaml").display()));
    served.desk.write("quick.yaml", desk.read("quick.yaml"));

    quick(&served.desk, "").exits(2).says("`scope` was due on 2020-02-29").says("--allow-overdue");
    station(&served.desk, "", "A\n").exits(2).says("`scope` was due");
    assert_eq!((served.power_ons(), served.desk.verdicts().len()), (0, 0));

    let record = quick(&served.desk, "--allow-overdue").is("pass").json();
    let deviation = "calibration overdue: `scope` was due on 2020-02-29";
    assert_eq!(record["deviations"], serde_json::json!([deviation]));
    let dates = [0, 1, 2].map(|index| record["instruments"][index]["calibration_due"].as_str());
    assert_eq!(dates, [Some("2999-01-01"), Some("2020-02-29"), None]);
    station(&served.desk, "--allow-overdue", "A\n").exits(0).says(deviation);
}

#[test]
fn a_date_that_could_be_two_days_is_refused() {
    for date in ["01/03/2027", "01-03-27", "2027-02-30"] {
        let desk = desk_with("");
        set_due(&desk, "scope", date);
        desk.panelbench("check bench.yaml").exits(2).says("is not a date").says("bench.yaml:6");
    }
}
