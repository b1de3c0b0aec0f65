"""The clutches' highest temperature, energy and power, for a run and for each shift in it."""

from hil.judge.state import Peaks
from hil.plant.compiled import kernel
from hil.plant.state import Plant


@kernel
def raise_peaks(peaks: Peaks, plant: Plant) -> None:
    for c in range(plant.gearbox.clutch_count):
        clutch = plant.clutches[c]
        peaks.temperature_c[c] = max(peaks.temperature_c[c], clutch.peak_temperature_c)
        peaks.surface_c[c] = max(peaks.surface_c[c], clutch.peak_surface_c, clutch.peak_temperature_c)
        peaks.energy_j[c] = max(peaks.energy_j[c], clutch.peak_energy_j)
        peaks.power_w[c] = max(peaks.power_w[c], clutch.peak_power_w)


@kernel
def collect_peaks(peaks: Peaks, plant: Plant) -> None:
    """Move the clutches' peaks into these."""
    raise_peaks(peaks, plant)
    for c in range(plant.gearbox.clutch_count):
        clutch = plant.clutches[c]
        clutch.peak_temperature_c = clutch.peak_surface_c = clutch.temperature_c
        clutch.peak_energy_j = clutch.peak_power_w = 0.0


@kernel
def clear_peaks(peaks: Peaks, plant: Plant) -> None:
    for c in range(plant.gearbox.clutch_count):
        peaks.temperature_c[c] = peaks.surface_c[c] = plant.clutches[c].temperature_c
