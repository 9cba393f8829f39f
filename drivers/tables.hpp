// States and eigenvalues, as the cells of a table and as JSON.
#pragma once

#include "drivers/json.hpp"
#include "engine/equilibria/stability.hpp"

namespace orbitscan {

using TextRow = std::vector<std::string>;

/// With its columns lined up.
std::string table_text(const std::vector<TextRow>& rows);

/// These two give at most six columns; JSON has all.
TextRow state_names(const Model& model);
void add_cells(TextRow& row, const Vector& values, int digits);

Json named(const TextRow& names, const Vector& values);
Json pairs_json(const Eigenvalues& values);

}  // namespace orbitscan
