use super::*;

fn hasher() -> Hasher {
    Hasher::new("m=64,t=1,p=1".parse().unwrap(), 1)
}

#[tokio::test]
async fn imported_hashes_verify_and_are_upgraded() {
    let other_cost =
        Hasher::new("m=128,t=2,p=2".parse().unwrap(), 1).hash(&SecretString::new("correct horse")).await.unwrap();
    for text in [
        "$2y$04$fwfRTp9fdC5XI06vJQF1UujkVDn.TO3kGJ0GH2j80/cP9xS3EO.zW",
        "$pbkdf2-sha256$i=275$MDEyMzQ1Njc4OWFiY2RlZg==$ZIPDLC3fFSqZpx2c+w3/SGUnSsscTSKhDNfAaImihuFCmjhtfaxBL8mJsF5lWmu4gf2WdK4a5NpAQKuiVmqpzw==",
        "$pbkdf2-sha512$100$MDEyMzQ1Njc4OWFiY2RlZg$/yFakMlDl2xIXcbIvCmwQ3f5b.vB2Ui5t7qa6qg93Z6NvAdTkzlGNgvVQDGF.H9HWKVKWQEKRd6jq7U5b.vBag",
        "pbkdf2_sha256$100$seasalt$gnpeHo+UWiHfHH1xG5L/3TxMI5h1MTr2gq2ykhUFVhM=",
        "$scrypt$ln=4,r=8,p=1$MDEyMzQ1Njc4OWFiY2RlZg$OAkZqUBelG6VIYdTJfYSENL5OmZRxMa3GwXn5oFliTg",
        other_cost.stored(),
    ] {
        let hash = PasswordHash::import(text).unwrap();
        let verdict = hasher().verify(&SecretString::new("correct horse"), Some(&hash)).await.unwrap();
        let Verdict::Right { upgrade: Some(upgrade) } = verdict else { panic!("{text}") };
        assert!(upgrade.stored().starts_with("$argon2id$v=19$m=64,t=1,p=1$"));
        assert!(
            matches!(hasher().verify(&SecretString::new("wrong horse"), Some(&hash)).await, Ok(Verdict::Wrong)),
            "{text}"
        );
    }
}

#[test]
fn costly_and_malformed_hashes_are_refused() {
    let tail = "MDEyMzQ1Njc4OWFiY2RlZg$MDEyMzQ1Njc4OWFiY2RlZg";
    for (text, why) in [
        ("$2y$31$fwfRTp9fdC5XI06vJQF1UujkVDn.TO3kGJ0GH2j80/cP9xS3EO.zW".to_owned(), "costs too much"),
        (format!("$argon2id$v=19$m=4194304,t=1,p=1${tail}"), "costs too much"),
        (format!("$pbkdf2-sha256$i=4000000000${tail}"), "costs too much"),
        (format!("$scrypt$ln=30,r=8,p=1${tail}"), "costs too much"),
        (format!("$pbkdf2-md5$i=1${tail}"), "well-formed"),
        ("$pbkdf2-sha256$i=1$MDEy$".to_owned(), "well-formed"),
        ("5f4dcc3b5aa765d61d8327deb882cf99".to_owned(), "well-formed"),
    ] {
        assert!(PasswordHash::import(&text).err().unwrap().0.contains(why), "{text}");
    }
}

#[tokio::test]
async fn a_full_queue_refuses_more_work() {
    let hasher = hasher();
    let (release, held) = std::sync::mpsc::channel::<()>();
    let (started, running) = oneshot::channel();
    let blocker = move |_: &Argon2Cost, _: &mut HashMemory| {
        started.send(()).unwrap();
        held.recv().unwrap();
    };
    hasher.submit(Box::new(blocker)).unwrap();
    running.await.unwrap();
    for _ in 0..QUEUE_LIMIT {
        hasher.submit(Box::new(|_, _| ())).unwrap();
    }
    assert!(hasher.verify(&SecretString::new("any"), None).await.is_err());
    release.send(()).unwrap();
}

#[tokio::test]
async fn a_tenant_with_one_thread_leaves_the_other_free() {
    let hasher = Hasher::new("m=64,t=1,p=1".parse().unwrap(), 2);
    let (limited, password) = (hasher.for_tenant(&TenantId::random(), Some(1)), SecretString::new("any"));
    let (release, held) = std::sync::mpsc::channel::<()>();
    let mut first = Box::pin(limited.run(move |_, _| held.recv().unwrap()));
    let mut second = Box::pin(limited.hash(&password));
    assert!(futures::poll!(&mut first).is_pending() && futures::poll!(&mut second).is_pending());
    // It would have been behind the second, had that got the free thread.
    hasher.hash(&password).await.unwrap();
    assert!(futures::poll!(&mut second).is_pending());
    release.send(()).unwrap();
    assert!(first.await.is_ok() && second.await.is_ok());
}
