# SPDX-License-Identifier: MIT
# Completion of v4l2ev(1) for bash; needs bash-completion.
# shellcheck shell=bash

# A trailing = marks an option that takes a value.
_v4l2ev_options() {
	local events='--event= -e= --exclude= -x=' device='--device= -d='
	local output="$events --json --format= --time= --color= --count= -n=
		--until= --timeout= -t= --exec= --quiet -q"
	local live="$output $device --all --record= -o= --force --keep= --reconnect
		--direct"

	case $1 in
	list) echo "$device --json" ;;
	watch) echo "$live --initial --debug= --realtime --while= --restart --poll=" ;;
	trace) echo "$live --pid= --comm= --all-calls --log --frames" ;;
	subscribe) echo "$events $device --all --json --private --direct --color=" ;;
	replay)
		echo "$output $device --speed= --depth= --drain-every= --to= --loop=
			--dry-run --force --no-restore --stream --debug= --bare --shrink
			--output= -o= --emit-c"
		;;
	stress)
		echo "$events $device --json --seed= --duration= --handles= --check=
			--list --stream --debug= --trigger= --input= --unplug="
		;;
	plot) echo "$events --start= --end= --width= --output= -o= --force" ;;
	debug) echo "$device --all --json" ;;
	*) echo '--version' ;;
	esac
	echo '--help -h --usage'
}

# Sets operands to the words that stand for a file or for devices, and devices
# to the latter. Fails if the cursor is past a "--", with offset set.
_v4l2ev_scan() {
	local i word

	for ((i = 2; i < ${#words[@]}; i++)); do
		word=${words[i]}
		if [[ $word == -- ]] && ((i != cword)); then
			offset=$i
			((i > cword))
			return
		elif ((i == cword)); then
			continue
		elif [[ $word == --@(to|device)=* || ${words[i - 1]} == @(--to|--device|-d) ]]; then
			operands+=("$word")
			devices+=("${word##*=}")
		elif [[ $word == @(-a|--all) ]]; then
			operands+=("$word")
			devices+=(--all)
		elif [[ $word != -* && $options != *" ${words[i - 1]}= "* ]]; then
			operands+=("$word")
			[[ $command == @(replay|plot) ]] || devices+=("$word")
		fi
	done
}

# Only plain names get through, as compgen expands the words it is given.
_v4l2ev_controls() {
	"$program" subscribe --json -e ctrl "${devices[@]}" 2>/dev/null |
		sed -n 's/.*"name":"\([a-z0-9_]*\)".*/\1/p'
}

# _v4l2ev_offer STEM WORD...: complete what follows STEM in the current word.
_v4l2ev_offer() {
	local stem=$1 rest=${cur#"$1"}

	# Readline replaces only what follows the last =.
	[[ $COMP_WORDBREAKS != *=* ]] || stem=${stem##*=}
	mapfile -t COMPREPLY < <(compgen -P "$stem" -W "${*:2}" -- "$rest")
	[[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace
}

# _v4l2ev_offer_item WORD...: complete the last item of a comma list.
_v4l2ev_offer_item() {
	_v4l2ev_offer "${cur%"${cur##*,}"}" "$@"
}

_v4l2ev_offer_devices() {
	local stem=${cur%"${cur##*=}"} path nodes=()

	for path in /dev/{video,vbi,radio,swradio,v4l-touch,v4l-subdev,media}[0-9]* \
		/dev/v4l/by-*/*; do
		[[ -c $path && $path != *[^[:alnum:]/_.:+-]* ]] && nodes+=("$path")
	done
	[[ ${cur#"$stem"} != [a-z]* ]] || nodes=("${nodes[@]#/dev/}")
	_v4l2ev_offer "$stem" "${nodes[@]}"
	__ltrim_colon_completions "$cur"
}

_v4l2ev_offer_bits() {
	_v4l2ev_offer_item off all {,+,no-}{ioctl,args,fop,streaming,poll,ctrl}
}

_v4l2ev_offer_events() {
	local kinds=()

	[[ $command != @(watch|trace|replay) ]] || kinds+=(gone back)
	[[ $command != @(trace|replay|plot) ]] || kinds+=(stream)
	if [[ ${cur##*,} == ctrl=* ]]; then
		_v4l2ev_offer "${cur%=*}=" "$(_v4l2ev_controls)"
	else
		_v4l2ev_offer_item ctrl ctrl= vsync eos frame_sync source_change \
			motion_det uvc_{connect,disconnect,streamon,streamoff,setup,data} \
			client_usage omap3isp_{aewb,af,hist} "${kinds[@]}"
	fi
}

_v4l2ev_offer_condition() {
	case $cur in
	signal=*) _v4l2ev_offer signal= ok no_signal no_lock out_of_range unknown ;;
	*) _v4l2ev_offer '' signal= "$(_v4l2ev_controls | sed 's/$/=/')" ;;
	esac
}

_v4l2ev_offer_value() {
	case $1 in
	-e | --event | -x | --exclude) _v4l2ev_offer_events ;;
	--until | --while) _v4l2ev_offer_condition ;;
	--to | -d | --device) _v4l2ev_offer_devices ;;
	--debug) _v4l2ev_offer_bits ;;
	--time) _v4l2ev_offer '' mono wall relative delta ;;
	--color) _v4l2ev_offer '' auto always never ;;
	--speed) _v4l2ev_offer '' max ;;
	-o | --record | --output | --input) _filedir ;;
	--pid) _pids ;;
	--comm) _pnames -s ;;
	--check)
		_v4l2ev_offer_item "$("$program" stress --list 2>/dev/null |
			sed -n 's/^\([a-z][a-z0-9_-]*\).*/\1/p')"
		;;
	esac
}

_v4l2ev_offer_command() {
	local i

	# COMP_WORDS is split at = and :, so it has its own position for "--".
	for ((i = offset; i < COMP_CWORD; i++)); do
		[[ ${COMP_WORDS[i]} != -- ]] || break
	done
	_command_offset $((i + 1))
}

_v4l2ev() {
	local cur prev words cword split offset
	local program command options operands=() devices=()
	local commands=(list watch trace subscribe replay plot stress debug)

	_init_completion -s -n : || return
	program=${words[0]/#\~/$HOME}
	((cword == 1)) || command=${words[1]}
	options=" $(_v4l2ev_options "${command-}" | tr '\n\t' '  ')"

	if ! _v4l2ev_scan; then
		[[ $command != @(watch|trace) ]] || _v4l2ev_offer_command
	elif [[ $split == true || $options == *" $prev= "* ]]; then
		_v4l2ev_offer_value "$prev"
	elif [[ $cur == -* ]]; then
		_v4l2ev_offer '' "${options//=/}"
	elif ((cword == 1)); then
		_v4l2ev_offer '' "${commands[@]}" help
	elif [[ $command == help ]]; then
		((cword > 2)) || _v4l2ev_offer '' "${commands[@]}"
	elif [[ $command == @(replay|plot) ]]; then
		_filedir
	elif [[ $command == debug ]] && ((${#operands[@]})); then
		_v4l2ev_offer_bits
	else
		_v4l2ev_offer_devices
	fi
}

complete -F _v4l2ev v4l2ev
