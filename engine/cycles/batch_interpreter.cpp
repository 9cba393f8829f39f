#include "engine/cycles/batch_interpreter.hpp"

#include <algorithm>

namespace orbitscan::cycles {

BatchInterpreter::BatchInterpreter(const Graph& graph, const std::vector<NodeId>& outputs,
                                   int variables)
    : program_(graph, outputs), variables_(variables) {}

void BatchInterpreter::set_parameters(std::span<const double> parameters) {
  const bool is_first = values_.empty();
  if (!is_first && std::ranges::equal(parameters, parameters_)) return;
  parameters_.assign(parameters.begin(), parameters.end());
  values_.resize(program_.nodes.size() * group);
  for (std::size_t place = 0; place < program_.nodes.size(); ++place) {
    const Node& node = program_.nodes[place];
    if ((node.depends & on_variable) != 0) continue;
    const auto of = [&](int k) { return values_[node.operands[k] * group]; };
    const double value = node.op == Op::constant ? node.value
                         : node.op == Op::parameter
                             ? parameters[node.index]
                             : program_.tables.apply(node.op, of(0), of(1), of(2));
    if (is_first || value != values_[place * group])
      std::fill_n(&values_[place * group], group, value);
  }
}

void BatchInterpreter::apply_to_group(std::size_t place, std::size_t count) {
  const Node& node = program_.nodes[place];
  double* result = &values_[place * group];
  const double* a = &values_[node.operands[0] * group];
  const double* b = &values_[node.operands[1] * group];
  const double* c = &values_[node.operands[2] * group];
  const auto each = [&](auto operation) {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) result[i] = operation(a[i], b[i]);
  };
  // clang-format off
  switch (node.op) {
    case Op::negate: return each([](double x, double) { return -x; });
    case Op::add: return each(std::plus());
    case Op::subtract: return each(std::minus());
    case Op::multiply: return each(std::multiplies());
    case Op::divide: return each(std::divides());
    default:
      for (std::size_t i = 0; i < count; ++i)
        result[i] = program_.tables.apply(node.op, a[i], b[i], c[i]);
  }
  // clang-format on
}

void BatchInterpreter::operator()(std::span<const double> parameters,
                                  std::span<const double> states, std::vector<double>& results) {
  set_parameters(parameters);
  const std::size_t points = states.size() / variables_;
  const std::size_t width = program_.outputs.size();
  results.resize(points * width);
  for (std::size_t first = 0; first < points; first += group) {
    const std::size_t count = std::min(group, points - first);
    for (std::size_t place = 0; place < program_.nodes.size(); ++place) {
      const Node& node = program_.nodes[place];
      if (node.op == Op::variable) {
        for (std::size_t i = 0; i < count; ++i)
          values_[place * group + i] = states[(first + i) * variables_ + node.index];
      } else if ((node.depends & on_variable) != 0) {
        apply_to_group(place, count);
      }
    }
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t k = 0; k < width; ++k)
        results[(first + i) * width + k] = values_[program_.outputs[k] * group + i];
    }
  }
}

}  // namespace orbitscan::cycles
