//! CSV as spreadsheets write it: any usual separator, titles above the header, empty rows.

use crate::manifests::{Diagnostic, Place};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// How far down the header may stand.
const HEADER_SEARCH: usize = 50;

pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    /// A quotation mark that is never closed swallows the rows below it.
    has_open_quote: bool,
}

impl Row {
    /// `None` for an empty cell.
    pub fn cell(&self, index: usize) -> Option<&str> {
        self.cells.get(index).map(String::as_str).filter(|cell| !cell.is_empty())
    }
}

pub struct Table {
    pub header: Row,
    pub rows: Vec<Row>,
}

impl Table {
    /// The header is the first row with a cell that `is_key_column` accepts; `None` if there is none.
    pub fn read(text: &str, is_key_column: impl Fn(&str) -> bool) -> Option<Self> {
        let is_header = |row: &Row| row.cells.iter().any(|cell| is_key_column(cell));
        let width = |separator: u8| Some(rows(text, separator).take(HEADER_SEARCH).find(is_header)?.cells.len());
        let (_, separator) = SEPARATORS
            .into_iter()
            .rev()
            .filter_map(|sign| Some((width(sign)?, sign)))
            .max_by_key(|(width, _)| *width)?;
        let mut rows = rows(text, separator);
        let header = rows.find(is_header)?;
        // Joined exports repeat their header.
        let mut rows: Vec<Row> = rows.filter(|row| row.cells != header.cells).collect();
        // Auth0 puts an apostrophe before every text, so that no spreadsheet runs it. Elsewhere a name may start with one.
        let keys: Vec<usize> = (0..header.cells.len()).filter(|index| is_key_column(&header.cells[*index])).collect();
        for row in &mut rows {
            let is_escaped = keys.iter().filter_map(|index| row.cell(*index)).any(|key| key.starts_with('\''));
            let needs_it = |cell: &str| is_escaped || cell[1..].starts_with(['=', '+', '-', '@']);
            row.cells
                .iter_mut()
                .filter(|cell| cell.starts_with('\'') && needs_it(cell))
                .for_each(|cell| cell.replace_range(..1, ""));
        }
        Some(Self { header, rows })
    }

    /// The column's cells that are not empty.
    pub fn values(&self, index: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().filter_map(move |row| row.cell(index))
    }

    /// Refuses a row whose cells cannot be matched with the columns.
    pub fn check(&self, row: &Row, place: &Place) -> Result<(), Diagnostic> {
        let (found, expected) = (row.cells.len(), self.header.cells.len());
        if row.has_open_quote {
            return Err(place.at(row.line).error("a quotation mark in this row is never closed"));
        }
        if row.cells.iter().skip(expected).any(|cell| !cell.is_empty()) {
            let message = format!(
                "this row has {found} cells and the header {expected}; put quotes around a cell that holds the separator"
            );
            return Err(place.at(row.line).error(message));
        }
        Ok(())
    }
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let next = move || {
        let start = reader.position().clone();
        // Text in memory, with rows of any width, can only run out.
        reader.read_record(&mut record).ok().filter(|more| *more)?;
        let raw = &text[start.byte() as usize..reader.position().byte() as usize];
        let empty_lines = raw.len() - raw.trim_start_matches('\n').len();
        Some(Row {
            line: start.line() as usize + empty_lines,
            cells: record.iter().map(clean).collect(),
            has_open_quote: record.iter().any(|cell| cell.contains('\n')) && raw.matches('"').count() % 2 == 1,
        })
    };
    std::iter::from_fn(next).filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

/// Trims, invisible spaces too, and takes off quotes that a space before them hid from the CSV reader.
fn clean(cell: &str) -> String {
    let trimmed = cell.trim_matches(|c: char| c.is_whitespace() || ['\u{200b}', '\u{feff}'].contains(&c));
    let unquoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|_| cell.starts_with(' '));
    unquoted.unwrap_or(trimmed).to_owned()
}
