# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, and builds. All output goes to stderr.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_folder=$root/build
export CCACHE_BASEDIR=$root  # so that another clone finds this one's objects

# packages GROUP...: the packages of those groups in scripts/packages.txt.
packages() {
  local group
  for group in "$@"; do
    awk -v group="$group" '$1 == group { print $2 }' "$root/scripts/packages.txt"
  done
}

is_debian() {
  command -v dpkg-query >/dev/null && command -v apt-get >/dev/null
}

# install_packages GROUP...
install_packages() {
  is_debian || return 0
  local wanted missing as_root=()
  mapfile -t wanted < <(packages "$@")
  mapfile -t missing < <(
    comm -23 <(printf '%s\n' "${wanted[@]}" | sort -u) \
      <(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "${wanted[@]}" 2>/dev/null | sed -n 's/^installed //p' | sort -u)
  )
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "nnpss needs more packages. Ask an administrator to run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2 || echo "The package lists did not update; trying with the old ones." >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" </dev/null >&2
}

# Puts ONNX Runtime, which the tests run the ONNX export in, into build/node.
install_onnx_runtime() {
  local folder=$root/build/node
  cmp -s "$root/tests/deploy/package.json" "$folder/installed.json" && return 0
  command -v npm >/dev/null || install_packages node
  command -v npm >/dev/null || return 0  # the tests that need it skip, and say so
  mkdir -p "$folder"
  cp "$root/tests/deploy/package.json" "$folder/package.json"
  npm install --prefix "$folder" --ignore-scripts --no-audit --no-fund --no-package-lock >&2
  cp "$folder/package.json" "$folder/installed.json"
}

# install_from_conda_forge PACKAGE VERSION: for a program that Debian lacks, into build/conda/PACKAGE.
# What needs the program skips without it, and says so.
install_from_conda_forge() {
  local folder=$root/build/conda/$1
  compgen -G "$folder/conda-meta/$1-$2-*.json" >/dev/null && return 0
  command -v micromamba >/dev/null || return 0
  echo "Installing with micromamba: $1 $2" >&2
  micromamba create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge "$1=$2" >&2 ||
    echo "$1 did not install; going on without it." >&2
}

# configure PRESET [CMAKE OPTION]...
configure() {
  local log=$build_folder/configure.log
  mkdir -p "$build_folder"
  (cd "$root" && cmake --preset "$@") >"$log" 2>&1 && return 0
  cat "$log" >&2
  if ! is_debian; then
    echo "nnpss needs these, here by their Debian names. Install your system's equivalents:" >&2
    packages build | sed 's/^/  /' >&2
    echo "For LibTorch's own archive, set CMAKE_PREFIX_PATH to its folder." >&2
  fi
  return 1
}

# build TARGET: silent when there is nothing to do.
build() {
  mkdir -p "$build_folder"
  (
    if command -v flock >/dev/null; then flock 9; fi
    [[ -f $build_folder/build.ninja ]] || configure release || exit 1
    [[ $(ninja -C "$build_folder" -n "$1" 2>&1) == *"no work to do"* ]] && exit 0
    echo "Building $1; the first time takes a few minutes." >&2
    ninja -C "$build_folder" -j "$(getconf _NPROCESSORS_ONLN)" "$1" >&2
  ) 9>"$build_folder/.lock"
}
