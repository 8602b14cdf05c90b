"""Check that every page of the built site fits a phone: python docs/_site/layout.py build/html"""

import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

WIDTH = 360
# Code and tables may scroll within their own frames, but no formula may lie beyond one's edge.
_FAULTS = """width => {
    document.querySelectorAll('details').forEach(each => each.open = true);
    const faults = [], wide = document.documentElement.scrollWidth;
    if (wide > width) faults.push(`the page is ${wide} px wide`);
    for (const math of document.querySelectorAll('math')) {
        if (math.closest('aside') || !math.getClientRects().length) continue;
        const boxes = [math, ...math.children].map(each => each.getBoundingClientRect());
        const left = Math.min(...boxes.map(box => box.left));
        const right = Math.max(...boxes.map(box => box.right));
        let isCut = left < -1 || right > width + 1;
        for (let each = math.parentElement; each; each = each.parentElement) {
            if (getComputedStyle(each).overflowX === 'visible') continue;
            const frame = each.getBoundingClientRect();
            isCut ||= left < frame.left - 1 || right > frame.right + 1;
        }
        if (isCut) faults.push(`a formula is cut off: ${math.textContent}`);
        if (parseFloat(getComputedStyle(math).fontSize) < 8)
            faults.push(`a formula is too small to read: ${math.textContent}`);
    }
    return faults;
}"""


@contextmanager
def phone():
    """A browser's page, as wide as a phone."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=[
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
            ],
        )
        yield browser.new_page(viewport={"width": WIDTH, "height": 800})


def faults(site):
    """What is wrong on each page of the site in this folder, with every fold open."""
    site, found = Path(site).resolve(), []
    # The front door only redirects.
    paths = sorted(set(site.rglob("*.html")) - {site / "index.html"})
    if not paths:
        return [f"{site}: there are no pages"]
    with phone() as page:
        for path in paths:
            page.goto(path.as_uri())
            found += [f"{path.relative_to(site)}: {each}" for each in page.evaluate(_FAULTS, WIDTH)]
    return found


if __name__ == "__main__":
    if shutil.which("chromium"):
        sys.exit("\n".join(faults(sys.argv[1])) or 0)
    sys.stderr.write("The layout was not checked: that needs chromium on PATH.\n")
