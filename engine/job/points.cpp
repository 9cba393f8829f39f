#include "engine/job/points.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "engine/support/encoding.hpp"

namespace orbitscan {
namespace {

using Cells = std::vector<std::string_view>;

/// A line's trimmed cells, without their quotes. With a blank as `separator`, a run of them is one.
Cells split_cells(std::string_view line, char separator) {
  if (separator == ' ') line = trim(line);
  Cells cells;
  bool quoted = false;
  for (std::size_t start = 0, i = 0; i <= line.size(); ++i) {
    if (i < line.size() && line[i] == '"') quoted = !quoted;
    const bool parts = i == line.size() ||
                       (!quoted && (line[i] == separator || (separator == ' ' && line[i] == '\t')));
    if (!parts) continue;
    std::string_view cell = trim(line.substr(start, i - start));
    start = i + 1;
    if (cell.empty() && separator == ' ') continue;
    if (cell.size() >= 2 && cell.starts_with('"') && cell.ends_with('"')) {
      cell = trim(cell.substr(1, cell.size() - 2));
    }
    cells.push_back(cell);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// R and pandas write row numbers under such a heading.
bool is_row_label(std::string_view heading) {
  return heading.empty() || lower_case(heading).starts_with("unnamed: ");
}

/// What R, pandas and spreadsheets write for a number that they lack.
bool is_gap(std::string_view cell) {
  const std::string word = lower_case(cell);
  return word.empty() || word == "na" || word == "nan" || word == "n/a" || word.starts_with('#');
}

/// Within quotes, a quote is written twice.
std::string unescaped(std::string_view cell) {
  std::string text;
  for (std::size_t i = 0; i < cell.size(); i += cell.substr(i).starts_with("\"\"") ? 2 : 1)
    text += cell[i];
  return text;
}

/// A spreadsheet quotes a cell that has line breaks. They become blanks, and empty lines follow the
/// row instead, so that the later lines keep their numbers.
std::string with_cells_on_one_line(std::string_view text) {
  const auto is_edge = [text](std::size_t at) {
    return at >= text.size() || std::string_view(",;\t\n").find(text[at]) != std::string::npos;
  };
  std::string joined;
  std::size_t breaks = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    std::size_t end = text[at] == '"' && is_edge(at - 1) ? text.find('"', at + 1) : at;
    while (end > at && end < text.size() && text.substr(end).starts_with("\"\""))
      end = text.find('"', end + 2);
    if (end > at && end < text.size() && is_edge(end + 1)) {
      for (; at < end; ++at) {
        breaks += text[at] == '\n' ? 1 : 0;
        joined += text[at] == '\n' ? ' ' : text[at];
      }
    }
    joined += text[at];
    if (text[at] == '\n') joined.append(std::exchange(breaks, 0), '\n');
  }
  return joined;
}

struct Header {
  std::size_t line = 0;
  char separator = ',';
  Cells cells;
  std::ptrdiff_t known = 0;
};

class PointsParser {
 public:
  PointsParser(std::string_view text, std::string name, const Targets& targets)
      : as_written_(with_cells_on_one_line(text)),
        text_(plain_symbols(as_written_)),
        lines_(split_lines(text_)),
        lines_as_written_(split_lines(as_written_)),
        name_(std::move(name)),
        targets_(targets) {}

  PointTable run() {
    find_header();
    PointTable table{{}, {}, name_};
    std::vector<std::size_t> places;
    std::vector<std::size_t> label_places;
    std::size_t last_row = 0;
    for (std::size_t i = 0; i < header_.cells.size(); ++i) {
      const std::string_view heading = header_.cells[i];
      if (is_row_label(heading)) continue;
      const std::optional<Target> target = targets_.find(heading);
      if (!target && holds_text(i)) {
        table.labels.push_back({unescaped(heading), {}});
        label_places.push_back(i);
        continue;
      }
      if (!target) fail(header_.line, "column ", i + 1, ": ", targets_.refusal(heading));
      if (std::ranges::count(table.columns, *target) > 0) {
        fail(header_.line, "two columns set ", quote(heading));
      }
      table.columns.push_back(*target);
      places.push_back(i);
    }
    for (std::size_t line = header_.line + 1; line < lines_.size(); ++line) {
      const Cells cells = cells_of_row(line);
      if (cells.empty()) continue;
      for (const std::size_t i : places) {
        table.values.push_back(number(i < cells.size() ? cells[i] : "", line, i));
      }
      last_row = line;
      if (label_places.empty()) continue;
      // Typeset symbols stay as they are in a label, unless they were what parted the cells.
      Cells written = split_cells(lines_as_written_[line], header_.separator);
      if (written.size() != cells.size()) written = cells;
      for (std::size_t k = 0; k < label_places.size(); ++k) {
        const std::size_t i = label_places[k];
        table.labels[k].cells.push_back(i < written.size() ? unescaped(written[i]) : "");
      }
    }
    for (const PointTable::Labels& labels : table.labels) {
      if (table.rows() > 2 && lower_case(labels.cells.back()) == "total") {
        fail(last_row, "this row of totals is no point: remove it");
      }
    }
    if (table.values.empty()) fail(header_.line, "no rows follow this header");
    if (doubtful_comma_ && !sure_comma_) {
      fail(*doubtful_comma_,
           "a comma followed by three digits may be a decimal comma or may group ",
           "thousands. Write the numbers with a decimal point and without grouping.");
    }
    return table;
  }

 private:
  template <class... Parts>
  [[noreturn]] void fail(std::size_t line, const Parts&... parts) const {
    throw InputError(printable(name_), ':', line + 1, ": ", parts...);
  }

  /// The header is the line, among the first, that names the most of the model's quantities.
  void find_header() {
    std::optional<std::size_t> first_text;
    for (std::size_t line = 0; line < std::min<std::size_t>(lines_.size(), 100); ++line) {
      std::string_view text = trim(lines_[line]).empty() ? "" : lines_[line];
      const bool commented = text.starts_with('#');  // as NumPy writes a header
      if (commented) text.remove_prefix(1);
      if (!first_text && !commented && !text.empty()) first_text = line;
      for (const char separator : {',', ';', '\t', '|', ' '}) {
        const Cells cells = split_cells(text, separator);
        const auto known = std::ranges::count_if(
            cells, [this](auto cell) { return targets_.find(cell).has_value(); });
        const auto unknown = std::ssize(cells) - known - std::ranges::count_if(cells, is_row_label);
        if (unknown > 0 && (separator == ' ' || commented)) {
          continue;  // a title that mentions a name
        }
        if (known > header_.known ||
            (known == header_.known && known > 0 && unknown == 0 && line > header_.line &&
             !has_rows_between(header_.line, line))) {
          header_ = {line, separator, cells, known};
        }
      }
    }
    if (header_.known > 0) return;
    if (!first_text) throw InputError(printable(name_), ": the table is empty");
    const Cells cells = split_cells(lines_[*first_text],
                                    lines_[*first_text].find(';') == std::string::npos ? ',' : ';');
    const auto named = std::ranges::find_if_not(cells, is_row_label);
    fail(*first_text, "the table needs a header that names its columns, but ",
         targets_.refusal(named == cells.end() ? "" : *named));
  }

  [[nodiscard]] bool has_rows_between(std::size_t first, std::size_t last) const {
    return std::any_of(&lines_[first + 1], &lines_[last], [](std::string_view line) {
      return line.find_first_of("0123456789") != std::string::npos;
    });
  }

  /// A spreadsheet's error, such as #DIV/0! or #N/A, is a cell and no comment.
  static bool is_comment(std::string_view text) {
    if (!text.starts_with('#')) return false;
    const std::string_view word = text.substr(1, text.find_first_of(",;\t| ") - 1);
    return word.empty() || word[0] < 'A' || word[0] > 'Z' ||
           word.find_first_of("abcdefghijklmnopqrstuvwxyz") != std::string_view::npos;
  }

  Cells cells_of_row(std::size_t line) {
    const std::string_view text = lines_[line];
    if (is_comment(trim(text))) return {};
    const bool one_column = header_.cells.size() == 1;
    const bool labelled = trim(text).starts_with('"');
    // A lone column has no separator to go by, so a comma in it is a decimal comma.
    Cells cells = split_cells(text, one_column ? (labelled ? ' ' : ';') : header_.separator);
    if (one_column && cells.size() == 1 && cells[0].find_first_not_of(',') == std::string::npos) {
      return {};
    }
    // R's write.table gives its quoted row names no heading at all.
    if (labelled && header_.separator != ',' && cells.size() == header_.cells.size() + 1) {
      cells.erase(cells.begin());
    }
    if (labelled && one_column && cells.size() == 2) cells.erase(cells.begin());
    if (cells.size() > header_.cells.size()) {
      fail(line, "this row has ", cells.size(), " cells, but the header has ", header_.cells.size(),
           header_.separator == ',' ? ". With decimal commas, separate the cells by semicolons."
                                    : "");
    }
    return cells;
  }

  /// A column of numbers may have a few gaps or errors, and is still a misspelt name.
  bool holds_text(std::size_t column) {
    long surplus = 0;
    bool is_empty = true;
    for (std::size_t line = header_.line + 1; line < lines_.size(); ++line) {
      const Cells cells = cells_of_row(line);
      if (column >= cells.size()) continue;
      std::string text(cells[column]);
      is_empty = is_empty && text.empty();
      if (is_gap(text)) continue;
      if (text.find(',') != std::string::npos) text[text.find(',')] = '.';
      surplus += to_number(text) ? -1 : 1;
    }
    return surplus > 0 || is_empty;
  }

  double number(std::string_view cell, std::size_t line, std::size_t column) {
    std::string text(cell);
    const auto comma = text.find(',');
    if (comma != std::string::npos) text[comma] = '.';
    const std::optional<double> value = to_number(text);
    if (!value) {
      fail(line, "column ", quote(header_.cells[column]), ": ",
           cell.empty() ? "an empty cell" : quote(cell), " is not a number");
    }
    if (comma != std::string::npos) {
      const bool like_thousands =
          text.size() == comma + 4 && std::abs(*value) >= 1 && std::abs(*value) < 1000;
      if (like_thousands && header_.separator != ';' && !doubtful_comma_) doubtful_comma_ = line;
      sure_comma_ = sure_comma_ || !like_thousands;
      marks_.insert(',');
    } else if (text.find('.') != std::string::npos) {
      marks_.insert('.');
    }
    if (marks_.size() > 1) {
      fail(line, "the table has both decimal commas and decimal points, as in ", quote(cell),
           ", so one of them may group thousands. Use one mark throughout.");
    }
    return *value;
  }

  std::string as_written_;
  std::string text_;
  std::vector<std::string_view> lines_;
  std::vector<std::string_view> lines_as_written_;
  std::string name_;
  const Targets& targets_;
  Header header_;
  std::set<char> marks_;
  std::optional<std::size_t> doubtful_comma_;
  bool sure_comma_ = false;
};

}  // namespace

PointTable parse_points(std::string_view text, const std::string& name, const Targets& targets) {
  return PointsParser(text, name, targets).run();
}

PointTable read_points(const std::filesystem::path& path, const Targets& targets) {
  return parse_points(read_text_file(path, "points file", points_file_limit), path.string(),
                      targets);
}

}  // namespace orbitscan
