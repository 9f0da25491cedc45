#!/usr/bin/env bash
# Puts programs of a Debian package into a folder, for the tests. Installing the
# package would start a service.
set -euo pipefail

(($# >= 3)) || {
  echo "usage: get_programs.sh FOLDER PACKAGE PROGRAM..." >&2
  exit 2
}
folder=$1 package=$2
missing=()
for program in "${@:3}"; do
  [[ -x $folder/$program ]] || missing+=("$program")
done
((${#missing[@]})) || exit 0
if ! command -v apt-get >/dev/null; then
  echo "this is not Debian; put ${missing[*]} into $folder" >&2
  exit 0
fi

mkdir -p "$folder"
folder=$(realpath "$folder")
scratch=$(mktemp -d "$folder/download.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

apt=(apt-get -qq -o "APT::Sandbox::User=$(id -un)")
if ! "${apt[@]}" download "$package" 2>/dev/null; then
  # The system's lists are missing or stale. Lists of our own need no root.
  mkdir -p lists/partial cache
  apt+=(-o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch/cache")
  "${apt[@]}" update
  "${apt[@]}" download "$package"
fi
dpkg-deb --extract "$package"_*.deb files
for program in "${missing[@]}"; do
  mv files/usr/*bin/"$program" "$folder"
done
