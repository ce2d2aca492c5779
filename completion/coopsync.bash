# shellcheck shell=bash
# Bash completion for coopsyncd, coopsyncctl and coopsync-sim. Commands and options are read from
# the program's --help, so they cannot fall out of date.

# Prints the first word of each row under the help's heading "Commands" or "Experiments".
_coopsync_names() {
    sed -nE '/^(Commands|Experiments)/,/^$/s/^  ([a-z][a-z0-9-]*) .*/\1/p' <<<"$1"
}

# _coopsync_options HELP COMMAND: leaves out options described as "other, commands: ...".
_coopsync_options() {
    local line row='^ +(-[a-zA-Z], )?(--[a-z-]+)( [^ ]+)? *(([a-z]+, )*[a-z]+: )?'
    while IFS= read -r line; do
        [[ $line =~ $row ]] || continue
        case ${BASH_REMATCH[4]} in
        '' | 'default: ' | *"$2"[,:]*) echo "${BASH_REMATCH[2]}" ;;
        esac
    done <<<"$1"
}

_coopsync() {
    local program=${1/#\~/$HOME} current=$2 previous=$3 help word command='' words=''
    help=$("$program" --help 2>/dev/null)
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ -z $command && -n $word ]] && _coopsync_names "$help" | grep -qxF -- "$word"; then
            command=$word
        fi
    done
    if [[ -n $command && $program == *coopsync-sim ]]; then
        help=$("$program" "$command" --help 2>/dev/null)
    fi

    case $previous in
    --algorithm) words='bp mf' && [[ $command == solve ]] && words+=' exact multigrid' ;;
    --for) words='master utc' ;;
    settime) words=now ;;
    --schedule) words='serial parallel' ;;
    --plots) words='png svg none' ;;
    -c | -s) ;;
    *)
        if [[ $previous == --* && $help == *"  $previous "[A-Z]* ||
            $previous == --* && $help == *", $previous "[A-Z]* ]]; then
            : # The option takes a value.
        elif [[ $current == -* ]]; then
            words=$(_coopsync_options "$help" "${command:-status}")
        elif [[ -z $command || $command == paper ]]; then
            words=$(_coopsync_names "$help")
        fi
        ;;
    esac
    # With no match, bash completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _coopsync coopsyncd coopsyncctl coopsync-sim
