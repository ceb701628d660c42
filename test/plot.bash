# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# For the tests of `v4l2ev plot`, after `load ../helpers`.

# plot [OPTION...] FILE: make picture.svg, read it into "seen", and check what
# must hold of every picture.
plot() {
	v4l2ev plot "$@" >picture.svg 2>err || fail "status $?: $(<err)"
	xmllint --noout picture.svg
	LC_ALL=C awk -f "$TOP/test/read-picture.awk" picture.svg >seen
	assert_labels_are_clear
}

assert_labels_are_clear() {
	grep -aE '^(size|extent)' seen | sort -t $'\t' -k1,1r -k4,4n | awk -F '\t' '
		$1 == "size" { width = $2; height = $3; next }
		$2 < 0 || $3 > width || $4 < 9 || $4 + 3 > height { print "off the edge: " $5; bad = 1 }
		{
			for (i = n; i && $4 - y[i] < 11; i--)
				if ($2 < right[i] && left[i] < $3) { print "overlap: " text[i] ", " $5; bad = 1 }
			left[++n] = $2; right[n] = $3; y[n] = $4; text[n] = $5
		}
		END { exit bad || !n }'
}

lanes() {
	awk -F '\t' '$2 == "rule" { printf "%s%s", n++ ? "|" : "", $1 }' seen
}

# texts LANE: "-" is for the heading, the axis and the titles.
texts() {
	awk -F '\t' -v lane="$1" '$1 == lane && $2 == "text" { printf "%s|", $5 }' seen
}

# assert_drawn LANE CLASS SHAPE...: the lane has just these shapes of that class,
# each "FROM [TO [VALUE [VALUE]]]". Times may be off by two pixels, and values by
# one part in thirty of the greatest.
assert_drawn() {
	local IFS=,
	awk -F '\t' -v lane="$1" -v class="^$2\$" -v shapes="${*:3}" '
		function far(a, b, limit) { return a - b > limit || b - a > limit }
		BEGIN {
			for (i = count = split(shapes, shape, ","); i; i--)
				if (split(shape[i], want, " ") > 2 && want[3] > greatest)
					greatest = want[3]
		}
		$1 == "pixel" { pixel = $2 }
		$1 == lane { found = 1 }
		$1 == lane && $2 ~ class {
			all = all "\n" $0
			for (i = split(shape[++n], want, " "); i; i--)
				bad += far($(i + 2), want[i], i < 3 ? 2 * pixel : greatest / 30)
		}
		END {
			if (found && !bad && n == count)
				exit 0
			print "expected " class " in " lane ": " shapes "\ngot:" all
			exit 1
		}' seen
}
