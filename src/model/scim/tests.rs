use serde_json::{Value, json};

use super::schema::ENTERPRISE;
use super::*;

const USER: ResourceType = ResourceType::User;

fn ann() -> Document {
    let ann = json!({
        "id": "a1", "userName": "Ann@corp.example", "externalId": "Ext", "active": true,
        "name": { "givenName": "Ann", "familyName": "O\"Neil" },
        "emails": [{ "type": "work", "value": "ann@corp.example", "primary": true }, { "type": "home", "value": "a@home.example" }],
        "meta": { "lastModified": "2030-01-15T12:00:00Z" },
        ENTERPRISE: { "department": "Sales", "manager": { "value": "m1", "$ref": "m1" } },
    });
    ann.as_object().unwrap().clone()
}

#[test]
fn filters_match_as_the_rfc_says() {
    for (text, matches) in [
        (r#"USERNAME Eq "ann@CORP.example""#, true),
        (r#"externalId eq "ext""#, false),
        (r#"name.familyName co "\"n""#, true),
        (r#"urn:ietf:params:scim:schemas:core:2.0:User:userName sw "ann""#, true),
        (&format!(r#"{ENTERPRISE}:manager eq "m1""#), true),
        ("title pr", false),
        ("title eq null and name pr", true),
        (r#"title ne "x""#, true),
        (r#"emails ew "home.example""#, true),
        (r#"emails[type eq "work" and value co "home"]"#, false),
        (r#"emails[type eq "work"].value eq "ann@corp.example""#, true),
        (r#"emails[type eq "home"].value eq "ann@corp.example""#, false),
        (r#"active eq false and title pr or id eq "a1""#, true),
        (r#"active eq false and (title pr or id eq "a1")"#, false),
        ("not (active eq True)", false),
        (r#"meta.lastModified gt "2030-01-15T12:30:00+01:00""#, true),
        (r#"meta.lastModified lt "2030-01-15T12:00:00Z""#, false),
    ] {
        assert_eq!(Filter::parse(USER, text).unwrap().matches(USER.attributes(), &ann()), matches, "{text}");
    }
}

#[test]
fn a_filter_that_cannot_be_read_says_why() {
    let nested = |depth| format!("{}id pr{}", "(".repeat(depth), ")".repeat(depth));
    assert!(Filter::parse(USER, &nested(16)).is_ok());
    for (text, why) in [
        ("", "an attribute"),
        ("userName eq ann", "double quotes"),
        (r#"userName eq "ann"#, "double quotes"),
        (r#"userName is "ann""#, "an operator"),
        (r#"userName eq "a" "b""#, "its end"),
        ("not id pr", "\"(\""),
        ("emails[type[id pr]]", "an operator"),
        ("a.b.c pr", "an attribute"),
        ("active gt true", "uses gt"),
        (&nested(17), "16 deep"),
        (&format!("id eq \"{}\"", "a".repeat(4096)), "4096 bytes"),
    ] {
        let error = Filter::parse(USER, text).unwrap_err();
        assert!(error.reason == Reason::InvalidFilter && error.detail.contains(why), "{text}: {error:?}");
    }
}

#[test]
fn only_a_condition_of_every_match_narrows_a_search() {
    let parse = |text| Filter::parse(ResourceType::Group, text).unwrap();
    assert_eq!(parse(r#"members pr and ID eq "g""#).required(&["id"]), Some("g"));
    for text in [r#"id eq "g" or id pr"#, r#"not (id eq "g")"#, r#"id ne "g""#] {
        assert_eq!(parse(text).required(&["id"]), None, "{text}");
    }
    let asked = parse(r#"id eq "g" and (members eq "a" or not (members[value eq "b"]))"#);
    assert_eq!(asked.items_asked_for("members"), Some(vec!["a", "b"]));
    assert_eq!(parse(r#"members eq "a" or members pr"#).items_asked_for("members"), None);
}

fn patched(operation: Value) -> Result<Value> {
    let mut document = ann();
    for operation in Operation::of_patch(USER, json!({ "Operations": [operation] }).as_object().unwrap())? {
        operation.apply(USER, &mut document)?;
    }
    Ok(document.into())
}

#[test]
fn an_operation_changes_only_what_it_names() {
    let (work, home) = (ann()["emails"][0].clone(), ann()["emails"][1].clone());
    let demoted = json!({ "type": "work", "value": "ann@corp.example", "primary": false });
    let (new, custom) = (json!({ "value": "n", "primary": true }), "urn:example:params:2.0:User");
    for (op, path, value, key, wanted) in [
        (
            "replace",
            "name",
            json!({ "GIVENNAME": "Jo" }),
            "name",
            json!({ "givenName": "Jo", "familyName": "O\"Neil" }),
        ),
        ("remove", "name.familyName", Value::Null, "name", json!({ "givenName": "Ann" })),
        ("add", "emails", json!([home]), "emails", json!([work, home])),
        ("add", "emails", new.clone(), "emails", json!([demoted, home, new])),
        ("replace", "emails", json!([home]), "emails", json!([home])),
        ("replace", r#"emails[type eq "home"]"#, new.clone(), "emails", json!([demoted, new])),
        ("remove", r#"emails[type eq "home"]"#, Value::Null, "emails", json!([work])),
        ("remove", r#"emails[type eq "none"]"#, Value::Null, "emails", json!([work, home])),
        ("remove", "emails", json!([{ "value": "a@home.example" }]), "emails", json!([work])),
        ("add", r#"roles[primary eq "True"].value"#, json!("n"), "roles", json!([new])),
        (
            "add",
            "manager",
            json!([{ "value": "m2" }]),
            ENTERPRISE,
            json!({ "department": "Sales", "manager": { "value": "m2" } }),
        ),
        ("add", &format!("{custom}:tag"), json!(7), custom, json!({ "tag": 7 })),
        ("replace", "Password", json!("secret"), "active", json!(true)),
    ] {
        let mut expected = Value::from(ann());
        expected[key] = wanted;
        assert_eq!(patched(json!({ "op": op, "path": path, "value": value })), Ok(expected), "{op} {path}");
    }
}

#[test]
fn a_wrong_operation_has_its_scim_type() {
    for (operation, reason) in [
        (json!({ "op": "move", "path": "title" }), Reason::InvalidSyntax),
        (json!({ "op": "remove" }), Reason::NoTarget),
        (json!({ "op": "replace", "path": "emails[type eq \"none\"]", "value": {} }), Reason::NoTarget),
        (json!({ "op": "remove", "path": "userName" }), Reason::Mutability),
        (json!({ "op": "replace", "path": "id", "value": "x" }), Reason::Mutability),
        (json!({ "op": "add", "path": "title.x", "value": "x" }), Reason::InvalidPath),
        (json!({ "op": "add", "path": "emails[", "value": "x" }), Reason::InvalidPath),
        (json!({ "op": "add", "path": "title" }), Reason::InvalidValue),
        (json!({ "op": "replace", "path": "active", "value": "no" }), Reason::InvalidValue),
    ] {
        assert_eq!(patched(operation.clone()).unwrap_err().reason, reason, "{operation}");
    }
}

#[test]
fn an_answer_has_what_was_asked_for() {
    let shown = |wanted, excluded| Value::from(Projection::parse(USER, wanted, excluded).unwrap().apply(ann()));
    let wanted =
        json!({ "id": "a1", "name": { "givenName": "Ann" }, "emails": [{ "type": "work" }, { "type": "home" }] });
    assert_eq!(shown("NAME.givenName, emails.type", ""), wanted);
    assert_eq!(shown("name", "id,name.familyName"), json!({ "id": "a1", "name": { "givenName": "Ann" } }));
}
