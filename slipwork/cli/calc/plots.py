"""Answers as an offline HTML page."""

import html
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from controller.errors import InputError
from controller.files.outputs import replacing_output
from controller.files.write import encoded
from slipwork.cli.calc.text import heading, name_and_unit

_HEAD = '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="slipwork calc">'
_PANEL_HEIGHT_PX = 240
_OFFLINE = {"displaylogo": False, "showSendToCloud": False}


def write(path: Path, points: Sequence[dict[str, Any]], across: str, *, force: bool) -> None:
    """Draw every number in `points` over the one called `across`: a panel for each unit, and bars over named cases."""
    import plotly.graph_objects as go
    from plotly.subplots import make_subplots

    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--plot ({path}) must end in .html; the page has a button that saves it as a picture")
    panels: dict[str, list[str]] = {}
    for key in points[0]:
        if key != across and not any(isinstance(point[key], str) for point in points):
            panels.setdefault(name_and_unit(key)[1] or heading(key), []).append(key)
    if not panels:
        return
    figure = make_subplots(rows=len(panels), shared_xaxes=True, vertical_spacing=0.04)
    named = isinstance(points[0][across], str)
    if not named and across != "time_s":
        points = sorted(points, key=lambda point: point[across])
    # Plotly reads markup in labels, and would merge two cases of one name.
    places = [f"{n}. {html.escape(p[across], quote=False)}" if named else p[across] for n, p in enumerate(points, 1)]
    for row, (unit, keys) in enumerate(panels.items(), 1):
        for key in keys:
            series = {"x": places, "y": [point[key] for point in points], "name": heading(key)}
            mode = "lines" if across == "time_s" else "lines+markers"
            figure.add_trace(go.Bar(**series) if named else go.Scatter(**series, mode=mode), row=row, col=1)
        figure.update_yaxes(title_text=heading(keys[0]) if len(keys) == 1 else unit, row=row)
    figure.update_xaxes(title_text=heading(across), row=len(panels))
    height_px = _PANEL_HEIGHT_PX * max(len(panels), 2) + 100
    figure.update_layout(template="plotly_white", height=height_px, hovermode="x unified", margin={"t": 30})
    body = figure.to_html(full_html=False, include_plotlyjs=True, div_id="plot", config=_OFFLINE)
    page = f"{_HEAD}<title>slipwork calc</title></head><body>{body}</body></html>\n"
    with replacing_output(path, force=force) as scratch:
        scratch.write_bytes(encoded(page))
