"""What Jupyter Book has no setting for."""

import sys
from typing import Any

from tbcore.parallel import cores

_MOST_JOBS = 4
# These keep nothing while pages are read, but do not declare it.
_SAFE_BUT_SILENT = {
    "sphinx-mathjax-offline", "sphinx_jupyterbook_latex", "sphinx_multitoc_numbering",
}  # fmt: skip


def _drop_thebe(_app: Any, _page: str, _template: str, context: dict, _tree: Any) -> None:
    """Jupyter Book always loads it, but it needs a network and throws."""

    def wanted(asset: Any) -> bool:
        return "thebe" not in f"{asset.filename} {asset.attributes.get('body', '')}".lower()

    for kind in ("script_files", "css_files"):
        context[kind][:] = filter(wanted, context[kind])


def _use_the_cores(app: Any, *_: Any) -> None:
    for name in app.extensions.keys() & _SAFE_BUT_SILENT:
        app.extensions[name].parallel_read_safe = True
    safe = all(x.parallel_read_safe and x.parallel_write_safe for x in app.extensions.values())
    # Sphinx forks its jobs, which is sound only on Linux.
    if safe and sys.platform == "linux":
        app.parallel = min(cores(), _MOST_JOBS)


def setup(app: Any) -> dict[str, bool]:
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("env-before-read-docs", _use_the_cores)
    return {"parallel_read_safe": True}
