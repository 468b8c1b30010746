# Shared by the scripts in this folder: installs what is missing, and builds. Source it; do not run it.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=$root/.venv/bin/python

say() { echo "sphstab: $*" >&2; }

build_packages=(g++ cmake make ninja-build git libhwy-dev nlohmann-json3-dev libcli11-dev libfmt-dev libeigen3-dev
  libxxhash-dev libdragonbox-dev libspectra-dev liblbfgs-dev libnlopt-dev libpugixml-dev libhdf5-dev zlib1g-dev
  liblz4-dev liblzma-dev libopenmpi-dev openmpi-bin)

missing_packages() {
  local package
  command -v dpkg-query > /dev/null || return 0
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${Status}' "$package" 2> /dev/null) == "install ok installed" ]] || echo "$package"
  done
}

# announce DURATION REQUIREMENTS PACKAGE...
announce() {
  local missing wanted
  missing=$(missing_packages "${@:3}" | xargs)
  wanted=$(cat "$root/tools/requirements.txt" "$2" | grep -o '^[a-z][a-z0-9-]*' | sort -u | xargs)
  say "the first run takes $1 on two cores, and downloads add to that. It builds in build/, and installs:"
  [[ -z $missing ]] || say "  from the system's packages, if it may: $missing"
  say "  from PyPI, in .venv/: $wanted"
}

# Installs Debian packages where that is allowed, and otherwise names them and goes on:
# CMake fetches the libraries itself, and MPI and HDF5 are optional.
install_packages() {
  local missing package sudo=()
  mapfile -t missing < <(missing_packages "$@")
  [[ ${#missing[@]} -gt 0 ]] || return 0
  [[ $EUID -eq 0 ]] || sudo=(sudo -n)
  if ! "${sudo[@]}" true 2> /dev/null; then
    say "not allowed to install packages. If the build fails, ask for: apt-get install ${missing[*]}"
    return 0
  fi
  say "installing ${missing[*]}"
  local install=("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends)
  "${sudo[@]}" apt-get update -qq || true
  "${install[@]}" "${missing[@]}" > /dev/null && return 0
  for package in "${missing[@]}"; do
    "${install[@]}" "$package" > /dev/null || say "could not install $package; going on without it"
  done
}

install_build_packages() {
  install_packages "${build_packages[@]}" "$@"
  local tool
  for tool in cmake "${CXX:-c++}"; do
    command -v "$tool" > /dev/null || { say "$tool is missing. Install CMake 3.25 or later and GCC 12 or later."; exit 1; }
  done
}

# Keeps a virtual environment in .venv that meets a requirements file.
install_python_packages() {
  local stamp
  stamp=$root/.venv/$(cat "$1" "$root/tools/requirements.txt" | cksum | tr ' ' -).installed
  [[ ! -e $stamp ]] || return 0
  python3 -c 'import ensurepip' 2> /dev/null || install_packages python3-venv
  [[ -x $root/.venv/bin/pip ]] || python3 -m venv "$root/.venv" || { say "install Python 3.10 or later, with venv."; exit 1; }
  say "installing Python packages in .venv"
  "$python" -m pip install --quiet --disable-pip-version-check --no-compile -r "$1"
  touch "$stamp"
}

# build PRESET FOLDER [CMAKE ARGUMENT...] [-- TARGET...]
build() {
  local preset=$1 folder=$root/$2 arguments=()
  shift 2
  while [[ $# -gt 0 && $1 != -- ]]; do arguments+=("$1"); shift; done
  [[ -e $folder/CMakeCache.txt ]] || ! command -v ninja > /dev/null || arguments+=(-G Ninja)
  cmake -S "$root" --preset "$preset" --log-level=NOTICE "${arguments[@]}" > /dev/null
  cmake --build "$folder" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" ${1:+--target "${@:2}"} >&2
}
