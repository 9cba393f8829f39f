// JSON output. Non-finite numbers are the strings "nan", "inf" and "-inf".
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace orbitscan {

/// A value, held as its finished text.
class Json {
 public:
  using Members = std::vector<std::pair<std::string, Json>>;

  Json(double number);
  Json(int number) : text_(std::to_string(number)) {}
  Json(std::int64_t number) : text_(std::to_string(number)) {}
  Json(bool truth) : text_(truth ? "true" : "false") {}
  Json(const std::string& text);
  Json(const char* text) : Json(std::string(text)) {}

  static Json null();
  static Json object(const Members& members);
  static Json array(const std::vector<Json>& items);
  /// Nested arrays of that shape, from values in row-major order.
  static Json nested(const double* values, const std::vector<std::int64_t>& shape,
                     std::size_t axis = 0);

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  Json() = default;
  std::string text_;
};

template <class List, class Convert>
Json array_of(const List& list, Convert convert) {
  std::vector<Json> items;
  items.reserve(list.size());
  for (const auto& item : list) items.push_back(convert(item));
  return Json::array(items);
}

void print_json(const Json& value);

}  // namespace orbitscan
