
# The script above needs two things of the bash-completion package, which many
# clusters and containers lack. These stand in for them.

# Bash splits words at = and :, so join those with no space between them.
__PROGRAM_init_completion() {
    local line=${COMP_LINE:0:COMP_POINT} rest word
    words=() cword=-1
    for word in "${COMP_WORDS[@]:0:COMP_CWORD+1}"; do
        rest=${line#"${line%%[![:space:]]*}"}
        [[ -n $word && $rest == "$word"* ]] || word=${rest%%[[:space:]]*}
        [[ $rest == "$line" && $cword -ge 0 ]] || cword=$((cword + 1))
        words[cword]=${words[cword]-}$word
        line=${rest#"$word"}
    done
    cur=${words[cword]}
}

declare -F _filedir >/dev/null || _filedir() {
    local name
    compopt -o filenames 2>/dev/null
    while IFS= read -r name; do
        COMPREPLY+=("$name")
    done < <(compgen -d -- "$cur"; [[ ${1-} == -d ]] || compgen -f -X "!*${1:+.${1%|}}" -- "$cur")
}
