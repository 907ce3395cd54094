//! The virtual bench behind each pattern source. A program and a page stand in front of the
//! simulator's PGenerator, and pass on what they are told.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::support::{Finished, PANEL, Served};

pub const FIT: &str = "1920x1080 full 1.1";
const GENERATE: &str = r#"exec 3<>/dev/tcp/127.0.0.1/$0; printf '%s\2\r' "$1" >&3; read -n 2 <&3"#;
const WINDOW: &str = "RGB=RECTANGLE;{width},{height};100;{red},{green},{blue};\
                      {background_red},{background_green},{background_blue};{left},{top}";

pub struct Sourced {
    pub page: Option<Page>,
    pub served: Served,
}

impl Sourced {
    pub fn start(driver: &str, options: &str) -> Self {
        match driver {
            "command" => Self::command(WINDOW, options),
            "browser" => {
                let served = Served::start(&format!("--model display=pgenerator {options}"));
                let page = Page::open(generator_port(&served));
                let source =
                    format!("{{ driver: browser, address: '{}', timeout: 1 min }}", page.url);
                replace_source(&served, serde_yaml::from_str(&source).unwrap());
                Self { page: Some(page), served }
            }
            _ => {
                let served = Served::start(&format!("--model display={driver} {options}"));
                Self { page: None, served }
            }
        }
    }

    /// With a program that sends `line` to the generator.
    pub fn command(line: &str, options: &str) -> Self {
        let served = Served::start(&format!("--model display=pgenerator {options}"));
        let show = ["bash", "-c", GENERATE, &generator_port(&served).to_string(), line];
        let address = serde_json::json!({ "show": show, "identify": ["echo", "Acme,G1,SIM1,2.0"] });
        let source =
            serde_json::json!({ "driver": "command", "address": address, "timeout": "1 min" });
        replace_source(&served, serde_yaml::to_value(source).unwrap());
        Self { page: None, served }
    }

    pub fn run(&self, plan: &str) -> Finished {
        self.served.desk.write("plan.yaml", format!("name: test\n{plan}"));
        self.served.desk.run("plan.yaml", PANEL, "bench.yaml", "")
    }

    pub fn edit_fixture(&self, edit: impl FnOnce(&mut serde_yaml::Value)) {
        edit_fixture(&self.served, edit);
    }
}

fn generator_port(served: &Served) -> u16 {
    served.address("display").split("::").nth(2).unwrap().parse().unwrap()
}

fn replace_source(served: &Served, source: serde_yaml::Value) {
    edit_fixture(served, |fixture| fixture["instruments"]["display"] = source);
}

fn edit_fixture(served: &Served, edit: impl FnOnce(&mut serde_yaml::Value)) {
    let mut fixture = serde_yaml::from_str(&served.desk.read("bench.yaml")).unwrap();
    edit(&mut fixture);
    served.desk.write("bench.yaml", serde_yaml::to_string(&fixture).unwrap());
}

/// Speaks as the page's script does, which is itself tested in Chromium.
pub struct Page {
    pub url: String,
    /// What it says of the screen: until it has shown white, and from then on.
    pub states: Arc<Mutex<[&'static str; 2]>>,
    closed: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Page {
    fn open(generator: u16) -> Self {
        let url =
            format!("http://{}/", TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap());
        let mut page = Self {
            url,
            states: Arc::new(Mutex::new([FIT; 2])),
            closed: Arc::default(),
            thread: None,
        };
        let (url, states, closed) = (page.url.clone(), page.states.clone(), page.closed.clone());
        page.thread = Some(thread::spawn(move || {
            let agent = agent();
            let (mut number, mut answer, mut was_white) = ("0".to_owned(), "", false);
            while !closed.load(Ordering::SeqCst) {
                let response = agent.post(format!("{url}next/1/{number}")).send(answer);
                let text = response.and_then(|mut it| it.body_mut().read_to_string());
                let text = text.unwrap_or_default();
                let [next, verb, frame @ ..] = &text.split(' ').collect::<Vec<_>>()[..] else {
                    thread::sleep(Duration::from_millis(20));
                    continue;
                };
                if *verb == "SHOW" {
                    paint(generator, frame);
                    was_white |= frame[0].ends_with("255,255,255");
                }
                let state = states.lock().unwrap()[usize::from(was_white)];
                answer = if *verb == "IDENTIFY" { "PAGE,SIM1,a test" } else { state };
                number = (*next).to_owned();
            }
        }));
        page
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::SeqCst);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

pub fn agent() -> ureq::Agent {
    ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().into()
}

fn paint(generator: u16, frame: &[&str]) {
    let whole = format!("0,0,{}", frame[0]);
    let window: Vec<_> = frame.get(1).unwrap_or(&whole.as_str()).split(',').collect();
    let [corner, size, colour] = [0..2, 2..4, 4..7].map(|part| window[part].join(","));
    let background = frame[0].splitn(3, ',').last().unwrap();
    let mut stream = TcpStream::connect(("127.0.0.1", generator)).unwrap();
    let command = format!("RGB=RECTANGLE;{size};100;{colour};{background};{corner}\x02\r");
    stream.write_all(command.as_bytes()).unwrap();
    BufReader::new(stream).read_until(b'\r', &mut Vec::new()).unwrap();
}
