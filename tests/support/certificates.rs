//! A certificate authority, made with `openssl`.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::process::{output, tool};

pub struct Authority {
    pub certificate: PathBuf,
    key: PathBuf,
}

fn request(stem: &Path, name: &str) -> (Command, [PathBuf; 2]) {
    let files = [stem.with_extension("crt"), stem.with_extension("key")];
    let mut command = Command::new(tool("openssl"));
    command.args("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj".split(' '));
    command.arg(format!("/CN={name}")).arg("-out").arg(&files[0]).arg("-keyout").arg(&files[1]);
    (command, files)
}

impl Authority {
    pub fn new(dir: &Path, name: &str) -> Self {
        let (mut command, [certificate, key]) = request(&dir.join(name), name);
        output(&mut command);
        Self { certificate, key }
    }

    /// A certificate and its key, for a name such as `IP:127.0.0.1` or `DNS:localhost`.
    pub fn issue(&self, name: &str) -> [PathBuf; 2] {
        let stem = format!("{}-{}", self.key.with_extension("").display(), hex::encode(name));
        let (mut command, files) = request(Path::new(&stem), name.split_once(':').unwrap().1);
        command.args(["-addext", &format!("subjectAltName={name}"), "-addext", "basicConstraints=CA:FALSE"]);
        output(command.arg("-CA").arg(&self.certificate).arg("-CAkey").arg(&self.key));
        files
    }
}
