//! What is wrong with a file, and where.

use std::fmt;
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub file: Arc<str>,
    /// Counted from 1; `None` stands for the file as a whole.
    pub line: Option<usize>,
}

impl Place {
    pub fn of_file(file: impl fmt::Display) -> Self {
        Self { file: file.to_string().into(), line: None }
    }

    pub fn at(&self, line: usize) -> Self {
        Self { file: self.file.clone(), line: Some(line) }
    }

    pub fn error(self, message: impl fmt::Display) -> Diagnostic {
        Diagnostic { place: self, is_error: true, message: message.to_string() }
    }

    pub fn warning(self, message: impl fmt::Display) -> Diagnostic {
        Diagnostic { is_error: false, ..self.error(message) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

/// Printed as compilers do, `file:line: error: cause`, which editors and CI systems link to the line.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic {
    pub place: Place,
    pub is_error: bool,
    pub message: String,
}

impl Diagnostic {
    pub fn severity(&self) -> &'static str {
        if self.is_error { "error" } else { "warning" }
    }

    /// One to a line, in the order of files and lines.
    pub fn listing(problems: &[Diagnostic]) -> String {
        problems
            .iter()
            .collect::<std::collections::BTreeSet<_>>()
            .iter()
            .map(|problem| format!("{problem}\n"))
            .collect()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = self.severity();
        f.write_str(&one_line(&format!("{}: {severity}: {}", self.place, self.message)))
    }
}

/// Escapes control characters, so that a file cannot add lines to a log or steer a terminal.
pub fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line
}

/// `; did you mean "x"?` if one of `known` is close to what was typed, else nothing.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let typed: String = typed.to_lowercase().chars().take(254).collect();
    let slack = (typed.len() / 3).clamp(1, 3);
    let alike = known.into_iter().filter(|word| word.len().abs_diff(typed.len()) <= slack);
    let scored = alike.map(|word| (strsim::osa_distance(&typed, &word.to_lowercase()), word));
    match scored.min().filter(|(distance, _)| *distance <= slack) {
        Some((_, word)) => format!("; did you mean {word:?}?"),
        None => String::new(),
    }
}
