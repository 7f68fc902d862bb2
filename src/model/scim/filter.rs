//! Reads filters, and the paths of a PATCH, which may hold one.

use serde_json::Value;

use super::path::{self, Steps};
use super::{ResourceType, Result, ScimError};
use crate::model::Reason;

const LONGEST: usize = 4096;
const DEEPEST: usize = 16;

word_enum! {
    Operator { Eq = "eq", Ne = "ne", Co = "co", Sw = "sw", Ew = "ew", Gt = "gt", Ge = "ge", Lt = "lt", Le = "le" }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Filter {
    Present(Steps),
    Compare(Steps, Operator, Value),
    /// One item of the list matches.
    Any(Steps, Box<Filter>),
    Not(Box<Filter>),
    And(Vec<Filter>),
    Or(Vec<Filter>),
}

/// What a PATCH operation acts on.
#[derive(Debug, Clone)]
pub struct Path {
    pub steps: Steps,
    /// Which items of the list at `steps`.
    pub filter: Option<Filter>,
    /// A sub-attribute of those items.
    pub part: Option<String>,
}

impl Filter {
    pub fn parse(resource: ResourceType, text: &str) -> Result<Self> {
        Parser::whole(resource, text, Parser::or)
            .map_err(|why| ScimError::new(Reason::InvalidFilter, format!("The filter {why}.")))
    }
}

impl Path {
    pub fn parse(resource: ResourceType, text: &str) -> Result<Self> {
        Parser::whole(resource, text, Parser::path)
            .map_err(|why| ScimError::new(Reason::InvalidPath, format!("The path {why}.")))
    }
}

type Parsed<T> = std::result::Result<T, String>;

struct Parser<'a> {
    resource: ResourceType,
    rest: &'a str,
    depth: usize,
    is_in_brackets: bool,
}

impl<'a> Parser<'a> {
    fn whole<T>(resource: ResourceType, text: &'a str, read: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if text.len() > LONGEST {
            return Err(format!("is longer than {LONGEST} bytes"));
        }
        let mut parser = Self { resource, rest: text, depth: 0, is_in_brackets: false };
        let read = read(&mut parser)?;
        if parser.rest.trim().is_empty() { Ok(read) } else { Err(parser.expected("its end")) }
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.trim().chars().take(40).collect::<String>() {
            rest if rest.is_empty() => format!("ends where it needs {what}"),
            rest => format!("needs {what} at {rest:?}"),
        }
    }

    fn take_sign(&mut self, sign: char) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    /// Takes the next word if `read` accepts it.
    fn take_word<T>(&mut self, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let rest = self.rest.trim_start();
        let end = rest.find(|c: char| c.is_whitespace() || "()[]\"".contains(c)).unwrap_or(rest.len());
        read(&rest[..end]).inspect(|_| self.rest = &rest[end..])
    }

    fn take_keyword(&mut self, keyword: &str) -> bool {
        self.take_word(|word| word.eq_ignore_ascii_case(keyword).then_some(())).is_some()
    }

    fn or(&mut self) -> Parsed<Filter> {
        self.joined("or", Filter::Or, |parser| parser.joined("and", Filter::And, Self::term))
    }

    fn joined(
        &mut self,
        keyword: &str,
        join: fn(Vec<Filter>) -> Filter,
        read: fn(&mut Self) -> Parsed<Filter>,
    ) -> Parsed<Filter> {
        let mut parts = vec![read(self)?];
        while self.take_keyword(keyword) {
            parts.push(read(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    /// After an opening sign.
    fn enclosed(&mut self, closing: char) -> Parsed<Filter> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(format!("is nested more than {DEEPEST} deep"));
        }
        let inner = self.or()?;
        self.depth -= 1;
        if self.take_sign(closing) { Ok(inner) } else { Err(self.expected(&format!("\"{closing}\""))) }
    }

    fn term(&mut self) -> Parsed<Filter> {
        let is_negated = self.take_keyword("not");
        if self.take_sign('(') {
            let inner = self.enclosed(')')?;
            return Ok(if is_negated { Filter::Not(inner.into()) } else { inner });
        }
        if is_negated {
            return Err(self.expected("\"(\""));
        }
        match self.path()? {
            Path { steps, filter: None, .. } => self.condition(steps),
            Path { steps, filter: Some(inner), part: None } => Ok(Filter::Any(steps, inner.into())),
            // Entra ID's `emails[type eq "work"].value eq "x"`, which is outside the RFC's grammar.
            Path { steps, filter: Some(inner), part: Some(part) } => {
                Ok(Filter::Any(steps, Filter::And(vec![inner, self.condition(vec![part])?]).into()))
            }
        }
    }

    fn path(&mut self) -> Parsed<Path> {
        let (resource, is_inner) = (self.resource, self.is_in_brackets);
        let steps = self.take_word(|word| if is_inner { path::names(word) } else { path::steps(resource, word) });
        let steps = steps.ok_or_else(|| self.expected("an attribute"))?;
        if is_inner || !self.take_sign('[') {
            return Ok(Path { steps, filter: None, part: None });
        }
        self.is_in_brackets = true;
        let filter = Some(self.enclosed(']')?);
        self.is_in_brackets = false;
        let part = self.take_word(|word| path::names(word.strip_prefix('.')?).filter(|names| names.len() == 1)?.pop());
        Ok(Path { steps, filter, part })
    }

    fn condition(&mut self, steps: Steps) -> Parsed<Filter> {
        if self.take_keyword("pr") {
            return Ok(Filter::Present(steps));
        }
        let operator = self.take_word(|word| word.to_ascii_lowercase().parse().ok());
        let operator = operator.ok_or_else(|| self.expected("an operator such as eq"))?;
        let value = self.quoted().or_else(|| self.take_word(bare_value));
        match value.ok_or_else(|| self.expected("a text in double quotes, a number, true, false or null"))? {
            Value::Bool(_) | Value::Null if !matches!(operator, Operator::Eq | Operator::Ne) => {
                Err(format!("uses {operator} with true, false or null"))
            }
            value => Ok(Filter::Compare(steps, operator, value)),
        }
    }

    fn quoted(&mut self) -> Option<Value> {
        let rest = self.rest.trim_start();
        let mut texts = serde_json::Deserializer::from_str(rest).into_iter::<String>();
        let text = texts.next()?.ok()?;
        self.rest = rest.get(texts.byte_offset()..)?;
        Some(text.into())
    }
}

fn bare_value(word: &str) -> Option<Value> {
    serde_json::from_str::<Value>(&word.to_ascii_lowercase()).ok().filter(|value| !value.is_object())
}
