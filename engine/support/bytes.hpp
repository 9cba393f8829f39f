// Plain values packed into a string, for part files. Both supported architectures are
// little-endian.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "engine/support/error.hpp"

namespace orbitscan {

/// The bytes of a string, vector or span.
template <class List>
std::string_view bytes_of(const List& list) {
  return {reinterpret_cast<const char*>(list.data()), list.size() * sizeof(*list.data())};
}

struct ByteWriter {
  template <class T>
  void put(const T& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }

  template <class List>
  void put_list(const List& list) {
    put<std::uint64_t>(list.size());
    bytes += bytes_of(list);
  }

  std::string bytes;
};

class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] bool at_end() const { return rest_.empty(); }

  template <class T>
  T take() {
    T value;
    std::memcpy(&value, take_bytes(1, sizeof value), sizeof value);
    return value;
  }

  template <class List>
  List take_list() {
    const auto count = take<std::uint64_t>();
    const char* from = take_bytes(count, sizeof(typename List::value_type));
    List list(count, typename List::value_type());
    if (count > 0) std::memcpy(list.data(), from, count * sizeof(list[0]));
    return list;
  }

  const char* take_bytes(std::uint64_t count, std::size_t size) {
    if (count > rest_.size() / size) throw RunError("a saved tile is shorter than it says");
    const char* from = rest_.data();
    rest_.remove_prefix(count * size);
    return from;
  }

 private:
  std::string_view rest_;
};

}  // namespace orbitscan
