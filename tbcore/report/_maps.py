"""A map of the world, with some countries coloured."""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import Any

import altair as alt
import pandas as pd
from countryinfo import all_countries

from tbcore.report import charts

_LAND = "#eceef1"


def choropleth(rows: pd.DataFrame, field: str, colours: Mapping[str, str]) -> charts.Chart:
    """`rows` are by ISO3 code, and their columns are the tooltip. One with no outline is a dot."""
    outlines, centres = _world()
    known = rows.to_dict("index")
    features = [
        {"type": "Feature", "geometry": geometry, **known.get(code, {})}
        for code, geometry in outlines.items()
    ]
    shade, tips = charts.colour(field, colours), [f"{name}:N" for name in rows]
    shade = shade.legend(columns=2)
    land = alt.Chart(alt.InlineData(features)).mark_geoshape(stroke="white", strokeWidth=0.4)
    coloured = land.transform_filter(f"isValid(datum['{field}'])").encode(shade, tooltip=tips)
    small = rows[~rows.index.isin(outlines) & rows.index.isin(centres)]
    small = small.join(pd.DataFrame(centres, ["latitude", "longitude"]).T)
    dots = alt.Chart(small).mark_circle(size=45, opacity=1, stroke="white", strokeWidth=0.5)
    dots = dots.encode(shade, latitude="latitude:Q", longitude="longitude:Q", tooltip=tips)
    return alt.layer(land.encode(color=alt.value(_LAND)), coloured, dots).project("equalEarth")


@cache
def _world() -> tuple[dict[str, Any], dict[str, list[float]]]:
    outlines, centres = {}, {}
    for country in (each.info() for each in all_countries()):
        code = country.get("ISO", {}).get("alpha3")
        if (features := country.get("geoJSON", {}).get("features")) and code != "ATA":
            shape = features[0]["geometry"]
            parts = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
            outlines[code] = {"type": "MultiPolygon", "coordinates": [[_ring(p[0])] for p in parts]}
        elif country.get("latlng"):
            centres[code] = country["latlng"]
    # Holes are dropped, so a country that lies within another is drawn last.
    return dict(sorted(outlines.items(), key=lambda each: each[0] == "LSO")), centres


def _ring(points: list[list[float]]) -> list[list[float]]:
    """Clockwise, or Vega would fill the rest of the globe, and no finer than can be seen."""
    turning = sum((b[0] - a[0]) * (b[1] + a[1]) for a, b in pairwise(points))
    return [[round(x, 1), round(y, 1)] for x, y in (points if turning > 0 else points[::-1])]
