// What comes out of a batch of orbits: a table for each dataset, with a row for each orbit.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <variant>

#include "engine/orbit/table.hpp"

namespace orbitscan {

struct Results {
  struct Column {
    std::string name;
    std::variant<Table<double>, Table<std::int32_t>, Table<std::uint16_t>, Table<std::uint8_t>>
        table;
  };

  /// The dataset of that name, or a table of width 0 if the job has none.
  template <class T = double>
  [[nodiscard]] const Table<T>& find(std::string_view name) const {
    static const Table<T> none;
    const auto column = std::ranges::find(columns, name, &Column::name);
    return column == columns.end() ? none : std::get<Table<T>>(column->table);
  }
  /// For the output that declared it.
  template <class T = double>
  [[nodiscard]] Table<T>& at(std::string_view name) {
    const auto column = std::ranges::find(columns, name, &Column::name);
    if (column == columns.end()) throw std::logic_error("an output wrote an undeclared dataset");
    return std::get<Table<T>>(column->table);
  }

  std::vector<Column> columns;
  /// Not stored: `OrbitBatch::attractor_state`, and then its time.
  Table<double> attractor_state;
  /// Not stored either: `OrbitBatch::peaks`.
  Table<double> peaks;
};

}  // namespace orbitscan
