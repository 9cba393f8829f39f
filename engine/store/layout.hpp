// A description of a result file, in plain data. docs/files.md is the format's reference.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "engine/store/tiling.hpp"
#include "engine/support/archive.hpp"
#include "engine/support/text.hpp"

namespace orbitscan {

/// Raised when a file changes in a way that an older reader would misread.
constexpr int format_version = 1;

enum class Type { float64, int64, int32, uint16, uint8 };

constexpr std::size_t size_of(Type type) {
  return type == Type::uint8 ? 1 : type == Type::uint16 ? 2 : type == Type::int32 ? 4 : 8;
}

struct Numbers {
  std::vector<double> values;
  Type type = Type::float64;
};

struct Attribute {
  std::string name;
  std::variant<std::string, Numbers> value;
};

/// The attributes that give a dataset's codes their `meanings`: 0, 1, 2, .. in a uint8, or with
/// `are_bits` 1, 2, 4, .. in a uint16.
inline std::vector<Attribute> code_attributes(std::span<const std::string_view> meanings,
                                              bool are_bits = false) {
  Numbers codes{{}, are_bits ? Type::uint16 : Type::uint8};
  for (std::size_t i = 0; i < meanings.size(); ++i) {
    codes.values.push_back(static_cast<double>(are_bits ? 1 << i : i));
  }
  return {{are_bits ? "flag_masks" : "flag_values", codes},
          {"flag_meanings", join({meanings.begin(), meanings.end()}, " ")}};
}

struct Dataset {
  std::string name;
  std::vector<std::string> dimensions;
  std::string long_name;
  Type type = Type::float64;
  std::vector<Attribute> attributes = {};
  /// The value at a row-major position, for a dataset that is written with the file's skeleton.
  /// Without it, the dataset is filled in later, a chunk at a time.
  std::function<double(std::int64_t)> value = nullptr;
  int whole_fill = 0;  ///< what a whole-number dataset holds until then; the others hold NaN
  std::vector<std::string> labels = {};  ///< text in place of numbers, written with the skeleton

  [[nodiscard]] bool is_coordinate() const { return value || !labels.empty(); }
};

/// An axis of datasets, with its coordinates: `labels`, or else `value`, or else 0, 1, 2, ..
struct Dimension {
  std::string name;
  std::int64_t size = 0;
  std::string long_name;
  std::function<double(std::int64_t)> value = nullptr;
  std::vector<std::string> labels = {};
  std::vector<Attribute> attributes = {};
};

struct Layout {
  std::vector<Attribute> attributes;
  std::vector<Dimension> dimensions;  ///< those of the grid first
  std::vector<Dataset> datasets;
  Tiling tiling;
  Indices chained_axes;  ///< of the grid, along which a tile needs its neighbour first
  /// Lines of "name = value" that are equal exactly when two runs are the same job.
  std::string identity;
};

/// One dataset's share of a tile. A name that starts with '.' is no dataset's: such a chunk holds
/// notes for a later stage, and stays out of the result.
struct Chunk {
  std::string dataset;
  std::string bytes;
  bool compressed = false;

  void keep(Archive& archive) { archive(dataset, bytes, compressed); }
};

struct Tile {
  std::int64_t index = 0;
  std::vector<Chunk> chunks;

  /// The chunk of that dataset, or null.
  [[nodiscard]] const Chunk* find(std::string_view dataset) const {
    for (const Chunk& chunk : chunks) {
      if (chunk.dataset == dataset) return &chunk;
    }
    return nullptr;
  }
  void keep(Archive& archive) { archive(index, chunks); }
};

}  // namespace orbitscan
