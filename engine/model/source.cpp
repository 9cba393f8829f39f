#include "engine/model/source.hpp"

#include <algorithm>

namespace orbitscan {
namespace {

bool starts_character(char byte) { return (byte & 0xC0) != 0x80; }

std::size_t characters_in(std::string_view text) {
  return std::ranges::count_if(text, starts_character);
}

}  // namespace

int Source::line_number(Place place) const {
  return 1 + static_cast<int>(std::ranges::count(std::string_view(text).substr(0, place), '\n'));
}

void Source::refuse(Place place, const std::string& cause) const {
  throw SourceError(describe(place, cause), cause, place);
}

std::string Source::describe(Place place, const std::string& message) const {
  const std::string_view all = text;
  const std::size_t at = std::min<std::size_t>(place, all.size());
  const std::size_t start = all.substr(0, at).rfind('\n') + 1;
  const std::size_t end = std::min(all.find('\n', at), all.size());
  const std::size_t column = 1 + characters_in(all.substr(start, at - start));

  // Of a very long line, show the part around the fault.
  std::size_t first = at - std::min<std::size_t>(at - start, 100);
  std::size_t last = std::min(end, at + 60);
  while (first < at && !starts_character(all[first])) ++first;
  while (last < end && !starts_character(all[last])) ++last;
  const std::string indent(characters_in(all.substr(first, at - first)), ' ');

  const std::string position = is_file ? concat(':', line_number(place), ':', column) : "";
  return concat(printable(name), position, ": ", message, "\n    ",
                printable(all.substr(first, last - first)), "\n    ", indent, '^');
}

void Line::append_source(std::string_view part, Place place) {
  text += part;
  for (Place i = 0; i < part.size(); ++i) places.push_back(place + i);
}

void Line::append_replacement(std::string_view part, Place place) {
  text += part;
  places.insert(places.end(), part.size(), place);
}

Place Line::place(std::size_t index) const {
  if (places.empty()) return 0;
  return index < places.size() ? places[index] : places.back() + 1;
}

}  // namespace orbitscan
