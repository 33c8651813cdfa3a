import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tbcore.errors import InputError
from tbcore.inputs.country_names import code_of
from tbcore.inputs.demography import anchored, country
from tbcore.inputs.un_files import read_life_expectancy, read_populations
from tbcore.inputs.unaids import read_unaids
from tbcore.inputs.who import read_who

FORMS = {
    "gzip": lambda t, path: path.write_bytes(gzip.compress(t.to_csv(index=False).encode())),
    "excel": lambda t, path: t.to_excel(path, index=False, startrow=3, engine="openpyxl"),
    "european": lambda t, path: t.to_csv(
        path, index=False, sep=";", decimal=",", encoding="utf-16"
    ),
    "capitals": lambda t, path: path.write_text(f"WHO's data\n\n{t.to_csv(index=False).upper()}"),
    "names": lambda t, path: (
        t.drop(columns="iso3").replace("Haiti", "HAÏTI").to_csv(path, index=False, sep="\t")
    ),
}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_whos_files_read_alike_however_they_are_saved_or_named(who_tables, who_folder, form):
    (other := who_folder.parent / "other").mkdir()
    for number, table in enumerate(who_tables.values()):
        FORMS[form](table, other / f"download ({number}).xlsx")
    (other / "notes.txt").write_text("Downloaded in November\n")
    for ours, clean in zip(*(vars(read_who(f)).values() for f in (other, who_folder)), strict=True):
        pd.testing.assert_frame_equal(ours, clean)
    assert read_who(other).incidence.loc[("NAM", 2024, "all"), "best"] == 20_000


def test_a_faulty_folder_of_whos_files_is_explained(who_tables, who_folder):
    burden = who_tables["burden"]
    burden.assign(e_pop_num=1).to_csv(who_folder / "older.csv", index=False)
    with pytest.raises(InputError, match=r"burden.csv and older.csv both hold"):
        read_who(who_folder)
    (who_folder / "older.csv").unlink()
    pd.concat([burden, burden[:1].assign(e_pop_num=1)]).to_csv(
        who_folder / "burden.csv", index=False
    )
    with pytest.raises(InputError, match=r"burden.csv, row 6: HTI, 2023 is also above"):
        read_who(who_folder)
    (who_folder / "burden.csv").unlink()
    with pytest.raises(InputError, match=r"lacks WHO's burden table.*e_mort_100k_lo"):
        read_who(who_folder)


def test_countries_have_many_spellings_and_near_names_stay_apart():
    names = {
        "Türkiye": "TUR", "turkey": "TUR", "Cote d Ivoire": "CIV", "Congo": "COG", "DRC": "COD",
        "Democratic Republic of the Congo": "COD", "Niger": "NER", "Nigeria": "NGA", "NA": "NAM",
        "Bolivia (Plurinational State of)": "BOL", "United Republic of Tanzania": "TZA",
        "Republic of Korea": "KOR", "Korea": None, "Africa": None, "": None,
    }  # fmt: skip
    assert {name: code_of(name) for name in names} == names


def test_unaids_workbook(tmp_path):
    people = "Estimated adults and children living with HIV"
    art = "Percent of People all ages living with HIV receiving ART"
    estimates = [
        ["HIV estimates"],
        [None, None, None, people, f"{people} - LOW ESTIMATE", f"{people} - HIGH ESTIMATE"],
        [2018, None, "Global", "30 000 000", "29 000 000", "31 000 000"],
        [2018, "HTI", "\xa0Haiti", "150 000", "140 000", 170_000],
        [2018, "fji.", "Fiji", "<500", "<200", "<1000"],
        [2018, "IND", "India", "...", "...", "..."],
    ]
    treated = [
        [None] * 3 + [art, f"{art} - Lower", f"{art} - Upper"],
        [2018, "HTI", "", 90, 80, ">95"],
    ]
    found = read_unaids(workbook(tmp_path / "hiv.xlsx", a=estimates, b=estimates, c=treated))
    assert found["people"].T.to_dict("list") == {
        ("FJI", 2018): [0, 250, 1000],
        ("HTI", 2018): [140_000, 150_000, 170_000],
    }
    assert found["art_coverage"].loc["HTI", 2018].tolist() == [80, 90, 100]


def test_un_populations_add_the_sexes_and_leave_out_regions(tmp_path):
    def write(name, thousands):
        rows = [
            f"{c}\tX\t{age}\t{thousands}\t{2 * thousands}"
            for c in (900, 332)
            for age in ("0-14", "15+")
        ]
        (tmp_path / name).write_text("\n".join(["country_code\tname\tage\t2020\t2025", *rows]))

    write("a.txt", 100.25)
    with pytest.raises(InputError, match="one file for men and one for women"):
        read_populations(tmp_path)
    write("b.txt", 200.25)
    (tmp_path / "long.csv").write_text(
        "LocID,Variant,Time,AgeGrpStart,PopTotal\n"
        "332,Medium,2030,0,7.5\n332,High,2030,0,9\n332,Medium,2030,15,8\n"
    )
    ((code, people),) = read_populations(tmp_path).items()
    assert code == "HTI"
    assert people[0].to_dict() == {2020: 300_500, 2025: 601_000, 2030: 7500}


@pytest.mark.parametrize("like", ["HTI", None])
def test_a_population_keeps_the_counts_that_anchor_it(like):
    counts = pd.DataFrame([[3e6, 5e6, 1e6], [2e6, 7e6, 2e6]], [2010, 2030], [0, 15, 60])
    people = anchored(counts, like and country(like).population)
    assert (people > 0).all(axis=None)
    bands = np.add.reduceat(people.loc[[2010, 2030]].to_numpy(), [0, 15, 60], axis=1)
    np.testing.assert_allclose(bands, counts, rtol=1e-3)


def test_un_life_tables_from_rates_or_from_life_expectancy(tmp_path):
    rates = tmp_path / "mx.txt"
    rates.write_text("country_code\tage\t2020-2025\n356\t0\t0.02\n356\t1\t0.02\n356\t100\t0.02\n")
    np.testing.assert_allclose(read_life_expectancy(rates, "IND"), 50)
    rates.write_text(rates.read_text().replace("1\t0.02", "1\tNA"))
    with pytest.raises(InputError, match=r"mx\.txt has no value for this country at 1 and"):
        read_life_expectancy(rates, "IND")
    header = [["United Nations"], ["Index", "Country code", "Period", "0", "50", "100+"]]
    sheets = {"past": [1, 356, "2010-2020", 70, 30, 2], "future": [1, 356, "2030-2040", 80, 34, 2]}
    path = workbook(tmp_path / "ex.xlsx", **{name: [*header, row] for name, row in sheets.items()})
    assert read_life_expectancy(path, "IND").loc[2025, [0, 25]].tolist() == [75, 53.5]
    with pytest.raises(InputError, match="for KEN"):
        read_life_expectancy(path, "KEN")
