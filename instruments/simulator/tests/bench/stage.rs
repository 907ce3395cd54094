use crate::rig::*;

const LOCKED_BANNER: [&str; 3] = ["", "Grbl 1.1h ['$' for help]", "[MSG:'$H'|'$X' to unlock]"];

fn status(rig: &mut Rig) -> String {
    rig.stage.write("?");
    rig.stage.reply()
}

#[test]
fn is_locked_until_homed_and_describes_itself() {
    let mut rig = Rig::new(&[], &[]);
    rig.stage.write([0x18]);
    assert_eq!(rig.stage.lines_until("[MSG"), LOCKED_BANNER);
    assert_eq!(rig.stage.ask("G21 G90"), "error:9");
    rig.stage.send("$I");
    assert!(rig.stage.lines_until("ok")[0].starts_with("[VER:1.1h.20190830:SIM"));
    rig.stage.send("$$");
    let settings = rig.stage.lines_until("ok");
    for setting in ["$20=1", "$22=1", "$13=0", "$130=420.000"] {
        assert!(settings.iter().any(|line| line == setting), "{setting}");
    }
    assert_eq!(rig.stage.ask("$H"), "ok");
    assert!(rig.now() > 2.0);
    assert!(status(&mut rig).starts_with("<Idle|MPos:-1.000,-1.000,-1.000|FS:0,0"));

    rig.stage.write("g21 g90\r\n");
    assert_eq!([rig.stage.reply(), rig.stage.reply()], ["ok\r\n"; 2]);
    let long = "G90".repeat(27);
    let errors = [("5", 1), ("X-", 2), ("$Q", 3), (&long, 11), ("G99", 20), ("G1 X-5", 22)];
    for (line, error) in errors {
        assert_eq!(rig.stage.ask(line), format!("error:{error}"));
    }
}

#[test]
fn ok_only_means_queued() {
    let mut rig = Rig::new(&[], &[]);
    rig.stage.ask("$H");
    assert_eq!(rig.stage.ask("G53 G0 X-120.500 Y-80.000"), "ok");
    assert!(status(&mut rig).starts_with("<Run|"));
    assert_eq!(rig.stage.ask("$$"), "error:8");
    rig.stage.write("!");
    assert!(status(&mut rig).starts_with("<Hold:0|"));
    rig.stage.write("~");
    assert_eq!(rig.stage.ask("G4 P0"), "ok");
    assert!(status(&mut rig).starts_with("<Idle|MPos:-120.500,-80.000,-1.000|"));

    rig.stage.ask("G53 G0 X-10");
    rig.stage.write([0x18]);
    assert_eq!(rig.stage.reply(), "ALARM:3\r\n");
    assert_eq!(rig.stage.lines_until("[MSG"), LOCKED_BANNER);
}

#[test]
fn a_soft_limit_silences_it_until_a_reset() {
    let mut rig = Rig::new(&[], &[]);
    rig.stage.ask("$H");
    rig.stage.send("G53 G0 X1");
    assert_eq!(rig.stage.lines_until("[MSG"), ["ALARM:2", "[MSG:Reset to continue]"]);
    rig.stage.write("?$H\n\x18");
    assert_eq!(rig.stage.lines_until("[MSG"), LOCKED_BANNER);
}

#[test]
fn a_restart_in_mid_run_shows_the_banner_and_locks() {
    let mut rig = Rig::new(&[], &["stage-reset@meter:ZRC"]);
    rig.stage.ask("$H");
    rig.move_to([100.0, 100.0]);
    rig.meter.ask("ZRC");
    rig.stage.send("G53 G0 X-10");
    assert_eq!(rig.stage.lines_until("[MSG"), LOCKED_BANNER);
    assert_eq!(rig.stage.reply(), "error:9\r\n");
}
