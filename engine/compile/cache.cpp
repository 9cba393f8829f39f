#include "engine/compile/cache.hpp"

#include <sys/utsname.h>

#include <cstdlib>

#include "engine/support/embedded.hpp"
#include "engine/support/file.hpp"

namespace orbitscan {

std::filesystem::path default_cache_folder() {
  for (const auto& [variable, below] : {std::pair{"ORBITSCAN_CACHE", ""},
                                        {"XDG_CACHE_HOME", "/orbitscan"},
                                        {"HOME", "/.cache/orbitscan"}}) {
    const char* value = std::getenv(variable);
    if (value != nullptr && *value != '\0') return concat(value, below);
  }
  return {};
}

CacheEntry::CacheEntry(const std::filesystem::path& folder, std::string_view source,
                       const Isa& isa) {
  utsname host{};
  uname(&host);
  std::string headers;
  for (const EmbeddedFile& header : kernel_headers()) headers += header.text;
  key_ = concat(&host.machine[0], ' ', isa.flags, ' ', digest(headers), '\n', source);
  if (!folder.empty()) path_ = folder / concat(digest(key_), '-', isa.name, ".kernel");
}

// An entry is the key, the object's digest, and the object.
std::optional<std::string> CacheEntry::read() const {
  try {
    const std::string entry = read_file(path_, std::size_t{1} << 30);
    const std::size_t header = key_.size() + digest("").size();
    if (entry.size() < header) return std::nullopt;
    std::string object = entry.substr(header);
    if (entry.starts_with(key_ + digest(object))) return object;
  } catch (const FileError&) {  // an entry that cannot be read is built again
  }
  return std::nullopt;
}

void CacheEntry::write(std::string_view object) const {
  if (path_.empty()) throw RunError("there is no cache folder: set $ORBITSCAN_CACHE or $HOME");
  std::error_code error;
  std::filesystem::create_directories(path_.parent_path(), error);
  if (error) throw FileError("create", path_.parent_path(), error.value());
  const Temporary draft(concat(path_.string(), '.', unique_name()));
  write_new_file(draft.path(), concat(key_, digest(object), object));
  std::filesystem::rename(draft.path(), path_, error);
  if (error) throw FileError("write", path_, error.value());
}

}  // namespace orbitscan
