"""Tab completion in Hydra's form: -sc install=SHELL, uninstall=SHELL, and query=SHELL for the line in COMP_LINE."""

import argparse
import contextlib
import os
import warnings
from collections.abc import Iterable, Sequence

from simstudy.cli.arguments import COMMANDS, command_parser, study_parser
from simstudy.errors import InputError

# Bash breaks words at "=" and ":", and replaces only the last piece. With no reply, it completes file names.
_BASH = r"""_simstudy_complete() {
    local line=${COMP_LINE:0:COMP_POINT} reply
    local word=${line##* } breaks=${COMP_WORDBREAKS//[^=:]/} kept=
    [[ -n $breaks && $word == *["$breaks"]* ]] && kept=${word%"${word##*["$breaks"]}"}
    COMPREPLY=()
    while IFS= read -r reply; do
        [[ $reply == *[=./] ]] || reply+=" "
        COMPREPLY+=("${reply#"$kept"}")
    done < <(COMP_LINE=$line "${line%% *}" -sc query=bash 2>/dev/null)
}
complete -o nospace -o default -F _simstudy_complete simstudy"""
_FISH = "complete -c simstudy -a '(COMP_LINE=(commandline -cp) simstudy -sc query=fish 2>/dev/null)'"
_ZSH = """_simstudy_complete() {
    local -a replies=(${(f)"$(COMP_LINE="${words[1,CURRENT]}" $words[1] -sc query=zsh 2>/dev/null)"})
    (( $#replies )) || { compset -P '*='; _files; return }
    compadd -S '' -- ${(M)replies:#*[=./]}
    compadd -- ${replies:#*[=./]}
}
compdef _simstudy_complete simstudy"""
_SCRIPTS = {
    "install": {"bash": _BASH, "zsh": _ZSH, "fish": _FISH},
    "uninstall": {
        "bash": "complete -r simstudy; unset -f _simstudy_complete",
        "zsh": "compdef -d simstudy; unfunction _simstudy_complete",
        "fish": "complete -e -c simstudy",
    },
}


def _flags(parser: argparse.ArgumentParser) -> list[str]:
    return [flag for action in parser._actions for flag in action.option_strings]


def _candidates(words: Sequence[str], word: str) -> Iterable[str]:
    if words and words[0] in COMMANDS:
        return _flags(command_parser(words[0])) if word.startswith("-") else ()
    if word.startswith("-"):
        return _flags(study_parser())
    from simstudy.study.config.completions import completions  # it imports every part, which flags don't need

    options, _ = study_parser().parse_known_intermixed_args([text for text in words if text not in ("-h", "--help")])
    return [*(() if words else COMMANDS), *completions(options.overrides, word, options.config_dir)]


def _replies(line: str) -> list[str]:
    *words, word = line.split(" ")
    words = [text for text in words if text]
    words = words[3:] if words[1:3] == ["-m", "simstudy"] else words[1:]
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        return sorted({candidate for candidate in _candidates(words, word) if candidate.startswith(word)})
    return []


def run(options: argparse.Namespace) -> None:
    action, _, shell = (options.overrides or [""])[0].partition("=")
    if action not in (*_SCRIPTS, "query") or shell not in _SCRIPTS["install"]:
        raise InputError(
            '-sc takes install=SHELL or uninstall=SHELL, for bash, zsh or fish: eval "$(simstudy -sc install=bash)".'
        )
    for line in _replies(os.environ.get("COMP_LINE", "")) if action == "query" else [_SCRIPTS[action][shell]]:
        print(line)
