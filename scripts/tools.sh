# Sourced by the scripts. Each `need_…` installs what is missing, and nothing else, and may run
# beside another script that needs the same. Each `have_…` does too, but fails if that takes
# micromamba and there is none.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
tools=$root/.tools
extension=$root/editors/vscode

# alone NAME COMMAND…: waits until no other script runs a command under this name.
alone() {
  mkdir -p "$tools"
  (
    if command -v flock >/dev/null; then flock 9; fi
    "${@:2}" 9>&-
  ) 9>"$tools/$1.lock"
}

# need COMMAND DEBIAN_PACKAGE
need() {
  command -v "$1" >/dev/null || alone apt install_package "$2"
}

install_package() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
  [[ $EUID == 0 ]] || apt=(sudo "${apt[@]}")
  if ! command -v apt-get >/dev/null || ! command -v "${apt[0]}" >/dev/null; then
    echo "Please install $1 (its name on Debian), then run this again." >&2
    exit 2
  fi
  # The lists of packages are fetched only if those at hand do not do.
  "${apt[@]}" install --no-install-recommends "$1" &>/dev/null && return
  "${apt[@]}" update
  "${apt[@]}" install --no-install-recommends "$1" >/dev/null
}

# from_conda FOLDER PACKAGE: for programs that Debian lacks, or has in too old a version.
# Leaves their folder in `programs`.
from_conda() {
  programs=$tools/$1/bin
  [[ -e $tools/$1/complete ]] && return
  command -v micromamba >/dev/null || return 1
  alone conda install_from_conda "$tools/$1" "$2" || exit 2
}

install_from_conda() {
  [[ -e $1/complete ]] && return
  echo "Installing $2 from conda-forge." >&2
  rm -rf "$1"
  micromamba create --yes --quiet --prefix "$1" --override-channels --channel conda-forge "$2" >&2 &&
    touch "$1/complete"
}

# on_path PROGRAM LEAST [BELOW]: whether PATH has it, in such a version. Leaves its folder in `programs`.
on_path() {
  local version
  version=$("$1" --version 2>/dev/null | sed -nE 's/^(NVIM )?v?([0-9]+\.[0-9]+\.[0-9]+).*/\2/p' | head -n 1)
  [[ $version ]] && printf '%s\n' "$2" "$version" "${3:-999999}" | sort --version-sort --check=quiet &&
    programs=$(dirname "$(command -v "$1")")
}

advice() {
  echo "Put $1 on PATH, or install micromamba, with which this script takes it from conda-forge."
}

# skip WHAT PROGRAM: says what is left out for want of a program, which CI=true forbids.
skip() {
  if [[ ${CI:-} == true ]]; then
    echo "With CI=true, $1 cannot be skipped. $(advice "$2")" >&2
    exit 1
  fi
  echo "Skipped $1. $(advice "$2")" >&2
}

# need_venv FOLDER REQUIREMENT…: for Python programs, in the wheels of their own makers.
need_venv() {
  alone "$1" install_venv "$tools/$1" "${@:2}"
}

install_venv() {
  [[ -e $1/complete ]] && return
  need python3 python3
  python3 -c 'import ensurepip' 2>/dev/null || alone apt install_package python3-venv
  echo "Installing ${*:2}, which may take a minute." >&2
  python3 -m venv --clear "$1"
  "$1/bin/python" -m pip install --quiet --disable-pip-version-check --only-binary :all: "${@:2}"
  touch "$1/complete"
}

# Leaves in `storm_python` a Python that can import stormpy.
need_storm() {
  need_venv storm stormpy==2.0.0
  export storm_python=$tools/storm/bin/python
}

# These are the versions that ESLint runs on.
node_wanted="Node 22.13 or later"

have_node() {
  command -v npm >/dev/null && { on_path node 20.19 21 || on_path node 22.13 23 || on_path node 24; } && return
  from_conda nodejs-22 nodejs=22 && PATH=$programs:$PATH
}

need_node() {
  have_node && return
  advice "$node_wanted" >&2
  exit 2
}

need_node_modules() {
  need_node
  alone node_modules install_node_modules
  PATH=$extension/node_modules/.bin:$PATH
}

install_node_modules() {
  cd "$extension"
  cmp -s package-lock.json node_modules/installed.json && return
  npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
  cp package-lock.json node_modules/installed.json
}

# have_neovim 0.11|0.12: leaves the program in `nvim`. A later one may stand in for the last line.
have_neovim() {
  case $1 in
    0.11) on_path nvim 0.11 0.12 || from_conda nvim-0.11.7 nvim=0.11.7 ;;
    0.12) on_path nvim 0.12 || from_conda nvim-0.12.2 nvim=0.12.2 ;;
  esac && export nvim=$programs/nvim
}

# Leaves the program in `luals`.
have_luals() {
  { on_path lua-language-server 3.15 || from_conda luals-3.17.1 lua-language-server=3.17.1; } &&
    export luals=$programs/lua-language-server
}

# code-server is VS Code with its real extension host, drawn in a browser.
export vscode_wanted="code-server 4.100 or later"

# Leaves the command in CODE_SERVER, a word to a line.
have_vscode() {
  if on_path code-server 4.100; then
    export CODE_SERVER=$programs/code-server
  else
    from_conda code-server-4.114.0 code-server=4.114.0 || return 1
    # Its wrapper splits paths at spaces.
    export CODE_SERVER=$programs/node$'\n'$programs/../share/code-server/out/node/entry.js
  fi
}

need_cargo() {
  command -v cargo >/dev/null && return
  echo "Please install Rust (with rustup), then run this again." >&2
  exit 2
}

# Leaves an absolute path in CTMC_LENS_BINARY.
need_server() {
  if [[ -z ${CTMC_LENS_BINARY:-} ]]; then
    need_cargo
    need cc gcc
    CTMC_LENS_BINARY=$(cd "$root" && cargo build --release --locked -p ctmc-lens --message-format=json-render-diagnostics |
      sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')
  fi
  if [[ ! -f $CTMC_LENS_BINARY || ! -x $CTMC_LENS_BINARY ]]; then
    echo "CTMC_LENS_BINARY names no program: $CTMC_LENS_BINARY" >&2
    exit 2
  fi
  CTMC_LENS_BINARY=$(cd "$(dirname "$CTMC_LENS_BINARY")" && pwd)/$(basename "$CTMC_LENS_BINARY")
  export CTMC_LENS_BINARY
}
