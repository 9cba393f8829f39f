#include "engine/basins/label_merger.hpp"

#include <algorithm>

namespace orbitscan {
namespace {

/// Over a grid of parameters, only the first so many attractors at each point are described.
constexpr std::int64_t most_described = 12;

}  // namespace

LabelMerger::LabelMerger(ResultFile& file) : file_(file), axes_{file.tiling(), {}} {
  const std::vector<std::string> starts = split_outside_parentheses(file.text("start_axes"), ' ');
  for (const std::string& name : split_outside_parentheses(file.text("grid"), ' ')) {
    axes_.is_start.push_back(std::ranges::count(starts, name) > 0);
    if (!axes_.is_start.back()) parameter_axes_.push_back(name);
  }
}

std::int64_t LabelMerger::tile_at(std::int64_t position) const {
  const Indices counts = axes_.tiling.counts();
  const std::int64_t per_group = product_of(axes_.pick(counts, true));
  const std::array parts{unflatten(position / per_group, axes_.pick(counts, false)),
                         unflatten(position % per_group, axes_.pick(counts, true))};
  std::array<std::size_t, 2> used{};
  Indices place;
  for (const bool is_start : axes_.is_start) {
    place.push_back(parts[is_start ? 1 : 0][used[is_start ? 1 : 0]++]);
  }
  return flatten(place, counts);
}

void LabelMerger::relabel(Tile& tile) {
  const Indices origin = axes_.pick(axes_.tiling.origin(tile.index), false);
  if (groups_.empty() || origin != origin_) {
    if (!groups_.empty()) write_groups();
    origin_ = origin;
    extent_ = axes_.pick(axes_.tiling.extent(tile.index), false);
    groups_.assign(product_of(extent_), {});
  }
  const Chunk* chunk = tile.find(label_notes);
  if (chunk == nullptr) throw RunError("a saved tile lacks its attractors");
  ByteReader notes(chunk->bytes);
  auto labels = notes.take_list<std::vector<std::int32_t>>();
  const std::vector<std::vector<int>> members = axes_.groups_of(tile.index);
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    Group& group = groups_[g];
    const std::size_t from_other_tiles = group.attractors.size();
    std::vector<Attractor> local;
    for (auto left = notes.take<std::size_t>(); left > 0; --left) local.emplace_back(notes);
    std::vector<int> renamed(local.size(), no_attractor);
    for (const int slot : members[g]) {
      std::int32_t& label = labels.at(slot);
      if (label < 0) continue;
      if (renamed.at(label) == no_attractor) {
        renamed[label] = find_or_add(group.attractors, std::move(local[label]), from_other_tiles);
      }
      label = renamed[label];
      group.orbits.resize(group.attractors.size());
      if (label >= 0) ++group.orbits[label];
    }
  }
  tile.chunks.push_back(compressor_.compress("attractor", bytes_of(labels), sizeof(std::int32_t)));
}

void LabelMerger::finish() {
  if (groups_.empty()) return add_datasets();
  write_groups();
}

void LabelMerger::add_datasets() {
  const bool is_basin = parameter_axes_.empty();
  const std::int64_t found = groups_.empty() ? 0 : std::ssize(groups_[0].attractors);
  described_ = is_basin
                   ? std::max<std::int64_t>(found, 1)
                   : std::min(most_described, product_of(axes_.pick(axes_.tiling.shape, true)));
  Layout layout;
  layout.dimensions = {{"label", described_, "attractor"}};
  const auto add = [&](const char* name, std::vector<std::string> inner, const char* long_name,
                       Type type = Type::float64) -> Dataset& {
    inner.insert(inner.begin(), parameter_axes_.begin(), parameter_axes_.end());
    return layout.datasets.emplace_back(Dataset{name, inner, long_name, type});
  };
  add("attractor_count", {}, "number of attractors", Type::int32).whole_fill = -1;
  add("attractor_share", {"label"}, "share of the starts");
  add("attractor_regime", {"label"}, "regime", Type::uint8).attributes =
      code_attributes(regime_names);
  add("attractor_period", {"label"}, "minimal period", Type::int32);
  if (file_.has("exponent")) {
    add("attractor_lyapunov", {"label", "exponent"}, "Lyapunov exponent of its first orbit");
  }
  add("attractor_centre", {"label", "variable"}, "mean of its points");
  add("attractor_minimum", {"label", "variable"}, "least of its points");
  add("attractor_maximum", {"label", "variable"}, "greatest of its points");
  if (is_basin) {
    layout.dimensions.push_back({"mark", Attractor::cloud_points, "point of an attractor"});
    add("attractor_points", {"label", "mark", "variable"}, "points of the attractor");
  }
  file_.extend(layout);
}

void LabelMerger::write_groups() {
  if (described_ == 0) add_datasets();
  std::vector<double> counts;
  for (const Group& group : groups_) counts.push_back(static_cast<double>(group.attractors.size()));
  file_.write_box("attractor_count", origin_, extent_, counts);

  // An attractor has no aux quantities, and it has the hidden variables of a model with delays.
  const std::vector<Attribute> attributes = file_.attributes();
  const auto shown = static_cast<std::size_t>(
      std::get<Numbers>(std::ranges::find(attributes, "state_variables", &Attribute::name)->value)
          .values[0]);
  const auto write = [&](const char* name, double fill, auto values) {
    if (!file_.has(name)) return;
    const bool has_variables = std::string_view(name) != "attractor_lyapunov";
    Indices extent = file_.shape(name);
    Indices origin(extent.size());
    std::ranges::copy(extent_, extent.begin());
    std::ranges::copy(origin_, origin.begin());
    std::vector<double> block(product_of(extent), fill);
    const std::size_t per_label = block.size() / groups_.size() / described_;
    const std::size_t row = extent.size() > extent_.size() + 1 ? extent.back() : 1;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      for (std::size_t label = 0;
           label < std::min<std::size_t>(described_, groups_[g].attractors.size()); ++label) {
        const Attractor& attractor = groups_[g].attractors[label];
        const std::vector<double> found = values(attractor, groups_[g].orbits[label]);
        const std::size_t width = per_label > row ? attractor.centre.size() : found.size();
        for (std::size_t k = 0; k < found.size() && k / width * row < per_label; ++k) {
          if (has_variables && k % width >= shown) continue;
          block[(g * described_ + label) * per_label + k / width * row + k % width] = found[k];
        }
      }
    }
    file_.write_box(name, origin, extent, block);
  };
  const auto starts = static_cast<double>(product_of(axes_.pick(axes_.tiling.shape, true)));
  using Values = std::vector<double>;
  write("attractor_share", missing, [&](const Attractor&, std::int64_t orbits) {
    return Values{static_cast<double>(orbits) / starts};
  });
  write("attractor_regime", 0,
        [](const Attractor& a, std::int64_t) { return Values{static_cast<double>(a.regime)}; });
  write("attractor_period", 0,
        [](const Attractor& a, std::int64_t) { return Values{static_cast<double>(a.period)}; });
  for (const auto& [name, member] : {std::pair{"attractor_lyapunov", &Attractor::exponents},
                                     {"attractor_centre", &Attractor::centre},
                                     {"attractor_minimum", &Attractor::least},
                                     {"attractor_maximum", &Attractor::greatest},
                                     {"attractor_points", &Attractor::points}}) {
    write(name, missing, [member = member](const Attractor& a, std::int64_t) { return a.*member; });
  }
}

}  // namespace orbitscan
