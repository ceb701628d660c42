# SPDX-License-Identifier: MIT
#
# Reads a picture of `v4l2ev plot` as a person would: x by the ticks of its axis,
# in seconds, and y by each lane's scale. Prints, between tabs:
#
#   pixel SECONDS
#   LANE CLASS FROM TO VALUE VALUE   a line, a box, or a marker at FROM
#   LANE text X X TEXT
#   LANE hover FROM TO LINE
#   extent LEFT RIGHT BASELINE TEXT  of every text, in pixels
#   size WIDTH HEIGHT

function attribute(name) {
	if (!match($0, " " name "=\"[^\"]*\""))
		return ""
	return substr($0, RSTART + length(name) + 3, RLENGTH - length(name) - 4)
}

function content(text) {
	gsub(/<[^>]*>/, "", text)
	gsub(/&lt;/, "<", text)
	gsub(/&gt;/, ">", text)
	gsub(/&amp;/, "\\&", text)
	return text
}

function quantity(text) {
	return text * (text ~ /ns$/ ? 1e-9 : text ~ /us$/ ? 1e-6 : text ~ /ms$/ ? 1e-3 : \
		text ~ /min$/ ? 60 : text ~ /h$/ ? 3600 : text ~ /d$/ ? 86400 : 1)
}

function time_at(x) {
	return tick[1] + (x - first_grid) * pixel
}

function value_at(y) {
	if (scales < 2)
		return scales ? scale[1] : y
	return scale[1] + (y - scale_y[1]) * (scale[2] - scale[1]) / (scale_y[2] - scale_y[1])
}

function show(class, x1, x2, y1, y2) {
	print lane, class, time_at(x1), time_at(x2), value_at(y1), value_at(y2)
}

function read_path(class, d,    n, step, i, verb, number, x, y, x0, y0) {
	gsub(/[A-Za-z]/, "\n&", d)
	n = split(d, step, "\n")
	for (i = 2; i <= n; i++) {
		verb = substr(step[i], 1, 1)
		split(substr(step[i], 2), number, " ")
		x0 = x
		y0 = y
		if (verb ~ /[MLH]/)
			x = number[1]
		if (verb ~ /[MLV]/)
			y = number[verb == "V" ? 1 : 2]
		x += verb == "h" ? number[1] : 0
		y += verb == "v" ? number[1] : 0

		if (class ~ /^(dot|flag|cross)/)
			return show(class, x + 5 * (class == "cross"), x, y, y)
		if (verb == "H" && step[i + 3] == "z") {
			show(class, x0, x, y, y + substr(step[i + 1], 2))
			i += 3
		} else if (verb != "M") {
			show(class, x0, x, y0, y)
		}
	}
}

BEGIN { OFS = "\t"; OFMT = "%.12g"; lane = "-" }
/<defs>/, /<\/defs>/ { next }
/^<svg / { print "size", attribute("width"), attribute("height") }
/^<\/g>/ && !hovering { top = 0; lane = "-" }
/^<\/g>/ { hovering = 0 }
/^<g class="hover"/ { hovering = 1 }
/^<g .*translate/ {
	split(attribute("transform"), offset, /[( )]/)
	left += offset[2]
	top = offset[3]
	scales = 0
}

/^<text / {
	text = content($0)
	class = attribute("class")
	x = attribute("x")
	if (class == "tick")
		tick[++ticks] = quantity(text)
	if (class ~ /^name/)
		lane = text
	if (class == "scale") {
		scale[++scales] = quantity(text)
		scale_y[scales] = attribute("y") - 4
	}
	print lane, "text", time_at(x), time_at(x), text
	# DejaVu Sans Mono and its like advance by 0.602 of their size.
	characters = text
	gsub(/[\200-\277]/, "", characters)
	print "extent", left + x, left + x + 6.63 * length(characters), top + attribute("y"), text
}

/^<path class="grid"/ {
	n = split(attribute("d"), grid, "M")
	first_grid = grid[2] + 0.5
	pixel = n > 2 ? (tick[ticks] - tick[1]) / (grid[n] - grid[2]) : 0
	print "pixel", pixel
}

/^<path / && lane != "-" { read_path(attribute("class"), attribute("d")) }

/^<rect / && lane != "-" {
	from = attribute("x")
	to = from + attribute("width")
	if (!hovering)
		show(attribute("class"), from, to, 0, 0)
}

hovering && !/^<g / { print lane, "hover", time_at(from), time_at(to), content($0) }
