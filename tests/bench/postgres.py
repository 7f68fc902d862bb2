"""A PostgreSQL server with default settings, so its commits are durable."""

import os
import shutil
import signal
from pathlib import Path

from rig import Rig, free_port, run, wait_until


class Postgres:
    def __init__(self, rig: Rig, parent: Path | None = None, standby_of: "Postgres | None" = None) -> None:
        self.rig, self.port = rig, free_port()
        self.programs = Path(shutil.which("initdb") or "initdb").resolve().parent
        self.data = (parent or rig.folder) / f"postgres-{self.port}"
        self.user = "postgres" if os.geteuid() == 0 else None
        self.data.mkdir(0o700)
        shutil.chown(self.data, self.user or os.geteuid())
        if standby_of:
            fill = ["pg_basebackup", "-R", "-c", "fast", "-h", "127.0.0.1", "-p", str(standby_of.port)]
        else:
            fill = ["initdb", "-A", "trust", "-E", "UTF8"]
        run(self.programs / fill[0], *fill[1:], "-U", "postgres", "-D", self.data, user=self.user, cwd="/")
        self.start()

    def start(self) -> None:
        address = ["-h", "127.0.0.1", "-p", self.port]

        def is_ready() -> bool:
            # A start fails for as long as a process of the last server is left.
            if not hasattr(self, "process") or self.process.poll() is not None:
                command = [self.programs / "postgres", "-D", self.data, "-k", "", *address]
                self.process = self.rig.start(*command, user=self.user)
            return bool(run(self.programs / "pg_isready", *address))

        wait_until(is_ready, 0.1)

    def stop(self, crash: bool = False) -> None:
        """A crash ends every process at once, and leaves the recovery to the next start."""
        self.process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
        self.process.wait()

    def database(self, name: str) -> str:
        run(self.programs / "createdb", "-h", "127.0.0.1", "-p", self.port, "-U", "postgres", name)
        return f"postgres://postgres@127.0.0.1:{self.port}/{name}"

    def sql(self, text: str) -> str:
        return run(
            self.programs / "psql", "-XAtq", "-h", "127.0.0.1", "-p", self.port, "-U", "postgres", "-c", text
        ).strip()

    def hand_over_to(self, standby: "Postgres") -> None:
        """A planned switchover, which loses no write. This server stays up, read-only, with its connections."""
        self.sql("ALTER SYSTEM SET default_transaction_read_only = on")
        self.sql("SELECT pg_reload_conf()")
        wait_until(lambda: self.sql("SHOW transaction_read_only") == "on")
        older = f"SELECT count(*) FROM pg_stat_activity WHERE xact_start < '{self.sql('SELECT now()')}'"
        wait_until(lambda: self.sql(f"{older} AND backend_type = 'client backend'") == "0")
        replayed = f"SELECT pg_last_wal_replay_lsn() >= '{self.sql('SELECT pg_current_wal_lsn()')}'"
        wait_until(lambda: standby.sql(replayed) == "t")
        standby.sql("SELECT pg_promote()")
