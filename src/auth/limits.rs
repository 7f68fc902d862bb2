//! Limits against brute force.
//!
//! A guess is checked inside a transaction that holds its subject's lock, after the slow hash. So guesses made in
//! parallel get no more verdicts than guesses made in turn, and correct ones in parallel lock nothing.

use std::net::IpAddr;

use super::{Problem, Result};
use crate::model::{AccountId, LockoutPolicy, Reason, Span, Time, rate_limit_bucket};
use crate::store::{Conn, Tx, throttle};

/// The ways to pass the MFA step. Each counts its own failures, so that a block on one leaves the others.
pub const BY_CODE: &str = "mfa";
pub const BY_BACKUP_CODE: &str = "mfa-backup";
pub const BY_PASSKEY: &str = "mfa-passkey";

/// Locks a subject after too many failures. The caller holds the lock on the account.
pub struct Lockout {
    subject: String,
    rule: LockoutPolicy,
}

impl Lockout {
    /// `subject` is the account's id, or what stands for an unknown account.
    pub fn of_login(subject: String, rule: &LockoutPolicy) -> Self {
        Self { subject, rule: rule.clone() }
    }

    /// For the passwords from browsers that have logged in to the account, which strangers' guesses must not lock.
    pub fn of_known_browsers(account: &AccountId, rule: &LockoutPolicy) -> Self {
        Self::of_login(known_browsers(account), rule)
    }

    /// For codes, and for passwords asked again within a session. A failure counts for a day, so that guessing slowly
    /// gains nothing, and each block lasts twice as long as the last.
    pub fn of_operation(operation: &str, account: &AccountId) -> Self {
        let (window, duration) = (Span::hours(24), Span::minutes(15));
        let rule = LockoutPolicy { max_failures: 5, window, duration, ..LockoutPolicy::default() };
        Self { subject: format!("{operation}/{account}"), rule }
    }

    pub async fn lift_password_locks(tx: &mut Tx, account: &AccountId, reason: &str) -> Result<()> {
        throttle::unlock(tx, account.as_str(), reason).await?;
        Ok(throttle::unlock(tx, &known_browsers(account), reason).await?)
    }

    /// Lifts whatever wrong passwords and codes have put in the way of a login.
    pub async fn lift_all(tx: &mut Tx, account: &AccountId, reason: &str) -> Result<()> {
        for operation in [BY_CODE, BY_BACKUP_CODE, BY_PASSKEY, "mfa-setup", "password"] {
            throttle::unlock(tx, Self::of_operation(operation, account).subject(), reason).await?;
        }
        Self::lift_password_locks(tx, account, reason).await
    }

    pub fn subject(&self) -> &str {
        &self.subject
    }

    pub async fn check(&self, conn: &mut Conn, now: Time) -> Result<()> {
        match throttle::locks(conn, &self.subject, 1).await?.pop().filter(|lock| lock.holds(now)) {
            Some(lock) => {
                Err(too_many("Too many failed attempts", now.until(lock.locked_until)).because(Reason::Locked))
            }
            None => Ok(()),
        }
    }

    /// Counts a failure. If that locks the subject, says until when.
    pub async fn fail(&self, tx: &mut Tx) -> Result<Option<Time>> {
        let now = tx.now;
        throttle::note_attempt(tx, &self.subject).await?;
        let failures = throttle::attempts(tx, &self.subject, now - self.rule.window, self.rule.max_failures).await?;
        if (failures.len() as i64) < self.rule.max_failures {
            return Ok(None);
        }
        let previous = throttle::locks(tx, &self.subject, 1).await?.pop();
        let doubled = previous
            .filter(|lock| {
                self.rule.progressive && lock.unlocked_at.is_none() && now < lock.locked_until + Span::hours(24)
            })
            .map(|lock| lock.locked_at.until(lock.locked_until).times(2).min(self.rule.max_duration));
        let until = now + doubled.unwrap_or(Span::ZERO).max(self.rule.duration);
        let addresses: std::collections::BTreeSet<String> = failures.into_iter().map(|(_, address)| address).collect();
        throttle::lock(tx, &self.subject, addresses.into_iter().collect(), until).await?;
        Ok(Some(until))
    }

    pub async fn succeed(&self, tx: &mut Tx) -> Result<()> {
        Ok(throttle::clear_attempts(tx, &self.subject).await?)
    }
}

fn known_browsers(account: &AccountId) -> String {
    format!("known/{account}")
}

/// At most so many of something in any 15 minutes.
pub struct RateLimit {
    subject: String,
    most: i64,
}

impl RateLimit {
    const WINDOW: Span = Span::minutes(15);

    pub fn new(what: &str, who: &impl std::fmt::Display, most: i64) -> Self {
        Self { subject: format!("{what}/{who}"), most }
    }

    pub fn of_address(what: &str, address: IpAddr, most: i64) -> Self {
        Self::new(what, &rate_limit_bucket(address), most)
    }

    /// How long until there is room again, if there is none now.
    async fn wait(&self, conn: &mut Conn, now: Time) -> Result<Option<Span>> {
        let made = throttle::attempts(conn, &self.subject, now - Self::WINDOW, self.most).await?;
        Ok(made.last().filter(|_| made.len() as i64 >= self.most).map(|(oldest, _)| now.until(*oldest + Self::WINDOW)))
    }

    pub async fn check(&self, conn: &mut Conn, now: Time) -> Result<()> {
        self.wait(conn, now)
            .await?
            .map_or(Ok(()), |wait| Err(too_many("Too many attempts", wait).because(Reason::RateLimited)))
    }

    /// Uses one up, or fails with 429.
    pub async fn take(&self, tx: &mut Tx) -> Result<()> {
        let now = tx.now;
        tx.lock(&self.subject).await?;
        self.check(tx, now).await?;
        Ok(throttle::note_attempt(tx, &self.subject).await?)
    }

    /// For when a refusal would tell that an account exists.
    pub async fn take_quietly(&self, tx: &mut Tx) -> Result<bool> {
        match self.take(tx).await {
            Err(problem) if problem.kind == super::ProblemKind::Exhausted => Ok(false),
            taken => taken.map(|()| true),
        }
    }
}

fn too_many(what: &str, wait: Span) -> Problem {
    let minutes = (wait.whole_seconds() + 59) / 60;
    Problem::exhausted(format!("{what}. Try again in {minutes} minute{}.", if minutes == 1 { "" } else { "s" }), wait)
}
