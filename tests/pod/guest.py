"""A node in an emulated guest, since a kubelet changes cgroups, sysctls and routes. It can reach only the API server."""

import json
import shutil
from pathlib import Path

from rig import Rig, free_port, run

REPOSITORY = Path(__file__).resolve().parents[2]
PACKAGES = (
    "containerd,runc,containernetworking-plugins,iproute2,iptables,kmod,linux-image-cloud-amd64,"
    "ca-certificates,procps,mount,busybox-static"
)
# The API server's Service has the first address of this range, which the emulator forwards to it.
SERVICES, API_ADDRESS = "10.0.2.128/25", "10.0.2.129"
VOLUMES = ["/volumes/0", "/volumes/1"]
CONTAINERD = """version = 2
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "localhost/pause:latest"
cni.bin_dir = "/usr/lib/cni"
"""
BRIDGE = {
    "cniVersion": "0.4.0",
    "name": "pods",
    "type": "bridge",
    "isDefaultGateway": True,
    "ipMasq": True,
    "ipam": {"type": "host-local", "subnet": "10.88.0.0/24"},
}


def build_image(rig: Rig, tag: str, binary: str) -> Path:
    """From the real Dockerfile."""
    handover, archive, name = rig.folder / f"handover-{tag}", rig.folder / f"{tag}.tar", f"localhost/tenantry:{tag}"
    handover.mkdir()
    run("strip", "-o", handover / "tenantry", binary)
    stand_in = ["--pull-never", "--build-arg=BUILD_IMAGE=stand-in", f"--volume={handover}:/handover"]
    run("buildah", "build", "--quiet", *stand_in, "--tag", name, REPOSITORY)
    run("buildah", "push", "--quiet", name, f"docker-archive:{archive}:{name}")
    return archive


def add_pause_image(root: Path) -> None:
    container = run("buildah", "from", "scratch").strip()
    run("buildah", "copy", container, root / "bin/busybox", "/sleep")
    run("buildah", "config", "--entrypoint", '["/sleep", "86400"]', container)
    run(
        "buildah", "commit", "--quiet", container, f"docker-archive:{root}/node/images/pause.tar:localhost/pause:latest"
    )


def boot(rig: Rig, images: list[Path], api_port: int, token: str) -> None:
    root, disk, kubelet_port = rig.folder / "guest", rig.folder / "disk", free_port()
    for folder in ["node/images", "etc/containerd", "etc/cni/net.d", *(volume[1:] for volume in VOLUMES)]:
        (root / folder).mkdir(parents=True)
    run("tar", "-xf", run(REPOSITORY / "tests/tools/debian-root", PACKAGES).strip(), "-C", root)
    for image in images:
        shutil.move(image, root / "node/images")
    add_pause_image(root)
    shutil.copy(shutil.which("kubelet") or "kubelet", root / "usr/local/bin")
    shutil.copy(Path(__file__).with_name("init"), root / "node")
    kubeconfig = {
        "current-context": "node",
        "contexts": [{"name": "node", "context": {"cluster": "node", "user": "node"}}],
        "clusters": [
            {"name": "node", "cluster": {"server": f"https://{API_ADDRESS}", "insecure-skip-tls-verify": True}}
        ],
        "users": [{"name": "node", "user": {"token": token}}],
    }
    kubelet = {
        "apiVersion": "kubelet.config.k8s.io/v1beta1",
        "kind": "KubeletConfiguration",
        "port": kubelet_port,
        "authentication": {"anonymous": {"enabled": True}, "webhook": {"enabled": False}},
        "authorization": {"mode": "AlwaysAllow"},
        "syncFrequency": "10s",
    }
    for name, content in {
        "node/kubeconfig": json.dumps(kubeconfig),
        "node/kubelet.json": json.dumps(kubelet),
        "etc/containerd/config.toml": CONTAINERD,
        "etc/cni/net.d/pods.conf": json.dumps(BRIDGE),
        "etc/hosts": "127.0.0.1 localhost\n",
        "etc/resolv.conf": "",
    }.items():
        (root / name).write_text(content)
    run("mke2fs", "-q", "-t", "ext4", "-d", root, disk, "8G")

    network = (
        f"user,restrict=on,model=virtio-net-pci,hostfwd=tcp:127.0.0.1:{kubelet_port}-:{kubelet_port},"
        f"guestfwd=tcp:{API_ADDRESS}:443-cmd:busybox nc 127.0.0.1 {api_port}"
    )
    rig.start(
        *["qemu-system-x86_64", "-accel", "tcg", "-cpu", "max", "-smp", 2, "-m", 3072, "-no-reboot", "-nic", network],
        *[
            "-display",
            "none",
            "-serial",
            "file:/dev/stdout",
            "-drive",
            f"file={disk},format=raw,if=virtio,cache=unsafe",
        ],
        *["-kernel", next(root.glob("boot/vmlinuz-*")), "-initrd", next(root.glob("boot/initrd.img-*"))],
        *["-append", "console=ttyS0 root=/dev/vda init=/node/init net.ifnames=0 quiet"],
    )
