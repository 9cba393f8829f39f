#include "drivers/tables.hpp"

#include <algorithm>

#include "engine/support/text.hpp"

namespace orbitscan {
namespace {

constexpr std::size_t most_columns = 6;

}  // namespace

std::string table_text(const std::vector<TextRow>& rows) {
  std::vector<std::size_t> widths;
  for (const TextRow& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::string text;
  for (const TextRow& row : rows) {
    std::string line;
    for (std::size_t k = 0; k < row.size(); ++k) {
      line += row[k] + std::string(widths[k] + 2 - row[k].size(), ' ');
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

TextRow state_names(const Model& model) {
  TextRow names = model.variable_names();
  names.resize(std::min(names.size(), most_columns));
  return names;
}

void add_cells(TextRow& row, const Vector& values, int digits) {
  for (std::size_t i = 0; i < std::min<std::size_t>(values.size(), most_columns); ++i) {
    row.push_back(to_text(values[static_cast<long>(i)] + 0.0, digits));
  }
}

Json named(const TextRow& names, const Vector& values) {
  Json::Members members;
  for (long i = 0; i < values.size(); ++i) members.emplace_back(names[i], values[i] + 0.0);
  return Json::object(members);
}

Json pairs_json(const Eigenvalues& values) {
  return array_of(values, [](Complex z) { return Json::array({z.real() + 0.0, z.imag() + 0.0}); });
}

}  // namespace orbitscan
