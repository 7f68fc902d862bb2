//! scim2-tester, which creates, changes and deletes every attribute that the schemas announce.

use std::process::Command;

use super::*;
use crate::support::process::{output, tool};

on_both_databases!(scim2_tester_passes_in_full);

async fn scim2_tester_passes_in_full(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let scim = fixture.scim().await;
    let mut command = Command::new(tool("scim2"));
    command.args([
        "--url",
        &format!("{}{}", fixture.base, scim.base),
        "--header",
        &format!("Authorization: Bearer {}", scim.token),
        "test",
    ]);
    command.env("NO_PROXY", "*");
    let report = tokio::task::spawn_blocking(move || output(&mut command)).await.unwrap();
    let verdicts = report
        .lines()
        .filter_map(|line| line.split_once(' '))
        .filter(|(word, _)| word.len() > 4 && word.bytes().all(|byte| byte.is_ascii_uppercase()));
    let (passed, others): (Vec<_>, Vec<_>) = verdicts.partition(|(word, _)| *word == "SUCCESS");
    assert!(others.is_empty() && passed.len() >= 100, "{report}");
    println!("{} checks passed", passed.len());
}
