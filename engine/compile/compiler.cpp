#include "engine/compile/compiler.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <optional>

#include "engine/support/embedded.hpp"
#include "engine/support/file.hpp"

namespace orbitscan {
namespace {

using Command = std::vector<std::string>;

Command words_of(std::string_view text) {
  Command words = split_outside_parentheses(text, ' ');
  std::erase(words, "");
  return words;
}

/// Runs a command directly, never through a shell. Returns its wait status if it could be started.
std::optional<int> run_logged(Command command, const std::filesystem::path& log) {
  std::vector<char*> arguments;
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) return std::nullopt;
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

struct Candidates {
  std::vector<Command> commands;
  std::string description;
};

Candidates compilers_to_try() {
  for (const char* variable : {"ORBITSCAN_CXX", "CXX"}) {
    const char* value = std::getenv(variable);
    if (value == nullptr || trim(value).empty()) continue;
    // The value is a path, which may hold spaces, or a command such as "ccache g++".
    return {{{value}, words_of(value)},
            concat(quote(value), ", which $", variable, " names, cannot be run")};
  }
  return {{{"c++"}, {"g++"}, {"clang++"}}, "there is no c++, g++ or clang++ on the path"};
}

}  // namespace

std::string compile_shared_object(std::string_view source, const Isa& isa) {
  const Temporary folder = make_temporary_folder();
  const auto in_folder = [&](std::string_view name) { return (folder.path() / name).string(); };
  std::filesystem::create_directory(in_folder("kernels"));
  for (const auto& [name, text] : kernel_headers()) {
    write_new_file(in_folder(concat("kernels/", name)), text);
  }
  write_new_file(in_folder("model.cpp"), source);

  const Candidates candidates = compilers_to_try();
  for (Command command : candidates.commands) {
    const std::string compiler = command.front();
    for (std::string& flag : words_of(isa.flags)) command.push_back(std::move(flag));
    command.insert(command.end(),
                   {"-shared", "-DORBITSCAN_ENTRY=orbitscan_kernel", "-I", folder.path().string(),
                    in_folder("model.cpp"), "-o", in_folder("model.so")});
    const std::optional<int> status = run_logged(command, in_folder("log"));
    if (!status) continue;
    if (*status == 0 && std::filesystem::exists(in_folder("model.so"))) {
      return read_file(in_folder("model.so"), std::size_t{1} << 30);
    }
    throw RunError(
        "the compiler ", quote(compiler), " could not build the model's kernel. It must ",
        "support C++20 (GCC 12 or Clang 14, or later); $ORBITSCAN_CXX names another. It said:\n",
        read_file(in_folder("log"), 2000));
  }
  throw InputError("this model needs a C++ compiler once, but ", candidates.description,
                   ". Install g++, or set $ORBITSCAN_CXX, or run 'orbitscan compile' on a machine ",
                   "that has one and shares the cache folder.");
}

}  // namespace orbitscan
