#!/usr/bin/env bash
# Builds the Dockerfile and tries the image as a user would. It needs root, but
# no Docker engine and no image registry: the base comes from debootstrap, and
# buildah builds and runs. `./dev image` calls this.
#
# Usage: check_image.sh [FILE [OPTION...]]
# pushes FILE with those options of `shoal push`, or else a generated stream.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs

fail() {
  echo "image: $*" >&2
  exit 1
}
((EUID == 0)) || fail "debootstrap needs root; run this with sudo"

work=$(mktemp -d)
chmod 755 "$work"
server_pid=
runner_pid=

# Keeps every image and container under $work.
buildah() { command buildah --root "$work/storage" --runroot "$work/run" "$@"; }

clean_up() {
  [[ -z $server_pid ]] || kill -KILL "$server_pid" 2>/dev/null || true
  wait
  buildah rm --all >/dev/null || true
  rm -rf --one-file-system "$work"
}
trap clean_up EXIT

# Makes a bare Debian 12 that gets its packages where this machine does.
make_base() {
  local mirror container
  # shellcheck disable=SC2016 # The variable is apt's.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | sed -n 1p)
  [[ $mirror == http* ]] || mirror=
  debootstrap --variant=minbase bookworm "$work/base" ${mirror:+"$mirror"} >"$work/debootstrap.log" ||
    fail "debootstrap failed: $(tail -n 3 "$work/debootstrap.log")"
  rm -f "$work"/base/var/cache/apt/archives/*.deb
  container=$(buildah from scratch)
  buildah add --quiet "$container" "$work/base" /
  buildah commit --quiet --rm "$container" base >/dev/null
}

setting() { buildah inspect --type image --format "{{$1}}" shoal; }

# inside CONTAINER COMMAND...: runs as the image's user, on the data volume. The
# container shares this machine's network, so it keeps to loopback.
inside() {
  buildah run --volume "$work/data:/data" --env "SHOAL_LISTEN=127.0.0.1:$port" \
    --env SHOAL_HTTP=127.0.0.1:0 --env "SHOAL_SERVER=127.0.0.1:$port" \
    "$1" -- "${@:2}"
}

# Starts the image's entry point in a new container, and waits for its own
# health check to pass.
start_server() {
  port=0
  container=$(buildah from --pull-never shoal)
  # Unlike Docker, buildah would hide our volume under one of its own.
  buildah config --volume /data- "$container"
  : >"$work/server.log"
  # shellcheck disable=SC2016 # For the shell in the container.
  inside "$container" sh -c 'echo "pid $$" >&2; exec "$0" --allow-anonymous' \
    "$(setting 'index .Docker.Config.Entrypoint 0')" 2>"$work/server.log" &
  runner_pid=$!
  for _ in {1..600}; do
    port=$(sed -n 's/.*listening on 127.0.0.1://p' "$work/server.log")
    [[ -z $port ]] || break
    sleep 0.1
  done
  server_pid=$(sed -n 's/^pid //p' "$work/server.log")
  [[ -n $port ]] || fail "the server did not start: $(cat "$work/server.log")"
  [[ $(stat -c %u "/proc/$server_pid") != 0 ]] || fail "the server runs as root"
  inside "$container" sh -c "$(setting 'index .Docker.Config.Healthcheck.Test 1')" ||
    fail "the health check fails"
  curl --silent --fail --noproxy '*' --output /dev/null \
    "$(sed -n 's/.*page at //p' "$work/server.log")" || fail "the page is not served"
}

stop_server() {
  kill -TERM "$server_pid"
  wait "$runner_pid" || fail "the server did not stop cleanly: $(cat "$work/server.log")"
  server_pid=
}

shoal() { inside "$container" shoal "$@"; }

state() {
  shoal communities check --json
  shoal watch check --no-follow --json
}

echo "image: making a Debian 12 base"
make_base
echo "image: building the Dockerfile"
buildah bud --format docker --pull-never --build-arg BASE_IMAGE=localhost/base \
  --tag shoal "$root" >"$work/build.log" 2>&1 ||
  fail "the build failed: $(tail -n 30 "$work/build.log")"

[[ $(setting .Docker.Config.Volumes) == *'[/data:'* ]] || fail "/data is no volume"
# As Docker does for a new volume, start from the image's own directory.
cp -a "$(buildah mount "$(buildah from --pull-never shoal)")/data" "$work/data"

start_server
inside "$container" test ! -e /usr/bin/g++ || fail "the image holds a compiler"
shoal create check --ttl 1d
if (($#)); then
  cp "$1" "$work/data/input"
else
  shoal generate planted --ttl 1d --output /data/input
fi
shoal push check /data/input "${@:2}"
rm "$work/data/input"
state >"$work/before"
grep -q '"members"' "$work/before" || fail "the stream gave no community"
stop_server

start_server
state >"$work/after"
cmp "$work/before" "$work/after" || fail "the data changed in a restart"
stop_server
echo "image: passed as user $(setting .Docker.Config.User), with" \
  "$(grep -c '"members"' "$work/after") communities kept across a restart"
