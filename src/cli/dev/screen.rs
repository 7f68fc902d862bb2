//! What `dev` prints.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::path::Path;

use crate::crd::Kind;
use crate::manifests::offline::{Offline, Report};
use crate::manifests::{Loaded, Manifest};
use crate::model::PublicUrl;

/// A table as kubectl's, and under it the place and the remedy for each resource that is not ready.
pub fn statuses(reports: &[Report], loaded: &Loaded) -> String {
    if reports.is_empty() {
        return String::new();
    }
    let row = |Report { source, ready, reason, .. }: &Report| {
        let ready = if *ready { "True" } else { "False" };
        [&source.kind, source.namespace.as_deref().unwrap_or_default(), &source.name, ready, reason].map(str::to_owned)
    };
    let rows: Vec<_> = [["KIND", "NAMESPACE", "NAME", "READY", "STATUS"].map(str::to_owned)]
        .into_iter()
        .chain(reports.iter().map(row))
        .collect();
    let widths: [usize; 5] = std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let line = |row: &[String; 5]| {
        let cells: Vec<String> = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        cells.join("   ").trim_end().to_owned() + "\n"
    };
    let manifests: HashMap<_, _> = loaded.manifests.iter().map(|manifest| (&manifest.source, manifest)).collect();
    let explain = |report: &Report| {
        let manifest = manifests.get(&report.source).filter(|_| !report.ready)?;
        Some(format!(
            "{}\n",
            if report.stalled { manifest.error("", &report.message) } else { manifest.warning("", &report.message) }
        ))
    };
    rows.iter().map(line).chain(reports.iter().filter_map(explain)).collect()
}

/// The command reads the password from its file, so that none stands on the screen or in a log.
pub fn welcome(
    address: SocketAddr,
    public_url: &PublicUrl,
    offline: &Offline,
    loaded: &Loaded,
    secrets: &Path,
) -> String {
    let login = |manifest: &Manifest| {
        let (tenant, namespace) = (&manifest.source.name, manifest.spec()["namespace"].as_str()?);
        let name = format!("{tenant}-admin");
        let secret = offline.secret(namespace, &name).filter(|secret| secret.contains_key("PASSWORD"))?;
        let start =
            quoted(&format!(r#"{{"tenant": "{tenant}", "email": "{}", "password": ""#, secret.get("EMAIL")?.expose()));
        let file = quoted(&secrets.join(namespace).join(name).join("PASSWORD").to_string_lossy());
        Some(format!(
            "Log in as the admin of {tenant}:\n\n  curl -sS http://{address}/v1/auth/login -H 'Content-Type: application/json' \\\n    \
             -d {start}\"$(cat {file})\"'\"}}'\n\nOr with that password in a browser: {public_url}/t/{tenant}/login\n"
        ))
    };
    let login = loaded.manifests.iter().filter(|manifest| manifest.source.kind == Kind::TENANT).find_map(login);
    let login =
        login.unwrap_or_else(|| "No tenant is ready yet. Declare one, or register at /v1/auth/register.\n".to_owned());
    let is_shared_client =
        |manifest: &Manifest| manifest.source.is_oidc_client() && manifest.spec()["allTenants"] == true;
    let has_shared_client = loaded.manifests.iter().any(is_shared_client);
    let shared =
        if has_shared_client { format!("The issuer for all tenants is {public_url}\n") } else { String::new() };
    format!(
        "\n{login}{shared}Secrets are in {}. Edits apply as you save them; Ctrl-C stops.\nListening on http://{address}\n",
        secrets.display()
    )
}

fn quoted(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "./-_".contains(c));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
