#!/usr/bin/env bash
# Usage: build-kernel.sh x86_64|arm64
# Builds the guest kernel unless it is cached, and prints the directory that holds it.
set -euo pipefail
source "$(dirname "$0")/common.sh"

arch=${1:?usage: build-kernel.sh x86_64|arm64}
source_package=linux-source-6.12
packages=("$source_package" gcc libc6-dev make flex bison bc libelf-dev xz-utils)
configs=("$vm_dir/kernel.config")
case $arch in
  x86_64)
    image=arch/x86/boot/bzImage
    configs+=("$vm_dir/x86_64.config")
    trees=()
    cross=
    ;;
  arm64)
    image=arch/arm64/boot/Image
    trees=(broadcom/bcm2837-rpi-3-b.dtb)
    cross=aarch64-linux-gnu-
    configs+=("$vm_dir/raspberry-pi.config")
    packages+=(gcc-aarch64-linux-gnu)
    ;;
  *) die "unknown architecture: $arch" ;;
esac
need_packages "${packages[@]}"

version=$(dpkg-query -W -f '${Version}' "$source_package")
config_hash=$(grep -h 'CONFIG_' "${configs[@]}" | sha256sum | cut -c1-12)
kernel_dir=$cache_dir/kernel-$arch-$version-$config_hash

count_objects() {
  awk '/^ +CC / && ++n % 100 == 0 { print "vm: compiled " n " files"; fflush() }' >&2
}

build() {
  work=$(mktemp -d "$cache_dir/build.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  say "building Linux $version for $arch into $kernel_dir (once, about 5 minutes)"
  tar -xf "/usr/src/$source_package.tar.xz" -C "$work" --strip-components=1
  cd "$work"
  make -s tinyconfig >/dev/null
  scripts/kconfig/merge_config.sh -m .config "${configs[@]}" >/dev/null
  make -s olddefconfig >/dev/null
  make -j"$(nproc)" "${image##*/}" modules "${trees[@]}" | count_objects
  mkdir -p result/headers
  cp "$image" result/kernel
  for tree in "${trees[@]}"; do cp "arch/$arch/boot/dts/$tree" result/; done
  # What building a module needs, so that a change to ours does not rebuild the kernel.
  cp -a --parents .config Makefile Module.symvers include scripts arch/"${arch%_64}"/{Makefile*,include} result/headers/
  [ ! -e tools/objtool/objtool ] || cp --parents tools/objtool/objtool result/headers/
  cp drivers/gpio/gpio-mockup.ko drivers/i2c/i2c-stub.ko drivers/spi/spidev.ko result/
  # A rename, so that an interrupted build never looks finished.
  mv -T result "$kernel_dir"
}

export ARCH=$arch CROSS_COMPILE=$cross
mkdir -p "$cache_dir"
exec 9>"$kernel_dir.lock"
flock 9
[ -d "$kernel_dir" ] || build
echo "$kernel_dir"
