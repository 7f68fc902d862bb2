//! What goes to either engine, and what comes back.

use std::sync::Arc;

use super::{Result, StoreError};

/// An argument. PostgreSQL needs to know the type of a NULL too.
#[derive(Clone)]
pub enum Value {
    Integer(Option<i64>),
    Text(Option<String>),
    Bytes(Option<Vec<u8>>),
}

pub enum Cell {
    Null,
    Integer(i64),
    Text(String),
    Bytes(Vec<u8>),
}

pub struct Row {
    pub(super) names: Arc<[String]>,
    pub(super) cells: Vec<Cell>,
}

#[derive(Default)]
pub struct Output {
    pub rows: Vec<Row>,
    /// How many rows were changed.
    pub changed: u64,
}

impl Row {
    pub fn index_of(&self, name: &str) -> Result<usize> {
        let found = self.names.iter().position(|other| other == name);
        found.ok_or_else(|| StoreError::Corrupt(format!("there is no column {name}")))
    }

    pub fn unreadable(&self, index: usize) -> StoreError {
        StoreError::Corrupt(format!("column {}", self.names.get(index).map_or("past the last", String::as_str)))
    }
}
