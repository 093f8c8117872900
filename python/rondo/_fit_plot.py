"""A fitted OV function or driving law, over its measurements."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist

from . import _style as style
from ._canvas import Canvas

_BULK = 0.99  # of the points. Near a density of 0 a few headways are enormous.


def _with_unit(value: xr.DataArray) -> str:
    return f"{float(value):.4g} {value.attrs.get('units', '')}".strip()


def _draw_law(canvas: Canvas, fit: xr.Dataset) -> None:
    axes = canvas.axes()
    legend: list[Artist] = []
    for name, label, colour, size in (
        ("measured", "recorded", style.SKY, 4),
        ("fitted", "the fitted ring", style.VERMILION, 1.5),
    ):
        if f"{name}_speed" in fit:
            h, v = fit[f"{name}_headway"], fit[f"{name}_speed"]
            legend += axes.plot(
                h, v, ".", color=colour, markersize=size, label=label, rasterized=True
            )
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    legend += axes.plot(fit["headway"], fit["speed"], color=style.BLACK, label="fitted V(h)")
    axes.set(xlabel=style.label_of(fit["headway"]), ylabel=style.label_of(fit["speed"]))
    canvas.legend(legend)
    values = (f"{name} = {_with_unit(fit[name])}" for name in fit.attrs["parameters"].split(","))
    law = ", ".join(filter(None, [fit.attrs["driver"].partition(":")[0], fit.attrs.get("kind")]))
    delays = [
        _with_unit(fit[name]) if np.isfinite(fit[name]) else "none" for name in ("T_measured", "T")
    ]
    canvas.title(
        [
            f"Fitted law ({law}): {', '.join(values)}",
            "T: {} measured, {} on the fitted ring".format(*delays),
        ]
    )


def draw_fit(canvas: Canvas, fit: xr.Dataset) -> None:
    if "driver" in fit.attrs:
        _draw_law(canvas, fit)
        return
    h, v = fit["measured_headway"], fit["measured_speed"]
    is_density = fit.attrs["columns"].startswith("density")
    panels = canvas.panels((11, 5), 1, 2, sharey=True) if is_density else [canvas.axes()]
    fine = np.union1d(
        fit["headway"],
        np.geomspace(max(float(h.min()), 1e-6 * float(h.max())), float(h.max()), 300),
    )
    speeds = np.interp(fine, fit["headway"], fit["speed"])
    legend: list[Artist] = []
    for axes, power in zip(panels, (1, -1), strict=False):
        legend += axes.plot(
            h**power, v, ".", color=style.SKY, markersize=3, label="measured", rasterized=True
        )
        legend += axes.plot(
            fine**power, speeds, color=style.BLACK, label=f"fitted {fit.attrs['kind']}"
        )
        unit = {"units": f"1/{h.attrs['units']}"} if "units" in h.attrs else {}
        axes.set_xlabel(
            style.label_of(h if power == 1 else xr.DataArray(name="density", attrs=unit))
        )
    if h.max() > 2 * (bulk := float(h.quantile(_BULK))):
        panels[0].set_xlim(0, bulk)
    panels[0].set_ylabel(style.label_of(v))
    canvas.legend(legend)
    canvas.title(
        [
            f"OV function fitted to {int(fit['points']):,} measurements",
            f"residual {_with_unit(fit['residual'])}, critical a = {_with_unit(fit['critical_a'])}",
        ]
    )
