//! Verifying and backing up what a chamber run leaves.

use super::*;

#[test]
fn its_log_and_readouts_are_backed_up_and_sealed() {
    let desk = Desk::new();
    write_plan(&desk, OPERATION);
    desk.keep([]);
    let mut command = command(&desk, "plan.yaml", "virtual", "");
    let run: Finished = std::thread::scope(|scope| {
        let running = scope.spawn(|| Finished::of(&mut command));
        for number in (0..40).take_while(|_| !running.is_finished()) {
            desk.panelbench(&format!("results backup during-{number}")).exits(0);
            std::thread::sleep(std::time::Duration::from_millis(200));
        }
        running.join().unwrap()
    });
    let folder = format!("chamber/{}", run.is("pass").json()["id"].as_str().unwrap());
    let readouts = format!("{folder}/readouts");

    let copied = desk.panelbench("results backup copy --json").exits(0).json();
    // The panel's record, its baseline and its last readout, at least.
    assert!(copied["runs"].as_u64() >= Some(3) && copied["chamber_runs"] == 1, "{copied}");
    let report = |store| desk.read(&format!("{store}/{folder}/report.html"));
    assert_eq!(report("copy"), report("store"));
    desk.panelbench("chamber status --store copy").exits(0).says("finished");

    for (store, sql, words) in [
        ("", "UPDATE chamber_samples SET temperature = 35 WHERE tick = 1", "chamber samples"),
        ("", "DELETE FROM chamber_events WHERE key = 1", "chamber events"),
        ("", "UPDATE chamber_runs SET request = replace(request, '35', '85')", "request"),
        (&readouts, "UPDATE measurements SET value = 0.1 WHERE run = 1", "measurements"),
        (&readouts, "DELETE FROM seals; DELETE FROM sqlite_sequence", "lacks the anchor"),
    ] {
        desk.assert_edit_is_found(store, sql, words);
    }
    std::fs::remove_dir_all(desk.path(&format!("copy/{folder}"))).unwrap();
    desk.panelbench("results verify --store copy").exits(1).says("readouts: store: it was deleted");
}
