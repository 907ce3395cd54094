use super::{OPERATION, run_on};
use crate::replay::assert_all_replay;
use crate::support::Desk;

#[test]
fn readouts_replay_with_the_limits_that_they_had() {
    let desk = Desk::new();
    desk.write("light.yaml", "name: light\nsteps: [power_on, contrast]");
    let run = run_on(&desk, &format!("readout: light.yaml\n{OPERATION}"), "");
    let readouts = run.exits(0).json()["readouts"].as_str().unwrap().to_owned();
    assert_all_replay(readouts.as_ref(), &["pass"; 3]);
    desk.panelbench("replay latest").exits(2).says(&readouts);
}
