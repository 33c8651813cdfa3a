"""What Jupyter Book has no setting for."""

import sys
from typing import Any

from tbcore.parallel import cores

_MOST_JOBS = 4


def _drop_thebe(_app: Any, _page: str, _template: str, context: dict, _tree: Any) -> None:
    """Jupyter Book always loads it, but it needs a network and throws."""

    def wanted(asset: Any) -> bool:
        return "thebe" not in f"{asset.filename} {asset.attributes.get('body', '')}".lower()

    for kind in ("script_files", "css_files"):
        context[kind][:] = filter(wanted, context[kind])


def _write_in_parallel(app: Any, *_: Any) -> None:
    """Reading is quicker in one process, which loads its lexers once."""
    safe = all(each.parallel_write_safe for each in app.extensions.values())
    # Sphinx forks its jobs, which is sound only on Linux.
    if safe and sys.platform == "linux":
        app.parallel = min(cores(), _MOST_JOBS)


def setup(app: Any) -> dict[str, bool]:
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("env-updated", _write_in_parallel)
    return {"parallel_read_safe": True}
