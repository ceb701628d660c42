# SPDX-License-Identifier: MIT
# Completion of v4l2ev(1) for fish.

function __v4l2ev_in
    set -l words (commandline -opc)
    contains -- "$words[2]" $argv; and not contains -- -- $words
end

# Print the devices named on the command line.
function __v4l2ev_named_devices
    set -l words (commandline -op)
    set -l previous
    for word in $words[3..]
        if test "$word" = --
            break
        else if test "$word" = --all
            echo --all
        else if contains -- "$previous" --to --device -d; or string match -qr -- '^--(to|device)=' $word
            string replace -r -- '.*=' '' $word
        else if not contains -- $words[2] replay plot
            and not string match -qr -- '^(-[entox]|--(event|exclude|poll|input|count|timeout|record|keep|debug|seed|duration|handles|pid|comm))$' "$previous"
            string match -r -- '^(?:[/.][^=]*|(?:video|vbi|radio|swradio|v4l-touch|v4l-subdev|media)?\d+)$' $word
        end
        set previous $word
    end
end

function __v4l2ev_run
    set -l program (commandline -opc)[1]
    set program (string replace -r '^~/' $HOME/ -- $program)
    type -q $program; and $program $argv 2>/dev/null
end

# Print the word being completed, without any --option= before it.
function __v4l2ev_token
    commandline -ct | string replace -r -- '^--[a-z-]+=' ''
end

# Print each argument as the last item of the comma list being completed.
function __v4l2ev_items
    set -l stem (__v4l2ev_token | string replace -r '[^,]*$' '')
    string join \n -- "$stem"$argv
end

function __v4l2ev_devices
    set -l nodes /dev/{video,vbi,radio,swradio,v4l-touch,v4l-subdev,media}* /dev/v4l/by-*/*
    if string match -qr '^[a-z]' -- (__v4l2ev_token)
        set nodes (string replace /dev/ '' $nodes)
    end
    set -l stem (__v4l2ev_token | string replace -r '[^=]*$' '')
    test -z "$stem"; or set nodes $stem/dev/$nodes
    string join \n $nodes
end

function __v4l2ev_controls
    __v4l2ev_run subscribe --json -e ctrl (__v4l2ev_named_devices) |
        string replace -rf '.*"name":"([a-z0-9_]+)".*' '$1'
end

function __v4l2ev_events
    if __v4l2ev_token | string match -qr '(^|,)ctrl=[^,]*$'
        __v4l2ev_items ctrl=(__v4l2ev_controls)
    else
        __v4l2ev_items ctrl ctrl= vsync eos frame_sync source_change motion_det \
            uvc_{connect,disconnect,streamon,streamoff,setup,data} \
            client_usage omap3isp_{aewb,af,hist}
        __v4l2ev_in watch trace replay; and __v4l2ev_items gone back
        __v4l2ev_in trace replay plot; and __v4l2ev_items stream
    end
end

function __v4l2ev_conditions
    string join \n signal={ok,no_signal,no_lock,out_of_range,unknown} (__v4l2ev_controls)=
end

function __v4l2ev_bits
    __v4l2ev_items off all {,+,no-}{ioctl,args,fop,streaming,poll,ctrl}
end

function __v4l2ev_debug_operands
    if commandline -opc | tail -n +3 | string match -qr -- '^([^-]|-a$|--all$)'
        __v4l2ev_bits
    else
        __v4l2ev_devices
    end
end

function __v4l2ev_checks
    __v4l2ev_items (__v4l2ev_run stress --list | string match -r '^[a-z][a-z0-9_-]*')
end

function __v4l2ev_command
    set -l words (commandline -opc)
    set -l dashes (contains -i -- -- $words); or return
    set -e words[1..$dashes]
    complete -C (string join ' ' -- (string escape -- $words) (commandline -ct))
end

# __v4l2ev_option 'COMMAND...' COMPLETE-ARGUMENT...
function __v4l2ev_option
    complete -c v4l2ev -n "__v4l2ev_in $argv[1]" $argv[2..]
end

complete -c v4l2ev -f
complete -c v4l2ev -s h -l help -d 'Show help'
complete -c v4l2ev -l usage -d 'Show a short usage message'
complete -c v4l2ev -a '(__v4l2ev_command)'

__v4l2ev_option "''" -l version -d 'Show the version'
__v4l2ev_option "''" -a help -d 'Show the options of a command'
__v4l2ev_option "'' help" -a list -d 'Show the nodes, their signals and their holders'
__v4l2ev_option "'' help" -a watch -d 'Print events as they come'
__v4l2ev_option "'' help" -a trace -d 'Show who causes events and who reads them'
__v4l2ev_option "'' help" -a subscribe -d 'Show what a node can send'
__v4l2ev_option "'' help" -a replay -d 'Print a recording or reproduce it on a device'
__v4l2ev_option "'' help" -a plot -d 'Draw a recording'
__v4l2ev_option "'' help" -a stress -d 'Check that a driver keeps the event rules'
__v4l2ev_option "'' help" -a debug -d 'Read or set dev_debug'

__v4l2ev_option 'list watch trace subscribe stress' -a '(__v4l2ev_devices)'
__v4l2ev_option debug -a '(__v4l2ev_debug_operands)'
__v4l2ev_option 'replay plot' -F

__v4l2ev_option 'list watch trace subscribe replay stress debug' -s d -l device -xa '(__v4l2ev_devices)' -d 'Name a device'
__v4l2ev_option 'list watch trace subscribe replay stress debug' -l json -d 'Print JSON Lines'
__v4l2ev_option 'watch trace subscribe replay plot stress' -s e -l event -xa '(__v4l2ev_events)' -d 'Choose events'
__v4l2ev_option 'watch trace subscribe replay plot stress' -s x -l exclude -xa '(__v4l2ev_events)' -d 'Leave events out'
__v4l2ev_option 'watch trace subscribe replay' -l color -xa 'auto always never' -d 'Use colour'
__v4l2ev_option 'watch replay stress' -l debug -xa '(__v4l2ev_bits)' -d 'Set dev_debug meanwhile'
__v4l2ev_option 'watch trace subscribe debug' -l all -d 'Use every node on the machine'
__v4l2ev_option 'watch trace subscribe' -l direct -d 'Bypass libv4l2'

__v4l2ev_option 'watch trace replay' -l format -x -d 'Print each event from a template'
__v4l2ev_option 'watch trace replay' -l time -xa 'mono wall relative delta' -d 'Choose the clock'
__v4l2ev_option watch -l initial -d 'First print the state of each control'
__v4l2ev_option 'watch trace replay' -s n -l count -x -d 'Stop after that many events'
__v4l2ev_option 'watch trace replay' -l until -xa '(__v4l2ev_conditions)' -d 'Stop when a control has a value'
__v4l2ev_option 'watch trace replay' -s t -l timeout -x -d 'Stop after that long'
__v4l2ev_option 'watch trace replay' -l exec -x -d 'Run a shell command for each event'
__v4l2ev_option 'watch trace replay' -s q -l quiet -d 'Print no ready line or summary'

__v4l2ev_option 'watch trace' -s o -l record -rF -d 'Also write a recording'
__v4l2ev_option 'watch trace' -l force -d 'Overwrite an existing recording'
__v4l2ev_option 'watch trace' -l keep -x -d 'Record only the last events'
__v4l2ev_option 'watch trace' -l reconnect -d 'Outlive an unplug'
__v4l2ev_option watch -l realtime -d 'Read at real-time priority'
__v4l2ev_option watch -l while -xa '(__v4l2ev_conditions)' -d 'Run the command while a condition holds'
__v4l2ev_option watch -l restart -d 'Start the command again after each event'
__v4l2ev_option watch -l poll -x -d 'Also read the controls that often'

__v4l2ev_option trace -l pid -xa '(__fish_complete_pids)' -d 'Only this process'
__v4l2ev_option trace -l comm -xa '(__fish_complete_proc)' -d 'Only programs of this name'
__v4l2ev_option trace -l all-calls -d 'Show every ioctl'
__v4l2ev_option trace -l log -d 'Show the whole kernel log'
__v4l2ev_option trace -l frames -d 'Show every buffer'

__v4l2ev_option plot -l start -x -d 'Begin that long into the recording'
__v4l2ev_option plot -l end -x -d 'End that long into the recording'
__v4l2ev_option plot -l width -x -d 'Make the picture that wide'
__v4l2ev_option plot -s o -l output -rF -d 'Write the picture to a file'
__v4l2ev_option plot -l force -d 'Overwrite an existing picture'

__v4l2ev_option 'replay stress' -l stream -d 'Capture for real'

__v4l2ev_option subscribe -l private -d 'Also try known private events'

__v4l2ev_option replay -l speed -xa max -d 'Pace the events'
__v4l2ev_option replay -l depth -x -d 'Simulate queues of that depth'
__v4l2ev_option replay -l drain-every -x -d 'Simulate a reader with that period'
__v4l2ev_option replay -l to -xa '(__v4l2ev_devices)' -d 'Reproduce the recording on a device'
__v4l2ev_option replay -l loop -x -d 'Repeat the recording'
__v4l2ev_option replay -l dry-run -d 'Only list the writes'
__v4l2ev_option replay -l force -d 'Accept another driver'
__v4l2ev_option replay -l no-restore -d 'Leave the replayed values on the device'
__v4l2ev_option replay -l bare -d 'Make the recorded calls and no others'
__v4l2ev_option replay -l shrink -d 'Find the fewest steps that show the symptom'
__v4l2ev_option replay -s o -l output -rF -d 'Write the shrunk recording to a file'
__v4l2ev_option replay -l emit-c -d 'Print the recording as a C program'

__v4l2ev_option stress -l seed -x -d 'Seed the random choices'
__v4l2ev_option stress -l duration -x -d 'Run the load for that long'
__v4l2ev_option stress -l handles -x -d 'Open that many handles'
__v4l2ev_option stress -l check -xa '(__v4l2ev_checks)' -d 'Run only this check'
__v4l2ev_option stress -l list -d 'List the checks'
__v4l2ev_option stress -l trigger -x -d 'Change the signal with a shell command'
__v4l2ev_option stress -l unplug -x -d 'Remove the device with a shell command'
__v4l2ev_option stress -l input -rF -d 'Feed a decoder from a file'
