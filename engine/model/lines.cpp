#include "engine/model/lines.hpp"

#include <algorithm>
#include <optional>

namespace orbitscan {
namespace {

bool is_done(std::string_view text) {
  const std::string lower = lower_case(trim(text));
  const std::string_view word = std::string_view(lower).substr(0, lower.find_first_of(" \t.;"));
  const bool defines_something = lower.find('=') != std::string::npos;
  return !defines_something && (word == "d" || word == "do" || word == "don" || word == "done");
}

class LineSplitter {
 public:
  LineSplitter(const Source& source, Problems& problems) : source_(source), problems_(problems) {}

  ModelLines run() {
    Line line;
    std::optional<Place> comment_backslash;
    for (const std::string_view physical : split_lines(source_.text)) {
      const std::string_view whole = trim(physical);
      const std::string_view code = without_comment(whole);
      if (comment_backslash && !code.empty()) {
        problems_.attempt([&] {
          source_.fail(
              *comment_backslash,
              "this comment ends in '\\', so XPPAUT takes the next line as part of it, "
              "although it looks like a statement. Remove the '\\', or start the next line "
              "with '#'.");
        });
      }
      comment_backslash.reset();
      if (code.empty() && whole.ends_with('\\')) {
        comment_backslash = place_of(whole) + whole.size() - 1;
      }

      const bool continues = code.ends_with('\\');
      const std::string_view kept = code.substr(0, code.find_last_not_of('\\') + 1);
      if (!line.text.empty() && whole.data() != physical.data()) {
        line.append_replacement(" ", place_of(physical));
      }
      line.append_source(kept, place_of(code));
      if (continues) continue;
      if (is_done(line.text)) return end_at(line);
      take(line);
      line = {};
    }
    take(line);
    return std::move(lines_);
  }

 private:
  [[nodiscard]] Place place_of(std::string_view part) const {
    return static_cast<Place>(part.data() - source_.text.data());
  }

  /// For XPPAUT, a remark such as "d is the death rate" ends a model too.
  ModelLines end_at(const Line& line) {
    const std::string_view rest =
        std::string_view(source_.text).substr(line.place(line.text.size()));
    const std::string_view text = trim(line.text);
    const std::string_view others = text.substr(std::min(text.find_first_of(" \t.;"), text.size()));
    if (std::ranges::any_of(others, is_in_name) && rest.find('=') != std::string::npos) {
      problems_.attempt([&] {
        source_.fail(line.place(0), "XPPAUT takes ", quote(line.text),
                     " for 'done', and would not read the lines below it. Write just 'done' to end "
                     "the model, or start a comment with '#'.");
      });
    }
    return std::move(lines_);
  }

  std::string_view without_comment(std::string_view whole) {
    if (whole.starts_with("#include ")) {
#include "engine/model/tokens.hpp"
      source_.fail(place_of(whole), "#include is not supported: paste the other file's lines here");
    }
    if (whole.starts_with("#:")) {
      lines_.hints.emplace_back().append_source(whole.substr(2), place_of(whole) + 2);
    }
    return trim(whole.substr(0, whole.starts_with('"') ? 0 : whole.find('#')));
  }

  /// Said here, since such a model's other lines would otherwise be refused for their form.
  void refuse_integrals(const Line& line) const {
    const std::string text = lower_case(line.text);
    const auto integral = std::min(text.find("int{"), text.find("]{"));
    if (integral != std::string::npos) {
      source_.fail(line.place(integral), "integral equations are not supported");
    }
  }

  void take(const Line& line) {
    if (trim(line.text).empty()) return;
    problems_.attempt(line, [&] {
      refuse_integrals(line);
      lines_.statements.push_back(line);
    });
  }

  const Source& source_;
  Problems& problems_;
  ModelLines lines_;
};

}  // namespace

ModelLines split_into_statements(const Source& source, Problems& problems) {
  return LineSplitter(source, problems).run();
}

}  // namespace orbitscan
