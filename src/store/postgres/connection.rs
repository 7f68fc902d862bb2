//! One connection, on which every call has a deadline.

use std::borrow::Cow;
use std::collections::HashMap;
use std::pin::pin;

use futures::TryStreamExt;
use tokio_postgres::Client;
use tokio_util::sync::DropGuard;

use super::generation::Generation;
use super::transport::Route;
use super::values::{Argument, row_of};
use crate::store::row::Output;
use crate::store::sql::Statement;
use crate::store::{Result, StoreError, Timeout};

pub struct Connection {
    client: Client,
    route: Route,
    generation: Generation,
    prepared: Prepared,
    /// Commands that go out with the next statement, to spare a round trip.
    queued: String,
    is_silent: bool,
    /// Ends the task that holds the socket.
    _open: DropGuard,
}

struct Prepared {
    statements: HashMap<Cow<'static, str>, tokio_postgres::Statement>,
    capacity: usize,
}

impl Connection {
    /// It prepares up to `capacity` statements, and sends the others whole each time.
    pub(super) fn new(client: Client, route: Route, generation: Generation, capacity: usize, open: DropGuard) -> Self {
        let prepared = Prepared { statements: HashMap::new(), capacity };
        Self { client, route, generation, prepared, queued: String::new(), is_silent: false, _open: open }
    }

    pub fn is_usable(&self) -> bool {
        !self.is_silent && !self.client.is_closed() && !self.generation.is_retired()
    }

    pub fn queue(&mut self, command: &str) {
        self.queued.extend([command, ";"]);
    }

    pub async fn query(&mut self, statement: &Statement, timeout: Timeout) -> Result<Output> {
        let (client, queued) = (&self.client, std::mem::take(&mut self.queued));
        let before = async { if queued.is_empty() { Ok(()) } else { Ok(client.batch_execute(&queued).await?) } };
        // Requests go out in the order in which they are first polled.
        let both = futures::future::try_join(before, self.prepared.query(client, statement));
        let answer = tokio::time::timeout(timeout.deadline(), both).await.ok();
        self.check_answer(answer, timeout).map(|((), output)| output)
    }

    pub async fn script(&mut self, text: &str, timeout: Timeout) -> Result<()> {
        let text = std::mem::take(&mut self.queued) + text;
        let answer = tokio::time::timeout(timeout.deadline(), self.client.batch_execute(&text)).await.ok();
        self.check_answer(answer.map(|answer| Ok(answer?)), timeout)
    }

    pub async fn ping(&mut self) -> Result<()> {
        self.script("SELECT 1", Timeout::Probe).await
    }

    /// Waits out a statement whose caller has gone, and rolls back.
    pub async fn settle(&mut self, in_transaction: bool) -> Result<()> {
        self.queued.clear();
        self.script(if in_transaction { "ROLLBACK" } else { "SELECT 1" }, Timeout::Request).await
    }

    /// Takes what `writable_server!` gave on this connection, and fails unless that is still the current primary.
    pub fn confirm_server(&self, started: Option<i64>) -> Result<i64> {
        if started != self.generation.server_started {
            self.generation.retire();
        }
        let started = started.ok_or(StoreError::ReadOnly)?;
        if self.generation.is_retired() { Err(StoreError::Replaced) } else { Ok(started) }
    }

    /// `None` stands for a deadline that has passed.
    fn check_answer<T>(&mut self, answer: Option<Result<T>>, timeout: Timeout) -> Result<T> {
        let Some(answer) = answer else {
            self.is_silent = true;
            // A read may only be waiting for a lock, and would keep its place on the server.
            tokio::spawn(self.route.clone().cancel(self.client.cancel_token()));
            // Connections seldom go silent alone.
            if timeout == Timeout::Probe {
                self.generation.retire();
            }
            return Err(StoreError::Timeout);
        };
        if matches!(answer, Err(StoreError::ReadOnly)) {
            self.generation.retire();
        }
        answer
    }
}

impl Prepared {
    async fn query(&mut self, client: &Client, Statement { text, values }: &Statement) -> Result<Output> {
        let arguments = values.iter().map(Argument);
        if self.statements.len() < self.capacity && !self.statements.contains_key(text) {
            let kinds: Vec<_> = arguments.clone().map(|argument| argument.kind()).collect();
            self.statements.insert(text.clone(), client.prepare_typed(text, &kinds).await?);
        }
        let mut rows = pin!(match self.statements.get(text) {
            Some(prepared) => client.query_raw(prepared, arguments.collect::<Vec<_>>()).await?,
            None => {
                let typed: Vec<_> = values.iter().map(|value| (Argument(value), Argument(value).kind())).collect();
                client.query_typed_raw(text, typed).await?
            }
        });
        let mut output = Output::default();
        while let Some(row) = rows.try_next().await? {
            output.rows.push(row_of(&row, output.rows.first())?);
        }
        output.changed = rows.rows_affected().unwrap_or(0);
        Ok(output)
    }
}
