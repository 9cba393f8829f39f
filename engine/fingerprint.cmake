# Writes OUTPUT, a C++ file whose function returns a digest of FILES.
set(digests "")
foreach(path IN LISTS FILES)
  file(SHA1 "${path}" digest)
  string(APPEND digests "${digest}")
endforeach()
string(SHA1 digest "${digests}")
file(WRITE "${OUTPUT}" "namespace orbitscan {
const char* source_fingerprint() { return \"${digest}\"; }
}
")
