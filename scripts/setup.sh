# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, and builds. All output goes to stderr.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_folder=$root/build
conda_environment=$root/build/environment
conda_options=()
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

conda_tool() {
  command -v micromamba || command -v mamba || command -v conda
}

# Makes the environment of environment.yml if that has changed, and puts its programs and libraries first.
use_conda_environment() {
  local tool
  if ! cmp -s "$root/environment.yml" "$conda_environment/environment.yml"; then
    tool=$(conda_tool) || { echo "nnpss needs micromamba, mamba or conda for its environment.yml." >&2 && return 1; }
    echo "Installing environment.yml with ${tool##*/}, into ${conda_environment#"$root"/}" >&2
    rm -rf "$conda_environment" "$root/build/CMakeCache.txt" "$root/build/build.ninja"
    "$tool" env create --yes --quiet --prefix "$conda_environment" --file "$root/environment.yml" </dev/null >&2 || return 1
    PATH=$conda_environment/bin:$PATH npm install --prefix "$conda_environment/web" --ignore-scripts --no-audit --no-fund \
      chart.js@3.9.1 >&2 || return 1
    cp "$root/environment.yml" "$conda_environment/environment.yml"
  fi
  export PATH=$conda_environment/bin:$PATH
  CC=$conda_environment/bin/$(uname -m)-conda-linux-gnu-gcc
  export CC CXX=${CC%gcc}g++
  # The compiler's own libstdc++ is older than the one that the libraries need, and iconv.h is here libiconv's.
  local link="-L$conda_environment/lib -Wl,-rpath,$conda_environment/lib"
  conda_options=(
    -DCMAKE_EXE_LINKER_FLAGS="$link" -DCMAKE_MODULE_LINKER_FLAGS="$link" -DCMAKE_CXX_STANDARD_LIBRARIES=-liconv
    -DCMAKE_PREFIX_PATH="$conda_environment" -DCMAKE_IGNORE_PREFIX_PATH="/usr;/usr/local;/" -DNNPSS_MPI=OFF
    -DPython_EXECUTABLE="$conda_environment/bin/python" -DPYTHON_WITH_NUMPY="$conda_environment/bin/python"
    -DNNPSS_LAPACK="$conda_environment/lib/liblapack.so.3" -DNNPSS_ARPACK="$conda_environment/lib/libarpack.so.2"
    -DCHART_JS="$conda_environment/web/node_modules/chart.js/dist/chart.min.js"
  )
}

# missing_packages GROUP...: Ubuntu 24.04 and Debian 13 have added t64 to the names of some libraries.
missing_packages() {
  local wanted
  mapfile -t wanted < <(packages "$@")
  comm -23 <(printf '%s\n' "${wanted[@]}" | sort -u) \
    <(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "${wanted[@]}" "${wanted[@]/%/t64}" 2>/dev/null |
      sed -n -e 's/t64$//' -e 's/^installed //p' | sort -u)
}

# install_with_apt PACKAGE...
install_with_apt() {
  local as_root=()
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "nnpss needs more packages. Install micromamba, or ask an administrator to run: apt-get install $*" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing with ${as_root[*]:+sudo }apt-get: $*" >&2
  "${as_root[@]}" apt-get update -qq >&2 || echo "The package lists did not update; trying with the old ones." >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" </dev/null >&2
}

# install_packages GROUP...: the system's own where they serve, and else conda-forge's. NNPSS_CONDA=1 or 0 chooses.
install_packages() {
  local missing has_conda=false
  if [[ ${NNPSS_CONDA:-} == 1 || (${NNPSS_CONDA:-} != 0 && -f $conda_environment/environment.yml) ]]; then
    use_conda_environment
    return
  fi
  if [[ ${NNPSS_CONDA:-} != 0 ]] && conda_tool >/dev/null; then has_conda=true; fi
  if is_debian; then
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]} > 0)) || return 0
    if ((EUID == 0)) || ! $has_conda; then
      install_with_apt "${missing[@]}" && return 0
      # A system that has built nnpss already serves, so its failure is for the user to see.
      $has_conda && [[ ! -f $root/build/build.ninja ]] || return 1
    fi
  fi
  if $has_conda; then use_conda_environment; fi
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

# install_from_conda_forge PACKAGE VERSION [OTHER PACKAGE]...: for a program that Debian lacks, into build/conda/PACKAGE.
# What needs the program skips without it, and says so.
install_from_conda_forge() {
  local folder=$root/build/conda/$1
  compgen -G "$folder/conda-meta/$1-$2-*.json" >/dev/null && return 0
  command -v micromamba >/dev/null || return 0
  echo "Installing with micromamba: $1 $2" >&2
  micromamba create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge "$1=$2" "${@:3}" >&2 ||
    echo "$1 did not install; going on without it." >&2
}

# The other makers' programs that the tests set the exports and the Python package against.
install_test_programs() {
  install_onnx_runtime
  install_from_conda_forge fmpy-base 0.3.20
  [[ -f $conda_environment/environment.yml ]] || install_from_conda_forge gymnasium 1.2.3 python=3.11
  install_from_conda_forge andes 1.10.0
}

# configure PRESET [CMAKE OPTION]...
configure() {
  local log=$build_folder/configure.log
  mkdir -p "$build_folder"
  (cd "$root" && cmake --preset "$@" "${conda_options[@]}") >"$log" 2>&1 && return 0
  cat "$log" >&2
  if ! is_debian; then
    echo "nnpss needs these, here by their Debian names. Install your system's equivalents, or micromamba:" >&2
    packages build | sed 's/^/  /' >&2
    echo "For LibTorch's own archive, set CMAKE_PREFIX_PATH to its folder." >&2
  fi
  return 1
}

# build TARGET...: silent when there is nothing to do.
build() {
  mkdir -p "$build_folder"
  (
    if command -v flock >/dev/null; then flock 9; fi
    [[ -f $build_folder/build.ninja ]] || configure release || exit 1
    [[ $(ninja -C "$build_folder" -n "$@" 2>&1) == *"no work to do"* ]] && exit 0
    echo "Building $1; the first time takes a few minutes." >&2
    ninja -C "$build_folder" -j "$(getconf _NPROCESSORS_ONLN)" "$@" >&2
  ) 9>"$build_folder/.lock"
}
