// Run by the build: writes the sources of the kernels that are compiled ahead, and their index.
// Each model has two: a plain one, and one in logarithms. With :stiff they take stiff steps.
//
//   generate-ahead FOLDER ISA,ISA,.. MODEL[:euler|:stiff] ...
#include <fstream>
#include <iostream>
#include <span>

#include "engine/compile/generate.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/discretize.hpp"
#include "engine/model/reader.hpp"
#include "engine/support/file.hpp"

namespace orbitscan {
namespace {

/// A file that would not change is left alone, so that it is not compiled again.
void write_source(const std::string& path, const std::string& text) {
  if (std::filesystem::exists(path) && read_file(path, text.size() + 1) == text) return;
  if (!(std::ofstream(path) << text << std::flush)) throw RunError("cannot write ", path);
}

void generate_ahead(const std::string& folder, const std::vector<std::string>& instruction_sets,
                    std::span<char*> models) {
  std::string declarations;
  std::string entries;
  std::vector<std::string> sources;
  for (const char* name : models) {
    const std::vector<std::string> request = split_outside_parentheses(name, ':');
    Model model = load_model(request[0]);
    if (has_delays(model)) {
      throw InputError(request[0], " cannot be compiled ahead: it has delays, so its kernel ",
                       "depends on the job. Leave it out of ORBITSCAN_AHEAD.");
    }
    if (request.back() == "euler") model = discretize(model, Scheme::euler);
    const bool is_stiff = request.back() == "stiff";
    sources.push_back(generate_kernel(arrange_formulas(model, -1, {.is_stiff = is_stiff})));
    sources.push_back(generate_kernel(arrange_in_logarithms(model, -1, {.is_stiff = is_stiff})));
  }
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const std::string& source = sources[i];
    for (const std::string& isa : instruction_sets) {
      const std::string entry = concat("orbitscan_ahead_", i, '_', isa);
      write_source(concat(folder, '/', entry, ".cpp"),
                   concat("#define ORBITSCAN_ENTRY ", entry, '\n', source));
      declarations += concat("extern \"C\" const kernel::Kernel* ", entry, "(kernel::Library);\n");
      entries += concat("      {\"", digest(source), "\", \"", isa, "\", ", entry, "},\n");
    }
  }
  write_source(folder + "/index.cpp",
               concat("#include \"engine/compile/ahead.hpp\"\n\nnamespace orbitscan {\n\n",
                      declarations, "\nstd::span<const AheadKernel> ahead_kernels() {\n",
                      "  static constexpr AheadKernel kernels[] = {\n", entries,
                      "  };\n  return kernels;\n}\n\n}  // namespace orbitscan\n"));
}

}  // namespace
}  // namespace orbitscan

int main(int argc, char** argv) try {
  const std::span arguments(argv, argc);
  if (argc < 4) {
    throw orbitscan::InputError("usage: generate-ahead FOLDER ISA,ISA,.. MODEL[:euler|:stiff] ...");
  }
  orbitscan::generate_ahead(arguments[1], orbitscan::split_outside_parentheses(arguments[2], ','),
                            arguments.subspan(3));
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
