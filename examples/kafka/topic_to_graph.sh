#!/usr/bin/env bash
# Pushes a Kafka topic into a graph, as its messages come. Each message is one
# line of JSON with the keys source, target and time.
set -euo pipefail

if (($# < 3)); then
  echo "Usage: $0 BROKERS TOPIC GRAPH [KCAT_OPTION...]" >&2
  exit 2
fi
brokers=$1 topic=$2 graph=$3
shift 3

# Without -u, kcat would hold the messages of a quiet topic in its buffer.
kcat -C -b "$brokers" -t "$topic" -q -u "$@" | shoal push "$graph" -
