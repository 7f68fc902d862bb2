//! What every request to the API server has in common.

use std::time::Duration;

use anyhow::Result;
use kube::api::{Patch, PatchParams, PostParams};
use serde_json::{Value, json};

pub const FINALIZER: &str = "tenantry.dev/cleanup";
const FIELD_MANAGER: &str = "tenantry";
const TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("the object has changed or gone meanwhile")]
    Outdated,
    #[error("{0}")]
    Refused(String),
    #[error("the API server failed: {0}")]
    Unavailable(String),
}

pub async fn call<T>(request: impl Future<Output = kube::Result<T>>) -> Result<T, Failure> {
    match tokio::time::timeout(TIMEOUT, request).await {
        Ok(Ok(answer)) => Ok(answer),
        Ok(Err(kube::Error::Api(status))) => Err(match status.code {
            404 | 409 => Failure::Outdated,
            400 | 403 | 413 | 422 => Failure::Refused(status.message),
            _ => Failure::Unavailable(status.message),
        }),
        // Its text could quote the answer, which may be a Secret.
        Ok(Err(kube::Error::SerdeError(_))) => Err(Failure::Unavailable("its answer cannot be read".into())),
        Ok(Err(error)) => Err(Failure::Unavailable(error.to_string())),
        Err(_) => Err(Failure::Unavailable("no answer in time".into())),
    }
}

pub fn post_params() -> PostParams {
    PostParams { field_manager: Some(FIELD_MANAGER.into()), ..PostParams::default() }
}

pub fn patch_params() -> PatchParams {
    PatchParams { field_manager: Some(FIELD_MANAGER.into()), ..PatchParams::default() }
}

/// Replaces each path's value as a whole, provided that the object is still at `version`.
pub fn replacing(version: &str, fields: impl IntoIterator<Item = (&'static str, Value)>) -> Patch<()> {
    let fields = [("/metadata/resourceVersion", json!(version))].into_iter().chain(fields);
    let operations = fields.map(|(path, value)| json!({"op": "add", "path": path, "value": value})).collect();
    Patch::Json(serde_json::from_value(operations).expect("well-formed operations"))
}
