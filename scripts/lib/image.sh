# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A boot image: a folder with `kernel`, `initramfs`, `usr` and `arch`.

# refresh_image DIR KERNEL-DIR FUNCTION
#
# Prints DIR, after running FUNCTION if the kernel or our sources have changed.
refresh_image() {
	local key
	key="$2 $(tree_digest config drivers include scripts tools/testing/guest tools/hdp)"
	if [[ ! -e $1/key || $(<"$1/key") != "$key" || ! -d $1/usr || ! -e $1/kernel ]]; then
		rm -f "$1/key"
		"$3" >&2
		echo "$key" >"$1/key"
	fi
	echo "$1"
}

# build_programs DIR DEBIAN-ARCHITECTURE
build_programs() {
	local dir=$1/bin program sources name
	local -A compiler=([arm64]=aarch64-linux-gnu-gcc [armhf]=arm-linux-gnueabihf-gcc)
	local flags=(-static -s -O2 -pthread -Wall -Wextra -Werror -D_FILE_OFFSET_BITS=64
		-I "$TOP/include/uapi")
	mkdir -p "$dir"
	shopt -s nullglob
	"${compiler[$2]}" "${flags[@]}" -o "$dir/agent" "$TOP/tools/testing/guest/agent.c"
	for program in "$TOP"/tools/testing/guest/programs/*; do
		name=$(basename "$program" .c)
		sources=("$program")
		[[ -f $program ]] || sources=("$program"/*.c)
		"${compiler[$2]}" "${flags[@]}" -o "$dir/$name" "${sources[@]}"
		[[ $2 == armhf ]] || "${compiler[armhf]}" "${flags[@]}" -o "$dir/${name}32" "${sources[@]}"
	done
	install "$TOP/tools/testing/guest/load-modules" "$dir"
}

# stage_root DIR DEBIAN-ARCHITECTURE: everything but the kernel and its modules.
stage_root() {
	local root=$1/root usr programs hdpctl name
	usr=$("$TOP/scripts/guest" "$2")
	programs=$(cached "programs-$2-$(tree_digest tools/testing/guest include)" build_programs "$2")
	rm -rf "$root"
	mkdir -p "$root"/{busybox,dev,etc,local/modules,proc,project,root,run,share,sys,tmp,usr}
	cp -r "$programs/bin" "$root/local"
	hdpctl=$("$TOP/scripts/hdpctl" "$2")
	cp "$hdpctl" "$root/local/bin/hdpctl"
	cp "$TOP/tools/testing/guest/init" "$root"
	cp "$usr/bin/busybox" "$root/busybox"
	for name in cat cmp dmesg grep hexdump insmod killall ln mkdir mount poweroff reboot sed sh \
		tr usleep xxd; do
		ln -s busybox "$root/busybox/$name"
	done
	ln -s usr/bin usr/lib usr/sbin "$root"
	printf '%s\n' root:x:0:0::/root:/bin/bash nobody:x:65534:65534::/:/bin/bash >"$root/etc/passwd"
	printf '%s\n' root:x:0: video:x:44: nogroup:x:65534: >"$root/etc/group"
	ln -sfn "$usr" "$1/usr"
	echo "$2" >"$1/arch"
}

# built_modules DIR: prints the modules that kbuild has built in DIR.
built_modules() {
	sed "s|^|$1/|; s/o$/ko/" "$1/modules.order"
}

# stage_modules DIR RELEASE KERNEL-BUILD-DIR MODULE...
stage_modules() {
	local base=$1/root/local release=$2 kernel=$3
	shift 3
	mkdir -p "$base/modules/$release" "$base/lib"
	cp "$kernel"/modules.{builtin,builtin.modinfo,order} "$@" "$base/modules/$release"
	ln -s ../modules "$base/lib"
	depmod -b "$base" "$release"
}

# pack_image DIR KERNEL-IMAGE [INITRAMFS]: the kernel unpacks DIR/root on top of INITRAMFS.
pack_image() {
	{
		[[ -z ${3:-} ]] || cat "$3"
		(cd "$1/root" && find . | cpio --quiet -o -H newc -R 0:0)
	} >"$1/initramfs.new"
	mv "$1/initramfs.new" "$1/initramfs"
	ln -sfn "$2" "$1/kernel"
	rm -rf "$1/root"
}
