#!/usr/bin/env bash
# Puts Debian's prometheus and promtool into a folder, for the tests. Installing
# the package would start a service.
set -euo pipefail

folder=${1:?usage: get_prometheus.sh FOLDER}
[[ ! -x $folder/prometheus || ! -x $folder/promtool ]] || exit 0
if ! command -v apt-get >/dev/null; then
  echo "this is not Debian; put prometheus and promtool into $folder" >&2
  exit 0
fi

mkdir -p "$folder"
folder=$(realpath "$folder")
scratch=$(mktemp -d "$folder/download.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

apt=(apt-get -qq -o "APT::Sandbox::User=$(id -un)")
if ! "${apt[@]}" download prometheus 2>/dev/null; then
  # The system's lists are missing or stale. Lists of our own need no root.
  mkdir -p lists/partial cache
  apt+=(-o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch/cache")
  "${apt[@]}" update
  "${apt[@]}" download prometheus
fi
dpkg-deb --extract prometheus_*.deb files
mv files/usr/bin/prometheus files/usr/bin/promtool "$folder"
