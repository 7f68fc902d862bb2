//! `tenantry import`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use encoding_rs::Encoding;

use super::terminal::{self, count};
use crate::manifests::import::{ColumnMapping, KeycloakOptions, from_csv, from_keycloak};
use crate::manifests::{Diagnostic, yaml};
use crate::model::{Email, Name};

#[derive(clap::Subcommand)]
pub enum ImportCommand {
    /// Prints manifests for the people in a CSV file.
    Users {
        /// A CSV file with a column called email; - for standard input.
        file: PathBuf,
        /// The tenant that they join.
        #[arg(long, env = "TENANTRY_TENANT")]
        tenant: Name,
        /// The namespace of the manifests. Default: the tenant's name.
        #[arg(long, env = "TENANTRY_NAMESPACE")]
        namespace: Option<Name>,
        /// The file's code page, such as windows-1252, if it is not in UTF-8 or UTF-16.
        #[arg(long, env = "TENANTRY_ENCODING", value_parser = encoding)]
        encoding: Option<&'static Encoding>,
        /// What a column holds, such as 'Gesperrt=blocked'. FIELD is email, username, name, first-name, last-name, groups,
        /// roles, state, blocked, password-hash, id, metadata.KEY or ignore. The flag can be repeated.
        #[arg(long = "column", env = "TENANTRY_COLUMN", value_name = "HEADING=FIELD")]
        columns: Vec<ColumnMapping>,
    },
    /// Prints manifests for a Keycloak realm: its users, password hashes, groups, roles and clients.
    Keycloak {
        /// The file or folder that `kc.sh export` wrote, or a file with a KeycloakRealmImport.
        #[arg(required = true, value_name = "FILE")]
        paths: Vec<PathBuf>,
        /// The realm, if the export holds several.
        #[arg(long, env = "TENANTRY_REALM")]
        realm: Option<String>,
        /// The name of the new tenant. Default: the realm's.
        #[arg(long, env = "TENANTRY_TENANT")]
        tenant: Option<Name>,
        /// Its home namespace. Default: the tenant's name.
        #[arg(long, env = "TENANTRY_NAMESPACE")]
        namespace: Option<Name>,
        /// Its first admin, who is not one of the realm's users. Default: admin@TENANT.invalid, which gets no mail.
        #[arg(long, env = "TENANTRY_ADMIN_EMAIL")]
        admin_email: Option<Email>,
    },
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or("not an encoding such as windows-1252 or shift_jis")
}

pub fn run(command: ImportCommand) -> Result<ExitCode> {
    let draft = match command {
        ImportCommand::Users { file, tenant, namespace, encoding, columns } => {
            from_csv(&file, encoding, tenant, namespace, &columns)
        }
        ImportCommand::Keycloak { paths, realm, tenant, namespace, admin_email } => {
            from_keycloak(&paths, KeycloakOptions { realm, tenant, namespace, admin_email })
        }
    };
    let (objects, problems) =
        draft.map_or_else(|problem| (Vec::new(), vec![problem]), |draft| (draft.objects, draft.problems));
    eprint!("{}", Diagnostic::listing(&problems));
    // Half a list of people, once applied, would archive the other half.
    if problems.iter().any(|problem| problem.is_error) {
        return Ok(ExitCode::FAILURE);
    }
    terminal::print(&yaml::print(&objects)?)?;
    let of = |kind: &str| objects.iter().filter(|object| object["kind"] == kind).count();
    let kinds = ["TenantUser", "TenantGroup", "TenantRole", "TenantRoleBinding"]
        .into_iter()
        .chain(["OIDCClient", "SSOConfig"].into_iter().filter(|kind| of(kind) > 0));
    eprintln!("Printed {}.", kinds.map(|kind| count(of(kind), kind)).collect::<Vec<_>>().join(", "));
    if of("Secret") > 0 {
        eprintln!(
            "The output has password hashes or client secrets, in {}: keep those out of Git, or encrypt them.",
            count(of("Secret"), "Secret")
        );
    }
    Ok(ExitCode::SUCCESS)
}
