# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Kernels built from source.

# Clang is a seventh faster with huge pages, and without looking for warnings in mainline's code.
# The out-of-tree build of our modules still shows them in ours.
KERNEL_MAKE=(env GLIBC_TUNABLES=glibc.malloc.hugetlb=1 make LLVM=1 KCFLAGS=-w -j"$(nproc)")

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
