//! `spec.importFrom`: an existing value for a key or a client secret.

use super::key::{self, Import};
use super::{Context, ReconcileError, Result};
use crate::crd::SecretKeyRef;
use crate::model::{SecretString, StatusReason};

/// The source may be deleted once it has served, and must not hold up a key that `is_in_use`. The second value then
/// says what is missing.
pub async fn read(
    ctx: &Context<'_>,
    from: Option<&SecretKeyRef>,
    is_in_use: bool,
) -> Result<(Import, Option<ReconcileError>)> {
    let Some(from) = from else { return Ok((Import::None, None)) };
    match imported(ctx, from).await {
        Ok(value) => Ok((Import::Value(value), None)),
        Err(error @ ReconcileError::Wait(_)) if is_in_use => Ok((Import::Unreadable, Some(error))),
        Err(error) => Err(error),
    }
}

async fn imported(ctx: &Context<'_>, from: &SecretKeyRef) -> Result<SecretString> {
    let value = ctx.referenced("spec.importFrom", from).await?;
    let text = value.expose();
    if (16..=512).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_graphic())
        && !text.starts_with(key::REVOKED)
    {
        return Ok(value);
    }
    let message =
        "The value that spec.importFrom names is not a key: it must be 16 to 512 ASCII characters, with no spaces.";
    Err(ReconcileError::stall(StatusReason::InvalidSecret, message))
}
