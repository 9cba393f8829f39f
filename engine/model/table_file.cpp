#include "engine/model/table_file.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/limits.hpp"
#include "engine/support/encoding.hpp"
#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

constexpr std::size_t header_lines = 3;

class TableParser {
 public:
  TableParser(std::string_view text, std::string_view name)
      : text_(plain_symbols(text)), name_(name) {
    int number = 0;
    for (const std::string_view line : split_lines(text_)) {
      ++number;
      std::string cell(trim(line.substr(0, line.find('#', 1))));
      if (cell.starts_with('#') && !is_spreadsheet_error(cell)) continue;
      std::erase(cell, '"');
      cell.erase(cell.find_last_not_of(",; \t") + 1);
      if (!cell.empty()) cells_.push_back({std::string(trim(cell)), number});
    }
  }

  TableFile run() {
    if (cells_.size() <= header_lines) {
      throw InputError(printable(name_), " is too short for a table. ", form);
    }
    TableFile table;
    Cell& head = cells_[0];
    const std::string kind = lower_case(head.text.substr(0, 1));
    const bool has_kind =
        head.text.find_first_not_of(" \t", 1) == head.text.find_first_of("0123456789");
    if (has_kind && kind == "s")
      fail(head, "cubic interpolation (the 's') is not supported: remove it for straight lines");
    table.is_stepped = has_kind && kind == "i";
    if (table.is_stepped) head.text = trim(head.text.substr(1));
    std::vector<double> numbers;
    numbers.reserve(cells_.size());
    for (const Cell& cell : cells_)
      numbers.push_back(number_in(cell, numbers.size() < header_lines));
    const double count = numbers[0];
    if (count != std::floor(count) || count < 2 || count > limits::table_entries) {
      fail(head, "the number of values must be whole, from 2 to ", limits::table_entries, ". ",
           form);
    }
    table.points = {static_cast<int>(count), numbers[1], numbers[2]};
    if (!(numbers[1] < numbers[2])) fail(cells_[2], "the range must end above its start. ", form);
    table.values.assign(numbers.begin() + header_lines, numbers.end());
    if (std::ssize(table.values) != table.points.count) {
      fail(head, "this says that there are ", count, " values, but ", table.values.size(),
           " follow the two ends of the range");
    }
    return table;
  }

 private:
  struct Cell {
    std::string text;
    int line = 0;
  };

  static constexpr std::string_view form =
      "A table has the number of values, the first x, the last x and then the values, one number "
      "on each line.";

  /// #N/A, #DIV/0! and their like.
  static bool is_spreadsheet_error(std::string_view cell) {
    return cell == "#N/A" ||
           (cell.find(' ') == std::string::npos && cell.find_last_of("!?") == cell.size() - 1);
  }

  template <class... Parts>
  [[noreturn]] void fail(const Cell& cell, const Parts&... parts) const {
    throw InputError(printable(name_), ':', cell.line, ": ", parts...);
  }

  /// Commas are decimal ones if no number has a point, and not all could be grouping thousands.
  [[nodiscard]] bool has_decimal_commas() const {
    const auto is_sure = [](const Cell& cell) {
      const auto comma = cell.text.find(',');
      return comma != std::string::npos &&
             (cell.text.size() - comma != 4 || std::abs(leading_whole(cell.text)) < 1);
    };
    const auto has_point = [](const Cell& cell) {
      return cell.text.find('.') < cell.text.find_first_of(" \t");
    };
    return std::ranges::any_of(cells_, is_sure) && std::ranges::none_of(cells_, has_point);
  }

  static double leading_whole(std::string_view text) {
    return to_number(text.substr(0, text.find(','))).value_or(1);
  }

  /// Words may follow a number of the header, to say what it is.
  double number_in(const Cell& cell, bool is_header) {
    std::string text = cell.text;
    const auto blank = text.find_first_of(" \t");
    if (is_header && blank != std::string::npos &&
        trim(text.substr(blank)).find_first_of("+-.0123456789") != 0)
      text.resize(blank);
    if (std::ranges::count(text, ',') == 1) {
      if (!decimal_commas_) decimal_commas_ = has_decimal_commas();
      if (*decimal_commas_) std::ranges::replace(text, ',', '.');
    }
    const std::optional<double> number = to_number(text);
    if (!number || !std::isfinite(*number))
      fail(cell, quote(cell.text), " is not one finite number. ", form);
    return *number;
  }

  std::string text_;
  std::string_view name_;
  std::vector<Cell> cells_;
  std::optional<bool> decimal_commas_;
};

}  // namespace

std::string TableFile::text() const {
  std::string lines =
      concat(is_stepped ? "i" : "", points.count, '\n', points.low, '\n', points.high, '\n');
  for (const double value : values) lines += concat(value, '\n');
  return lines;
}

TableFile parse_table_file(std::string_view text, std::string_view name) {
  return TableParser(text, name).run();
}

std::filesystem::path find_table_file(std::string name, const std::filesystem::path& model) {
  std::ranges::replace(name, '\\', '/');
  std::error_code ignored;
  for (const std::filesystem::path& path :
       {model.parent_path() / name, "." / std::filesystem::path(name)}) {
    if (std::filesystem::exists(path, ignored)) return path;
    const std::filesystem::path folder = path.has_parent_path() ? path.parent_path() : ".";
    std::vector<std::filesystem::path> alike;
    for (std::filesystem::directory_iterator entry(folder, ignored), end; entry != end;
         entry.increment(ignored)) {
      if (lower_case(entry->path().filename().string()) == lower_case(path.filename().string()))
        alike.push_back(entry->path());
    }
    if (alike.size() == 1) return alike[0];
  }
  return {};
}

}  // namespace orbitscan
