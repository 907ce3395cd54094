//! The README and `docs/` as Markdown. The binary's own tests include this file too.

use std::fs;
use std::path::Path;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

pub struct Page {
    /// From the top of the repository, such as `docs/lots.md`.
    pub path: String,
    pub headings: Vec<String>,
    pub links: Vec<String>,
    pub blocks: Vec<Block>,
}

pub struct Block {
    pub heading: String,
    pub language: String,
    /// The word after the language: where the page tells its reader to save the block.
    pub file: Option<String>,
    pub text: String,
}

/// A line of a block that starts panelbench.
pub struct Shown {
    pub line: String,
    pub arguments: Vec<String>,
    /// The file after `<`.
    pub input: Option<String>,
    /// 0, unless the line's comment says `exits N`.
    pub exit: i32,
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

impl Page {
    pub fn all() -> Vec<Self> {
        let files = fs::read_dir(repository().join("docs")).unwrap();
        let paths = files.map(|file| format!("docs/{}", file.unwrap().file_name().display()));
        let mut paths: Vec<String> = paths.filter(|path| path.ends_with(".md")).collect();
        paths.push("README.md".to_owned());
        paths.sort();
        paths.iter().map(|path| Self::read(path)).collect()
    }

    pub fn read(path: &str) -> Self {
        let markdown = fs::read_to_string(repository().join(path)).unwrap();
        let (mut headings, mut links, mut blocks) = (Vec::<String>::new(), Vec::new(), Vec::new());
        let (mut text, mut info) = (String::new(), String::new());
        for event in Parser::new_ext(&markdown, Options::ENABLE_TABLES) {
            match event {
                Event::Start(Tag::Heading { .. }) => text.clear(),
                Event::Start(Tag::CodeBlock(kind)) => {
                    text.clear();
                    if let CodeBlockKind::Fenced(words) = kind {
                        info = words.into_string();
                    }
                }
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    links.push(dest_url.into_string());
                }
                Event::Text(more) | Event::Code(more) => text.push_str(&more),
                Event::End(TagEnd::Heading(_)) => headings.push(text.clone()),
                Event::End(TagEnd::CodeBlock) => {
                    let info = std::mem::take(&mut info);
                    let mut words = info.split_whitespace().map(str::to_owned);
                    blocks.push(Block {
                        heading: headings.last().cloned().unwrap_or_default(),
                        language: words.next().unwrap_or_default(),
                        file: words.next(),
                        text: text.clone(),
                    });
                }
                _ => {}
            }
        }
        Self { path: path.to_owned(), headings, links, blocks }
    }

    /// The text of each block in `language`.
    pub fn examples(&self, language: &str) -> Vec<String> {
        self.blocks.iter().filter(|it| it.language == language).map(|it| it.text.clone()).collect()
    }

    /// The first block in `language` under `heading`.
    #[track_caller]
    pub fn block(&self, heading: &str, language: &str) -> String {
        let found = self.blocks.iter().find(|it| it.heading == heading && it.language == language);
        found.expect("the page has no such block").text.clone()
    }
}

impl Block {
    pub fn commands(&self) -> Vec<Shown> {
        self.text.replace("\\\n", " ").lines().filter_map(Shown::read).collect()
    }
}

impl Shown {
    fn read(line: &str) -> Option<Self> {
        let starts = ["panelbench ", "cargo run -- ", "sudo -u panelbench panelbench "];
        let rest = starts.iter().find_map(|start| line.trim().strip_prefix(start))?;
        let words = shlex::split(rest).unwrap_or_else(|| panic!("a quote is open in `{line}`"));
        let is_the_shells = |word: &&String| ["<", ">", "|", "&", "&&"].contains(&word.as_str());
        let exit = rest.split_once(" #").and_then(|(_, comment)| comment.split_once("exits "));
        Some(Self {
            line: line.to_owned(),
            arguments: words.iter().take_while(|word| !is_the_shells(word)).cloned().collect(),
            input: words.iter().skip_while(|word| *word != "<").nth(1).cloned(),
            exit: exit.map_or(0, |(_, code)| code[..1].parse().unwrap()),
        })
    }
}
