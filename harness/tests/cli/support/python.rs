use std::process::{Command, Stdio};

use super::{Desk, repository};

impl Desk {
    /// A script of `harness/tests/python`, in the environment that `.ci/python` makes.
    pub fn python(&self, script: &str) -> Command {
        let python = repository().join("target/python/bin/python");
        assert!(python.exists(), "there is no {}; run .ci/python", python.display());
        let mut command = Command::new(python);
        command.arg(repository().join("harness/tests/python").join(script));
        command.current_dir(self.path("")).stdin(Stdio::null());
        command
    }
}
