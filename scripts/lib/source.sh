# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The kernel's source: the user's, or else Debian's, or else kernel.org's.

: "${KERNEL_ORG:=https://cdn.kernel.org/pub/linux/kernel}"
: "${KERNEL_ORG_KEYS:=$TOP/config/kernel.org.asc}"

# The cache entry with the source in `linux`, and with `version` if that is Debian's.
FETCHED_SOURCE=source-$KERNEL_VERSION-debian

# check_kernel_version TREE NAME
check_kernel_version() {
	local version
	version=$(sed -nE '1,9s/^(VERSION|PATCHLEVEL) = //p' "$1/Makefile" 2>/dev/null | paste -sd.) || true
	[[ -n $version ]] || die "$2 is not a Linux source tree."
	[[ $version == "$KERNEL_VERSION" ]] ||
		die "these drivers need Linux $KERNEL_VERSION, but $2 is $version."
}

# download_debian_source DIR [VERSION]: leaves `linux.tar` and `version` in DIR.
download_debian_source() {
	local name=linux-source-$KERNEL_VERSION
	cd "$1" && rm -f "$name"_*.deb &&
		apt-get download "$name${2:+=$2}" &&
		dpkg-deb --field "$name"_*.deb Version >version &&
		dpkg-deb --fsys-tarfile "$name"_*.deb | tar -xO "./usr/src/$name.tar.xz" >linux.tar &&
		rm "$name"_*.deb
}

# download_from_kernel_org DIR: leaves `linux.tar` in DIR. What is signed is the unpacked file.
download_from_kernel_org() (
	local url=$KERNEL_ORG/v${KERNEL_VERSION%%.*}.x/linux-$KERNEL_ORG_RELEASE.tar
	cd "$1" && rm -f linux.tar* version &&
		sed '1,/^$/d; /^[=-]/d' "$KERNEL_ORG_KEYS" | base64 -d >keys.gpg &&
		/usr/lib/apt/apt-helper -o APT::Sandbox::User=root -o Acquire::Retries=2 download-file \
			"$url.sign" "$PWD/linux.tar.sign" '' "$url.xz" "$PWD/linux.tar.xz" '' &&
		xz -T0 -d linux.tar.xz &&
		gpgv --keyring "$PWD/keys.gpg" linux.tar.sign linux.tar
)

# unpack_kernel TARBALL DIR
unpack_kernel() {
	rm -rf "$2/linux"
	mkdir "$2/linux"
	with_progress "Unpacking the kernel's source" "$2/log" \
		tar -xvf "$1" -C "$2/linux" --strip-components=1 --no-same-owner
}

fetch_source() {
	local dir=$1 title="Fetching Linux $KERNEL_VERSION"
	if ! from_debian "$title" "$dir" arm64 "$DEBIAN_RELEASE-backports" download_debian_source "$dir" &&
		! attempt "$title from $KERNEL_ORG" "$dir/log" download_from_kernel_org "$dir"; then
		note "  failed: $(grep -m1 -E '^(E|xz): |BAD|No public key' "$dir/log" || tail -n1 "$dir/log")"
		rm -f "$dir"/linux.tar*
		die "cannot get Linux $KERNEL_VERSION. Download linux-$KERNEL_ORG_RELEASE.tar.xz or another of" \
			"that series yourself, and run this again with KERNEL_SOURCE=/path/to/it." \
			"Or name a mirror, in DEBIAN_ARCHIVES or KERNEL_ORG."
	fi
	unpack_kernel "$dir/linux.tar" "$dir"
	rm "$dir"/linux.tar*
	check_kernel_version "$dir/linux" "what was fetched"
}

copy_source() {
	local dir=$1
	if [[ -d $KERNEL_SOURCE ]]; then
		check_kernel_version "$KERNEL_SOURCE" KERNEL_SOURCE
		with_progress "Copying the kernel tree" "$dir/log" \
			rsync -av --chmod=u+w --exclude=/.git "$KERNEL_SOURCE/" "$dir/linux"
		make -s -C "$dir/linux" ARCH=arm64 mrproper
	else
		unpack_kernel "$KERNEL_SOURCE" "$dir"
		check_kernel_version "$dir/linux" KERNEL_SOURCE
	fi
}

kernel_source() {
	local key dir
	if [[ -n ${KERNEL_SOURCE:-} ]]; then
		key=$(find "$KERNEL_SOURCE" -name .git -prune -o -type f -printf '%P %s %T@\n' | sort | digest)
		dir=$(cached "source-$KERNEL_VERSION-$key" copy_source)
	else
		dir=$(cached "$FETCHED_SOURCE" fetch_source)
	fi
	echo "$dir/linux"
}
