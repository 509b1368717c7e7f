#!/usr/bin/env bash
# Usage: test-systemd.sh [vitest argument]...
# Boots Debian's systemd on the test kernel, and runs the suite that installs the service there as the manual says.
set -euo pipefail
source "$(dirname "$0")/common.sh"
cd "$vm_dir/../.."

need_packages systemd udev sudo
# The guest has no network, so today's package and the last release are installed here, and the tests copy them into place.
mkdir -p "$cache_dir"
GPIOLINE_GLOBAL_INSTALLS=$(mktemp -d "$cache_dir/global.XXXXXX")
export GPIOLINE_GLOBAL_INSTALLS
trap 'rm -rf "$GPIOLINE_GLOBAL_INSTALLS"' EXIT

# Packs the project in the current folder, and installs it under the prefix $GPIOLINE_GLOBAL_INSTALLS/$1.
install_as() {
  local tarball
  tarball=$(npm pack --silent --ignore-scripts --pack-destination "$GPIOLINE_GLOBAL_INSTALLS" | tail -n 1)
  npm install --silent --global --prefix "$GPIOLINE_GLOBAL_INSTALLS/$1" "$GPIOLINE_GLOBAL_INSTALLS/$tarball"
}

install_as today
released_source=$GPIOLINE_GLOBAL_INSTALLS/source
mkdir "$released_source"
git archive 306548e | tar -x -C "$released_source"
(cd "$released_source" && npm ci --silent && install_as released)

"$vm_dir/run.sh" --systemd node node_modules/vitest/vitest.mjs run \
  --project systemd --configLoader native --no-cache "$@"
