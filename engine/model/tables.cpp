#include "engine/model/tables.hpp"

#include "engine/model/derivative.hpp"
#include "engine/model/limits.hpp"
#include "engine/support/encoding.hpp"

namespace orbitscan {

DeclaredTable load_table(const Source& source, const TableDeclaration& written,
                         const ModelOptions& given, Model& model) {
  if (written.file.text.empty()) return {written.points};
  const std::string key = lower_case(written.definition.name.text);
  const auto copy = given.tables.find(key);
  const std::filesystem::path path =
      copy != given.tables.end() ? "" : find_table_file(written.file.text, model.name);
  if (copy == given.tables.end() && path.empty()) {
    source.fail(written.file.place, "the table's file ", quote(written.file.text),
                " is neither beside the model nor in the current folder");
  }
  const TableFile file =
      path.empty() ? parse_table_file(copy->second, concat("the job's copy of ", written.file.text))
                   : parse_table_file(read_text_file(path, "table file", limits::table_bytes),
                                      path.string());
  if (std::ssize(model.graph.tables.all()) + file.points.count > limits::table_entries) {
    source.fail(written.file.place, "the files of a model's tables hold at most ",
                count_text(limits::table_entries, "value"), " together");
  }
  model.options.tables[key] = file.text();
  return {file.points, file.is_stepped, model.graph.tables.append(file.values)};
}

NodeId interpolate(Graph& graph, const DeclaredTable& table, NodeId x,
                   const std::function<NodeId(NodeId, NodeId)>& value_at) {
  const auto [count, low, high] = table.points;
  const auto number = [&](double value) { return graph.constant(value); };
  const NodeId spacing = number((high - low) / (count - 1));
  const NodeId position = graph.divide(graph.subtract(x, number(low)), spacing);
  // Clamped to the middles of the first and the last interval, so that its floor is a valid
  // interval, and the clamp's kinks do not reach the value.
  const NodeId inside =
      graph.make(Op::min, graph.make(Op::max, position, number(0.5)), number(count - 1.5));
  const NodeId place = graph.make(Op::floor, inside);
  const auto value = [&](NodeId at) {
    return value_at(at, graph.add(number(table.points.low), graph.multiply(at, spacing)));
  };
  const NodeId left = value(place);
  const NodeId share = graph.subtract(position, place);
  if (graph.is_constant(share, 0)) return left;
  const NodeId right = value(graph.add(place, number(1)));
  if (graph.is_constant(share, 1)) return right;
  const NodeId line = graph.add(left, sparse_product(graph, share, graph.subtract(right, left)));
  if (!table.is_stepped) return line;
  const NodeId has_steps = graph.multiply(graph.make(Op::less, number(-1), position),
                                          graph.make(Op::less, position, number(count - 1)));
  return graph.make(Op::select, has_steps, left, line);
}

}  // namespace orbitscan
