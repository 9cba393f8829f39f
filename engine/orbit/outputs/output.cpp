#include "engine/orbit/outputs/output.hpp"

#include <array>

namespace orbitscan {

namespace outputs {
Output verdict(), spectrum(), final_state(), lengths(), samples(), trajectory(), statistics(),
    rotation(), mean_rate(), sali(), past(), step();
}

namespace {

void copy_row(const Results::Column& from, std::int64_t from_row, Results::Column& to,
              std::int64_t to_row) {
  std::visit(
      [&]<class T>(const Table<T>& table) {
        std::ranges::copy(table[from_row], std::get<Table<T>>(to.table)[to_row].begin());
      },
      from.table);
}

}  // namespace

std::span<const Output> all_outputs() {
  using namespace outputs;
  static const std::array all{verdict(),   spectrum(),   final_state(), lengths(),
                              samples(),   trajectory(), statistics(),  rotation(),
                              mean_rate(), sali(),       past(),        step()};
  return all;
}

std::vector<Dimension> output_dimensions(const Model& model, const OrbitOptions& options) {
  const std::vector<std::string> names = model.output_names();
  const auto time = [&options](std::int64_t index) {
    return options.trajectory_time(index, options.trajectory_points);
  };
  return {{"exponent", options.exponents, "exponent, from the largest"},
          {"sample", options.samples, "sample, from the oldest"},
          {"time", options.trajectory_points, "t", time},
          {"variable", std::ssize(names), "variable", nullptr, names}};
}

std::vector<Dataset> output_datasets(const Model& model, const OrbitOptions& options) {
  std::vector<Dataset> datasets;
  for (const Output& output : all_outputs()) {
    std::ranges::move(output.declare(model, options), std::back_inserter(datasets));
  }
  return datasets;
}

Results blank_results(const Model& model, const OrbitOptions& options, int count) {
  const std::vector<Dimension> dimensions = output_dimensions(model, options);
  Results results;
  for (const Dataset& dataset : output_datasets(model, options)) {
    std::size_t width = 1;
    for (const std::string& name : dataset.dimensions) {
      width *= std::ranges::find(dimensions, name, &Dimension::name)->size;
    }
    auto& table = results.columns.emplace_back(Results::Column{dataset.name}).table;
    // clang-format off
    switch (dataset.type) {
      case Type::uint8: table = Table<std::uint8_t>(count, width); break;
      case Type::uint16: table = Table<std::uint16_t>(count, width); break;
      case Type::int32: table = Table<std::int32_t>(count, width); break;
      case Type::float64: table = Table<double>(count, width, missing); break;
      case Type::int64: throw std::logic_error("an output declared a type that results lack");
    }
    // clang-format on
  }
  results.attractor_state = Table<double>(count, model.variables.size() + 1, missing);
  results.lengths.assign(count, options);
  if (!options.keeps_ends) return results;
  const Table<double> states(count, model.variables.size());
  results.ends = {std::vector<Ends::Way>(count), Table<double>(count, LogParameters(model).count()),
                  states, Sizes(states, count)};
  return results;
}

void add_doubt(Results& results, std::int64_t row, Doubt doubt) {
  results.at<std::uint16_t>("flags")[row][0] |= all_doubts()[static_cast<std::size_t>(doubt)].flag;
  results.at<std::uint16_t>("flag_reasons")[row][0] |= bit_of(doubt);
}

void copy_dataset(std::string_view name, const Results& from, std::int64_t from_row, Results& to,
                  std::int64_t to_row) {
  const auto source = std::ranges::find(from.columns, name, &Results::Column::name);
  const auto target = std::ranges::find(to.columns, name, &Results::Column::name);
  if (source != from.columns.end() && target != to.columns.end())
    copy_row(*source, from_row, *target, to_row);
}

void copy_results(const Results& from, std::int64_t from_row, Results& to, std::int64_t to_row) {
  const auto copy = [&](const auto& source, auto& target) {
    std::ranges::copy(source[from_row], target[to_row].begin());
  };
  for (std::size_t i = 0; i < from.columns.size(); ++i) {
    const bool are_alike = i < to.columns.size() && from.columns[i].name == to.columns[i].name;
    are_alike ? copy_row(from.columns[i], from_row, to.columns[i], to_row)
              : copy_dataset(from.columns[i].name, from, from_row, to, to_row);
  }
  to.lengths[to_row] = from.lengths[from_row];
  copy(from.attractor_state, to.attractor_state);
  if (from.ends.ways.empty()) return;
  to.ends.ways[to_row] = from.ends.ways[from_row];
  copy(from.ends.parameters, to.ends.parameters);
  copy(from.ends.states, to.ends.states);
  to.ends.sizes.copy_row(from.ends.sizes, from_row, to_row);
}

}  // namespace orbitscan
