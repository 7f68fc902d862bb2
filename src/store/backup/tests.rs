use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use super::*;
use crate::clock::Clock;
use crate::model::{SecretString, Time};
use crate::store::{Keyring, reseal};

async fn empty() -> Db {
    Db::scratch(Clock::stopped_at(Time::from_millis(1))).await.unwrap()
}

fn key(file: &SecretString) -> MasterKey {
    MasterKey::parse(file.expose().as_bytes()).unwrap()
}

/// More than two pages of sealed values under a key of three columns, and a photo.
async fn filled() -> (Db, SecretString) {
    let (db, file) = (empty().await, MasterKey::generate());
    let (keyring, mut conn) = (Keyring::open(&db, key(&file)).await.unwrap(), db.autocommit());
    sql!("INSERT INTO accounts (id, email, display_name, state, created_at) VALUES ('a', 'a@x', 'Zoë\n\"', 'active', 9007199254740993)").run(&mut conn).await.unwrap();
    sql!("INSERT INTO photos VALUES ('a', 'p', 'image/png', $1)", vec![0_u8, 255, 10]).run(&mut conn).await.unwrap();
    for number in 0..2 * PAGE + 1 {
        let (kind, sealed) = (["ssh", "token"][number % 2], keyring.master().seal("row", b"value"));
        let insert = sql!(
            "INSERT INTO stored_credentials VALUES ('a', $1, $2, '', NULL, NULL, $3, 1, NULL)",
            kind,
            number.to_string(),
            sealed
        );
        insert.run(&mut conn).await.unwrap();
    }
    (db, file)
}

async fn copy(db: &Db) -> Vec<u8> {
    let mut file = Vec::new();
    write(db, &mut file, |_, _| ()).await.unwrap();
    file
}

fn text(file: &[u8]) -> String {
    std::io::read_to_string(GzDecoder::new(file)).unwrap()
}

fn packed(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[tokio::test]
async fn every_schema_version_can_be_copied() {
    for version in 1..=migrate::LATEST {
        assert!(layout::of_version(version).await.unwrap().iter().any(|table| table.name == "accounts"));
    }
}

#[tokio::test]
async fn every_row_comes_back() {
    let ((source, file), target) = (filled().await, empty().await);
    let backup = copy(&source).await;
    restore(&target, &backup[..], &key(&file), false, |_, _| ()).await.unwrap();
    assert_eq!(sql!("DELETE FROM audit_events").run(&mut target.autocommit()).await.unwrap(), 1);
    assert_eq!(text(&copy(&target).await), text(&backup));
    assert_eq!(text(&backup).matches(".row\"").count(), 2 * PAGE + 1);
}

#[tokio::test]
async fn a_refused_backup_changes_nothing() {
    let ((source, file), (target, other_file)) = (filled().await, filled().await);
    let (backup, before) = (copy(&source).await, copy(&target).await);
    let (plain, mut flipped) = (text(&backup), backup.clone());
    flipped[backup.len() - 6] ^= 1;
    let cases = [
        (backup[..backup.len() / 2].to_vec(), &file, true, "cut short"),
        (backup[..backup.len() - 1].to_vec(), &file, true, "cut short"),
        (packed(plain.trim_end().rsplit_once('\n').unwrap().0), &file, true, "cut short"),
        (flipped, &file, true, "damaged"),
        (packed(&plain.replace("\"photos\"", "\"photos; DROP TABLE accounts\"")), &file, true, "does not fit"),
        (packed(&plain.replacen("\"schema\":", "\"schema\":99", 1)), &file, true, "newer release"),
        (packed(&plain.replacen("\"version\":1", "\"version\":2", 1)), &file, true, "newer release"),
        (Vec::new(), &file, true, "not a file as tenantry backup writes"),
        (backup.clone(), &other_file, true, "another master key"),
        (backup.clone(), &file, false, "--replace"),
    ];
    for (input, file, replace, cause) in cases {
        let error = restore(&target, &input[..], &key(file), replace, |_, _| ()).await.err().unwrap().to_string();
        assert!(error.contains(cause), "{cause}: {error}");
        assert_eq!(copy(&target).await, before);
    }
}

#[tokio::test]
async fn resealing_reaches_every_value_and_keeps_the_marks_on_secrets() {
    let ((db, old_file), new_file) = (filled().await, MasterKey::generate());
    let old = Keyring::open(&db, key(&old_file)).await.unwrap();
    reseal(&db, &old, &key(&new_file), |_| ()).await.unwrap();
    assert!(Keyring::open(&db, key(&old_file)).await.is_err());
    let new = Keyring::open(&db, key(&new_file)).await.unwrap();
    let values: Vec<Sealed> = sql!("SELECT sealed_value FROM stored_credentials").all(&mut db.read()).await.unwrap();
    assert_eq!(values.iter().filter(|sealed| new.master().open("row", sealed).is_ok()).count(), 2 * PAGE + 1);
    let mark = old.secret_marks()[0].mac(&[b"secret"]);
    assert!(new.secret_marks().iter().any(|key| key.mac(&[b"secret"]) == mark));
}
