#!/usr/bin/env bash
# Draws the manual's pictures again: docs/images/redraw.sh target/release/kendall
set -euo pipefail

kendall=$1
images=$(dirname "$0")
charts=$(mktemp -d)
trap 'rm -r "$charts"' EXIT

while read -r lesson chart; do
    "$kendall" run "example:$lesson" --quiet --plots "$charts" >/dev/null
    cp "$charts/$chart.svg" "$images/$lesson.svg"
done <<'END'
after-the-peak periods-station-counter-wait
burstiness number-over-time
half-the-wait number-over-time
delay-against-load sweep-system-wait
operators sweep-system-p-loss
retry-storm periods-station-api-p-loss
train-length number-tail
END
