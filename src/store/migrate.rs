//! Brings the schema up to date. A released migration is never edited.

use super::{Conn, Result, StoreError};

const MIGRATIONS: &[&str] = &[
    include_str!("migrations/0001_core.sql"),
    include_str!("migrations/0002_declared.sql"),
    include_str!("migrations/0003_pages.sql"),
    include_str!("migrations/0004_sso.sql"),
    include_str!("migrations/0005_oauth.sql"),
    include_str!("migrations/0006_proven_at.sql"),
    include_str!("migrations/0007_isolation.sql"),
    include_str!("migrations/0008_clients.sql"),
    include_str!("migrations/0009_all_tenants.sql"),
    include_str!("migrations/0010_people.sql"),
    // Append only: a migration's place in this list is its version.
];

pub const LATEST: usize = MIGRATIONS.len();

/// Runs the migrations that are missing, up to `version`. With none missing, it needs no right to create anything.
pub async fn apply(conn: &mut Conn, version: usize) -> Result<()> {
    let current = schema_version(conn).await?;
    for (index, migration) in MIGRATIONS.iter().enumerate().take(version).skip(current) {
        let migrated = async {
            if index == 0 {
                conn.script("CREATE TABLE migrations (version BIGINT PRIMARY KEY)").await?;
            }
            conn.script(migration).await?;
            sql!("INSERT INTO migrations (version) VALUES ($1)", index as i64 + 1).run(conn).await
        };
        migrated.await.map_err(|error| explain(&error, current, version))?;
    }
    Ok(())
}

const OWN_SCHEMA: &str =
    "give Tenantry a database of its own, or a schema of its own with ?options=-csearch_path%3DSCHEMA in the URL";

fn explain(error: &StoreError, current: usize, wanted: usize) -> StoreError {
    let cause = error.to_string();
    let remedy = if cause.contains("already exists") {
        format!("; another app has a table of that name, so {OWN_SCHEMA}")
    } else if ["permission denied", "must be owner", "no schema"].iter().any(|words| cause.contains(words)) {
        "; start once with a role that may create tables in the schema and owns Tenantry's".into()
    } else {
        String::new()
    };
    StoreError::Unusable(format!("cannot migrate the schema from version {current} to {wanted}: {cause}{remedy}"))
}

/// 0 for an empty database. Fails for a newer schema, and for another app's table `migrations`.
pub async fn schema_version(conn: &mut Conn) -> Result<usize> {
    let columns_of = |table: &str, is_postgres| match is_postgres {
        true => sql!("SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0", table),
        false => sql!("SELECT name FROM pragma_table_info($1)", table),
    };
    let columns: Vec<String> = columns_of("migrations", conn.is_postgres()).all(conn).await?;
    if columns.is_empty() {
        return Ok(0);
    }
    // The first migration makes both tables at once.
    if columns != ["version"] || columns_of("keyring", conn.is_postgres()).rows(conn).await?.is_empty() {
        return Err(StoreError::Unusable(format!("the table `migrations` belongs to another app: {OWN_SCHEMA}")));
    }
    let version: i64 = sql!("SELECT COALESCE(MAX(version), 0) FROM migrations").one(conn).await?;
    match usize::try_from(version) {
        Ok(version @ ..=LATEST) => Ok(version),
        _ => Err(StoreError::Unusable(format!(
            "the database has schema version {version}, and this tenantry knows only up to {LATEST}: run a newer release"
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::clock::Clock;

    #[tokio::test]
    async fn a_session_of_schema_5_was_authenticated_when_it_began() {
        let folder = tempfile::tempdir().unwrap();
        let url = format!("sqlite://{}/db", folder.path().display()).parse().unwrap();
        let db = crate::store::Db::connect(&url, 1, Clock::system()).await.unwrap();
        db.migrate_to(5).await.unwrap();
        let rows =
            "INSERT INTO accounts (id, email, display_name, state, created_at) VALUES ('a', 'a@x', 'A', 'active', 1);
            INSERT INTO sessions (id, account_id, bound, amr, address, user_agent, created_at, active_at, idle_timeout,
                                  expires_at, family_digest, refresh_digest, refresh_expires_at)
            VALUES ('s', 'a', 0, '[]', '', '', 42, 43, 1, 44, '', '', 45)";
        db.autocommit().script(rows).await.unwrap();
        db.migrate_to(LATEST).await.unwrap();
        assert_eq!(sql!("SELECT proven_at FROM sessions").one::<i64>(&mut db.read()).await.unwrap(), 42);
    }
}
