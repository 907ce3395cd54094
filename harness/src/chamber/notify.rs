//! Tells a command or a webhook what has happened. Neither can delay or stop the run.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use instruments::Process;
use serde::{Deserialize, Serialize};

const TIMEOUT: Duration = Duration::from_secs(10);
const MOST_WAITING: usize = 64;
/// How long the end of a run waits for notices that are still on their way.
const LAST_WAIT: Duration = Duration::from_secs(30);

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Recipients {
    /// A program and its arguments. No shell reads them.
    pub command: Vec<String>,
    pub url: Option<String>,
}

#[derive(Serialize)]
struct Notice {
    run: String,
    event: String,
    message: String,
    time: DateTime<Utc>,
    simulated: bool,
    /// The field that chat services show.
    text: String,
}

type Failures = Arc<Mutex<Vec<String>>>;

pub struct Notifier {
    run: String,
    simulated: bool,
    courier: Option<(SyncSender<Notice>, JoinHandle<()>)>,
    failures: Failures,
}

impl Notifier {
    pub fn new(recipients: &Recipients, run: &str, simulated: bool) -> Self {
        let failures = Failures::default();
        let courier = (recipients.url.is_some() || !recipients.command.is_empty()).then(|| {
            let (sender, notices) = mpsc::sync_channel(MOST_WAITING);
            let (recipients, failures) = (recipients.clone(), Arc::clone(&failures));
            let deliver = move |notice| {
                let failed = recipients.deliver(&notice);
                failures.lock().unwrap_or_else(PoisonError::into_inner).extend(failed);
            };
            (sender, thread::spawn(move || notices.into_iter().for_each(deliver)))
        });
        Self { run: run.to_owned(), simulated, courier, failures }
    }

    pub fn tell(&self, event: &str, message: &str) {
        let Some((sender, _)) = &self.courier else { return };
        let mark = if self.simulated { " (SIMULATED)" } else { "" };
        let notice = Notice {
            run: self.run.clone(),
            event: event.to_owned(),
            message: message.to_owned(),
            time: Utc::now(),
            simulated: self.simulated,
            text: format!("panelbench {}{mark}: {message}", self.run),
        };
        if sender.try_send(notice).is_err() {
            let failure = format!("`{event}` was not sent: too many notices are waiting");
            self.failures.lock().unwrap_or_else(PoisonError::into_inner).push(failure);
        }
    }

    pub fn take_failures(&self) -> Vec<String> {
        std::mem::take(&mut self.failures.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Sends what is waiting, and takes no more.
    pub fn finish(&mut self) {
        let Some((sender, courier)) = self.courier.take() else { return };
        drop(sender);
        let began = Instant::now();
        while !courier.is_finished() && began.elapsed() < LAST_WAIT {
            thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Recipients {
    /// Gives what went wrong.
    fn deliver(&self, notice: &Notice) -> Vec<String> {
        let json = serde_json::to_string(notice).unwrap_or_default();
        let mut failures = Vec::new();
        if let [program, arguments @ ..] = &self.command[..]
            && let Err(error) = run(program, arguments, notice, &json)
        {
            failures.push(format!("`{program}` was not told of `{}`: {error}", notice.event));
        }
        // The address is left out of the message, since it is often the webhook's password.
        if let Some(Err(error)) = self.url.as_ref().map(|url| post(url, &json)) {
            failures.push(format!("the webhook was not told of `{}`: {error}", notice.event));
        }
        failures
    }
}

fn run(program: &str, arguments: &[String], notice: &Notice, json: &str) -> std::io::Result<()> {
    let mut command = Command::new(program);
    command
        .args(arguments)
        .env("PANELBENCH_RUN", &notice.run)
        .env("PANELBENCH_EVENT", &notice.event)
        .env("PANELBENCH_MESSAGE", results::printable(&notice.message))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut process = Process::alone(&mut command)?;
    if let Some(mut input) = process.take_input() {
        // A command need not read its input, and one that does not must not block this thread.
        let line = format!("{json}\n");
        thread::spawn(move || input.write_all(line.as_bytes()));
    }
    match process.wait(TIMEOUT)? {
        Some(status) if status.success() => Ok(()),
        Some(status) => Err(std::io::Error::other(status.to_string())),
        None => {
            Err(std::io::Error::other(format!("it did not end within {} s", TIMEOUT.as_secs())))
        }
    }
}

fn post(url: &str, json: &str) -> Result<(), ureq::Error> {
    // It fails only if a provider is installed already.
    #[allow(deprecated)] // It lacks only post-quantum key exchange.
    let _ = rustls::crypto::ring::default_provider().install_default();
    let config = ureq::Agent::config_builder().timeout_global(Some(TIMEOUT)).max_redirects(0);
    let agent = ureq::Agent::from(config.build());
    agent.post(url).content_type("application/json").send(json).map(drop)
}
