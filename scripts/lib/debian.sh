# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Debian's packages, from the first archive that has them, and directory trees made of them.

DEBIAN_TODAY=http://deb.debian.org/debian
: "${DEBIAN_ARCHIVES:=$DEBIAN_TODAY http://snapshot.debian.org/archive/debian/$DEBIAN_SNAPSHOT \
http://archive.debian.org/debian}"
: "${DEBIAN_KEYRING:=/usr/share/keyrings/debian-archive-keyring.gpg}"

DEBIAN_ADVICE="Check the network (http_proxy is honoured), or name a mirror of Debian in
DEBIAN_ARCHIVES. Then run this again: what has arrived is kept."

# with_archive URL DIR ARCHITECTURES SUITES COMMAND...
#
# Runs COMMAND with an apt that knows only that archive, and has nothing installed. apt checks the
# archive's signature and each file's checksum. It does not check the archive's age: a snapshot is
# old on purpose, and whoever could replay an index could as well make us fall back to one.
with_archive() (
	local url=$1 dir=$2 architectures=$3 suites=$4 suite
	local entry="${DEBIAN_KIND:-deb} [signed-by=$DEBIAN_KEYRING]" components=${DEBIAN_COMPONENTS:-main}
	shift 4
	rm -rf "$dir"
	mkdir -p "$dir"/{apt.conf.d,preferences.d,sources.list.d,{lists,archives}/partial}
	touch "$dir/status"
	for suite in $suites; do
		echo "$entry $url $suite $components"
	done >"$dir/sources.list"
	[[ $url != "$DEBIAN_TODAY" ]] ||
		echo "$entry $url-security $DEBIAN_RELEASE-security $components" >>"$dir/sources.list"
	cat >"$dir/apt.conf" <<-END
		Dir { Etc "$dir"; Cache "$dir"; State "$dir"; State::status "$dir/status"; };
		APT { Architecture "${architectures%%,*}"; Architectures "$architectures"; };
		APT { Install-Recommends "false"; Update::Error-Mode "any"; Sandbox::User "root"; };
		Acquire { Retries "2"; Languages "none"; Check-Valid-Until "false"; };
		Acquire::http::Timeout "30";
	END
	export APT_CONFIG=$dir/apt.conf
	apt-get update && "$@"
)

# from_debian TITLE DIR ARCHITECTURES SUITES COMMAND...
#
# Tries each archive until COMMAND succeeds. `set -e` does not hold in COMMAND.
from_debian() {
	local title=$1 dir=$2 url count=0 log
	shift 2
	for url in $DEBIAN_ARCHIVES; do
		log=$dir/fetch-$((++count)).log
		if attempt "$title from $url" "$log" with_archive "$url" "$dir/apt" "$@"; then
			rm -rf "$dir/apt"
			return
		fi
		note "  failed: $(grep -m1 '^E: ' "$log" || tail -n1 "$log")"
		note "  the whole log is $log"
	done
	return 1
}

# download_with_dependencies LIST PACKAGE...
#
# Writes the names of the files to LIST. They stay in $CACHE/debs, so a second try does not
# repeat them. A package written as NAME:ARCHITECTURE is only linked against, so it comes alone.
download_with_dependencies() {
	local list=$1 package whole=() alone=()
	shift
	for package; do
		if [[ $package == *:* ]]; then alone+=("$package"); else whole+=("$package"); fi
	done
	mkdir -p "$CACHE/debs/partial"
	apt-get install -qq --print-uris "${whole[@]}" | cut -d' ' -f2 >"$list" &&
		flock "$CACHE/debs" apt-get install -y --download-only \
			-o Dir::Cache::archives="$CACHE/debs" "${whole[@]}" || return
	((${#alone[@]})) || return 0
	# apt would not list a file that is in the working directory.
	env -C / apt-get download --print-uris "${alone[@]}" | cut -d' ' -f2 >>"$list" &&
		sort -uo "$list" "$list" &&
		flock "$CACHE/debs" env -C "$CACHE/debs" apt-get download "${alone[@]}"
}

# extract_packages ROOT LIST
#
# No maintainer script runs, so this needs neither root nor emulation.
extract_packages() {
	local root=$1 list=$2 link
	rm -rf "$root"
	for link in bin sbin lib lib64; do
		mkdir -p "$root/usr/$link" && ln -s "usr/$link" "$root/$link" || return
	done
	# The largest first, so that no core is left alone with one at the end.
	# shellcheck disable=SC2016 # The inner shell expands these.
	env -C "$CACHE/debs" xargs -d'\n' ls -S <"$list" | xargs -d'\n' -n1 -P"$(nproc)" bash -o pipefail -c '
		echo "$2"
		dpkg-deb --fsys-tarfile "$0/$2" | tar -x -C "$1" --no-same-owner --keep-directory-symlink \
			--no-wildcards-match-slash --exclude=./usr/share/{doc,info,lintian,locale,man} \
			--exclude="./usr/src/rustc-*/"{compiler,src}
	' "$CACHE/debs" "$root" || return
	# What update-alternatives would do for numpy.
	for link in "$root"/usr/lib/*/{blas,lapack}/lib*.so.3; do
		[[ ! -e $link ]] || ln -sr "$link" "${link%/*/*}"
	done
}

# unpack_debian WHAT DIR ARCHITECTURES PACKAGE...
#
# Unpacks the packages and their dependencies into DIR/root.
unpack_debian() {
	local what=$1 dir=$2 architectures=$3 suites=$DEBIAN_RELEASE
	shift 3
	[[ $* != *-backports* ]] || suites+=" $DEBIAN_RELEASE-backports"
	from_debian "Fetching $what" "$dir" "$architectures" "$suites" \
		download_with_dependencies "$dir/packages" "$@" ||
		die "no archive has $what for us. $DEBIAN_ADVICE"
	with_progress "Unpacking $what" "$dir/log" extract_packages "$dir/root" "$dir/packages"
}
