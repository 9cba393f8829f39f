#include "engine/equilibria/search.hpp"

#include <algorithm>
#include <deque>
#include <random>
#include <utility>

namespace orbitscan {
namespace {

constexpr std::size_t most_zeros = 20'000;
constexpr int most_degenerate = 24;
/// Where a piece is cut: off the middle, where round numbers and symmetry like to put a zero.
constexpr double cut_at = 0.4873;
/// Relative: a piece is not cut finer than a degenerate zero can be placed; a simple zero is placed
/// to the second.
constexpr double degenerate_resolution = 1e-7;
constexpr double simple_resolution = 1e-12;
/// Of the box's width: an undecided piece this small is a speck. And of an orbit's size: it has
/// settled if it comes back this near.
constexpr double speck_width = 1e-6;
constexpr double settled_return = 1e-6;
/// For Krawczyk's test a piece is widened, so that a zero on its edge is inside: by a share of its
/// own width, of its widest side, and of its place.
constexpr double margin_of_width = 0.05;
constexpr double margin_of_widest = 1e-3;
constexpr double margin_of_place = 1e-14;

/// Starts for Newton's method, of each kind: a few, and one more for so many pieces of the budget.
constexpr int fewest_starts = 32;
constexpr int pieces_per_start = 40;
constexpr int most_starts = 1000;
/// The orbits among whose returns a map's cycles are sought, and their steps.
constexpr int trial_orbits = 16;
constexpr int trial_steps = 1000;
/// Scattered starts are pulled in to as little as this share of the box. In every third, each
/// variable is 0 with this chance.
constexpr double strongest_pull = 1e-3;
constexpr double chance_of_zero = 0.4;
constexpr int pieces_between_reports = 64;

Vector middle_of(const Cell& piece) {
  Vector x(piece.size());
  for (long i = 0; i < x.size(); ++i) x[i] = piece[i].middle();
  return x;
}

class ZeroSearch {
 public:
  ZeroSearch(System& system, const Cell& box, const std::function<void()>& on_progress)
      : system_(system), n_(system.n), box_(box), on_progress_(on_progress), finder_(system, box) {}

  SearchResult run(const Vector& guess, int budget) {
    std::deque<Cell> pieces{box_};
    std::vector<Cell> specks;
    for (int examined = 0; examined < budget && !pieces.empty(); ++examined) {
      if (examined % pieces_between_reports == 0) on_progress_();
      Cell piece = std::move(pieces.front());
      pieces.pop_front();
      if (is_decided(piece)) continue;
      const int axis = axis_to_split(piece);
      if (axis < 0) {
        specks.push_back(std::move(piece));
        continue;
      }
      const double cut = piece[axis].low + cut_at * piece[axis].width();
      pieces.push_back(piece);
      pieces.back()[axis].high = cut;
      piece[axis].low = cut;
      pieces.push_back(std::move(piece));
    }
    const auto is_speck = [this](const Cell& piece) {
      return std::ranges::equal(
          piece, box_, [](Interval a, Interval b) { return a.width() <= speck_width * b.width(); });
    };
    if (!specks.empty() || !pieces.empty()) {
      result_.coverage =
          std::ranges::all_of(pieces, is_speck) ? Coverage::but_for_specks : Coverage::sampled;
    }
    const std::size_t starts = std::min(fewest_starts + budget / pieces_per_start, most_starts);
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

  [[nodiscard]] int axis_to_split(const Cell& piece) const {
    int best = -1;
    for (int i = 0; i < n_; ++i) {
      if (piece[i].width() <= finder_.resolution(i, piece[i].middle(), degenerate_resolution))
        continue;
      if (best < 0 ||
          piece[i].width() / box_[i].width() > piece[best].width() / box_[best].width()) {
        best = i;
      }
    }
    return best;
  }

  /// Krawczyk's operator: a box that holds every zero in `piece`. Empty if it says nothing.
  Cell krawczyk(const Cell& piece) {
    Cell slope;
    bool smooth = false;
    system_.enclose(piece, &slope, &smooth);
    if (!smooth || !std::ranges::all_of(slope, &Interval::is_finite)) return {};
    const Matrix middle = Matrix::Map(middle_of(slope).data(), n_, n_).transpose();
    const Matrix inverse = solve(middle, Matrix::Identity(n_, n_));
    if (!inverse.allFinite()) return {};
    Cell centre = around(middle_of(piece), 0);
    const Cell residual = system_.enclose(centre);
    Cell image = centre;
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) {
        Interval rest = i == j ? Interval{1, 1} : Interval();
        for (int k = 0; k < n_; ++k) {
          rest = rest - Interval{inverse(i, k), inverse(i, k)} * slope[k * n_ + j];
        }
        image[i] = image[i] - Interval{inverse(i, j), inverse(i, j)} * residual[j] +
                   rest * (piece[j] - centre[j]);
      }
    }
    return image;
  }

  static bool lies_inside(const Cell& inner, const Cell& outer) {
    return std::ranges::equal(
        inner, outer, [](Interval a, Interval b) { return b.low < a.low && a.high < b.high; });
  }

  /// Whether the piece needs no more work. It may be shrunk.
  bool is_decided(Cell& piece) {
    if (!std::ranges::all_of(system_.enclose(piece),
                             [](Interval range) { return range.contains(0); })) {
      return true;
    }
    Cell wider = piece;
    double share = 0;
    for (int i = 0; i < n_; ++i) share = std::max(share, piece[i].width() / box_[i].width());
    for (int i = 0; i < n_; ++i) {
      const double margin = margin_of_width * piece[i].width() +
                            margin_of_widest * share * box_[i].width() +
                            margin_of_place * std::abs(piece[i].low);
      wider[i] = {piece[i].low - margin, piece[i].high + margin};
    }
    const Cell image = krawczyk(wider);
    if (image.empty()) return false;
    if (lies_inside(image, wider)) {
      const std::optional<Vector> zero = finder_.solve_from(middle_of(image));
      if (zero && lies_inside(around(*zero, 0), wider)) {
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

  void try_start(const Vector& start) {
    on_progress_();
    const std::optional<Vector> zero = finder_.solve_from(start);
    if (!zero) return;
    add({*zero, finder_.is_degenerate(*zero)});
  }

  void try_some(const std::vector<Cell>& pieces, std::size_t most) {
    const std::size_t count = std::min(pieces.size(), most);
    for (std::size_t k = 0; k < count; ++k) try_start(middle_of(pieces[k * pieces.size() / count]));
  }

  [[nodiscard]] double uniform() { return static_cast<double>(random_() >> 11) * 0x1p-53; }

  /// Orbits lead to the stable cycles, and pass near the unstable ones inside a chaotic attractor.
  void try_close_returns(const Vector& guess, std::size_t count) {
    const int period = std::exchange(system_.period, trial_steps + system_.period);
    std::vector<std::pair<double, Vector>> returns;
    for (int orbit = 0; orbit < trial_orbits; ++orbit) {
      Vector start = guess;
      for (int i = 0; i < n_ && orbit > 0; ++i) {
        start[i] = box_[i].low + uniform() * box_[i].width();
      }
      const std::vector<Vector> path = system_.cycle(start);
      for (std::size_t k = period; k < path.size() && path[k].allFinite(); ++k) {
        const double miss = system_.difference(path[k], path[k - period]).norm();
        if (miss > settled_return * path[k].norm() || k + 1 == path.size()) {
          returns.emplace_back(k + 1 == path.size() ? 0 : miss, path[k]);
        }
      }
    }
    system_.period = period;
    std::ranges::sort(returns, {}, [](const auto& entry) { return entry.first; });
    for (std::size_t k = 0; k < std::min(returns.size(), 2 * count); ++k) {
      try_start(returns[k].second);
    }
  }

  /// Around `guess` at every scale, and on the faces where variables are 0.
  void try_scattered(const Vector& guess, std::size_t count) {
    try_start(guess);
    for (std::size_t k = 0; k < count; ++k) {
      const double pull = k % 2 == 0 ? 1 : std::pow(strongest_pull, uniform());
      Vector start(n_);
      for (int i = 0; i < n_; ++i) {
        const double anchor = k % 4 == 1 ? guess[i] : std::clamp(0.0, box_[i].low, box_[i].high);
        start[i] = anchor + pull * (box_[i].low + uniform() * box_[i].width() - anchor);
        if (k % 3 == 0 && box_[i].contains(0) && uniform() < chance_of_zero) start[i] = 0;
      }
      try_start(start);
    }
  }

  void add(Zero zero) {
    for (int i = 0; i < n_; ++i) {
      const double slack = finder_.resolution(
          i, zero.state[i], zero.degenerate ? degenerate_resolution : simple_resolution);
      if (zero.state[i] < box_[i].low - slack || zero.state[i] > box_[i].high + slack) return;
    }
    for (Zero& known : result_.zeros) {
      if (!finder_.is_same(known, zero)) continue;
      if (zero.state.cwiseAbs().minCoeff() == 0 && known.state.cwiseAbs().minCoeff() > 0) {
        known.state = zero.state;
      }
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
  const Cell& box_;
  const std::function<void()>& on_progress_;
  ZeroFinder finder_;
  std::mt19937_64 random_{static_cast<std::uint64_t>(n_)};
  SearchResult result_;
};

}  // namespace

SearchResult find_zeros(System& system, const std::vector<Interval>& box, const Vector& guess,
                        int budget, const std::function<void()>& on_progress) {
  if (system.at_rest() == nullptr || system.period > 1)
    return ZeroSearch(system, box, on_progress).run(guess, budget);
  System own(*system.at_rest());
  own.parameters = system.parameters;
  SearchResult result =
      find_zeros(own, {box.begin(), box.begin() + own.n}, guess.head(own.n), budget, on_progress);
  for (Zero& zero : result.zeros) zero.state = system.with_resting_past(zero.state);
  return result;
}

}  // namespace orbitscan
