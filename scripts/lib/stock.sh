# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Debian's own arm64 kernel.

# Debug information and its tools take time, and the packages are stripped of it anyway.
STOCK_MAKE=(ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- "CC=aarch64-linux-gnu-$DEBIAN_GCC"
	KCFLAGS=-g0 KRUSTFLAGS=-Cdebuginfo=0 CONFIG_DEBUG_INFO_BTF= CONFIG_DEBUG_INFO_BTF_MODULES=)

# download_stock_packages DIR VERSION-AT-HAND
#
# Takes the newest build of our series that users can install: the signed binary reaches the
# archive after the other packages. Its source comes too, unless that is the version at hand.
download_stock_packages() {
	local release version
	release=$(apt-cache pkgnames "linux-binary-$KERNEL_VERSION" |
		grep -E "^linux-binary-${KERNEL_VERSION}[^0-9].*deb[0-9]+-arm64$" | sort -V | tail -n1)
	release=${release#linux-binary-}
	[[ -n $release ]] || { echo "E: It has no $KERNEL_VERSION kernel" && return 1; }
	version=$(apt-cache show "linux-headers-$release" | sed -n 's/^Version: //p' | head -n1)
	cd "$1" && rm -f ./*.deb linux.tar &&
		apt-get download linux-{base,binary,headers,modules}-"$release=$version" &&
		{ [[ $version == "$2" ]] || download_debian_source "$1" "$version"; } &&
		echo "$version" >version && echo "$release" >release
}

fetch_stock_kernel() {
	local dir=$1 source=$CACHE/$FETCHED_SOURCE at_hand='' package
	[[ ! -e $source/.complete || ! -e $source/version ]] || at_hand=$(<"$source/version")
	from_debian "Fetching Debian's arm64 kernel" "$dir" arm64 "$DEBIAN_RELEASE-backports" \
		download_stock_packages "$dir" "$at_hand" ||
		die "no archive has Debian's $KERNEL_VERSION kernel. $DEBIAN_ADVICE"
	rm -rf "$dir"/{root,linux}
	for package in "$dir"/*.deb; do
		dpkg-deb -x "$package" "$dir/root"
	done
	if [[ -e $dir/linux.tar ]]; then
		unpack_kernel "$dir/linux.tar" "$dir"
	else
		cp -al "$source/linux" "$dir"
	fi
	rm -f "$dir"/{*.deb,linux.tar}
}

# The headers package lacks the Rust crates' metadata. The same source, compiler
# and configuration make it again, with the same symbols.
prepare_stock_kernel() {
	local dir=$1 stock=$2 release headers
	release=$(<"$stock/release")
	headers=$stock/root/usr/src/linux-headers-$release
	cp "$headers"/{.config,Module.symvers} "$dir"
	with_progress "Building the Rust crates of Linux $release" "$dir/log" \
		make -C "$stock/linux" O="$dir" "${STOCK_MAKE[@]}" KERNELRELEASE="$release" -j"$(nproc)" \
		olddefconfig modules_prepare
}

# Prints a folder with `release`, the unpacked packages in `root`, and the source in `linux`.
stock_kernel() {
	cached "stock-$KERNEL_VERSION" fetch_stock_kernel
}

# make_stock_modules OUT [MAKE-ARGUMENT...]
make_stock_modules() {
	local out=$1 stock release build
	shift
	stock=$(stock_kernel)
	release=$(<"$stock/release")
	build=$(cached "stock-build-$release-$(rustc --version | digest)" prepare_stock_kernel "$stock")
	mkdir -p "$out"
	with_progress "Building the drivers for Linux $release" "$out.log" \
		make -C "$TOP" -j"$(nproc)" KDIR="$build" MO="$out" "${STOCK_MAKE[@]}" \
		KERNELRELEASE="$release" "$@"
}

# stock_module_files FOLDER NAME...
#
# Prints the files of those modules that are not built in, each after those that it needs. depmod
# would unpack all of Debian's thousands for that.
stock_module_files() {
	local folder=$1 name pattern file needed
	shift
	for name; do
		pattern=${name//[-_]/[-_]}.ko
		! grep -q "/$pattern$" "$folder/modules.builtin" || continue
		file=$(find "$folder/kernel" -name "$pattern*")
		[[ -n $file ]] || die "Debian's kernel has no module $name"
		IFS=, read -ra needed < <(modinfo -F depends "$file")
		stock_module_files "$folder" "${needed[@]}"
		echo "$file"
	done | awk '!seen[$0]++'
}
