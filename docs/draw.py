"""Run the examples of gallery.md, and write the picture that follows each."""

import doctest
import re
import sys
from pathlib import Path

import matplotlib as mpl

DOCS = Path(__file__).parent


def draw(folder: Path) -> None:
    text = (DOCS / "gallery.md").read_text(encoding="utf-8")
    folder.mkdir(exist_ok=True)
    for block, name in re.findall(r"```pycon\n(.*?)```\s*!\[.*?\]\(pictures/(.*?)\)", text, re.S):
        names = {}
        exec(doctest.script_from_examples(block), names)
        names["ax"].figure.savefig(folder / name, dpi=90, metadata={"Software": None})


if __name__ == "__main__":
    mpl.use("agg")
    draw(Path(sys.argv[1]) if sys.argv[1:] else DOCS / "pictures")
