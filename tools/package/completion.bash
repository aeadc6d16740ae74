# Completion for octone(1). It asks the program, so it knows every command, option and name.
# shellcheck shell=bash

_octone_offer() {
    mapfile -t COMPREPLY < <(awk -v typed="$1" 'substr($0, 1, length(typed)) == typed')
}

_octone_models() {
    local root file
    root=$(dirname "$(realpath "$(command -v "$1")")")/..
    for file in {"$root","$root/share/octone","${XDG_DATA_HOME:-$HOME/.local/share}/octone"}/models/*; do
        [[ $file == *.safetensors ]] && basename "$file" .safetensors
    done
}

# The names that OPTION can take, given the word after it in the help. Others get file names.
_octone_values() {
    local program=$1 option=$2 value=$3
    case $option in
    --set) "$program" params --json | sed -n 's/^    "name": "\(.*\)",$/\1=/p' ;;
    --preset | --morph) "$program" presets --json | sed -n 's/^ *"name": "\(.*\)",$/\1/p' ;;
    --model) _octone_models "$program" ;;
    *) [[ $value == *'|'* ]] && tr '|' '\n' <<<"$value" ;;
    esac
}

_octone() {
    local program=${1/#\~/$HOME} typed=$2 previous=$3 command=${COMP_WORDS[1]} options value
    [[ $command == -* ]] && command=play
    options=$("$program" "$command" --help 2>/dev/null | sed -n 's/^  \(-.,\|   \) --/--/p')
    value=$(awk -v option="$previous" '$1 == option { print $2 }' <<<"$options")
    if [[ $typed == -* ]]; then
        _octone_offer "$typed" < <(cut -d' ' -f1 <<<"$options")
    elif ((COMP_CWORD == 1)); then
        _octone_offer "$typed" < <("$program" --help | awk '/^  [a-z]/ { print $1 }')
    else
        [[ $previous == @(info|decode|eval|calibrate) ]] && previous=--model
        _octone_offer "$typed" < <(_octone_values "$program" "$previous" "$value" 2>/dev/null)
    fi
    if [[ ${COMPREPLY[0]} == *= ]]; then
        compopt -o nospace 2>/dev/null
    fi
    return 0
}

complete -o default -F _octone octone
