#include "engine/support/archive.hpp"

namespace orbitscan {

void Archive::pass_bytes(void* data, std::size_t count) {
  if (count == 0) return;
  if (reads_) {
    std::memcpy(data, reader_.take_bytes(count, 1), count);
  } else {
    writer_.bytes.append(static_cast<const char*>(data), count);
  }
}

}  // namespace orbitscan
