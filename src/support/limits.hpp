// The stated limits on input. docs/config.md lists them.
#pragma once

#include <array>
#include <cstdint>

namespace sphstab::limits {

constexpr int64_t config_bytes = int64_t{64} << 20;
constexpr size_t parameter_bytes = size_t{16} << 20;
constexpr int nesting = 32;
constexpr int kernels = 4096;
constexpr int parameters = 16;
constexpr int64_t combinations = 1'000'000;  ///< of the parameters' values
constexpr int64_t rows = 10'000'000;         ///< kernels × combinations × resolutions
constexpr int stresses = 100'000;
constexpr int64_t map_cells = 4'000'000'000;  ///< rows × stresses
constexpr int listed_wavevectors = 4'000'000;
constexpr std::array<int, 3> zone = {1 << 28, 1 << 18, 2048};
constexpr double neighbours = 200'000;
constexpr double stress = 1e9;
constexpr double wavenumber = 1e6;
constexpr int kernel_samples = 100'000;
constexpr int polynomial_terms = 33;
constexpr int series_terms = 16;
constexpr int reset = 1000;                              ///< steps in a cycle of Verlet's integrator
constexpr int64_t numbers_in_memory = int64_t{1} << 29;  ///< of a result that is not written as HDF5
constexpr int64_t numbers_in_row = int64_t{1} << 26;
constexpr size_t equations_bytes = 100'000;
constexpr int equations_nesting = 100;  ///< of brackets
constexpr int equations_depth = 400;    ///< of brackets and definitions together
constexpr int equations_steps = 1'000'000;
constexpr int wave_symbols = 200'000;  ///< values that are worked out for one wave
constexpr int unknowns = 48;        ///< numbers of one particle that are evolved or solved, x and v included
constexpr int cell_unknowns = 192;  ///< the same of a whole cell
constexpr int basis = 16;           ///< particles in a lattice's cell
constexpr int64_t snapshot_particles = 400'000'000;
constexpr int64_t unpacked_bytes = int64_t{8} << 30;  ///< of a .vtu or .bgeo file, which is held in memory
constexpr size_t packing_ratio = 10'000;              ///< of one block, which may be all zeros
constexpr size_t gzip_ratio = 100;                    ///< of a whole file, past the bytes below
constexpr size_t freely_unpacked_bytes = size_t{64} << 20;
constexpr int glass_particles = 1 << 24;
constexpr int modes_particles = 1'000'000;
constexpr size_t line_bytes = size_t{1} << 20;
constexpr int64_t shards = 1'000'000;
constexpr int64_t tiles = int64_t{1} << 30;  ///< each is up to half a second on one core
constexpr double wavevector_sums = 1e16;     ///< rows × wavevectors

}  // namespace sphstab::limits
