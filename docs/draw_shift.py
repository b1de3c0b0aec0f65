"""Simulate one upshift and draw it as shift.svg, for the README and the manual: python docs/draw_shift.py"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

import slipwork
from controller.interface import codes

WIDTH, LEFT, RIGHT, TOP, PANEL, GAP = 720, 56, 130, 100, 72, 26
STEADY_DRAUGHT = {"vehicle.draught_variation_percent": 0}
BLUE, ORANGE, GREY = "#1f6fb2", "#c8560f", "#555"
# A panel's title and the step of its scale; then each line's trace column, label and colour.
PANELS = (
    ("Clutch torque, N·m", 200, (("c_torque_nm", "offgoing", ORANGE), ("d_torque_nm", "oncoming", BLUE))),
    ("Engine speed, rpm", 100, (("engine_rpm", "", GREY),)),
    ("Vehicle speed, km/h", 0.5, (("vehicle_speed_kmh", "", GREY),)),
)
PHASES = (
    (codes.FILL, "fill"),
    (codes.HANDOVER, "torque phase"),
    (codes.SYNCHRONISE, "inertia phase"),
    (codes.LOCK, "lock"),
)


def text(x: float, y: float, words: str, anchor: str = "start", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def across(time_s: NDArray[np.float64], end_s: float) -> NDArray[np.float64]:
    return LEFT + time_s / end_s * (WIDTH - LEFT - RIGHT)


def phase_marks(trace: NDArray[np.void], shift: dict[str, float], bottom: int) -> list[str]:
    """A band for each phase, and t_m and t_n from the start of the torque phase."""
    time_s, parts = trace["time_s"], []
    for shade, (phase, label) in enumerate(PHASES):
        start, end = across(time_s[trace["phase"] == phase][[0, -1]], time_s[-1])
        fill = "#eee" if shade % 2 else "#f8f8f8"
        band = f'<rect x="{start:.0f}" y="30" width="{end - start:.0f}" height="{bottom - 30}" fill="{fill}"/>'
        parts.insert(0, band)  # under every label, since one may be wider than its own band
        parts.append(text((start + end) / 2, 44, label, "middle"))
    start_s = time_s[trace["phase"] == codes.HANDOVER][0]
    for y, label, key in ((58, "t_m, the ramp", "ramp_s"), (72, "t_n, the overlap", "overlap_s")):
        start, end = across(np.array([start_s, start_s + shift[key]]), time_s[-1])
        parts.append(f'<path d="M{start:.0f} {y - 4}v8v-4H{end:.0f}v-4v8" fill="none" stroke="#222"/>')
        parts.append(text(end + 6, y + 4, f"{label}: {shift[key]:.2f} s planned"))
    return parts


def main() -> None:
    with TemporaryDirectory() as folder:
        run = slipwork.run_scenario(
            "row-crop-150kw", "F7:F8", load=0.6, actual=STEADY_DRAUGHT, trace=Path(folder, "trace.csv")
        )
        trace = np.genfromtxt(Path(folder, "trace.csv"), delimiter=",", names=True)[300::5]
    trace["time_s"] -= trace["time_s"][0]
    end_s, height = trace["time_s"][-1], TOP + len(PANELS) * (PANEL + GAP) + 4
    heading = (
        f"Simulated F7 to F8, 150 kW tractor at 60 % load: slip work {run['slip_work_j'] / 1000:.1f} kJ, "
        f"predicted {run['predicted_slip_work_j'] / 1000:.1f} kJ"
    )
    parts = [f'<rect width="{WIDTH}" height="{height}" fill="#fff"/><g font-size="14">{text(LEFT, 20, heading)}</g>']
    parts += phase_marks(trace, run["shifts"][0], height - 28)
    for place, (title, step, lines) in enumerate(PANELS):
        top = TOP + place * (PANEL + GAP)
        values = np.concatenate([trace[column] for column, _, _ in lines])
        low, high = np.floor(values.min() / step + 0.1) * step, np.ceil(values.max() / step) * step
        parts.append(text(LEFT, top - 6, title))
        for level in (high, 0.0 if low < 0 < high else low):
            y = round(top + PANEL * (high - level) / (high - low))
            parts.append(f'<path d="M{LEFT} {y}H{WIDTH - RIGHT}" stroke="#ddd"/>')
            parts.append(text(LEFT - 6, y + 4, f"{level + 0.0:g}", "end", GREY))
        for column, label, colour in lines:
            ys = top + PANEL * (high - trace[column]) / (high - low)
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across(trace["time_s"], end_s), ys, strict=True))
            parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>')
            parts.append(text(WIDTH - RIGHT + 8, ys[-1] + 4, label, colour=colour))
    ticks_s = np.arange(0, end_s, 0.5)
    for tick_s, x in zip(ticks_s, across(ticks_s, end_s), strict=True):
        parts.append(text(x, height - 12, f"{tick_s:g} s", "middle", GREY))
    frame = f'xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}"'
    picture = "\n".join([f'<svg {frame} font-family="sans-serif" font-size="12">', *parts, "</svg>\n"])
    Path(__file__).with_name("shift.svg").write_text(picture, encoding="utf-8")


if __name__ == "__main__":
    main()
