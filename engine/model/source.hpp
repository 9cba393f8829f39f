// Model text, and errors that point into it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/support/error.hpp"

namespace orbitscan {

/// A byte offset into a Source's text.
using Place = std::uint32_t;

constexpr bool is_in_name(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
}

struct SourceError : InputError {
  SourceError(const std::string& whole, std::string cause, Place place)
      : InputError(whole), cause(std::move(cause)), place(place) {}
  std::string cause;
  Place place;
};

struct Source {
  std::string name;  ///< a file name, or an option such as "--set"
  std::string text;
  bool is_file = true;

  /// Throws an InputError that gives file, line and column, and shows the line.
  template <class... Parts>
  [[noreturn]] void fail(Place place, const Parts&... parts) const {
    refuse(place, concat(parts...));
  }
  [[nodiscard]] int line_number(Place place) const;

 private:
  [[noreturn]] void refuse(Place place, const std::string& cause) const;
  [[nodiscard]] std::string describe(Place place, const std::string& message) const;
};

/// One statement's text, in which every character remembers where it came from.
struct Line {
  std::string text;
  std::vector<Place> places;
  bool from_array = false;

  /// Appends text that stands at `place` in the source.
  void append_source(std::string_view part, Place place);
  /// Appends text that replaces what stands at `place`.
  void append_replacement(std::string_view part, Place place);
  /// Where character `index` came from; past the end, the place after the last one.
  [[nodiscard]] Place place(std::size_t index) const;
};

}  // namespace orbitscan
