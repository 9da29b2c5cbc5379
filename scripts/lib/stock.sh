# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Debian's own arm64 kernel.

STOCK_MAKE=(ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- CC=aarch64-linux-gnu-gcc-14)

# Runs as a hook of mmdebstrap, for its apt. Takes the newest build of our series that users can
# install: the signed binary reaches the archive after the other packages.
download_stock_packages() {
	local release version
	export APT_CONFIG=$MMDEBSTRAP_APT_CONFIG
	release=$(apt-cache pkgnames "linux-binary-$2" | grep -E '\+deb[0-9]+-arm64$' | sort -V | tail -n1)
	release=${release#linux-binary-}
	[[ -n $release ]] || { echo "Debian no longer has a $2 kernel" >&2 && return 1; }
	version=$(apt-cache show "linux-headers-$release" | sed -n 's/^Version: //p' | head -n1)
	cd "$1" || return
	apt-get download linux-{base,binary,headers,modules}-"$release=$version" "linux-source-$2=$version"
	echo "$version" >version
	echo "$release" >release
}

fetch_stock_kernel() {
	local dir=$1 package
	declare -f download_stock_packages >"$dir/hook"
	echo "download_stock_packages ${dir@Q} $KERNEL_VERSION" >>"$dir/hook"
	with_progress "Fetching Debian's arm64 kernel" "$dir/log" \
		mmdebstrap --verbose --mode=chrootless --variant=extract --format=null --architectures=arm64 \
		--skip=check/chrootless,setup/mknod --include=base-files --aptopt='Acquire::Retries "3"' \
		--setup-hook="cd \"\$1/etc/apt\" && sed -n '1s/ $DEBIAN_RELEASE / $DEBIAN_RELEASE-backports /p' \
			sources.list >sources.list.d/backports.list" \
		--extract-hook="bash -e ${dir@Q}/hook" "$DEBIAN_RELEASE"
	for package in "$dir"/*.deb; do
		dpkg-deb -x "$package" "$dir/root"
	done
	rm "$dir"/*.deb
	mkdir -p "$dir/linux"
	with_progress "Unpacking its source" "$dir/log" \
		tar -xvf "$dir/root/usr/src/linux-source-$KERNEL_VERSION.tar.xz" -C "$dir/linux" \
		--strip-components=1 --no-same-owner
}

# The headers package lacks the Rust crates' metadata. The same source, compiler
# and configuration make it again, with the same symbols.
prepare_stock_kernel() {
	local dir=$1 stock=$2 release headers
	release=$(<"$stock/release")
	headers=$stock/root/usr/src/linux-headers-$release
	cp "$headers"/{.config,Module.symvers} "$dir"
	with_progress "Preparing to build for $release" "$dir/log" \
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
	make -s -C "$TOP" -j"$(nproc)" KDIR="$build" MO="$out" "${STOCK_MAKE[@]}" \
		KERNELRELEASE="$release" "$@"
}
