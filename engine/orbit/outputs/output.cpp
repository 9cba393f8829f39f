#include "engine/orbit/outputs/output.hpp"

#include <array>

namespace orbitscan {

namespace outputs {
Output verdict(), spectrum(), final_state(), samples(), trajectory(), statistics(), rotation(),
    sali();
}

std::span<const Output> all_outputs() {
  using namespace outputs;
  static const std::array all{verdict(),    spectrum(),   final_state(), samples(),
                              trajectory(), statistics(), rotation(),    sali()};
  return all;
}

std::vector<Dimension> output_dimensions(const Model& model, const OrbitOptions& options) {
  const std::vector<std::string> names = model.output_names();
  const auto time = [&options](std::int64_t index) { return options.trajectory_time(index); };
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
  results.peaks = Table<double>(count, model.is_flow ? model.variables.size() : 0);
  return results;
}

}  // namespace orbitscan
