#include "engine/equilibria/search.hpp"

#include <algorithm>
#include <deque>
#include <random>
#include <utility>

namespace orbitscan {
namespace {

using Piece = std::vector<Interval>;

constexpr std::size_t most_zeros = 20'000;
constexpr int most_degenerate = 24;
/// A value below this share of the box's width is taken for 0.
constexpr double zero_share = 1e-14;

Vector middle_of(const Piece& piece) {
  Vector x(piece.size());
  for (long i = 0; i < x.size(); ++i) x[i] = piece[i].middle();
  return x;
}

class ZeroSearch {
 public:
  ZeroSearch(System& system, const Piece& box, const std::function<void()>& pulse)
      : system_(system), n_(system.n), box_(box), pulse_(pulse) {}

  SearchResult run(const Vector& guess, int budget) {
    std::deque<Piece> pieces{box_};
    std::vector<Piece> specks;
    for (int examined = 0; examined < budget && !pieces.empty(); ++examined) {
      if (examined % 64 == 0) pulse_();
      Piece piece = std::move(pieces.front());
      pieces.pop_front();
      if (is_decided(piece)) continue;
      const int axis = axis_to_split(piece);
      if (axis < 0) {
        specks.push_back(std::move(piece));
        continue;
      }
      // Off the middle, where round numbers and symmetry like to put a zero.
      const double cut = piece[axis].low + 0.4873 * piece[axis].width();
      pieces.push_back(piece);
      pieces.back()[axis].high = cut;
      piece[axis].low = cut;
      pieces.push_back(std::move(piece));
    }
    const auto is_speck = [this](const Piece& piece) {
      return std::ranges::equal(
          piece, box_, [](Interval a, Interval b) { return a.width() <= 1e-6 * b.width(); });
    };
    if (!specks.empty() || !pieces.empty())
      result_.coverage =
          std::ranges::all_of(pieces, is_speck) ? Coverage::but_for_specks : Coverage::sampled;
    const std::size_t starts = std::min(32 + budget / 40, 1000);
    try_some({pieces.begin(), pieces.end()}, starts);
    try_some(specks, starts);
    if (result_.coverage == Coverage::sampled) {
      if (system_.is_map) try_close_returns(guess, starts);
      try_scattered(guess, starts);
    }
    std::ranges::sort(result_.zeros, [](const Zero& a, const Zero& b) {
      return std::ranges::lexicographical_compare(a.state, b.state, clearly_less);
    });
    return std::move(result_);
  }

 private:
  /// Rounding error in one variable must not decide the order.
  static bool clearly_less(double a, double b) {
    return static_cast<float>(a) < static_cast<float>(b);
  }

  [[nodiscard]] double resolution(int i, double x, double share) const {
    return share * std::abs(x) + zero_share * box_[i].width();
  }

  [[nodiscard]] Piece around(const Vector& x, double share, double floor) const {
    Piece piece;
    for (int i = 0; i < n_; ++i) {
      const double radius = share * std::abs(x[i]) + floor * box_[i].width();
      piece.push_back({x[i] - radius, x[i] + radius});
    }
    return piece;
  }

  [[nodiscard]] int axis_to_split(const Piece& piece) const {
    int best = -1;
    for (int i = 0; i < n_; ++i) {
      if (piece[i].width() <= resolution(i, piece[i].middle(), 1e-7)) continue;
      if (best < 0 || piece[i].width() / box_[i].width() > piece[best].width() / box_[best].width())
        best = i;
    }
    return best;
  }

  /// Krawczyk's operator: a box that holds every zero in `piece`. Empty if it says nothing.
  Piece krawczyk(const Piece& piece) {
    Piece slope;
    bool smooth = false;
    system_.enclose(piece, &slope, &smooth);
    if (!smooth || !std::ranges::all_of(slope, &Interval::is_finite)) return {};
    const Matrix middle = Matrix::Map(middle_of(slope).data(), n_, n_).transpose();
    const Matrix inverse = solve(middle, Matrix::Identity(n_, n_));
    if (!inverse.allFinite()) return {};
    Piece centre = around(middle_of(piece), 0, 0);
    const Piece residual = system_.enclose(centre);
    Piece image = centre;
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) {
        Interval rest = i == j ? Interval{1, 1} : Interval();
        for (int k = 0; k < n_; ++k)
          rest = rest - Interval{inverse(i, k), inverse(i, k)} * slope[k * n_ + j];
        image[i] = image[i] - Interval{inverse(i, j), inverse(i, j)} * residual[j] +
                   rest * (piece[j] - centre[j]);
      }
    }
    return image;
  }

  static bool lies_inside(const Piece& inner, const Piece& outer) {
    return std::ranges::equal(
        inner, outer, [](Interval a, Interval b) { return b.low < a.low && a.high < b.high; });
  }

  /// Whether the piece needs no more work. It may be shrunk.
  bool is_decided(Piece& piece) {
    if (!std::ranges::all_of(system_.enclose(piece),
                             [](Interval range) { return range.contains(0); }))
      return true;
    // A little wider, so that a zero on an edge of the piece is inside.
    Piece wider = piece;
    double share = 0;
    for (int i = 0; i < n_; ++i) share = std::max(share, piece[i].width() / box_[i].width());
    for (int i = 0; i < n_; ++i) {
      const double margin =
          0.05 * piece[i].width() + 1e-3 * share * box_[i].width() + 1e-14 * std::abs(piece[i].low);
      wider[i] = {piece[i].low - margin, piece[i].high + margin};
    }
    const Piece image = krawczyk(wider);
    if (image.empty()) return false;
    if (lies_inside(image, wider)) {
      const std::optional<Vector> zero = newton(middle_of(image));
      if (zero && lies_inside(around(*zero, 0, 0), wider)) {
        add({*zero, false});
        return true;
      }
    }
    for (int i = 0; i < n_; ++i) {
      piece[i] = {std::max(piece[i].low, image[i].low), std::min(piece[i].high, image[i].high)};
      if (piece[i].width() < 0) return true;
    }
    return false;
  }

  /// Whether the residual is zero to within its own rounding error, at no singularity such as 0/0.
  bool is_zero(const Vector& x) {
    const auto holds_zero = [](Interval range) { return range.contains(0); };
    const System::Value value = system_.evaluate(x);
    if (!value.residual.allFinite()) return false;
    if (value.residual.isZero(0)) return true;
    bool smooth = false;
    // Across the wrap of an angle the bounds say nothing, so the residual itself must be small.
    const Piece range = system_.enclose(around(x, 1e-14, 0), nullptr, &smooth);
    if (!smooth)
      return std::ranges::max(system_.wraps) > 0 &&
             value.residual.cwiseAbs().maxCoeff() <= 1e-13 * std::ranges::max(system_.wraps);
    return std::ranges::all_of(range, holds_zero) &&
           std::ranges::all_of(system_.enclose(around(x, 1e-10, 0)), &Interval::is_finite);
  }

  /// Goes on while steps shrink, since it converges only linearly to a degenerate zero.
  std::optional<Vector> newton(Vector x) {
    double last = HUGE_VAL;
    for (int iteration = 0; iteration < 150; ++iteration) {
      const System::Value value = system_.evaluate(x);
      if (value.residual.isZero(0) || !value.residual.allFinite()) break;
      const Matrix slope = system_.slope(value);
      Vector step = solve(slope, value.residual);
      if (!step.allFinite()) {  // on a line of zeros, take the shortest step to it
        const Matrix normal = product(slope.transpose(), slope);
        step = solve(normal + 1e-12 * normal.norm() * Matrix::Identity(n_, n_),
                     product(slope.transpose(), value.residual));
      }
      double size = 0;
      double reach = 0;
      for (int i = 0; i < n_; ++i) {
        size = std::max(size, std::abs(step[i]) / (std::abs(x[i]) + zero_share * box_[i].width()));
        reach = std::max(reach, std::abs(step[i]) / box_[i].width());
      }
      if (!step.allFinite() || (size < 1e-4 && size >= last) || (iteration >= 30 && reach > 1e-4))
        break;
      x -= step / std::max(1.0, 4 * reach);
      if ((last = size) <= 1e-15) break;
    }
    Vector tidy = x;
    for (int i = 0; i < n_; ++i) {
      if (system_.wraps[i] > 0 && !box_[i].contains(tidy[i]))
        tidy[i] = box_[i].low + apply(Op::mod, tidy[i] - box_[i].low, system_.wraps[i]);
      if (system_.wraps[i] > 0 &&
          std::abs(tidy[i] - box_[i].low - system_.wraps[i]) <= 1e-13 * system_.wraps[i])
        tidy[i] = box_[i].low;
      if (std::abs(tidy[i]) <= 10 * zero_share * box_[i].width()) tidy[i] = 0;
    }
    if (is_zero(tidy)) return tidy;
    // A zero may truly be that small; but where the tidy point is singular, Newton was drawn to
    // that.
    return tidy != x && system_.evaluate(tidy).residual.allFinite() && is_zero(x) ? std::optional(x)
                                                                                  : std::nullopt;
  }

  void try_start(const Vector& start) {
    pulse_();
    const std::optional<Vector> zero = newton(start);
    if (!zero) return;
    add({*zero, is_degenerate(*zero)});
  }

  /// Whether the Jacobian is singular, or would be after a move too small to tell from rounding
  /// error.
  bool is_degenerate(const Vector& x) {
    const Matrix slope = system_.slope(system_.evaluate(x));
    const Matrix inverse = solve(slope, Matrix::Identity(n_, n_));
    if (!inverse.allFinite()) return true;
    // Where Newton's method would send the residual's own rounding error.
    const Piece noise = system_.enclose(around(x, 1e-15, 0));
    Vector widths(n_);
    for (int i = 0; i < n_; ++i)
      widths[i] = noise[i].is_finite() && system_.wraps[i] == 0 ? noise[i].width() : 0;
    Vector doubt = product(inverse.cwiseAbs(), widths);
    for (int i = 0; i < n_; ++i)
      doubt[i] = doubt[i] * (i % 2 == 0 ? 4 : 2.7) + resolution(i, x[i], 1e-12);
    const Matrix change = system_.slope(system_.evaluate(x + doubt)) - slope;
    return change.allFinite() &&
           eigenvalues(product(inverse, change)).cwiseAbs2().maxCoeff() > 0.01;
  }

  void try_some(const std::vector<Piece>& pieces, std::size_t most) {
    const std::size_t count = std::min(pieces.size(), most);
    for (std::size_t k = 0; k < count; ++k) try_start(middle_of(pieces[k * pieces.size() / count]));
  }

  [[nodiscard]] double uniform() { return static_cast<double>(random_() >> 11) * 0x1p-53; }

  /// Orbits lead to the stable cycles, and pass near the unstable ones inside a chaotic attractor.
  void try_close_returns(const Vector& guess, std::size_t count) {
    const int period = std::exchange(system_.period, 1000 + system_.period);
    std::vector<std::pair<double, Vector>> returns;
    for (int orbit = 0; orbit < 16; ++orbit) {
      Vector start = guess;
      for (int i = 0; i < n_ && orbit > 0; ++i)
        start[i] = box_[i].low + uniform() * box_[i].width();
      const std::vector<Vector> path = system_.cycle(start);
      for (std::size_t k = period; k < path.size() && path[k].allFinite(); ++k) {
        const double miss = system_.difference(path[k], path[k - period]).norm();
        if (miss > 1e-6 * path[k].norm() || k + 1 == path.size())
          returns.emplace_back(k + 1 == path.size() ? 0 : miss, path[k]);
      }
    }
    system_.period = period;
    std::ranges::sort(returns, {}, [](const auto& entry) { return entry.first; });
    for (std::size_t k = 0; k < std::min(returns.size(), 2 * count); ++k)
      try_start(returns[k].second);
  }

  /// Around `guess` at every scale, and on the faces where variables are 0.
  void try_scattered(const Vector& guess, std::size_t count) {
    try_start(guess);
    for (std::size_t k = 0; k < count; ++k) {
      const double pull = k % 2 == 0 ? 1 : std::pow(1e-3, uniform());
      Vector start(n_);
      for (int i = 0; i < n_; ++i) {
        const double anchor = k % 4 == 1 ? guess[i] : std::clamp(0.0, box_[i].low, box_[i].high);
        start[i] = anchor + pull * (box_[i].low + uniform() * box_[i].width() - anchor);
        if (k % 3 == 0 && box_[i].contains(0) && uniform() < 0.4) start[i] = 0;
      }
      try_start(start);
    }
  }

  bool is_same(const Zero& a, const Zero& b) {
    const auto within = [&](double share, double floor) {
      for (int i = 0; i < n_; ++i) {
        const double gap = system_.wraps[i] > 0
                               ? std::remainder(a.state[i] - b.state[i], system_.wraps[i])
                               : a.state[i] - b.state[i];
        if (std::abs(gap) >
            share * std::max(std::abs(a.state[i]), std::abs(b.state[i])) + floor * box_[i].width())
          return false;
      }
      return true;
    };
    if (within(1e-10, zero_share)) return true;
    if (!a.degenerate && !b.degenerate)
      return within(1e-8, zero_share) && is_zero((a.state + b.state) / 2);
    // Rounding smears a degenerate zero into a patch, on all of which the residual is noise.
    return within(1e-3, 1e-6) && (within(1e-6, 1e-9) || is_zero((a.state + b.state) / 2));
  }

  void add(Zero zero) {
    for (int i = 0; i < n_; ++i) {
      const double slack = resolution(i, zero.state[i], zero.degenerate ? 1e-7 : 1e-12);
      if (zero.state[i] < box_[i].low - slack || zero.state[i] > box_[i].high + slack) return;
    }
    for (Zero& known : result_.zeros) {
      if (!is_same(known, zero)) continue;
      if (zero.state.cwiseAbs().minCoeff() == 0 && known.state.cwiseAbs().minCoeff() > 0)
        known.state = zero.state;
      return;
    }
    if (zero.degenerate &&
        std::ranges::count(result_.zeros, true, &Zero::degenerate) >= most_degenerate) {
      result_.has_continuum = true;
    } else if (result_.zeros.size() < most_zeros) {
      result_.zeros.push_back(std::move(zero));
    } else {
      result_.coverage = Coverage::sampled;
    }
  }

  System& system_;
  int n_;
  const Piece& box_;
  const std::function<void()>& pulse_;
  std::mt19937_64 random_{static_cast<std::uint64_t>(n_)};
  SearchResult result_;
};

}  // namespace

SearchResult find_zeros(System& system, const std::vector<Interval>& box, const Vector& guess,
                        int budget, const std::function<void()>& pulse) {
  return ZeroSearch(system, box, pulse).run(guess, budget);
}

}  // namespace orbitscan
