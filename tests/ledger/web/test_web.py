"""The explorer's pages and API, and the charts that the command writes."""

import json
import re
from functools import partial
from math import log, sqrt
from statistics import stdev

import pytest
from fastapi.testclient import TestClient
from pytest import approx

from ledger import Ledger
from ledger.demo import INDICES
from ledger.web import explorer
from ledger.web.guard import Guard
from projections.render.plots import payoffs
from tests.domain.families.test_buywrite import friday, roll

TOKEN = "a-long-enough-token"
HOSTILE = "<script>alert(1)</script><img src=x>"


def visitor(location, guard=None, host="127.0.0.1"):
    app = explorer(partial(Ledger, location), guard or Guard())
    return TestClient(app, base_url=f"http://{host}:8000")


@pytest.fixture
def client(desk):
    roll(desk)
    return visitor(desk.path)


def figures(page):
    return [json.loads(text) for text in re.findall(r'application/json">(.*?)</script>', page.text)]


def test_every_page_of_the_demo_opens_with_the_charts_of_its_family(demo):
    client = visitor(demo.location)
    pages = {name: client.get(f"/index/{name.upper()}?day=2024-03-15") for name in INDICES}
    titles = ("Payoff at expiry", "Ladder of series", "Weights over time", "Through the day")
    shown = {name: [title in page.text for title in titles] for name, page in pages.items()}
    assert shown["bxn"] == shown["nybw"] == [True, False, False, True]
    assert shown["exprot"] == [True, True, False, False]
    assert shown["nyusda"] == [False, False, True, False] and "stand-in" in pages["nyusda"].text
    audit = f"/audit/{demo.correction.revision}"
    others = [client.get(path) for path in ("/", "/audit", "/audit/1", audit, f"{audit}/notice")]
    others += [
        client.get(f"/index/{name}/attribution?from=2024-03-01&to=2024-03-28") for name in INDICES
    ]
    assert {page.status_code for page in (*pages.values(), *others)} == {200}
    assert not any(re.search(r'(src|href)="(https?:)?//', page.text) for page in others)


def test_an_address_pins_its_revision_and_a_new_one_shows_without_a_restart(client, desk):
    first = client.get("/index/X?day=2024-03-14")
    assert first.url.query == b"day=2024-03-14&revision=3" and ">100.30<" in first.text
    desk.correct("NDX", "2024-03-14", {"close": 5015}, reason="why")
    latest = client.get("/index/X?day=2024-03-14")
    assert ">100.50<" in latest.text and ">100.30<" in client.get(first.url).text
    assert figures(latest)[0]["layout"]["shapes"][0]["x0"] == "2024-03-14"
    by_time = client.get("/", params={"known_at": str(desk.audit(3).recorded_at)})
    assert by_time.url.query == b"revision=3"


def test_a_corrections_page_has_both_series_and_the_difference(client, desk):
    desk.correct("NDX", "2024-03-14", {"close": 5015}, reason="why")
    old, new, difference = figures(client.get("/audit/4"))[0]["data"]
    assert (old["y"][1], new["y"][1]) == approx((100 * 4990 / 4975, 100 * 5000 / 4975))
    assert difference["y"] == approx([10 / 4990 * 10_000])


def test_the_api_gives_what_the_command_gives(client, cli):
    routes = {
        "indices/X/holdings?at=2024-03-14": "holdings X --at 2024-03-14",
        "indices/X/levels?from=2024-03-14": "levels X --from 2024-03-14",
        "indices/X/events?type=OptionWritten": "events X --type OptionWritten",
        "indices/X/explanation?": "explain X",
        "indices/X/intraday?day=2024-03-15&every=1h": "levels X --every 1h",
        "indices/X/attribution?from=2024-03-14": "attribution X --from 2024-03-14",
        "verification?": "verify",
        "prices/NDX?": "prices NDX",
        "prices/NDX?superseded=true": "prices NDX --superseded",
        "revisions/1?": "audit 1",
        "status?": "status",
    }
    for route, words in routes.items():
        for form in ("json", "csv"):
            expected = cli(*words.split(), "--format", form).stdout
            assert client.get(f"/api/{route}&format={form}").text == expected
    paths = client.get("/api/openapi.json").json()["paths"]
    assert len(paths) == 12 and {method for each in paths.values() for method in each} == {"get"}


@pytest.mark.parametrize(
    ("path", "status", "told"),
    [
        ("/index/XX", 404, "Did you mean &#39;X&#39;?"),
        ("/index/X?day=15/03/2024", 400, "Write 2024-03-15"),
        ("/index/X?day=2024-04-15", 404, "calculated through 2024-03-15"),
        ("/index/X?revision=1", 404, "Unknown index"),
        ("/?revision=9", 404, "the latest is 3"),
        ("/?revision=soon", 400, "valid integer"),
        ("/?sort=size", 404, "Unknown order"),
        ("/prices/NDY", 404, "Did you mean &#39;NDX&#39;?"),
        ("/prices/NDX?day=soon", 400, "Write 2024-03-15"),
        ("/index/X/attribution?from=2024-03-15&to=2024-03-13", 400, "Swap them"),
        ("/verify?run=1&head=xyz", 400, "takes a hash"),
        ("/audit/99", 404, "no revision 99"),
        ("/static/..%2Fpages.py", 404, "no such page"),
        ("/api/indices/X/holdings?at=soon", 400, '"error"'),
    ],
)
def test_a_bad_date_or_name_gets_a_helpful_page(client, path, status, told):
    page = client.get(path)
    assert page.status_code == status and told in page.text


def test_users_text_is_escaped_on_every_page(client, desk):
    file = desk.file("daily", "2024-03-14,NDX,5015", "<img src=x>.csv")
    desk.import_(file, reason=HOSTILE, by=HOSTILE)
    paths = ("/", "/audit", "/audit/4", "/audit/4/notice", "/index/X?day=2024-03-14")
    paths += ("/prices/NDX", "/prices/<img src=x>", f'/?q=">{HOSTILE}', f'/verify?head=">{HOSTILE}')
    for page in map(client.get, (*paths, "/index/<img src=x>", f"/?x={HOSTILE}")):
        assert "<script>alert" not in page.text and "<img" not in page.text
        assert "script-src 'self'" in page.headers["content-security-policy"]


def test_only_reads_under_its_own_name_are_answered(client, desk):
    assert visitor(desk.path, host="elsewhere.example").get("/").status_code == 400
    assert {client.request(each, "/api/status").status_code for each in ("POST", "DELETE")} == {405}
    assert desk.revision == 3


def test_binding_elsewhere_needs_a_token(client, desk, cli):
    assert "needs a token" in cli("serve", "--host", "0.0.0.0", expect=1).stderr
    shared = visitor(desk.path, Guard("0.0.0.0", TOKEN, ["desk.example"]), "desk.example")
    assert {shared.get(path).status_code for path in ("/", "/api/status", "/?token=no")} == {401}
    assert (
        shared.get("/api/status", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    )
    page = shared.get(f"/audit?token={TOKEN}")
    assert page.status_code == 200 and TOKEN not in str(page.url) + page.text


def test_returns_volatility_and_drawdown(desk):
    closes = {"2023-12-28": 100, "2023-12-29": 110, "2024-01-02": 99, "2024-01-03": 121}
    desk.load(daily="\n".join(f"{day},A,{close}" for day, close in closes.items()))
    desk.calculate("basket", "2023-12-28", weights="A:1")
    first, second, whole = desk.performance("X")
    assert (first.total_return, second.total_return, whole.total_return) == approx((0.1, 0.1, 0.21))
    assert second.volatility == approx(stdev([log(0.9), log(121 / 99)]) * sqrt(252))
    assert (first.max_drawdown, second.max_drawdown) == approx((0, -0.1))


def test_a_covered_calls_payoff_is_flat_above_its_strike(desk):
    roll(desk)
    units = friday() / 4930
    low, strike, high = payoffs(desk.holdings("X"))["X"]
    assert (low[1], strike[1], high[1]) == approx((units * low[0], units * 5050, units * 5050))


@pytest.mark.parametrize("words", ["levels X", "levels X --every 1h", "compare X published.csv"])
def test_a_plot_is_one_file_that_loads_nothing(desk, cli, words):
    roll(desk)
    (desk.folder / "published.csv").write_text("date,level\n2024-03-13,100\n2024-03-15,101\n")
    cli(*words.split(), "--plot", "chart.html")
    page = (desk.folder / "chart.html").read_text()
    figure = json.loads(re.search(r'newPlot\("chart", (.*)\)</script>', page)[1])
    (ours,) = (trace for trace in figure["data"] if trace["name"] == "X")
    assert ours["y"][-1] == approx(friday()) and "<script src" not in page.partition("<script>")[0]


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("holdings?from=2024-03-14", "Unknown parameter 'from'"),
        ("levels?revison=3", "Did you mean 'revision'"),
        ("levels?revision=3&known_at=2099-01-01", "not both"),
        ("holdings?at=2024-03-14&at=2024-03-15", "two values"),
    ],
)
def test_the_api_does_not_answer_another_question_than_the_one_asked(client, query, said):
    answer = client.get(f"/api/indices/X/{query}")
    assert answer.status_code == 400 and said in answer.json()["error"]


def test_the_description_gives_the_errors_as_they_are_sent(client):
    for path in client.get("/api/openapi.json").json()["paths"].values():
        assert set(path["get"]["responses"]) == {"200", "4XX"}


def test_moving_the_clock_before_a_revision_shows_the_one_before(client):
    assert client.get("/audit/3?revision=2").url.path == "/audit/2"
    assert "came after 2" in client.get("/api/revisions/3?revision=2").json()["error"]
    assert "the latest is 3" in client.get("/audit/9?revision=2").text


def test_a_day_without_a_level_says_which_close_is_shown(desk):
    roll(desk)
    desk.load(daily="2024-03-18,NDX,5000", quotes="2024-03-18,NDX240419C05100000,40,42")
    desk.run()
    page = visitor(desk.path).get("/index/X?day=2024-03-16")
    assert "no level on 2024-03-16. This is the close of 2024-03-15" in page.text


def test_only_the_demo_is_labelled_synthetic(desk, demo):
    desk.create("X", "bxn", reason="real data, not synthetic")
    assert "synthetic data</span>" not in visitor(desk.path).get("/").text
    assert "synthetic data</span>" in visitor(demo.location).get("/audit").text
