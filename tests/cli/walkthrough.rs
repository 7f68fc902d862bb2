//! An account's life, with curl alone.

use crate::workdir::{QUICKSTART, Workdir};

/// Any answer but a success ends the script, and so does any `jq -e` that does not hold.
const SCRIPT: &str = r#"
call() { curl -sS --fail-with-body --noproxy '*' -X "$1" "$URL/v1/$2" ${TOKEN:+--oauth2-bearer "$TOKEN"} ${3:+-d "$3"}; }
refused() { ! call "$@" >/dev/null 2>&1; }
ann='"email": "ann@example.com", "password": "Sample-only-7-tulips"'
bob='"email": "bob@example.com", "password": "Sample-only-7-tulips"'

call POST auth/register "{$ann, \"display_name\": \"Ann\"}" | jq -e '.status == "active"'
call POST auth/register "{$bob}" | jq -e '.status == "pending_approval"'
TOKEN=$(call POST auth/login "{$ann}" | jq -er .access_token)
call GET auth/me | jq -e '.display_name == "Ann" and .memberships[0].role == "owner"'

id=$(call POST tenants/default/members '{"email": "bob@example.com", "role": "viewer"}' | jq -er .user_id)
call PATCH "tenants/default/members/$id" '{"role": "operator"}'
call POST auth/login "{$bob}" | jq -e '.user.role == "operator"'
call DELETE "tenants/default/members/$id"
refused POST auth/login "{$bob, \"tenant\": \"default\"}"

code=$(oathtool --totp --base32 "$(call POST auth/mfa/setup | jq -er .secret)")
backup=$(call POST auth/mfa/verify-setup "{\"code\": \"$code\"}" | jq -er '.backup_codes[0]')
call POST auth/login "{$ann}" | jq -e '.status == "mfa_required"'
call POST auth/mfa/disable "{\"password\": \"Sample-only-7-tulips\", \"code\": \"$backup\"}"
call POST auth/login "{$ann}" | jq -e '.status == "ok"'

call POST auth/logout
refused GET auth/me
echo all done
"#;

#[test]
fn from_registering_to_logging_out() {
    let workdir = Workdir::new();
    workdir.write("acme.yaml", QUICKSTART);
    workdir.write("walk.sh", SCRIPT);
    let dev = workdir.start("dev acme.yaml");
    workdir.run(&format!("URL={} TOKEN= sh -e walk.sh", dev.url)).exits(0, "all done");
}
