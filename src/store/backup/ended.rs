//! What a restore keeps of the database that it replaces: which declared keys and signing keys have had their end.

use crate::store::{Result, Tx, declared, migrate};

#[derive(Default)]
pub struct Ended {
    /// Ids and digests.
    retired: Vec<String>,
    revoked_keys: Vec<String>,
}

impl Ended {
    pub async fn read(tx: &mut Tx) -> Result<Self> {
        // The table `retired` came with the second migration.
        if migrate::schema_version(tx).await? < 2 {
            return Ok(Self::default());
        }
        Ok(Self {
            retired: sql!("SELECT value FROM retired").all(tx).await?,
            revoked_keys: sql!("SELECT id FROM api_keys WHERE source IS NOT NULL AND revoked_at IS NOT NULL")
                .all(tx)
                .await?,
        })
    }

    /// So that these do not work even until the operator has compared the keys with their Secrets.
    pub async fn apply(self, tx: &mut Tx) -> Result<()> {
        for value in &self.retired {
            match value.strip_prefix("signing-key/") {
                Some(id) => sql!("DELETE FROM signing_keys WHERE id = $1", id).run(tx).await?,
                None => sql!("DELETE FROM key_values WHERE digest = $1 OR key_id = $1", value).run(tx).await?,
            };
            sql!("DELETE FROM scim_tokens WHERE digest = $1", value).run(tx).await?;
            declared::retire(tx, value).await?;
        }
        for id in &self.revoked_keys {
            sql!("UPDATE api_keys SET revoked_at = $2 WHERE id = $1 AND revoked_at IS NULL", id, tx.now)
                .run(tx)
                .await?;
        }
        Ok(())
    }
}
