#compdef v4l2ev
# SPDX-License-Identifier: MIT
# Completion of v4l2ev(1) for zsh.

_v4l2ev_devices() {
	local expl
	local -a nodes=(
		/dev/(video|vbi|radio|swradio|v4l-touch|v4l-subdev|media)<->(N)
		/dev/v4l/by-*/*(N)
	)

	compset -P '*='
	[[ $PREFIX == [a-z]* ]] && nodes=(${nodes#/dev/})
	_wanted devices expl device compadd -a nodes
}

# The controls of the devices on the command line; arguments go to compadd.
_v4l2ev_controls() {
	local expl
	local -a devices=(${(Q)line:#}) names

	[[ $command == (replay|plot) ]] && devices=(${${(s.:.)opt_args[--to]}##*=})
	devices+=(${(s.:.)opt_args[-d]} ${(s.:.)opt_args[--device]})
	((${+opt_args[--all]})) && devices=(--all)
	names=($($program subscribe --json -e ctrl $devices 2>/dev/null |
		sed -n 's/.*"name":"\([a-z0-9_]*\)".*/\1/p'))
	_wanted controls expl control compadd "$@" -a names
}

_v4l2ev_events() {
	local expl
	local -a kinds

	[[ $command == (watch|trace|replay) ]] && kinds+=(gone back)
	[[ $command == (trace|replay|plot) ]] && kinds+=(stream)
	compset -P '*,'
	if compset -P 'ctrl='; then
		_v4l2ev_controls
	else
		_wanted events expl event compadd -qS = ctrl
		_wanted events expl event compadd vsync eos frame_sync \
			source_change motion_det client_usage omap3isp_{aewb,af,hist} \
			uvc_{connect,disconnect,streamon,streamoff,setup,data} $kinds
	fi
}

_v4l2ev_condition() {
	local expl

	if compset -P 'signal='; then
		_wanted states expl state compadd ok no_signal no_lock \
			out_of_range unknown
	else
		_wanted controls expl control compadd -S = signal
		_v4l2ev_controls -S =
	fi
}

_v4l2ev_bits() {
	local expl

	compset -P '*,'
	_wanted bits expl 'dev_debug bits' compadd off all \
		{,+,no-}{ioctl,args,fop,streaming,poll,ctrl}
}

_v4l2ev_checks() {
	local expl
	local -a names=($($program stress --list 2>/dev/null |
		sed -n 's/^\([a-z][a-z0-9_-]*\).*/\1/p'))

	compset -P '*,'
	_wanted checks expl check compadd -a names
}

_v4l2ev() {
	local program=${(Q)words[1]/#\~/$HOME} command=$words[2]
	local -a help=('(- *)'{-h,--help}'[show help]' '(- *)--usage[show a short usage message]')
	local -a event=(
		'*'{-e+,--event=}'[choose events]:event:_v4l2ev_events'
		'*'{-x+,--exclude=}'[leave events out]:event:_v4l2ev_events'
	)
	local -a device=('*'{-d+,--device=}'[name a device]:device:_v4l2ev_devices')
	local json='--json[print JSON Lines]'
	local color='--color=[use colour]:when:(auto always never)'
	local all='--all[use every node on the machine]'
	local direct='--direct[bypass libv4l2]'
	local debug='--debug=[set dev_debug meanwhile]:bits:_v4l2ev_bits'
	local -a specs output=(
		$event $json $color
		'--format=[print each event from a template]:template'
		'--time=[choose the clock]:clock:(mono wall relative delta)'
		'(-n --count)'{-n+,--count=}'[stop after that many events]:count'
		'--until=[stop when a control has a value]:condition:_v4l2ev_condition'
		'(-t --timeout)'{-t+,--timeout=}'[stop after that long]:duration'
		'--exec=[run a shell command for each event]:command:_cmdstring'
		'(-q --quiet)'{-q,--quiet}'[print no ready line or summary]'
	)

	local -a live=(
		$output $device $all $direct
		'(-o --record)'{-o+,--record=}'[also write a recording]:file:_files'
		'--force[overwrite an existing recording]'
		'--keep=[record only the last events]:count'
		'--reconnect[outlive an unplug]'
		'*:device:_v4l2ev_devices'
	)

	local subcommands='
		list\:"show the nodes, their signals and their holders"
		watch\:"print events as they come"
		trace\:"show who causes events and who reads them"
		subscribe\:"show what a node can send"
		replay\:"print a recording or reproduce it on a device"
		plot\:"draw a recording"
		stress\:"check that a driver keeps the event rules"
		debug\:"read or set dev_debug"'

	if ((CURRENT == 2)); then
		_arguments $help '(- *)--version[show the version]' \
			"1:command:(($subcommands help\:'show the options of a command'))"
		return
	fi

	local dashes=$words[(i)--]
	if [[ $command == (watch|trace) ]] && ((dashes < CURRENT)); then
		shift $dashes words
		((CURRENT -= dashes))
		_normal
		return
	fi

	case $command in
	help)
		specs=("1:command:(($subcommands))")
		;;
	list)
		specs=($device $json '*:device:_v4l2ev_devices')
		;;
	watch)
		specs=(
			$live $debug
			'--initial[first print the state of each control]'
			'--realtime[read at real-time priority]'
			'--while=[run the command while a condition holds]:condition:_v4l2ev_condition'
			'--restart[start the command again after each event]'
			'--poll=[also read the controls that often]:duration'
		)
		;;
	trace)
		specs=(
			$live
			'--pid=[only this process]:process:_pids'
			'--comm=[only programs of this name]:name:_process_names -a'
			'--all-calls[show every ioctl]'
			'--log[show the whole kernel log]'
			'--frames[show every buffer]'
		)
		;;
	plot)
		specs=(
			$event
			'--start=[begin that long into the recording]:duration'
			'--end=[end that long into the recording]:duration'
			'--width=[make the picture that wide]:pixels'
			'(-o --output)'{-o+,--output=}'[write the picture to a file]:file:_files'
			'--force[overwrite an existing picture]'
			'1:recording:_files'
		)
		;;
	subscribe)
		specs=(
			$event $device $json $color $all $direct
			'--private[also try known private events]'
			'*:device:_v4l2ev_devices'
		)
		;;
	replay)
		specs=(
			$output $device $debug
			'--speed=[pace the events]:factor:(max)'
			'--depth=[simulate queues of that depth]:depth'
			'--drain-every=[simulate a reader with that period]:duration'
			'*--to=[reproduce the recording on a device]:device:_v4l2ev_devices'
			'--loop=[repeat the recording]:count'
			'--dry-run[only list the writes]'
			'--force[accept another driver]'
			'--stream[capture where the file streams]'
			'--no-restore[leave the replayed values on the device]'
			'--bare[make the recorded calls and no others]'
			'--shrink[find the fewest steps that show the symptom]'
			'(-o --output)'{-o+,--output=}'[write the shrunk recording to a file]:file:_files'
			'--emit-c[print the recording as a C program]'
			'1:recording:_files'
		)
		;;
	stress)
		specs=(
			$event $device $json $debug
			'--seed=[seed the random choices]:seed'
			'--duration=[run the load for that long]:duration'
			'--handles=[open that many handles]:count'
			'*--check=[run only this check]:check:_v4l2ev_checks'
			'--list[list the checks]'
			'--stream[capture meanwhile]'
			'--trigger=[change the signal with a shell command]:command:_cmdstring'
			'--unplug=[remove the device with a shell command]:command:_cmdstring'
			'--input=[feed a decoder from a file]:file:_files'
			'1:device:_v4l2ev_devices'
		)
		;;
	debug)
		specs=(
			$device $json
			"(1)$all"
			'(--all)1:device:_v4l2ev_devices'
			'2:bits:_v4l2ev_bits'
		)
		;;
	esac

	shift words
	((CURRENT--))
	_arguments -s $help $specs
}

_v4l2ev "$@"
