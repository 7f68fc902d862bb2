//! `tenantry import users`, on other systems' exports. Nobody whom a file shuts out becomes active.

use serde::Deserialize;
use serde_json::{Value, json};

use crate::workdir::{RunOutput, Workdir};

fn import(csv: &str, flags: &str) -> RunOutput {
    let workdir = Workdir::new();
    workdir.write("people.csv", csv);
    workdir.run(&format!("tenantry import users people.csv --tenant acme {flags}"))
}

pub fn specs(ran: &RunOutput, kind: &str) -> Vec<Value> {
    let documents = serde_yaml::Deserializer::from_str(&ran.out).map(|document| Value::deserialize(document).unwrap());
    documents.filter(|document| document["kind"] == kind).map(|mut document| document["spec"].take()).collect()
}

/// Whether each person is active, in the order of their email addresses.
#[track_caller]
fn active(csv: &str, flags: &str) -> Vec<bool> {
    specs(&import(csv, flags).exits(0, ""), "TenantUser").iter().map(|user| user["state"] != "Archived").collect()
}

#[test]
fn each_vendors_export_gives_the_same_archived_person() {
    for csv in [
        "First Name [Required],Last Name [Required],Email Address [Required],Status [READ ONLY]\nOtto,Lenz,otto@acme.example,Suspended",
        "email,name,blocked\n\"'otto@acme.example\",\"'Otto Lenz\",true",
        "userPrincipalName,displayName,mail,accountEnabled,state\notto@acme.example,Otto Lenz,,False,WA",
        "Name [displayName] Required,User name [userPrincipalName] Required,Block sign in (Yes/No) [accountEnabled] Required\nOtto Lenz,otto@acme.example,Yes",
        "id,login,firstName,lastName,email,status\n00u1,otto@acme.example,Otto,Lenz,otto@acme.example,DEPROVISIONED",
        "primaryEmail,name,suspended,archived\notto@acme.example,Otto Lenz,False,True",
    ] {
        let [otto] = &specs(&import(csv, "").exits(0, ""), "TenantUser")[..] else { panic!("{csv}") };
        assert_eq!(
            json!([otto["email"], otto["displayName"], otto["state"], otto["username"]]),
            json!(["otto@acme.example", "Otto Lenz", "Archived", null]),
            "{csv}"
        );
    }
}

#[test]
fn whole_exports_with_all_their_columns_import_their_active_people() {
    let google = "First Name [Required],Last Name [Required],Email Address [Required],Password [Required],Password Hash Function [UPLOAD ONLY],Org Unit Path [Required],Status [READ ONLY],Last Sign In [READ ONLY],Employee Title,2sv Enrolled [READ ONLY],Change Password at Next Sign-In,New Status [UPLOAD ONLY],Advanced Protection Program enrollment
Ann,Berg,a@acme.example,****,,/,Active,Never logged in,Archivist,False,False,,False
Bo,Berg,b@acme.example,****,,/,Active,2026/01/02 10:00:00,,True,False,Suspended,False";
    let entra = "userPrincipalName,displayName,surname,mail,givenName,id,userType,accountEnabled,state,country,directorySynced,invitationState,createdDateTime
aberg@acme.example,Ann Berg,Berg,a@acme.example,Ann,7cc0c81b-f2a2-489a-8243-eda96da4214d,Member,True,WA,US,No,,2024-01-02
b_home.example#EXT#@acme.example,Bo,,b@home.example,,7cc0c81b-f2a2-489a-8243-eda96da4214e,Guest,False,,,No,PendingAcceptance,2024-01-02";
    let okta = "user.id,user.login,user.email,user.status,user.firstName,user.lastName,user.state,user.activated,user.statusChanged,user.passwordChanged
00u1,a@acme.example,a@acme.example,ACTIVE,Ann,Berg,CA,2024-01-02T10:00:00.000Z,2024-01-02T10:00:00.000Z,2024-01-02T10:00:00.000Z
00u2,b@acme.example,b@acme.example,SUSPENDED,Bo,Berg,,,,";
    for csv in [google, entra, okta] {
        assert_eq!(active(csv, ""), [true, false], "{csv}");
        let ann = specs(&import(csv, ""), "TenantUser").remove(0);
        assert_eq!([&ann["givenName"], &ann["familyName"]], ["Ann", "Berg"]);
    }
    let usernames: Vec<Value> =
        specs(&import(entra, ""), "TenantUser").iter().map(|user| user["username"].clone()).collect();
    assert_eq!(usernames, [json!("aberg@acme.example"), Value::Null]);
    let states = "email,status\na@x.example,DEPROVISIONED\nb@x.example,PASSWORD_EXPIRED\nc@x.example,LOCKED_OUT\nd@x.example,STAGED";
    assert_eq!(active(states, ""), [false, true, true, false]);
}

#[test]
fn a_column_that_may_shut_someone_out_stops_the_import_until_one_flag_maps_it() {
    for (heading, value, other, field) in [
        ("Gesperrt", "true", "false", "blocked"),
        ("Employment Status", "Terminated", "Active", "state"),
        ("Notes", "Suspended by HR", "Active", "state"),
        ("Sign-in allowed", "False", "True", "state"),
        ("Last known status", "Terminated", "Active", "state"),
        ("Status (suspended)", "TRUE", "FALSE", "blocked"),
    ] {
        let csv = format!("email,{heading}\na@acme.example,{value}\nb@acme.example,{other}");
        let ran = import(&csv, "").exits(
            1,
            &format!("people.csv:2: error: \"{value}\" may shut this person out in the column \"{heading}\""),
        );
        assert!(ran.out.is_empty());
        assert_eq!(active(&csv, &format!("--column '{heading}={field}'")), [false, true]);
        assert_eq!(active(&csv, &format!("--column '{heading}=ignore'")), [true, true]);
    }
    for (csv, words) in [
        ("email,deleted_at\na@acme.example,2026-01-02", "\"2026-01-02\" may shut"),
        ("email,state\na@acme.example,WA", "\"WA\" is not a state in the column \"state\""),
        ("email,blocked\na@acme.example,Enabled", "\"Enabled\" is neither yes nor no"),
        ("email,state,country\na@acme.example,Left,US", "\"Left\" is not a state"),
        ("email,userAccountControl\na@acme.example,514", "\"514\" may shut"),
        ("email,active\na@acme.example,yes\nb@acme.example,", "may mean no"),
    ] {
        import(csv, "").exits(1, words);
    }
    let harmless = "email,State/Province,externalUserState,Activation Date,MFA status,userAccountControl\na@acme.example,WA,PendingAcceptance,1/2/24 10:00,Disabled,512";
    assert_eq!(active(harmless, ""), [true]);
    assert_eq!(active("userPrincipalName,mail\na@acme.example,\nb_home.example#EXT#@acme.example,", ""), [true]);
    assert_eq!(active("email,status,deleted_at\na@acme.example,archived,2026-01-02", ""), [false]);
}

#[test]
fn any_column_can_be_mapped_by_hand() {
    let csv = "Courriel;Prénom;Service;email\nA@acme.example;Ann;Ventes;old@acme.example";
    let ran =
        import(csv, "--column Courriel=email --column prénom=first-name --column Service=metadata.team").exits(0, "");
    let ann = specs(&ran, "TenantUser").remove(0);
    assert_eq!([&ann["email"], &ann["givenName"], &ann["metadata"]["team"]], ["a@acme.example", "Ann", "Ventes"]);
    import(csv, "--column Servise=groups").exits(1, "\"Servise\", which is not a heading");
    import(csv, "--column Service=colour").exits(2, "is not one of");
}

#[test]
fn names_are_kept_as_they_are_meant() {
    let ran = import(
        "email,last name,username,groups\na@acme.example,'t Hooft,b@acme.example,Caf\u{e9}\nb@acme.example,Berg,Bo,Cafe\u{301}",
        "",
    );
    let (groups, users) = (specs(&ran, "TenantGroup"), specs(&ran, "TenantUser"));
    assert_eq!((groups.len(), &groups[0]["members"]), (1, &json!(["a@acme.example", "b@acme.example"])));
    assert_eq!(
        json!([users[0]["familyName"], users[0]["username"], users[1]["username"]]),
        json!(["'t Hooft", null, "bo"])
    );
    ran.exits(0, "a@acme.example gets no username");
}
