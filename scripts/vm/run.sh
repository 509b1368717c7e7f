#!/usr/bin/env bash
# Usage: run.sh [--systemd|--benchmark] [command [argument]...]
# Runs a command, or a shell, as root in the guest, and passes on its output and exit status.
# With --systemd the guest boots systemd, on a root that can be written to, and the command gets no terminal.
# With --benchmark it has a modern processor's instructions and random addresses, as a real machine does.
set -euo pipefail
source "$(dirname "$0")/common.sh"

need_packages qemu-system-x86 busybox-static
kernel_dir=$("$vm_dir/build-kernel.sh" x86_64)
GPIOLINE_VM_GPIO_HABITS=$(build_module gpio-habits "$kernel_dir")
GPIOLINE_VM_BUS_HABITS=$(build_module bus-habits "$kernel_dir")
export GPIOLINE_VM_GPIO_HABITS GPIOLINE_VM_BUS_HABITS
init=$vm_dir/init.sh
# QEMU emulates this plain CPU model faster than its fullest one.
cpu=Nehalem
case ${1:-} in
  --systemd)
    init=$vm_dir/init-systemd.sh
    shift
    ;;
  --benchmark)
    cpu=max fixed_addresses=
    shift
    ;;
esac
[ $# -gt 0 ] || set -- bash
start_job

{
  for name in PATH TERM TZ CI NO_COLOR $(compgen -e GPIOLINE_ || true); do
    [ -z "${!name+set}" ] || printf 'export %s=%q\n' "$name" "${!name}"
  done
  printf 'kernel_dir=%q\nwork_dir=%q\ncommand=(%s)\n' "$kernel_dir" "$PWD" "$(printf '%q ' "$@")"
} >"$job/settings"

if [ -t 0 ] && [ -t 1 ] && [ "$init" = "$vm_dir/init.sh" ]; then
  read -r rows columns < <(stty size)
  echo "terminal=(rows $rows cols $columns)" >>"$job/settings"
  # signal=off sends Ctrl-C to the guest's program, not to QEMU.
  boot_guest qemu-system-x86_64 "$kernel_dir" / ttyS0 "$init" -cpu "$cpu" \
    -chardev stdio,id=terminal,signal=off -device virtconsole,chardev=terminal
else
  boot_guest qemu-system-x86_64 "$kernel_dir" / ttyS0 "$init" -cpu "$cpu" </dev/null
fi
