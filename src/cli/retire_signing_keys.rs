//! `tenantry retire-signing-keys`.

use std::process::ExitCode;

use anyhow::Result;

use super::backup::connect_existing;
use super::flags::DatabaseArgs;
use crate::store::{Origin, signing_keys};

pub async fn run(database: DatabaseArgs) -> Result<ExitCode> {
    let db = connect_existing(&database).await?;
    let mut tx = db.write(&Origin::program("system")).await?;
    let retired = signing_keys::withdraw_all(&mut tx).await?;
    tx.commit().await?;
    db.close();
    retired.iter().for_each(|id| println!("{id}"));
    eprintln!(
        "Retired {} signing keys. Every sidecar refuses their tokens from now on, and makes new keys.\n\
         Apps that verify tokens themselves trust the old keys until they fetch the JWKS again: restart them.",
        retired.len()
    );
    Ok(ExitCode::SUCCESS)
}
