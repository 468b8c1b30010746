"""Figures of simulate, design and kernel results."""

import numpy as np
import xarray as xr

from . import style
from .sheet import Sheet


def growth(data: xr.Dataset, sheet: Sheet) -> None:
    """The wave's measured amplitude beside the predicted one."""
    (panel,) = sheet.panels(1, size=(4.2, 2.7))
    predicted, measured = data.sel(source="predicted"), data.sel(source="measured")
    time = np.linspace(0, float(data.time[-1]), 400)
    rate = float(predicted.growth_rate - predicted.damping_rate)
    oscillates = float(predicted.frequency) > 0

    def rates(source: xr.Dataset) -> str:
        names = {"growth_rate": "growth", "damping_rate": "damping", "frequency": r"$\omega$"}
        return (
            ", ".join(f"{label} {float(source[key]):.5g}" for key, label in names.items() if source[key] > 0)
            or "neutral"
        )

    shown = data.isel(time=style.spread(data.sizes["time"], 40))
    panel.plot(
        time,
        np.exp(rate * time) * np.cos(float(predicted.frequency) * time),
        color="black",
        label="predicted: " + rates(predicted),
    )
    panel.plot(
        shown.time,
        shown.amplitude / shown.amplitude[0],
        "o",
        color="C1",
        markersize=4,
        fillstyle="none",
        label="measured: " + rates(measured),
    )
    panel.set(
        xlabel=r"time  $(\Delta x/c)$",
        ylabel="amplitude over its start",
        yscale="linear" if oscillates or rate == 0 else "log",
    )
    panel.set_title(
        f"{style.lattice_title(data)}, {style.WAVENUMBER} = {float(np.linalg.norm(data.k)):.4g}, "
        f"{data.attrs['particles']} particles"
    )
    sheet.legend(*sheet.axes[0].get_legend_handles_labels(), columns=1)


def design(data: xr.Dataset, sheet: Sheet) -> None:
    """The dispersion relation of a designed kernel or family, and its coefficients."""
    (waves, terms) = sheet.panels(2, share=False)
    for member in style.spread(data.sizes["member"], 6):
        row = data.isel(member=member)
        label = (
            f"$v$ = {float(row.volume):.3g}" if "volume" in row.coords else f"{style.STRESS} = {float(row.stress):.3g}"
        )
        waves.plot(row.k, np.sqrt(row.omega2), label=label)
        terms.plot(row.coefficients, marker="o")
    waves.plot([0, 2], [0, 2], "-", color="grey", linewidth=0.8, label=r"$\omega = ck$")
    waves.set(xlabel=style.WAVENUMBER, ylabel=r"$\omega$  $(c/\Delta x)$", xlim=(0, np.pi), ylim=(0, None))
    terms.set(xlabel="term $n$", ylabel="coefficient $B_n$", xticks=range(data.sizes["term"]))
    sheet.legend(*sheet.axes[0].get_legend_handles_labels(), columns=4)


def kernels(data: xr.Dataset, sheet: Sheet) -> None:
    """Each kernel, and its Fourier transform with the negative lobes shaded."""
    (shapes, transforms) = sheet.panels(2, share=False)
    lines = []
    for index in range(data.sizes["kernel"]):
        row = data.isel(kernel=index)
        lines += shapes.plot(row.q, row.w)
        size = abs(row.fourier_transform).where(abs(row.fourier_transform) > 1e-13)
        transforms.semilogy(row.kh, size)
        transforms.fill_between(
            row.kh, size, 1e-13, where=row.fourier_transform < 0, color=lines[-1].get_color(), alpha=0.2, linewidth=0
        )
    shapes.set(xlabel="$r/h$", ylabel="$W h^d$")
    transforms.set(xlabel="$kh$", ylabel=r"$|\hat W|$  (shaded: negative)", ylim=(1e-10, 2))
    sheet.legend(lines, [style.literal(name) for name in data.kernel.values], columns=4)
