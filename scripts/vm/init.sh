#!/bin/bash
# Process 1 of the x86-64 guest, whose root is the host's, read-only. run.sh writes the settings.
set -e
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
busybox=$(command -v busybox)

$busybox mount -t proc proc /proc
$busybox mount -t sysfs sysfs /sys
$busybox mount -t configfs configfs /sys/kernel/config
$busybox mount -t debugfs debugfs /sys/kernel/debug
$busybox mount -t devtmpfs devtmpfs /dev
$busybox mount -t tmpfs tmpfs /run
mkdir /dev/pts /run/job /run/home
$busybox mount -t devpts devpts /dev/pts
$busybox mount -t 9p -o trans=virtio job /run/job
ln -s /proc/self/fd /dev/fd
ln -s fd/0 /dev/stdin
ln -s fd/1 /dev/stdout
ln -s fd/2 /dev/stderr
# /tmp stays the host's, because the checkout may be in it.
mkdir -m 1777 /run/tmp
export TMPDIR=/run/tmp HOME=/run/home LANG=C.UTF-8
$busybox ip link set lo up

source /run/job/settings
export GPIOLINE_VM_MODULES=$kernel_dir
$busybox insmod "$kernel_dir/gpio-mockup.ko" gpio_mockup_ranges=-1,8 gpio_mockup_named_lines
cd "$work_dir"

set +e
if [ -n "${terminal+set}" ]; then
  exec </dev/hvc0 >/dev/hvc0 2>&1
  stty "${terminal[@]}"
  setsid --ctty --wait "${command[@]}"
  status=$?
else
  # The output goes through pipes, because a virtio port can be open only once and programs reopen /dev/stdout.
  mkfifo /run/stdout /run/stderr
  cat /run/stdout >/dev/vport?p1 &
  relays=($!)
  cat /run/stderr >/dev/vport?p2 &
  relays+=($!)
  "${command[@]}" </dev/null >/run/stdout 2>/run/stderr
  status=$?
  # Kill any processes that the command left running, since they would hold the pipes open for ever.
  for process in /proc/[0-9]*; do
    [[ " 1 ${relays[*]} " == *" ${process#/proc/} "* ]] || kill -KILL "${process#/proc/}" 2>/dev/null
  done
  wait "${relays[@]}"
fi
echo "$status" >/run/job/status
$busybox reboot -f
