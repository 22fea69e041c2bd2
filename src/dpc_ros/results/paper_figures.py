"""A run as the paper's four figures. As there, the CAV is vehicle 1, and the drivers count on from the nearest."""

import importlib
import io
from pathlib import Path
from typing import Any

import numpy as np

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.common.ownership import check_replaceable
from dpc_ros.core.types import Phase
from dpc_ros.results.columns import Floats, trace_of, traffic_of
from dpc_ros.results.run import Run, settings_spans

MARK = "dpc_ros figure"
SIZE = 3.4, 2.4  # inches: one column of a paper
MOST_NAMED = 8  # drivers in a legend
PARAMETERS = {"eta": r"$\eta_2$ (1/s$^2$)", "nu": r"$\nu_2$ (1/s)", "rho": r"$\rho_2$ (s)"}


def _figure() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise PlatformError("--figures needs matplotlib: install the package's extra `figures`") from None
    return Figure(figsize=SIZE, layout="constrained")


def _drivers(run: Run) -> list[dict[str, Floats]]:
    """Each driver's quantities at every frame, and NaN while it is not in the lane."""
    traffic = traffic_of(run.frames)
    drivers: list[dict[str, Floats]] = []
    for number in range(len(traffic.names)):
        own = traffic.vehicle == number
        drivers.append({name: np.full(len(run.frames), np.nan) for name in traffic.quantities})
        for name, values in traffic.quantities.items():
            drivers[-1][name][traffic.frame[own]] = values[own]
    return drivers


def _safe_headway(run: Run, speed: Floats) -> Floats:
    safe = np.empty(len(speed))
    for step, config in settings_spans(run):
        safe[step:] = config.spacing.standstill_gap + config.spacing.time_headway * speed[step:]
    return safe


def draw(run: Run) -> dict[str, Any]:
    figures = {name: _figure() for name in ("trajectories", "speeds", "headway", "parameters")}
    places, speeds, headway, parameters = all_axes = [figure.subplots() for figure in figures.values()]
    trace, drivers = trace_of(run.frames), _drivers(run)
    for axes, quantity in ((places, "position"), (speeds, "speed")):
        axes.plot(trace.time, getattr(trace, quantity), color="black", label="CAV-1")
        for index, driver in enumerate(drivers):
            axes.plot(
                trace.time, driver[quantity], linewidth=1, label=f"HDV-{index + 2}" if index < MOST_NAMED else None
            )
    if (red := trace.phase == Phase.RED).any():
        places.plot(trace.time, np.where(red, trace.stop_line, np.nan), "r:", label="Red light")
    headway.plot(trace.time, trace.gap, color="black", label="Headway")
    headway.plot(trace.time, _safe_headway(run, trace.speed), "--", label="Safe headway")
    for name, label in PARAMETERS.items():
        parameters.plot(trace.time, drivers[0][name] if drivers else trace.time * np.nan, label=label)
    for axes, label in zip(all_axes, ("Position (m)", "Speed (m/s)", "Headway (m)", "Estimate for HDV-2"), strict=True):
        axes.set_xlabel("Time (s)", fontsize=9)
        axes.set_ylabel(label, fontsize=9)
        axes.tick_params(labelsize=8)
        axes.grid(alpha=0.3)
        axes.legend(fontsize=7)
    if not (drivers and np.isfinite(drivers[0]["eta"]).any()):  # a user's predictor gives none
        del figures["parameters"]
    return figures


def write_figures(run: Run, folder: Path) -> list[Path]:
    contents = {}
    for name, figure in draw(run).items():
        for kind in ("svg", "pdf"):
            with importlib.import_module("matplotlib").rc_context({"pdf.fonttype": 42}):  # publishers refuse Type 3
                figure.savefig(stream := io.BytesIO(), format=kind, metadata={"Creator": MARK})
            contents[folder / f"{name}.{kind}"] = stream.getvalue()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in contents:
            check_replaceable(file, MARK, "report", within=-1)
        for file, content in contents.items():
            file.write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder}: cannot hold the figures: {error.strerror}") from None
    return list(contents)
