use std::os::unix::fs::PermissionsExt;

use futures::FutureExt;
use futures::future::BoxFuture;

use super::*;
use crate::reconcile::{Secret, SecretError, SecretPlace, Secrets};

const KEY: &str = "APIKey/acme/ingest";
const VALUE: &str = "acme/ingest/API_KEY";
const TICK: Span = Span::from_millis(1);
const OPEN_VALUES: &str = "SELECT COUNT(*) FROM key_values v JOIN api_keys k ON k.id = v.key_id WHERE k.name = 'ingest' AND v.valid_until IS NULL";

async fn with_key(spec: &str) -> (Bench, String) {
    let mut bench = Bench::new().await;
    assert_eq!(bench.set(KEY, spec).await, "Ready Succeeded");
    let key = bench.value(VALUE);
    (bench, key)
}

async fn revoke(bench: &mut Bench, value: &str) {
    let key = bench.key(value).await.unwrap();
    bench.sidecar(Some(KEY), async |tx| store::keys::revoke(tx, &key.id).await.map(drop)).await;
}

#[tokio::test]
async fn a_key_has_what_its_spec_says_and_only_its_owner_can_read_the_file() {
    let mut bench = Bench::new().await;
    bench.set_acme("policy: {apiKeys: {prefix: acme_}}").await;
    bench.set(KEY, "{scopes: ['a:read'], allowedCIDRs: [10.0.0.0/8], metadata: {device: d1}, quotas: [{name: calls, limit: 5}]}").await;
    let (secret, value) = (bench.secret("acme", "ingest"), bench.value(VALUE));
    assert_eq!(
        (&secret["TENANT_ID"], &*secret["AUTH_URL"]),
        (&bench.tenant().await.id.to_string(), "https://auth.example")
    );
    assert_eq!((&value[..5], value.len()), ("acme_", 5 + 43));
    let key = bench.key(&value).await.unwrap();
    assert_eq!((&*key.scopes.to_string(), &*key.metadata["device"], key.quotas[0].limit), ("a:read", "d1", 5));
    assert_eq!(key.allowed_cidrs, ["10.0.0.0/8".parse().unwrap()]);
    assert_eq!(bench.file(VALUE).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    bench.assert_at_rest().await;
}

#[tokio::test]
async fn interval_and_overlap_end_to_the_millisecond() {
    let (mut bench, first) = with_key("{rotation: {interval: 30d}}").await;
    bench.wait(Span::from_millis(Span::days(30).millis() - 1)).await;
    assert_eq!(bench.value(VALUE), first);
    bench.wait(TICK).await;
    let second = bench.value(VALUE);
    assert_ne!(second, first);
    assert_eq!(bench.report(KEY).status.next_rotation_at, Some(bench.db.now() + Span::days(30)));
    bench.wait(Span::from_millis(Span::hours(1).millis() - 1)).await;
    assert!(bench.works(&first).await && bench.works(&second).await);
    bench.wait(TICK).await;
    assert!(!bench.works(&first).await && bench.works(&second).await);
    bench.assert_at_rest().await;
}

#[tokio::test]
async fn each_new_annotation_rotates_once_and_no_overlap_ends_all_older_keys() {
    let (mut bench, first) = with_key("{}").await;
    bench.ask_to_rotate(KEY, "1");
    bench.apply().await;
    let second = bench.value(VALUE);
    assert!(second != first && bench.works(&first).await);
    bench.set(KEY, "{rotation: {overlap: 0s}}").await;
    bench.ask_to_rotate(KEY, "1");
    bench.restart_on("first.db").await;
    assert_eq!(bench.value(VALUE), second);
    bench.ask_to_rotate(KEY, "2");
    bench.apply().await;
    assert!(!bench.works(&first).await && !bench.works(&second).await && bench.works(&bench.value(VALUE)).await);
}

#[tokio::test]
async fn a_wish_from_the_api_rotates_once() {
    let (mut bench, first) = with_key("{}").await;
    let id = bench.key(&first).await.unwrap().id;
    bench.sidecar(Some(KEY), async |tx| store::keys::wish_rotation(tx, &id).await).await;
    assert_ne!(bench.value(VALUE), first);
    assert_eq!(bench.key(&bench.value(VALUE)).await.unwrap().rotation_wished_at, None);
    bench.assert_at_rest().await;
}

#[tokio::test]
async fn expiry_shows_on_time_and_ends_rotation() {
    let (mut bench, key) = with_key("{expiresAt: '2030-01-01T00:01:00Z', rotation: {interval: 1h}}").await;
    bench.wait(Span::from_millis(59_999)).await;
    assert!(bench.works(&key).await && bench.state(KEY) == "Ready Succeeded");
    bench.wait(TICK).await;
    assert!(!bench.works(&key).await && bench.state(KEY) == "Ready Expired");
    bench.wait(Span::days(1)).await;
    assert_eq!(bench.value(VALUE), key);
}

#[derive(Clone, Copy, PartialEq)]
enum Mishap {
    KilledBeforeTheWrite,
    KilledAfterTheWrite,
    WriteRefused,
    AnswerLost,
}

struct Unlucky<'a>(&'a dyn Secrets, Mishap, tokio::sync::Notify);

impl Secrets for Unlucky<'_> {
    fn get<'a>(&'a self, place: &'a SecretPlace) -> BoxFuture<'a, Result<Option<Secret>, SecretError>> {
        self.0.get(place)
    }

    fn put<'a>(&'a self, place: &'a SecretPlace, secret: &'a Secret) -> BoxFuture<'a, Result<(), SecretError>> {
        async move {
            if matches!(self.1, Mishap::KilledAfterTheWrite | Mishap::AnswerLost) {
                self.0.put(place, secret).await?;
            }
            match self.1 {
                Mishap::WriteRefused => Err(SecretError::Refused("no".into())),
                Mishap::AnswerLost => Err(SecretError::Unavailable("timeout".into())),
                _ => {
                    self.2.notify_one();
                    std::future::pending().await
                }
            }
        }
        .boxed()
    }

    fn delete<'a>(&'a self, place: &'a SecretPlace, secret: &'a Secret) -> BoxFuture<'a, Result<(), SecretError>> {
        self.0.delete(place, secret)
    }
}

#[tokio::test]
async fn whatever_step_a_rotation_dies_at_the_secret_holds_a_key_that_works() {
    for mishap in [Mishap::KilledBeforeTheWrite, Mishap::KilledAfterTheWrite, Mishap::WriteRefused, Mishap::AnswerLost]
    {
        let (mut bench, first) = with_key("{rotation: {overlap: 0s}}").await;
        bench.ask_to_rotate(KEY, "now");
        bench.offline.declare(&Vec::from_iter(bench.objects.iter().map(|(_, object)| object.clone()))).await.unwrap();
        let secrets = Unlucky(&bench.offline.secrets, mishap, tokio::sync::Notify::new());
        tokio::select! {
            _ = crate::manifests::offline::converge(&bench.offline.engine, &secrets) => {}
            () = secrets.2.notified() => {}
        }
        bench.clock.advance(Span::days(1));
        let left = bench.value(VALUE);
        assert!(bench.works(&left).await && bench.works(&first).await);
        assert_eq!(bench.number(OPEN_VALUES).await, if mishap == Mishap::WriteRefused { 1 } else { 2 });

        bench.restart_on("first.db").await;
        let last = bench.value(VALUE);
        assert!(bench.works(&last).await && !bench.works(&first).await);
        assert!(left == first || left == last, "a key that was delivered is not rotated again");
        assert_eq!(bench.number(OPEN_VALUES).await, 1);
        bench.assert_at_rest().await;
    }
}

#[tokio::test]
async fn an_edited_or_deleted_key_is_replaced_and_the_edit_never_works() {
    let (mut bench, first) = with_key("{}").await;
    std::fs::write(bench.file("acme/ingest/AUTH_URL"), "https://elsewhere.example").unwrap();
    bench.offline.resync().await.unwrap();
    assert_eq!((&*bench.value("acme/ingest/AUTH_URL"), &bench.value(VALUE)), ("https://auth.example", &first));
    std::fs::write(bench.file(VALUE), "sk_live_chosen_by_whoever_can_edit").unwrap();
    bench.offline.resync().await.unwrap();
    let second = bench.value(VALUE);
    assert!(!bench.works("sk_live_chosen_by_whoever_can_edit").await && bench.works(&first).await && second != first);
    std::fs::remove_dir_all(bench.file("acme/ingest")).unwrap();
    bench.offline.resync().await.unwrap();
    assert!(bench.value(VALUE) != second && bench.works(&bench.value(VALUE)).await && bench.works(&second).await);
}

#[tokio::test]
async fn a_fight_over_the_secret_does_not_mint_keys_without_end() {
    let (mut bench, _) = with_key("{}").await;
    for _ in 0..20 {
        std::fs::write(bench.file(VALUE), "overwritten").unwrap();
        bench.offline.resync().await.unwrap();
    }
    assert_eq!(
        (&*bench.state(KEY), bench.number("SELECT COUNT(*) FROM key_values").await),
        ("Waiting SecretConflict", 12)
    );
    bench.wait(Span::minutes(1)).await;
    assert!(bench.works(&bench.value(VALUE)).await);
}

#[tokio::test]
async fn a_secret_from_an_old_backup_revives_neither_a_rotated_nor_a_deleted_key() {
    let (mut bench, first) = with_key("{rotation: {overlap: 0s}}").await;
    let place = SecretPlace::new("acme", "ingest");
    let backup = bench.offline.secrets.read(&place).unwrap().unwrap();
    bench.ask_to_rotate(KEY, "now");
    bench.apply().await;
    bench.offline.secrets.put(&place, &backup).await.unwrap();
    bench.offline.resync().await.unwrap();
    let (last, backup) = (bench.value(VALUE), bench.offline.secrets.read(&place).unwrap().unwrap());
    assert!(!bench.works(&first).await && bench.works(&last).await);

    bench.unset(KEY).await;
    assert!(!bench.works(&last).await && !bench.file(VALUE).exists());
    bench.offline.secrets.put(&place, &backup).await.unwrap();
    bench.set(KEY, "{}").await;
    assert!(!bench.works(&last).await && bench.works(&bench.value(VALUE)).await);
}

#[tokio::test]
async fn a_secret_copied_from_another_resource_is_not_adopted() {
    let (mut bench, stolen) = with_key("{}").await;
    bench.set("APIKey/acme/other", "{scopes: ['*']}").await;
    let (from, to) = (SecretPlace::new("acme", "ingest"), SecretPlace::new("acme", "other"));
    let (mut copy, target) =
        (bench.offline.secrets.read(&from).unwrap().unwrap(), bench.offline.secrets.read(&to).unwrap().unwrap());
    copy.owner = target.owner;
    copy.annotations.insert("tenantry.dev/source".into(), "APIKey/acme/other".into());
    bench.offline.secrets.put(&to, &copy).await.unwrap();
    bench.objects.retain(|(source, _)| source != KEY);
    bench.restart_on("empty.db").await;
    assert!(!bench.works(&stolen).await && bench.works(&bench.value("acme/other/API_KEY")).await);
}

#[tokio::test]
async fn a_revocation_is_never_undone_but_by_declaring_the_key_anew() {
    let (mut bench, key) = with_key("{rotation: {interval: 1h}}").await;
    revoke(&mut bench, &key).await;
    bench.ask_to_rotate(KEY, "now");
    bench.apply().await;
    bench.wait(Span::days(1)).await;
    std::fs::remove_dir_all(bench.file("acme/ingest")).unwrap();
    bench.offline.resync().await.unwrap();
    bench.restart_on("empty.db").await;
    let mark = bench.value(VALUE);
    assert!(mark.starts_with("revoked:") && !bench.works(&mark).await && !bench.works(&key).await);
    assert_eq!(bench.state(KEY), "Ready Revoked");
    bench.assert_at_rest().await;
    bench.unset(KEY).await;
    bench.set(KEY, "{}").await;
    assert!(bench.works(&bench.value(VALUE)).await);
}

#[tokio::test]
async fn suspension_pauses_edits_and_rotation_but_not_revocation() {
    let (mut bench, key) = with_key("{scopes: [a], rotation: {interval: 1h}}").await;
    assert_eq!(bench.set(KEY, "{scopes: [b], rotation: {interval: 1h}, suspend: true}").await, "Ready Suspended");
    bench.wait(Span::days(1)).await;
    assert_eq!((bench.value(VALUE), &*bench.key(&key).await.unwrap().scopes.to_string()), (key.clone(), "a"));
    revoke(&mut bench, &key).await;
    assert!(bench.value(VALUE).starts_with("revoked:") && bench.state(KEY) == "Ready Revoked");
    assert_eq!(bench.set("APIKey/acme/new", "{suspend: true}").await, "Waiting Suspended");
    bench.assert_at_rest().await;
}

#[tokio::test]
async fn renaming_the_secret_or_its_keys_keeps_the_key() {
    let (mut bench, key) = with_key("{secretTemplate: {labels: {a: b}, annotations: {c: d}}}").await;
    bench.set(KEY, "{secretTemplate: {labels: {e: f}, keys: {API_KEY: token}}}").await;
    let secret = bench.offline.secrets.read(&SecretPlace::new("acme", "ingest")).unwrap().unwrap();
    assert_eq!(Vec::from_iter(secret.labels.keys()), ["app.kubernetes.io/managed-by", "e"]);
    assert!(!secret.annotations.contains_key("c") && !bench.file(VALUE).exists());
    assert_eq!(bench.value("acme/ingest/token"), key);
    bench.set(KEY, "{secretName: moved}").await;
    assert_eq!(bench.value("acme/moved/API_KEY"), key);
    assert!(!bench.file("acme/ingest").exists());
    bench.assert_at_rest().await;
}

#[tokio::test]
async fn a_secret_that_is_anothers_is_left_alone_until_it_is_free() {
    let (mut bench, key) = with_key("{}").await;
    bench.stage("Secret/acme/mine", "{API_KEY: mine}");
    assert_eq!(bench.set("APIKey/acme/mine", "{}").await, "Stalled SecretConflict");
    assert_eq!(bench.set("APIKey/acme/second", "{secretName: ingest}").await, "Stalled SecretConflict");
    assert_eq!((bench.value(VALUE), bench.number("SELECT COUNT(*) FROM api_keys").await), (key.clone(), 2));
    bench.assert_at_rest().await;
    bench.unset(KEY).await;
    assert!(bench.state("APIKey/acme/second") == "Ready Succeeded" && bench.value(VALUE) != key);
}

#[tokio::test]
async fn an_imported_key_serves_until_the_next_rotation_and_never_again() {
    let (mut bench, old, spec) =
        (Bench::new().await, "legacy-0123456789abcdef", "{importFrom: {name: old, key: k}, rotation: {overlap: 0s}}");
    assert_eq!(bench.set(KEY, spec).await, "Waiting SecretNotFound");
    bench.set("Secret/acme/old", "{k: short}").await;
    assert_eq!(bench.state(KEY), "Stalled InvalidSecret");
    bench.set("Secret/acme/old", &format!("{{k: \"{old}\\r\\n\"}}")).await;
    assert!(bench.value(VALUE) == old && bench.works(old).await);
    assert_eq!(bench.set("APIKey/acme/twin", spec).await, "Stalled AlreadyExists");
    bench.unset("APIKey/acme/twin").await;

    bench.ask_to_rotate(KEY, "now");
    bench.unset("Secret/acme/old").await;
    let new = bench.value(VALUE);
    assert!(bench.state(KEY) == "Ready Succeeded" && !bench.works(old).await);
    bench.restart_on("empty.db").await;
    bench.set("Secret/acme/old", &format!("{{k: {old}}}")).await;
    assert!(bench.value(VALUE) == new && bench.works(&new).await && !bench.works(old).await);
    bench.assert_at_rest().await;
}

#[tokio::test]
async fn a_key_waits_for_its_owner_and_stays_with_that_account() {
    let mut bench = Bench::new().await;
    assert_eq!(bench.set(KEY, &format!("{{owner: {ANN}}}")).await, "Waiting OwnerNotFound");
    bench.set("TenantUser/acme/ann", &format!("{{email: {ANN}}}")).await;
    let ann = bench.account(ANN).await.id;
    bench.set("TenantUser/acme/ann", "{email: renamed@acme.example}").await;
    bench.set("TenantUser/acme/other", &format!("{{email: {ANN}}}")).await;
    assert_eq!(bench.key(&bench.value(VALUE)).await.unwrap().account_id, Some(ann));
}

#[tokio::test]
async fn a_new_master_key_marks_the_secret_anew_and_keeps_the_key() {
    let (mut bench, key) = with_key("{}").await;
    let (old, new) = (MasterKey::parse(bench.master.expose().as_bytes()).unwrap(), MasterKey::generate());
    let keyring = Keyring::open(&bench.db, old).await.unwrap();
    bench.sidecar(None, async |tx| keyring.keep_secret_mark(tx).await).await;
    let mut select = bench.by_hand.prepare("SELECT name, sealed_value FROM keyring").unwrap();
    let rows: Vec<(String, String)> = select.query_map([], |row| row.try_into()).unwrap().map(Result::unwrap).collect();
    drop(select);
    for (name, stored) in rows {
        let sealed = crate::crypto::Sealed::from_stored(stored);
        let sealed = keyring.master().reseal(&sealed, &MasterKey::parse(new.expose().as_bytes()).unwrap()).unwrap();
        bench
            .by_hand
            .execute("UPDATE keyring SET sealed_value = ?2 WHERE name = ?1", [&name, sealed.stored()])
            .unwrap();
    }
    bench.master = new;
    bench.restart_on("first.db").await;
    // The former key has gone with the database, so only a new mark can vouch for the Secret.
    bench.restart_on("empty.db").await;
    assert!(bench.value(VALUE) == key && bench.works(&key).await);
}
