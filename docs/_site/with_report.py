"""A Sphinx extension that puts the report of `amsproof verify --html` in the site.

To save the time of a run, name a report that exists: `make docs ARGS="-D report_file=FILE"`.
"""

import subprocess
import sys
from pathlib import Path
from shutil import copyfile

from docutils import nodes
from sphinx.errors import ExtensionError

NAME = "report.html"


def _link(app, doctree, docname):
    """Link to the report from the start page, under its opening paragraphs."""
    if docname == app.config.root_doc:
        paragraph = nodes.paragraph()
        paragraph += nodes.reference("", "The report", refuri="../" * docname.count("/") + NAME)
        paragraph += nodes.Text(" gives every claim, with its working and its verdict.")
        section = doctree.next_node(nodes.section)
        end = section.first_child_not_matching_class((nodes.title, nodes.paragraph))
        section.insert(len(section) if end is None else end, paragraph)


def _write(app, error):
    if error:
        return
    target = Path(app.outdir) / NAME
    if app.config.report_file:
        if Path(app.config.report_file).resolve() != target.resolve():
            copyfile(app.config.report_file, target)
        return
    command = [sys.executable, "-m", "amsproof", "verify", "--html", str(target)]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if run.returncode:
        raise ExtensionError(f"amsproof verify failed:\n{run.stdout}{run.stderr}")


def setup(app):
    app.add_config_value("report_file", "", "")
    app.connect("doctree-resolved", _link)
    app.connect("build-finished", _write)
