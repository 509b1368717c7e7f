#!/usr/bin/env bash
# Usage: test-kernel.sh [vitest argument]...
# Runs the kernel suites in one boot, since starting vitest under emulation is slow.
set -euo pipefail
source "$(dirname "$0")/common.sh"

# What the suites run beside the product: a C compiler, terminals, shells, a tracer, a VCD reader, pgrep, udev, a broker, mkfs and i2cdetect.
need_packages gcc libc6-dev bsdutils util-linux zsh strace sigrok-cli procps udev mosquitto mosquitto-clients e2fsprogs i2c-tools
need_real_packages
need_node_red
# Index zsh's completions on the host, since that would take minutes in the guest.
mkdir -p "$cache_dir"
export GPIOLINE_ZCOMPDUMP=$cache_dir/zcompdump
zsh -fc 'autoload compinit; compinit -u -d $GPIOLINE_ZCOMPDUMP'
# The default config loader writes to node_modules, which is read-only in the guest.
exec "$vm_dir/run.sh" node node_modules/vitest/vitest.mjs run \
  --project kernel --configLoader native --no-cache "$@"
