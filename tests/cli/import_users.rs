//! `tenantry import users`.

use crate::workdir::{QUICKSTART, Workdir, utf16};

const IMPORT: &str = "tenantry import users people.csv --tenant acme";
const PEOPLE: &str = "email,name,groups,role,state,password hash
ann@example.com,Ann,Support,viewer,active,$2y$04$fwfRTp9fdC5XI06vJQF1UujkVDn.TO3kGJ0GH2j80/cP9xS3EO.zW
celine@example.com,Céline,support|R&D,,archived,
";

#[test]
fn imported_people_log_in() {
    let workdir = Workdir::new();
    workdir.write("people.csv", PEOPLE);
    workdir.write("git/acme.yaml", QUICKSTART);
    workdir
        .run(&format!("{IMPORT} > git/people.yaml"))
        .exits(0, "2 TenantUsers, 2 TenantGroups, 0 TenantRoles, 1 TenantRoleBinding");
    workdir.run("tenantry validate --strict git").exits(0, "13 resources");
    let dev = workdir.start("dev git");
    let (ann, _) = dev.login("acme", "ann@example.com", "correct horse");
    let (_, identity) = dev.call("/v1/auth/check", Some(&ann), None);
    assert_eq!((&identity["role"], &identity["groups"][0]), (&"viewer".into(), &"support".into()));
}

#[test]
fn files_as_spreadsheets_save_them_give_the_same() {
    let workdir = Workdir::new();
    workdir.write("people.csv", PEOPLE);
    let clean = workdir.run(IMPORT).exits(0, "Céline").out;
    let (header, rows) = PEOPLE.split_once('\n').unwrap();
    for saved in [
        format!("\u{feff}{}", PEOPLE.replace('\n', "\r\n")).into_bytes(),
        utf16(&PEOPLE.replace(',', "\t")),
        format!("sep=;\n{}", PEOPLE.replace(',', ";")).into_bytes(),
        format!("Staff, by team\n\n{}\n,,,,,\n{rows}\n\n", header.to_uppercase()).into_bytes(),
        PEOPLE.replace("email", "E-Mail Address").replace(',', " , ").replace("ann@", "Ann@").into_bytes(),
    ] {
        workdir.write("people.csv", saved);
        assert_eq!(workdir.run(IMPORT).exits(0, "").out, clean);
    }
    workdir.write("people.csv", PEOPLE.chars().map(|c| c as u8).collect::<Vec<u8>>());
    workdir
        .run(IMPORT)
        .exits(1, "people.csv:3: error: this line is not valid UTF-8; save the file as UTF-8, or give --encoding");
    assert_eq!(workdir.run(&format!("{IMPORT} --encoding windows-1252")).out, clean);
}

#[test]
fn one_bad_row_stops_all_and_is_named() {
    let workdir = Workdir::new();
    for (row, cause) in [
        ("bob,Bob", "\"bob\" is not an email address"),
        ("ANN@example.com,Other", "ann@example.com is also on line 2"),
        ("bob@example.com,Bob,,,gone", "\"gone\" is not a state"),
        ("bob@example.com,Bob,,platform_admin", "\"platform_admin\" cannot be granted"),
        ("bob@example.com,Bob,,,,hunter2", "the password hash is not"),
        ("bob@example.com,Smith, Bob,a,b,c,d", "this row has 7 cells and the header 6"),
        ("bob@example.com,\"Bob\ncy@example.com,Cy", "a quotation mark in this row is never closed"),
    ] {
        workdir.write("people.csv", format!("{PEOPLE}\n{row}\n"));
        let ran = workdir.run(IMPORT).exits(1, &format!("people.csv:5: error: {cause}"));
        assert!(ran.out.is_empty() && !ran.err.contains("hunter2"));
    }
    workdir.write("people.csv", "email,password\nann@example.com,hunter2\n");
    assert!(!workdir.run(IMPORT).exits(0, "column 2 (\"password\") is not carried over").out.contains("hunter2"));
}
