#include "engine/store/hdf5.hpp"

#include <cstdlib>

#include "engine/support/error.hpp"
#include "engine/support/file.hpp"

// H5Pset_file_locking came with 1.10.7 and 1.12.1.
#define ORBITSCAN_HDF5_SETS_LOCKING \
  (H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0)))

namespace orbitscan::hdf5 {
namespace {

Handle access_properties() {
  [[maybe_unused]] static const bool prepared_once = [] {
    // After a failed write, as on a full disk, HDF5's exit handler crashes on the half-closed file.
    H5dont_atexit();
#if !ORBITSCAN_HDF5_SETS_LOCKING
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
#endif
    return true;
  }();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if ORBITSCAN_HDF5_SETS_LOCKING
  checked(H5Pset_file_locking(access, false, true));
#endif
  checked(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));

  // The index of chunks would otherwise fill a cache that grows with the grid.
  H5AC_cache_config_t cache{};
  cache.version = H5AC__CURR_CACHE_CONFIG_VERSION;
  checked(H5Pget_mdc_config(access, &cache));
  cache.max_size = cache.initial_size;
  checked(H5Pset_mdc_config(access, &cache));
  return access;
}

}  // namespace

void fail() {
  std::string cause;
  const auto innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, innermost, &cause);
  // A failed system call is buried in a long list of details.
  constexpr std::string_view marker = "error message = '";
  if (const auto at = cause.find(marker); at != std::string::npos) {
    cause =
        cause.substr(at + marker.size(), cause.find('\'', at + marker.size()) - at - marker.size());
  }
  throw RunError("HDF5 says: ", cause);
}

Handle create_file(const std::filesystem::path& path) {
  const Handle access = access_properties();
  if (path.empty()) checked(H5Pset_fapl_core(access, 1 << 16, false));
  const Handle creation(H5Pcreate(H5P_FILE_CREATE));
  checked(H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  checked(H5Pset_attr_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  checked(H5Pset_obj_track_times(creation, false));
  return Handle(H5Fcreate(path.empty() ? unique_name().c_str() : path.c_str(), H5F_ACC_EXCL,
                          creation, access));
}

Handle open_file(const std::filesystem::path& path, bool writable) {
  const Handle access = access_properties();
  if (!writable) checked(H5Pset_libver_bounds(access, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST));
  return Handle(H5Fopen(path.c_str(), writable ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access));
}

hid_t native_type(Type type) {
  // clang-format off
  switch (type) {
    case Type::int64: return H5T_NATIVE_INT64;
    case Type::int32: return H5T_NATIVE_INT32;
    case Type::uint16: return H5T_NATIVE_UINT16;
    case Type::uint8: return H5T_NATIVE_UINT8;
    default: return H5T_NATIVE_DOUBLE;
  }
  // clang-format on
}

Handle string_type() {
  Handle type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, H5T_VARIABLE));
  checked(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

Handle make_space(const Indices& shape) {
  if (shape.empty()) return Handle(H5Screate(H5S_SCALAR));
  const std::vector<hsize_t> sizes(shape.begin(), shape.end());
  return Handle(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
}

Indices shape_of(hid_t dataset) {
  const Handle space(H5Dget_space(dataset));
  std::vector<hsize_t> sizes(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, sizes.data(), nullptr));
  return {sizes.begin(), sizes.end()};
}

Handle select_box(hid_t dataset, const Indices& origin, const Indices& extent) {
  Handle space(H5Dget_space(dataset));
  if (origin.empty()) return space;
  const std::vector<hsize_t> start(origin.begin(), origin.end());
  const std::vector<hsize_t> count(extent.begin(), extent.end());
  checked(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
  return space;
}

}  // namespace orbitscan::hdf5
