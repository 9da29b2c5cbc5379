# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Paths, messages and the cache. Sourced by every script.

set -euo pipefail
shopt -s inherit_errexit

TOP=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
CACHE=$(realpath -m "${MICRODISPLAY_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/microdisplay}")
export MICRODISPLAY_CACHE=$CACHE

. "$TOP/config/linux.conf"
. "$TOP/scripts/lib/progress.sh"

note() {
	echo "$*" >&2
}

die() {
	note "${0##*/}: $*"
	exit 1
}

check_paths_for_kbuild() {
	local path
	for path in "$TOP" "$CACHE"; do
		[[ $path != *[[:space:]:]* ]] || die "the kernel's build cannot work under $path:" \
			"choose a path with no space or colon."
	done
}

# Starts the calling script again inside the toolchain root.
enter_toolchain() {
	[[ -n ${MICRODISPLAY_TOOLCHAIN:-} ]] || exec "$TOP/scripts/toolchain" "$0" "$@"
}

# run_tool MODULE ARG...: becomes a Python module, with tools/ and tools/testing/ on its path.
run_tool() {
	local testing=$TOP/tools/testing
	local path=$testing:$testing/tests:$TOP/tools:$TOP/tools/fpga:$TOP/tools/python
	exec "$TOP/scripts/toolchain" env PYTHONPATH="$path" python3 -Pm "$@"
}

# Prints the lines of a list that are not comments.
entries() {
	sed -E '/^\s*(#|$)/d' "$@"
}

# Prints a cache key for standard input.
digest() {
	sha256sum | cut -c1-12
}

# cached NAME FUNCTION [ARG...]
#
# Prints the path of cache entry NAME, after running FUNCTION DIR ARG... unless
# an earlier run of it got to the end. What an interrupted run left stays in
# DIR, for FUNCTION to resume from.
cached() {
	local dir=$CACHE/$1 build=$2
	shift 2
	if [[ ! -e $dir/.complete ]]; then
		mkdir -p "$dir"
		(
			flock -n 9 || { note "Waiting for another build of $dir"; flock 9; }
			[[ ! -e $dir/.complete ]] || exit 0
			"$build" "$dir" "$@" >&2
			sync -f "$dir"
			touch "$dir/.complete"
		) 9>"$dir/.lock"
	fi
	echo "$dir"
}

# Prints a key for the names and contents of the files under the given paths.
tree_digest() {
	(
		cd "$TOP"
		{ find "$@" -name target -prune -o -type f -print0 2>/dev/null || true; } |
			sort -z | xargs -0r sha256sum | digest
	)
}
