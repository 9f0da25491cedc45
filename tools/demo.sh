#!/usr/bin/env bash
# Replays a stream through a server of its own, and shows the events.
set -euo pipefail

bin=$(cd "$(dirname "${BASH_SOURCE[0]}")/../build/bin" && pwd)
types=birth,merge,split,death,resurge

usage() {
  cat <<'EOF'
Usage: ./dev demo [FILE... [OPTION...]]

Without FILE, replays a small generated stream. With it, replays your files and
finalizes at their end. The options are those of `shoal create`, and those with
which `shoal push` reads files. Without --ttl, no interaction expires.
EOF
}

files=()
create_options=()
push_options=()
while (($#)) && [[ $1 != -* ]]; do
  files+=("$1")
  shift
done
while (($#)); do
  case $1 in
    -h | --help)
      usage
      exit
      ;;
    --columns=* | --separator=* | --encoding=* | --time*=* | --decimal=* | \
      --snapshot-interval=* | --snapshots | --spell-ends | --skip-bad-rows)
      push_options+=("$1")
      ;;
    --columns | --separator | --encoding | --time* | --decimal | --snapshot-interval)
      push_options+=("$1" "${2-}")
      (($# == 1)) || shift
      ;;
    *) create_options+=("$1") ;;
  esac
  shift
done
if ((${#files[@]} == 0 && ${#create_options[@]} + ${#push_options[@]} > 0)); then
  usage >&2
  exit 2
fi

clean_up() {
  trap '' INT TERM HUP PIPE
  local job
  for job in $(jobs -p); do kill "$job" 2>/dev/null || true; done
  wait
  rm -rf "$folder"
}

folder=$(mktemp -d -t shoal-demo.XXXXXX)
trap clean_up EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 141' PIPE
trap 'exit 143' TERM

say() { printf '\n== %s\n' "$*"; }

# wait_until PID COMMAND...: fails if that process ends first.
wait_until() {
  local pid=$1
  shift
  until "$@"; do
    kill -0 "$pid" 2>/dev/null || return 1
    sleep 0.05
  done
}

start_server() {
  local log=$folder/shoald.log
  : >"$log"
  "$bin/shoald" --data "$folder/data" --listen 127.0.0.1:0 2>>"$log" &
  if ! wait_until $! grep -q 'listening on ' "$log"; then
    cat "$log" >&2
    exit 1
  fi
  SHOAL_SERVER=$(sed -n 's/.*listening on \([^ ]*\).*/\1/p' "$log")
  export SHOAL_SERVER
  say "Started shoald on $SHOAL_SERVER"
}

# Prints a small stream over five seconds.
trickle() {
  local piece
  "$bin/shoal" generate planted --names --groups 6 --min-size 10 --max-size 16 \
    --mu 0.1 --degree 24 --events 4 --length 7 --ttl 1h --output "$folder/stream"
  split --number l/50 "$folder/stream" "$folder/piece."
  for piece in "$folder"/piece.*; do
    cat "$piece"
    sleep 0.1
  done
}

has_shown() { (($(wc -l <"$folder/shown") >= $1)); }

if ((${#files[@]} == 0)); then
  create_options=(--ttl 1h)
else
  push_options+=(--finalize)
  if [[ " ${create_options[*]} " != *" --ttl"[\ =]* ]]; then
    say "Assuming --ttl forever: add one such as --ttl 7d to see groups fade"
    create_options+=(--ttl forever)
  fi
fi

start_server
say "shoal create demo ${create_options[*]}"
"$bin/shoal" create demo "${create_options[@]}"

if ((${#files[@]} == 0)); then
  say "Pushing seven hours of talk in five seconds. Six groups form; then one" \
    "more is born, two merge, one splits and one falls silent."
  mkfifo "$folder/input"
  trickle >"$folder/input" &
  files=(-)
  input=$folder/input
else
  say "shoal push demo ${files[*]} ${push_options[*]}"
  input=/dev/null
fi

say "shoal watch demo --from 1 --types $types"
: >"$folder/shown"
mkfifo "$folder/events"
tee "$folder/shown" <"$folder/events" &
"$bin/shoal" watch demo --from 1 --types "$types" >"$folder/events" &
watcher=$!

# In the background, since the shell handles no signal while a command runs.
"$bin/shoal" push demo "${files[@]}" "${push_options[@]}" <"$input" &
wait $!
published=$("$bin/shoal" watch demo --no-follow --types "$types" | wc -l)
wait_until "$watcher" has_shown "$published"

say "shoal communities demo"
"$bin/shoal" communities demo
say "Stopping the server and removing its data"
