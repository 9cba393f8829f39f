// One owning handle and one checked call for the HDF5 library, which only one thread may use.
#pragma once

#include <hdf5.h>

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "engine/store/layout.hpp"

namespace orbitscan::hdf5 {

/// Throws a RunError with HDF5's own account of the failure.
[[noreturn]] void fail();

template <class Status>
Status checked(Status status) {
  if (status < 0) fail();
  return status;
}

class Handle {
 public:
  explicit Handle(hid_t id) : id_(checked(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&&) = delete;
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  /// Closes it now, and reports a failure to write what was pending.
  void close() { checked(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

 private:
  hid_t id_;
};

/// Files are in the 1.8 format and never locked, as cluster file systems refuse locks. With an
/// empty path, the file lives in memory.
Handle create_file(const std::filesystem::path& path);
Handle open_file(const std::filesystem::path& path, bool writable);

hid_t native_type(Type type);
Handle string_type();
Handle make_space(const Indices& shape);
Indices shape_of(hid_t dataset);
/// The dataset's space, with the box of that `extent` at `origin` selected.
Handle select_box(hid_t dataset, const Indices& origin, const Indices& extent);

}  // namespace orbitscan::hdf5
