#!/usr/bin/env bash
# Usage: test-service.sh [vitest argument]...
# Runs the suites that test the service with other programs: a browser, a broker, systemd's checker, curl, Jinja and
# promtool.
# The Node-RED nodes run here too, in the real Node-RED.
# The page's tests make a network with iproute2, and give Chromium a CA with NSS's certutil.
# C compilers for three processors check the layouts of the I2C and SPI structs.
set -euo pipefail
source "$(dirname "$0")/vm/common.sh"

need_packages chromium fonts-dejavu-core systemd curl mosquitto mosquitto-clients openssl libfaketime python3-jinja2 \
  iproute2 libnss3-tools gcc libc6-dev gcc-{aarch64-linux-gnu,arm-linux-gnueabihf} libc6-dev-{arm64,armhf}-cross
need_node_red
# Installing the package prometheus would start a server, so promtool is only unpacked from it.
prometheus=$cache_dir/prometheus
if ! command -v promtool >/dev/null && [ ! -x "$prometheus/usr/bin/promtool" ]; then
  say "fetching promtool"
  mkdir -p "$prometheus"
  [ "$(id -u)" != 0 ] || run_apt update -qq >&2
  (cd "$prometheus" && apt-get download -qq prometheus && dpkg-deb --extract prometheus_*.deb . && rm prometheus_*.deb)
fi
PATH=$PATH:$prometheus/usr/bin
exec node node_modules/vitest/vitest.mjs run --project debian "$@"
