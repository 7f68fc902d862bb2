//! How the operator finds the API server.

use anyhow::{Context, Result};
use kube::config::KubeConfigOptions;
use kube::{Client, Config};

/// In a pod only `KUBECONFIG` overrides the ServiceAccount. A file that merely lies in the home folder could have been
/// put there by another container, and can name a program to run.
pub async fn client() -> Result<Client> {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let mut config = if is_set("KUBERNETES_SERVICE_HOST") && !is_set("KUBECONFIG") {
        Config::incluster().context("cannot read the pod's ServiceAccount: mount its token, or set KUBECONFIG")?
    } else {
        let found = Config::from_kubeconfig(&KubeConfigOptions::default()).await;
        found.context("cannot find a cluster: set KUBECONFIG, or run in a pod")?
    };
    config.apply_debug_overrides();
    Ok(config.try_into()?)
}
