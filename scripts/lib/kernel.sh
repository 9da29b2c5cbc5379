# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The kernel source, and kernels built from it.

KERNEL_VERSION=7.3

# Clang is a seventh faster with huge pages, and without looking for warnings in mainline's code.
# The out-of-tree build of our modules still shows them in ours.
KERNEL_MAKE=(env GLIBC_TUNABLES=glibc.malloc.hugetlb=1 make LLVM=1 KCFLAGS=-w -j"$(nproc)")

check_kernel_version() {
	local version
	version=$(sed -nE '1,9s/^(VERSION|PATCHLEVEL) = //p' "$1/Makefile" 2>/dev/null | paste -sd.) || true
	[[ -n $version ]] || die "$2 is not a Linux source tree."
	[[ $version == "$KERNEL_VERSION" ]] ||
		die "these drivers need Linux $KERNEL_VERSION, but $2 is $version."
}

unpack_source() {
	local tree=$1/linux from=${2:-}
	if [[ -z $from ]]; then
		unpack_debian "Fetching Linux $KERNEL_VERSION (KERNEL_SOURCE names your own instead)" \
			"$1/package" "$(dpkg --print-architecture)" \
			"linux-source-$KERNEL_VERSION/$DEBIAN_RELEASE-backports"
		from=$1/package/usr/src/linux-source-$KERNEL_VERSION.tar.xz
	fi
	if [[ -d $from ]]; then
		check_kernel_version "$from" KERNEL_SOURCE
		with_progress "Copying the kernel tree" "$1/log" \
			rsync -av --chmod=u+w --exclude=/.git "$from/" "$tree"
		make -s -C "$tree" ARCH=arm64 mrproper
	else
		mkdir -p "$tree"
		with_progress "Unpacking the kernel" "$1/log" \
			tar -xvf "$from" -C "$tree" --strip-components=1 --no-same-owner
		check_kernel_version "$tree" KERNEL_SOURCE
	fi
	rm -rf "$1/package"
}

kernel_source() {
	local key=debian dir
	if [[ -n ${KERNEL_SOURCE:-} ]]; then
		key=$(find "$KERNEL_SOURCE" -name .git -prune -o -type f -printf '%P %s %T@\n' | sort | digest)
	fi
	dir=$(cached "source-$KERNEL_VERSION-$key" unpack_source "${KERNEL_SOURCE:-}")
	echo "$dir/linux"
}

# configure_kernel DIR SOURCE ARCH FRAGMENT...
configure_kernel() {
	local dir=$1 source=$2 arch=$3 lost
	shift 3
	entries "$@" >"$dir/fragment"
	make -s -C "$source" O="$dir" ARCH="$arch" LLVM=1 KCONFIG_ALLCONFIG="$dir/fragment" allnoconfig
	lost=$(grep -v '=n$' "$dir/fragment" | grep -vxFf "$dir/.config" | xargs) || true
	[[ -z $lost ]] || die "the kernel did not take these options: $lost"
}

build_kernel() {
	local dir=$1 source=$2 arch=$3 image=$4
	shift 4
	configure_kernel "$dir" "$source" "$arch" "$@"
	with_progress "Building ${dir##*/} (some minutes; an interrupted build resumes)" "$dir/log" \
		"${KERNEL_MAKE[@]}" -C "$dir" ARCH="$arch" "$image" modules
}

# test_kernel NAME ARCH IMAGE FRAGMENT...
test_kernel() {
	local name=$1 arch=$2 image=$3 source key fragments
	shift 3
	fragments=("${@/#/$TOP/config/kernel/}")
	fragments=("${fragments[@]/%/.config}")
	source=$(kernel_source)
	key=$({
		echo "$source" "${KERNEL_MAKE[@]/-j*/}"
		# Debian's source keeps its path when it is fetched again, but may be a later release.
		cat "$source/Makefile"
		clang --version
		rustc --version
		bindgen --version
		entries "${fragments[@]}"
	} | digest)
	cached "kernel-$name-$key" build_kernel "$source" "$arch" "$image" "${fragments[@]}"
}
