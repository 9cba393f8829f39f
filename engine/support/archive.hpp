// Turns the variables of a loop into bytes and back, by one list of them that serves both ways.
#pragma once

#include <concepts>
#include <functional>
#include <optional>
#include <span>

#include "engine/support/bytes.hpp"

namespace orbitscan {

/// It takes plain values that hold no pointer; optionals, lists and spans of what it takes; a type
/// with a member `keep(Archive&)` or a function `keep(Archive&, T&)`; and a function of an Archive.
class Archive {
 public:
  /// One that writes.
  Archive() = default;
  /// One that reads what was `written` by the same list of variables.
  explicit Archive(std::string_view written) : reader_(written), reads_(true) {}

  template <class... Values>
  void operator()(Values&&... values) {
    (pass(values), ...);
  }

  [[nodiscard]] std::string written() && { return std::move(writer_.bytes); }

 private:
  void pass_bytes(void* data, std::size_t count);

  template <class T>
  void pass(std::optional<T>& value) {
    bool is_there = value.has_value();
    pass(is_there);
    if (!is_there) return value.reset();
    pass(value ? *value : value.emplace());
  }

  template <class T>
  void pass(T& value) {
    if constexpr (std::invocable<T&, Archive&>) {
      value(*this);
    } else if constexpr (requires { value.keep(*this); }) {
      value.keep(*this);
    } else if constexpr (requires { keep(*this, value); }) {
      keep(*this, value);
    } else if constexpr (requires { value.size(); }) {
      pass_list(value);
    } else {
      static_assert(std::is_trivially_copyable_v<T> && !std::is_pointer_v<T>);
      pass_bytes(&value, sizeof value);
    }
  }

  template <class List>
  void pass_list(List& list) {
    using Item = typename List::value_type;
    if constexpr (requires { list.resize(0); }) {
      std::size_t size = list.size();
      pass(size);
      list.resize(size);
    }
    if constexpr (!requires { list.data(); }) {  // std::vector<bool>
      for (auto&& bit : list) {
        bool value = bit;
        pass(value);
        bit = value;
      }
    } else if constexpr (std::is_trivially_copyable_v<Item>) {
      pass_bytes(list.data(), list.size() * sizeof(Item));
    } else {
      for (Item& item : list) pass(item);
    }
  }

  ByteWriter writer_;
  ByteReader reader_{{}};
  bool reads_ = false;
};

/// Passes some variables to an archive.
using Kept = std::function<void(Archive&)>;

}  // namespace orbitscan
