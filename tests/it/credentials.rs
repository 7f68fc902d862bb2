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
        keygen(&[&["-q", "-N", passphrase, "-f", name, "-t"][..], &Vec::from_iter(kind.split(' '))].concat());
        let saved_on_windows =
            format!("\u{feff}{}", std::fs::read_to_string(dir.join(name)).unwrap().replace('\n', "\r\n"));
        env.post(&keys, json!({ "name": name, "private_key": saved_on_windows })).by(&ada)
    };
    let generated = env.post(&keys, json!({ "name": "made" })).by(&ada).await.is(201);
    env.post(&keys, json!({ "name": "made" })).by(&ada).await.is(409);
    let imported = import("brought", "ecdsa", "").await.is(201);
    assert!(keygen(&["-lf", "brought"]).contains(&imported.text("fingerprint")));
    import("stranger", "ed25519", "").await.is(201);
    let mut authorized = vec![generated.text("public_key"), imported.text("public_key")];
    let formats = [("rsa", "rsa"), ("pkcs1", "rsa -m PEM"), ("pkcs8", "rsa -m PKCS8"), ("sec1", "ecdsa -m PEM")];
    for (name, kind) in formats {
        let imported = import(name, kind, "").await.is(201);
        assert!(keygen(&["-lf", &format!("{name}.pub")]).contains(&imported.text("fingerprint")), "{name}");
        authorized.push(imported.text("public_key"));
    }
    import("locked-pem", "rsa -m PEM", "a passphrase").await.refused(400, "passphrase");
    import("locked", "ed25519", "a passphrase").await.refused(400, "passphrase");
    env.post(&keys, json!({ "name": "x", "private_key": generated["public_key"] }))
        .by(&ada)
        .await
        .refused(400, "private_key");
    assert_eq!(env.patch(&format!("{keys}/made"), json!({ "label": "Laptop" })).by(&ada).await["label"], "Laptop");

    std::fs::write(dir.join("authorized"), authorized.join("\n") + "\n").unwrap();

    // Needed, and possible, only as root.
    let _ = std::fs::create_dir_all("/run/sshd");
    let serve = |host_key: &str, cipher: &str, exchange: &str| {
        keygen(&["-q", "-t", host_key, "-N", "", "-f", &format!("host-{host_key}")]);
        let mut command = Command::new(tool("sshd"));
        command.args(["-D", "-e", "-f", "/dev/null", "-oStrictModes=no", "-oPidFile=none", "-oUsePAM=yes"]);
        command
            .arg("-h")
            .arg(dir.join(format!("host-{host_key}")))
            .args([format!("-oCiphers={cipher}"), format!("-oKexAlgorithms={exchange}")]);
        command.args([
            format!("-oListenAddress=127.0.0.1:{port}"),
            format!("-oAuthorizedKeysFile={}/authorized", dir.display()),
        ]);
        let mut sshd = Process::start(&command, &dir.join("sshd.log"));
        sshd.wait_for_port(port);
        sshd
    };

    let user = output(Command::new("id").arg("-un"));
    let test = |name: &str, port: u16| {
        env.post(&format!("{keys}/{name}/test"), json!({ "host": format!("127.0.0.1:{port}"), "user": user })).by(&ada)
    };
    for (host_key, cipher, exchange) in [
        ("ed25519", "chacha20-poly1305@openssh.com", "curve25519-sha256"),
        ("ecdsa", "aes256-gcm@openssh.com", "ecdh-sha2-nistp256"),
        ("rsa", "aes128-ctr", "diffie-hellman-group14-sha256"),
    ] {
        let sshd = serve(host_key, cipher, exchange);
        // The refusal comes last, since sshd holds it against the address.
        for name in ["made", "brought", "rsa", "pkcs1", "stranger"] {
            let result = test(name, port).await;
            assert_eq!(result["accepted"], name != "stranger", "{name}: {}{}", result.body, sshd.log());
            assert!(keygen(&["-lf", &format!("host-{host_key}")]).contains(&result.text("host_fingerprint")));
        }
    }
    test("made", env.replica.address.port()).await.refused(400, "host");

    assert!(test("made", port).await.text("detail").contains("could not be reached"));
    env.call("DELETE", &format!("{keys}/made"), Value::Null).by(&ada).await.is(204);
    test("made", port).await.is(404);
}
