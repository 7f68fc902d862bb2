//! Who gains and loses what. Both sets of manifests go through the operator's own code, one after the other,
//! into a database in memory, so that caps, delegations and conflicts come out as they will in the cluster.

mod change;
mod dry_run;
mod effective_access;
mod report;
mod settings;
mod upstream;

use std::collections::BTreeSet;

use anyhow::Result;

pub use self::change::Change;
use self::dry_run::DryRun;
pub use self::report::{markdown, text};
use super::Loaded;
use crate::model::Time;

#[derive(serde::Serialize)]
pub struct Diff {
    pub changes: Vec<Change>,
    /// Resources that will not take effect, and what had to be assumed.
    pub warnings: Vec<String>,
}

pub async fn compare(old: &Loaded, new: &Loaded, now: Time) -> Result<Diff> {
    let mut dry_run = DryRun::new(old.manifests.iter().chain(&new.manifests), now).await?;
    let (before, _) = dry_run.apply(old).await?;
    let (after, warnings) = dry_run.apply(new).await?;
    let holders: BTreeSet<_> = before.keys().chain(after.keys()).collect();
    let changes =
        holders.into_iter().filter_map(|holder| Change::between(holder, before.get(holder), after.get(holder)));
    Ok(Diff { changes: changes.collect(), warnings })
}

#[cfg(test)]
mod tests;
