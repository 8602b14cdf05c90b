"""The site. Its source is the repository's root, so links to notebooks work in both places."""

import inspect
import sys
from pathlib import Path
from shutil import rmtree

import amsproof

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project, release, author = "amsproof", amsproof.__version__, "The amsproof developers"
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
extensions += ["formulas", "with_report"]  # in _site
root_doc = "docs/index"
include_patterns = ["docs/**", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]
html_theme, html_title, html_show_copyright = "furo", "amsproof", False
html_math_renderer = "mathml"
html_static_path, html_css_files = ["_site/static"], ["site.css"]
templates_path = ["_site/templates"]
html_sidebars = {
    "**": [
        "sidebar/brand.html",
        "sidebar/search.html",
        "sidebar/scroll-start.html",
        "report-link.html",
        "sidebar/navigation.html",
        "sidebar/scroll-end.html",
    ]
}
default_role = "code"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the notebooks
nb_render_markdown_format = "myst"  # a claim shows its formulas as Markdown
nb_code_prompt_show = nb_code_prompt_hide = "The answer in code"  # only answers are folded

autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
autosummary_generate = False
numpydoc_show_class_members = False

REFERENCE = Path(__file__).parent / "reference"


def _write(name, body, title=None):
    title = title or name
    text = f"{title}\n{'=' * len(title)}\n\n{body}"
    (REFERENCE / f"{name}.rst").write_text(text, encoding="utf-8")


def _toctree(names, option):
    return f"\n.. toctree::\n   :{option}\n\n" + "".join(f"   {name}\n" for name in names)


def _document(module):
    """A page for the module, and one for each of its public functions and classes."""
    paths = []
    for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
        item, path = getattr(module, name), f"{module.__name__}.{name}"
        if module is not amsproof and name in amsproof.__all__ and item is getattr(amsproof, name):
            continue
        if inspect.isclass(item):
            # The members that SymPy's classes and exceptions inherit are not ours to document.
            is_ours = all(b.__module__.startswith(("amsproof", "abc")) for b in item.__mro__[:-1])
            options = "   :members:\n   :inherited-members:\n" if is_ours else ""
            _write(path, f".. autoclass:: {path}\n{options}", name)
        elif inspect.isroutine(item):
            _write(path, f".. autofunction:: {path}\n", name)
        else:
            continue
        paths.append(path)
    table = ".. autosummary::\n   :nosignatures:\n\n" + "".join(f"   ~{path}\n" for path in paths)
    head = f".. automodule:: {module.__name__}\n\n.. currentmodule:: None\n\n"
    _write(module.__name__, head + table + _toctree(paths, "hidden:"))


def _reference(app):
    rmtree(REFERENCE, ignore_errors=True)
    REFERENCE.mkdir()
    modules = [
        amsproof,
        *filter(inspect.ismodule, (getattr(amsproof, n) for n in amsproof.__all__)),
    ]
    for module in modules:
        _document(module)
    _write("index", _toctree([m.__name__ for m in modules], "maxdepth: 2"), "API reference")


def _front_door(app, error):
    if not error:
        page = '<!doctype html><meta http-equiv="refresh" content="0; url=docs/index.html">'
        (Path(app.outdir) / "index.html").write_text(page, encoding="utf-8")


def setup(app):
    app.connect("builder-inited", _reference)
    app.connect("build-finished", _front_door)
