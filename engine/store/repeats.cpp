#include "engine/store/repeats.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <utility>

namespace orbitscan {
namespace {

constexpr std::size_t value_size = 8;
constexpr int hash_bits = 12;
// The limits of the format.
constexpr std::size_t shortest_match = 3;
constexpr std::size_t longest_match = 258;
constexpr std::size_t farthest_match = 32768;
constexpr std::size_t most_stored = 65535;
/// Fewer bytes do not repay the header of a stored block.
constexpr std::size_t least_stored = 100;

struct Code {
  std::uint32_t bits;
  int count;
};

constexpr Code stored_block{0b000, 3};
constexpr Code coded_block{0b010, 3};
constexpr Code last_coded_block{0b011, 3};

/// Huffman codes are written from their highest bit, and everything else from its lowest.
constexpr Code reversed(std::uint32_t bits, int count) {
  Code code{0, count};
  for (int i = 0; i < count; ++i) code.bits |= (bits >> i & 1U) << (count - 1 - i);
  return code;
}

/// Bytes, then the end of a block, then lengths.
constexpr std::size_t end_of_block = 256;
constexpr auto symbols = [] {
  std::array<Code, 286> codes{};
  for (std::uint32_t symbol = 0; symbol < codes.size(); ++symbol) {
    codes[symbol] = symbol < 144   ? reversed(0x30 + symbol, 8)
                    : symbol < 256 ? reversed(0x190 + symbol - 144, 9)
                    : symbol < 280 ? reversed(symbol - 256, 7)
                                   : reversed(0xc0 + symbol - 280, 8);
  }
  return codes;
}();

/// Lengths and distances are written as a symbol for their `kept` leading bits, and then the rest.
std::pair<std::uint32_t, Code> split(std::size_t number, int kept) {
  const int extra = std::max(static_cast<int>(std::bit_width(number)) - kept, 0);
  return {static_cast<std::uint32_t>((extra << (kept - 1)) + (number >> extra)),
          {static_cast<std::uint32_t>(number & ((1U << extra) - 1)), extra}};
}

class BitWriter {
 public:
  explicit BitWriter(std::string& stream) : stream_(stream) {}

  void put(Code code) {
    pending_ |= std::uint64_t{code.bits} << count_;
    for (count_ += code.count; count_ >= 8; count_ -= 8, pending_ >>= 8) {
      stream_.push_back(static_cast<char>(pending_));
    }
  }

  /// A long run leaves the block with fixed codes for stored blocks.
  void put_fresh(std::string_view bytes) {
    while (bytes.size() >= least_stored) {
      const auto size = static_cast<std::uint32_t>(std::min(bytes.size(), most_stored));
      put(symbols[end_of_block]);
      put(stored_block);
      fill_byte();
      put({size | ~size << 16, 32});
      stream_.append(bytes.substr(0, size));
      bytes.remove_prefix(size);
      put(coded_block);
    }
    for (const unsigned char byte : bytes) put(symbols[byte]);
  }

  void fill_byte() { put({0, -count_ & 7}); }

  void put_copy(std::size_t length, std::size_t distance) {
    const auto [far, far_rest] = split(distance - 1, 2);
    const Code far_code = reversed(far, 5);
    while (length > 0) {
      const std::size_t piece =
          length <= longest_match ? length : std::min(longest_match, length - shortest_match);
      const auto [size, size_rest] = split(piece - shortest_match, 3);
      put(piece == longest_match ? symbols.back() : symbols[end_of_block + 1 + size]);
      if (piece < longest_match) put(size_rest);
      put(far_code);
      put(far_rest);
      length -= piece;
    }
  }

 private:
  std::string& stream_;
  std::uint64_t pending_ = 0;
  int count_ = 0;
};

}  // namespace

std::vector<Repeat> find_repeats(std::string_view values) {
  const std::size_t count = values.size() / value_size;
  const auto value = [values](std::size_t index) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, values.data() + index * value_size, value_size);
    return bits;
  };
  std::vector<std::uint32_t> last_seen(1U << hash_bits);
  std::vector<Repeat> repeats;
  std::size_t fresh = 0;
  for (std::size_t at = 0; at < count;) {
    std::uint32_t& seen = last_seen[value(at) * 0x9e3779b97f4a7c15ULL >> (64 - hash_bits)];
    const std::size_t distance = at - std::exchange(seen, static_cast<std::uint32_t>(at));
    std::size_t end = at;
    if (distance > 0 && distance <= farthest_match) {
      while (end < count && value(end) == value(end - distance)) ++end;
    }
    if (end - at >= shortest_match) {
      repeats.push_back({std::exchange(fresh, 0), end - at, distance});
      at = end;
    } else {
      ++fresh;
      ++at;
    }
  }
  repeats.push_back({fresh, 0, 1});
  return repeats;
}

void deflate_repeats(std::string_view shuffled, const std::vector<Repeat>& repeats,
                     std::string& stream) {
  BitWriter writer(stream);
  writer.put(coded_block);
  for (std::size_t at = 0; at < shuffled.size();) {
    for (const auto& [fresh, length, distance] : repeats) {
      writer.put_fresh(shuffled.substr(at, fresh));
      writer.put_copy(length, distance);
      at += fresh + length;
    }
  }
  for (const Code code : {symbols[end_of_block], last_coded_block, symbols[end_of_block]})
    writer.put(code);
  writer.fill_byte();
}

}  // namespace orbitscan
