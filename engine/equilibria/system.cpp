#include "engine/equilibria/system.hpp"

#include <algorithm>

#include "engine/classify/angles.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/derivative.hpp"
#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

std::vector<Seed> along_tangent(Graph& graph, int n, int which) {
  std::vector<Seed> seeds;
  seeds.reserve(n);
  for (int i = 0; i < n; ++i) {
    seeds.push_back({graph.input(Op::variable, i), graph.input(Op::tangent, which * n + i)});
  }
  return seeds;
}

std::span<const double> entries_of(const Vector& v) {
  return {v.data(), static_cast<std::size_t>(v.size())};
}

std::vector<Interval> interval_product(const std::vector<Interval>& a,
                                       const std::vector<Interval>& b, int n) {
  std::vector<Interval> c(a.size());
  for (int at = 0; at < n * n; ++at) {
    for (int k = 0; k < n; ++k) c[at] = c[at] + a[at / n * n + k] * b[k * n + at % n];
  }
  return c;
}

std::shared_ptr<const Model> model_at_rest(const Model& model) {
  if (model.pasts.empty()) return nullptr;
  auto rest = std::make_shared<Model>(model);
  rest->variables.resize(model.own_dimension());
  rest->pasts.clear();
  for (int i = 0; i < rest->dimension(); ++i)
    rest->variables[i].equation = model.delayed_equations[i];
  return rest;
}

}  // namespace

Vector System::with_resting_past(const Vector& x) const {
  Vector whole(n);
  whole.head(x.size()) = x;
  rest_pasts(model_, {whole.data(), static_cast<std::size_t>(n)});
  return whole;
}

struct System::Derivatives {
  Derivatives(const Model& model, const std::vector<int>& free)
      : graph(model.graph), all(model.equations()) {
    if (model.dimension() > most_variables) {
      throw InputError("equilibria are found for at most ", most_variables, " variables",
                       model.pasts.empty() ? "" : ", those that hold the past included");
    }
    by_state = jacobian(graph, all, model.dimension());
    all.insert(all.end(), by_state.begin(), by_state.end());
    for (const int index : free) {
      const std::vector<NodeId> column = differentiate(
          graph, model.equations(), {{graph.input(Op::parameter, index), graph.constant(1)}});
      all.insert(all.end(), column.begin(), column.end());
    }
  }

  Graph graph;
  std::vector<NodeId> all;
  std::vector<NodeId> by_state;
};

System::System(const Model& model, const std::vector<int>& free)
    : System(model, free, Derivatives(model, free)) {}

System::System(const Model& model, std::vector<int> free, const Derivatives& derivatives)
    : n(model.dimension()),
      is_map(!model.is_flow),
      free(std::move(free)),
      wraps(model.wraps()),
      parameters(model.parameter_values()),
      model_(model),
      at_rest_(model_at_rest(model)),
      first_order_(derivatives.graph, derivatives.all),
      bounds_(model.graph, model.equations()),
      slope_bounds_(derivatives.graph, derivatives.by_state) {}

Vector System::difference(const Vector& a, const Vector& b) const {
  Vector d(n);
  for (int i = 0; i < n; ++i) d[i] = offset(a[i], b[i], wraps, i);
  return d;
}

System::Value System::evaluate(const Vector& x) {
  const auto count = std::ssize(free);
  Value value{x, {}, {}};
  for (int step = 0; step < period; ++step) {
    const double* out = first_order_({parameters, entries_of(value.residual)}).data();
    value.residual = Vector::Map(out, n);
    const Matrix jacobian = Matrix::Map(out + n, n, n).transpose();
    const Matrix direct = Matrix::Map(out + static_cast<long>(n) * (1 + n), n, count);
    value.by_parameters = step == 0 ? direct : direct + product(jacobian, value.by_parameters);
    value.jacobian = step == 0 ? jacobian : product(jacobian, value.jacobian);
  }
  if (is_map) value.residual = difference(value.residual, x);
  return value;
}

Matrix System::slope(const Value& value) const {
  Matrix slope = value.jacobian;
  if (is_map) slope.diagonal().array() -= 1;
  return slope;
}

std::vector<Vector> System::cycle(const Vector& x) {
  std::vector<Vector> points{x};
  while (std::ssize(points) < period) {
    points.emplace_back(
        Vector::Map(first_order_({parameters, entries_of(points.back())}).data(), n));
  }
  return points;
}

std::vector<Interval> System::enclose(std::span<const Interval> box, std::vector<Interval>* slope,
                                      bool* smooth) {
  std::vector<Interval> image(box.begin(), box.end());
  bool broken = false;
  for (int step = 0; step < period; ++step) {
    if (slope != nullptr) {
      *slope = step == 0 ? slope_bounds_(parameters, image)
                         : interval_product(slope_bounds_(parameters, image), *slope, n);
    }
    image = bounds_(parameters, image);
    broken = broken || bounds_.met_break();
  }
  if (smooth != nullptr) *smooth = !broken;
  for (int i = 0; i < n && is_map; ++i) {
    if (!std::isnan(image[i].low)) image[i] = image[i] - box[i];
    if (slope != nullptr) (*slope)[i * n + i] = (*slope)[i * n + i] - Interval{1, 1};
  }
  return image;
}

bool System::is_smooth_within(const Vector& x, const Vector& reach) {
  std::vector<Interval> box(n);
  return std::ranges::all_of(cycle(x), [&](const Vector& point) {
    for (int i = 0; i < n; ++i) box[i] = {point[i] - reach[i], point[i] + reach[i]};
    bounds_(parameters, box);
    return bounds_.roughness() == Roughness::smooth;
  });
}

std::pair<Vector, Vector> System::higher_derivatives(const Vector& x, Vector u, Vector v,
                                                     Vector w) {
  if (!higher_order_) {
    Graph graph = model_.graph;
    std::vector<NodeId> outputs;
    std::vector<NodeId> derivative = model_.equations();
    for (int order = 0; order < 3; ++order) {
      derivative = differentiate(graph, derivative, along_tangent(graph, n, order));
      outputs.insert(outputs.end(), derivative.begin(), derivative.end());
    }
    higher_order_.emplace(graph, outputs);
  }
  // The chain rule, carried round the cycle for every subset of the three directions.
  Vector uv = Vector::Zero(n);
  Vector uw = uv;
  Vector vw = uv;
  Vector uvw = uv;
  for (const Vector& point : cycle(x)) {
    const auto form = [&](long order, const Vector& a, const Vector& b, const Vector& c) {
      Vector directions(3 * n);
      directions << a, b, c;
      const double* out =
          (*higher_order_)({parameters, entries_of(point), 0, entries_of(directions)}).data();
      return Vector(Vector::Map(out + (order - 1) * n, n));
    };
    const auto first = [&](const Vector& a) { return form(1, a, a, a); };
    const auto second = [&](const Vector& a, const Vector& b) { return form(2, a, b, b); };
    uvw = first(uvw) + second(uv, w) + second(uw, v) + second(vw, u) + form(3, u, v, w);
    uv = first(uv) + second(u, v);
    uw = first(uw) + second(u, w);
    vw = first(vw) + second(v, w);
    for (Vector* direction : {&u, &v, &w}) *direction = first(*direction);
  }
  return {uv, uvw};
}

}  // namespace orbitscan
