#!/usr/bin/env bash
# Replays a stream through a server of its own, and shows the events.
set -euo pipefail

bin=$(cd "$(dirname "${BASH_SOURCE[0]}")/../build/bin" && pwd)
types=birth,merge,split,death,resurge
first_hour=1704067200

usage() {
  cat <<'EOF'
Usage: ./dev demo [FILE... [OPTION...]]

Without FILE, replays a small generated stream. With it, replays your files and
finalizes at their end. The options are those of `shoal create`, and those with
which `shoal push` reads files. Without --ttl, no interaction expires.

On a terminal it then goes on until Ctrl-C, so that you can look at the page.
EOF
}

files=()
create_options=()
push_options=()
while (($#)) && [[ $1 != -* ]]; do
  files+=("$1")
  shift
done
# A flag goes to the command that has it, and a value follows its flag.
push_help=$("$bin/shoal" push --help)
for word; do
  if [[ $word == -h || $word == --help ]]; then
    usage
    exit
  fi
  [[ $word != --?* ]] || flag=${word%%=*}
  if [[ $push_help == *$'\n'"  ${flag:-none} "* ]]; then
    push_options+=("$word")
  else
    create_options+=("$word")
  fi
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
  "$bin/shoald" --data "$folder/data" --listen 127.0.0.1:0 --http 127.0.0.1:0 2>>"$log" &
  if ! wait_until $! grep -q 'listening on ' "$log"; then
    cat "$log" >&2
    exit 1
  fi
  server=$!
  SHOAL_SERVER=$(sed -n 's/.*listening on \([^ ]*\).*/\1/p' "$log")
  export SHOAL_SERVER
  page=$(sed -n 's/.*page at //p' "$log")
  say "Started shoald on $SHOAL_SERVER. Its page is at $page"
}

# trickle PIECES PAUSE OPTION...: prints a generated stream, a piece at a time.
trickle() {
  local piece
  "$bin/shoal" generate planted --names --min-size 10 --mu 0.1 --degree 24 --ttl 1h \
    --output "$folder/stream" "${@:3}"
  split --number "l/$1" "$folder/stream" "$folder/piece."
  for piece in "$folder"/piece.*; do
    cat "$piece"
    sleep "$2"
  done
  rm "$folder"/piece.*
}

# Prints one day of new talk after another, each over 96 seconds.
talk_for_ever() {
  local day
  for ((day = 0; ; ++day)); do
    trickle 240 0.4 --groups 10 --max-size 30 --events 20 --length 24 \
      --seed $((day + 2)) --start $((first_hour + (7 + 24 * day) * 3600)) |
      sed --unbuffered "$((day == 0 ? 1 : 2)),\$!d"
  done
}

# For the background. On a terminal, its progress bar would run into the events.
push() { exec "$bin/shoal" push demo "$@" 2> >(cat >&2); }

has_shown() { (($(wc -l <"$folder/shown") >= $1)); }

if ((${#files[@]} == 0)); then
  create_options=(--ttl 1h)
  # An endless stream outruns the wall clock, and would fill the disk.
  [[ ! -t 1 ]] || create_options+=(--max-skew 50000w --retain 2d)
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
  trickle 50 0.1 --groups 6 --max-size 16 --events 4 --length 7 \
    --start $first_hour >"$folder/input" &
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
push "${files[@]}" "${push_options[@]}" <"$input" &
wait $!
published=$("$bin/shoal" watch demo --no-follow --types "$types" | wc -l)
wait_until "$watcher" has_shown "$published"

say "shoal communities demo"
"$bin/shoal" communities demo

if [[ ! -t 1 ]]; then
  say "Stopping the server and removing its data"
elif [[ $input == /dev/null ]]; then
  say "Look at them on $page and stop with Ctrl-C"
  wait "$server"
else
  say "More groups come and go. Watch them on $page and stop with Ctrl-C"
  talk_for_ever >"$input" &
  push - <"$input" &
  wait $!
fi
