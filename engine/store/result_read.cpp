// Reads a result file back.
#include <hdf5_hl.h>

#include <algorithm>
#include <array>

#include "engine/store/result_state.hpp"
#include "engine/support/file.hpp"

namespace orbitscan {
namespace {

using hdf5::checked;
using hdf5::Handle;

/// `read(type, buffer)` fetches `count` strings of the stored `type`.
template <class Read>
std::vector<std::string> read_strings(hid_t type, std::size_t count, Read read) {
  std::vector<std::string> strings;
  if (checked(H5Tis_variable_str(type)) > 0) {
    std::vector<char*> pointers(count);
    checked(read(type, pointers.data()));
    for (char* pointer : pointers) {
      strings.emplace_back(pointer == nullptr ? "" : pointer);
      H5free_memory(pointer);
    }
  } else {  // as after a round trip through netCDF
    const std::size_t size = H5Tget_size(type);
    std::string buffer(count * size, '\0');
    checked(read(type, buffer.data()));
    for (std::size_t i = 0; i < count; ++i) {
      const std::string_view padded = std::string_view(buffer).substr(i * size, size);
      strings.emplace_back(padded.substr(0, padded.find('\0')));
    }
  }
  return strings;
}

Attribute read_attribute(hid_t file, const std::string& name) {
  const Handle attribute(H5Aopen(file, name.c_str(), H5P_DEFAULT));
  const Handle type(H5Aget_type(attribute));
  const auto count = checked(H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))));
  if (H5Tget_class(type) == H5T_STRING) {
    return {name,
            join(read_strings(type, count,
                              [&](hid_t as, void* into) { return H5Aread(attribute, as, into); }),
                 " ")};
  }
  Numbers numbers{std::vector<double>(count)};
  if (count > 0) checked(H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers.values.data()));
  return {name, numbers};
}

std::vector<double> read_numbers(hid_t file, const std::string& name) {
  if (checked(H5Aexists(file, name.c_str())) == 0) return {};
  const Attribute attribute = read_attribute(file, name);
  const auto* numbers = std::get_if<Numbers>(&attribute.value);
  return numbers == nullptr ? std::vector<double>() : numbers->values;
}

template <class Info>
herr_t collect_name(hid_t /*location*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

}  // namespace

ResultFile::ResultFile(std::unique_ptr<State> state) : state_(std::move(state)) {}
ResultFile::ResultFile(ResultFile&&) noexcept = default;
ResultFile::~ResultFile() = default;

ResultFile ResultFile::open(const std::filesystem::path& path, bool writable) try {
  read_file(path, 1);  // says better than HDF5 why a file cannot be read
  ResultFile result(std::make_unique<State>(hdf5::open_file(path, writable)));
  State& state = *result.state_;
  const std::vector<double> version = read_numbers(state.file, "format_version");
  if (version.empty() || result.text("kind").empty()) {
    throw RunError("it lacks orbitscan's attributes");
  }
  if (version[0] > format_version) {
    throw InputError(quote(path.string()), " has format version ", version[0],
                     ", from a later orbitscan than this one. Upgrade to read it.");
  }
  if (!result.text("grid").empty()) {
    state.grid = split_outside_parentheses(result.text("grid"), ' ');
  }
  for (const std::string& name : state.grid) {
    state.tiling.shape.push_back(product_of(result.shape(name)));
  }
  for (const double size : read_numbers(state.file, "tile_shape")) {
    state.tiling.tile.push_back(static_cast<std::int64_t>(size >= 1 && size < 1e12 ? size : 1));
  }
  state.tiling.tile.resize(state.grid.size(), 1);
  return result;
} catch (const FileError& error) {
  throw InputError(error.what());
} catch (const RunError& error) {
  throw InputError(quote(path.string()), " is not an orbitscan result, or is damaged (",
                   error.what(), ')');
}

const Tiling& ResultFile::tiling() const { return state_->tiling; }

Indices ResultFile::chained_axes() const {
  const std::vector<double> axes = read_numbers(state_->file, "chained_axes");
  return {axes.begin(), axes.end()};
}

std::vector<Attribute> ResultFile::attributes() const {
  std::vector<std::string> names;
  checked(H5Aiterate2(state_->file, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5A_info_t>,
                      &names));
  std::vector<Attribute> attributes;
  attributes.reserve(names.size());
  for (const std::string& name : names) attributes.push_back(read_attribute(state_->file, name));
  return attributes;
}

std::string ResultFile::text(const std::string& attribute, const std::string& dataset) const {
  const hid_t owner = dataset.empty() ? hid_t{state_->file} : state_->dataset(dataset);
  if (checked(H5Aexists(owner, attribute.c_str())) == 0) return "";
  const Attribute found = read_attribute(owner, attribute);
  const auto* text = std::get_if<std::string>(&found.value);
  return text == nullptr ? "" : *text;
}

std::vector<std::string> ResultFile::dataset_names() const {
  std::vector<std::string> names;
  checked(H5Literate(state_->file, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5L_info_t>,
                     &names));
  return names;
}

bool ResultFile::has(const std::string& dataset) const {
  return checked(H5Lexists(state_->file, dataset.c_str(), H5P_DEFAULT)) > 0;
}

Indices ResultFile::shape(const std::string& dataset) const {
  return hdf5::shape_of(state_->dataset(dataset));
}

std::vector<std::string> ResultFile::dimensions(const std::string& dataset) const {
  std::vector<std::string> names(shape(dataset).size(), dataset);
  const auto take_name = [](hid_t /*dataset*/, unsigned /*axis*/, hid_t scale, void* into) {
    std::string path(std::max<ssize_t>(H5Iget_name(scale, nullptr, 0), 0), '\0');
    H5Iget_name(scale, path.data(), path.size() + 1);
    *static_cast<std::string*>(into) = path.substr(path.rfind('/') + 1);
    return herr_t{1};
  };
  const hid_t handle = state_->dataset(dataset);
  for (unsigned axis = 0; axis < names.size(); ++axis) {
    if (checked(H5DSget_num_scales(handle, axis)) > 0)
      checked(H5DSiterate_scales(handle, axis, nullptr, take_name, &names[axis]));
  }
  return names;
}

std::optional<std::vector<std::string>> ResultFile::labels(const std::string& dataset) const {
  const hid_t handle = state_->dataset(dataset);
  const Handle type(H5Dget_type(handle));
  if (H5Tget_class(type) != H5T_STRING) return std::nullopt;
  return read_strings(type, product_of(shape(dataset)), [&](hid_t as, void* into) {
    return H5Dread(handle, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, into);
  });
}

std::vector<double> ResultFile::read(const std::string& dataset) const {
  const Indices extent = shape(dataset);
  return read_box(dataset, Indices(extent.size()), extent);
}

std::vector<double> ResultFile::read_box(const std::string& dataset, const Indices& origin,
                                         const Indices& extent) const {
  const hid_t handle = state_->dataset(dataset);
  std::vector<double> values(product_of(extent));
  checked(H5Dread(handle, H5T_NATIVE_DOUBLE, hdf5::make_space(extent),
                  hdf5::select_box(handle, origin, extent), H5P_DEFAULT, values.data()));
  return values;
}

std::vector<std::int64_t> ResultFile::tally(const std::string& dataset, std::size_t size) const {
  std::vector<std::int64_t> counts(size);
  const Tiling& tiles = state_->tiling;
  if (shape(dataset) != tiles.shape) {
    throw InputError("the dataset ", quote(dataset), " does not fit the file's grid");
  }
  for (std::int64_t tile = 0, end = tiles.tiles(); tile < end; ++tile) {
    for (const double value : read_box(dataset, tiles.origin(tile), tiles.extent(tile))) {
      ++counts[value >= 0 && value < static_cast<double>(size) ? static_cast<std::size_t>(value)
                                                               : size - 1];
    }
  }
  return counts;
}

}  // namespace orbitscan
