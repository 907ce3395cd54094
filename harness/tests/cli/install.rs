//! What an installed binary gives with no checkout: `init`, `--version` and the Debian package.

use std::process::Command;

use crate::support::{Desk, Finished, PANEL, repository};

#[test]
fn init_writes_files_that_run_and_never_replaces_them() {
    let desk = Desk::new();
    let init = desk.panelbench("init");
    let advice = init.exits(0).stdout.lines().last().unwrap().trim();
    let run = desk.panelbench(&format!("{} --json", advice.strip_prefix("panelbench ").unwrap()));
    let record = run.is("pass").json();
    assert_eq!(record["sources"]["panel"]["text"], desk.read("testplans/panels/MY-PANEL.yaml"));

    desk.write("testplans/my-plan.yaml", "mine");
    let schema = desk.read("schemas/panelbench-plan.json");
    desk.write("schemas/panelbench-plan.json", "of an earlier version");
    desk.panelbench("init").exits(0);
    assert_eq!(desk.read("testplans/my-plan.yaml"), "mine");
    assert_eq!(desk.read("schemas/panelbench-plan.json"), schema);

    desk.panelbench(&format!("init other --panel {PANEL}")).exits(0);
    desk.panelbench("check other/testplans/panels/MY-PANEL.yaml").exits(0);
    desk.panelbench("init testplans/my-plan.yaml").exits(2).says("cannot write");
}

#[test]
#[ignore = "needs git and a checkout"]
fn the_version_names_the_commit() {
    let mut git = Command::new("git");
    let head = Finished::of(git.args(["rev-parse", "HEAD"]).current_dir(repository()));
    let version = Desk::new().panelbench("--version").stdout;
    assert!(version.contains(&head.exits(0).stdout[..12]), "{version}");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs dpkg-dev, man and systemd"]
fn the_debian_package_holds_a_binary_that_runs_and_its_fittings() {
    let desk = Desk::new();
    let shell = |script: &str| {
        let mut bash = Command::new("bash");
        bash.args(["-ec", script]).current_dir(desk.path(""));
        bash.env("REPOSITORY", repository()).env("BINARY", env!("CARGO_BIN_EXE_panelbench"));
        let finished = Finished::of(&mut bash);
        finished.exits(0).stdout.clone()
    };
    shell(r#"dpkg-deb -R "$(bash "$REPOSITORY/packaging/build-deb" "$BINARY" .)" root"#);
    assert!(desk.read("root/DEBIAN/control").contains("Depends: libc6"));
    let run = format!("run incoming --panel {PANEL} --fixture virtual --serial 1 --store store");
    assert!(
        shell(&format!("mkdir empty; cd empty; ../root/usr/bin/panelbench {run}")).contains("PASS")
    );

    let completed = shell(
        "source root/usr/share/bash-completion/completions/panelbench
         COMP_WORDS=(panelbench sim) COMP_CWORD=1; _panelbench panelbench sim panelbench
         echo ${COMPREPLY[@]}",
    );
    assert_eq!(completed.trim(), "simulate");
    assert!(shell("man -l root/usr/share/man/man1/panelbench-run.1.gz").contains("--fixture"));
    assert!(desk.read("root/usr/lib/udev/rules.d/60-panelbench.rules").contains("usbtmc"));

    shell("mkdir -p root/etc; DPKG_ROOT=$PWD/root root/DEBIAN/postinst configure");
    assert!(desk.read("root/etc/passwd").contains("panelbench:"));
    for unit in ["chamber", "station", "sync"] {
        let text = desk.read(&format!("root/usr/lib/systemd/system/panelbench-{unit}.service"));
        for line in ["User=panelbench", "EnvironmentFile=/etc/default/panelbench"] {
            assert!(text.lines().any(|it| it == line), "{unit} lacks {line}");
        }
        let settings = desk.read("root/etc/default/panelbench");
        for (name, _) in text.split("${").skip(1).filter_map(|rest| rest.split_once('}')) {
            assert!(settings.contains(&format!("{name}=")), "{unit} needs {name}");
        }
    }
    let complaints = shell(
        "sed -i \"s|/usr/bin/|$PWD/root&|\" root/usr/lib/systemd/system/*
         systemd-analyze verify --man=no root/usr/lib/systemd/system/* 2>&1",
    );
    assert!(!complaints.contains("panelbench"), "{complaints}");
}
