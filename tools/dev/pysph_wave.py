#!/usr/bin/env python3
"""pysph_wave.py RUN.json WAVE.csv FIGURE: runs a 2-D box of `simulate --start` in PySPH, and draws its growth.

It needs `pip install pysph matplotlib`. The scheme is that of configs/simulate/transverse.json: the cubic kernel,
one h, summed density, and an isothermal gas, whose stress is 1.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from pysph.base.kernels import CubicSpline
from pysph.base.nnps import DomainManager, LinkedListNNPS
from pysph.base.utils import get_particle_array_wcsph
from pysph.solver.solver import Solver
from pysph.sph.basic_equations import IsothermalEOS, SummationDensity, XSPHCorrection
from pysph.sph.equation import Group
from pysph.sph.integrator import EPECIntegrator
from pysph.sph.integrator_step import WCSPHStep
from pysph.sph.wc.basic import MomentumEquation

Array = NDArray[np.float64]
STEP = 0.02
E_FOLDS = 10
FITTED_E_FOLDS = 4


def run(start: Array, box: Array, h: float, duration: float) -> tuple[Array, Array]:
    """The times, and the rms speed at each."""
    x, y, u, v, density, _ = start.T
    fluid = get_particle_array_wcsph(name="fluid", x=x, y=y, u=u, v=v, rho=density, m=1.0, h=h, cs=1.0)
    own = {"dest": "fluid", "sources": ["fluid"]}
    equations = [
        Group([SummationDensity(**own)], real=False),
        Group([IsothermalEOS(dest="fluid", sources=None, rho0=0.0, c0=1.0, p0=0.0)], real=False),
        Group([MomentumEquation(c0=1.0, alpha=0.0, beta=0.0, **own), XSPHCorrection(eps=0.0, **own)]),
    ]
    kernel = CubicSpline(dim=2)
    domain = DomainManager(xmin=0, xmax=box[0], ymin=0, ymax=box[1], periodic_in_x=True, periodic_in_y=True, n_layers=3)
    neighbours = LinkedListNNPS(dim=2, particles=[fluid], radius_scale=kernel.radius_scale, domain=domain)
    solver = Solver(dim=2, kernel=kernel, integrator=EPECIntegrator(fluid=WCSPHStep()), dt=STEP, tf=duration)
    history = []
    solver.add_pre_step_callback(lambda now: history.append((now.t, np.sqrt(np.mean(fluid.u**2 + fluid.v**2)))))
    solver.set_parallel_manager(None)
    solver.setup([fluid], equations, neighbours, kernel)
    with tempfile.TemporaryDirectory() as folder:
        solver.set_output_directory(folder)
        solver.set_disable_output(True)
        solver.solve(show_progress=False)
    times, speeds = np.array(history).T
    return times, speeds


def main(result_path: str, box_path: str, figure_path: str) -> None:
    result = json.loads(Path(result_path).read_text())
    predicted = result["predicted"]["growth_rate"]
    start = np.loadtxt(box_path, delimiter=",", skiprows=1)
    times, speeds = run(start, result["start"]["box"], np.ravel(result["config"]["h_over_dx"])[0], E_FOLDS / predicted)
    linear = times < FITTED_E_FOLDS / predicted
    measured = np.polyfit(times[linear], np.log(speeds[linear]), 1)[0]
    print(f"PySPH {measured:.6f}, predicted {predicted:.6f}")
    figure = Figure(figsize=(5.2, 3.1), layout="constrained")
    panel = figure.subplots()
    panel.semilogy(
        times, speeds[0] * np.exp(predicted * times), "k", linewidth=1, label=f"predicted: {predicted:.4f} c/Δx"
    )
    panel.semilogy(
        times[::25], speeds[::25], "o", color="#d55e00", fillstyle="none", label=f"PySPH: {measured:.4f} c/Δx"
    )
    panel.set(xlabel="time (Δx/c)", ylabel="rms speed (c)")
    panel.legend(frameon=False)
    figure.savefig(figure_path, dpi=130)


if __name__ == "__main__":
    main(*sys.argv[1:])
