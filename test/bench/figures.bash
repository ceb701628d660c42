# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Collecting samples, and printing medians and verdicts.

declare -A samples

die() {
	echo "bench: $*" >&2
	exit 1
}

# note NAME VALUE: add a sample.
note() {
	[[ ${2-} =~ ^[0-9]+(\.[0-9]+)?$ ]] || die "'${2-}' is no figure for $1"
	samples[$1]+=$2$'\n'
}

# percentile P: of the numbers on standard input, by nearest rank.
percentile() {
	sort -g | awk -v p="$1" '{ value[NR] = $1 }
		END { rank = int((p * NR + 99) / 100); print value[rank ? rank : 1] }'
}

# figure NAME [P]: the median of the samples, or another percentile.
figure() {
	printf %s "${samples[$1]}" | percentile "${2:-50}"
}

# show NAME UNIT
show() {
	printf '  %-42s %9s %-6s [%s, %s]\n' "$1" "$(figure "$1")" "$2" \
		"$(figure "$1" 0)" "$(figure "$1" 100)"
}

# ratio NAME NAME
ratio() {
	awk -v a="$(figure "$1")" -v b="$(figure "$2")" \
		'BEGIN { printf "%.3f", b ? a / b : 0 }'
}

# target WHAT VALUE OPERATOR LIMIT
target() {
	local verdict=MISSED

	! awk "BEGIN { exit !($2 $3 $4) }" || verdict=met
	printf '  %-6s %-35s %9s %s %s\n' $verdict "$@"
}
