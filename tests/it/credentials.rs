//! Stored tokens and SSH keys.

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::*;
use crate::support::process::{Process, free_port, output, tool};

on_both_databases!(a_token_is_sealed_and_private, an_ssh_key_logs_in_to_a_real_server);

const CREDENTIALS: &str = "/v1/auth/credentials";

async fn a_token_is_sealed_and_private(database: Database) {
    let env = TestEnv::start(database).await;
    let (ada, path) = (env.ada().await, format!("{CREDENTIALS}/tokens/huggingface"));
    env.get(&path).by(&ada).await.is(404);
    env.put(&path, json!({ "value": "hf_first" })).by(&ada).await.is(200);
    env.put(&path, json!({ "value": "hf_second\n", "label": "Models" })).by(&ada).await.is(200);
    assert!(!env.get(CREDENTIALS).by(&ada).await.body.contains("hf_"));
    assert!(!env.sql("SELECT sealed_value FROM stored_credentials").await.concat().contains("hf_second"));
    env.get(&format!("{path}/value")).by(&env.owner("acme").await).await.is(404);
    assert_eq!(env.get(&format!("{path}/value")).by(&ada).await["value"], "hf_second");
    assert_eq!(env.get(&path).by(&ada).await["last_used_at"], "2030-01-15T12:00:00Z");
    env.delete(&path).by(&ada).await.is(204);
    env.get(&format!("{path}/value")).by(&ada).await.is(404);
}

async fn an_ssh_key_logs_in_to_a_real_server(database: Database) {
    let port = free_port();
    let env = TestEnv::setup(database).flags(&[&format!("--ssh-test-hosts=127.0.0.1:{port}")]).start().await;
    let (ada, keys, dir) = (env.ada().await, format!("{CREDENTIALS}/ssh-keys"), env.dir.path());
    let keygen = |args: &[&str]| output(Command::new(tool("ssh-keygen")).current_dir(dir).args(args));
    let import = |name: &str, kind: &str, passphrase: &str| {
        keygen(&["-q", "-t", kind, "-N", passphrase, "-f", name]);
        let saved_on_windows =
            format!("\u{feff}{}", std::fs::read_to_string(dir.join(name)).unwrap().replace('\n', "\r\n"));
        env.post(&keys, json!({ "name": name, "private_key": saved_on_windows })).by(&ada)
    };
    let generated = env.post(&keys, json!({ "name": "made" })).by(&ada).await.is(201);
    env.post(&keys, json!({ "name": "made" })).by(&ada).await.is(409);
    let imported = import("brought", "ecdsa", "").await.is(201);
    assert!(keygen(&["-lf", "brought"]).contains(&imported.text("fingerprint")));
    import("stranger", "ed25519", "").await.is(201);
    import("locked", "ed25519", "a passphrase").await.refused(400, "passphrase");
    env.post(&keys, json!({ "name": "x", "private_key": generated["public_key"] }))
        .by(&ada)
        .await
        .refused(400, "private_key");
    assert_eq!(env.patch(&format!("{keys}/made"), json!({ "label": "Laptop" })).by(&ada).await["label"], "Laptop");

    std::fs::write(
        dir.join("authorized"),
        format!("{}\n{}\n", generated.text("public_key"), imported.text("public_key")),
    )
    .unwrap();
    keygen(&["-q", "-t", "ed25519", "-N", "", "-f", "host"]);
    // Needed, and possible, only as root.
    let _ = std::fs::create_dir_all("/run/sshd");
    let mut command = Command::new(tool("sshd"));
    command
        .args(["-D", "-e", "-f", "/dev/null", "-o", "StrictModes=no", "-o", "PidFile=none", "-o", "UsePAM=yes", "-h"])
        .arg(dir.join("host"));
    command
        .arg(format!("-oListenAddress=127.0.0.1:{port}"))
        .arg(format!("-oAuthorizedKeysFile={}/authorized", dir.display()));
    let mut sshd = Process::start(&command, &dir.join("sshd.log"));
    sshd.wait_for_port(port);

    let user = output(Command::new("id").arg("-un"));
    let test = |name: &str, port: u16| {
        env.post(&format!("{keys}/{name}/test"), json!({ "host": format!("127.0.0.1:{port}"), "user": user })).by(&ada)
    };
    for (name, accepted) in [("made", true), ("brought", true), ("stranger", false)] {
        let result = test(name, port).await;
        assert_eq!(result["accepted"], accepted, "{}{}", result.body, sshd.log());
        assert!(keygen(&["-lf", "host"]).contains(&result.text("host_fingerprint")));
    }
    test("made", env.replica.address.port()).await.refused(400, "host");
    drop(sshd);
    assert!(test("made", port).await.text("detail").contains("could not be reached"));
    env.call("DELETE", &format!("{keys}/made"), Value::Null).by(&ada).await.is(204);
    test("made", port).await.is(404);
}
