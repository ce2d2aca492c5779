# shellcheck shell=bash
# Shared by the scripts in tools/: installs missing Debian packages and builds.
#
#   . "$(dirname "$0")/lib.sh"
#   need_packages "${build_packages[@]}" gnuplot-nox
#   configure build-demo -Dsim=disabled
#   compile build-demo

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
jobs=${COOPSYNC_JOBS:-$(nproc)}
PATH=$PATH:/usr/sbin:/sbin

# shellcheck disable=SC2034 # The lists are for the scripts that source this file.
{
    build_packages=(gcc libc6-dev meson ninja-build pkg-config
        libconfig-dev libevent-dev libjansson-dev libsodium-dev)
    sim_packages=(libsuitesparse-dev)
}

say() {
    printf '%s\n' "$*" >&2
}

die() {
    say "${0##*/}: $*"
    exit 1
}

# Prints the calling script's opening comment, which is its help.
help_text() {
    sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"
}

bad_usage() {
    help_text >&2
    exit 2
}

# Runs a command and shows its output only if it fails.
quietly() {
    local output status=0
    output=$("$@" 2>&1) || status=$?
    ((status == 0)) || say "$output"
    return "$status"
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        die "there is no sudo; run this as root first: $*"
    fi
}

# Prints those of the named packages that no installed package is or provides.
missing_packages() {
    # shellcheck disable=SC2016 # These are dpkg-query's fields.
    comm -23 <(printf '%s\n' "$@" | sort -u) <(
        dpkg-query -W -f '${db:Status-Status} ${Package}, ${Provides}\n' |
            sed -n 's/ ([^)]*)//g; s/^installed //p' | tr -s ', ' '\n' | sort -u
    )
}

# Installs those of the named packages that are missing. Asks for root only if there are any.
need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        say "Not a Debian system; assuming that the equivalents of these are installed: $*"
        return
    fi
    local missing
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]} > 0)) || return 0

    say "Installing ${missing[*]}"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -y -o DPkg::Lock::Timeout=600)
    local install=("${apt[@]}" install --no-install-recommends --no-remove "${missing[@]}")
    as_root true
    # The package lists may be absent or stale, which only trying shows.
    as_root "${install[@]}" >/dev/null 2>&1 && return
    quietly as_root "${apt[@]}" update || true
    quietly as_root "${install[@]}" || die "could not install ${missing[*]}"
}

# configure FOLDER [OPTION...]: sets up a build folder in the checkout, anew if the options changed.
configure() {
    local folder=$root/$1 wanted="${CC:-} $root ${*:2}"
    shift
    if [[ -f $folder/build.ninja && $(cat "$folder/.options" 2>/dev/null) == "$wanted" ]]; then
        return
    fi
    rm -rf "$folder/meson-private"
    quietly meson setup "$@" "$folder" "$root" || die "could not configure $folder"
    printf '%s\n' "$wanted" >"$folder/.options"
}

# compile FOLDER [TARGET...]: targets are ninja's, such as src/daemon/coopsyncd.
compile() {
    say "Building in $1"
    if [[ -t 2 ]]; then
        ninja -j "$jobs" -C "$root/$1" "${@:2}" >&2
    else
        quietly ninja -j "$jobs" -C "$root/$1" "${@:2}"
    fi || die "the build failed"
}

# Runs a command that cannot change this machine's clock, even as root.
without_clock() {
    if ((EUID == 0)); then
        setpriv --bounding-set -sys_time --inh-caps -sys_time "$@"
    else
        "$@"
    fi
}

# Prints this machine's Debian mirrors as a sources.list, for mmdebstrap.
debian_sources() {
    local attempt sources
    for attempt in first again; do
        [[ $attempt == first ]] || quietly as_root apt-get -q update || true
        # shellcheck disable=SC2016 # These are apt's fields.
        sources=$(apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' \
            'Origin: Debian' 'Component: main' 'Identifier: Packages' | sort -u)
        [[ -z $sources ]] || break
    done
    [[ -n $sources ]] || die "apt knows no Debian mirror"
    printf '%s\n' "$sources"
}

debian_release() {
    sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

# release_sources RELEASE: the same mirrors for any Debian release; for another, without updates.
release_sources() {
    if [[ $1 == "$(debian_release)" ]]; then
        debian_sources
    else
        debian_sources | sed -n "s/ $(debian_release) main\$/ $1 main/p"
    fi
}

# unpack_from RELEASE PACKAGE...: unpacks packages of any Debian release into the present folder.
# It installs nothing, and leaves apt's own lists alone.
unpack_from() {
    local work=$PWD/apt package status=0
    local apt=(apt-get -q -o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=-
        -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work" -o Dir::State::Status=/dev/null)
    mkdir -p "$work/lists/partial"
    if (release_sources "$1") >"$work/sources.list" && quietly "${apt[@]}" update &&
        (cd "$work" && quietly "${apt[@]}" download "${@:2}"); then
        for package in "$work"/*.deb; do
            dpkg -x "$package" . || status=1
        done
    else
        status=1
    fi
    rm -r "$work"
    return "$status"
}
