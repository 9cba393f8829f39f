#include "engine/classify/evidence.hpp"

#include "engine/support/archive.hpp"

// The fields are taken by structured bindings, so that a new one cannot be left out unnoticed.
namespace orbitscan {

void keep(Archive& archive, Spectrum& spectrum) {
  auto& [a, b, c, d, e, f, g, h, i, j, k] = spectrum;
  archive(a, b, c, d, e, f, g, h, i, j, k);
}

void keep(Archive& archive, InvariantSet& set) {
  auto& [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u] = set;
  archive(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u);
}

void keep(Archive& archive, Search& search) {
  auto& [a, b] = search;
  archive(a, b);
}

void keep(Archive& archive, Approach& approach) {
  auto& [a, b, c, d] = approach;
  archive(a, b, c, d);
}

void keep(Archive& archive, PastCheck& check) {
  auto& [a, b, c, d, e, f] = check;
  archive(a, b, c, d, e, f);
}

void keep(Archive& archive, StepCheck& check) {
  auto& [a, b] = check;
  archive(a, b);
}

void keep(Archive& archive, Evidence& evidence) {
  auto& [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u, v, w, x, y, z, aa, ab] =
      evidence;
  archive(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u, v, w, x, y, z, aa, ab);
}

}  // namespace orbitscan
