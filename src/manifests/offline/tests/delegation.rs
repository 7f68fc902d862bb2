use super::*;

const REFUSED: &str = "Stalled NamespaceNotAllowed";
const ALL_KINDS: &str = "kinds: [TenantUser, TenantGroup, TenantRole, TenantRoleBinding, APIKey]";
const TO_ANN: &str = "subjects: [{kind: User, name: ann@acme.example}]";

fn delegating(cap: &str) -> String {
    format!("delegations: [{{namespaces: [team, other], {ALL_KINDS}, maxPermissions: [{cap}]}}]")
}

/// With Ann declared at home.
async fn delegated(cap: &str) -> Fixture {
    let mut fixture = Fixture::new().await;
    fixture.stage("TenantUser/acme/ann", "{email: ann@acme.example}");
    fixture.set_acme(&delegating(cap)).await;
    fixture
}

/// Gives Ann `a` by a group and `b` by a role, and returns a key that has `a`.
async fn grant_from_team(fixture: &mut Fixture) -> String {
    fixture.stage("TenantUser/team/bob", "{email: bob@acme.example}");
    fixture.stage("TenantGroup/team/g", "{permissions: [a], members: [ann@acme.example]}");
    fixture.stage("TenantRole/team/r", "{rank: 1, permissions: [b]}");
    fixture.stage("TenantRoleBinding/team/b", &format!("{{role: r, {TO_ANN}}}"));
    fixture.set("APIKey/team/k", "{scopes: [a]}").await;
    assert_eq!(fixture.access(ANN).await, "r [a, b]");
    fixture.value("team/k/API_KEY")
}

#[tokio::test]
async fn a_namespace_or_kind_that_is_not_delegated_has_no_effect() {
    let mut fixture = Fixture::new().await;
    fixture.set_acme("delegations: [{namespaces: [team], kinds: [APIKey]}]").await;
    let rows = fixture.number("SELECT COUNT(*) FROM audit_events").await;
    for (source, spec) in [
        ("APIKey/stranger/k", "{}"),
        ("APIKey/team/k", "{scopes: [a]}"),
        ("TenantUser/team/u", "{email: u@acme.example}"),
        ("TenantGroup/team/g", "{}"),
        ("TenantRole/team/r", "{rank: 1}"),
        ("TenantRoleBinding/team/b", "{role: member}"),
    ] {
        assert_eq!(fixture.set(source, spec).await, REFUSED, "{source}");
    }
    assert!(fixture.number("SELECT COUNT(*) FROM audit_events").await == rows && !fixture.file("team").exists());
    assert_eq!(fixture.set("APIKey/team/k", "{}").await, "Ready Succeeded");
}

#[tokio::test]
async fn no_route_grants_more_than_the_cap() {
    let mut fixture = delegated("a, 'b:read'").await;
    fixture.stage("TenantRole/acme/big", "{rank: 9, permissions: [c]}");
    for (source, spec) in [
        ("APIKey/team/scopes", "{scopes: [b]}"),
        ("APIKey/team/wild", "{scopes: ['*:read']}"),
        ("APIKey/team/owner", "{scopes: [a], owner: ann@acme.example}"),
        ("APIKey/team/admin", "{owner: root@acme.example}"),
        ("TenantGroup/team/g", "{permissions: [iam.members], members: [ann@acme.example]}"),
        ("TenantRole/team/r", "{rank: 1, permissions: [a, c]}"),
        ("TenantRoleBinding/team/built-in", &format!("{{role: viewer, {TO_ANN}}}")),
        ("TenantRoleBinding/team/custom", &format!("{{role: big, {TO_ANN}}}")),
    ] {
        assert_eq!(fixture.set(source, spec).await, REFUSED, "{source}");
    }
    assert!(fixture.access(ANN).await == "member []" && !fixture.file("team").exists());
    fixture.set("TenantUser/team/bob", "{email: bob@acme.example}").await;
    assert_eq!(fixture.set("APIKey/team/bobs", "{scopes: [a], owner: bob@acme.example}").await, "Ready Succeeded");
    assert_eq!(fixture.set("APIKey/other/bobs", "{scopes: [a], owner: bob@acme.example}").await, REFUSED);
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn a_delegated_account_or_group_is_capped_whoever_grants_to_it() {
    let mut fixture = delegated("a").await;
    fixture.stage("TenantUser/team/bob", "{email: bob@acme.example}");
    fixture.stage("TenantGroup/team/ops", "{members: [ann@acme.example]}");
    fixture
        .set(
            "TenantRoleBinding/acme/b",
            "{role: admin, subjects: [{kind: User, name: bob@acme.example}, {kind: Group, name: ops}]}",
        )
        .await;
    assert_eq!([fixture.access("bob@acme.example").await, fixture.access(ANN).await], ["member [a]", "member [a]"]);
}

#[tokio::test]
async fn an_edit_over_the_cap_keeps_the_last_good_state_until_the_cap_is_lowered() {
    let mut fixture = delegated("a, b").await;
    let key = grant_from_team(&mut fixture).await;
    assert_eq!(fixture.set("APIKey/team/k", "{scopes: [a, c]}").await, REFUSED);
    assert_eq!(fixture.set("TenantGroup/team/g", "{members: [nobody]}").await, "Stalled InvalidSpec");
    fixture.set("TenantRole/team/r", "{rank: 1, permissions: [b], suspend: true}").await;
    assert_eq!((&*fixture.key(&key).await.unwrap().scopes.to_string(), &*fixture.access(ANN).await), ("a", "r [a, b]"));
    fixture.set_acme(&delegating("b")).await;
    assert!(!fixture.works(&key).await && fixture.access(ANN).await == "r [b]");
    fixture.set_acme(&delegating("")).await;
    assert_eq!(fixture.access(ANN).await, "member []");
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn withdrawing_takes_back_everything_even_by_a_tenant_that_is_suspended_or_invalid() {
    for withdrawal in ["delegations: []", "suspend: true", "policy: {lockout: {window: 9d}}, delegations: []"] {
        let mut fixture = delegated("a, b").await;
        let key = grant_from_team(&mut fixture).await;
        fixture.set_acme(withdrawal).await;
        assert!(!fixture.works(&key).await && !fixture.account("bob@acme.example").await.may_sign_in(), "{withdrawal}");
        assert_eq!([fixture.access(ANN).await, fixture.state("APIKey/team/k")], ["member []", REFUSED]);
        fixture.assert_at_rest().await;
        fixture.set_acme(&delegating("a, b")).await;
        assert!(
            fixture.value("team/k/API_KEY") == key
                && fixture.works(&key).await
                && fixture.access(ANN).await == "r [a, b]"
        );
    }
}

#[tokio::test]
async fn a_suspended_tenant_does_not_widen_and_a_typo_does_not_withdraw() {
    let mut fixture = delegated("a").await;
    fixture.set("APIKey/team/k", "{scopes: [a]}").await;
    fixture.set_acme(&format!("suspend: true, {}", delegating("a, b"))).await;
    assert_eq!(fixture.set("APIKey/team/more", "{scopes: [b]}").await, REFUSED);
    assert_eq!(fixture.set_acme(&delegating("a").replace("delegations", "delegatons")).await, "Stalled InvalidSpec");
    assert!(fixture.works(&fixture.value("team/k/API_KEY")).await);
}

#[tokio::test]
async fn a_binding_goes_when_its_role_outgrows_the_cap() {
    let mut fixture = delegated("a").await;
    fixture.stage("TenantRole/acme/r", "{rank: 1, permissions: [a]}");
    fixture.set("TenantRoleBinding/team/b", &format!("{{role: r, {TO_ANN}}}")).await;
    fixture.set("TenantRole/acme/r", "{rank: 1, permissions: [a, c]}").await;
    assert_eq!([fixture.state("TenantRoleBinding/team/b"), fixture.access(ANN).await], [REFUSED, "member []"]);
    fixture.assert_at_rest().await;
    fixture.set("TenantRole/acme/r", "{rank: 1, permissions: [a]}").await;
    assert_eq!(fixture.access(ANN).await, "r [a]");
}

#[tokio::test]
async fn a_selector_follows_the_namespaces_labels() {
    let mut fixture = Fixture::new().await;
    fixture
        .set_acme(
            "delegations: [{namespaceSelector: {matchLabels: {org: acme}}, kinds: [APIKey], maxPermissions: [a]}]",
        )
        .await;
    assert_eq!(fixture.set("APIKey/team/k", "{scopes: [a]}").await, REFUSED);
    fixture.set("Namespace/team", "{org: acme}").await;
    let key = fixture.value("team/k/API_KEY");
    assert!(fixture.works(&key).await);
    fixture.set("Namespace/team", "{org: globex}").await;
    assert!(!fixture.works(&key).await);
}

#[tokio::test]
async fn a_name_goes_to_the_home_namespace_else_to_the_older() {
    for (kind, spec) in [("TenantGroup", "members: [ann@acme.example]"), ("TenantRole", "rank: 1")] {
        let mut fixture = delegated("a, b").await;
        fixture.stage("TenantRoleBinding/acme/b", &format!("{{role: x, {TO_ANN}}}"));
        for (namespace, permission) in [("team", "a"), ("other", "b"), ("acme", "c")] {
            fixture.wait(Span::seconds(1)).await;
            fixture.set(&format!("{kind}/{namespace}/x"), &format!("{{{spec}, permissions: [{permission}]}}")).await;
            assert!(fixture.access(ANN).await.ends_with(if namespace == "acme" { "[c]" } else { "[a]" }));
        }
        assert!(
            ["team", "other"]
                .iter()
                .all(|namespace| fixture.state(&format!("{kind}/{namespace}/x")) == "Stalled AlreadyExists")
        );
        fixture.assert_at_rest().await;
        fixture.unset(&format!("{kind}/other/x")).await;
        assert!(fixture.access(ANN).await.ends_with("[c]"));
        fixture.unset(&format!("{kind}/acme/x")).await;
        assert!(fixture.access(ANN).await.ends_with("[a]"));
    }
}

#[tokio::test]
async fn home_takes_an_address_from_a_delegate_with_a_new_account() {
    let (mut fixture, ceo) = (delegated("a").await, "ceo@acme.example");
    fixture.stage("TenantGroup/acme/board", "{permissions: [all], members: [ceo@acme.example]}");
    fixture.set("TenantUser/team/ceo", "{email: ceo@acme.example}").await;
    fixture.choose_password(ceo, PASSWORD).await;
    let squatter = fixture.account(ceo).await.id;
    assert_eq!(fixture.set("TenantUser/acme/ceo", "{email: ceo@acme.example}").await, "Ready Succeeded");
    assert!(fixture.account(ceo).await.id != squatter && !fixture.signs_in(ceo, PASSWORD).await);
    assert!(!accounts::by_id(&mut fixture.db.read(), &squatter).await.unwrap().unwrap().may_sign_in());
    assert_eq!(
        [fixture.state("TenantUser/team/ceo"), fixture.access(ceo).await],
        ["Stalled AlreadyExists", "member [all]"]
    );
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn a_namespace_revives_only_its_own_accounts_even_with_their_id() {
    let mut fixture = delegated("a").await;
    fixture.set("TenantUser/other/bob", "{email: bob@acme.example}").await;
    for (source, email) in [("TenantUser/acme/ann", ANN), ("TenantUser/other/bob", "bob@acme.example")] {
        fixture.unset(source).await;
        let spec = format!("{{email: {email}, id: {}}}", fixture.account(email).await.id);
        assert_eq!(fixture.set("TenantUser/team/taker", &spec).await, "Stalled AlreadyExists");
        assert!(!fixture.account(email).await.may_sign_in());
    }
}

#[tokio::test]
async fn an_account_that_home_adopts_leaves_the_delegate_no_key_to_it() {
    let (mut fixture, bob) = (Fixture::new().await, "bob@acme.example");
    fixture.set_acme(&format!("policy: {{apiKeys: {{defaultUserKey: true}}}}, {}", delegating("a"))).await;
    fixture.stage("TenantUser/team/bob", "{email: bob@acme.example}");
    fixture.set("APIKey/team/k", "{scopes: [a], owner: bob@acme.example}").await;
    let known = ["bob/API_KEY", "k/API_KEY", "bob/PASSWORD"].map(|path| fixture.value(&format!("team/{path}")));
    let id = fixture.account(bob).await.id;
    fixture.set("TenantUser/acme/bob", &format!("{{email: {bob}, id: {id}}}")).await;
    assert!(fixture.account(bob).await.id == id && fixture.account(bob).await.cap.is_none());
    assert!(
        !fixture.works(&known[0]).await && !fixture.works(&known[1]).await && !fixture.signs_in(bob, &known[2]).await
    );
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn adoption_does_not_wait_for_the_delegates_resources_or_for_a_new_password() {
    let (mut fixture, bob) = (delegated("a").await, "bob@acme.example");
    fixture.stage("TenantUser/team/bob", "{email: bob@acme.example}");
    fixture.set("APIKey/team/k", "{scopes: [a], owner: bob@acme.example}").await;
    let (key, password) = (fixture.value("team/k/API_KEY"), fixture.value("team/bob/PASSWORD"));
    fixture.set("APIKey/team/k", "{scopes: [a], owner: bob@acme.example, suspend: true}").await;
    let (id, missing) = (fixture.account(bob).await.id, "{secretRef: {name: missing, key: k}}");
    fixture.set("TenantUser/acme/bob", &format!("{{email: {bob}, id: {id}, password: {missing}}}")).await;
    assert!(fixture.account(bob).await.cap.is_none());
    assert!(!fixture.works(&key).await && !fixture.signs_in(bob, &password).await);
}

#[tokio::test]
async fn a_delegated_account_shows_only_its_own_namespaces_groups() {
    let mut fixture = delegated("a").await;
    fixture.stage("TenantGroup/acme/cluster-admins", "{permissions: [a], members: [bob@acme.example]}");
    fixture.stage("TenantGroup/team/own", "{members: [bob@acme.example]}");
    fixture.set("TenantUser/team/bob", "{email: bob@acme.example}").await;
    let (tenant, bob) = (fixture.tenant().await, fixture.account("bob@acme.example").await);
    let grants = store::grants::of(&mut fixture.db.read(), &tenant.id, &bob, fixture.db.now()).await.unwrap().unwrap();
    let access = crate::model::Access::from_grants(&grants);
    assert_eq!((access.groups, access.permissions.to_string()), (vec!["own".parse().unwrap()], "a".into()));
}

#[tokio::test]
async fn a_delegate_keeps_no_grant_of_an_address_that_it_has_given_up() {
    let mut fixture = delegated("a").await;
    fixture.stage("TenantGroup/acme/board", "{permissions: [a], members: [ceo@acme.example]}");
    fixture.set("TenantUser/team/u", "{email: ceo@acme.example}").await;
    fixture.set("TenantUser/team/u", "{email: u@acme.example}").await;
    fixture.set("TenantUser/acme/ceo", "{email: ceo@acme.example}").await;
    assert_eq!(
        [fixture.access("u@acme.example").await, fixture.access("ceo@acme.example").await],
        ["member []", "member [a]"]
    );
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn a_delegate_cannot_take_a_personal_members_address() {
    let mut fixture = delegated("a").await;
    let (tenant, pat) =
        (fixture.tenant().await, Account::new(None, "pat@home.example".parse().unwrap(), None, fixture.db.now()));
    fixture
        .sidecar(None, async |tx| {
            accounts::save(tx, &pat).await?;
            store::memberships::save(tx, &tenant.id, &pat.id, "owner", None).await
        })
        .await;
    assert_eq!(fixture.set("TenantUser/team/pat", "{email: pat@home.example}").await, "Stalled AlreadyExists");
}

#[tokio::test]
async fn a_reconcile_that_began_before_a_withdrawal_cannot_commit() {
    let mut fixture = delegated("a").await;
    fixture.set("APIKey/team/k", "{scopes: [a]}").await;
    let read = store::declared::get(&mut fixture.db.read(), &"APIKey/team/k".parse().unwrap()).await.unwrap().unwrap();
    assert!(!fixture.offline.engine.turns_back(read.clone(), &fixture.offline.secrets).await);
    fixture.set_acme("delegations: []").await;
    assert!(fixture.offline.engine.turns_back(read, &fixture.offline.secrets).await);
}

#[tokio::test]
async fn a_delegate_keeps_nothing_by_naming_another_tenant_while_suspended() {
    let mut fixture = delegated("a").await;
    fixture.set("APIKey/team/k", "{scopes: [a]}").await;
    let key = fixture.value("team/k/API_KEY");
    fixture.set("APIKey/team/k", "{tenant: other, scopes: [a], suspend: true}").await;
    assert!(!fixture.works(&key).await);
    fixture.assert_at_rest().await;
}
