#compdef cwarp
# Completion of cwarp for zsh. The command itself says what may stand at the cursor.
local line="${words[1,CURRENT-1]} $QIPREFIX$PREFIX" failed=1
local -a answer=("${(@f)$(${(Q)words[1]/#\~/$HOME} complete "$line" 2>/dev/null)}")
compset -P '*='
compadd -- "${(@)answer[2,-1]}" && failed=0
case $answer[1] in
    '') ;;
    /) _files -/ && failed=0 ;;
    *) _files -g "(${answer[1]// /|})" && failed=0 ;;
esac
return failed
