#!/usr/bin/env bash
# Usage: run.sh [--only <section>,...] [--chip <chip> --lines <offset>,...]
# Without --chip it runs in the test kernel. With it, it runs here and toggles those lines as fast as it can.
set -euo pipefail
bench_dir=$(cd "$(dirname "$0")" && pwd)
source "$bench_dir/../vm/common.sh"
cd "$bench_dir/../.."

need_real_packages
need_packages libgpiod-dev mosquitto openssl strace
[ -d "$bench_dir/node_modules/node-libgpiod" ] || npm --prefix "$bench_dir" ci >&2
gcc -O2 -Wall -o dist/scripts/floor "$bench_dir/floor.c"

# The fleet benchmark runs a thousand boards, and each needs a socket and a lock.
ulimit -n hard
# Loading extra certificates would double the start of every Node.js process, and flatter the ratios.
bench=(env -u NODE_EXTRA_CA_CERTS node --expose-gc dist/scripts/bench.js)
if [[ " $*" == *" --chip"* ]]; then
  "${bench[@]}" "$@"
else
  need_node_red
  # A command's start is timed on the newest LTS release too, which has a compile cache.
  bench+=(--node "$(newest_node)")
  "$vm_dir/run.sh" --benchmark "${bench[@]}" --guest "$@"
  "${bench[@]}" "$@"
fi
