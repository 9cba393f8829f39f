# Sourced by the scripts beside it: installs what is missing, and builds. It leaves the shell in the
# root of the checkout, with the programs and the Python packages of build/ on the path.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH="$PWD/build/venv/bin:$PWD/build/bin:$PATH"

build_packages=(g++ cmake ninja-build python3-venv libhdf5-dev zlib1g-dev libdeflate-dev libeigen3-dev
                libboost-program-options-dev)

say() { printf '\n== %s\n' "$*"; }

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# Installs those of the named Debian packages that are missing, or says how to.
install_packages() {
  if ! command -v dpkg-query > /dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed. The build needs the like of: $*"
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    as_root=(sudo)
    # sudo may ask for a password only where someone is there to type it.
    sudo -n true 2> /dev/null || { [[ -t 0 ]] && command -v sudo > /dev/null && sudo -v; } ||
      fail "Some packages are missing, and installing them needs root. Ask for:" \
           "  apt-get install ${missing[*]}" \
           "With libraries from elsewhere, such as a cluster's modules, see docs/install.md."
  fi
  say "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" > /dev/null ||
    fail "Could not install: ${missing[*]}"
}

# Installs the plotter's Python packages into build/venv, and those of the named groups in pyproject.toml.
install_python() {
  local wanted stamp=build/venv/installed
  wanted="$(cksum < pyproject.toml) $*"
  if [[ -f $stamp ]] && grep -qxF "$wanted" "$stamp"; then return; fi
  say "Installing Python packages into build/venv"
  [[ -x build/venv/bin/pip ]] || python3 -m venv build/venv ||
    fail "Could not make a Python environment: install python3-venv."
  local group groups=()
  for group in plot "$@"; do groups+=(--group "$group"); done
  { build/venv/bin/pip install -q 'pip>=25.1' && build/venv/bin/pip install -q --prefer-binary "${groups[@]}"; } ||
    fail "Could not install the Python packages that pyproject.toml lists under: plot $*"
  echo "$wanted" >> "$stamp"
}

# Configures a preset, with any further arguments for CMake.
configure() {
  local preset=$1 folder=build generator=()
  shift
  [[ $preset == release ]] || folder=build/$preset
  if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja > /dev/null; then generator=(-G Ninja); fi
  cmake --preset "$preset" "${generator[@]}" --log-level=WARNING "$@" > /dev/null
}

build_programs() {
  say "Building"
  configure release "$@"
  cmake --build build -j "$(nproc)"
}
