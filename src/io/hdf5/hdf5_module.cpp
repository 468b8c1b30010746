#include <hdf5.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <map>
#include <mutex>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "io/hdf5/hdf5_file.hpp"

namespace sphstab {
namespace {

constexpr hsize_t numbers_in_chunk = 1 << 14;
constexpr size_t longest_text = size_t{1} << 20;

/// netCDF-4 requires it, and its library opens a file without it only for reading.
constexpr unsigned creation_order = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;

template <class Status>
Status checked(Status status, const std::string& what) {
  if (status >= 0) return status;
  const bool from_system = errno == ENOSPC || errno == EFBIG || errno == EDQUOT || errno == EIO;
  throw std::runtime_error("HDF5 could not " + what +
                           (from_system ? std::string(": ") + std::strerror(errno) : ""));
}

class Handle {
 public:
  Handle(hid_t id, const std::string& what) : id_(checked(id, what)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { release(); }

  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor)
  int release() { return id_ < 0 ? 0 : H5Idec_ref(std::exchange(id_, -1)); }

 private:
  hid_t id_;
};

hid_t text_type() {
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, H5T_VARIABLE);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

hid_t open_file(const char* path, bool create) {
  H5dont_atexit();  // after a full disk, the library's own clean-up can crash
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  errno = 0;
  const Handle access(H5Pcreate(H5P_FILE_ACCESS), "start");
#if H5_VERSION_GE(1, 12, 1) || !H5_VERSION_GE(1, 11, 0)  // 1.12.0 lacks it
  H5Pset_file_locking(access, false, true);              // many cluster file systems have no locks
#endif
  if (create) H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V110);  // these checksum their metadata
  // Each array keeps a few chunks, as tiles come a little out of order. A full one goes first.
  if (create) H5Pset_cache(access, 0, 521, 4 * numbers_in_chunk * sizeof(double), 1);
  const Handle creation(H5Pcreate(H5P_FILE_CREATE), "start");
  H5Pset_link_creation_order(creation, creation_order);
  H5Pset_attr_creation_order(creation, creation_order);
  H5Pset_obj_track_times(creation, false);
  return create ? H5Fcreate(path, H5F_ACC_TRUNC, creation, access) : H5Fopen(path, H5F_ACC_RDONLY, access);
}

std::vector<hsize_t> chunk_of(const std::vector<hsize_t>& extents, const std::vector<int>& leading) {
  if (std::ranges::count(extents, 0) > 0) return {};
  std::vector<hsize_t> chunk(extents.size());
  hsize_t room = numbers_in_chunk;
  for (size_t turn = extents.size(); turn-- > 0;) {
    const size_t axis = turn < leading.size() ? leading[leading.size() - 1 - turn] : turn;
    chunk[axis] = std::clamp<hsize_t>(room, 1, extents[axis]);
    room /= chunk[axis];
    const hsize_t pieces = (extents[axis] + chunk[axis] - 1) / chunk[axis];  // equal pieces waste least
    chunk[axis] = (extents[axis] + pieces - 1) / pieces;
    if (pieces > 1) room = 1;
  }
  return chunk;
}

/// The library is not thread-safe in every build, so calls take turns.
std::mutex& library_turn() {
  static std::mutex turn;
  return turn;
}

class File final : public Hdf5File {
 public:
  File(const char* path, bool create) : file_(open_file(path, create), "open the file") {}

  void set_text(const std::string& attribute, const std::string& text) override {
    const Turn turn(library_turn());
    const char* letters = text.c_str();
    set_attribute(attribute, Handle(text_type(), "make a type"), static_cast<const void*>(&letters));
  }

  void set_integer(const std::string& attribute, int64_t value) override {
    const Turn turn(library_turn());
    set_attribute(attribute, H5T_NATIVE_INT64, &value);
  }

  void add_scale(const std::string& name, const std::vector<double>& values) override {
    const Turn turn(library_turn());
    make_scale(name, H5T_NATIVE_DOUBLE, values.size(), values.data());
  }

  void add_index_scale(const std::string& name, int64_t size) override {
    const Turn turn(library_turn());
    const hid_t scale = create(name, H5T_NATIVE_INT64, {static_cast<hsize_t>(size)});
    checked(H5DSset_scale(scale, name.c_str()), "label " + name);
    for (int64_t first = 0; first < size; first += numbers_in_chunk) {
      std::vector<int64_t> indices(std::min<int64_t>(numbers_in_chunk, size - first));
      std::iota(indices.begin(), indices.end(), first);
      transfer(name, {{first}, std::ssize(indices)}, [&](hid_t array, hid_t memory, hid_t space) {
        checked(H5Dwrite(array, H5T_NATIVE_INT64, memory, space, H5P_DEFAULT, indices.data()),
                "write " + name);
      });
    }
  }

  void add_text_scale(const std::string& name, const std::vector<std::string>& values) override {
    const Turn turn(library_turn());
    std::vector<const char*> letters(values.size());
    std::ranges::transform(values, letters.begin(), &std::string::c_str);
    make_scale(name, Handle(text_type(), "make a type"), values.size(),
               static_cast<const void*>(letters.data()));
  }

  void add_array(const std::string& name, const std::vector<std::string>& scales,
                 const std::vector<int>& leading) override {
    const Turn turn(library_turn());
    std::vector<hsize_t> extents(scales.size());
    std::ranges::transform(scales, extents.begin(),
                           [&](const std::string& scale) { return extents_of(scale).at(0); });
    const hid_t array = create(name, H5T_NATIVE_DOUBLE, extents, chunk_of(extents, leading));
    for (unsigned axis = 0; axis < scales.size(); ++axis)
      checked(H5DSattach_scale(array, dataset(scales[axis]), axis), "label " + name);
  }

  void add_plain_array(const std::string& name, int64_t size) override {
    const Turn turn(library_turn());
    const std::vector<hsize_t> extents = {static_cast<hsize_t>(size)};
    create(name, H5T_NATIVE_DOUBLE, extents, chunk_of(extents, {}));
  }

  void set_numbers(const std::string& object, const std::string& name, const std::vector<double>& values,
                   Stored type) override {
    const Turn turn(library_turn());
    make_group(object);
    const hsize_t size = values.size();
    const Handle space(size == 1 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &size, nullptr),
                       "shape " + name);
    const Handle attribute(H5Acreate_by_name(file_, object.c_str(), name.c_str(), type_of(type), space,
                                             H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                           "create " + name);
    checked(H5Awrite(attribute, H5T_NATIVE_DOUBLE, values.data()), "write " + name);
  }

  void add_table(const std::string& name, int64_t rows, int columns, Stored type) override {
    const Turn turn(library_turn());
    make_group(name.substr(0, name.rfind('/')));
    std::vector<hsize_t> extents = {static_cast<hsize_t>(rows)};
    if (columns > 1) extents.push_back(columns);
    create(name, type_of(type), extents);
  }

  void write(const std::string& name, const Slab& slab, const double* values) override {
    const Turn turn(library_turn());
    transfer(name, slab, [&](hid_t array, hid_t memory, hid_t space) {
      checked(H5Dwrite(array, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values), "write " + name);
    });
  }

  void read(const std::string& name, const Slab& slab, double* values) override {
    const Turn turn(library_turn());
    transfer(name, slab, [&](hid_t array, hid_t memory, hid_t space) {
      checked(H5Dread(array, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values), "read " + name);
    });
  }

  void close() override {
    const Turn turn(library_turn());
    checked(H5Fflush(file_, H5F_SCOPE_LOCAL), "flush the file");
    for (auto& [name, array] : datasets_) checked(array.release(), "close " + name);
    checked(file_.release(), "close the file");
  }

  Attribute attribute(const std::string& object, const std::string& name) override {
    const Turn turn(library_turn());
    if (name.empty()) return lone_number(object);
    if (!exists(object) ||
        checked(H5Aexists_by_name(file_, object.c_str(), name.c_str(), H5P_DEFAULT), "find " + name) == 0)
      return {};
    const Handle attribute(H5Aopen_by_name(file_, object.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT),
                           "open " + name);
    const Handle type(H5Aget_type(attribute), "measure " + name);
    const hssize_t count = H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute), "measure " + name));
    checked(count >= 0 && count <= 4096 && H5Tget_size(type) <= longest_text ? 0 : -1,
            "take so large a " + name);
    Attribute found{true};
    if (H5Tget_class(type) != H5T_STRING) {
      found.numbers.resize(count);
      checked(count > 0 ? H5Aread(attribute, H5T_NATIVE_DOUBLE, found.numbers.data()) : 0, "read " + name);
    } else if (count == 1 && H5Tis_variable_str(type) > 0) {
      char* letters = nullptr;
      checked(H5Aread(attribute, type, static_cast<void*>(&letters)), "read " + name);
      found.text = letters != nullptr ? letters : "";
      H5free_memory(letters);
    } else if (count == 1) {
      found.text.resize(H5Tget_size(type));
      checked(H5Aread(attribute, type, found.text.data()), "read " + name);
      found.text.resize(std::strlen(found.text.c_str()));
    }
    return found;
  }

  std::vector<int64_t> shape(const std::string& name) override {
    const Turn turn(library_turn());
    if (!exists(name)) return {};
    const std::vector<hsize_t> extents = extents_of(name);
    return {extents.begin(), extents.end()};
  }

  ~File() override {
    const Turn turn(library_turn());
    datasets_.clear();
    file_.release();
  }

 private:
  using Turn = std::lock_guard<std::mutex>;

  Attribute lone_number(const std::string& name) {
    if (!exists(name) ||
        H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset(name)), "measure " + name)) != 1)
      return {};
    Attribute found{true, {0}};
    checked(H5Dread(dataset(name), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, found.numbers.data()),
            "read " + name);
    return found;
  }

  hid_t dataset(const std::string& name) {
    if (!datasets_.contains(name))
      datasets_.try_emplace(name, H5Dopen2(file_, name.c_str(), H5P_DEFAULT), "find " + name);
    return datasets_.at(name);
  }

  std::vector<hsize_t> extents_of(const std::string& name) {
    const Handle space(H5Dget_space(dataset(name)), "measure " + name);
    std::vector<hsize_t> extents(checked(H5Sget_simple_extent_ndims(space), "measure " + name));
    H5Sget_simple_extent_dims(space, extents.data(), nullptr);
    return extents;
  }

  /// Contiguous if there is no chunk.
  hid_t create(const std::string& name, hid_t type, const std::vector<hsize_t>& extents,
               const std::vector<hsize_t>& chunk = {}) {
    const auto rank = static_cast<int>(extents.size());
    const Handle space(H5Screate_simple(rank, extents.data(), nullptr), "shape " + name);
    const Handle properties(H5Pcreate(H5P_DATASET_CREATE), "shape " + name);
    H5Pset_obj_track_times(properties, false);
    H5Pset_attr_creation_order(properties, H5P_CRT_ORDER_TRACKED);
    if (!chunk.empty()) H5Pset_chunk(properties, rank, chunk.data());
    return datasets_
        .try_emplace(name, H5Dcreate2(file_, name.c_str(), type, space, H5P_DEFAULT, properties, H5P_DEFAULT),
                     "create " + name)
        .first->second;
  }

  void make_scale(const std::string& name, hid_t type, hsize_t size, const void* values) {
    const hid_t scale = create(name, type, {size});
    if (size > 0) checked(H5Dwrite(scale, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values), "write " + name);
    checked(H5DSset_scale(scale, name.c_str()), "label " + name);
  }

  void set_attribute(const std::string& name, hid_t type, const void* value) {
    const Handle space(H5Screate(H5S_SCALAR), "shape " + name);
    const Handle attribute(H5Acreate2(file_, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT),
                           "create " + name);
    checked(H5Awrite(attribute, type, value), "write " + name);
  }

  bool exists(const std::string& path) {
    return path == "/" || H5LTpath_valid(file_, path.c_str(), true) > 0;
  }

  void make_group(const std::string& path) {
    if (!exists(path))
      Handle(H5Gcreate2(file_, path.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), "create " + path)
          .release();
  }

  static hid_t type_of(Stored type) {
    return type == Stored::real ? H5T_NATIVE_DOUBLE
                                : (type == Stored::int32 ? H5T_NATIVE_INT32 : H5T_NATIVE_UINT64);
  }

  template <class Move>
  void transfer(const std::string& name, const Slab& slab, Move move) {
    std::vector<hsize_t> count = extents_of(name);
    checked(count.size() >= slab.start.size() ? 0 : -1, "address " + name);
    std::vector<hsize_t> start(count.size());
    for (size_t axis = 0; axis < slab.start.size(); ++axis) {
      start[axis] = slab.start[axis];
      count[axis] = axis + 1 < slab.start.size() ? (slab.outer.empty() ? 1 : slab.outer[axis]) : slab.count;
    }
    const Handle space(H5Dget_space(dataset(name)), "measure " + name);
    checked(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr),
            "address " + name);
    move(dataset(name),
         Handle(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr), "shape " + name),
         space);
  }

  Handle file_;
  std::map<std::string, Handle> datasets_;
};

}  // namespace
}  // namespace sphstab

extern "C" __attribute__((visibility("default"))) sphstab::Hdf5File* sphstab_plugin(const char* path,
                                                                                    bool create) {
  const std::lock_guard turn(sphstab::library_turn());
  return new sphstab::File(path, create);
}
