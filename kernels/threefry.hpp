// Random bits that are a plain function of a key and a counter, so that no generator has a state.
//
// This is Threefry-2x64 with 20 rounds, from Salmon, Moraes, Dror and Shaw, "Parallel random
// numbers: as easy as 1, 2, 3", 2011. It only adds, shifts and xors, which lanes do quickly.
#pragma once

namespace orbitscan::kernel {

template <class Word>
struct RandomBits {
  Word first;
  Word second;
};

/// The second words of the key and of the counter are 0.
template <class Word>
RandomBits<Word> threefry(const Word& key, const Word& counter) {
  constexpr int rounds = 20;
  constexpr int rotations[]{16, 42, 12, 31, 16, 32, 24, 21};
  const Word keys[]{key, Word(0), key ^ Word(0x1BD11BDAA9FC1A22)};
  Word a = counter + keys[0];
  Word b = keys[1];
#pragma GCC unroll 20
  for (int round = 0; round < rounds; ++round) {
    const int turn = rotations[round % 8];
    a = a + b;
    b = (b << turn) ^ (b >> (64 - turn)) ^ a;
    if (round % 4 != 3) continue;
    const int injection = round / 4 + 1;
    a = a + keys[injection % 3];
    b = b + keys[(injection + 1) % 3] + Word(injection);
  }
  return {a, b};
}

/// The bits of a double from 1 to 2. Less `unit_offset`, that lies strictly between 0 and 1.
template <class Word>
Word bits_above_one(const Word& random) {
  return (random >> 12) ^ Word(0x3FFULL << 52);
}
constexpr double unit_offset = 1 - 0x1p-53;

}  // namespace orbitscan::kernel
