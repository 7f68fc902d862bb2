//! Stands in for the kubelet: runs a Deployment's containers as processes, with their own arguments, variables and files.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};

use super::http::{Sidecar, request};
use super::{Plane, becomes};
use crate::support::process::{Process, free_port};

const TOKEN_FOLDER: &str = "/var/run/secrets/kubernetes.io/serviceaccount";

pub struct Pod<'a> {
    plane: &'a Plane,
    namespace: &'a str,
    spec: Value,
    dir: PathBuf,
    volumes: BTreeMap<String, PathBuf>,
}

fn each(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text"))
}

impl<'a> Pod<'a> {
    /// A new pod of the Deployment, with its volumes in place and nothing running yet.
    pub fn of(plane: &'a Plane, namespace: &'a str, deployment: &str) -> Self {
        let found = plane.read(&format!("apis/apps/v1/namespaces/{namespace}/deployments/{deployment}"));
        let spec = serde_json::from_str::<Value>(&found).unwrap()["spec"]["template"]["spec"].take();
        assert_eq!(spec["automountServiceAccountToken"], false, "{found}");
        let mut pod =
            Self { plane, namespace, spec, dir: plane.file(&format!("pod-{}", free_port())), volumes: BTreeMap::new() };
        pod.volumes =
            each(&pod.spec["volumes"]).map(|volume| (text(&volume["name"]).to_owned(), pod.make(volume))).collect();
        pod
    }

    fn secret(&self, name: &Value) -> BTreeMap<String, String> {
        Plane::data_of(&self.plane.get(&format!("Secret/{}/{}", self.namespace, text(name))))
    }

    fn make(&self, volume: &Value) -> PathBuf {
        let namespace = self.namespace;
        // A claim that was deleted and made again has another UID, and so an empty folder.
        let claim = volume["persistentVolumeClaim"]["claimName"].as_str();
        let uid = claim
            .map(|claim| self.plane.kubectl(&format!("-n {namespace} get pvc {claim} -o jsonpath={{.metadata.uid}}")));
        let folder = uid.map_or_else(|| self.dir.join(text(&volume["name"])), |uid| self.plane.file(&uid));
        fs::create_dir_all(&folder).unwrap();
        let put = |item: &Value, content: &str| fs::write(folder.join(text(&item["path"])), content).unwrap();
        for item in each(&volume["secret"]["items"]) {
            put(item, &self.secret(&volume["secret"]["secretName"])[text(&item["key"])]);
        }
        for source in each(&volume["projected"]["sources"]) {
            if let Some(token) = source.get("serviceAccountToken") {
                put(
                    token,
                    self.plane
                        .kubectl(&format!("-n {namespace} create token {}", text(&self.spec["serviceAccountName"])))
                        .trim(),
                );
            }
            for item in each(&source["configMap"]["items"]) {
                assert_eq!([&source["configMap"]["name"], &item["key"]], ["kube-root-ca.crt", "ca.crt"]);
                put(item, &fs::read_to_string(self.plane.file("certs/apiserver.crt")).unwrap());
            }
            for item in each(&source["downwardAPI"]["items"]) {
                assert_eq!(item["fieldRef"]["fieldPath"], "metadata.namespace");
                put(item, namespace);
            }
        }
        folder
    }

    pub fn container(&self, name: &str) -> &Value {
        let mut all = each(&self.spec["initContainers"]).chain(each(&self.spec["containers"]));
        all.find(|container| container["name"] == name).unwrap_or_else(|| panic!("no container {name}"))
    }

    /// The folder that the container sees at `path`.
    pub fn mounted(&self, container: &str, path: &str) -> Option<&PathBuf> {
        let mount = each(&self.container(container)["volumeMounts"]).find(|mount| mount["mountPath"] == path)?;
        Some(&self.volumes[text(&mount["name"])])
    }

    pub fn has_token(&self, container: &str) -> bool {
        each(&self.container(container)["volumeMounts"])
            .any(|mount| self.volumes[text(&mount["name"])].join("token").exists())
    }

    /// The program as `kubectl exec` would run it: with the container's variables and no others.
    pub fn exec(&self, name: &str) -> Command {
        let (container, mut command) = (self.container(name), Command::new("env"));
        command.arg("-i");
        for source in each(&container["envFrom"]) {
            command
                .args(self.secret(&source["secretRef"]["name"]).iter().map(|(name, value)| format!("{name}={value}")));
        }
        for variable in each(&container["env"]) {
            let value = match &variable["valueFrom"]["secretKeyRef"] {
                Value::Null => self.relocated(name, text(&variable["value"])),
                from => self.secret(&from["name"])[text(&from["key"])].clone(),
            };
            command.arg(format!("{}={value}", text(&variable["name"])));
        }
        // The in-cluster configuration has fixed paths, so a kubeconfig points at the same three files.
        if let Some(folder) = self.mounted(name, TOKEN_FOLDER) {
            let namespace = fs::read_to_string(folder.join("namespace")).unwrap();
            let config = json!({
                "current-context": "pod",
                "contexts": [{"name": "pod", "context": {"cluster": "pod", "user": "pod", "namespace": namespace}}],
                "clusters": [{"name": "pod", "cluster": {"server": self.plane.url(), "certificate-authority": folder.join("ca.crt")}}],
                "users": [{"name": "pod", "user": {"tokenFile": folder.join("token")}}],
            });
            let file = self.dir.join(format!("kubeconfig-{}", free_port()));
            fs::write(&file, config.to_string()).unwrap();
            command.arg(format!("KUBECONFIG={}", file.display()));
        }
        command.arg(env!("CARGO_BIN_EXE_tenantry"));
        command
    }

    fn relocated(&self, container: &str, value: &str) -> String {
        let moved = |mount: &Value| {
            let path = format!("{}/", text(&mount["mountPath"]));
            let folder = format!("{}/", self.volumes[text(&mount["name"])].display());
            value.contains(&path).then(|| value.replace(&path, &folder))
        };
        let found = each(&self.container(container)["volumeMounts"]).find_map(moved);
        assert!(found.is_some() || !value.contains("/tenantry/"), "{container} has no volume at {value}");
        found.unwrap_or(value.to_owned())
    }

    fn spawn(&self, name: &str) -> Process {
        let mut command = self.exec(name);
        command.args(each(&self.container(name)["args"]).map(|argument| self.relocated(name, text(argument))));
        Process::start(&command, &self.dir.join(format!("{name}.log")))
    }

    /// Runs the init containers. An error is the log of the one that failed.
    pub fn init(&self) -> Result<(), String> {
        each(&self.spec["initContainers"]).filter(|container| container["restartPolicy"] != "Always").try_for_each(
            |container| {
                let mut process = self.spawn(text(&container["name"]));
                if process.wait() { Ok(()) } else { Err(process.log()) }
            },
        )
    }

    fn port(&self, container: &str, name: &str) -> u16 {
        let port = each(&self.container(container)["ports"]).find(|port| port["name"] == name).unwrap();
        port["containerPort"].as_u64().unwrap().try_into().unwrap()
    }

    /// Starts a container, and waits until all its probes pass.
    pub fn start(&self, name: &str) -> Process {
        let mut process = self.spawn(name);
        for probe in ["startupProbe", "livenessProbe", "readinessProbe"]
            .iter()
            .filter_map(|probe| self.container(name).get(probe))
        {
            let port = self.port(name, text(&probe["httpGet"]["port"]));
            process.wait_for_port(port);
            becomes(200, || {
                request(&format!("http://127.0.0.1:{port}{}", text(&probe["httpGet"]["path"])), None, None).0
            });
        }
        process
    }

    /// The whole pod: the operator's process, and the sidecar.
    pub fn run(&self) -> (Process, Sidecar) {
        self.init().unwrap();
        (self.start("operator"), self.sidecar())
    }

    pub fn sidecar(&self) -> Sidecar {
        Sidecar { _process: self.start("sidecar"), url: format!("http://127.0.0.1:{}", self.port("sidecar", "http")) }
    }

    /// What Prometheus would read from both containers.
    pub fn metrics(&self) -> String {
        let url = |name: &str| format!("http://127.0.0.1:{}/metrics", self.port(name, &format!("{name}-stats")));
        ["operator", "sidecar"].map(|name| request(&url(name), None, None).1).concat()
    }
}
