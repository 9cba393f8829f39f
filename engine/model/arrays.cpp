#include "engine/model/arrays.hpp"

#include <cmath>
#include <optional>
#include <utility>

#include "engine/model/limits.hpp"

namespace orbitscan {
namespace {

/// The values that j takes in `[first..last]`, which may run downwards.
struct IndexRange {
  int first = 0;
  int last = 0;
};

struct Bracket {
  std::size_t open = 0;
  std::size_t close = 0;
  std::string inside;  ///< in lower case, without blanks
};

class ArrayWriter {
 public:
  explicit ArrayWriter(const Source& source) : source_(source) {}

  std::vector<Line> run(const std::vector<Line>& statements, Problems& problems) {
    for (const Line& line : statements) problems.attempt(line, [&] { take(line); });
    if (block_range_) {
      problems.attempt(
          [&] { source_.fail(block_place_, "this %[..] block has no closing line '%'"); });
      problems.report();
    }
    return std::move(written_);
  }

 private:
  void take(const Line& line) {
    const std::optional<IndexRange> range = range_in(line);
    if (line.text.starts_with('%')) {
      if (block_range_ && range) source_.fail(line.place(0), "%[..] blocks cannot be nested");
      // Outside a block, any other line that starts with % is a comment.
      const std::optional<IndexRange> ended = std::exchange(block_range_, range);
      block_place_ = line.place(0);
      if (ended && !block_.empty()) expand(std::exchange(block_, {}), *ended);
    } else if (block_range_) {
      if (range) {
        source_.fail(line.place(0), "a line inside a %[..] block cannot have its own range");
      }
      block_.push_back(line);
    } else if (range) {
      expand({line}, *range);
    } else {
      written_.push_back(substitute(line, std::nullopt));
    }
  }

  [[nodiscard]] std::vector<Bracket> brackets_in(const Line& line) const {
    std::vector<Bracket> brackets;
    for (auto open = line.text.find('['); open != std::string::npos;) {
      Bracket& bracket = brackets.emplace_back(Bracket{open, line.text.find(']', open), ""});
      if (bracket.close == std::string::npos) {
        source_.fail(line.place(open), "this '[' is not closed");
      }
      bracket.inside =
          lower_case(std::string_view(line.text).substr(open + 1, bracket.close - open - 1));
      std::erase_if(bracket.inside, [](char c) { return c == ' ' || c == '\t'; });
      open = line.text.find('[', bracket.close);
    }
    return brackets;
  }

  [[nodiscard]] int whole_number(std::string_view text, Place place) const {
    const std::optional<double> number = to_number(text);
    if (!number || *number != std::floor(*number) || std::abs(*number) > 1e6) {
      source_.fail(place,
                   "an index is [FIRST..LAST], [j], [j+K], [j-K], [j*K] or [K], with whole numbers "
                   "up to a million. To group terms, and in x(t+1), use ( ).");
    }
    return static_cast<int>(*number);
  }

  [[nodiscard]] std::optional<IndexRange> range_in(const Line& line) const {
    std::optional<IndexRange> range;
    if (line.text.find("..") == std::string::npos) return range;
    for (const Bracket& bracket : brackets_in(line)) {
      const auto dots = bracket.inside.find("..");
      if (dots == std::string::npos) continue;
      const Place place = line.place(bracket.open);
      const IndexRange found{
          whole_number(bracket.inside.substr(0, dots), place),
          whole_number(bracket.inside.substr(dots + (bracket.inside[dots + 2] == '.' ? 3 : 2)),
                       place)};
      if (range && (range->first != found.first || range->last != found.last)) {
        source_.fail(place, "a line can have only one range: put this one on a line of its own");
      }
      if (std::abs(found.last - found.first) >= limits::array_length) {
        source_.fail(place, "an array has at most ", count_text(limits::array_length, "element"));
      }
      range = found;
    }
    return range;
  }

  [[nodiscard]] std::int64_t index_value(const std::string& inside, std::optional<int> j,
                                         Place place) const {
    if (j && (inside == "j" || inside.find("..") != std::string::npos)) return *j;
    if (!inside.starts_with('j')) return whole_number(inside, place);
    if (!j) source_.fail(place, "[j] needs a range on its line, as in x[1..10]");
    const bool is_product = inside[1] == '*';
    const bool is_sum = inside[1] == '+' || inside[1] == '-';
    const std::int64_t k = whole_number(inside.substr(is_product ? 2 : is_sum ? 1 : 0), place);
    return is_product ? *j * k : *j + k;
  }

  Line substitute(const Line& line, std::optional<int> j) {
    Line result;
    result.from_array = j.has_value();
    std::size_t copied = 0;
    const auto copy_up_to = [&](std::size_t end) {
      for (; copied < end; ++copied) {
        result.append_replacement({&line.text[copied], 1}, line.places[copied]);
      }
    };
    for (const Bracket& bracket : brackets_in(line)) {
      copy_up_to(bracket.open);
      const Place place = line.place(bracket.open);
      const std::int64_t index = index_value(bracket.inside, j, place);
      copied = bracket.close + 1;
      if (index < 0) {
        check_negative(index, result.text, trim(std::string_view(line.text).substr(copied)), place);
      }
      result.append_replacement(std::to_string(index), place);
    }
    copy_up_to(line.text.size());
    expanded_bytes_ += line.text.size() + 16;
    if (expanded_bytes_ > limits::expanded_bytes) {
      source_.fail(line.place(0), "with its arrays written out the model passes the limit of ",
                   size_text(limits::expanded_bytes));
    }
    return result;
  }

  /// XPPAUT pastes an index in as text, which changes the formula where the index is negative.
  void check_negative(std::int64_t index, std::string_view before, std::string_view after,
                      Place place) const {
    const char last = before.empty() ? ' ' : lower_case(before.substr(before.size() - 1))[0];
    if ((last >= 'a' && last <= 'z') || (last >= '0' && last <= '9') || last == '_') {
      source_.fail(place, "this index reaches ", index, ", and XPPAUT would read the name as a ",
                   "subtraction. Give the end of the array an equation of its own.");
    }
    if (after.starts_with('^') || after.starts_with("**")) {
      source_.fail(place, "this index reaches ", index, ", and XPPAUT would take the power before ",
                   "the sign. Write ([..])^2 for the power of the index, or -(..) for the other.");
    }
  }

  void expand(const std::vector<Line>& lines, IndexRange range) {
    const int direction = range.last < range.first ? -1 : 1;
    for (int j = range.first; j != range.last + direction; j += direction) {
      for (const Line& line : lines) written_.push_back(substitute(line, j));
    }
  }

  const Source& source_;
  std::vector<Line> written_;
  std::vector<Line> block_;
  std::optional<IndexRange> block_range_;
  Place block_place_ = 0;
  std::size_t expanded_bytes_ = 0;
};

}  // namespace

std::vector<Line> write_out_arrays(const Source& source, const std::vector<Line>& statements,
                                   Problems& problems) {
  return ArrayWriter(source).run(statements, problems);
}

}  // namespace orbitscan
