// Gathers what is wrong with a model file, so that one run reports all of it.
#pragma once

#include <functional>
#include <map>
#include <set>

#include "engine/model/source.hpp"

namespace orbitscan {

/// Thrown for a fault that only follows from one that is already noted.
struct FollowsFromProblem {};

class Problems {
 public:
  explicit Problems(const Source& source) : source_(source) {}

  /// Runs a `task`, and notes its fault if it has one. Returns whether it had none.
  bool attempt(const std::function<void()>& task);
  /// The same for reading a `line`, which is passed over with a warning if it is only prose.
  void attempt(const Line& line, const std::function<void()>& task);
  /// Whether a line that could not be read may have defined this name.
  [[nodiscard]] bool excuses(const std::string& name) const;
  /// Throws an InputError with them all, if there are any.
  void report() const;

  /// Adds a warning about a place in the file.
  template <class... Parts>
  void warn(std::string_view code, Place place, const Parts&... parts) {
    if (remarks.size() >= most_reported) return;
    remarks.push_back(Remark::warning(code, printable(source_.name), ':',
                                      source_.line_number(place), ": ", parts...));
  }

  std::vector<Remark> remarks;

 private:
  static constexpr std::size_t most_reported = 20;

  void note(const SourceError& error);

  const Source& source_;
  std::map<Place, std::string> messages_;
  std::set<std::string> causes_;  ///< each is reported at its first place only
  std::set<std::string> unread_words_;
};

}  // namespace orbitscan
