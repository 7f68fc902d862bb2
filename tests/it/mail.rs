//! The outbox.

use serde_json::json;

use crate::harness::*;

on_both_databases!(every_email_arrives_once_the_server_is_back, a_name_stays_text);

async fn every_email_arrives_once_the_server_is_back(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let (owner, mailpit) = (env.owner("acme").await, env.mailpit.as_ref().unwrap());
    mailpit.stop();
    let addresses: Vec<String> = (0..10).map(|index| format!("u{index}@mail.example")).collect();
    for email in &addresses {
        env.post(&format!("{ACME}/invitations"), json!({ "email": email })).by(&owner).await.is(201);
    }
    for _ in 0..15 {
        env.replica.send_mail().await.unwrap_err();
        env.advance(MINUTE);
    }
    assert!(!env.sql("SELECT sealed_letter FROM outbox").await.concat().contains("token="));

    mailpit.resume();
    let other = env.replica(&[]).await;
    tokio::try_join!(env.replica.send_mail(), other.replica.send_mail()).unwrap();
    env.advance(HOUR);
    let mut arrived: Vec<String> = env.new_mail().await.into_iter().flat_map(|mail| mail.to).collect();
    arrived.sort();
    assert_eq!(arrived, addresses);
}

async fn a_name_stays_text(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    env.replace("displayName: Acme Inc.", r#"displayName: "Acmé\r\nBcc: spy@evil.example""#).await;
    let new = json!({ "email": "bob@acme.example", "display_name": "Bob\r\n.\r\nBcc: spy@evil.example\n\nPay here" });
    env.post(&format!("{ACME}/users"), new).by(&env.owner("acme").await).await.is(201);
    let mail = env.mail_to("bob@acme.example").await;
    assert_eq!(mail.subject, "Welcome to Acmé Bcc: spy@evil.example");
    assert!(mail.text.starts_with("Hello Bob . Bcc: spy@evil.example Pay here,"), "{}", mail.text);
}
