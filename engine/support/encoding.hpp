// Text as people save it. Model, job and points files all come in through here.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace orbitscan {

/// UTF-8 with plain line feeds, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ending.
/// `name` is for messages.
std::string decode_text(std::string_view bytes, std::string_view name);

/// The text itself if it is UTF-8, and otherwise read as Latin-1. A path can hold any bytes.
std::string as_utf8(std::string_view text);

/// Reads and decodes a file of at most `size_limit` bytes. `kind` is for messages: "model file".
std::string read_text_file(const std::filesystem::path& path, std::string_view kind,
                           std::size_t size_limit);

/// Replaces the minus signs, primes and spaces of typeset text by their ASCII twins.
std::string plain_symbols(std::string_view text);

}  // namespace orbitscan
