#!/usr/bin/env bash
# Usage: test-service.sh [vitest argument]...
# Runs the suites that judge the service by other programs: a browser, a broker, systemd's checker, curl and Jinja.
set -euo pipefail
source "$(dirname "$0")/vm/common.sh"

need_packages chromium fonts-dejavu-core systemd curl mosquitto mosquitto-clients openssl libfaketime python3-jinja2
exec node node_modules/vitest/vitest.mjs run --project debian "$@"
