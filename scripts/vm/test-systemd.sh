#!/usr/bin/env bash
# Usage: test-systemd.sh [vitest argument]...
# Boots Debian's systemd on the test kernel, and runs the suite that installs the service there as the manual says.
set -euo pipefail
source "$(dirname "$0")/common.sh"
cd "$vm_dir/../.."

need_packages systemd udev sudo
# The guest has no network, so the package is installed here, and the suite copies it to the guest's /usr/local.
mkdir -p "$cache_dir"
GPIOLINE_GLOBAL_INSTALL=$(mktemp -d "$cache_dir/global.XXXXXX")
export GPIOLINE_GLOBAL_INSTALL
trap 'rm -rf "$GPIOLINE_GLOBAL_INSTALL"' EXIT
tarball=$(npm pack --silent --ignore-scripts --pack-destination "$GPIOLINE_GLOBAL_INSTALL" | tail -n 1)
npm install --silent --global --prefix "$GPIOLINE_GLOBAL_INSTALL/prefix" "$GPIOLINE_GLOBAL_INSTALL/$tarball"

"$vm_dir/run.sh" --systemd node node_modules/vitest/vitest.mjs run \
  --project systemd --configLoader native --no-cache "$@"
