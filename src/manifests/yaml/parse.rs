//! Reads documents, keeps the line of every field, and bounds what aliases may expand to.

use std::collections::HashMap;
use std::str::Chars;

use serde::de::IgnoredAny;
use serde_json::{Map, Value};
use yaml_rust2::parser::{Event, Parser, Tag};
use yaml_rust2::scanner::TScalarStyle;

use super::scalar;
use crate::manifests::{Diagnostic, Place};

const MAX_DEPTH: usize = 100;
/// What a node costs in memory beyond its text, roughly.
const NODE_WEIGHT: usize = 64;

pub struct Document {
    pub value: Value,
    pub lines: Lines,
    /// Keys given twice. They matter only if the document turns out to be one that we read.
    pub errors: Vec<Diagnostic>,
}

/// The line of a value, and of each of its fields or items.
#[derive(Debug, Clone, Default)]
pub struct Lines {
    pub line: usize,
    pub fields: Vec<(String, Lines)>,
    pub items: Vec<Lines>,
}

impl Lines {
    /// The line of a path such as `spec.subjects[1].name`, or of as much of it as exists.
    pub fn of(&self, path: &str) -> usize {
        let path = path.strip_prefix('.').unwrap_or(path);
        let item = || {
            let (index, rest) = path.strip_prefix('[')?.split_once(']')?;
            Some(self.items.get(index.parse::<usize>().ok()?)?.of(rest))
        };
        // A key may hold dots, so the longest that fits is the one meant.
        let fitting = self.fields.iter().filter_map(|(key, lines)| Some((path.strip_prefix(key.as_str())?, lines)));
        let field = fitting
            .filter(|(rest, _)| rest.is_empty() || rest.starts_with(['.', '[']))
            .min_by_key(|(rest, _)| rest.len());
        field.map(|(rest, lines)| lines.of(rest)).or_else(item).unwrap_or(self.line)
    }
}

pub fn parse(text: &str, place: &Place) -> Result<Vec<Document>, Diagnostic> {
    let Some(values) = json_values(text) else { return Reader::new(text, place, 0).documents() };
    let (mut documents, mut lines_before) = (Vec::new(), 0);
    for value in values {
        documents.extend(Reader::new(&json_as_yaml(value), place, lines_before).documents()?);
        lines_before += value.matches('\n').count();
    }
    Ok(documents)
}

/// The text of each value, if the whole is a series of JSON objects.
fn json_values(text: &str) -> Option<Vec<&str>> {
    let mut stream = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
    let (mut values, mut start) = (Vec::new(), 0);
    text.trim_start().starts_with('{').then_some(())?;
    while let Some(value) = stream.next() {
        value.ok()?;
        values.push(&text[start..stream.byte_offset()]);
        start = stream.byte_offset();
    }
    Some(values)
}

/// JSON is YAML, except for tabs and for characters escaped as surrogate pairs.
fn json_as_yaml(json: &str) -> String {
    static ESCAPE: std::sync::LazyLock<regex::Regex> =
        std::sync::LazyLock::new(|| regex::Regex::new(r"\\\\|(\\u[dD][0-9a-fA-F]{3}){2}").expect("a literal pattern"));
    let decoded = |escape: &regex::Captures| {
        let text = serde_json::from_str::<String>(&format!("\"{}\"", &escape[0])).ok().filter(|text| text != "\\");
        text.unwrap_or_else(|| escape[0].to_owned())
    };
    ESCAPE.replace_all(json, decoded).replace('\t', " ")
}

#[derive(Clone)]
struct Node {
    value: Value,
    lines: Lines,
    weight: usize,
    height: usize,
}

impl Node {
    fn new(value: Value, line: usize) -> Self {
        let weight = NODE_WEIGHT + value.as_str().map_or(0, str::len);
        Self { value, lines: Lines { line, ..Lines::default() }, weight, height: 0 }
    }

    fn count(&mut self, child: &Node) {
        self.weight += child.weight;
        self.height = self.height.max(child.height + 1);
    }
}

struct Reader<'a> {
    parser: Parser<Chars<'a>>,
    text: &'a str,
    place: &'a Place,
    lines_before: usize,
    anchors: HashMap<usize, Node>,
    /// How much may still be copied for anchors and aliases.
    allowance: usize,
    errors: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, place: &'a Place, lines_before: usize) -> Self {
        let (parser, allowance) = (Parser::new_from_str(text), (8 << 20) + 16 * text.len());
        Self { parser, text, place, lines_before, anchors: HashMap::new(), allowance, errors: Vec::new() }
    }

    fn documents(mut self) -> Result<Vec<Document>, Diagnostic> {
        let mut documents = Vec::new();
        loop {
            match self.next()? {
                (Event::StreamEnd, _) => return Ok(documents),
                (Event::StreamStart | Event::DocumentStart | Event::DocumentEnd, _) => self.anchors.clear(),
                first => {
                    let Node { value, lines, .. } = self.node(first, 0)?;
                    documents.push(Document { value, lines, errors: std::mem::take(&mut self.errors) });
                }
            }
        }
    }

    fn next(&mut self) -> Result<(Event, usize), Diagnostic> {
        let (event, mark) = self.parser.next_token().map_err(|error| {
            // For a tab, the parser points at the value before it.
            let from = error.marker().line();
            let tab = self.text.lines().skip(from.saturating_sub(1)).position(|text| text.contains('\t'));
            let line = from + tab.filter(|_| error.info().contains("found a tab")).unwrap_or(0);
            let hint = match self.text.lines().nth(line.saturating_sub(1)).unwrap_or_default() {
                text if text.trim_start_matches(' ').starts_with('\t') => "; indent with spaces, not tabs",
                text if text.contains("{{") => "; render a template first, and pipe the result in",
                text if text.contains(" *") || text.contains("[*") => "; put quotes around a value that starts with *",
                _ if self.text.contains(":\u{a0}") => {
                    "; a no-break space follows a colon here or above: type a plain one"
                }
                _ => "",
            };
            self.place.at(self.lines_before + line).error(format!("not valid YAML: {}{hint}", error.info()))
        })?;
        Ok((event, self.lines_before + mark.line()))
    }

    fn node(&mut self, (event, line): (Event, usize), depth: usize) -> Result<Node, Diagnostic> {
        self.check_depth(depth, line)?;
        let (node, anchor) = match event {
            Event::Scalar(text, style, anchor, tag) => (Node::new(scalar_value(text, style, tag), line), anchor),
            Event::SequenceStart(anchor, _) => (self.sequence(line, depth)?, anchor),
            Event::MappingStart(anchor, _) => (self.mapping(line, depth)?, anchor),
            Event::Alias(anchor) => {
                let unknown = || self.place.at(line).error("this alias has no finished anchor before it");
                let node = self.anchors.get(&anchor).ok_or_else(unknown)?.clone();
                self.check_depth(depth + node.height, line)?;
                self.spend(node.weight, line)?;
                (node, 0)
            }
            _ => return Err(self.place.at(line).error("not valid YAML: a value is missing")),
        };
        if anchor != 0 {
            self.spend(node.weight, line)?;
            self.anchors.insert(anchor, node.clone());
        }
        Ok(node)
    }

    fn check_depth(&self, depth: usize, line: usize) -> Result<(), Diagnostic> {
        let too_deep = || self.place.at(line).error(format!("nested deeper than {MAX_DEPTH} levels"));
        (depth <= MAX_DEPTH).then_some(()).ok_or_else(too_deep)
    }

    fn spend(&mut self, weight: usize, line: usize) -> Result<(), Diagnostic> {
        let too_much =
            || self.place.at(line).error("aliases expand this file to many times its size; write the values out");
        self.allowance = self.allowance.checked_sub(weight).ok_or_else(too_much)?;
        Ok(())
    }

    fn sequence(&mut self, line: usize, depth: usize) -> Result<Node, Diagnostic> {
        let (mut node, mut items) = (Node::new(Value::Null, line), Vec::new());
        loop {
            let item = match self.next()? {
                (Event::SequenceEnd, _) => return Ok(Node { value: items.into(), ..node }),
                first => self.node(first, depth + 1)?,
            };
            node.count(&item);
            items.push(item.value);
            node.lines.items.push(item.lines);
        }
    }

    fn mapping(&mut self, line: usize, depth: usize) -> Result<Node, Diagnostic> {
        let (mut node, mut fields, mut own) = (Node::new(Value::Null, line), Map::new(), HashMap::new());
        loop {
            let first = self.next()?;
            let (is_merge, line) = match &first {
                (Event::MappingEnd, _) => return Ok(Node { value: fields.into(), ..node }),
                (Event::Scalar(text, TScalarStyle::Plain, ..), line) => (text == "<<", *line),
                (_, line) => (false, *line),
            };
            let key = self.node(first, depth + 1)?;
            let first = self.next()?;
            let field = self.node(first, depth + 1)?;
            node.count(&key);
            node.count(&field);
            if is_merge {
                // As in kubectl, a merge overrides the keys above it, and the first mapping of a list wins.
                let sources = if let Value::Array(sources) = field.value { sources } else { vec![field.value] };
                for source in sources.into_iter().rev() {
                    let Value::Object(merged) = source else {
                        return Err(self.place.at(line).error("<< needs a mapping"));
                    };
                    fields.extend(merged);
                }
                continue;
            }
            let key = match key.value {
                Value::String(text) => text,
                Value::Array(_) | Value::Object(_) => {
                    let message =
                        "a key must be plain text; if this is a template, render it first and pipe the result in";
                    return Err(self.place.at(line).error(message));
                }
                other => other.to_string(),
            };
            if let Some(earlier) = own.insert(key.clone(), line) {
                let message =
                    format!("{key:?} is also given on line {earlier}; remove one, or put --- between two objects");
                self.errors.push(self.place.at(line).error(message));
            }
            node.lines.fields.push((key.clone(), Lines { line, ..field.lines }));
            fields.insert(key, field.value);
        }
    }
}

fn scalar_value(text: String, style: TScalarStyle, tag: Option<Tag>) -> Value {
    let is_text =
        tag.map_or(style != TScalarStyle::Plain, |tag| !["int", "float", "bool", "null"].contains(&&*tag.suffix));
    if is_text { text.into() } else { scalar::resolve(&text) }
}

#[cfg(test)]
mod tests;
