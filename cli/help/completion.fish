# Completion of cwarp for fish. The command itself says what may stand at the cursor.
function __cwarp_complete
    set -l program (commandline -opc)[1]
    set -l answer ($program complete (commandline -pc | string collect) 2>/dev/null)
    set -l parts (string match -r '^(.*=|)(.*)$' -- (commandline -tc))
    set -l offered $answer[2..-1]
    if test -n "$answer[1]"
        # A command that has no completions of its own completes paths.
        set -l paths (complete -C "__cwarp_path $parts[3]")
        for pattern in '*/' (string split ' ' -- $answer[1])
            set -a offered (string match -- $pattern $paths)
        end
    end
    string join \n -- "$parts[2]"$offered
end
complete -c cwarp -f -a '(__cwarp_complete)'
