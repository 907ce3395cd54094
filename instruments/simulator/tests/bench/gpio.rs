use crate::rig::*;

#[test]
fn echoes_and_prompts() {
    let gpio = &mut Rig::new(&[], &[]).gpio;
    assert!(gpio.ask("id get").starts_with("id get\n\rSIM"));
    assert_eq!(gpio.ask("ver"), "ver\n\r00000008\n\r>");
    assert_eq!(gpio.ask("relay on 5"), "relay on 5\n\r>");
    assert_eq!(gpio.ask("relay read 5"), "relay read 5\n\ron\n\r>");
    for bad in ["gpio set 8", "gpio set 04", "GPIO SET 4", "gpio writeall 1"] {
        assert_eq!(gpio.ask(bad), format!("{bad}\n\r>"));
    }
    assert_eq!(gpio.ask("relay readall\n"), "relay readall\n\n\r20\n\r>");
}

#[test]
fn only_outputs_are_driven_and_reading_a_pin_releases_it() {
    let gpio = &mut Rig::new(&[], &[]).gpio;
    for (command, levels) in [
        ("gpio writeall 30", "00"),
        ("gpio iodir 00", "30"),
        ("gpio iomask 60", "30"),
        ("gpio writeall c0", "50"),
        ("gpio read 4", "40"),
        ("gpio clear 6", "00"),
    ] {
        gpio.ask(command);
        let expected = format!("gpio readall\n\r{levels}\n\r>");
        assert_eq!(gpio.ask("gpio readall"), expected, "{command}");
    }
}

#[test]
fn a_stuck_gate_stays_high() {
    let mut rig = Rig::new(&[], &["stuck-gate"]);
    rig.switch("set", &[0, 1]);
    rig.switch("clear", &[1, 0]);
    assert_eq!(rig.gpio.ask("gpio readall"), "gpio readall\n\r01\n\r>");
}
