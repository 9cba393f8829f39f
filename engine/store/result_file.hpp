// A result file, for writing and for reading back. Only one thread may use these at a time.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>

#include "engine/store/layout.hpp"

namespace orbitscan {

class ResultFile {
 public:
  /// The skeleton of a result: attributes, coordinates, and datasets that hold no chunks yet.
  /// With an empty path it lives in memory.
  static ResultFile create(const std::filesystem::path& path, const Layout& layout);
  /// Throws an InputError if the file is not a result that this version can read.
  static ResultFile open(const std::filesystem::path& path, bool writable = false);

  ResultFile(ResultFile&&) noexcept;
  ~ResultFile();

  /// Adds dimensions, datasets and attributes, and ignores the layout's tiling and identity.
  void extend(const Layout& layout);
  void write_tile(const Tile& tile);
  void write_box(const std::string& dataset, const Indices& origin, const Indices& extent,
                 std::span<const double> values);
  /// Writes what is pending, and reports a failure to do so.
  void close();

  [[nodiscard]] const Tiling& tiling() const;
  [[nodiscard]] Indices chained_axes() const;
  [[nodiscard]] std::vector<Attribute> attributes() const;
  /// The text of an attribute, of the root or of a `dataset`; empty if there is none.
  [[nodiscard]] std::string text(const std::string& attribute,
                                 const std::string& dataset = "") const;
  [[nodiscard]] std::vector<std::string> dataset_names() const;
  [[nodiscard]] bool has(const std::string& dataset) const;
  [[nodiscard]] Indices shape(const std::string& dataset) const;
  /// The names of its axes. A dimension's own coordinates have just that one.
  [[nodiscard]] std::vector<std::string> dimensions(const std::string& dataset) const;
  /// The strings of a dataset that holds strings.
  [[nodiscard]] std::optional<std::vector<std::string>> labels(const std::string& dataset) const;
  [[nodiscard]] std::vector<double> read(const std::string& dataset) const;
  [[nodiscard]] std::vector<double> read_box(const std::string& dataset, const Indices& origin,
                                             const Indices& extent) const;
  /// How often each value occurs in a dataset of small whole numbers, read a tile at a time.
  /// The last of the `size` counts takes all other values too.
  [[nodiscard]] std::vector<std::int64_t> tally(const std::string& dataset,
                                                std::size_t size = 256) const;

  struct State;

 private:
  explicit ResultFile(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

/// Writes a small result whole, under a temporary name that is then renamed.
void write_whole_result(const std::filesystem::path& path, const Layout& layout);

}  // namespace orbitscan
