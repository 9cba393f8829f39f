// The baseline for maps: a scalar loop with a hand-written Jacobian, and Gram-Schmidt and
// logarithms at every step, on OpenMP threads. An orbit stops when it escapes.
//
//   textbook MODEL TRANSIENT LENGTH [SAMPLES FILE] < points
//
// Each point is two doubles. It writes each point's exponents, or with SAMPLES its last states to
// FILE.
#include <array>
#include <cmath>
#include <fstream>
#include <string>
#include <vector>

#include "raw_io.hpp"

namespace {

template <int N>
using State = std::array<double, N>;
template <int N>
using Square = std::array<State<N>, N>;

struct Holling {
  static constexpr int n = 2;
  static constexpr State<2> start{0.5, 0.5};
  double d, eps;

  State<2> operator()(const State<2>& s, Square<2>& jacobian) const {
    const auto [x, y] = s;
    const double inverse = 1 / (1 + eps * x);
    const double eaten = x * y * inverse;
    const double by_x = y * inverse * inverse;
    const double by_y = x * inverse;
    jacobian = {{{4.1 * (1 - 2 * x) - 3 * by_x, -3 * by_y}, {3.5 * by_x, 3.5 * by_y - d}}};
    return {4.1 * x * (1 - x) - 3 * eaten, 3.5 * eaten - d * y};
  }
};

struct Ikeda {
  static constexpr int n = 2;
  static constexpr State<2> start{0.1, 0.1};
  double u, unused;

  State<2> operator()(const State<2>& s, Square<2>& jacobian) const {
    const auto [x, y] = s;
    const double inverse = 1 / (1 + x * x + y * y);
    const double cosine = u * std::cos(0.4 - 6 * inverse);
    const double sine = u * std::sin(0.4 - 6 * inverse);
    const double a = x * cosine - y * sine;
    const double b = x * sine + y * cosine;
    const double twist = 12 * inverse * inverse;
    jacobian = {{{cosine - b * twist * x, -sine - b * twist * y},
                 {sine + a * twist * x, cosine + a * twist * y}}};
    return {1 + a, b};
  }
};

struct FoldedTowel {
  static constexpr int n = 3;
  static constexpr State<3> start{0.085, -0.121, 0.075};
  double a, unused;

  State<3> operator()(const State<3>& s, Square<3>& jacobian) const {
    const auto [x, y, z] = s;
    const double p = y + 0.35;
    const double q = 1 - 2 * z;
    const double w = 0.1 * (1 - 1.9 * x);
    jacobian = {{{a * (1 - 2 * x), -0.05 * q, 0.1 * p},
                 {-0.19 * (p * q - 1), q * w, -2 * p * w},
                 {0, 0.2, 3.78 * q}}};
    return {a * x * (1 - x) - 0.05 * p * q, (p * q - 1) * w, 3.78 * z * (1 - z) + 0.2 * y};
  }
};

/// Its point is its start.
struct Henon {
  static constexpr int n = 2;
  State<2> start;

  State<2> operator()(const State<2>& s, Square<2>& jacobian) const {
    jacobian = {{{-2.12 * s[0], 1}, {0.3, 0}}};
    return {1 - 1.06 * s[0] * s[0] + s[1], 0.3 * s[0]};
  }
};

struct Parasitoid {
  static constexpr int n = 2;
  static constexpr State<2> start{5, 2};
  double r, a;

  State<2> operator()(const State<2>& s, Square<2>& jacobian) const {
    const auto [h, p] = s;
    const double risk = a * std::pow(p, 0.8);
    const double spared = std::exp(-risk);
    const double growth = std::exp(r * (1 - h / 10)) * spared;
    const double by_p = p > 0 ? 0.8 * h * risk / p : 0;
    jacobian = {{{growth * (1 - r * h / 10), -growth * by_p}, {1 - spared, spared * by_p}}};
    return {h * growth, h * (1 - spared)};
  }
};

struct Hill {
  static constexpr int n = 3;
  static constexpr State<3> start{1, 2, 0.5};
  double a, power;

  State<3> operator()(const State<3>& s, Square<3>& jacobian) const {
    constexpr State<3> kept{0.5, 0.4, 0.3};
    State<3> next;
    jacobian = {};
    for (int i = 0; i < 3; ++i) {
      const int from = (i + 2) % 3;
      const double raised = std::pow(s[from], power);
      const double open = 1 / (1 + raised);
      next[i] = kept[i] * s[i] + a * open;
      jacobian[i][i] = kept[i];
      jacobian[i][from] = -a * open * open * power * raised / s[from];
    }
    return next;
  }
};

struct Neurons {
  static constexpr int n = 2;
  static constexpr State<2> start{0.1, 0.2};
  double w, b;

  State<2> operator()(const State<2>& s, Square<2>& jacobian) const {
    const double f = std::tanh(s[0]);
    const double g = std::atan(s[1]);
    const double df = 1 - f * f;
    jacobian = {{{0.3 + w * df, -3 / (1 + s[1] * s[1])}, {3 * df, 0.3}}};
    return {0.3 * s[0] + w * f - 3 * g + b, 0.3 * s[1] + 3 * f};
  }
};

struct Stages {
  static constexpr int n = 4;
  static constexpr State<4> start{20, 10, 5, 2};
  double f, c;

  State<4> operator()(const State<4>& s, Square<4>& jacobian) const {
    const auto [e, l, j, a] = s;
    const double laid = f * std::exp(-0.1 * a - 0.02 * j);
    const double crowding = 1 + c * std::log(1 + l);
    jacobian = {{{0, 0, -0.02 * a * laid, laid * (1 - 0.1 * a)},
                 {0.6, 0, 0, 0},
                 {0, 0.8 * (1 - c * l / (1 + l) / crowding) / crowding, 0, 0},
                 {0, 0, 0.7, 0.3}}};
    return {a * laid, 0.6 * e, 0.8 * l / crowding, 0.7 * j + 0.3 * a};
  }
};

template <int N>
void gram_schmidt(Square<N>& vectors, State<N>& sums) {
  for (int j = 0; j < N; ++j) {
    for (int k = 0; k < j; ++k) {
      double along = 0;
      for (int i = 0; i < N; ++i) along += vectors[j][i] * vectors[k][i];
      for (int i = 0; i < N; ++i) vectors[j][i] -= along * vectors[k][i];
    }
    double square = 0;
    for (int i = 0; i < N; ++i) square += vectors[j][i] * vectors[j][i];
    const double length = std::sqrt(square);
    const double inverse = 1 / length;
    for (int i = 0; i < N; ++i) vectors[j][i] *= inverse;
    sums[j] += std::log(length);
  }
}

template <class Map>
State<Map::n> spectrum(const Map& map, long transient, long length) {
  constexpr int n = Map::n;
  State<n> x = map.start;
  State<n> sums{};
  Square<n> vectors{};
  for (int j = 0; j < n; ++j) vectors[j][j] = 1;
  for (long step = 0; step < transient + length; ++step) {
    if (!(std::abs(x[0]) <= 1e12)) return {NAN};
    Square<n> jacobian;
    x = map(x, jacobian);
    if (step < transient) continue;
    for (State<n>& v : vectors) {
      State<n> image{};
      for (int i = 0; i < n; ++i) {
        for (int k = 0; k < n; ++k) image[i] += jacobian[i][k] * v[k];
      }
      v = image;
    }
    gram_schmidt<n>(vectors, sums);
  }
  for (double& sum : sums) sum /= static_cast<double>(length);
  return sums;
}

template <class Map>
void write_spectra(const std::vector<State<2>>& points, long transient, long length) {
  std::vector<State<Map::n>> spectra(points.size());
#pragma omp parallel for schedule(dynamic)
  for (std::size_t i = 0; i < points.size(); ++i) {
    spectra[i] = spectrum(Map{points[i][0], points[i][1]}, transient, length);
  }
  write_rows(spectra);
}

void write_logistic_samples(const std::vector<State<2>>& points, long steps, long count,
                            const std::string& path) {
  std::vector<double> samples(points.size() * count);
#pragma omp parallel for schedule(dynamic, 16)
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double r = points[i][0];
    double x = 0.3;
    for (long step = 0; step < steps - count; ++step) x = r * x * (1 - x);
    for (long k = 0; k < count; ++k) samples[i * count + k] = x = r * x * (1 - x);
  }
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(samples.data()), std::ssize(samples) * 8);
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.size() < 3) return 2;
  const std::vector points = read_rows<State<2>>();
  const long transient = std::stol(arguments[1]);
  const long length = std::stol(arguments[2]);
  if (arguments[0] == "holling2-death") write_spectra<Holling>(points, transient, length);
  if (arguments[0] == "ikeda") write_spectra<Ikeda>(points, transient, length);
  if (arguments[0] == "folded-towel") write_spectra<FoldedTowel>(points, transient, length);
  if (arguments[0] == "henon") write_spectra<Henon>(points, transient, length);
  if (arguments[0] == "parasitoid") write_spectra<Parasitoid>(points, transient, length);
  if (arguments[0] == "hill") write_spectra<Hill>(points, transient, length);
  if (arguments[0] == "neurons") write_spectra<Neurons>(points, transient, length);
  if (arguments[0] == "stages") write_spectra<Stages>(points, transient, length);
  if (arguments.size() == 5) {
    write_logistic_samples(points, transient + length, std::stol(arguments[3]), arguments[4]);
  }
}
