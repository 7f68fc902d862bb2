//! What must hold of our own parsers for any input. `run` builds this for libFuzzer.
//!
//! The library keeps its parsers private, so their files are compiled in here. That also confines the coverage
//! counters to them.

#![no_main]

#[macro_use]
#[allow(unused)]
#[path = "../../src/model/mod.rs"]
mod model;
#[allow(unused)]
#[path = "../../src/crypto/mod.rs"]
mod crypto;
#[path = "../../src/gate/forwarded.rs"]
mod forwarded;
#[allow(unused)]
#[path = "../../src/manifests"]
mod manifests {
    pub mod diagnostic;
    pub use diagnostic::{Diagnostic, Place};
    pub mod import {
        pub mod columns;
        pub mod names;
        pub mod state;
        pub mod table;
    }
}

use std::net::IpAddr;
use std::sync::LazyLock;

use crypto::{Hasher, PasswordHash, Verdict};
use manifests::Place;
use manifests::import::columns::{Field, columns, is_email_column};
use manifests::import::state;
use manifests::import::table::Table;
use model::scim::{Document, Filter, Operation, Projection, ResourceType};
use model::{Cidr, Permission, Permissions, ReturnUrl, Scopes, SecretString, Span};
use regex::Regex;
use serde_json::{Value, json};

static TARGET: LazyLock<fn(&str)> = LazyLock::new(|| match std::env::var("FUZZ_TARGET").as_deref() {
    Ok("permissions") => permissions,
    Ok("durations") => durations,
    Ok("forwarded-for") => forwarded_for,
    Ok("forwarded-url") => forwarded_url,
    Ok("password-hashes") => password_hashes,
    Ok("csv") => csv,
    Ok("scim") => scim,
    other => panic!("FUZZ_TARGET is {other:?}: use tests/fuzz/run"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(&String::from_utf8_lossy(bytes)));

/// The pattern by which the API server checks the same text.
fn pattern_of<T: schemars::JsonSchema>() -> Regex {
    Regex::new(schemars::schema_for!(T).as_value()["pattern"].as_str().unwrap()).unwrap()
}

fn permissions(text: &str) {
    static PATTERN: LazyLock<Regex> = LazyLock::new(pattern_of::<Permission>);
    let mut read: Vec<Permission> = Vec::new();
    for word in text.split(' ').take(3) {
        let permission = word.parse::<Permission>();
        assert_eq!(permission.is_ok(), word.len() <= 128 && PATTERN.is_match(word));
        read.extend(permission);
    }
    for permission in &read {
        assert_eq!(permission.to_string().parse().as_ref(), Ok(permission));
        assert!(covers(permission, permission));
        assert_eq!(covers(&Permission::fixed("*"), permission), !permission.as_str().starts_with("iam."));
    }
    if let [a, b, c] = &read[..] {
        assert!(!(covers(a, b) && covers(b, c)) || covers(a, c));
        let [of_a, of_b] = [a, b].map(|held| Permissions::from_iter([held.clone()]));
        assert_eq!(of_a.intersect(&of_b).allows(c), covers(a, c) && covers(b, c));
        assert!(of_a.lacks(&of_a.expand(&of_b)).is_empty());
    }
    if let Ok(scopes) = text.parse::<Scopes>() {
        assert_eq!(scopes.to_string().parse(), Ok(scopes));
    }
}

fn durations(text: &str) {
    static PATTERN: LazyLock<Regex> = LazyLock::new(pattern_of::<Span>);
    let is_well_formed = text.len() <= 40 && PATTERN.is_match(text);
    match text.parse::<Span>() {
        Ok(span) => {
            assert!(is_well_formed && (Span::ZERO..=Span::days(36_500)).contains(&span));
            assert_eq!(span.to_string().parse(), Ok(span));
        }
        Err(why) => assert_eq!(why.0.ends_with("longer than 100 years"), is_well_formed),
    }
}

/// The first line is what a visitor sent, and the second what a proxy added.
fn forwarded_for(text: &str) {
    let (sent, added) = text.split_once('\n').unwrap_or(("", text));
    let trusted: [Cidr; 2] = ["10.0.0.0/8".parse().unwrap(), "fd00::/8".parse().unwrap()];
    let client = |peer: [u8; 4], headers: &[&str]| {
        model::client_address(peer.into(), headers.iter().map(|header| header.as_bytes()), &trusted)
    };
    assert_eq!(client([192, 0, 2, 1], &[sent, added]), Some(IpAddr::from([192, 0, 2, 1])));
    let alone = client([10, 0, 0, 1], &[added]);
    let together = client([10, 0, 0, 1], &[sent, added]);
    assert_eq!(together, client([10, 0, 0, 1], &[&format!("{sent},{added}")]));
    if alone.is_none_or(|address| !trusted.iter().any(|network| network.contains(address))) {
        assert_eq!(together, alone, "the visitor chose their address");
    }
    if let Ok(network) = added.parse::<Cidr>() {
        assert_eq!(network.to_string().parse(), Ok(network));
        assert!(added.trim().split('/').next().unwrap().parse().is_ok_and(|address| network.contains(address)));
    }
}

/// A line for each header, and one for the path. Whatever else is said, a proxy's word on the host must hold.
fn forwarded_url(text: &str) {
    let apps: [ReturnUrl; 2] = ["https://a.example".parse().unwrap(), "https://b.example".parse().unwrap()];
    let names = ["x-forwarded-host", "host", "x-original-url", "x-forwarded-proto", "x-forwarded-uri", "accept"];
    let lines: Vec<&str> = text.split('\n').collect();
    let mut request = axum::http::Request::get(format!("/v1/auth/gate/t/-/{}", lines.get(names.len()).unwrap_or(&"")));
    for (name, value) in names.iter().zip(&lines).filter(|(_, value)| !value.is_empty()) {
        request = request.header(*name, *value);
    }
    let Ok((parts, ())) = request.body(()).map(|request| request.into_parts()) else { return };
    forwarded::is_navigation(&parts);
    assert!(!forwarded::is_preflight(&parts), "a GET is no preflight");
    assert!(forwarded::disguised_header(&parts, &names.map(axum::http::HeaderName::from_static)).is_none());
    assert_eq!(forwarded::is_from_nginx(&parts), lines.get(2).is_some_and(|url| !url.is_empty()));
    let Some(url) = forwarded::original_url(&parts, &apps).and_then(|url| ReturnUrl::admit(&apps, &url)) else {
        return;
    };
    assert!(["https://a.example/", "https://b.example/"].iter().any(|app| url.as_str().starts_with(app)));
    for host in lines.iter().take(2).filter(|host| ["a.example", "b.example"].contains(host)) {
        assert_eq!(url.host_str(), Some(*host));
    }
}

fn password_hashes(text: &str) {
    static HASHER: LazyLock<Hasher> = LazyLock::new(|| Hasher::new("m=8,t=1,p=1".parse().unwrap(), 1));
    static NUMBER: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(?:[mtpri]=|ln=|\$)\+?(\d+)").unwrap());
    if let Ok(cost) = text.parse::<crypto::Argon2Cost>() {
        assert!(cost.to_string().parse::<crypto::Argon2Cost>().is_ok());
    }
    let hash = match PasswordHash::import(text) {
        Ok(hash) => hash,
        Err(why) => return assert!(why.0.contains("well-formed") || why.0.contains("costs too much")),
    };
    // What is accepted must be verifiable. Only cheap ones are tried, or the fuzzer would crawl.
    if NUMBER.captures_iter(text).all(|found| found[1].parse::<u32>().is_ok_and(|number| number <= 8)) {
        let verdict = futures::executor::block_on(HASHER.verify(&SecretString::new("no seed's password"), Some(&hash)));
        assert!(matches!(verdict, Ok(Verdict::Wrong)));
    }
}

fn csv(text: &str) {
    // As `manifests::text` leaves it.
    let text = text.replace('\r', "\n").replace("\n\u{feff}", "\n").replace('\0', "");
    let text = text.trim_start_matches('\u{feff}');
    let (Some(table), place) = (Table::read(text, |heading| is_email_column(&[], heading)), Place::of_file("f")) else {
        return;
    };
    let lines: Vec<&str> = text.split('\n').collect();
    let mut previous = 0;
    for row in std::iter::once(&table.header).chain(&table.rows) {
        assert!(row.line > previous && !lines[row.line - 1].is_empty(), "an error would name the wrong line");
        previous = row.line;
        if table.check(row, &place).is_ok() {
            assert!(row.cells.iter().skip(table.header.cells.len()).all(String::is_empty), "a cell is lost");
        }
    }
    let mut problems = Vec::new();
    match columns(&table, &[], &place, &mut problems) {
        Ok(columns) => {
            let email = columns.known.get(&Field::Email).or(columns.known.get(&Field::PrincipalName)).unwrap();
            assert!(is_email_column(&[], &table.header.cells[*email]));
            let status = table.header.cells.iter().position(|heading| heading == "status");
            for row in &table.rows {
                let is_suspended = status.and_then(|index| row.cell(index)) == Some("Suspended");
                assert!(state::is_active(row, &columns.states) != Ok(true) || !is_suspended, "someone is let in");
            }
            let is_metadata = |cell: &&String| cell.to_ascii_lowercase().starts_with("metadata.");
            let declared = table.header.cells.iter().filter(is_metadata).count();
            assert_eq!(declared, columns.metadata.len(), "one column would overwrite another");
        }
        Err(problem) => problems.push(problem),
    }
    assert!(problems.iter().all(|problem| !problem.to_string().contains(char::is_control)));
}

/// A filter, a path or a list of attributes on the first line, and a JSON value on the second.
fn scim(text: &str) {
    let (text, value) = text.split_once('\n').unwrap_or((text, "null"));
    let value: Value = serde_json::from_str(value).unwrap_or_default();
    let object = |value: Value| -> Document { serde_json::from_value(value).unwrap() };
    let ann = object(json!({
     "userName": "Ann", "active": true, "name": { "givenName": "Ann" }, "members": [{ "value": "1" }],
     "emails": [{ "type": "work", "value": "ann@corp.example", "primary": true }, { "type": "home", "value": "a@home.example" }],
    }));
    for resource in [ResourceType::User, ResourceType::Group] {
        let holds =
            |text: &str| Filter::parse(resource, text).map(|filter| filter.matches(resource.attributes(), &ann));
        if let Ok(filter) = Filter::parse(resource, text) {
            let matches = filter.matches(resource.attributes(), &ann);
            // Wrapping it may pass the limit on depth, but must not be read in another way.
            assert!(holds(&format!("not ({text})")).ok().is_none_or(|negated| negated != matches));
            assert!(holds(&format!("({text}) or ({text})")).ok().is_none_or(|twice| twice == matches));
            // A lookup by index must find whatever the filter matches.
            assert!(!matches || filter.required(&["userName"]).is_none_or(|name| name.to_lowercase() == "ann"));
        }
        if let Ok(shown) = Projection::parse(resource, text, "") {
            assert!(shown.apply(ann.clone()).keys().all(|name| ann.contains_key(name)));
        }
        for op in ["add", "replace", "remove"] {
            let path = Some(text).filter(|text| !text.is_empty());
            let body = object(json!({ "Operations": [{ "op": op, "path": path, "value": value }] }));
            let mut changed = ann.clone();
            let operations = Operation::of_patch(resource, &body).unwrap_or_default();
            if operations.iter().all(|operation| operation.apply(resource, &mut changed).is_ok())
                && resource == ResourceType::User
            {
                assert!(
                    changed.keys().all(|name| !["password", "id", "meta", "groups"].contains(&&*name.to_lowercase()))
                );
                assert!(changed.get("active").is_none_or(Value::is_boolean), "a deactivation would be missed");
            }
        }
    }
}

fn covers(held: &Permission, wanted: &Permission) -> bool {
    Permissions::from_iter([held.clone()]).allows(wanted)
}
