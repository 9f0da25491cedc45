# shellcheck shell=bash
# Sourced by the checks that need containers. They need root, but no Docker
# engine and no image registry: the base comes from debootstrap, and buildah
# builds and runs. The containers share this machine's network.

# shellcheck disable=SC2034 # For the checks.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs

say() { echo "$(basename "$0" .sh): $*"; }

fail() {
  say "$*" >&2
  exit 1
}
((EUID == 0)) || fail "debootstrap needs root; run this with sudo"

work=$(mktemp -d)
chmod 755 "$work"

# Keeps every image and container under $work.
buildah() { command buildah --root "$work/storage" --runroot "$work/run" "$@"; }

# To be called on exit.
remove_containers() {
  buildah rm --all >/dev/null || true
  rm -rf --one-file-system "$work"
}

# quietly COMMAND...: shows the end of its output only if it fails.
quietly() {
  "$@" >"$work/last.log" 2>&1 || fail "a step failed: $(tail -n 30 "$work/last.log")"
}

# Makes the image `base`: a bare Debian 12 that gets its packages where this
# machine does.
make_base() {
  local mirror container
  say "making a Debian 12 base"
  # shellcheck disable=SC2016 # The variable is apt's.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | sed -n 1p)
  [[ $mirror == http* ]] || mirror=
  quietly debootstrap --variant=minbase bookworm "$work/base" ${mirror:+"$mirror"}
  rm -f "$work"/base/var/cache/apt/archives/*.deb "$work"/base/var/lib/apt/lists/*_*
  container=$(buildah from scratch)
  buildah add --quiet "$container" "$work/base" /
  buildah commit --quiet --rm "$container" base >/dev/null
}

# with_ccache OPTION SUBCOMMAND ARGUMENT...: runs buildah with this machine's
# ccache, and sets through OPTION the variables without which a build would miss
# the objects of `./dev test`. The programs come out the same.
with_ccache() {
  local folder lent=()
  if folder=$(ccache --get-config cache_dir 2>/dev/null) && [[ -d $folder ]]; then
    lent=(--volume "$folder:/root/.cache/ccache" "$1" SHOAL_WERROR=ON
      ${LANG:+"$1" "LANG=$LANG"})
  fi
  buildah "$2" "${lent[@]}" "${@:3}"
}
