// A bifurcation is where the number of growing modes changes. That is what is watched, in place of
// a test function for each kind: it cannot mistake a neutral saddle for one, and it sees modes that
// symmetry makes cross together.
#include "engine/continuation/branches.hpp"

#include <algorithm>
#include <deque>

#include "engine/continuation/curve.hpp"
#include "engine/continuation/normal_form.hpp"

namespace orbitscan {
namespace {

constexpr std::size_t most_branches = 2000;

struct BranchSeed {
  Vector u;
  Vector direction;
  int period = 1;
  bool is_offshoot = false;  ///< `u` is a bifurcation, and the branch leaves it along `direction`
};

class BranchCurve : public Curve {
 public:
  BranchCurve(const Window& window, int max_period, Diagram& diagram, std::deque<BranchSeed>& seeds)
      : window_(window),
        system_(window.system),
        max_period_(max_period),
        diagram_(diagram),
        seeds_(seeds) {}

  /// Each mode's growth, descending, less what rounding could give a neutral one.
  std::vector<double> growths(const Vector& u) {
    const Eigenvalues values = window_.eigenvalues(u);
    const double noise =
        1e-13 * std::abs(std::ranges::max(values, {}, [](Complex z) { return std::abs(z); }));
    std::vector<double> result;
    for (const Complex z : values) result.push_back(growth_of(z, system_.is_map) - noise);
    return result;
  }

  static long growing(const std::vector<double>& growths) {
    return std::ranges::count_if(growths, [](double g) { return g > 0; });
  }

 private:
  void evaluate(const Vector& u, Vector& residual, Matrix& jacobian) override {
    auto [value, slope] = window_.evaluate(u);
    residual = std::move(value.residual);
    jacobian = std::move(slope);
  }

  double room_left(const Vector& u) override { return window_.room_left(u); }

  /// No mode may dip across 0 and back within a step: a parabola through three points must not.
  bool is_fine_enough(const CurvePoint& from, const CurvePoint& to) override {
    const std::optional<CurvePoint> middle = between(from, to, 0.5);
    if (!middle) return false;
    const std::array g{growths(from.u), growths(middle->u), growths(to.u)};
    for (int k = 0; k < system_.n; ++k) {
      const double bend = std::abs(g[0][k] - 2 * g[1][k] + g[2][k]);
      const bool crosses = (g[0][k] > 0) != (g[2][k] > 0);
      const double room = crosses ? std::abs(g[2][k] - g[0][k]) / 4
                                  : std::min(std::abs(g[0][k]), std::abs(g[2][k])) / 2;
      if (bend > room + 1e-10 ||
          (system_.is_map && std::abs(g[1][k]) < 2 && std::abs(g[2][k] - g[0][k]) > 0.3))
        return false;
    }
    return true;
  }

  /// How the cycle differs from itself half a period later.
  Vector splitting(const Vector& u) {
    const std::vector<Vector> points = system_.cycle(window_.move_to(u));
    return system_.difference(points[0], points[points.size() / 2]);
  }

  bool inspect(const CurvePoint& from, const CurvePoint& to,
               std::vector<CurvePoint>& points) override {
    // A doubled cycle ends where it collapses onto the cycle of half its period.
    if (system_.period % 2 == 0 && splitting(from.u).dot(splitting(to.u)) < 0) {
      const Vector way = splitting(from.u);
      points.push_back(
          {find_crossing(from, to, [&](const CurvePoint& p) { return splitting(p.u).dot(way); }).u,
           to.tangent});
      return false;
    }
    CurvePoint start = from;
    const long last = growing(growths(to.u));
    for (int event = 0; event < system_.n; ++event) {
      const long count = growing(growths(start.u));
      if (count == last) break;
      const long mode = count < last ? count : count - 1;
      const Crossing crossing =
          find_crossing(start, to, [&](const CurvePoint& p) { return growths(p.u)[mode]; });
      points.push_back({crossing.u, crossing.after.tangent});
      name_event(crossing, mode);
      start = crossing.after;
    }
    return true;
  }

  /// Its sign changes where another branch crosses this one, and not at a fold.
  double orientation(const CurvePoint& point) {
    Matrix bordered(system_.n + 1, system_.n + 1);
    bordered << window_.evaluate(point.u).second, point.tangent.transpose();
    return determinant_sign(bordered);
  }

  void name_event(const Crossing& crossing, long mode) {
    const int n = system_.n;
    const long crossed =
        std::abs(growing(growths(crossing.after.u)) - growing(growths(crossing.before.u)));
    const bool meets_branch = orientation(crossing.before) != orientation(crossing.after);
    Event event{Bifurcation::fold, window_.place(crossing.u), system_.period,
                window_.eigenvalues(crossing.u)};
    Complex critical = event.eigenvalues[mode];
    const double size = system_.is_map ? 1 : system_.evaluate(event.place.state).jacobian.norm();
    const bool is_pair = std::abs(critical.imag()) > 1e-6 * size;
    // Across a pole or a jump the count changes too, with no mode passing through 0.
    const double jump = std::abs(growth_of(critical, system_.is_map));
    if (crossed == 0 || !(jump <= 1e-5 * size || jump <= 1e-9)) return;
    critical = {critical.real(), is_pair ? std::abs(critical.imag()) : 0};
    if (is_pair) {
      event.kind = system_.is_map ? Bifurcation::neimark_sacker : Bifurcation::hopf;
    } else if (system_.is_map && critical.real() < 0) {
      event.kind = Bifurcation::flip;
    } else if (crossed > 1) {
      event.kind = Bifurcation::branch_point;
    } else if (meets_branch) {
      event.kind =
          is_symmetric(crossing, critical) ? Bifurcation::pitchfork : Bifurcation::transcritical;
    }
    static_cast<void>(window_.move_to(crossing.u));
    if (crossed == (is_pair ? 2 : 1)) add_normal_form(event, system_, critical);
    if (!window_.add_event(diagram_, event) || is_pair || crossed > 1) return;

    Vector direction = Vector::Zero(n + 1);
    direction.head(n) =
        NormalForm(system_, event.place.state, critical).direction().cwiseQuotient(window_.sizes);
    if (event.kind == Bifurcation::flip && 2 * system_.period <= max_period_)
      seeds_.push_back({crossing.u, direction.normalized(), 2 * system_.period, true});
    if (event.kind == Bifurcation::flip || !meets_branch) return;
    direction -= crossing.after.tangent * crossing.after.tangent.dot(direction);
    for (const double side : {1.0, -1.0})
      seeds_.push_back({crossing.u, side * direction.normalized(), system_.period, true});
  }

  /// Whether the quadratic term vanishes, beside the rate at which the critical mode's growth
  /// changes.
  bool is_symmetric(const Crossing& crossing, Complex critical) {
    const auto nearest = [&](const Vector& u) {
      return std::ranges::min(window_.eigenvalues(u), {},
                              [&](Complex z) { return std::abs(z - critical); })
          .real();
    };
    const double rate = std::abs(nearest(crossing.after.u) - nearest(crossing.before.u)) /
                        (crossing.after.u - crossing.before.u).norm();
    NormalForm form(system_, window_.move_to(crossing.u), critical);
    return std::abs(form.quadratic()) <=
           1e-6 * rate * form.direction().cwiseQuotient(window_.sizes).norm();
  }

  const Window& window_;
  System& system_;
  int max_period_;
  Diagram& diagram_;
  std::deque<BranchSeed>& seeds_;
};

class BranchFollower {
 public:
  BranchFollower(const Window& window, int max_period, Diagram& diagram)
      : window_(window), diagram_(diagram), curve_(window, max_period, diagram, seeds) {}

  void run() {
    for (; !seeds.empty(); seeds.pop_front()) {
      if (known_.size() == most_branches) {
        diagram_.stalls.push_back({Bifurcation::branch, window_.place(seeds.front().u),
                                   "there are more branches than the limit of 2,000"});
        break;
      }
      follow(BranchSeed(seeds.front()));
    }
    window_.system.period = 1;
  }

  std::deque<BranchSeed> seeds;

 private:
  bool is_known(const Vector& u, int period) {
    const Site place = window_.place(u);
    for (const Vector& state : window_.system.cycle(window_.move_to(u))) {
      for (const auto& [known_period, points] : known_) {
        if (known_period == period &&
            curve_.passes_through(points, window_.scaled({place.parameters, state})))
          return true;
      }
    }
    return false;
  }

  void follow(const BranchSeed& seed) {
    window_.system.period = seed.period;
    const double offset = seed.is_offshoot ? 1e-4 / seed.period : 0;
    const std::optional<CurvePoint> start =
        curve_.correct(seed.u + offset * seed.direction, seed.direction);
    if (!start || window_.room_left(start->u) < 0 || is_known(start->u, seed.period)) return;

    std::vector<CurvePoint> points = window_.add_path(diagram_, curve_, Bifurcation::branch, *start,
                                                      seed.is_offshoot ? &seed.u : nullptr);
    Path& path = diagram_.paths.back();
    for (std::size_t k = 0; k < points.size(); ++k) {
      // An end of a stretch may be a bifurcation, so the end that is further from neutral decides.
      const double here = curve_.growths(points[k].u)[0];
      const double next = curve_.growths(
          points[k + 1 < points.size() ? k + 1 : k - std::min<std::size_t>(k, 1)].u)[0];
      path.stable.push_back(here + next < 0);
    }
    known_.emplace_back(seed.period, std::move(points));
  }

  const Window& window_;
  Diagram& diagram_;
  BranchCurve curve_;
  std::vector<std::pair<int, std::vector<CurvePoint>>> known_;
};

}  // namespace

Diagram follow_branches(System& system, const Span& span, const EquilibriumSearch& search,
                        int max_period) {
  Diagram diagram;
  std::vector<double> shares;
  std::vector<Vector> states;
  for (int slice = 0; slice < span.slices; ++slice) {
    // The inner slices avoid round values, where bifurcations like to be.
    const double share = slice == 0 || slice == span.slices - 1
                             ? std::min(slice, 1)
                             : (slice + 0.0618) / (span.slices - 1);
    system.parameters[system.free[0]] = span.at(share);
    const SearchResult found = find_zeros(system, search.box, search.guess, search.budget, [] {});
    diagram.seeds_may_be_missing = diagram.seeds_may_be_missing ||
                                   (found.coverage == Coverage::sampled && share > 0 && share < 1);
    for (const Zero& zero : found.zeros) {
      if (zero.degenerate) continue;
      shares.push_back(share);
      states.push_back(zero.state);
    }
  }
  const Window window(system, {span}, search.box, typical_sizes(states, system.n));
  BranchFollower follower(window, max_period, diagram);
  for (std::size_t k = 0; k < states.size(); ++k) {
    follower.seeds.push_back({window.scaled({Vector::Constant(1, span.at(shares[k])), states[k]}),
                              Vector::Unit(system.n + 1, system.n)});
  }
  follower.run();
  std::ranges::stable_sort(diagram.events, {},
                           [](const Event& event) { return event.place.parameters[0]; });
  return diagram;
}

}  // namespace orbitscan
