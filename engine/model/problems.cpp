#include "engine/model/problems.hpp"

#include <algorithm>
#include <array>

namespace orbitscan {
namespace {

/// A line that starts with one of these, or with its first letters, is meant as a statement.
constexpr std::array<std::string_view, 16> keywords{
    "parameters", "params", "numbers", "initial",  "auxiliary", "set",     "wiener", "weiner",
    "markov",     "table",  "global",  "volterra", "solve",     "special", "export", "options"};

/// In lower case.
std::vector<std::string> names_in(std::string_view text) {
  std::vector<std::string> words(1);
  for (const char c : lower_case(text)) {
    if (is_in_name(c)) words.back() += c;
    if (!is_in_name(c) && !words.back().empty()) words.emplace_back();
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

/// Words, or a ruler of dashes. Anything that might be an equation with a slip in it, or the rest
/// of one from the line above, is not.
bool is_prose(const Line& line) {
  const std::string text = lower_case(line.text);
  if (text.find_first_of("={}") != std::string::npos) return names_in(text).empty();
  const std::vector<std::string> words = names_in(text);
  if (words.empty()) return text.find_first_of("()") == std::string::npos;
  if (std::ranges::any_of(keywords, [&](auto keyword) { return keyword.starts_with(words[0]); }))
    return false;
  const std::size_t first_end = std::ranges::find_if_not(text, is_in_name) - text.begin();
  const std::string_view rest = trim(std::string_view(text).substr(first_end));
  if (first_end == 0 || rest.find_first_of("'(/*+-^[") == 0) return false;
  if (rest.find_first_of("*^") != std::string::npos) return false;
  // No formula has a word straight after a word.
  const auto is_word = [](const std::string& word) { return word[0] >= 'a' && word.size() > 1; };
  for (std::size_t i = 1; i < words.size(); ++i) {
    if (is_word(words[i - 1]) && is_word(words[i]) &&
        text.find(concat(words[i - 1], ' ', words[i])) != std::string::npos)
      return true;
  }
  return rest.find_first_of("+-/(0123456789") == std::string::npos;
}

}  // namespace

void Problems::note(const SourceError& error) {
  if (causes_.insert(error.cause).second) messages_.try_emplace(error.place, error.what());
  if (messages_.size() >= most_reported) report();
}

bool Problems::attempt(const std::function<void()>& task) {
  try {
    task();
    return true;
  } catch (const SourceError& error) {
    note(error);
  } catch (const FollowsFromProblem&) {  // its cause is reported
  }
  return false;
}

void Problems::attempt(const Line& line, const std::function<void()>& task) {
  try {
    task();
  } catch (const SourceError& error) {
    if (is_prose(line)) {
      return warn("prose_passed_over", line.place(0), quote(line.text),
                  " is no statement, and is passed over. A comment starts with '#'.");
    }
    for (std::string& word : names_in(line.text)) unread_words_.insert(std::move(word));
    note(error);
  }
}

bool Problems::excuses(const std::string& name) const {
  const std::string key = lower_case(name);
  const std::string array = key.substr(0, key.find_last_not_of("0123456789") + 1);
  return std::ranges::any_of(std::array{key, array, 'd' + key, 'd' + array},
                             [&](const std::string& word) { return unread_words_.contains(word); });
}

void Problems::report() const {
  if (messages_.empty()) return;
  std::vector<std::string> all;
  all.reserve(messages_.size() + 1);
  for (const auto& [place, message] : messages_) all.push_back(message);
  if (all.size() >= most_reported) all.emplace_back("There may be more.");
  throw InputError(join(all, "\n"));
}

}  // namespace orbitscan
