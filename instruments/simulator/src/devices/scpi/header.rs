//! Splits a message into commands, and finds each one's header.
//!
//! The `scpi` crate supplies the tokens and the rules for short and long forms. Its own tree takes
//! `SOURce` for `SOURce1`, which a DP832 does not, so headers are looked up in a table instead.

use ::scpi::parser::mnemonic_compare;
use ::scpi::parser::tokenizer::{Token, Tokenizer};

use super::{ErrorCode, Result};

/// One command of a message.
#[derive(Default)]
pub struct Unit<'a> {
    /// From the root, even if the message gave a relative path.
    pub keywords: Vec<&'a [u8]>,
    pub query: bool,
    pub arguments: Vec<Token<'a>>,
}

pub fn units(message: &[u8]) -> impl Iterator<Item = Result<Unit<'_>>> {
    let mut tokens = Tokenizer::new(message.trim_ascii()).peekable();
    let mut path = Vec::new();
    std::iter::from_fn(move || {
        tokens.peek()?;
        Some(next_unit(&mut tokens, &mut path))
    })
}

fn next_unit<'a>(
    tokens: &mut impl Iterator<Item = Result<Token<'a>>>,
    path: &mut Vec<&'a [u8]>,
) -> Result<Unit<'a>> {
    let mut unit = Unit::default();
    for token in tokens {
        match token? {
            Token::ProgramMessageUnitSeparator => break,
            Token::HeaderMnemonicSeparator if unit.keywords.is_empty() => path.clear(),
            Token::ProgramMnemonic(keyword) => unit.keywords.push(keyword),
            Token::HeaderQuerySuffix => unit.query = true,
            argument if argument.is_data() => unit.arguments.push(argument),
            _ => {}
        }
    }
    let first = unit.keywords.first().ok_or(ErrorCode::SyntaxError)?;
    if !first.starts_with(b"*") {
        unit.keywords.splice(..0, path.drain(..));
        path.clone_from(&unit.keywords);
        path.pop();
    }
    Ok(unit)
}

struct Node {
    name: &'static str,
    optional: bool,
    numbered: bool,
}

pub struct Table<H>(Vec<(Vec<Node>, H)>);

impl<H: Copy> Table<H> {
    pub fn new(headers: &[(&'static str, H)]) -> Self {
        let node = |text: &'static str| Node {
            name: text.trim_end_matches(['#', ']']),
            optional: text.ends_with(']'),
            numbered: text.contains('#'),
        };
        let entry = |&(text, header): &(&'static str, H)| {
            let nodes = text.split([':', '[']).filter(|text| !text.is_empty());
            (nodes.map(node).collect(), header)
        };
        Self(headers.iter().map(entry).collect())
    }

    /// The header that `keywords` spell, and its numeric suffix if they give one.
    pub fn find(&self, keywords: &[&[u8]]) -> Option<(H, Option<u8>)> {
        (self.0.iter()).find_map(|(nodes, header)| Some((*header, spell(nodes, keywords)?)))
    }
}

fn spell(nodes: &[Node], keywords: &[&[u8]]) -> Option<Option<u8>> {
    let Some((node, later_nodes)) = nodes.split_first() else {
        return keywords.is_empty().then_some(None);
    };
    let with_node = keywords.split_first().and_then(|(keyword, later)| {
        let (name, suffix) = match keyword.split_last() {
            Some((digit @ b'0'..=b'9', name)) if node.numbered => (name, Some(digit - b'0')),
            _ => (*keyword, None),
        };
        mnemonic_compare(node.name.as_bytes(), name).then_some(())?;
        Some(suffix.or(spell(later_nodes, later)?))
    });
    with_node.or_else(|| node.optional.then(|| spell(later_nodes, keywords))?)
}
