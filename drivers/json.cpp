#include "drivers/json.hpp"

#include <cmath>
#include <iostream>

#include "engine/support/text.hpp"

#include "engine/support/encoding.hpp"

namespace orbitscan {

Json::Json(double number)
    : text_(std::isfinite(number) ? to_text(number) : concat('"', number, '"')) {}

Json::Json(const std::string& text) : text_("\"") {
  for (const char c : as_utf8(text)) {
    if (c == '"' || c == '\\' || c == '\n') {
      text_ += concat('\\', c == '\n' ? 'n' : c);
    } else if (static_cast<unsigned char>(c) < ' ') {
      text_ += concat("\\u00", c / 16, "0123456789abcdef"[c % 16]);
    } else {
      text_ += c;
    }
  }
  text_ += '"';
}

Json Json::null() {
  Json json;
  json.text_ = "null";
  return json;
}

Json Json::object(const Members& members) {
  Json json;
  for (const auto& [name, value] : members) {
    json.text_ += concat(json.text_.empty() ? "" : ", ", Json(name).text_, ": ", value.text_);
  }
  json.text_ = concat('{', json.text_, '}');
  return json;
}

Json Json::array(const std::vector<Json>& items) {
  Json json;
  for (const Json& item : items) json.text_ += concat(json.text_.empty() ? "" : ", ", item.text_);
  json.text_ = concat('[', json.text_, ']');
  return json;
}

Json Json::nested(const double* values, const std::vector<std::int64_t>& shape, std::size_t axis) {
  if (axis == shape.size()) return *values;
  std::int64_t stride = 1;
  for (std::size_t inner = axis + 1; inner < shape.size(); ++inner) stride *= shape[inner];
  std::vector<Json> items;
  for (std::int64_t i = 0; i < shape[axis]; ++i) {
    items.push_back(nested(values + i * stride, shape, axis + 1));
  }
  return array(items);
}

void print_json(const Json& value) { std::cout << value.text() << '\n'; }

}  // namespace orbitscan
