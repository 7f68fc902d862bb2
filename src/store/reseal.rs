//! Moves every sealed value to a new master key, all or none.

use super::audit::Event;
use super::sql::ToValue;
use super::sql::Value::Text;
use super::{Db, Keyring, Origin, Result, StoreError, Timeout, layout, migrate};
use crate::crypto::{MasterKey, Sealed};
use crate::model::AuditAction;

/// Returns how many values were sealed anew; `progress` hears the count as it grows.
pub async fn reseal(db: &Db, keyring: &Keyring, new: &MasterKey, progress: impl Fn(u64)) -> Result<u64> {
    let (tables, mut count) = (layout::of_version(migrate::LATEST).await?, 0);
    let mut tx = db.write(&Origin::program("system")).await?;
    tx.allow(Timeout::Unlimited);
    tx.lock("migrations").await?;
    keyring.keep_secret_mark(&mut tx).await?;
    for table in &tables {
        for (place, column) in table.columns.iter().enumerate().filter(|(_, column)| column.name.starts_with("sealed_"))
        {
            let mut rows = table.page(&mut tx, None).await?;
            while !rows.is_empty() {
                for row in &rows {
                    let Text(Some(stored)) = &row[place] else { continue };
                    let sealed = keyring.master().reseal(&Sealed::from_stored(stored.clone()), new);
                    let sealed = sealed
                        .map_err(|error| StoreError::Corrupt(format!("{}.{}: {error}", table.name, column.name)))?;
                    count += table.set(&mut tx, row, column, sealed.to_value()).await?;
                }
                progress(count);
                rows = table.page(&mut tx, rows.last()).await?;
            }
        }
    }
    tx.audit(Event::new(AuditAction::MasterKeyRotated, None, "installation").with("values", count)).await?;
    tx.commit().await?;
    Ok(count)
}
