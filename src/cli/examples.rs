//! The examples at the end of each `--help`. The manual prints them too.

pub const OVERVIEW: &str = "\
Examples:
  # Try Tenantry with no cluster
  tenantry dev examples/quickstart

  # See the flags and examples of a command
  tenantry serve --help";

pub const OPERATOR: &str = "\
Examples:
  # Run against the cluster of the current kubeconfig
  tenantry operator --master-key-file master.key --public-url https://auth.example.com";

pub const SERVE: &str = "\
Examples:
  # Serve from SQLite, on this machine only
  tenantry serve --master-key-file master.key

  # Serve from PostgreSQL, behind a proxy
  tenantry serve --master-key-file master.key --database-url-file database.url \
--listen 0.0.0.0:8080 --public-url https://auth.example.com --trusted-proxies 10.0.0.0/8";

pub const DEV: &str = "\
Examples:
  # Run a folder of manifests, and follow its edits
  tenantry dev examples/quickstart";

pub const CRDS: &str = "\
Examples:
  # Install the CRDs without the chart
  tenantry crds | kubectl apply --server-side -f -";

pub const VALIDATE: &str = "\
Examples:
  # Check a folder, and fail on warnings too
  tenantry validate --strict identity/

  # Check what Kustomize renders, for a program to read
  kubectl kustomize identity/ | tenantry validate --output json -";

pub const DIFF: &str = "\
Examples:
  # Write a comment for a pull request
  tenantry diff main/identity identity --output markdown";

pub const IMPORT: &str = "\
Examples:
  # Declare the people of a spreadsheet
  tenantry import users people.csv --tenant acme > users.yaml

  # Declare a Keycloak realm
  tenantry import keycloak realm-export.json > acme.yaml";

pub const BACKUP: &str = "\
Examples:
  # Back up a SQLite database
  tenantry backup tenantry.backup --database-url sqlite://tenantry.db";

pub const RESTORE: &str = "\
Examples:
  # Restore into an empty PostgreSQL database
  tenantry restore tenantry.backup --database-url-file database.url --master-key-file master.key";

pub const ROTATE_MASTER_KEY: &str = "\
Examples:
  # Stop the operator and the sidecars first
  tenantry rotate-master-key --master-key-file master.key --new-master-key-file new.key";

pub const RETIRE_SIGNING_KEYS: &str = "\
Examples:
  # End every token that the current keys have signed
  tenantry retire-signing-keys --database-url-file database.url";

pub const COMPLETIONS: &str = "\
Examples:
  # Complete commands and flags in this Bash session
  source <(tenantry completions bash)

  # Install the completions for fish
  tenantry completions fish > ~/.config/fish/completions/tenantry.fish";
