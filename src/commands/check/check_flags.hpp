#pragma once

#include <array>
#include <utility>

namespace sphstab {

/// The settings of `check`, with their help texts.
constexpr std::array<std::pair<const char*, const char*>, 19> check_flags = {{
    {"code",
     "phantom, swift, gadget, gizmo, pysph, dualsphysics, sphinxsys, splishsplash, trixiparticles, "
     "sphexa or lammps"},
    {"kernel", "By sphstab's name or the code's own"},
    {"h_over_dx", "The smoothing length over the lattice's spacing"},
    {"support_over_dx", "The support radius over the lattice's spacing"},
    {"neighbours", "The particles within the support (Gadget, GIZMO, SPH-EXA)"},
    {"eta", "Twice the kernel's standard deviation, over the spacing (SWIFT)"},
    {"hfact", "Phantom"},
    {"hdx", "PySPH, TrixiParticles, LAMMPS"},
    {"coefh", "DualSPHysics"},
    {"hdp", "DualSPHysics"},
    {"ratio", "SPHinXsys"},
    {"dim", "1, 2 or 3; default 3"},
    {"lattice", "line, square, hexagonal, cubic, fcc or bcc"},
    {"stress", "p/(rho c^2): one value, or a list as in [-0.01, 0.01]"},
    {"gamma", "An ideal gas, whose stress is 1/gamma"},
    {"smoothing", "fixed or adaptive"},
    {"density", "summation or continuity"},
    {"formulation", "conservative, difference or split"},
    {"growth_threshold", "The fastest growth, in c/dx, that counts as stable; default 0"},
}};

}  // namespace sphstab
