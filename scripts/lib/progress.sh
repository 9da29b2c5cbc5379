# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Says what a long step is doing, and how long is left.

# plan SECONDS...: what each phase of the work takes on two cores, with a fast network.
plan() {
	phases=("$@")
	phase=-1 planned=0 spent=0
}

# Starts the next phase. The estimate follows the pace of those that had work to do.
next_phase() {
	local percent=100 later=0 seconds
	if ((phase >= 0 && (EPOCHSECONDS - phase_start) * 4 > phases[phase])); then
		planned=$((planned + phases[phase])) spent=$((spent + EPOCHSECONDS - phase_start))
	fi
	((planned == 0)) || percent=$((100 * spent / planned))
	phase=$((phase + 1)) phase_start=$EPOCHSECONDS
	for seconds in "${phases[@]:phase+1}"; do
		later=$((later + seconds))
	done
	export MICRODISPLAY_PHASE_ENDS=$((phase_start + phases[phase] * percent / 100))
	export MICRODISPLAY_AFTER_PHASE=$((later * percent / 100))
}

# Prints ", about 3 min left", or nothing if there is no plan.
time_left() {
	[[ -n ${MICRODISPLAY_PHASE_ENDS:-} ]] || return 0
	local left=$((MICRODISPLAY_PHASE_ENDS - EPOCHSECONDS))
	left=$(((left > 0 ? left : 0) + MICRODISPLAY_AFTER_PHASE))
	if ((left < 90)); then
		echo ", about $((left / 10 * 10 + 10)) s left"
	else
		echo ", about $(((left + 30) / 60)) min left"
	fi
}

# attempt TITLE LOG COMMAND...
#
# Runs COMMAND with its output in LOG, and says now and then how far it is.
attempt() {
	local title=$1 log=$2 start=$SECONDS status=0 ticker
	shift 2
	note "$title$(time_left)"
	(
		while sleep 20 2>&-; do
			note "  $((SECONDS - start)) s$(time_left): $(tail -n1 "$log" | tr -s ' ' | cut -c1-60)"
		done
	) >&- 8>&- 9>&- &
	ticker=$!
	"$@" >"$log" 2>&1 </dev/null 8>&- 9>&- || status=$?
	kill "$ticker" 2>/dev/null || true
	return $status
}

# The same, for a step that has to succeed.
with_progress() {
	attempt "$@" && return
	tail -n 30 "$2" >&2
	die "failed; the whole log is $2"
}
