// Writes plain HDF5 laid out as netCDF-4: every axis of every dataset has a dimension scale.
#include <hdf5_hl.h>

#include <algorithm>

#include "engine/store/result_state.hpp"
#include "engine/support/file.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

using hdf5::checked;
using hdf5::Handle;

void write_attribute(hid_t object, const Attribute& attribute) {
  const char* name = attribute.name.c_str();
  if (const auto* text = std::get_if<std::string>(&attribute.value)) {
    const Handle type = hdf5::string_type();
    const Handle handle(
        H5Acreate2(object, name, type, hdf5::make_space({}), H5P_DEFAULT, H5P_DEFAULT));
    const char* characters = text->c_str();
    checked(H5Awrite(handle, type, &characters));
    return;
  }
  const auto& [values, type] = std::get<Numbers>(attribute.value);
  const Handle space =
      hdf5::make_space(values.size() == 1 ? Indices{} : Indices{std::ssize(values)});
  const Handle handle(
      H5Acreate2(object, name, hdf5::native_type(type), space, H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(handle, H5T_NATIVE_DOUBLE, values.data()));
}

Handle creation_properties() {
  Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_attr_creation_order(creation, H5P_CRT_ORDER_TRACKED));
  checked(H5Pset_obj_track_times(creation, false));
  return creation;
}

Handle create_dataset(hid_t file, const std::string& name, hid_t type, const Indices& shape,
                      hid_t creation) {
  return Handle(H5Dcreate2(file, name.c_str(), type, hdf5::make_space(shape), H5P_DEFAULT, creation,
                           H5P_DEFAULT));
}

void write_values(hid_t dataset, const Indices& origin, const Indices& extent,
                  const double* values) {
  checked(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, hdf5::make_space(extent),
                   hdf5::select_box(dataset, origin, extent), H5P_DEFAULT, values));
}

/// In slices, since one axis may be longer than memory.
void fill_dataset(hid_t dataset, const Indices& shape,
                  const std::function<double(std::int64_t)>& value) {
  const Tiling slices = make_tiling(shape, 1 << 16);
  std::vector<double> values;
  for (std::int64_t slice = 0, next = 0; slice < slices.tiles(); ++slice) {
    values.resize(product_of(slices.extent(slice)));
    for (double& entry : values) entry = value(next++);
    write_values(dataset, slices.origin(slice), slices.extent(slice), values.data());
  }
}

void write_labels(hid_t dataset, const std::vector<std::string>& labels) {
  std::vector<const char*> texts;
  for (const std::string& label : labels) texts.push_back(label.c_str());
  checked(H5Dwrite(dataset, hdf5::string_type(), H5S_ALL, H5S_ALL, H5P_DEFAULT, texts.data()));
}

void add_dimension(hid_t file, const Dimension& dimension) {
  const Handle strings = hdf5::string_type();
  const hid_t numbers = hdf5::native_type(dimension.value ? Type::float64 : Type::int64);
  const Handle scale =
      create_dataset(file, dimension.name, dimension.labels.empty() ? numbers : strings,
                     {dimension.size}, creation_properties());
  if (dimension.labels.empty()) {
    const auto counting = [](std::int64_t index) { return static_cast<double>(index); };
    fill_dataset(scale, {dimension.size}, dimension.value ? dimension.value : counting);
  } else {
    write_labels(scale, dimension.labels);
  }
  checked(H5DSset_scale(scale, dimension.name.c_str()));
  write_attribute(scale, {"long_name", dimension.long_name});
  for (const Attribute& attribute : dimension.attributes) write_attribute(scale, attribute);
}

void add_dataset(ResultFile::State& state, const Dataset& dataset) {
  Indices shape;
  std::vector<hsize_t> chunk;
  for (const std::string& name : dataset.dimensions) {
    shape.push_back(hdf5::shape_of(state.dataset(name))[0]);
    const auto axis = std::ranges::find(state.grid, name);
    chunk.push_back(axis == state.grid.end() ? shape.back()
                                             : state.tiling.tile[axis - state.grid.begin()]);
  }
  const Handle creation = creation_properties();
  if (!dataset.is_coordinate()) {
    const double fill = dataset.type == Type::float64 ? missing : dataset.whole_fill;
    checked(H5Pset_fill_value(creation, H5T_NATIVE_DOUBLE, &fill));
  }
  if (!dataset.is_coordinate() && !state.grid.empty() && !shape.empty()) {
    checked(H5Pset_chunk(creation, static_cast<int>(chunk.size()), chunk.data()));
    checked(H5Pset_shuffle(creation));
    checked(H5Pset_deflate(creation, 1));
  }
  const Handle strings = hdf5::string_type();
  const Handle handle = create_dataset(
      state.file, dataset.name, dataset.labels.empty() ? hdf5::native_type(dataset.type) : strings,
      shape, creation);
  if (!dataset.labels.empty()) write_labels(handle, dataset.labels);
  if (dataset.value) fill_dataset(handle, shape, dataset.value);
  for (unsigned axis = 0; axis < shape.size(); ++axis) {
    checked(H5DSattach_scale(handle, state.dataset(dataset.dimensions[axis]), axis));
  }
  write_attribute(handle, {"long_name", dataset.long_name});
  for (const Attribute& attribute : dataset.attributes) write_attribute(handle, attribute);
}

}  // namespace

ResultFile ResultFile::create(const std::filesystem::path& path, const Layout& layout) {
  ResultFile result(std::make_unique<State>(hdf5::create_file(path)));
  State& state = *result.state_;
  state.tiling = layout.tiling;
  for (std::size_t axis = 0; axis < layout.tiling.shape.size(); ++axis) {
    state.grid.push_back(layout.dimensions[axis].name);
  }

  write_attribute(state.file, {"format_version", Numbers{{format_version}, Type::int32}});
  write_attribute(state.file, {"program_version", ORBITSCAN_VERSION});
  result.extend(layout);
  write_attribute(state.file, {"identity", layout.identity});
  if (!state.grid.empty()) {
    const Indices& tile = layout.tiling.tile;
    write_attribute(state.file, {"grid", join(state.grid, " ")});
    write_attribute(state.file, {"tile_shape", Numbers{{tile.begin(), tile.end()}, Type::int64}});
  }
  if (const Indices& axes = layout.chained_axes; !axes.empty()) {
    write_attribute(state.file, {"chained_axes", Numbers{{axes.begin(), axes.end()}, Type::int64}});
  }
  return result;
}

void ResultFile::extend(const Layout& layout) {
  for (const Attribute& attribute : layout.attributes) write_attribute(state_->file, attribute);
  for (const Dimension& dimension : layout.dimensions) add_dimension(state_->file, dimension);
  for (const Dataset& dataset : layout.datasets) add_dataset(*state_, dataset);
}

void ResultFile::write_tile(const Tile& tile) {
  const Indices origin = state_->tiling.origin(tile.index);
  std::array<hsize_t, H5S_MAX_RANK> offset{};
  std::ranges::copy(origin, offset.begin());
  for (const Chunk& chunk : tile.chunks) {
    if (chunk.dataset.starts_with('.')) continue;
    const hid_t dataset = state_->dataset(chunk.dataset);
    if (origin.empty()) {  // a single orbit's datasets are not chunked
      checked(H5Dwrite(dataset, Handle(H5Dget_type(dataset)), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                       chunk.bytes.data()));
    } else {
      const std::uint32_t skipped_filters = chunk.compressed ? 0 : 0b11;
      checked(H5Dwrite_chunk(dataset, H5P_DEFAULT, skipped_filters, offset.data(),
                             chunk.bytes.size(), chunk.bytes.data()));
    }
  }
}

void ResultFile::write_box(const std::string& dataset, const Indices& origin, const Indices& extent,
                           std::span<const double> values) {
  write_values(state_->dataset(dataset), origin, extent, values.data());
}

void ResultFile::close() {
  checked(H5Fflush(state_->file, H5F_SCOPE_LOCAL));
  for (auto& [name, dataset] : state_->datasets) dataset.close();
  state_->file.close();
}

void write_whole_result(const std::filesystem::path& path, const Layout& layout) {
  const Temporary draft(concat(path.string(), '.', unique_name()));
  ResultFile::create(draft.path(), layout).close();
  rename_durably(draft.path(), path);
}

}  // namespace orbitscan
