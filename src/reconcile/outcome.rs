//! How a reconcile ends, and the conditions that say so.

use super::SecretError;
use crate::crd::{Condition, Object, Status};
use crate::model::{Invalid, StatusReason, Time};
use crate::store::StoreError;

pub(super) type Result<T, E = ReconcileError> = std::result::Result<T, E>;

/// The most that an Event takes.
const MESSAGE_BYTES: usize = 1000;

/// A reason and a message for the status. Neither may hold a secret.
pub(super) struct StatusMessage {
    pub reason: StatusReason,
    pub message: String,
}

impl StatusMessage {
    pub fn new(reason: StatusReason, message: impl Into<String>) -> Self {
        Self { reason, message: message.into() }
    }

    pub fn succeeded(message: impl Into<String>) -> Self {
        Self::new(StatusReason::Succeeded, message)
    }

    pub fn and(mut self, sentence: Option<impl AsRef<str>>) -> Self {
        if let Some(sentence) = sentence {
            self.message = format!("{} {}", self.message, sentence.as_ref());
        }
        self
    }
}

/// Why a reconcile stopped short, classed by what happens next.
pub(super) enum ReconcileError {
    /// An edit must fix it.
    Stall(StatusMessage),
    /// Something is missing, and its arrival wakes the resource.
    Wait(StatusMessage),
    /// Kubernetes refused a request, which is tried again with backoff.
    Refused(StatusMessage),
    /// `applied` says whether an earlier state is in force.
    Suspended { applied: bool },
    /// Someone else wrote first: look again.
    Raced,
    /// The database or the API server failed. The text is for the log only.
    Failed(String),
}

impl ReconcileError {
    pub fn stall(reason: StatusReason, message: impl Into<String>) -> Self {
        Self::Stall(StatusMessage::new(reason, message))
    }

    pub fn wait(reason: StatusReason, message: impl Into<String>) -> Self {
        Self::Wait(StatusMessage::new(reason, message))
    }
}

impl From<StoreError> for ReconcileError {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Duplicate => Self::Raced,
            StoreError::Nul => Self::stall(StatusReason::InvalidSpec, "Text must not contain the character U+0000."),
            StoreError::Limit(why) => Self::stall(
                StatusReason::LimitReached,
                format!("{why} Ask for less, or raise it in the Tenant's spec.limits."),
            ),
            other => Self::Failed(other.to_string()),
        }
    }
}

impl From<Invalid> for ReconcileError {
    fn from(invalid: Invalid) -> Self {
        Self::stall(StatusReason::InvalidSpec, invalid.0)
    }
}

impl From<SecretError> for ReconcileError {
    fn from(error: SecretError) -> Self {
        match error {
            SecretError::Changed => Self::Raced,
            SecretError::Refused(why) => Self::Refused(StatusMessage::new(StatusReason::SecretRefused, why)),
            SecretError::Unavailable(why) => Self::Failed(why),
        }
    }
}

pub struct Outcome {
    /// Equal to the object's own when there is nothing to write.
    pub status: Status,
    /// When the passing of time alone calls for another reconcile.
    pub requeue_time: Option<Time>,
    /// Whether to try again, with backoff.
    pub retry: bool,
    /// What failed, for the log.
    pub error: Option<String>,
}

impl Outcome {
    pub(super) fn new(
        object: &Object,
        mut status: Status,
        result: Result<StatusMessage>,
        now: Time,
        requeue_time: Option<Time>,
    ) -> Self {
        let retry =
            matches!(result, Err(ReconcileError::Refused(_) | ReconcileError::Raced | ReconcileError::Failed(_)));
        let error = if let Err(ReconcileError::Failed(error)) = &result { Some(error.clone()) } else { None };
        let seen = object.status.observed_generation == Some(object.generation);
        let (ready, also, status_message) = match result {
            Ok(status_message) => (true, None, status_message),
            Err(ReconcileError::Stall(status_message)) => (false, Some("Stalled"), status_message),
            Err(ReconcileError::Wait(status_message) | ReconcileError::Refused(status_message)) => {
                (false, Some("Reconciling"), status_message)
            }
            Err(ReconcileError::Suspended { applied }) => (
                applied,
                None,
                StatusMessage::new(StatusReason::Suspended, "Edits are not applied. Remove spec.suspend to go on."),
            ),
            Err(ReconcileError::Failed(_)) if !seen => {
                let message =
                    "The database or the API server failed, and the operator is trying again. Its log has the cause.";
                (false, Some("Reconciling"), StatusMessage::new(StatusReason::Retrying, message))
            }
            // An outage takes back nothing that was applied, so it must not turn every resource red.
            Err(ReconcileError::Raced | ReconcileError::Failed(_)) => {
                return Self { status: object.status.clone(), requeue_time, retry, error };
            }
        };
        let condition = |name: &str, holds: bool| {
            let status = if holds { "True" } else { "False" };
            let unchanged = object.status.condition(name).filter(|former| former.status == status);
            Condition {
                r#type: name.to_owned(),
                status: status.to_owned(),
                reason: status_message.reason.to_string(),
                message: status_message.message[..status_message.message.floor_char_boundary(MESSAGE_BYTES)].to_owned(),
                last_transition_time: unchanged.map_or(whole_second(now), |former| former.last_transition_time),
                observed_generation: object.generation,
            }
        };
        status.conditions =
            [condition("Ready", ready)].into_iter().chain(also.map(|name| condition(name, true))).collect();
        status.observed_generation = Some(object.generation);
        Self { status, requeue_time, retry, error }
    }
}

/// Kubernetes writes times to the second.
pub(super) fn whole_second(time: Time) -> Time {
    Time::from_millis(time.seconds() * 1000)
}
