"""The `long_name` and `units` of each variable. Δx is the particle spacing, and c the sound speed."""

import re

import xarray as xr

RATE, TIME, WAVENUMBER, SQUARED_RATE, PURE = "c/Δx", "Δx/c", "1/Δx", "c²/Δx²", "1"

DESCRIPTIONS = {
    # Axes.
    "kernel": ("kernel", PURE),
    "stress": ("background stress", "ρc²"),
    "h_over_dx": ("smoothing length", "Δx"),
    "support_over_dx": ("support radius", "Δx"),
    "neighbours": ("neighbours within the support", PURE),
    "eta": ("twice the kernel's standard deviation", "Δx"),
    "component": ("Cartesian axis", PURE),
    "mode": ("mode, by rising frequency", PURE),
    "k": ("wavevector", WAVENUMBER),
    "bound": ("lower (0) or upper (1) bound", PURE),
    "end": ("end of the stable interval", PURE),
    "range": ("number of the stable range", PURE),
    "interval": ("number of the stable window", PURE),
    "window": ("number of the stable window", PURE),
    "window_column": ("column of the table of windows", PURE),
    # Scans.
    "density": ("summed density over the true one", PURE),
    "growth_rate": ("growth rate", RATE),
    "growth_bound": ("proved bound on the growth rate", RATE),
    "growth_resolution": ("slowest growth that is resolved", RATE),
    "fastest_k": ("wavevector that grows fastest", WAVENUMBER),
    "below_rounding": ("whether growth may hide below rounding", PURE),
    "critical_stress": ("critical stress", "ρc²"),
    "critical_stress_weak": ("stress beyond which growth is more than weak", "ρc²"),
    "critical_stress_k": ("wavevector that sets the critical stress", WAVENUMBER),
    "critical_stress_direction": ("direction that sets the critical stress", PURE),
    "critical_stress_polarisation": ("displacement that grows first past the critical stress", PURE),
    "critical_stress_share": ("longitudinal share of the mode past the critical stress", PURE),
    "critical_stress_bracket": ("a stable and an unstable stress around the critical one", "ρc²"),
    "critical_end": ("value of the critical parameter at which stability changes", PURE),
    "stable_ranges": ("stable ranges of the critical parameter", PURE),
    "stable_windows": ("table of stable windows in h", PURE),
    "stable_windows_by_kernel": ("first and last h of each stable window", PURE),
    "max_frequency": ("highest undamped frequency", RATE),
    "max_time_step": ("largest step", TIME),
    "max_courant": ("largest step", "h/c"),
    "sound_speed": ("speed of long sound waves", "c"),
    "sound_speed_squared_constant": ("squared sound speed without stress", "c²"),
    "sound_speed_squared_slope": ("slope of the squared sound speed in the stress", "c²"),
    "sound_speed_squared_tension_constant": ("squared sound speed as tension vanishes", "c²"),
    "sound_speed_squared_tension_slope": ("slope of the squared sound speed in tension", "c²"),
    "omega2_error_constant": ("bound on the rounding of ω² without stress", SQUARED_RATE),
    "omega2_error_slope": ("slope of the bound on the rounding of ω²", SQUARED_RATE),
    # Dispersions.
    "wavevector": ("wavevector", WAVENUMBER),
    "omega2": ("squared undamped frequency", SQUARED_RATE),
    "omega2_poisson": ("squared frequency by Poisson's sum", SQUARED_RATE),
    "polarisation": ("unit displacement", PURE),
    "c2_num": ("squared phase speed", "c²"),
    "dc2_num_dstress": ("slope of the squared phase speed in the stress", "c²"),
    "damping_rate": ("damping rate", RATE),
    "damped_frequency": ("damped frequency", RATE),
    "frequency": ("frequency", RATE),
    # Verdicts, runs, designs and kernels.
    "stable": ("whether no wave grows", PURE),
    "wavelength": ("wavelength that grows fastest", "Δx"),
    "e_folding_time": ("time to grow by a factor e", TIME),
    "code_h_over_dx": ("smoothing length as the code defines it", "Δx"),
    "sound_speed_error": ("relative error of the sound speed", PURE),
    "sound_speed_error_if_frozen": ("relative error of the sound speed with fixed coefficients", PURE),
    "sound_viscosity": ("viscosity that long sound waves feel", "cΔx"),
    "shear_viscosity": ("viscosity that long shear waves feel", "cΔx"),
    "source": ("measured or predicted", PURE),
    "time": ("time", TIME),
    "amplitude": ("amplitude of the wave", "Δx"),
    "volume": ("specific volume", PURE),
    "coefficients": ("coefficient of the series", PURE),
    "volume_slope": ("slope of the coefficient in the volume", PURE),
    "lattice": ("lattice", PURE),
    "lattice_growth_rate": ("growth rate on the lattice", RATE),
    "disorder": ("shaking of the glass", "Δx"),
    "q": ("distance", "h"),
    "w": ("kernel", "1/h^d"),
    "dw_dq": ("slope of the kernel in q", "1/h^d"),
    "d2w_dq2": ("curvature of the kernel in q", "1/h^d"),
    "kh": ("wavenumber", "1/h"),
    "fourier_transform": ("Fourier transform of the kernel", PURE),
    "first_negative_onset_kh": ("wavenumber at which the transform first turns negative", "1/h"),
    "first_negative_kh": ("wavenumber of the first negative lobe", "1/h"),
    "first_negative_value": ("depth of the first negative lobe", PURE),
    # Glasses and snapshots.
    "paired": ("share of particles in pairs", PURE),
    "clumps": ("whether the particles have paired", PURE),
    "closest": ("distance of the closest pair", "Δx"),
    "median_nearest": ("median distance to the nearest neighbour", "Δx"),
    "density_bias": ("relative bias of the summed density", PURE),
    "density_scatter": ("relative scatter of the summed density", PURE),
    "force_error": ("error of the gradient of a constant", WAVENUMBER),
    "gradient_error": ("relative error of the gradient of a linear field", PURE),
    "residual_force": ("force that is left, over the stress", "c²/Δx"),
    "steps": ("steps of the relaxation", PURE),
    "converged": ("whether the relaxation came to rest", PURE),
    "pairing_onset": ("resolution at which pairing starts", PURE),
    "pair_distance": ("distance between two particles", "Δx"),
    "pair_distribution": ("pair distribution", PURE),
    "slice": ("x, y and pairing of the particles in a layer", PURE),
    "column": ("column of the layer", PURE),
    "dx": ("particle spacing", "units of the file"),
    "particles": ("number of particles", PURE),
    "dim": ("dimension", PURE),
    "omega2_lowest": ("lowest squared frequency", SQUARED_RATE),
    "omega2_highest": ("highest squared frequency", SQUARED_RATE),
}

# A part of a name, and what it adds to the words.
QUALIFIERS = {
    "_longitudinal(?!_share)": "{} of longitudinal modes",
    "_transverse": "{} of transverse modes",
    "_lower": "{}, lower end",
    "_upper": "{}, upper end",
    "_longitudinal(?=_share)": "{}",
    "_spread$": "{}: spread over the seeds",
    "^shaken_": "{} after shaking",
}


def description_of(name: str) -> tuple[str, str]:
    forms = []
    for part, form in QUALIFIERS.items():
        if name not in DESCRIPTIONS and re.search(part, name):
            name = re.sub(part, "", name, count=1)
            forms.append(form)
    words, units = DESCRIPTIONS.get(name, (name.replace("_", " "), PURE))
    for form in forms:
        words = form.format(words)
    return words, units


def describe(data: xr.Dataset, measure: str | None, parameters: dict[str, str]) -> None:
    """The coordinate h is named for the `measure` that it is in."""
    for name, variable in data.variables.items():
        words, units = description_of(str(name))
        if name in parameters:
            words, units = parameters[str(name)], PURE
        elif name == "h" and measure is not None:
            words, units = measure, description_of(measure)[1]
        elif name == "k" and "wavevector" in data:
            words, units = "number of the wavevector", PURE
        variable.attrs.update(long_name=words, units=units)
