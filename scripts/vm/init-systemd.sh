#!/bin/bash
# Process 1 of the x86-64 guest, when it is to boot systemd. It lays a writable layer over the host's files, adds a unit
# that runs the command, and hands over to Debian's systemd. run.sh writes the settings.
set -e
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
busybox=$(command -v busybox)

$busybox mount -t proc proc /proc
$busybox mount -t tmpfs tmpfs /run
mkdir /run/upper /run/work /run/root
$busybox mount -t overlay -o lowerdir=/,upperdir=/run/upper,workdir=/run/work overlay /run/root
cd /run/root
mkdir gpioline-job gpioline-host
$busybox mount -t 9p -o trans=virtio job gpioline-job

# Remove the host's container marker, services and mounts, which do not apply to the guest.
rm -rf .dockerenv etc/systemd/system/* etc/fstab
systemd-machine-id-setup --root . >/dev/null 2>&1
# Mask tmp.conf, with which systemd would empty /tmp, where the checkout may be.
ln -sf /dev/null etc/tmpfiles.d/tmp.conf

cat >gpioline-job/command <<'SCRIPT'
source /gpioline-job/settings
mkdir -m 1777 /run/tmp /run/home
export TMPDIR=/run/tmp HOME=/run/home LANG=C.UTF-8 GPIOLINE_VM_MODULES=$kernel_dir
cd "$work_dir"
"${command[@]}" </dev/null 2>&1 | cat >/dev/vport?p1
echo "${PIPESTATUS[0]}" >/gpioline-job/status
busybox reboot -f
SCRIPT
cat >etc/systemd/system/job.service <<'UNIT'
[Unit]
Wants=basic.target
[Service]
ExecStart=/bin/bash /gpioline-job/command
UNIT

$busybox pivot_root . gpioline-host
exec /lib/systemd/systemd --unit=job.service
