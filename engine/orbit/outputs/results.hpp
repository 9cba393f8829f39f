// What comes out of a batch of orbits: a table for each dataset, with a row for each orbit.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <variant>

#include "engine/classify/reason.hpp"
#include "engine/orbit/problem.hpp"
#include "engine/orbit/sizes.hpp"

namespace orbitscan {

/// What it takes to follow finished orbits further, in the way in which each was computed.
struct Ends {
  struct Way {
    bool in_logarithms = false;
    bool has_wider_bound = false;
    bool is_judged_by_core = false;
    auto operator<=>(const Way&) const = default;  // NOLINT(modernize-use-nullptr): Clang 14 errs
  };

  std::vector<Way> ways;
  Table<double> parameters;  ///< with room for those of the logarithms
  Table<double> states;      ///< the attractor state, in that way's coordinates
  Sizes sizes;

  void keep(Archive& archive) { archive(ways, parameters, states, sizes); }
};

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

  /// For the results of the same job.
  void keep(Archive& archive) {
    for (Column& column : columns) std::visit([&](auto& table) { archive(table); }, column.table);
    archive(attractor_state, lengths, ends);
  }

  std::vector<Column> columns;
  /// Not stored: `OrbitBatch::attractor_state`, and then its time.
  Table<double> attractor_state;
  std::vector<RunLengths> lengths;  ///< not stored: those that each orbit was given
  /// Not stored either, and empty unless the options ask for it.
  Ends ends;
};

/// For a check that takes more than one run of the orbit.
void add_doubt(Results& results, std::int64_t row, Doubt doubt);

/// Copies one row of a dataset, if both have it.
void copy_dataset(std::string_view name, const Results& from, std::int64_t from_row, Results& to,
                  std::int64_t to_row);
/// Copies one row of every table. `from` may lack some.
void copy_results(const Results& from, std::int64_t from_row, Results& to, std::int64_t to_row);

}  // namespace orbitscan
