"""Write `results/` from what the executed notebooks displayed."""

import json
from pathlib import Path, PureWindowsPath

import pandas as pd

from tbcore._notes import kinds_of
from tbcore.book import _caveats
from tbcore.book.chapters import SWEEP, WORKSHOPS
from tbcore.report.outputs import ITEM_MIME, as_csv
from tbcore.studies import study_class

RESULT_COLUMNS = [
    "table", "setting", "scenario", "measure", "perspective", "estimate", "lower", "upper",
    "published", "published_lower", "published_upper",
    "unit", "estimate_verdict", "lower_verdict", "upper_verdict", "published_verdict",
    "inside_published", "inferred", "size", "seed", "changed_parameters", "mc_error", "caveats",
]  # fmt: skip
ITEM_COLUMNS = ["study", "label", "kind", "page", "status"]
_NOTE_COLUMNS = ["study", "setting", "kind", "message"]
DEFAULT_COLUMNS = ["default", "default_lower", "default_upper", "default_verdict"]
Collected = tuple[pd.DataFrame, dict[str, pd.DataFrame]]


def write_results(notebooks: Path, folder: Path) -> None:
    """Write `items.csv`, `notes.csv`, and each study's `<study>.csv` and `<study>_sweep.csv`."""
    _write_results(notebooks, folder, collect(notebooks))


def _write_results(notebooks: Path, folder: Path, found: Collected) -> None:
    items, results = found
    folder.mkdir(exist_ok=True)
    _write(items[ITEM_COLUMNS], folder / "items.csv")
    notes = [
        {"study": study.name, **note.record()}
        for study in sorted(notebooks.glob("*/"))
        if study.name != WORKSHOPS
        for note in _caveats.of_files(sorted(study.glob("*.ipynb")))
    ]
    _write(pd.DataFrame(notes, columns=_NOTE_COLUMNS), folder / "notes.csv")
    for name, frame in results.items():
        _write(frame, folder / f"{name}.csv")


def collect(notebooks: Path) -> Collected:
    """The numbered items that the notebooks displayed, and their rows of results by file."""
    items: list[dict] = []
    rows: dict[str, list[dict]] = {}
    for path in sorted(notebooks.glob("*/*.ipynb")):
        if (study := path.parent.name) == WORKSHOPS:
            continue
        notebook = json.loads(path.read_bytes())
        run = _run_columns(study, notebook["metadata"]["tbcore"]["parameters"])
        notes = _caveats.of_notebook(notebook)
        cells = rows.setdefault(f"{study}_sweep" if path.stem == SWEEP else study, [])
        for output in (output for cell in notebook["cells"] for output in cell.get("outputs", [])):
            if item := output.get("data", {}).get(ITEM_MIME):
                if "label" in item:
                    page = f"notebooks/{study}/{path.stem}.html"
                    items.append({**item, "study": study, "page": page})
                cells += [
                    {"caveats": kinds_of(notes, row.get("setting", "")), **row, **run}
                    for row in item["results"]
                ]

    results = {}
    for name, cells in rows.items():
        frame = pd.DataFrame(cells)
        # Each page that draws a fit against WHO's series holds it, since any may be run alone.
        if "table" in frame:
            repeated = frame.drop(columns="caveats").astype(str).duplicated(keep="last")
            frame = frame[~(repeated & (frame["table"] == "trend"))]
        extra = sorted(
            (column for column in frame if column not in RESULT_COLUMNS),
            key=lambda column: DEFAULT_COLUMNS.index(column) if column in DEFAULT_COLUMNS else -1,
        )
        results[name] = frame.reindex(columns=RESULT_COLUMNS + extra)
    return pd.DataFrame(items, columns=[*ITEM_COLUMNS, "anchor", "caption"]), results


def _run_columns(study: str, values: dict) -> dict:
    declaration = study_class(study).declaration
    declared = declaration.model_fields
    # Either kind of slash, since the run may have been on another system.
    names = {n: PureWindowsPath(values[n]).name for n in declaration.path_names() if n in values}
    changed = [
        f"{name}={names.get(name, value)}"
        for name, value in values.items()
        if name not in ("size", "seed")
        and (name not in declared or value != declared[name].default)
    ]
    return {
        "size": values["size"],
        "seed": values["seed"],
        "changed_parameters": "; ".join(changed),
    }


def _write(frame: pd.DataFrame, path: Path) -> None:
    path.write_bytes(as_csv(frame, digits=8).encode())
