// A list with an entry for each variable, which for a small model needs no allocation.
#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <span>

namespace orbitscan {

/// Boost's, with pointers for iterators, so that a std::span can view it.
template <class T>
class ShortList : private boost::container::small_vector<T, 4> {
  using Base = boost::container::small_vector<T, 4>;

 public:
  using Base::back, Base::clear, Base::data, Base::empty, Base::push_back, Base::resize, Base::size;
  using typename Base::value_type;

  ShortList() = default;
  explicit ShortList(std::size_t count, const T& value = T()) : Base(count, value) {}
  ShortList(std::initializer_list<T> values) : Base(values) {}
  explicit ShortList(std::span<const T> values)
      : Base(values.data(), values.data() + values.size()) {}
  void assign(std::span<const T> values) {
    Base::assign(values.data(), values.data() + values.size());
  }

  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }
  [[nodiscard]] T* begin() { return data(); }
  [[nodiscard]] T* end() { return data() + size(); }
  [[nodiscard]] const T* begin() const { return data(); }
  [[nodiscard]] const T* end() const { return data() + size(); }
  friend bool operator==(const ShortList& a, const ShortList& b) {
    return std::ranges::equal(a, b);
  }
};

}  // namespace orbitscan
