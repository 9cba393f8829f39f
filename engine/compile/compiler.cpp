#include "engine/compile/compiler.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/utsname.h>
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
  // Zig would keep a copy of every kernel in the home folder.
  std::string zig_cache = "ZIG_GLOBAL_CACHE_DIR=" + log.parent_path().string();
  std::vector<char*> environment{zig_cache.data()};
  for (char** entry = environ; *entry != nullptr; ++entry) environment.push_back(*entry);
  environment.push_back(nullptr);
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
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environment.data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) return std::nullopt;
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

struct Compiler {
  Command command;
  const char* variable = nullptr;  ///< that names it
};

std::vector<Compiler> compilers_to_try() {
  std::vector<Compiler> compilers;
  for (const char* variable : {"ORBITSCAN_CXX", "CXX"}) {
    const char* value = std::getenv(variable);
    if (value == nullptr || trim(value).empty() || !compilers.empty()) continue;
    // The value is a path, which may hold spaces, or a command such as "ccache g++".
    compilers.push_back({access(value, X_OK) == 0 ? Command{value} : words_of(value), variable});
  }
  for (const char* name : {"c++", "g++", "clang++"}) compilers.push_back({{name}});
  if (const char* zig = std::getenv("ORBITSCAN_ZIG")) {
    // Left to itself it would build for this very processor, and first build a C++ library.
    utsname host{};
    uname(&host);
    compilers.push_back(
        {{zig, "cc", "-nostdlib", "-target", concat(&host.machine[0], "-linux-gnu"), "-g0"}});
  }
  return compilers;
}

[[noreturn]] void fail_for_want_of_compiler(std::string_view why) {
  throw InputError("this model needs a C++ compiler once, but ", why,
                   ". Install g++ (or with pip, 'orbitscan[compiler]'), or set $ORBITSCAN_CXX, ",
                   "or run 'orbitscan compile' on a machine ",
                   "that has one and shares the cache folder.");
}

}  // namespace

std::string compile_shared_object(std::string_view source, const Isa& isa,
                                  const Inspection& inspection, const Notify& notify) {
  const Temporary folder = make_temporary_folder();
  const auto in_folder = [&](std::string_view name) { return (folder.path() / name).string(); };
  std::filesystem::create_directory(in_folder("kernels"));
  for (const auto& [name, text] : kernel_headers()) {
    write_new_file(in_folder(concat("kernels/", name)), text);
  }
  write_new_file(in_folder("model.cpp"), source);

  std::string first_failure;
  for (auto [command, variable] : compilers_to_try()) {
    const std::string name = quote(join(command, " "));
    for (std::string& flag : words_of(isa.flags)) command.push_back(std::move(flag));
    command.insert(command.end(),
                   {"-shared", "-DORBITSCAN_ENTRY=orbitscan_kernel", "-I", folder.path().string(),
                    in_folder("model.cpp"), "-o", in_folder("model.so")});
    std::filesystem::remove(in_folder("model.so"));
    const std::optional<int> status = run_logged(command, in_folder("log"));
    if (!status && variable != nullptr) {
      fail_for_want_of_compiler(concat(name, ", which $", variable, " names, cannot be run"));
    }
    if (!status) continue;
    std::string failure;
    if (*status != 0 || !std::filesystem::exists(in_folder("model.so"))) {
      failure =
          concat("the compiler ", name, " could not build the model's kernel. It must support ",
                 "C++20 (GCC 12 or Clang 14, or later); $ORBITSCAN_CXX names another. It said:\n",
                 read_file(in_folder("log"), 2000));
      // A Ctrl-C reaches the compiler too.
      if (variable != nullptr || WIFSIGNALED(*status)) throw RunError(failure);
    } else {
      std::string object = read_file(in_folder("model.so"), std::size_t{1} << 30);
      const std::string fault = inspection(object);
      if (fault.empty()) {
        if (!first_failure.empty()) {
          notify(Remark::warning("other_compiler",
                                 first_failure.substr(0, first_failure.find(". ")), ", so ", name,
                                 " is used instead"));
        }
        return object;
      }
      failure = concat("the compiler ", name, " built a kernel that ", fault,
                       ". No other on the path gave a sound one: name one in $ORBITSCAN_CXX.");
    }
    if (first_failure.empty()) first_failure = failure;
  }
  if (!first_failure.empty()) throw RunError(first_failure);
  fail_for_want_of_compiler("there is no c++, g++ or clang++ on the path");
}

}  // namespace orbitscan
