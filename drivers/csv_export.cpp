#include "drivers/csv_export.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

#include "engine/support/error.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

using Names = std::vector<std::string>;

/// The most cells that are read and written at once.
constexpr std::int64_t cells_in_block = 1 << 20;

/// A spreadsheet takes a cell that starts with one of these as a formula, unless it is a number.
/// An apostrophe before it makes it text.
std::string text_cell(std::string_view text) {
  std::string cell = printable(text);
  const auto may_start_formula = [&](std::size_t at) {
    at = cell.find_first_not_of(" \"", at);
    return at != std::string::npos && std::string_view("=+-@").find(cell[at]) != std::string::npos;
  };
  // Where the list separator is the semicolon, a spreadsheet starts a cell after each.
  for (std::size_t at = 0; at < cell.size(); ++at) {
    if ((at == 0 || cell[at - 1] == ';') && may_start_formula(at)) cell.insert(at, "'");
  }
  if (cell.find_first_of(",;\"#' ") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char c : cell) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

/// "-inf" would be a formula, so an infinity is written as a number that overflows.
void add_number(std::string& text, double value) {
  if (!std::isfinite(value)) {
    text += std::isnan(value) ? "NaN" : value > 0 ? "1e999" : "-1e999";
    return;
  }
  std::array<char, 32> digits{};
  text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value + 0.0).ptr);
}

/// The columns that one dataset gives: one for each place along the axes that the rows lack.
class Columns {
 public:
  /// With no `dataset`, it is one column of NaN.
  Columns(const ResultFile& file, std::string dataset, const Names& row_axes)
      : file_(file),
        dataset_(std::move(dataset)),
        are_bits_(dataset_ == "flags" || dataset_ == "flag_reasons") {
    if (dataset_.empty()) return;
    shape_ = file.shape(dataset_);
    labels_ = file.labels(dataset_);
    if (const std::string meanings = file.text("flag_meanings", dataset_); !meanings.empty())
      meanings_ = split_outside_parentheses(meanings, ' ');
    const Names axes = file.dimensions(dataset_);
    for (std::size_t k = 0; k < axes.size(); ++k) {
      const auto place = std::ranges::find(row_axes, axes[k]);
      if (place != row_axes.end()) {
        row_places_.push_back(place - row_axes.begin());
      } else {
        add_axis(axes[k], shape_[k]);
      }
    }
  }

  /// What follows the dataset's name in each heading.
  [[nodiscard]] const Names& endings() const { return endings_; }

  void read(const Indices& origin, const Indices& extent) {
    if (labels_ || dataset_.empty()) return;
    Indices own_origin(shape_.size());
    extent_ = shape_;
    for (std::size_t k = 0; k < row_places_.size(); ++k) {
      own_origin[k] = origin[row_places_[k]];
      extent_[k] = extent[row_places_[k]];
    }
    values_ = file_.read_box(dataset_, own_origin, extent_);
  }

  /// Of the row at this `place` in the block that was read from `origin`.
  [[nodiscard]] std::span<const double> values(const Indices& place) const {
    std::int64_t first = 0;
    for (std::size_t k = 0; k < row_places_.size(); ++k)
      first = first * extent_[k] + place[row_places_[k]];
    return std::span(values_).subspan(first * endings_.size(), endings_.size());
  }

  void add_cells(std::string& text, char separator, const Indices& origin,
                 const Indices& place) const {
    if (labels_) {
      text += text_cell((*labels_)[origin[row_places_[0]] + place[row_places_[0]]]) + separator;
      return;
    }
    for (const double value : values(place)) {
      meanings_.empty() ? add_number(text, value)
                        : add_meaning(text, static_cast<std::size_t>(value));
      text += separator;
    }
  }

 private:
  void add_axis(const std::string& axis, std::int64_t size) {
    const std::optional<Names> names = file_.labels(axis);
    Names longer;
    for (const std::string& ending : endings_) {
      for (std::int64_t k = 0; k < size; ++k)
        longer.push_back(concat(ending, '_', names ? (*names)[k] : concat(k + 1)));
    }
    endings_ = std::move(longer);
  }

  void add_meaning(std::string& text, std::size_t code) const {
    if (!are_bits_) {
      text += code < meanings_.size() ? text_cell(meanings_[code]) : concat(code);
      return;
    }
    Names set;
    for (std::size_t bit = 0; bit < meanings_.size() && (code >> bit) != 0; ++bit) {
      if ((code >> bit & 1) != 0) set.push_back(meanings_[bit]);
    }
    text += set.empty() ? "none" : text_cell(join(set, "|"));
  }

  const ResultFile& file_;
  std::string dataset_;
  Indices shape_;
  std::optional<Names> labels_;
  bool are_bits_;
  Names meanings_;
  std::vector<std::ptrdiff_t> row_places_;  ///< of its first axes, among those of the rows
  Names endings_{""};
  Indices extent_;
  std::vector<double> values_{missing};
};

/// Which datasets go into a table, and along which axes its rows run.
struct CsvLayout {
  Names row_axes;
  Names datasets;
  /// Rows in which this one is 0 hold nothing. Only the first along the last axis is kept.
  std::string filled_by = {};
};

bool has_only(const Names& axes, const Names& allowed) {
  return std::ranges::all_of(
      axes, [&](const std::string& axis) { return std::ranges::count(allowed, axis) > 0; });
}

/// The axes come first, then the coordinates of a table's rows, and then the results in the
/// manual's order.
Names in_reading_order(const ResultFile& file, const Names& row_axes, Names datasets) {
  const Names first = split_outside_parentheses(
      "regime reason period cycle_time lyapunov lyapunov_error kaplan_yorke flags flag_reasons "
      "equilibrium_count stable_count type state eigenvalue_real eigenvalue_imaginary sample_time "
      "vertex_kind vertex_line vertex_parameters vertex_state vertex_stable",
      ' ');
  const std::string marker = file.has("regime") ? "regime" : "type";
  const Names coordinates =
      file.has(marker) ? split_outside_parentheses(file.text("coordinates", marker), ' ') : Names();
  Names order = row_axes;
  for (const Names& more : {coordinates, first})
    order.insert(order.end(), more.begin(), more.end());
  std::ranges::stable_sort(datasets, {}, [&](const std::string& name) {
    return std::ranges::find(order, name) - order.begin();
  });
  return datasets;
}

CsvLayout layout_of(const ResultFile& file, bool by_sample) {
  const std::string kind = file.text("kind");
  if (by_sample && (kind != "scan" || !file.has("samples")))
    throw InputError("the result has no samples",
                     kind == "scan" ? ": scan again with --samples K" : "");
  if (kind == "bifurcations" && !file.has("vertex"))
    throw InputError("the result has no branch or curve to export");
  CsvLayout layout;
  if (!file.text("grid").empty())
    layout.row_axes = split_outside_parentheses(file.text("grid"), ' ');
  if (by_sample) layout.row_axes.emplace_back("sample");
  if (kind == "equilibria") {
    layout.row_axes.emplace_back("equilibrium");
    layout.filled_by = "type";
  }
  if (kind == "bifurcations") layout.row_axes = {"vertex"};

  Names allowed = layout.row_axes;
  allowed.insert(allowed.end(), {"variable", "exponent", "mode", "parameter", "part"});
  const Names beside_samples{"samples", "sample_time", "regime", "period", "attractor"};
  for (const std::string& name : file.dataset_names()) {
    const Names axes = file.dimensions(name);
    const bool is_axis = axes == Names{name};
    const bool is_coordinate = file.text("coordinates", name).empty() && axes.size() == 1 &&
                               (axes[0] == "point" || axes[0] == "start");
    if (!has_only(axes, is_axis ? layout.row_axes : allowed) ||
        (name.starts_with("attractor_") && name != "attractor_count" && !is_axis))
      continue;
    if (!by_sample || is_axis || is_coordinate || std::ranges::count(beside_samples, name) > 0)
      layout.datasets.push_back(name);
  }
  layout.datasets = in_reading_order(file, layout.row_axes, std::move(layout.datasets));
  for (const char* name : {"event_coefficient", "event_rotation"}) {
    if (kind == "bifurcations" && file.has(name)) layout.datasets.emplace_back(name);
  }
  return layout;
}

/// The variables' own names stand for a sample, a state or the parameters, where they are free.
Names headings_of(const CsvLayout& layout, const std::vector<Columns>& columns, bool is_diagram) {
  Names headings;
  std::set<std::string> taken(layout.datasets.begin(), layout.datasets.end());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    std::string name = layout.datasets[k];
    const bool is_bare = name == "samples" || name == "state" || name == "vertex_state" ||
                         name == "vertex_parameters";
    if (is_diagram && name != "vertex") name.erase(0, name.find('_') + 1);
    for (const std::string& ending : columns[k].endings())
      headings.push_back(is_bare && !ending.empty() && taken.insert(ending.substr(1)).second
                             ? ending.substr(1)
                             : name + ending);
  }
  return headings;
}

/// The most rows at a time that follow each other in the table.
Indices block_shape(const Indices& shape, std::int64_t cells_in_row) {
  Indices block(shape.size(), 1);
  std::int64_t rows = std::max<std::int64_t>(cells_in_block / cells_in_row, 1);
  for (std::size_t axis = shape.size(); axis-- > 0 && rows > 0; rows /= shape[axis])
    block[axis] = std::min(rows, shape[axis]);
  return block;
}

std::int64_t write_rows(const ResultFile& file, const CsvLayout& layout,
                        std::vector<Columns>& columns, std::int64_t cells_in_row, char separator,
                        const std::function<void(std::string_view)>& write) {
  Indices shape;
  for (const std::string& axis : layout.row_axes) shape.push_back(product_of(file.shape(axis)));
  const Tiling blocks{shape, block_shape(shape, cells_in_row)};
  const auto filled =
      std::ranges::find(layout.datasets, layout.filled_by) - layout.datasets.begin();
  std::int64_t rows = 0;
  std::string text;
  for (std::int64_t block = 0; block < blocks.tiles(); ++block) {
    const Indices origin = blocks.origin(block);
    const Indices extent = blocks.extent(block);
    for (Columns& own : columns) own.read(origin, extent);
    text.clear();
    for (std::int64_t row = 0; row < product_of(extent); ++row) {
      const Indices place = unflatten(row, extent);
      if (filled < std::ssize(columns) && origin.back() + place.back() > 0 &&
          columns[filled].values(place)[0] == 0)
        continue;
      for (const Columns& own : columns) own.add_cells(text, separator, origin, place);
      text.back() = '\n';
      ++rows;
    }
    write(text);
  }
  return rows;
}

}  // namespace

std::int64_t export_table(const ResultFile& file, bool by_sample, char separator,
                          const std::function<void(std::string_view)>& write) {
  CsvLayout layout = layout_of(file, by_sample);
  std::vector<Columns> columns;
  const bool is_diagram = file.text("kind") == "bifurcations";
  for (const std::string& name : layout.datasets)
    columns.emplace_back(file, is_diagram && name.starts_with("event_") ? "" : name,
                         layout.row_axes);
  const Names headings = headings_of(layout, columns, is_diagram);
  std::string text;
  for (const std::string& heading : headings) text += text_cell(heading) + separator;
  text.back() = '\n';
  write(text);
  const std::int64_t rows =
      write_rows(file, layout, columns, std::ssize(headings), separator, write);
  if (!is_diagram || !file.has("event")) return rows;

  // A diagram's special points follow its lines, in the same columns.
  layout.row_axes = {"event"};
  std::vector<Columns> of_events;
  for (const std::string& name : layout.datasets) {
    const std::string twin = "event" + name.substr(std::min(name.find('_'), name.size()));
    of_events.emplace_back(file, file.has(twin) ? twin : "", layout.row_axes);
  }
  return rows + write_rows(file, layout, of_events, std::ssize(headings), separator, write);
}

}  // namespace orbitscan
