//! Copies audit events to S3 as compressed JSON Lines, and prunes only what has been copied.

use std::io::Write;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use flate2::write::GzEncoder;
use object_store::aws::{AmazonS3, AmazonS3Builder, Checksum};
use object_store::path::Path;
use object_store::{ObjectStoreExt, RetryConfig};

use crate::model::Span;
use crate::store::{Db, Origin, audit};

const EVENTS_PER_OBJECT: i64 = 2000;

pub struct Archive {
    bucket: AmazonS3,
    prefix: Path,
    pub interval: Span,
    retention: Span,
}

impl Archive {
    /// `url` is `s3://BUCKET/PREFIX`. `builder` holds the endpoint and the credentials.
    pub fn new(builder: AmazonS3Builder, url: &str, interval: Span, retention: Span) -> Result<Self> {
        let location =
            url.strip_prefix("s3://").context("the audit archive URL must be s3://BUCKET or s3://BUCKET/PREFIX")?;
        let (name, prefix) = location.split_once('/').unwrap_or((location, ""));
        ensure!(!name.is_empty(), "the audit archive URL names no bucket");
        let retry = RetryConfig { max_retries: 1, retry_timeout: Duration::from_secs(30), ..RetryConfig::default() };
        // A bucket with Object Lock refuses an upload that has no checksum.
        let builder = builder.with_checksum_algorithm(Checksum::SHA256);
        let bucket =
            builder.with_bucket_name(name).with_retry(retry).build().context("cannot set up the audit archive")?;
        Ok(Self { bucket, prefix: Path::parse(prefix)?, interval, retention })
    }

    /// A batch is named after its content, so a repeated or parallel run writes the same object again.
    pub async fn store_and_prune(&self, db: &Db) -> Result<()> {
        loop {
            let events = audit::unarchived(&mut db.read(), EVENTS_PER_OBJECT).await?;
            let Some(first) = events.first() else { break };
            let mut lines = Vec::new();
            for event in &events {
                serde_json::to_writer(&mut lines, event)?;
                lines.push(b'\n');
            }
            let mut compressed = GzEncoder::new(Vec::new(), flate2::Compression::default());
            compressed.write_all(&lines)?;
            let (day, digest) = (first.happened_at.timestamp().strftime("%Y/%m/%d"), crate::crypto::Digest::of(&lines));
            let path = Path::parse(format!("{}/{day}/{}-{:.16}.jsonl.gz", self.prefix, first.id, digest.stored()))?;
            self.bucket.put(&path, compressed.finish()?.into()).await?;
            let mut tx = db.write(&Origin::program("system")).await?;
            audit::mark_archived(&mut tx, &events).await?;
            tx.commit().await?;
            if (events.len() as i64) < EVENTS_PER_OBJECT {
                break;
            }
        }
        audit::prune_archived(&mut db.autocommit(), db.now() - self.retention).await?;
        Ok(())
    }
}
