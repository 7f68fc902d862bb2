use super::*;

const USER: &str = "TenantUser/acme/ann";
const GROUP: &str = "TenantGroup/acme/staff";
const BINDING: &str = "TenantRoleBinding/acme/audits";
const TO_ANN: &str = "subjects: [{kind: User, name: Ann@acme.example}]";

#[tokio::test]
async fn every_order_of_applies_converges_with_no_time_passing() {
    let objects = [
        ("Tenant/acme", ACME),
        (USER, "{email: ann@acme.example}"),
        (GROUP, "{permissions: [a], members: [ann@acme.example]}"),
        ("TenantRole/acme/auditor", "{rank: 5, permissions: [b]}"),
        (BINDING, "{role: auditor, subjects: [{kind: Group, name: staff}]}"),
    ];
    for order in [[4, 3, 2, 1, 0], [0, 4, 2, 3, 1], [2, 0, 4, 1, 3], [1, 3, 0, 4, 2]] {
        let mut fixture = Fixture::new().await;
        fixture.set_acme("deletionPolicy: Delete").await;
        fixture.unset("Tenant/acme").await;
        for (source, spec) in order.map(|index| objects[index]) {
            assert!(!fixture.set(source, spec).await.starts_with("Stalled"));
        }
        assert!(objects.iter().all(|(source, _)| fixture.state(source) == "Ready Succeeded"), "{order:?}");
        assert_eq!(fixture.access(ANN).await, "auditor [a, b]");
    }
}

#[tokio::test]
async fn a_member_is_listed_until_they_appear_and_the_grant_then_stays_with_the_account() {
    let mut fixture = Fixture::new().await;
    assert_eq!(
        fixture.set(GROUP, "{permissions: [a], members: [ann@acme.example, root@acme.example]}").await,
        "Ready MembersPending"
    );
    assert_eq!(fixture.report(GROUP).status.pending, [ANN]);
    fixture.assert_at_rest().await;
    fixture.set(USER, "{email: ann@acme.example}").await;
    assert!(fixture.state(GROUP) == "Ready Succeeded" && fixture.report(GROUP).status.pending.is_empty());
    fixture.set(USER, "{email: renamed@acme.example}").await;
    fixture.set("TenantUser/acme/newcomer", "{email: ann@acme.example}").await;
    fixture.offline.resync().await.unwrap();
    assert_eq!([fixture.access("renamed@acme.example").await, fixture.access(ANN).await], ["member [a]", "member []"]);
}

#[tokio::test]
async fn a_personal_account_is_a_member_only_once_verified_and_while_it_is_named() {
    let mut fixture = Fixture::new().await;
    let personal = Account::new(None, ANN.parse().unwrap(), None, fixture.db.now());
    fixture.sidecar(None, async |tx| accounts::save(tx, &personal).await).await;
    assert_eq!(fixture.set(GROUP, "{permissions: [a], members: [ann@acme.example]}").await, "Ready MembersPending");
    assert_eq!(fixture.access_of(&personal).await, "");
    fixture.sidecar(Some(GROUP), async |tx| accounts::mark_email_verified(tx, &personal.id).await).await;
    fixture.set(BINDING, &format!("{{role: viewer, {TO_ANN}}}")).await;
    fixture.set(BINDING, "{role: viewer}").await;
    assert_eq!(fixture.access_of(&personal).await, "member [a]");
    fixture.unset(GROUP).await;
    assert_eq!(
        (&*fixture.access_of(&personal).await, fixture.number("SELECT COUNT(*) FROM memberships").await),
        ("", 1)
    );
}

#[tokio::test]
async fn a_binding_ends_to_the_millisecond_and_with_its_role() {
    let mut fixture = Fixture::new().await;
    fixture.stage(USER, "{email: ann@acme.example}");
    fixture.stage("TenantRole/acme/auditor", "{rank: 5, permissions: [b]}");
    fixture.set(BINDING, &format!("{{role: auditor, expiresAt: '2030-01-01T00:01:00Z', {TO_ANN}}}")).await;
    fixture.wait(Span::from_millis(59_999)).await;
    assert_eq!([fixture.state(BINDING), fixture.access(ANN).await], ["Ready Succeeded", "auditor [b]"]);
    fixture.wait(Span::from_millis(1)).await;
    assert_eq!([fixture.state(BINDING), fixture.access(ANN).await], ["Ready Expired", "member []"]);
    fixture.set(BINDING, &format!("{{role: auditor, {TO_ANN}}}")).await;
    fixture.unset("TenantRole/acme/auditor").await;
    assert_eq!([fixture.state(BINDING), fixture.access(ANN).await], ["Waiting RoleNotFound", "member []"]);
}

#[tokio::test]
async fn a_role_given_at_runtime_does_not_pass_to_a_later_role_of_its_name() {
    let mut fixture = Fixture::new().await;
    fixture.set("TenantRole/acme/auditor", "{rank: 5, permissions: [b]}").await;
    let tenant = fixture.tenant().await.id;
    let ann = Account::new(Some(tenant.clone()), ANN.parse().unwrap(), None, fixture.db.now());
    fixture.sidecar(None, async |tx| accounts::save(tx, &ann).await).await;
    fixture.sidecar(None, async |tx| store::memberships::save(tx, &tenant, &ann.id, "auditor", None).await).await;
    assert_eq!(fixture.access(ANN).await, "auditor [b]");
    fixture.unset("TenantRole/acme/auditor").await;
    fixture.set("TenantRole/acme/auditor", "{rank: 5, permissions: ['*']}").await;
    assert_eq!(fixture.access(ANN).await, "member []");
}

#[tokio::test]
async fn an_invalid_edit_keeps_the_last_good_state() {
    let mut fixture = Fixture::new().await;
    fixture.stage(USER, "{email: ann@acme.example}");
    fixture.set(GROUP, "{permissions: [a], members: [ann@acme.example]}").await;
    for broken in
        ["{permissions: [b], members: [ann]}", "{permissions: [b], membres: []}", "{tenant: other, members: 7}"]
    {
        assert_eq!(
            [fixture.set(GROUP, broken).await, fixture.access(ANN).await],
            ["Stalled InvalidSpec", "member [a]"]
        );
    }
    assert_eq!(
        [fixture.set(GROUP, "{tenant: other}").await, fixture.access(ANN).await],
        ["Waiting TenantNotFound", "member []"]
    );
}

#[tokio::test]
async fn runtime_groups_and_all_users_are_not_taken_over() {
    let mut fixture = Fixture::new().await;
    fixture
        .edit(
            "INSERT INTO tenant_groups (id, tenant_id, name, display_name, permissions)
                SELECT '0f8fad5b-d9cb-469f-a165-70867728950e', id, 'staff', 'Staff', '[]' FROM tenants",
        )
        .await;
    for group in [GROUP, "TenantGroup/acme/all-users"] {
        assert_eq!(fixture.set(group, "{permissions: [a]}").await, "Stalled AlreadyExists");
        fixture.unset(group).await;
    }
    assert_eq!(
        fixture.number("SELECT COUNT(*) FROM tenant_groups WHERE source IS NULL AND permissions = '[]'").await,
        2
    );
}

#[tokio::test]
async fn a_permission_outside_the_catalogue_is_remarked_on() {
    let mut fixture = Fixture::new().await;
    fixture.set_acme("permissions: [devices]").await;
    assert_eq!(
        fixture.set(GROUP, "{permissions: ['devices:read', devcies, '*:read', iam.audit]}").await,
        "Ready Succeeded"
    );
    assert!(fixture.report(GROUP).message.ends_with("spec.permissions: devcies."));
}

#[tokio::test]
async fn rows_edited_by_hand_are_repaired_at_the_next_resync() {
    let mut fixture = Fixture::new().await;
    fixture.stage(USER, "{email: ann@acme.example}");
    fixture.stage(GROUP, "{permissions: [a], members: [ann@acme.example]}");
    fixture.stage("TenantRole/acme/auditor", "{rank: 5, permissions: [b]}");
    fixture.stage("APIKey/acme/k", "{scopes: [c]}");
    fixture.set(BINDING, &format!("{{role: auditor, {TO_ANN}}}")).await;
    let key = fixture.value("acme/k/API_KEY");
    fixture.edit("UPDATE tenant_groups SET permissions = 'not JSON'; DELETE FROM group_members; UPDATE roles SET permissions = '[\"*\"]';
                UPDATE bindings SET role = 'owner'; UPDATE memberships SET role = 'admin'; UPDATE accounts SET state = 'archived';
                UPDATE api_keys SET scopes = '[\"*\"]'; DELETE FROM key_values; UPDATE tenants SET disabled = 1;
                INSERT INTO key_values (digest, key_id, masked, created_at) SELECT 'planted', id, '', 0 FROM api_keys WHERE name = 'k'").await;
    fixture.wait(Span::minutes(10)).await;
    assert_eq!(fixture.access(ANN).await, "auditor [a, b]");
    assert!(
        fixture.signs_in(ANN, &fixture.value("acme/ann/PASSWORD")).await
            && fixture.access("root@acme.example").await.starts_with("owner")
    );
    assert_eq!(
        (
            &*fixture.key(&key).await.unwrap().scopes.to_string(),
            fixture.number("SELECT COUNT(*) FROM key_values").await
        ),
        ("c", 2)
    );
    fixture.assert_at_rest().await;
}
