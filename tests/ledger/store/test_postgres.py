"""What only a shared ledger has. The tests marked `both_stores` hold the rest."""

import json
import re
import threading
import time
from datetime import date
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest
from eventsourcing.persistence import StoredEvent

from domain.market.calendar import NYSE
from ledger import Ledger, LedgerError, NotFoundError
from ledger.store.log import Log
from tests.domain.families.test_buywrite import roll
from tests.postgres import HOST, PASSWORD


@pytest.fixture
def shared_ledger(desk, url):
    roll(desk)
    desk.correct("NDX", "2024-03-14", {"close": 5015}, reason="why")
    desk.copy(url)
    with Ledger(url) as ledger:
        yield ledger


def test_copying_either_way_keeps_every_revision_and_the_head(desk, shared_ledger, tmp_path):
    assert shared_ledger.audit() == desk.audit()
    shared_ledger.revert(4, reason="on the server")
    assert shared_ledger.copy(desk.path).added == 1
    shared_ledger.copy(tmp_path / "home.db")
    with Ledger(tmp_path / "home.db") as home:
        assert home.verify(shared_ledger.status().head).ok
        assert home.known(4).holdings("X", "2024-03-14") == desk.known(4).replay("X", "2024-03-14")


def test_a_second_machine_needs_only_the_url(desk, shared_ledger, url, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "elsewhere"))
    with Ledger(url) as other:
        assert other.explain("X") == desk.explain("X")


def test_reading_creates_nothing_and_another_table_is_left_alone(server, url):
    with Ledger(url) as ledger:
        with pytest.raises(NotFoundError, match="no ledger"):
            ledger.status()
        server.execute(f"CREATE TABLE {server.schema}.ledger_events (mine text)")
        with pytest.raises(LedgerError, match="not a ledger"):
            ledger.create("X", "bxn")


def test_the_documented_auditor_role_can_read_and_verify_but_not_write(server, shared_ledger, cli):
    page = (Path(__file__).parents[3] / "docs/explanation/scaling.md").read_text()
    grants = re.search(r"```sql\n(.*?)```", page, re.DOTALL)[1]
    server.execute(grants.replace("indices", "ledgers").replace("public", server.schema))
    auditor, writer = (("--ledger", server.url(role)) for role in ("auditor", "desk"))
    for words in ("verify", "explain X", "audit 4", "replay X", "rebuild", "backup audit.db"):
        cli(*auditor, *words.split())
    assert "refuses this role" in cli(*auditor, "revert", 4, "--reason=no", expect=1).stderr
    cli(*writer, "revert", 4, "--reason=yes")


def test_verify_catches_a_changed_row(server, shared_ledger):
    server.execute(
        f"UPDATE {server.schema}.ledger_events SET state = state || '\\x20' "
        "WHERE originator_id = 'index/X' AND originator_version = 4"
    )
    assert "revision 3" in shared_ledger.verify()[-1].detail


def test_a_password_is_never_shown_stored_or_put_in_a_files_name(
    server, url, shared_ledger, cli, tmp_path
):
    wrong = [
        url.replace("/ledgers", "/absent"),
        url.replace("postgres:", "nobody:"),
        url.replace(PASSWORD, f"{PASSWORD}-mistyped"),
        url.replace(PASSWORD, f"{PASSWORD}@{PASSWORD}"),
        url.replace(PASSWORD, f"x/{PASSWORD}"),
        url.replace(PASSWORD, f"%{PASSWORD}"),
        url.replace("://", ":/"),
        url.replace("postgresql", "mysql"),
        f"dbname=ledgers password={PASSWORD}",
    ]
    calls = [("--ledger", each, "create", "Y", "--rules=bxn") for each in (*wrong, url)]
    calls += [("--ledger", url, command, url) for command in ("copy", "backup", "status", "import")]
    calls += [("--ledger", url, "status", "--format=json"), ("--ledger", url, "demo")]
    for words in calls:
        done = cli(*words, expect=None)
        assert PASSWORD not in done.stdout + done.stderr, words
    assert not [path for path in tmp_path.rglob("*") if PASSWORD in path.name]
    states = server.execute(f"SELECT state FROM {server.schema}.ledger_events")
    assert not any(PASSWORD.encode() in state for (state,) in states)
    assert json.loads(cli("--ledger", url, "status", "--format=json").stdout)["revision"] == 5


def test_a_writer_waits_for_one_on_another_connection(shared_ledger, url):
    with Ledger(url, wait=0.2) as other, shared_ledger._connection.log.writing(1):
        assert other.levels("X")
        with pytest.raises(LedgerError, match="Another command has been writing"):
            other.run()


def test_a_commit_whose_answer_is_lost_is_found_to_have_succeeded(shared_ledger, monkeypatch):
    append = Log.append

    def then_lose_the_answer(log, stored):
        append(log, stored)
        raise LedgerError("the connection was lost")

    monkeypatch.setattr(Log, "append", then_lose_the_answer)
    assert shared_ledger.revert(4, reason="why").revision == 5


@pytest.mark.soak
def test_stopping_the_server_midway_loses_nothing_that_was_acknowledged(server, shared_ledger, url):
    acknowledged, errors = {}, []

    def correct(n):
        return shared_ledger.correct("NDX", "2024-03-14", {"close": 5100 + n}, reason=str(n))

    def crash_soon():
        while len(acknowledged) < 5 and not errors:
            time.sleep(0.01)
        server.crash()

    crasher = threading.Thread(target=crash_soon)
    crasher.start()
    try:
        for n in range(2000):
            acknowledged[n] = correct(n).hash
    except LedgerError as error:
        errors.append(str(error))
    finally:
        errors.append("")
        crasher.join()
        server.start()
    # The crash may come while a command connects, or after that.
    assert re.search("cannot be reached|repeat the command", errors[0])
    assert PASSWORD not in errors[0]
    shared_ledger.close()
    correct(n)
    recorded = shared_ledger.audit()[4:]
    assert [line.reason for line in recorded] == [str(each) for each in range(n + 1)]
    assert [line.hash for line in recorded[:-1]] == list(acknowledged.values())
    assert shared_ledger.verify().ok


@pytest.mark.soak
def test_a_revision_of_many_megabytes_commits(demo, url):
    with Ledger(demo.location) as ledger:
        assert ledger.copy(url).head == ledger.status().head


def test_two_roles_with_schemas_of_their_own_have_two_ledgers(server, shared_ledger):
    for role in ("east", "west"):
        role = f"{role}_role"
        server.execute(f"CREATE ROLE {role} LOGIN; CREATE SCHEMA AUTHORIZATION {role}")
    first, second = (server.url(f"{n}_role").partition("?options")[0] for n in ("east", "west"))
    shared_ledger.copy(first)
    with Ledger(first, wait=float("inf")) as ledger:
        ledger.revert(4, reason="why")
        assert ledger.copy(second).added == 5


@pytest.mark.parametrize("way", ["port", "socket"])
def test_the_url_that_is_shown_leads_to_the_same_ledger(
    server, shared_ledger, url, way, monkeypatch
):
    if way == "socket":
        url = f"{url.replace(f'{HOST}:{server.port}', '')}&host={server.folder}&port={server.port}"
    with Ledger(url) as ledger:
        shown = ledger.location
    assert PASSWORD not in shown
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    with Ledger(shown) as again:
        assert again.audit() == shared_ledger.audit()


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_first_import_does_not_connect_for_each_day(url, tmp_path, monkeypatch, dry_run):
    days = NYSE.days(date(2023, 1, 3), date(2023, 12, 29))
    rows = (f"{day},NDX240119C15000000,{100 + n},{101 + n}" for n, day in enumerate(days))
    (tmp_path / "quotes.csv").write_text("\n".join(["date,symbol,bid,ask", *rows]))
    connections, connect = [], psycopg.connect

    def counted(*arguments, **options):
        connections.append(connect(*arguments, **options))
        return connections[-1]

    monkeypatch.setattr(psycopg, "connect", counted)
    with Ledger(url) as ledger:
        ledger.import_(tmp_path / "quotes.csv", dry_run=dry_run)
    assert 0 < len(connections) < 25


def with_settings(url, **settings):
    return url + quote("".join(f" -c{name}={value}" for name, value in settings.items()))


def drop_connections(server):
    server.execute(
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
        "WHERE datname = 'ledgers' AND pid <> pg_backend_pid()"
    )


@pytest.mark.parametrize("schema", ["Desk", "rates-desk", "a.b"])
def test_a_schema_can_have_any_usual_name(server, url, schema):
    server.execute(f'CREATE SCHEMA "{schema}"')
    with Ledger(with_settings(url, search_path=f'"{schema}"')) as ledger:
        ledger.create("X", "bxn")
        assert ledger.verify().ok
    assert server.execute(f'SELECT count(*) FROM "{schema}".ledger_events') == [(2,)]


def test_a_schema_whose_name_the_driver_would_misread_is_refused(server, url):
    server.execute('CREATE SCHEMA "100%"')
    with Ledger(with_settings(url, search_path='"100%"')) as ledger:
        with pytest.raises(LedgerError, match="cannot hold a ledger"):
            ledger.create("X", "bxn")
        assert not server.execute("SELECT FROM pg_tables WHERE schemaname = '100%'")


def test_the_servers_timeouts_neither_shorten_the_wait_nor_free_the_lock(shared_ledger, url):
    strict = with_settings(url, statement_timeout=700, idle_session_timeout=700)
    with Ledger(strict) as holder, Ledger(strict, wait=1.5) as other:
        with holder._connection.log.writing(1), pytest.raises(LedgerError, match=r"1\.5 seconds"):
            other.run()
        assert holder.revert(4, reason="on a new connection").revision == 5


def test_a_dropped_connection_is_reopened_to_read_and_to_commit(server, shared_ledger):
    before = shared_ledger.audit()
    drop_connections(server)
    assert shared_ledger.audit() == before
    drop_connections(server)
    shared_ledger._connection.log.append([StoredEvent("probe", 1, "probe", b"")])
    assert shared_ledger._connection.log.last_version("probe") == 1


def test_a_commit_is_sent_once_and_is_synchronous(server, shared_ledger, url):
    # A sequence keeps its count when the transaction is lost.
    server.execute(
        f"SET search_path = {server.schema}; CREATE SEQUENCE sent; "
        "CREATE FUNCTION cut() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        "IF current_setting('synchronous_commit') = 'on' AND nextval('sent') = 1 THEN "
        "PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(5); END IF; RETURN NULL; END $$; "
        "CREATE TRIGGER cut AFTER INSERT ON ledger_events EXECUTE FUNCTION cut()"
    )
    with Ledger(with_settings(url, synchronous_commit="off")) as ledger:
        with pytest.raises(LedgerError, match="repeat the command"):
            ledger.revert(4, reason="why")
        assert ledger.revision == 4
        assert ledger.revert(4, reason="why").revision == 5
    assert server.execute(f"SELECT last_value FROM {server.schema}.sent") == [(2,)]
