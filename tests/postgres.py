"""A real PostgreSQL server for the tests, on a free loopback port, with a temporary folder."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from itertools import count
from pathlib import Path

import psycopg

HOST = "127.0.0.1"
# Any user of the machine can reach a loopback port, so the password is new in each process.
PASSWORD = f"s3cret-{secrets.token_hex(8)}"
HOW_TO_INSTALL = (
    "needs PostgreSQL's server: `apt-get install postgresql`, or put its `initdb` on the PATH"
)
DEBIAN_VERSIONS = Path("/usr/lib/postgresql")
START_ATTEMPTS = 5
WAIT_SECONDS = 60


def find_programs():
    """The folder with `initdb` and `postgres`, or None if no server is installed."""
    folders = []
    if initdb := shutil.which("initdb"):
        folders.append(Path(initdb).resolve().parent)
    if pg_config := shutil.which("pg_config"):
        told = subprocess.run([pg_config, "--bindir"], capture_output=True, text=True)
        folders += map(Path, told.stdout.splitlines())
    debian = DEBIAN_VERSIONS.glob("[0-9]*/bin")
    folders += sorted(debian, key=lambda each: float(each.parent.name), reverse=True)
    # A client's package has the same folder, without these two.
    complete = (e for e in folders if (e / "initdb").exists() and (e / "postgres").exists())
    return next(complete, None)


def _account():
    """The arguments that run a program as another user, since PostgreSQL refuses root."""
    if os.geteuid() != 0:
        return {}
    try:
        user = pwd.getpwnam("postgres")
    except KeyError:
        user = pwd.getpwnam("nobody")
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


def _free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


class Server:
    """A server that runs while it is entered. It also listens on a socket in its `folder`."""

    def __init__(self, programs):
        self._programs, self._account = programs, _account()
        self._numbers = count()
        self._process = self.port = None

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="pg"))
        try:
            self._initialize()
            self.start()
            self.execute("CREATE DATABASE ledgers", database="postgres")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        if self._process:
            self.crash()  # Nothing in it is worth a checkpoint.
        shutil.rmtree(self.folder)

    def start(self):
        """Starts the server, on the same port as before if it has run already."""
        for _ in range(START_ATTEMPTS):  # Another process may take the port first.
            port = self.port or _free_port()
            self._process = self._launch("postgres", "-h", HOST, "-p", port, "-k", self.folder)
            if self._becomes_ready():
                self.port = port
                return
            self.crash()
            time.sleep(0.5)
        raise self._failure("postgres")

    def crash(self):
        """Stops the server at once, with no checkpoint."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait(WAIT_SECONDS)

    def execute(self, statement, database="ledgers"):
        with psycopg.connect(self._address("postgres", database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_schema(self):
        """Makes an empty schema the current one, and gives its owner's URL."""
        self.schema = f"s{next(self._numbers)}"
        self.execute(f"CREATE SCHEMA {self.schema}")
        return self.url("postgres")

    def url(self, role):
        """The URL of the current schema for an existing role, which is given the password."""
        if role != "postgres":
            self.execute(f"ALTER ROLE {role} PASSWORD '{PASSWORD}'")
        return f"{self._address(role, 'ledgers')}?options=-csearch_path%3D{self.schema}"

    def _address(self, role, database):
        return f"postgresql://{role}:{PASSWORD}@{HOST}:{self.port}/{database}"

    def _initialize(self):
        password = self.folder / "password"
        password.write_text(PASSWORD)
        if self._account:
            for path in (self.folder, password):
                os.chown(path, self._account["user"], self._account["group"])
        options = "--username=postgres --auth=password --encoding=UTF8 --no-locale --no-sync"
        if self._launch("initdb", *options.split(), "--pwfile", password).wait(WAIT_SECONDS):
            raise self._failure("initdb")

    def _launch(self, program, *arguments):
        words = [self._programs / program, "-D", self.folder / "data", *map(str, arguments)]
        if setpriv := shutil.which("setpriv"):  # On Linux, it then ends even if pytest is killed.
            words = [setpriv, "--pdeathsig=QUIT", *words]
        with (self.folder / "log").open("a") as log:
            return subprocess.Popen(
                words,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                **self._account,
            )

    def _becomes_ready(self):
        """Asks the server's own status file, since whatever answers on the port may be another."""
        status, deadline = self.folder / "data/postmaster.pid", time.monotonic() + WAIT_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                words = status.read_text().split()
            except FileNotFoundError:
                words = []
            if words[:1] == [str(self._process.pid)] and words[-1] == "ready":
                return True
            time.sleep(0.02)
        return False

    def _failure(self, program):
        return RuntimeError(f"{program} failed:\n{(self.folder / 'log').read_text()}")
