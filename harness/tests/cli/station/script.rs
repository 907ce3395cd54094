use std::net::TcpListener;

use serde_json::{Value, json};

use super::{ASKING, label};
use crate::support::{Desk, Finished, PANEL, Served, edited};

fn station(desk: &Desk, options: &str, scans: &str) -> Finished {
    desk.write("short.yaml", "name: short\nsteps: [power_on]");
    desk.fed(&mut desk.command(&format!("station --panel {PANEL} {options}")), scans)
}

fn column(run: &Finished, key: &str) -> Value {
    run.json()["units"].as_array().unwrap().iter().map(|unit| unit[key].clone()).collect()
}

#[test]
fn the_default_plan_tests_a_scan_however_the_scanner_frames_it() {
    let desk = Desk::new();
    let scan = format!("\u{feff}\r\n]C0{}\t\r\n", label(1).to_lowercase());
    let run = station(&desk, "--fixture virtual --operator Ana", &scan);
    assert_eq!(run.exits(0).stdout.trim_end(), format!("PASS  {}  site 1  (SIMULATED)", label(1)));
    let record = desk.panelbench("results show latest --json").json();
    assert_eq!([&record["plan"], &record["operator"]], ["incoming-visual", "Ana"]);
    assert_eq!(record["label"]["fields"]["line"], "1");
}

#[test]
fn a_lot_is_counted_down_across_a_restart_and_a_unit_counts_once() {
    let desk = Desk::new();
    let lot = "--fixture virtual --plan short.yaml --json --junit-dir junit --lot L/1";
    // Code letter A: 2 of 8 at an AQL of 6.5.
    let terms = format!("{lot} --supplier Acme --size 8 --aql 6.5");
    let first = station(&desk, &terms, &format!("{0}\r{0}\r", label(1)));
    first.exits(0).says("was tested before (pass");
    let standing = &first.json()["lot"];
    assert_eq!([&standing["remaining"], &standing["decision"]], [&json!(1), &Value::Null]);

    let standing = &station(&desk, lot, &label(2)).exits(0).json()["lot"];
    assert_eq!(standing["decision"], "ACCEPT");
    assert!(desk.read(standing["report"].as_str().unwrap()).contains(&label(2)));
    assert_eq!(std::fs::read_dir(desk.path("junit")).unwrap().count(), 3 + 1);
}

#[test]
fn one_site_fails_alone_and_rejects_the_lot() {
    let desk = Desk::new();
    let options = "--fixture virtual-rack --plan short.yaml --json --sim site3.vccs.inrush=1.7 \
                   --lot L --supplier Acme --size 8 --aql 6.5 --report report.html";
    let scans = format!("site 3: {}\n{}\nsite 9: {}\n", label(3), label(1), label(9));
    let run = station(&desk, options, &scans);
    run.exits(1).says("line 3 was not tested: There is no site 9");
    for unit in run.json()["units"].as_array().unwrap() {
        let (site, verdict) = if unit["serial"] == label(3) { (3, "fail") } else { (1, "pass") };
        assert_eq!([&unit["site"], &unit["verdict"]], [&json!(site), &json!(verdict)]);
    }
    assert_eq!(desk.verdicts().len(), 2);
    assert_eq!(run.json()["lot"]["decision"], "REJECT");
    assert!(desk.read("report.html").contains("vccs.inrush"));
}

#[test]
fn with_nobody_to_ask_a_doubtful_scan_is_not_powered_and_a_prompt_is_an_error() {
    let bench = Served::start("");
    let operator = bench.address("operator");
    let fixture = edited(&bench.desk.read("bench.yaml"), &operator, "null");
    bench.desk.write("alone.yaml", fixture);
    bench.desk.write("asking.yaml", ASKING);
    let options = "--fixture alone.yaml --plan asking.yaml --json";
    station(&bench.desk, options, "WRONG-1\n").exits(3).says("does not fit").says("Nobody can");
    assert_eq!(bench.power_ons(), 0);
    let run = station(&bench.desk, options, &label(1));
    assert_eq!(column(run.exits(3), "verdict"), json!(["error"]));
    bench.assert_safe();
}

#[test]
fn on_a_real_bench_a_line_waits_for_its_site_only_with_a_handler() {
    // Instruments that hang up never say that they are simulated.
    let [supply, gpio] = [(); 2].map(|()| {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        std::thread::spawn(move || listener.incoming().for_each(drop));
        format!("TCPIP::127.0.0.1::{port}::SOCKET")
    });
    let desk = Desk::new();
    let fixture = format!(
        "name: real
instruments:
  supply: {{ driver: rigol-dp832, address: '{supply}' }}
  gpio: {{ driver: numato-gpio, address: '{gpio}' }}
sites:
  - rails:
      vccs: {{ supply: supply.1, gate: gpio.0 }}
      led: {{ supply: supply.2, gate: gpio.1 }}
    backlight: {{ pwm: gpio.2, enable: gpio.3, level: 3.3 V }}"
    );
    desk.write("real.yaml", fixture);
    desk.write("asking.yaml", edited(ASKING, "  - power_on\n", ""));
    let options = "--fixture real.yaml --plan asking.yaml --json";
    let scans = format!("{}\n{}\n", label(1), label(2));
    let by_hand = station(&desk, options, &scans);
    by_hand.exits(3).says("line 2 was not tested").says("--handler");
    assert_eq!(column(&by_hand, "serial"), json!([label(1)]));
    let handled = station(&desk, &format!("{options} --handler"), &scans);
    assert_eq!(column(&handled, "serial"), json!([label(1), label(2)]));
}

#[test]
fn bad_input_is_refused_before_any_test() {
    let desk = Desk::new();
    let lot = "--fixture virtual --lot L --supplier Acme";
    for (options, why) in [
        (format!("{lot} --size 8"), "has no AQL"),
        (format!("{lot} --size many --aql 1"), "not a lot's size"),
        (format!("{lot} --size 8 --aql 0.7"), "cannot read the AQL"),
        (format!("{lot} --size 8 --aql minor=1 --minor-aql 1.5"), "give each class one"),
        (format!("{lot} --size 8 --critical-aql 0.1"), "major defects have no AQL"),
        ("--fixture virtual --junit-dir short.yaml".to_owned(), "cannot write JUnit"),
        ("--fixture virtual --plan nothing".to_owned(), "unknown plan"),
    ] {
        station(&desk, &options, &label(1)).exits(2).says(why);
    }
    station(&desk, "--fixture virtual", "\n \n").exits(2).says("no scan");
    desk.panelbench("station --fixture virtual").exits(2).says("give --panel");
    assert!(desk.verdicts().is_empty());
}
