//! `tenantry init-master-key`, the chart's init container.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::process::ExitCode;

use anyhow::{Context, Result};
use k8s_openapi::api::core::v1::Secret;
use kube::api::{Api, PostParams};
use serde_json::json;

use super::flags::SealedDatabaseArgs;
use crate::clock::Clock;
use crate::crypto::MasterKey;
use crate::store::Keyring;

#[derive(clap::Args)]
pub struct Args {
    /// The Secret that holds the key, in the namespace of the pod or of the kubeconfig's context.
    #[arg(long, env = "TENANTRY_SECRET")]
    secret: String,
    /// The key's name within the Secret.
    #[arg(long, env = "TENANTRY_SECRET_KEY", default_value = "master-key")]
    secret_key: String,
    #[command(flatten)]
    target: SealedDatabaseArgs,
}

pub async fn run(args: Args) -> Result<ExitCode> {
    let secrets = Api::<Secret>::default_namespaced(super::cluster::client().await?);
    let read =
        async || secrets.get_opt(&args.secret).await.with_context(|| format!("cannot read the Secret {}", args.secret));
    if read().await?.is_none() {
        create_if_database_is_empty(&secrets, &args).await?;
    }
    // Read again, since another replica may have been first.
    let secret = read().await?.with_context(|| {
        format!(
            "the Secret {} is missing, but the database is sealed with the key that it held. Create it again from your \
             copy, with the key under {}; a new key could not open the data",
            args.secret, args.secret_key,
        )
    })?;
    let key = secret.data.unwrap_or_default().remove(&args.secret_key);
    let key = key.with_context(|| format!("the Secret {} has no key {}", args.secret, args.secret_key))?;
    MasterKey::parse(&key.0).with_context(|| format!("the Secret {}", args.secret))?;
    let path = &args.target.master_key_file;
    let file = File::options().write(true).create(true).truncate(true).mode(0o600).open(path);
    file.and_then(|mut file| file.write_all(&key.0)).with_context(|| format!("cannot write {}", path.display()))?;
    Ok(ExitCode::SUCCESS)
}

async fn create_if_database_is_empty(secrets: &Api<Secret>, args: &Args) -> Result<()> {
    let db = args.target.database.open(Clock::system()).await?;
    let is_sealed = Keyring::exists(&mut db.read()).await?;
    db.close();
    if is_sealed {
        return Ok(());
    }
    // With no owner and no label of the release, nothing prunes it.
    let secret =
        json!({ "metadata": { "name": args.secret }, "stringData": { &args.secret_key: MasterKey::generate() } });
    match secrets.create(&PostParams::default(), &serde_json::from_value(secret)?).await {
        Ok(_) => eprintln!("Created the master key in the Secret {}. Keep a copy outside the cluster.", args.secret),
        Err(kube::Error::Api(status)) if status.code == 409 => {}
        Err(error) => return Err(error).with_context(|| format!("cannot create the Secret {}", args.secret)),
    }
    Ok(())
}
