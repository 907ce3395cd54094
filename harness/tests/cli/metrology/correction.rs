use super::*;

const COLOUR: &str = "name: colour\nsteps: [power_on, chromaticity: { colours: [white, red] }]";
/// Inside the datasheet's 0.313 +/- 0.03.
const GOOD: &str = "--sim chromaticity.white.x=0.336 --sim chromaticity.red.x=0.64";
const MISMATCH: &str = "--sim meter.mismatch=1";

fn correct(desk: &Desk, options: &str) -> Finished {
    let line = format!("correct --panel {PANEL} --fixture bench.yaml --serial C1 --json {options}");
    desk.panelbench(&line)
}

fn colour(desk: &Desk, panel: &str) -> Finished {
    desk.write("colour.yaml", COLOUR);
    desk.run("colour.yaml", panel, "bench.yaml", &format!("{GOOD} {MISMATCH}"))
}

#[test]
fn a_good_panel_is_misread_without_the_matrix_and_read_truly_with_it() {
    let desk = desk_with("");
    colour(&desk, PANEL).is("fail").has("chromaticity.white.x", "fail");

    let made = correct(&desk, &format!("--reference spot_meter {MISMATCH}")).is("pass").json();
    assert_eq!(made["purpose"], "correction");
    let run = colour(&desk, PANEL);
    run.is("pass").finds("chromaticity.white.x", 0.336, 0.001);
    let record = run.finds("chromaticity.red.x", 0.64, 0.001).json();
    assert_eq!(record["correction"], made["correction"]);
    assert_eq!(record["correction"]["run"], made["id"]);

    let reading = record["light"].as_array().unwrap().last().unwrap();
    let term = |axis: usize| {
        let weight = record["correction"]["matrix"][1][axis].as_f64().unwrap();
        weight * reading["raw"][axis].as_f64().unwrap()
    };
    assert!((term(0) + term(1) + term(2) - reading["xyz"][1].as_f64().unwrap()).abs() < 1e-9);
    desk.panelbench("results show latest").says("correction: four-colour matrix of");

    desk.write("bench.yaml", desk.read("bench.yaml") + "correction: required\n");
    colour(&desk, "N156HHE-GA1").exits(2).says("no correction for the N156HHE-GA1");
    // The simulator numbers its instruments in order, so this is another meter.
    desk.amend(
        "bench.yaml",
        "  meter: {",
        "  spare: { driver: mt-sics, address: virtual }\n  meter: {",
    );
    colour(&desk, PANEL).exits(2).says("has no correction").says("panelbench correct");
    desk.write("bench.yaml", shipped("fixtures/virtual.yaml") + "correction: never\n");
    assert!(colour(&desk, PANEL).is("fail").json()["correction"].is_null());

    for stored in [&made, &record] {
        let replay = format!("replay {} --json", stored["id"].as_str().unwrap());
        let again = desk.panelbench(&replay).is("pass").json();
        assert_eq!(
            [&again["light"], &again["correction"]],
            [&stored["light"], &stored["correction"]]
        );
    }

    let store = results::Store::open(&desk.path("store")).unwrap();
    let purposes = [results::Purpose::Correction];
    let found = |simulated| store.latest_bench_run(PANEL, simulated, &purposes, |_| true).unwrap();
    assert!(found(true).is_some() && found(false).is_none());
}

#[test]
fn an_implausible_matrix_is_not_kept_and_a_reference_can_be_aimed_by_hand() {
    let desk = desk_with("correction: required\n");
    let lent = "  lent: { driver: photo-research-pr655, address: virtual }\n  rotary: {";
    desk.amend("bench.yaml", "  rotary: {", lent);
    correct(&desk, "--reference meter").exits(2).says("not a second meter");

    let run = correct(&desk, "--reference lent --warm-up 20min --sim meter.mismatch=5");
    assert!(run.is("error").has("correction.chromaticity", "error").json()["correction"].is_null());
    colour(&desk, PANEL).exits(2);

    let record = correct(&desk, &format!("--reference lent {MISMATCH}")).is("pass").json();
    assert!(record["prompts"][0]["text"].as_str().unwrap().contains("Aim `lent`"));
    colour(&desk, PANEL).is("pass").finds("chromaticity.white.x", 0.336, 0.001);
}
