import re

import pandas as pd
from nbformat.v4 import new_code_cell, new_notebook

from tbcore.book.chapters import chapters, workshops
from tbcore.book.pages import to_page
from tbcore.report.outputs import markup, say
from tbcore.report.tables import table


def test_a_solution_is_folded_even_if_it_is_only_prose():
    cells = [new_code_cell('say("42")', metadata={"tags": tags}) for tags in (["solution"], [])]
    solution, prose = (cell.metadata.tags for cell in to_page(new_notebook(cells=cells)).cells)
    assert (solution, prose) == (["hide-cell", "solution"], ["remove-input"])


def test_symbols_get_subscripts_and_names_do_not():
    assert markup("S_Age, c_newinc, e_mort_100k") == "S<sub>Age</sub>, c_newinc, e_mort_100k"


def test_dollars_cannot_pair_up_as_an_equation_in_jupyterlab():
    assert say("US$1 or US$2").data == r"US<span>\$</span>1 or US<span>\$</span>2"
    outputs = table(pd.DataFrame({"US$": ["US$1"]}), "US$1 or US$2").bundles()
    assert all("mathjax_ignore" in output["text/html"].partition(">")[0] for output in outputs)
    for chapter in [*chapters(), *workshops()]:
        prose = (cell.source for cell in chapter.read().cells if cell.cell_type == "markdown")
        assert not re.search(r"US\\?\$", "".join(prose)), chapter.name
