import re
import shutil
from urllib.parse import unquote

import pytest
from support import ROOT

from amsproof import claims, report
from amsproof.claims import summary
from amsproof.claims.proving import standings
from amsproof.report import errata

TEXT = '<img src="x"><script>document.title = 1</script>'
CUT_OFF_OR_TINY = """[...document.querySelectorAll('math')].filter(each =>
    each.scrollWidth > each.parentNode.clientWidth + 2
    || parseFloat(getComputedStyle(each).fontSize) < 8
).map(each => each.textContent)"""


@pytest.fixture
def results(verified):
    own = claims.claim(TEXT, TEXT, statement=TEXT, scope=TEXT, latex=[rf"\text{{{TEXT}}}"])
    return verified | claims.verify(own(lambda _: [1 / 0]))


def test_what_check_takes_as_known_is_what_verify_finds(results):
    stored = (ROOT / "amsproof/claims/proving/standings.json").read_text(encoding="utf-8")
    assert stored == standings.as_json(results), "run `make errata`"


def test_the_errata_page_is_current(results):
    page = (ROOT / "docs/errata.md").read_text(encoding="utf-8")
    assert page == errata.markdown(results.values()), "run `make errata`"


def test_the_readme_has_the_verdict(results):
    lines = summary.verdict({each.id: results[each.id] for each in claims.CLAIMS})
    assert "\n".join(lines) in (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")
def test_the_page_in_a_browser(results, tmp_path):
    from playwright.sync_api import sync_playwright

    report.write_html(results, path := tmp_path / "report.html")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=[
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
            ],
        )
        page, noise, requests = browser.new_page(viewport={"width": 360, "height": 800}), [], []
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", lambda error: noise.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        assert (noise, requests) == ([], [path.as_uri()])
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator("img, script").count() == 0
        assert page.locator("article[id]:has(math)").count() >= len(claims.CLAIMS)
        ids = page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
        hrefs = page.evaluate(
            "[...document.querySelectorAll('a')].map(a => a.getAttribute('href'))"
        )
        hrefs.remove("https://arxiv.org/abs/1502.06780")
        links = [unquote(each)[1:] for each in hrefs]
        assert page.evaluate(CUT_OFF_OR_TINY) == []
        assert len(ids) == len(set(ids))
        assert set(links) <= set(ids)
        text = page.inner_text("body")
        assert TEXT in text
        assert not re.search(r"\\[a-zA-Z]", text.replace(rf"\text{{{TEXT}}}", ""))
        browser.close()


def test_a_failed_write_keeps_the_old_file(tmp_path):
    from amsproof.files import write_whole

    (path := tmp_path / "report.html").write_text("old")
    with pytest.raises(UnicodeError):
        write_whole(path, "\ud800")
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]
